// What the station's import commands give. Flows depend on these shapes: add to them, never change them.

export const MAX_IMPORT_BYTES = 16 * 1024 * 1024;

export type ImportList = "riders" | "packs";

export interface SkippedLine {
  line: number;
  reason: string;
}

export interface ImportChanges {
  added: number;
  /** Ids that were on the list already, renamed or not. */
  known: number;
  renamed: number;
  /** Lines that are not entries, such as notes and totals. */
  skipped: number;
  /** The first 20 of each. */
  examples: {
    added: { id: string; name: string | null }[];
    renamed: { id: string; from: string | null; to: string | null }[];
    skipped: SkippedLine[];
  };
  /** What the file may have lost when it was saved or read. */
  warnings: string[];
}

export interface ImportResult extends ImportChanges {
  /** For `undo-import`. It is `null` if nothing has changed. */
  importId: string | null;
}

/** What an import would do. Columns count from 1. */
export interface ImportPreview extends ImportChanges {
  preview: true;
  /** Each column's header, or blank text. */
  columns: string[];
  /** `null` while it is in doubt. */
  idColumn: number | null;
  nameColumns: number[];
  /** The import would be refused until it is given the columns. `doubts` says why. */
  inDoubt: boolean;
  doubts: string[];
  /** Why the import would be refused with these columns. */
  problems: string[];
  /** The first rows below the header. */
  rows: string[][];
}

/** The import that `undo-import` would take back. */
export interface LastImport {
  importId: string;
  /** Epoch ms */
  time: number;
  added: number;
  renamed: number;
  /** What an undo that was cut short has done so far. */
  undone?: Omit<UndoResult, "kept">;
}

export interface UndoResult {
  removed: number;
  /** Riders who have their earlier name again. */
  restored: number;
  /** Entries that were left alone, because they have changed since the import. */
  kept: number;
}
