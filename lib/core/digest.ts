import { createHash } from "node:crypto";

/** The first `length` hex digits of the data's SHA-256. */
export function digest(data: string | Uint8Array, length: number): string {
  return createHash("sha256").update(data).digest("hex").slice(0, length);
}
