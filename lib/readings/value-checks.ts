// Checks for the values in a reading. A station checks hundreds of readings a second, and with zod that took an
// eighth of its processor time. Each check gives the value, or throws `Malformed`.
import { isRecord } from "../config/values";
import { quote } from "../core/errors";

/** `path` says where the value stands in the reading, such as `battery.soc`. */
export class Malformed extends Error {
  constructor(
    readonly path: string,
    reason: string,
  ) {
    super(reason);
  }
}

export function refuseValue(value: unknown, path: string, expected: string): never {
  const reason =
    value === undefined ? `${expected} is missing` : `it must be ${expected}, not ${quote(value)}`;
  throw new Malformed(path, reason);
}

export function record(value: unknown, path: string): Record<string, unknown> {
  return isRecord(value) ? value : refuseValue(value, path, "an object");
}

export function number(value: unknown, path: string): number {
  return Number.isFinite(value) ? (value as number) : refuseValue(value, path, "a number");
}

export function positive(value: unknown, path: string): number {
  return number(value, path) > 0 ? (value as number) : refuseValue(value, path, "a number above 0");
}

/** A missing number counts as `null`. */
export function numberOrNull(value: unknown, path: string): number | null {
  return value == null ? null : number(value, path);
}

export function flag(value: unknown, path: string): boolean {
  return typeof value === "boolean" ? value : refuseValue(value, path, "true or false");
}

export function text(value: unknown, path: string, maxLength = Infinity): string {
  if (typeof value !== "string") return refuseValue(value, path, "text");
  return value.length <= maxLength ? value : refuseValue(value, path, `at most ${maxLength} characters`);
}

export function oneOf<T extends string>(value: unknown, path: string, words: readonly T[]): T {
  return words.includes(value as T) ? (value as T) : refuseValue(value, path, `one of ${words.join(", ")}`);
}

/** Gives a new list. `check` gets paths that start within the item, so the item's own path is empty. */
export function list<T>(
  value: unknown,
  path: string,
  maxLength: number,
  check: (item: unknown, path: string) => T,
): T[] {
  if (!Array.isArray(value)) return refuseValue(value, path, "a list");
  if (value.length > maxLength) throw new Malformed(path, `it has more than ${maxLength} entries`);
  const items: T[] = [];
  try {
    for (const item of value) items.push(check(item, ""));
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    throw new Malformed(`${path}.${items.length}${error.path && `.${error.path}`}`, error.message);
  }
  return items;
}
