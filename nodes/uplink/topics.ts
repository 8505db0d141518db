import { createHash } from "node:crypto";
import { valueType } from "../../lib/config/values";

/** Besides the wildcards: brokers drop a client whose topic holds a control or non-character. */
const NEVER_IN_TOPIC = /[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u;
const ESCAPED = new RegExp(`[/%]|${NEVER_IN_TOPIC.source}`, "gu");
const MAX_LENGTH = 100;

const isLevel = (text: string): boolean =>
  text !== "" && text.length <= MAX_LENGTH && !text.includes("/") && !NEVER_IN_TOPIC.test(text);

export const topicLevel = valueType(`up to ${MAX_LENGTH} characters without /, + or #`, (value) => {
  const text = typeof value === "number" ? String(value) : value;
  return typeof text === "string" && isLevel(text) ? text : undefined;
});

export const topicPrefix = valueType(
  "a topic such as acme/stations, without +, # or a leading $",
  (value) => {
    if (typeof value !== "string" || value.length > MAX_LENGTH) return undefined;
    const prefix = value.replace(/\/+$/, "");
    return !prefix.startsWith("$") && prefix.split("/").every(isLevel) ? prefix : undefined;
  },
);

/** Any text as one level of a topic. What MQTT would read as syntax is percent-encoded. */
export function escapeLevel(text: string): string {
  return text.replace(ESCAPED, (character) =>
    Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}

export function digest(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

/** One station's topics. */
export class Topics {
  readonly base: string;

  constructor(
    prefix: string,
    readonly stationId: string,
  ) {
    this.base = `${prefix}/${stationId}`;
  }

  of(name: "status" | "state" | "event" | "command" | "reply"): string {
    return `${this.base}/${name}`;
  }

  slot(slot: number): string {
    return `${this.base}/slot/${slot}`;
  }

  device(device: string, slot?: number): string {
    return `${this.base}/device/${escapeLevel(device)}${slot === undefined ? "" : `/${slot}`}`;
  }
}
