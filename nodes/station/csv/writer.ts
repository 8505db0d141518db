// CSV that a spreadsheet opens without changing or running any of it.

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

/** A `Date` is written in UTC. */
export function toCsv(columns: readonly string[], rows: Record<string, unknown>[]): string {
  const lines = rows.map((row) => columns.map((column) => cell(row[column])));
  return [columns, ...lines].map((line) => `${line.join(",")}\r\n`).join("");
}

export const dateOrBlank = (time: number | null | undefined): Date | null =>
  time == null ? null : new Date(time);

function cell(value: unknown): string {
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  if (value instanceof Verbatim) return value.text;
  if (value instanceof Date) return value.toJSON() ?? "";
  if (typeof value !== "string") return "";
  const safe = needsTextMark(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
