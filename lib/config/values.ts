// The types of config fields and command arguments. They take values as people type them and as the editor saves
// them. The runtime and the editor's forms both use this file, so it must not import zod or Node.js.
import { type ErrorCode, quote, StationError } from "../core/errors";

/** A value type refuses a blank value, unless it is wrapped in `optional` or `withDefault`. */
export interface ValueType<T> {
  /** Completes "must be …". */
  expected: string;
  /** Gives the clean value, or `undefined` if there is none. */
  read: (value: unknown) => T | undefined;
  /** What a blank value gives. Without this, a blank value is refused. */
  blank?: { value: T };
  /** A number's range, for the manual. */
  range?: readonly [min: number, max: number];
}

export type Shape = Record<string, ValueType<unknown>>;
export type Values<S extends Shape> = { [K in keyof S]: S[K] extends ValueType<infer T> ? T : never };

/** An error names at most this many bad values. */
export const MAX_PROBLEMS = 5;
/** No choice or typed list is this long, so a longer text is not worked through. */
const MAX_LIST_LENGTH = 32 * 1024;

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === "string" && value.trim() === "");

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/**
 * A list of at most `maxLength` items that all pass. Unlike `every`, it also checks the holes of a sparse
 * array.
 */
export function isListOf<T>(
  value: unknown,
  maxLength: number,
  passes: (item: unknown) => item is T,
): value is T[] {
  return Array.isArray(value) && value.length <= maxLength && Array.from(value).every(passes);
}

/** `read` gets text without the spaces around it. */
export function valueType<T>(expected: string, read: (value: unknown) => T | undefined): ValueType<T> {
  return { expected, read: (value) => read(typeof value === "string" ? value.trim() : value) };
}

export function optional<T>(type: ValueType<T>): ValueType<T | undefined> {
  return { ...type, blank: { value: undefined } };
}

export function withDefault<T>(type: ValueType<T>, value: T): ValueType<T> {
  return { ...type, blank: { value } };
}

/** The same type, with each clean value passed through `convert`. */
export function converted<T, R>(
  { expected, range, read }: ValueType<T>,
  convert: (value: T) => R,
): ValueType<R> {
  const readAndConvert = (typed: unknown): R | undefined => {
    const value = read(typed);
    return value === undefined ? undefined : convert(value);
  };
  return { expected, range, read: readAndConvert };
}

/** For a value that the caller checks itself. The value is passed on unchanged, even if it is blank. */
export const anything: ValueType<unknown> = { expected: "anything", read: (value) => value };

/** What to say of a value that `type` does not take, after the value's name. */
export function describeRefusal({ expected }: ValueType<unknown>, value: unknown): string {
  return isBlank(value) ? `is missing: give ${expected}` : `must be ${expected}, not ${quote(value)}`;
}

/** Checks an object against `shape`, and ignores its other keys. The error names each bad value. */
export function readValues<S extends Shape>(
  shape: S,
  input: Record<string, unknown>,
  code: ErrorCode = "BAD_CONFIG",
): Values<S> {
  const problems: string[] = [];
  const values = Object.entries(shape).map(([name, type]) => {
    if (type.blank && isBlank(input[name])) return [name, type.blank.value];
    const value = type.read(input[name]);
    if (value === undefined && type !== anything)
      problems.push(`${name} ${describeRefusal(type, input[name])}`);
    return [name, value];
  });
  if (problems.length > 0) throw new StationError(code, problems.slice(0, MAX_PROBLEMS).join("; "));
  return Object.fromEntries(values) as Values<S>;
}

const NUMBER = /^([+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|0x[\da-f]+)$/i;

function toNumber(value: unknown): number {
  if (typeof value === "string") return value.length <= 40 && NUMBER.test(value) ? Number(value) : NaN;
  return typeof value === "number" ? value : NaN;
}

export function number(min: number, max: number): ValueType<number> {
  const type = valueType(`a number from ${min} to ${max}`, (value) => {
    const parsed = toNumber(value);
    return parsed >= min && parsed <= max ? parsed : undefined;
  });
  return { ...type, range: [min, max] };
}

export function integer(min: number, max: number): ValueType<number> {
  const type = valueType(`a whole number from ${min} to ${max}`, (value) => {
    const parsed = toNumber(value);
    return Number.isInteger(parsed) && parsed >= min && parsed <= max ? parsed : undefined;
  });
  return { ...type, range: [min, max] };
}

const toWord = (value: unknown): string =>
  typeof value === "string" || typeof value === "number" || typeof value === "boolean"
    ? String(value).slice(0, MAX_LIST_LENGTH).toLowerCase()
    : "";

export const flag: ValueType<boolean> = valueType("true or false", (value) => {
  if (["true", "1", "on", "yes"].includes(toWord(value))) return true;
  return ["false", "0", "off", "no"].includes(toWord(value)) ? false : undefined;
});

/** One of `options`, in any letter case. */
export function choice<const T extends string | number>(options: readonly T[]): ValueType<T> {
  return valueType(`one of ${options.join(", ")}`, (value) =>
    options.find((option) => toWord(option) === toWord(value)),
  );
}

/** One line of text, trimmed. */
export function text(maxLength = 100): ValueType<string> {
  return valueType(`one line of text, up to ${maxLength} characters`, (value) => {
    const line = typeof value === "number" ? String(value) : value;
    if (typeof line !== "string" || line === "" || line.length > maxLength) return undefined;
    return /\p{Cc}/u.test(line) ? undefined : line;
  });
}

/** Up to 100 values with commas, semicolons or line ends between them, or a list. Blank ones are left out. */
export function listOf<T>(expected: string, item: ValueType<T>): ValueType<T[]> {
  return valueType(expected, (value) => {
    if ((typeof value === "string" || Array.isArray(value)) && value.length > MAX_LIST_LENGTH)
      return undefined;
    const parts: unknown = typeof value === "string" ? value.split(/[,;\r\n]/) : value;
    const given = (Array.isArray(parts) ? parts : [parts]).filter((part) => !isBlank(part));
    const items = given
      .slice(0, 100)
      .map((part) => item.read(part))
      .filter((each) => each !== undefined);
    return items.length === given.length ? items : undefined;
  });
}

/** Numbers and ranges such as `1-8, 12`, or a list of numbers. Gives them sorted, each once. */
export function numberList(min: number, max: number): ValueType<number[]> {
  return valueType(`numbers from ${min} to ${max}, such as "${min}-${min + 2}, ${max}"`, (value) => {
    const list = Array.isArray(value) ? value.slice(0, 1000).map(toWord).join(",") : toWord(value);
    if (list.length > 1000) return undefined;
    const numbers = new Set<number>();
    for (const part of list.replace(/\s*[-–]\s*/g, "-").match(/[^\s,;]+/g) ?? []) {
      const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
      if (!(Number(from) >= min && Number(to) <= max && Number(from) <= Number(to))) return undefined;
      for (let next = Number(from); next <= Number(to); next++) numbers.add(next);
    }
    return numbers.size > 0 ? [...numbers].sort((a, b) => a - b) : undefined;
  });
}
