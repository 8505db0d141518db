// Looks a mapping's names up in a file.
import { readKnownValues } from "../../../lib/config/rows";
import { integer, isRecord, optional, readValues } from "../../../lib/config/values";
import { badConfig, quote } from "../../../lib/core/errors";
import { MAX_CELLS } from "../../../lib/core/messages";
import { type CanFrame, parseFrame } from "../../../lib/transport/can/frame";
import type { Database, Message } from "../dbc/database";
import { checkedCodec, type IndexedSamples, type Kind, MappedSignal } from "./mapped-signal";
import { describeMatches, findSignals, hasRepeatedName, type Located } from "./names";
import {
  forKey,
  type Key,
  readSources,
  type SavedMapping,
  SEND,
  type SINGLE_KEYS,
  type Source,
} from "./syntax";

/** A station takes no more faults than this in one reading. */
const MAX_FAULTS = 256;
const MAX_MATCHES = 2048;
const MAX_SENT_FRAMES = 16;
/** By default, a signal is stale after this long, or once it has missed two of its cycles by `graceMs`. */
const STALE = { leastMs: 5000, graceMs: 1000, mostMs: 120_000 };

/** The cells or the temperatures. The `indexed` signals share one numbering, and come after the `fixed` ones. */
export interface MappedList {
  fixed: MappedSignal[];
  indexed: MappedSignal[];
  /** How many are fitted. `null`: all that are mapped. */
  count: number | MappedSignal | null;
}

export interface Mapping extends Record<(typeof SINGLE_KEYS)[number], MappedSignal | undefined> {
  cells: MappedList;
  temperatures: MappedList;
  /** The lowest and the highest cell, or nothing. */
  cellRange: MappedSignal[];
  chargeAllowed: MappedSignal[];
  faults: MappedSignal[];
  id: MappedSignal[];
  send: { frame: CanFrame; everyMs: number }[];
  staleMs: number;
  /** Every signal above, and their flags. */
  all: MappedSignal[];
}

/** Throws `BAD_CONFIG`. `countsCells`: the caller finds the number of cells where the mapping does not give it. */
export function resolveMapping({ messages }: Database, saved: SavedMapping, countsCells = false): Mapping {
  const signals = (key: Key, kind: Kind, most: number): MappedSignal[] =>
    forKey(key, () => {
      const found = readSources(saved[key]).flatMap((source) => mapSource(messages, source, key, kind));
      if (found.length > most) throw badConfig(`it has ${found.length} signals, and takes ${most} at most`);
      return found;
    });
  const single = (key: Key, kind: Kind): MappedSignal | undefined => signals(key, kind, 1)[0];
  const count = (key: Key): MappedList["count"] => {
    const given = saved[key];
    if (isRecord(given) || (typeof given === "string" && /^\s*[a-z_]/i.test(given)))
      return single(key, "number") ?? null;
    return readInteger(saved, key, 1, MAX_CELLS) ?? null;
  };

  const cells = forList("cells", signals("cells", "voltage", MAX_MATCHES), count("cellCount"));
  const temperatures = forList(
    "temperatures",
    signals("temperatures", "temperature", MAX_MATCHES),
    count("sensorCount"),
  );
  const mapped = {
    voltage: single("voltage", "voltage"),
    current: single("current", "current"),
    soc: single("soc", "number"),
    soh: single("soh", "number"),
    cycles: single("cycles", "number"),
    chargeVoltage: single("chargeVoltage", "voltage"),
    chargeCurrent: single("chargeCurrent", "current"),
    cellRange: signals("cellRange", "voltage", 2),
    chargeAllowed: signals("chargeAllowed", "code", MAX_FAULTS),
    faults: preferCategorised(signals("faults", "code", MAX_FAULTS)),
    id: signals("id", "code", 8),
  };
  if (mapped.cellRange.length === 1)
    throw badConfig("cellRange in the mapping: it needs the lowest cell, and then the highest");
  const hasCells = cells.fixed.length + cells.indexed.length + mapped.cellRange.length > 0;
  if (hasCells && cells.count === null && !countsCells)
    throw badConfig("the mapping needs cellCount: how many cells the pack has in series");

  const inLists = [cells, temperatures].flatMap(({ fixed, indexed, count }) => [...fixed, ...indexed, count]);
  const used = [...Object.values(mapped).flat(), ...inLists].filter((each) => each instanceof MappedSignal);
  const all = [...new Set([...used, ...used.flatMap(({ valid }) => valid ?? [])])];
  const send = forKey("send", () => readSend(saved.send));
  const staleMs = readInteger(saved, "staleMs", 100, STALE.mostMs);
  return {
    ...mapped,
    cells,
    temperatures,
    send,
    staleMs: staleMs ?? defaultStaleMs(all.filter((each) => !mapped.id.includes(each))),
    all,
  };
}

