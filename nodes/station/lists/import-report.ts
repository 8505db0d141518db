// What an import tells of its work: all of it in numbers, and a bounded part as examples.
import type { ImportChanges, ImportPreview } from "../../../lib/core/import-result";
import type { UndoStep } from "../storage/undo-log";
import type { IdEntry, IdFile } from "./id-file";

const MAX_EXAMPLES = 20;
const PREVIEW_ROWS = 5;
const MAX_CELL_LENGTH = 100;

export const noChanges = ({ entries, skipped, warnings }: IdFile): ImportChanges => ({
  added: 0,
  known: entries.length,
  renamed: 0,
  skipped: skipped.length,
  examples: { added: [], renamed: [], skipped: skipped.slice(0, MAX_EXAMPLES) },
  warnings,
});

export function count(changes: ImportChanges, { id, name }: IdEntry, step: UndoStep): void {
  const { added, renamed } = changes.examples;
  if (step.did === "renamed") {
    if (changes.renamed++ < MAX_EXAMPLES) renamed.push({ id, from: step.from, to: name ?? null });
    return;
  }
  changes.known--;
  if (changes.added++ < MAX_EXAMPLES) added.push({ id, name: name ?? null });
}

export function toPreview({ layout, sample, problems }: IdFile, changes: ImportChanges): ImportPreview {
  const { titles, id, names, doubts } = layout;
  const shown = (cells: string[]): string[] =>
    titles.map((_, index) => (cells[index] ?? "").slice(0, MAX_CELL_LENGTH));
  return {
    preview: true,
    columns: shown(titles),
    idColumn: id === undefined ? null : id + 1,
    nameColumns: names.map((index) => index + 1),
    inDoubt: doubts.length > 0,
    doubts,
    problems,
    rows: sample.slice(0, PREVIEW_ROWS).map(({ cells }) => shown(cells)),
    ...changes,
  };
}
