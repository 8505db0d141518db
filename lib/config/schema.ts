// Value types as zod schemas, for nested data. `readValues` checks flat settings and arguments.
import { z } from "zod";
import { type ErrorCode, StationError } from "../core/errors";
import { describeRefusal, isBlank, MAX_PROBLEMS, type ValueType } from "./values";

export function schemaOf<T>(type: ValueType<T>): z.ZodType<T> {
  return z.transform((value, context) => {
    if (type.blank && isBlank(value)) return type.blank.value;
    const result = type.read(value);
    if (result !== undefined) return result;
    context.issues.push({ code: "custom", message: describeRefusal(type, value), input: value });
    return z.NEVER;
  });
}

/** A schema that gives `fallback` for a blank value. */
export function withBlank<T>(schema: z.ZodType<T>, fallback: T): z.ZodType<T> {
  const optional = z.preprocess((value) => (isBlank(value) ? undefined : value), schema.optional());
  return optional.transform((value) => value ?? fallback);
}

/** Checks `input` against a schema. The error names each bad value and what it should be. */
export function parse<T>(schema: z.ZodType<T>, input: unknown, code: ErrorCode): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, MAX_PROBLEMS).map((issue) => {
    const name = issue.path.map((step) => (typeof step === "number" ? step + 1 : String(step))).join(".");
    return `${name} ${issue.message}`.trim();
  });
  throw new StationError(code, problems.join("; "));
}
