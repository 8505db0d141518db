// Turns a CSV file, as spreadsheets really save it, into rows of text.
import { finished } from "node:stream/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { badData, ignore } from "../../../lib/core/errors";
import { MAX_IMPORT_BYTES } from "../../../lib/core/import-result";
import { decodeText } from "../../../lib/core/text-file";

/** A spreadsheet has 1,048,576 rows, and may save them all. */
const MAX_LINES = 1_100_000;
const MAX_ROW_LENGTH = 10_000;
const MAX_COLUMNS = 256;
const DELIMITERS = [",", ";", "\t", "|"];
/** What is parsed in one turn. It is little, because csv-parse builds an error for each row of another length. */
const PIECE = /.{1,512}/gsu;
const SEP_OR_COMMENT = /^(sep=|# \D)/i;

export interface SheetRow {
  /** Counted from 1, as an editor shows it. */
  line: number;
  cells: string[];
}

/** `warnings` names an encoding that may be a wrong guess. */
export async function decodeFile(file: string | Uint8Array): Promise<{ text: string; warnings: string[] }> {
  if (file.length > MAX_IMPORT_BYTES)
    throw badData(`the file is larger than ${MAX_IMPORT_BYTES / 2 ** 20} MB`);
  if (typeof file === "string") return { text: file.replace(/^\ufeff/, ""), warnings: [] };
  const start = Buffer.from(file.subarray(0, 4)).toString("hex");
  if (["504b0304", "d0cf11e0"].includes(start))
    throw badData('the file is a workbook. Save it as "CSV UTF-8", and import that');
  const { text, encoding } = await decodeText(file);
  const warning = `The file is not UTF-8, and was read as ${encoding}. If names look wrong, save it as "CSV UTF-8"`;
  return { text, warnings: !encoding.startsWith("utf") && /[\x80-\uffff]/.test(text) ? [warning] : [] };
}

/** The rows that hold something, with their cells trimmed. */
export async function* readRows(text: string): AsyncGenerator<SheetRow> {
  const { parse } = await import("csv-parse");
  const rows: SheetRow[] = [];
  // The parser's own count takes a CRLF within quotes for two lines.
  let rowLines = 0;
  const nextLine = (): number => rowLines + parser.info.empty_lines + 1;
  const parser = parse({
    delimiter: findDelimiter(text),
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    trim: true,
    on_record(record) {
      const row = { line: nextLine(), cells: record.map((cell) => cell.trim()) };
      rowLines += record.join().split(/\r\n?|\n/).length;
      if (row.cells.some(Boolean) && !SEP_OR_COMMENT.test(row.cells[0] ?? "")) rows.push(row);
      return null;
    },
  }).on("error", ignore);
  const parsedRows = (): SheetRow[] => {
    if (parser.errored)
      throw badData(`line ${nextLine()} has a quote that is not closed, or text after its closing quote`);
    return rows.splice(0).map(checkRow);
  };

  // The parser's own limit on a row does not count separators.
  let rowStart = { line: 1, index: 0 };
  for (const { 0: piece, index } of text.matchAll(PIECE)) {
    parser.write(piece);
    yield* parsedRows();
    const line = nextLine();
    if (line > MAX_LINES) throw badData(`the file has over ${MAX_LINES} lines`);
    if (line > rowStart.line) rowStart = { line, index };
    if (index - rowStart.index > MAX_ROW_LENGTH)
      throw badData(`line ${line} is too long, or has a quote that is not closed`);
    await nextTurn();
  }
  await finished(parser.end().resume()).catch(ignore);
  yield* parsedRows();
}

function checkRow(row: SheetRow): SheetRow {
  if (row.cells.findLastIndex(Boolean) >= MAX_COLUMNS)
    throw badData(`line ${row.line} has over ${MAX_COLUMNS} columns`);
  if (row.cells.some((cell) => cell.includes("\0")))
    throw badData(
      `line ${row.line} has a NUL character, so its encoding is not clear. Save it as "CSV UTF-8"`,
    );
  return row;
}

/** The delimiter that Excel's `sep=` line names, or else the one that the most lines have outside quotes. */
function findDelimiter(text: string): string {
  const [, named] = /^"?sep=([^"\r\n])"?[,;|\s]*$/im.exec(text.slice(0, 200)) ?? [];
  if (named !== undefined) return named;
  const lines = text
    .slice(0, 20_000)
    .replace(/"[^"]*"/g, "")
    .split(/[\r\n]+/);
  // Before a space it may be the punctuation of a title, or of a name such as "Tran, Mai".
  const weigh = (line: string, delimiter: string): number =>
    line.replaceAll(`${delimiter} `, "").includes(delimiter) ? 3 : Number(line.includes(delimiter));
  const scores = DELIMITERS.map((delimiter) => lines.reduce((sum, line) => sum + weigh(line, delimiter), 0));
  // In a tie the comma loses, because it is also a decimal sign.
  return DELIMITERS[scores.some(Boolean) ? scores.lastIndexOf(Math.max(...scores)) : 0] ?? ",";
}
