// Chooses the columns of the ids and the names, and says where that choice is in doubt.
import { badCommand, quote } from "../../../lib/core/errors";
import { mapInSteps, type Steps } from "../../../lib/core/steps";
import { foldId } from "../ids";
import { findHeader, type Header } from "./id-header";
import {
  foldHeader,
  type IdFileKind,
  isText,
  mayBeId,
  NAME_HEADER,
  NAME_PART_HEADER,
  OTHER_HEADER,
  RIVAL_NAME_HEADER,
  ROW_NUMBER_HEADER,
  unmark,
  withoutBrackets,
} from "./id-words";
import type { SheetRow } from "../csv/reader";

export const MAX_NAME_COLUMNS = 10;
/** An error names at most this many columns. */
const MAX_LISTED = 12;

/** Each column is a header's text, or a number from 1. */
export interface ColumnChoice {
  idColumn?: string | undefined;
  nameColumns?: string[] | null;
}

/** Columns count from 0. */
export interface Layout {
  header: Header | undefined;
  /** One for each column. It is blank where the column has no header. */
  titles: string[];
  /** `undefined` while it is in doubt. */
  id: number | undefined;
  /** A suggestion, if they are in doubt. */
  names: number[];
  /** In the station's own export: a column that only real entries fill. */
  proof: number | undefined;
  doubts: string[];
  warnings: string[];
}

/** How much a column's cells look like ids. Short values, years and repeated values are `weak`. */
const LIKENESS = { none: 0, weak: 1, strong: 2 };

interface Column {
  index: number;
  title: string;
  folded: string;
  cells: string[];
  likeness: number;
  /** Its numbers are as small as those of rows. */
  isCounting: boolean;
  hasText: boolean;
}

/** `rows` are the first rows of the file. */
export function* findLayout(rows: SheetRow[], kind: IdFileKind, choice: ColumnChoice): Steps<Layout> {
  const { idColumn, nameColumns } = choice;
  const named = [idColumn ?? [], nameColumns ?? []].flat().filter((each) => !/^\d+$/.test(each));
  const header = findHeader(rows, kind, named.map(foldId));
  const body = rows.filter(({ line }) => line > (header?.line ?? 0));
  const width = Math.max(...[header ?? [], body].flat().map(({ cells }) => cells.findLastIndex(Boolean) + 1));
  const titles = Array.from({ length: width }, (_, index) => header?.cells[index] ?? "");
  const columns = yield* mapInSteps(titles.entries(), ([index, title]) => describe(index, title, body));

  const folded = columns.map((column) => column.folded);
  const isExport = folded.join().startsWith(kind.exported.start);
  const guess = isExport ? columns.slice(0, 1) : guessId(columns, kind, header !== undefined);
  const id = idColumn === undefined ? guess.length === 1 && guess[0] : pick(columns, "idColumn", idColumn);
  const rest = columns.filter((column) => column !== id);
  const given = nameColumns?.map((each) => pick(columns, "nameColumns", each));
  if (id && given?.includes(id)) throw badCommand(`${list([id])} cannot hold both the ids and the names`);
  const { names, unused, isSure } =
    given || !kind.hasNames ? { names: given ?? [], unused: [], isSure: true } : guessNames(rest, header, id);

  const doubts = [
    ...(id
      ? []
      : [`it is not clear which column holds the ids: ${list(guess.length > 0 ? guess : columns)}`]),
    ...(isSure ? [] : [`it is not clear which columns hold the names: ${list([...names, ...unused])}`]),
  ];
  const warning = `The names come from ${list(names)} alone. Check whether ${list(unused)} holds a part of them`;
  return {
    header,
    titles,
    id: id ? id.index : undefined,
    names: names.map(({ index }) => index),
    proof: isExport ? folded.indexOf(kind.exported.filled) : undefined,
    doubts,
    warnings: isSure && unused.length > 0 ? [warning] : [],
  };
}

const isMostly = (some: unknown[], all: unknown[]): boolean => some.length * 2 > all.length;

