// Which signals a frame holds, by the values of its multiplexers.
import { SignalCodec } from "../../../lib/protocol/signal";
import type { Message, Signal } from "./database";

/** The signals that are always in a frame together. */
export interface Group {
  signals: Signal[];
  /** One for each multiplexer among them. */
  branches: Branch[];
}

interface Branch {
  codec: SignalCodec;
  byValue: Map<number, Group>;
  /** The groups that stand for whole ranges of values. */
  ranged: { ranges: [number, number][]; group: Group }[];
}

interface Layout {
  root: Group;
  groupOf: Map<Signal, Group>;
}

/** Codecs are made on first use, as a pack sends a small part of a large file. */
const codecs = new WeakMap<Signal, SignalCodec>();
const layouts = new WeakMap<Message, Layout>();

function cached<K extends object, V>(cache: WeakMap<K, V> | Map<K, V>, key: K, make: () => V): V {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}

export const codecOf = (signal: Signal): SignalCodec => cached(codecs, signal, () => new SignalCodec(signal));

export const layoutOf = (message: Message): Layout => cached(layouts, message, () => makeLayout(message));

/** A signal whose multiplexers form a circle is in no group that the root leads to, and is never decoded. */
function makeLayout({ signals }: Message): Layout {
  const root: Group = { signals: [], branches: [] };
  const groupOf = new Map<Signal, Group>();
  const branches = new Map<Signal, Branch & { byRanges: Map<string, Group> }>();
  for (const signal of signals) {
    const { condition, problem } = signal;
    if (problem || condition?.multiplexer.problem) continue;
    let group = root;
    if (condition) {
      const { multiplexer, ranges } = condition;
      const make = (): Branch & { byRanges: Map<string, Group> } => ({
        codec: codecOf(multiplexer),
        byValue: new Map(),
        ranged: [],
        byRanges: new Map(),
      });
      const branch = cached(branches, multiplexer, make);
      group = branch.byRanges.get(String(ranges)) ?? addGroup(branch, ranges);
      branch.byRanges.set(String(ranges), group);
    }
    group.signals.push(signal);
    groupOf.set(signal, group);
  }
  for (const [multiplexer, branch] of branches) groupOf.get(multiplexer)?.branches.push(branch);
  return { root, groupOf };
}

function addGroup({ byValue, ranged }: Branch, ranges: [number, number][]): Group {
  const group: Group = { signals: [], branches: [] };
  const [[from, to] = [0, -1], another] = ranges;
  if (from === to && !another) byValue.set(from, group);
  else ranged.push({ ranges, group });
  return group;
}

/** Calls `visit` for `group`, and for each group below it that this frame's multiplexers select. */
export function visitGroups(group: Group, data: Uint8Array, visit: (group: Group) => void): void {
  visit(group);
  for (const { codec, byValue, ranged } of group.branches) {
    if (codec.byteLength > data.length) continue;
    const value = codec.readRaw(data);
    const selected = byValue.get(value);
    if (selected) visitGroups(selected, data, visit);
    for (const each of ranged)
      if (each.ranges.some(([from, to]) => value >= from && value <= to))
        visitGroups(each.group, data, visit);
  }
}

/** Why no frame ever holds the signal, or `null`. */
export function problemOf(signal: Signal): string | null {
  const seen = new Set([signal]);
  for (let above = signal.condition?.multiplexer; above; above = above.condition?.multiplexer) {
    if (above.problem) return signal.problem ?? `its multiplexer ${above.name} is skipped: ${above.problem}`;
    if (seen.has(above)) return "its multiplexers select each other";
    seen.add(above);
  }
  return signal.problem;
}

/** Sets the multiplexers so that the frame holds `signal`. */
export function selectSignal(signal: Signal, data: Uint8Array): void {
  const seen = new Set<Signal>();
  for (
    let { condition } = signal;
    condition && !seen.has(condition.multiplexer);
    { condition } = condition.multiplexer
  ) {
    seen.add(condition.multiplexer);
    codecOf(condition.multiplexer).writeRaw(data, condition.ranges[0]?.[0] ?? 0);
  }
}
