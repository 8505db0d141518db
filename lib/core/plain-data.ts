// Free-form data in messages, such as a battery's `details`.
import { types } from "node:util";

/** Our devices' details have up to two levels and 107 values. */
const MAX_DEPTH = 16;
const MAX_VALUES = 10_000;
const WIDE_KEYS = 64;

/** Objects that count as one value, and have a form in JSON. */
const isLeaf = (value: object): boolean => Buffer.isBuffer(value) || types.isDate(value);
/** Unlike a prototype, this is the same for an object that a function node has made. */
const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice("[object ".length, -1);

/** Why a value could not be copied or written as JSON in bounded time, or `undefined` if it can. */
export function whyNotPlain(root: unknown): string | undefined {
  let count = 0;
  function check(value: unknown, depth: number): string | undefined {
    const type = typeof value;
    if (type === "number" || type === "string" || type === "boolean" || value == null) return undefined;
    if (type === "object" && isLeaf(value)) return undefined;
    if (!Array.isArray(value) && kindOf(value) !== "Object") return `a ${kindOf(value)} is not JSON data`;
    if (depth > MAX_DEPTH) return `it has more than ${MAX_DEPTH} levels, or contains itself`;
    const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
    count += items.length;
    if (count > MAX_VALUES) return `it has more than ${MAX_VALUES} values`;
    for (const item of items) {
      if (typeof item === "number" || typeof item === "string") continue;
      const reason = check(item, depth + 1);
      if (reason !== undefined) return reason;
    }
    return undefined;
  }
  return check(root, 1);
}

/** A deep copy of plain data, several times faster than `structuredClone`. */
export function copy(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copy);
  if (isLeaf(value)) return value;
  // The two spreads are the same on purpose. In V8, one that sees few shapes of object is ten times faster, and
  // the few shapes of wide objects, a pack's `details`, are most of the data.
  const result: Record<string, unknown> = Object.keys(value).length > WIDE_KEYS ? { ...value } : { ...value };
  for (const key in result) {
    const inner = result[key];
    if (typeof inner === "object" && inner !== null) result[key] = copy(inner);
  }
  return result;
}

/** Compares plain data, several times faster than `isDeepStrictEqual`. Two dates or buffers count as different. */
export function isEqual(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== "object" || typeof b !== "object" || a === null || b === null) return false;
  if (Array.isArray(a) || Array.isArray(b)) return Array.isArray(a) && Array.isArray(b) && isEqualList(a, b);
  const [first, second] = [a, b] as [Record<string, unknown>, Record<string, unknown>];
  let count = 0;
  for (const key in first) {
    if (!isEqual(first[key], second[key]) || !(key in second)) return false;
    count++;
  }
  return count === Object.keys(second).length && !isLeaf(a) && !isLeaf(b);
}

function isEqualList(a: unknown[], b: unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => isEqual(item, b[index]));
}
