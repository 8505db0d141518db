// The station's commands that import a list from a CSV file, and take an import back.
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Command, command } from "../../../lib/config/commands";
import {
  choice,
  flag,
  isBlank,
  optional,
  text,
  type Values,
  type ValueType,
  withDefault,
} from "../../../lib/config/values";
import { badCommand, badData, hasCode, ignore, refuse, StationError } from "../../../lib/core/errors";
import type { ImportChanges, ImportPreview, ImportResult, UndoResult } from "../../../lib/core/import-result";
import type { Page } from "../../../lib/core/listings";
import type { CommandName } from "../../../lib/core/station-commands";
import type { StationDriver } from "../driver";
import type { UndoStep } from "../storage/undo-log";
import { MAX_NAME_COLUMNS } from "./id-columns";
import { type IdEntry, type IdFile, readIdFile } from "./id-file";
import { count, noChanges, toPreview } from "./import-report";
import { type ImportTarget, importTargets } from "./import-targets";

/** The ids go to disk this many at a time, so that a stop never waits long for its own write. */
const BATCH = 250;

const file: ValueType<string | Uint8Array> = {
  expected: "the text of a CSV file, or its bytes",
  read: (value) => (typeof value === "string" || Buffer.isBuffer(value) ? value : undefined),
};
const column = { ...text(200), expected: "a column's header, or its number from 1" };
/** Blank text means no names, and `null` leaves the choice to the station. */
const columns: ValueType<string[] | null> = {
  expected: `${column.expected}, or a list of up to ${MAX_NAME_COLUMNS}`,
  read(value) {
    if (value == null) return null;
    const given: unknown[] = Array.isArray(value) ? value : [value];
    if (given.length > MAX_NAME_COLUMNS) return undefined;
    const read = given.filter((each) => !isBlank(each)).map(column.read);
    return read.every((each) => each !== undefined) ? read : undefined;
  },
};
const importArguments = {
  csv: file,
  idColumn: optional(column),
  nameColumns: columns,
  preview: withDefault(flag, false),
};
const list = choice(["riders", "packs"]);

type ImportCommand = Extract<CommandName, `${string}import${string}`>;

export function importCommands(driver: StationDriver): Record<ImportCommand, Command> {
  const targets = importTargets(driver.lists);
  let isBusy = false;
  /** An import holds its whole file in memory, and an undo must not overtake it. */
  async function alone<Result>(work: () => Promise<Result>): Promise<Result> {
    if (isBusy)
      throw new StationError("QUEUE_FULL", "another import is under way. Try again when it has finished");
    isBusy = true;
    return work().finally(() => (isBusy = false));
  }
  const importInto = (target: ImportTarget): Command =>
    command(importArguments, (args) => alone(() => new Importer(driver, target).run(args)));
  return {
    "import-riders": importInto(targets.riders),
    "import-packs": importInto(targets.packs),
    "last-import": command({ list }, (args) =>
      driver.read(() => ({ lastImport: targets[args.list].table.undoLog.lastImport })),
    ),
    "undo-import": command({ list, importId: optional(text()) }, (args) =>
      alone(() => new Importer(driver, targets[args.list]).undo(args.importId)),
    ),
  };
}

class Importer {
  constructor(
    private readonly driver: StationDriver,
    private readonly target: ImportTarget,
  ) {}

  async run({
    csv,
    preview,
    ...choice
  }: Values<typeof importArguments>): Promise<ImportResult | ImportPreview> {
    const { table, kind } = this.target;
    if (!kind.hasNames && choice.nameColumns?.length)
      throw badCommand(`${table.name} have no names. Leave out nameColumns`);
    const file = await readIdFile(csv, kind, table.limit, choice);
    const { doubts } = file.layout;
    if (doubts.length > 0 && !preview) {
      const remedy = `Give idColumn${kind.hasNames ? " and nameColumns" : ""}, by a header's text or a number from 1`;
      throw new StationError(
        "BAD_DATA",
        `nothing was imported: ${doubts.join("; ")}. ${remedy}`,
        "COLUMNS_IN_DOUBT",
      );
    }
    if (file.problems.length > 0 && !preview)
      throw badData(`nothing was imported: ${file.problems.join("; ")}`);

    const planned = noChanges(file);
    let newRows = 0;
    await inBatches(file.entries, (batch) =>
      this.driver.read(
        () => (newRows += batch.filter((entry) => this.plan(entry, planned)?.did === "made").length),
      ),
    );
    try {
      await this.driver.read(() => table.checkRoom(newRows));
    } catch (error) {
      if (!preview || !hasCode(error, "REFUSED")) throw error;
      file.problems.push(error.message);
    }
    if (preview) return toPreview(file, planned);
    // Sending a file twice must not cost the means to take it back.
    return planned.added + planned.renamed === 0 ? { ...planned, importId: null } : this.apply(file);
  }

  async undo(importId: string | undefined): Promise<UndoResult> {
    const { table } = this.target;
    const last = await this.driver.read(() => table.undoLog.lastImport);
    if (!last) throw refuse("NO_IMPORT", `there is no import of ${table.name} to take back`);
    if (importId !== undefined && importId !== last.importId)
      throw refuse(
        "NO_IMPORT",
        `that is not the last import of ${table.name}, and only the last can be taken back`,
      );
    const undone = { removed: 0, restored: 0, ...last.undone };
    await this.drainSteps((step) => {
      this.target.undo(step);
      undone[step.did === "renamed" ? "restored" : "removed"]++;
      table.undoLog.lastImport = { ...last, undone: { ...undone } };
    });
    await this.driver.change(() => (table.undoLog.lastImport = null));
    return { ...undone, kept: last.added + last.renamed - undone.removed - undone.restored };
  }

  private async apply(file: IdFile): Promise<ImportResult> {
    const { undoLog } = this.target.table;
    await this.driver.change(() => (undoLog.lastImport = null));
    await this.drainSteps(ignore);
    const changes = noChanges(file);
    const importId = randomUUID();
    const { time } = await this.driver.status();
    await inBatches(file.entries, (batch) =>
      this.driver.change(() => {
        for (const entry of batch) {
          // The list may have changed since the first plan.
          const step = this.target.plan(entry);
          if (!step) continue;
          this.target.apply(entry);
          undoLog.add(step);
          count(changes, entry, step);
          undoLog.lastImport = { importId, time, added: changes.added, renamed: changes.renamed };
        }
      }),
    );
    return { ...changes, importId };
  }

  private plan(entry: IdEntry, changes: ImportChanges): UndoStep | undefined {
    const step = this.target.plan(entry);
    if (step) count(changes, entry, step);
    return step;
  }

  /** Takes every step out of the undo log, and hands it to `use` within the same write. */
  private async drainSteps(use: (step: UndoStep) => void): Promise<void> {
    const { undoLog } = this.target.table;
    for (let cursor: string | null | undefined; cursor !== null;) {
      const page: Page<UndoStep> = await this.driver.rows({ table: undoLog.name, cursor, limit: BATCH });
      await this.driver.change(() => {
        for (const step of page.entries) if (undoLog.drop(step.id)) use(step);
      });
      ({ cursor } = page);
    }
  }
}

/** Other work gets a turn after each batch. */
async function inBatches(entries: IdEntry[], work: (batch: IdEntry[]) => Promise<unknown>): Promise<void> {
  for (let start = 0; start < entries.length; start += BATCH) {
    await work(entries.slice(start, start + BATCH));
    await nextTurn();
  }
}
