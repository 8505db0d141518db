// The keys of the station's store.

export const RECORD = "record/";
export const ROW = "row/";
export const HISTORY = "history/";
export const INDEX = "index/";
export const RUNS = "runs";

/** A change to one key. Its value is stored as JSON, unless it has a `valueEncoding`. */
export type Operation =
  { type: "put"; key: string; value: unknown; valueEncoding?: "buffer" } | { type: "del"; key: string };

/** Numbers are padded, so that their keys sort as they do. */
export const numberedKey = (prefix: string, number: number): string =>
  prefix + String(number).padStart(16, "0");
export const historyKey = (seq: number): string => numberedKey(HISTORY, seq);
export const indexKey = (block: number): string => numberedKey(INDEX, block);
export const numberInKey = (key: string): number => Number(key.slice(-16));

/** The range of all keys that start with `prefix`, which ends in "/". The next character in order is "0". */
export function keysUnder(prefix: string): { gt: string; lt: string } {
  return { gt: prefix, lt: `${prefix.slice(0, -1)}0` };
}
