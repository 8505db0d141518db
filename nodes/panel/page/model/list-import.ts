import { shallowReactive } from "vue";
import { ignore } from "../../../../lib/core/errors";
import {
  type ImportChanges,
  type ImportPreview,
  type ImportResult,
  type LastImport,
  MAX_IMPORT_BYTES,
  type UndoResult,
} from "../../../../lib/core/import-result";
import type { Connection } from "./connection";
import { capitalize, counted } from "./format";
import { failureOf } from "./transport";

/** The largest list takes minutes on an SD card. */
const IMPORT_MS = 15 * 60_000;

/** Columns count from 1. The station chooses those that are left out. */
interface Columns {
  idColumn?: number | null;
  nameColumns?: number[];
}

interface Shown {
  busy: "Reading…" | "Importing…" | "Undoing…" | null;
  preview: ImportPreview | null;
  /** How the last step has ended. */
  report: { title: string; lines: string[]; result?: ImportResult } | null;
  lastImport: LastImport | null;
}

export function summarize({ added, known, renamed, skipped }: ImportChanges, isDone: boolean): string {
  const part = (count: number, text: string): string => `${count.toLocaleString()} ${text}`;
  const tense = isDone ? "" : "to be ";
  const parts = [part(added, `${tense}added`), part(known - renamed, "on the list already")];
  if (renamed > 0) parts.push(part(renamed, `${tense}renamed`));
  if (skipped > 0) parts.push(part(skipped, `${tense}skipped`));
  return parts.join(", ");
}

/** The import of one list: a preview, the import itself, and its undo. */
export class ListImport {
  readonly shown: Shown = shallowReactive({ busy: null, preview: null, report: null, lastImport: null });
  private file = new Blob();
  private chosen: Columns = {};

  constructor(
    private readonly connection: Pick<Connection, "post" | "query" | "command">,
    private readonly list: { name: string; load(cursors: []): Promise<void> },
  ) {}

  get canImport(): boolean {
    const { busy, preview } = this.shown;
    return !busy && preview?.idColumn != null && preview.problems.length === 0;
  }

  /** The page's own list reports a station that does not answer. */
  async loadLastImport(): Promise<void> {
    const payload = { command: "last-import", list: this.list.name };
    const answer = await this.connection.query<Pick<Shown, "lastImport">>(payload).catch(ignore);
    if (answer) this.shown.lastImport = answer.lastImport;
  }

  async open(file: Blob): Promise<void> {
    await this.attempt("Reading…", "The import failed", async () => {
      // A copy, so that what is imported is what was shown, even if the file is saved again meanwhile.
      this.file = new Blob([await file.slice(0, MAX_IMPORT_BYTES + 1).arrayBuffer()]);
      this.chosen = {};
      this.shown.preview = await this.send<ImportPreview>({}, true);
    });
  }

  async choose(columns: Columns): Promise<void> {
    await this.attempt("Reading…", "The import failed", async () => {
      const { idColumn, nameColumns } = { ...this.chosen, ...columns };
      this.chosen = { idColumn, nameColumns: nameColumns?.filter((column) => column !== idColumn) };
      // The controls show the choice at once.
      this.shown.preview &&= { ...this.shown.preview, ...columns };
      const preview = await this.send<ImportPreview>(this.chosen, true);
      // Staff may have closed the dialog meanwhile.
      this.shown.preview &&= preview;
    });
  }

  async confirm(): Promise<void> {
    const { preview } = this.shown;
    if (!preview || !this.canImport) return;
    await this.attempt("Importing…", "The import failed", async () => {
      this.close();
      const result = await this.send<ImportResult>(preview, false);
      this.shown.report = { title: "Imported", lines: [], result };
    });
    await this.reload();
  }

  async undo(): Promise<void> {
    const payload = {
      command: "undo-import",
      list: this.list.name,
      importId: this.shown.lastImport?.importId,
    };
    await this.attempt("Undoing…", "The undo failed", async () => {
      const { removed, restored, kept } = await this.connection.command<UndoResult>(payload, IMPORT_MS);
      const lines = [`${removed.toLocaleString()} removed`];
      if (restored > 0) lines.push(`${counted(restored, "name")} restored`);
      if (kept > 0) lines.push(`${kept.toLocaleString()} changed since the import, and left alone`);
      this.shown.report = { title: "The import is undone", lines };
    });
    await this.reload();
  }

  close(): void {
    Object.assign(this.shown, { preview: null, report: null });
  }

  private async reload(): Promise<void> {
    await Promise.all([this.loadLastImport(), this.list.load([])]);
  }

  private send<Result>({ idColumn, nameColumns }: Columns, isPreview: boolean): Promise<Result> {
    const query = new URLSearchParams({ preview: String(isPreview), idColumn: String(idColumn ?? "") });
    // A blank value asks for no names at all.
    for (const column of nameColumns?.length === 0 ? [""] : (nameColumns ?? []))
      query.append("nameColumns", String(column));
    return this.connection.post(`import-${this.list.name}?${query}`, this.file, IMPORT_MS);
  }

  private async attempt(busy: Shown["busy"], title: string, work: () => Promise<void>): Promise<void> {
    if (this.shown.busy) return;
    this.shown.busy = busy;
    try {
      await work();
    } catch (error) {
      this.close();
      this.shown.report = { title, lines: failureOf(error).message.split("; ").map(capitalize) };
    }
    this.shown.busy = null;
  }
}
