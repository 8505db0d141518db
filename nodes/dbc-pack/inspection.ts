import type { Key, SavedMapping } from "./mapping/syntax";

export interface SignalRow {
  name: string;
  unit: string;
}

/** The answer of the editor's route `inspect`. */
export interface Inspection {
  /** The first of the file's `total` signals whose names hold the request's `filter`. */
  signals: SignalRow[];
  total: number;
  guess: SavedMapping;
  /** For each key that the guess leaves blank for doubt: what it might be, the likeliest first. */
  candidates: Partial<Record<Key, string[]>>;
  problem?: string;
}
