// CSV that a spreadsheet opens without changing or running any of it.
import type { Options } from "csv-stringify/sync";
import { mapInSteps, runInSteps } from "../../../lib/core/steps";

const FORMULA = /^\s*[=+\-@]|^[\t\r\n']/;
const NUMBER = /^[\d.,'\s]+(e[+-]?\d+\s*)?$/i;
const DATE_OR_TIME = /^\d{1,4}[-/:]\d{1,2}([-/:]\d{1,4})?$/;

/** A spreadsheet runs text that starts like a formula, and rewrites an id that looks like a number or a date. */
export const needsTextMark = (text: string): boolean =>
  FORMULA.test(text) || NUMBER.test(text) || DATE_OR_TIME.test(text);

/** Text that the station made itself and that a spreadsheet should interpret, such as a date. It is not escaped. */
export class Verbatim {
  constructor(readonly text: string) {}
}

const OPTIONS: Options = {
  record_delimiter: "windows",
  // Many spreadsheets also split at a semicolon or a tab.
  quoted_match: /[;\t\r\n]/,
  cast: {
    string: (text) => (needsTextMark(text) ? `'${text}` : text),
    boolean: String,
    date: (date) => date.toJSON(),
    object: (value) => (value instanceof Verbatim ? value.text : ""),
  },
};

/** A `Date` is written in UTC. Of other objects, only a `Verbatim` is written. */
export async function toCsv(columns: string[], rows: Record<string, unknown>[]): Promise<string> {
  const { stringify } = await import("csv-stringify/sync");
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return (await runInSteps(mapInSteps(lines, (line) => stringify([line], OPTIONS)))).join("");
}
