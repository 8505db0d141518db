// Free-form data in messages, such as a battery's `details`.
import { types } from "node:util";

/** Our devices' details have up to two levels and 107 values. */
const MAX_DEPTH = 16;
const MAX_VALUES = 10_000;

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
  const result: Record<string, unknown> = { ...value };
  for (const key in result) {
    const inner = result[key];
    if (typeof inner === "object" && inner !== null) result[key] = copy(inner);
  }
  return result;
}
