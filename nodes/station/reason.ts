import { inspect } from "node:util";
import { isBlank } from "../../lib/config/values";

const MAX_LENGTH = 200;

/**
 * The reason of a stop, a block or a denial, as one line. These commands must not fail over their reason, so any value
 * will do, and a long one is cut.
 */
export function readReason(reason: unknown): string | undefined {
  if (isBlank(reason)) return undefined;
  const text = typeof reason === "string" ? reason : inspect(reason, { depth: 1, maxArrayLength: 10 });
  const line = text
    .trimStart()
    .slice(0, 10 * MAX_LENGTH)
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
  return line.length > MAX_LENGTH ? `${[...line].slice(0, MAX_LENGTH - 1).join("")}…` : line || undefined;
}
