// Looks a mapping's names up in a file.
import { readKnownValues } from "../../../lib/config/rows";
import { integer, isRecord, optional, readValues } from "../../../lib/config/values";
import { asStationError, badConfig, quote } from "../../../lib/core/errors";
import { MAX_CELLS } from "../../../lib/core/messages";
import { mapInSteps, type Steps } from "../../../lib/core/steps";
import { type CanFrame, parseFrame } from "../../../lib/transport/can/frame";
import type { Catalog, Located } from "../dbc/catalog";
import { checkedCodec, type IndexedSamples, type Indexing, type Kind, MappedSignal } from "./mapped-signal";
import { describeMatches, hasRepeatedName, MAX_MATCHES, SignalFinder } from "./names";
import {
  entriesOf,
  type Key,
  MAX_FAULTS,
  readSource,
  type SavedMapping,
  SEND,
  type SINGLE_KEYS,
  type Source,
} from "./syntax";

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
export function* resolveMapping(catalog: Catalog, saved: SavedMapping, countsCells = false): Steps<Mapping> {
  const finder = new SignalFinder(catalog);
  const signals = (key: Key, kind: Kind, most: number): Steps<MappedSignal[]> =>
    forKey(key, mapKey(finder, saved[key], { key, kind, most }));
  function* single(key: Key, kind: Kind): Steps<MappedSignal | undefined> {
    return (yield* signals(key, kind, 1))[0];
  }
  function* list(key: Key, kind: Kind, countKey: Key): Steps<MappedList> {
    const mapped = yield* signals(key, kind, MAX_MATCHES);
    const given = saved[countKey];
    const isSignal = isRecord(given) || (typeof given === "string" && /^\s*[a-z_]/i.test(given));
    const count = isSignal ? yield* single(countKey, "number") : readInteger(saved, countKey, 1, MAX_CELLS);
    return yield* forKey(key, toList(finder, mapped, count ?? null));
  }

  const cells = yield* list("cells", "voltage", "cellCount");
  const temperatures = yield* list("temperatures", "temperature", "sensorCount");
  const mapped = {
    voltage: yield* single("voltage", "voltage"),
    current: yield* single("current", "current"),
    soc: yield* single("soc", "number"),
    soh: yield* single("soh", "number"),
    cycles: yield* single("cycles", "number"),
    chargeVoltage: yield* single("chargeVoltage", "voltage limit"),
    chargeCurrent: yield* single("chargeCurrent", "current limit"),
    cellRange: yield* signals("cellRange", "voltage", 2),
    chargeAllowed: yield* signals("chargeAllowed", "flag", MAX_FAULTS),
    faults: preferCategorised(yield* signals("faults", "code", MAX_FAULTS)),
    id: yield* signals("id", "code", 8),
  };
  if (mapped.cellRange.length === 1)
    throw badConfig("cellRange in the mapping: it needs the lowest cell, and then the highest");
  const hasCells = cells.fixed.length + cells.indexed.length + mapped.cellRange.length > 0;
  if (hasCells && cells.count === null && !countsCells)
    throw badConfig("the mapping needs cellCount: how many cells the pack has in series");

  const inLists = [cells, temperatures].flatMap(({ fixed, indexed, count }) => [...fixed, ...indexed, count]);
  const used = [...Object.values(mapped).flat(), ...inLists].filter((each) => each instanceof MappedSignal);
  const all = [...new Set([...used, ...used.flatMap(({ valid }) => valid ?? [])])];
  const send = yield* forKey("send", readSend(saved.send));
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

/** Puts the key in front: "staleMs in the mapping: it must be …". */
function errorOfKey(key: Key, cause: unknown): Error {
  const error = asStationError(cause);
  return error.code === "INTERNAL" ? error : badConfig(`${key} in the mapping: ${error.message}`);
}

function* forKey<T>(key: Key, steps: Steps<T>): Steps<T> {
  try {
    return yield* steps;
  } catch (cause) {
    throw errorOfKey(key, cause);
  }
}

/** `undefined` for a blank key. */
function readInteger(saved: SavedMapping, key: Key, min: number, max: number): number | undefined {
  try {
    return readValues({ it: optional(integer(min, max)) }, { it: saved[key] }).it;
  } catch (cause) {
    throw errorOfKey(key, cause);
  }
}

/** What a key takes. */
interface Use {
  key: Key;
  kind: Kind;
  most: number;
}

/** Each entry gives at least one signal, so too long a list is refused before any name is looked up. */
function* mapKey(finder: SignalFinder, saved: unknown, use: Use): Steps<MappedSignal[]> {
  const mapped: MappedSignal[] = [];
  for (const entry of entriesOf(saved, use.most)) {
    const source = readSource(entry);
    const found = yield* finder.find(source.signal);
    checkMatches(found, source, use);
    if (mapped.length + found.length > use.most)
      throw badConfig(
        `it has at least ${mapped.length + found.length} signals, and takes ${use.most} at most`,
      );
    const values = yield* mapInSteps(found, (located) => new MappedSignal(located, source, use.kind));
    if (source.valid !== undefined && source.index === undefined) {
      const flags = yield* flagsFor(finder, found, source.valid);
      for (const [place, value] of values.entries()) value.valid = flags[place] ?? flags[0] ?? null;
    }
    mapped.push(...values);
  }
  return mapped;
}

function checkMatches(found: Located[], source: Source, { key, kind }: Use): void {
  const isList = key === "cells" || key === "temperatures";
  if (source.index !== undefined && !isList) throw badConfig("index is only for cells and temperatures");
  const takesSeveral = isList || kind === "code" || kind === "flag";
  // Two messages with the same names usually carry the same cells, which would then be counted twice.
  const isAmbiguous =
    isList && source.index === undefined && !source.signal.includes(".") && hasRepeatedName(found);
  if (isAmbiguous || (!takesSeveral && found.length > 1))
    throw badConfig(`${describeMatches(source.signal, found)}. Write it as Message.Signal`);
}

/** A fault signal that a wildcard matches can be named again with a category, and then only that entry counts. */
function preferCategorised(faults: MappedSignal[]): MappedSignal[] {
  const categorised = new Set(faults.filter(({ source }) => source.category).map(({ signal }) => signal));
  return faults.filter(({ source, signal }) => source.category || !categorised.has(signal));
}

/** One flag for all the values, or one for each, in order. Flags in the values' own messages are preferred. */
function* flagsFor(finder: SignalFinder, values: Located[], pattern: string): Steps<MappedSignal[]> {
  const own = yield* finder.search(pattern, new Set(values.map(({ message }) => message)));
  const flags = own.length > 0 ? own : yield* finder.find(pattern);
  if (flags.length !== 1 && flags.length !== values.length)
    throw badConfig(`valid ${quote(pattern)} matches ${flags.length} flags for ${values.length} values`);
  const source = readSource(pattern);
  return yield* mapInSteps(flags, (flag) => new MappedSignal(flag, source, "flag"));
}

function* toList(
  finder: SignalFinder,
  mapped: MappedSignal[],
  count: MappedList["count"],
): Steps<MappedList> {
  const indexed = mapped.filter(({ source }) => source.index !== undefined);
  const fixed = mapped.filter(({ source }) => source.index === undefined);
  if (indexed.length > MAX_CELLS || (typeof count !== "number" && fixed.length > MAX_CELLS))
    throw badConfig(`it has more than ${MAX_CELLS} signals`);
  if (typeof count === "number" && indexed.length === 0 && fixed.length > 0 && fixed.length < count)
    throw badConfig(`it has ${fixed.length} signals, and ${count} are fitted`);
  const samples: IndexedSamples = new Map();
  for (const each of indexed) {
    const group = indexed.filter(({ message }) => message === each.message);
    each.indexing = { ...(yield* findIndexing(finder, each, group)), samples };
  }
  // A file lists the most that its BMS can take.
  return { fixed: fixed.slice(0, typeof count === "number" ? count : MAX_CELLS), indexed, count };
}

/** `group` has the indexed signals of the same message. */
function* findIndexing(
  finder: SignalFinder,
  mapped: MappedSignal,
  group: MappedSignal[],
): Steps<Omit<Indexing, "samples">> {
  const { message, source } = mapped;
  const place = group.indexOf(mapped);
  const [index, another] = yield* finder.find(source.index?.split(".").at(-1) ?? "", new Set([message]));
  if (!index || another)
    throw badConfig(`index ${quote(source.index)} matches several signals of ${message.name}`);
  const flags = source.valid === undefined ? [] : yield* flagsFor(finder, group, source.valid);
  const valid = flags[place] ?? flags[0] ?? null;
  if (valid && valid.message !== message)
    throw badConfig(`valid ${quote(source.valid)} matches no signal of ${message.name}`);
  return { codec: checkedCodec(index), valid, size: group.length, place };
}

function* readSend(saved: unknown): Steps<Mapping["send"]> {
  return yield* mapInSteps(entriesOf(saved, MAX_SENT_FRAMES), (entry) => {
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
