// Schemas for config fields and command arguments. They take values as people type them and as the editor
// saves them. Each is required as it stands; wrap it in `optional` or `withDefault`.
import { z } from "zod";
import { type ErrorCode, quote, StationError } from "../core/errors";
import { type ChargeLimits, LIMIT_PRESETS } from "../safety/guard";

export type ValueType<T> = z.ZodType<T>;
export type Shape = Record<string, ValueType<unknown>>;
export type Values<S extends Shape> = { [K in keyof S]: z.output<S[K]> };

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === "string" && value.trim() === "");

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** A list of at most `maxLength` items that all pass. Unlike `every`, it takes a hole for an item. */
export function isListOf<T>(
  value: unknown,
  maxLength: number,
  passes: (item: unknown) => item is T,
): value is T[] {
  return Array.isArray(value) && value.length <= maxLength && Array.from(value).every(passes);
}

/** A field from a function that gives the clean value, or `undefined` if there is none. */
export function valueType<T>(expected: string, read: (value: unknown) => T | undefined): ValueType<T> {
  return z.unknown().transform((value, context) => {
    const result = read(typeof value === "string" ? value.trim() : value);
    if (result !== undefined) return result;
    const message = isBlank(value)
      ? `is missing: give ${expected}`
      : `must be ${expected}, not ${quote(value)}`;
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
}

export function optional<T>(inner: ValueType<T>): ValueType<T | undefined> {
  return z.preprocess((value) => (isBlank(value) ? undefined : value), inner.optional());
}

export function withDefault<T>(inner: ValueType<T>, fallback: T): ValueType<T> {
  return optional(inner).transform((value) => value ?? fallback);
}

/** For a value that its user checks. */
export const anything: ValueType<unknown> = z.unknown();

const NUMBER = /^([+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|0x[\da-f]+)$/i;

function toNumber(value: unknown): number {
  if (typeof value === "string") return value.length <= 40 && NUMBER.test(value) ? Number(value) : NaN;
  return typeof value === "number" ? value : NaN;
}

export function number(min: number, max: number): ValueType<number> {
  return valueType(`a number from ${min} to ${max}`, (value) => {
    const parsed = toNumber(value);
    return parsed >= min && parsed <= max ? parsed : undefined;
  });
}

export function integer(min: number, max: number): ValueType<number> {
  return valueType(`a whole number from ${min} to ${max}`, (value) => {
    const parsed = toNumber(value);
    return Number.isInteger(parsed) && parsed >= min && parsed <= max ? parsed : undefined;
  });
}

const toWord = (value: unknown): string =>
  typeof value === "string" || typeof value === "number" || typeof value === "boolean"
    ? String(value).toLowerCase()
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

/** Checks `input` against a schema. The error names each bad field and what it should be. */
export function parse<T>(schema: ValueType<T>, input: unknown, code: ErrorCode): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, 5).map((issue) => {
    const name = issue.path.map((step) => (typeof step === "number" ? step + 1 : String(step))).join(".");
    return `${name} ${issue.message}`.trim();
  });
  throw new StationError(code, problems.join("; "));
}

/** The config fields of a node that applies the guard. A blank limit takes the preset's value. */
export const limitFields = {
  preset: optional(choice(["nmc", "lfp"])),
  maxCellVoltage: optional(number(2, 4.6)),
  minCellVoltage: optional(number(1, 4)),
  maxCellSpread: optional(number(0.005, 1)),
  minTemperature: optional(number(-30, 40)),
  maxTemperature: optional(number(10, 70)),
  weldCurrent: optional(number(0.2, 100)),
};

/** Fills blank limits from the chosen preset or, with none chosen, from `inherited`. */
export function resolveLimits(
  config: Partial<Values<typeof limitFields>>,
  inherited: ChargeLimits = LIMIT_PRESETS.nmc,
): ChargeLimits {
  const base = config.preset ? LIMIT_PRESETS[config.preset] : inherited;
  const limits = {
    maxCellVoltage: config.maxCellVoltage ?? base.maxCellVoltage,
    minCellVoltage: config.minCellVoltage ?? base.minCellVoltage,
    maxCellSpread: config.maxCellSpread ?? base.maxCellSpread,
    minTemperature: config.minTemperature ?? base.minTemperature,
    maxTemperature: config.maxTemperature ?? base.maxTemperature,
    weldCurrent: config.weldCurrent ?? inherited.weldCurrent,
  };
  if (limits.minCellVoltage >= limits.maxCellVoltage) {
    throw new StationError("BAD_CONFIG", "minCellVoltage must be below maxCellVoltage");
  }
  if (limits.minTemperature >= limits.maxTemperature) {
    throw new StationError("BAD_CONFIG", "minTemperature must be below maxTemperature");
  }
  return limits;
}
