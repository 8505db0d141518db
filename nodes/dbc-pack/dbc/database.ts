// What a DBC file describes.
import type { SignalDefinition } from "../../../lib/protocol/signal";

/** The largest public battery file has 290 KB, 41 messages and 2,075 signals, and 433 of them in one message. */
export const LIMITS = {
  fileBytes: 4 * 1024 * 1024,
  messages: 5000,
  signals: 50_000,
  signalsInMessage: 2048,
  /** Of `SG_MUL_VAL_`. Each frame is compared with them. */
  rangesInMessage: 4096,
  wordsOfSignal: 65_536,
  nameLength: 200,
  /** In one answer to the editor or to a command. */
  listedSignals: 5000,
} as const;

export interface Signal extends Required<Omit<SignalDefinition, "valueNames">> {
  name: string;
  /** Where the file defines it, counted from 1. */
  line: number;
  /** As declared, or `null` for none. Values are never clamped to it. */
  range: { min: number; max: number } | null;
  unit: string;
  /** The value table, by raw value. */
  words: ReadonlyMap<number, string>;
  /** The signal is in a frame only while the raw value of `multiplexer` is in one of the ranges. */
  condition: { multiplexer: Signal; ranges: [from: number, to: number][] } | null;
  /** Why it cannot be decoded. Such a signal is passed over, and only a mapping that uses it is refused. */
  problem: string | null;
}

export interface Message {
  id: number;
  /** The id has 29 bits. */
  extended: boolean;
  name: string;
  /** In bytes, as declared. A real frame may have another length. */
  length: number;
  sender: string;
  cycleMs: number | null;
  signals: Signal[];
  /** Why it is skipped. Its `id` is then NaN, and none of its signals is decoded. */
  problem: string | null;
}

export interface Database {
  messages: Message[];
}