/** `undefined` for a blank key. An error reads "staleMs in the mapping: it must be …". */
function readInteger(saved: SavedMapping, key: Key, min: number, max: number): number | undefined {
  return forKey(key, () => readValues({ it: optional(integer(min, max)) }, { it: saved[key] }).it);
}

function mapSource(messages: Message[], source: Source, key: Key, kind: Kind): MappedSignal[] {
  const found = findSignals(messages, source.signal);
  const isList = key === "cells" || key === "temperatures";
  if (source.index !== undefined && !isList) throw badConfig("index is only for cells and temperatures");
  const takesSeveral = isList || kind === "code";
  // Two messages with the same names usually carry the same cells, which would then be counted twice.
  const isAmbiguous =
    isList && source.index === undefined && !source.signal.includes(".") && hasRepeatedName(found);
  if (isAmbiguous || (!takesSeveral && found.length > 1))
    throw badConfig(`${describeMatches(source.signal, found)}. Write it as Message.Signal`);

  const mapped = found.map((located) => new MappedSignal(located, source, kind));
  if (source.valid === undefined || source.index !== undefined) return mapped;
  const flags = flagsFor(found, messages, source.valid).map(
    (flag) => new MappedSignal(flag, plain(source.valid), "code"),
  );
  return mapped.map((each, index) => Object.assign(each, { valid: flags[flags.length === 1 ? 0 : index] }));
}

/** A fault signal that a wildcard matches can be named again with a category, and then only that entry counts. */
function preferCategorised(faults: MappedSignal[]): MappedSignal[] {
  const categorised = new Set(faults.filter(({ source }) => source.category).map(({ signal }) => signal));
  return faults.filter(({ source, signal }) => source.category || !categorised.has(signal));
}

const plain = (signal: unknown): Source => readSources({ signal })[0] as Source;

/** One flag for all the values, or one for each, in order. Flags in the values' own messages are preferred. */
function flagsFor(values: Located[], messages: Message[], pattern: string): Located[] {
  const found = findSignals(messages, pattern);
  const own = found.filter((flag) => values.some(({ message }) => message === flag.message));
  const flags = own.length > 0 ? own : found;
  if (flags.length === 1 || flags.length === values.length) return flags;
  throw badConfig(`valid ${quote(pattern)} matches ${flags.length} flags for ${values.length} values`);
}

function forList(key: Key, mapped: MappedSignal[], count: MappedList["count"]): MappedList {
  return forKey(key, () => {
    const indexed = mapped.filter(({ source }) => source.index !== undefined);
    const fixed = mapped.filter(({ source }) => source.index === undefined);
    const samples: IndexedSamples = new Map();
    for (const each of indexed) addIndexing(each, indexed, samples);
    if (typeof count !== "number" && fixed.length > MAX_CELLS)
      throw badConfig(`it has more than ${MAX_CELLS} signals`);
    if (typeof count === "number" && indexed.length === 0 && fixed.length > 0 && fixed.length < count)
      throw badConfig(`it has ${fixed.length} signals, and ${count} are fitted`);
    // A file lists the most that its BMS can take.
    return { fixed: fixed.slice(0, typeof count === "number" ? count : MAX_CELLS), indexed, count };
  });
}

function addIndexing(mapped: MappedSignal, indexed: MappedSignal[], samples: IndexedSamples): void {
  const { message, source } = mapped;
  const group = indexed.filter((other) => other.message === message);
  const place = group.indexOf(mapped);
  const [index, another] = findSignals([message], source.index?.split(".").at(-1) ?? "");
  if (!index || another)
    throw badConfig(`index ${quote(source.index)} matches several signals of ${message.name}`);
  const flags = source.valid === undefined ? [] : flagsFor(group, [message], source.valid);
  const flag = flags[flags.length === 1 ? 0 : place];
  mapped.indexing = {
    samples,
    codec: checkedCodec(index),
    valid: flag ? checkedCodec(flag) : null,
    size: group.length,
    place,
  };
}

function readSend(saved: unknown): Mapping["send"] {
  const list: unknown[] = Array.isArray(saved) ? saved : saved === undefined ? [] : [saved];
  if (list.length > MAX_SENT_FRAMES) throw badConfig(`it has more than ${MAX_SENT_FRAMES} frames`);
  return Array.from(list, (entry) => {
    const { frame: given, everyMs } = readKnownValues(SEND, isRecord(entry) ? entry : { frame: entry });
    const frame = parseFrame(given);
    if (frame.error || frame.flexible) throw badConfig("only classic CAN frames can be sent");
    return { frame, everyMs };
  });
}

/** A multiplexed message takes many cycles to bring one signal again, which only `staleMs` can allow for. */
function defaultStaleMs(signals: MappedSignal[]): number {
  const slowest = Math.max(0, ...signals.map(({ message }) => message.cycleMs ?? 0));
  return Math.min(STALE.mostMs, Math.max(STALE.leastMs, 2 * slowest + STALE.graceMs));
}
