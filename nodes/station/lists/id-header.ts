// Finds the header of a list among its first rows, below any titles.
import { foldId } from "../ids";
import {
  foldHeader,
  type IdFileKind,
  isCode,
  NAME_HEADER,
  NAME_PART_HEADER,
  withoutBrackets,
} from "./id-words";
import type { SheetRow } from "../csv/reader";

/** A title and notes may take this many rows above the header. */
const MAX_TITLE_ROWS = 20;

export interface Header extends SheetRow {
  /** None of its words is known, so it may be the first entry of a list without a header. */
  isGuessed: boolean;
}

const filled = ({ cells }: SheetRow): number => cells.filter(Boolean).length;

const isKnown = (cell: string, { exactHeader, vagueHeader }: IdFileKind): boolean =>
  [exactHeader, vagueHeader, NAME_HEADER, NAME_PART_HEADER].some((pattern) => pattern.test(foldHeader(cell)));

/** Card1 looks like a code, and may be a header. */
const isId = (cell: string, kind: IdFileKind): boolean => isCode(cell) && !isKnown(cell.slice(0, -1), kind);

/** `named` are the headers that the caller has asked for by their text. */
export function findHeader(rows: SheetRow[], kind: IdFileKind, named: string[]): Header | undefined {
  const startsWithCode = (index: number): boolean => isId(rows[index]?.cells[0] ?? "", kind);
  const listStart = rows.findIndex((_, index) => startsWithCode(index) && startsWithCode(index + 1));
  const top = rows.slice(0, listStart < 0 ? MAX_TITLE_ROWS : Math.min(listStart, MAX_TITLE_ROWS));
  // Above a table of several columns, a lone cell is a title.
  const entries = rows.filter(({ cells }) => cells.some(isCode));
  const minCells = entries.filter((row) => filled(row) > 1).length * 2 > entries.length ? 2 : 1;

  const [best] = top
    .map((row, index) => ({ row, score: countKnown(row, rows[index + 1], kind, named) }))
    .filter(({ row, score }) => score > 0 && filled(row) >= minCells)
    .sort((a, b) => b.score - a.score || filled(b.row) - filled(a.row));
  if (best) return { ...best.row, isGuessed: false };

  const firstEntry = entries.find((row) => filled(row) >= minCells);
  const guess = top.findLast((row) => row.line < (firstEntry?.line ?? 0) && filled(row) >= minCells);
  return guess && { ...guess, isGuessed: true };
}

/** How many cells of a row are known headers. The entry `0004412,Card (spare)` has none. */
function countKnown(
  { cells }: SheetRow,
  next: SheetRow | undefined,
  kind: IdFileKind,
  named: string[],
): number {
  const firstCode = cells.findIndex((cell) => isId(cell, kind));
  return cells.filter((cell, index) => {
    if (cell === "" || named.includes(foldId(cell))) return cell !== "";
    const isOverCode = isCode(next?.cells[index] ?? "");
    if (firstCode >= 0 && (firstCode <= index || !isOverCode)) return false;
    return isKnown(isOverCode ? withoutBrackets(cell) : cell, kind);
  }).length;
}
