// Reads a list of riders or packs from a CSV file. A line that could be misread is a problem for the whole file.
import { describeRefusal, MAX_PROBLEMS } from "../../../lib/config/values";
import { badData, quote } from "../../../lib/core/errors";
import type { SkippedLine } from "../../../lib/core/import-result";
import { filterInSteps, runInSteps, type Steps } from "../../../lib/core/steps";
import { foldId, riderName } from "../ids";
import { needsTextMark } from "../csv/writer";
import { type ColumnChoice, findLayout, type Layout } from "./id-columns";
import { findNotes } from "./id-notes";
import { foldHeader, type IdFileKind, isCode, isText, TOTAL, unmark } from "./id-words";
import { decodeFile, readRows, type SheetRow } from "../csv/reader";

/** The columns are chosen from this many rows. No more are held whole, so many cells cannot fill the memory. */
const SAMPLE_ROWS = 120;
/** The rows that a file may have beyond its ids. */
const MAX_NOTES = 1000;
/** A spreadsheet keeps this many digits of a number, and turns the rest into zeros. */
const KEPT_DIGITS = 15;
/** This many of those zeros are no chance. */
const TELLING_ZEROS = 4;

/** Such as 1.23457E+11, 12345.0 and 1,234,567. The hexadecimal id 12E45678 does not match. */
const FORMATTED_NUMBER =
  /^\d([.,]\d+)?e\+\d+$|^\d[.,]\d+e\d+$|^\d+[.,]0+$|^\d{1,3}([,.\s']\d{3})+([.,]0+)?$/i;
const PLACEHOLDER = /^(#n\/a|#ref!|#value!|#name\?|#+|n\/a|null|none|nan)$/i;
/** Narrower than `PLACEHOLDER`, because Nan, None and Null are names. */
const NO_NAME = /^(#[A-Z/]+[!?]?|N\/A|NULL|null|\?)$/;
const SEVERAL_IDS = /^[\da-f]{7,}([\s;,/|]+[\da-f]{7,})+$/i;
/** Excel's plain CSV has a question mark for each letter that its code page lacks. */
const LOST_LETTER = /\ufffd|\?[\p{L}?]/u;
const FORMAT_AS_TEXT = "Format its column as text, and enter the ids again";

export interface IdEntry {
  line: number;
  id: string;
  name: string | undefined;
}

export interface IdFile {
  layout: Layout;
  /** The first rows below the header. */
  sample: SheetRow[];
  entries: IdEntry[];
  skipped: SkippedLine[];
  /** A file with any of these must not be imported. */
  problems: string[];
  warnings: string[];
}

interface Line extends IdEntry {
  /** It is marked as text, or comes from the station's export, so it is no note. */
  isSure: boolean;
  /** Why it is skipped. */
  note: string | undefined;
  /** What is wrong with it, unless it is a note. */
  problem: string | undefined;
}

/** `limit` is the most ids that the file may have. */
export async function readIdFile(
  file: string | Uint8Array,
  kind: IdFileKind,
  limit: number,
  choice: ColumnChoice = {},
): Promise<IdFile> {
  const { text, warnings } = await decodeFile(file);
  const top: SheetRow[] = [];
  for await (const row of readRows(text)) if (top.push(row) === SAMPLE_ROWS) break;
  if (top.length === 0) throw badData("the file has no ids");
  const layout = await runInSteps(findLayout(top, kind, choice));
  const sample = top.filter(({ line }) => line > (layout.header?.line ?? 0));
  warnings.push(...layout.warnings);
  if (layout.id === undefined) return { layout, sample, entries: [], skipped: [], problems: [], warnings };

  const lines: Line[] = [];
  for await (const row of readRows(text)) {
    const line = readLine(row, layout, layout.id, kind);
    if (line && lines.push(line) > limit + MAX_NOTES) throw badData(`the file has over ${limit} ids`);
  }
  const found = await runInSteps(collect(lines));
  return { ...found, layout, sample, warnings: [...warnings, ...found.warnings] };
}

/** Gives nothing for a title or a header. */
function readLine(row: SheetRow, layout: Layout, column: number, kind: IdFileKind): Line | undefined {
  const { line, cells } = row;
  const { header, names, proof } = layout;
  const cell = cells[column] ?? "";
  const id = unmark(cell).trim();
  const name = names
    .map((index) => readName(cells[index] ?? ""))
    .filter((part) => !NO_NAME.test(part))
    .join(" ")
    .replace(/\s+/g, " ")
    .trim();
  const isSure = Boolean(cells[proof ?? -1]) || (cell !== id && /^\S+$/.test(id));
  const entry = { line, id, name: name || undefined, isSure, note: undefined, problem: undefined };
  if (header && line <= header.line) {
    if (line === header.line && header.isGuessed)
      return { ...entry, note: `${quote(cell)} is taken for the header` };
    return line < header.line && isCode(cell)
      ? { ...entry, note: `${quote(cell)} is above the header` }
      : undefined;
  }
  // Files that were joined together repeat their header.
  const title = foldId(header?.cells[column] ?? "");
  if (title !== "" && foldId(cell) === title) return undefined;
  if (title !== "" && header?.cells.includes(cell) && cells.some((each) => foldId(each) === title))
    return { ...entry, isSure: true, problem: "is a header with the columns in another order" };

  const first = cells.find(Boolean) ?? "";
  const isEntry = isSure || (isCode(id) && isText(name) && name !== first);
  const isTotal = !isEntry && TOTAL.test(foldHeader(first));
  const isRemark = !/[\p{L}\p{N}]/u.test(id) && name === "" && cells.filter(Boolean).length === 1;
  if (isTotal || isRemark) return { ...entry, note: `${quote(first)} is a note` };
  if (id === "") return { ...entry, note: `${quote(name || first)} has no id` };
  if (!/[\p{L}\p{N}]/u.test(id) && !isText(name)) return { ...entry, note: `${quote(first)} is a note` };
  if (PLACEHOLDER.test(cell) || !/[\p{L}\p{N}]/u.test(id))
    return { ...entry, isSure: true, problem: `has ${quote(cell)} in place of an id` };
  if (id.includes("\ufffd") || LOST_LETTER.test(name)) {
    const problem = `has ${quote(`${id} ${name}`.trim())}, where a wrong encoding has lost a letter. Type it again, and save the file as "CSV UTF-8"`;
    return { ...entry, isSure: true, problem };
  }
  const width = header?.cells.length ?? layout.titles.length;
  return {
    ...entry,
    problem: findProblem(entry, cell, cells.findLastIndex(Boolean) >= width && width, kind),
  };
}

function findProblem(
  { id, name }: IdEntry,
  cell: string,
  width: number | false,
  kind: IdFileKind,
): string | undefined {
  if (width) return `has more than ${width} cells. Put text with a comma in quotes`;
  if (FORMATTED_NUMBER.test(cell))
    return `has ${quote(cell)}: the spreadsheet took the id for a number. ${FORMAT_AS_TEXT}`;
  if (SEVERAL_IDS.test(id)) return `has several ids in ${quote(id)}. Give each a row of its own`;
  if (kind.id.read(id) === undefined) return `has an id that ${describeRefusal(kind.id, id)}`;
  if (name && riderName.read(name) === undefined)
    return `has a name that ${describeRefusal(riderName, name)}`;
  return undefined;
}

/** A name may really start with an apostrophe, so only the one that an export adds is removed. */
const readName = (cell: string): string =>
  cell.startsWith("'") && needsTextMark(cell.slice(1)) ? cell.slice(1) : cell.replace(/^="(.*)"$/, "$1");

function* collect(lines: Line[]): Steps<Omit<IdFile, "layout" | "sample">> {
  const notes = yield* findNotes(yield* filterInSteps(lines, ({ id, note }) => id !== "" && !note));
  const byId = new Map<string, Line>();
  const skipped: SkippedLine[] = [];
  const problems: string[] = [];
  for (const entry of lines) {
    const { line, id, name, problem } = entry;
    const isUnlike = !entry.isSure && notes.has(entry);
    const reason = isUnlike ? `${quote(id)} does not look like the other ids` : entry.note;
    const earlier = byId.get(foldId(id));
    if (reason) skipped.push({ line, reason });
    else if (problem) problems.push(`line ${line} ${problem}`);
    else if (earlier?.name && name && earlier.name !== name)
      problems.push(`lines ${earlier.line} and ${line} give two names for ${quote(id)}`);
    else if (!earlier?.name) byId.set(foldId(id), entry);
    if (problems.length === MAX_PROBLEMS) break;
    yield;
  }
  const entries = [...byId.values()];
  if (entries.length + problems.length === 0) problems.push("the file has no ids");
  const damage = yield* findDamage(entries);
  return { entries, skipped, problems: [...problems, ...damage.problems], warnings: damage.warnings };
}

/** What a spreadsheet does to numbers, and only the ids together can show. */
function* findDamage(entries: Line[]): Steps<Pick<IdFile, "problems" | "warnings">> {
  const found: Pick<IdFile, "problems" | "warnings"> = { problems: [], warnings: [] };
  const numbers = yield* filterInSteps(entries, ({ id }) => /^\d+$/.test(id));
  const long = yield* filterInSteps(numbers, ({ id }) => id.length > KEPT_DIGITS);
  const rounded = yield* filterInSteps(long, ({ id }) => /^0+$/.test(id.slice(KEPT_DIGITS)));
  if (long.length > 1 && rounded.length === long.length) {
    const text = `ids of over ${KEPT_DIGITS} digits all end in zeros, such as ${quote(long[0]?.id)}: a spreadsheet keeps only ${KEPT_DIGITS} digits of a number`;
    const zeros = long.reduce((sum, { id, isSure }) => sum + (isSure ? 0 : id.length - KEPT_DIGITS), 0);
    if (zeros >= TELLING_ZEROS) found.problems.push(`the ${text}. ${FORMAT_AS_TEXT}`);
    else found.warnings.push(`The ${text}`);
  }
  // A card reader's ids all have the same length.
  const length = numbers.reduce((longest, { id }) => Math.max(longest, id.length), 0);
  const short = numbers.find(({ id, isSure }) => id.length < length && !id.startsWith("0") && !isSure);
  if (short)
    found.warnings.push(
      `The ids differ in length. Check that the spreadsheet has not dropped leading zeros, such as those of ${quote(short.id)}`,
    );
  return found;
}