function describe(index: number, title: string, rows: SheetRow[]): Column {
  const cells = rows.map((row) => row.cells[index] ?? "");
  const values = cells.filter((cell) => cell !== "" && cell !== title);
  const ids = values.filter(mayBeId).map(unmark);
  const matching = (pattern: RegExp): string[] => ids.filter((id) => pattern.test(id));
  const isWeak = isMostly(matching(/^(.{1,3}|20\d\d)$/), ids) || new Set(ids).size * 2 < ids.length;
  return {
    index,
    title,
    folded: foldHeader(withoutBrackets(title)),
    cells,
    likeness: ids.length === 0 ? LIKENESS.none : isWeak ? LIKENESS.weak : LIKENESS.strong,
    isCounting: isMostly(matching(/^#?(0|[1-9]\d{0,2})\.?$/), ids),
    hasText: values.filter(isText).length * 2 >= Math.max(values.length, 1),
  };
}

const isName = ({ folded }: Column): boolean => NAME_HEADER.test(folded) || NAME_PART_HEADER.test(folded);

/** Gives one column if it is beyond doubt. Otherwise it gives the candidates, or none if any column could be meant. */
function guessId(columns: Column[], kind: IdFileKind, hasHeader: boolean): Column[] {
  const under = (pattern: RegExp): Column[] =>
    columns.filter(({ folded }) => pattern.test(folded)).sort((a, b) => b.likeness - a.likeness);
  const exact = under(kind.exactHeader);
  const [best] = hasHeader ? [...exact, ...under(kind.vagueHeader)] : columns;
  const withIds = columns.filter(
    (column) => column.likeness > LIKENESS.none && !isName(column) && !OTHER_HEADER.test(column.folded),
  );
  if (!best || (!hasHeader && best.likeness === LIKENESS.none)) return withIds.length > 1 ? withIds : [];

  // Cells that are as good as the best's are a rival, unless only the best has a telling header.
  const isExact = exact.includes(best);
  const isOutranked = ({ folded }: Column): boolean =>
    isExact && !best.isCounting && !kind.rivalHeader.test(folded);
  const isRival = (column: Column): boolean =>
    exact.includes(column) || column.likeness >= best.likeness + Number(isOutranked(column));
  const candidates = columns.filter(
    (column) => column === best || (withIds.includes(column) && isRival(column)),
  );
  const mayMeanRows = isExact ? ROW_NUMBER_HEADER.test(best.folded) : best.folded !== "rider";
  const mayNumberRows = best.isCounting && columns.length > 1 && mayMeanRows;
  return mayNumberRows && candidates.length === 1 ? [] : candidates;
}

/** `unused` are the other columns that could hold names, or a part of them. */
function guessNames(
  columns: Column[],
  header: Header | undefined,
  id: Column | false | undefined,
): { names: Column[]; unused: Column[]; isSure: boolean } {
  const texts = columns.filter((column) => column.hasText && !OTHER_HEADER.test(column.folded));
  if (!header) {
    const names = id && id.index === 0 && columns.length === 1 ? columns : texts.slice(0, 1);
    return { names, unused: texts.slice(1), isSure: texts.length <= 1 };
  }
  const known = columns.filter(isName).slice(0, MAX_NAME_COLUMNS);
  // A file may have the whole name beside its parts.
  const holds = (whole: Column, part: Column): boolean =>
    part.cells.every((cell, row) => cell === part.title || whole.cells[row]?.includes(cell));
  const isSpare = (part: Column): boolean =>
    known.some((whole) => holds(whole, part) && (whole.index < part.index || !holds(part, whole)));
  const names =
    known.length > 0
      ? known.filter((column) => !isSpare(column) || !column.cells.some(Boolean))
      : texts.filter(({ folded }) => folded === "rider");
  const unused = texts.filter((column) => !known.includes(column) && !names.includes(column));
  const isWhole = known.length > 1 || names.some(({ folded }) => !NAME_PART_HEADER.test(folded));
  const cells = names[0]?.cells.filter(Boolean) ?? [];
  const longNames = cells.filter((cell) => /\s|\p{sc=Han}/u.test(cell));
  if (isWhole && (names.length > 1 || isMostly(longNames, cells))) return { names, unused: [], isSure: true };
  const hasRival = unused.some(({ folded }) => RIVAL_NAME_HEADER.test(folded));
  return { names, unused, isSure: unused.length === 0 || (isWhole && !hasRival) };
}

function pick(columns: Column[], argument: string, wanted: string): Column {
  const numbered = /^\d+$/.test(wanted) ? columns[Number(wanted) - 1] : undefined;
  const found = numbered ? [numbered] : columns.filter(({ title }) => foldId(title) === foldId(wanted));
  if (found[0] && found.length === 1) return found[0];
  const problem = found.length > 1 ? `fits ${list(found)}. Give its number` : `is none of ${list(columns)}`;
  throw badCommand(`${argument} ${quote(wanted)} ${problem}`);
}

/** Such as: column 1 "ID", column 3 "Chip". A column without a header is shown by its first cell. */
function list(columns: Column[]): string {
  const named = columns
    .slice(0, MAX_LISTED)
    .map(({ index, title, cells }) => `column ${index + 1} ${quote(title || (cells.find(Boolean) ?? ""))}`);
  return named.join(", ") + (columns.length > MAX_LISTED ? ", …" : "");
}
