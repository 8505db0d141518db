// Each topic is named after a CAN id, and carries that frame's four words in decimal, between semicolons.
import { quote, StationError } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";

/** `null` is an empty field. Numbers are as they stand in the text. */
export type Field = number | string | null;

interface FieldSpec {
  name: string;
  expected: string;
  /** `undefined` if the text is no such value. */
  read(text: string): number | string | undefined;
}

export interface Topic {
  /** The name in the spelling that existing dashboards use. */
  id: string;
  fields: readonly FieldSpec[];
}

/** Real payloads have about 25 characters. */
const MAX_PAYLOAD = 256;
export const MAX_PREFIX = 200;
export const FIELDS_PER_TOPIC = 4;

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)$/;

function numeric(name: string, min: number, max: number, isWhole = true): FieldSpec {
  return {
    name,
    expected: `a ${isWhole ? "whole " : ""}number from ${min} to ${max}`,
    read(text) {
      const value = DECIMAL.test(text) ? Number(text) + 0 : NaN;
      return value >= min && value <= max && (!isWhole || Number.isInteger(value)) ? value : undefined;
    },
  };
}

const word = (name: string, isWhole = true): FieldSpec => numeric(name, -0x8000, 0xffff, isWhole);
const matching = (name: string, expected: string, pattern: RegExp): FieldSpec => ({
  name,
  expected,
  read: (text) => (pattern.test(text) ? text : undefined),
});
const undocumented = (name: string): FieldSpec =>
  matching(name, "up to 32 plain characters", /^[ -:<-~]{1,32}$/);

/** `count` topics with consecutive ids, whose fields are numbered from 1. */
function series(firstId: number, count: number, field: (position: number) => FieldSpec): Topic[] {
  return Array.from({ length: count }, (_, topic) => ({
    id: hex(firstId + topic * 0x10000, 8),
    fields: [1, 2, 3, 4].map((position) => field(topic * FIELDS_PER_TOPIC + position)),
  }));
}

export const STATUS: Topic = {
  id: "0x186455F4",
  fields: [
    undocumented("BMS version"),
    undocumented("reserved"),
    matching("warning flags", "eight digits, each 0 or 1", /^[01]{8}$/),
    word("power", false),
  ],
};
export const PACK: Topic = {
  id: "0x186555F4",
  fields: [numeric("vPack", 0, 0xffff), word("cPack part 1"), word("cPack part 2"), numeric("SoC", 0, 100)],
};
export const TEMPERATURES = series(0x186655f4, 2, (cell) => word(`cell ${cell} temperature`));
export const CELLS = series(0x186b55f4, 8, (cell) => numeric(`cell ${cell} voltage`, 0, 0xffff, false));

const BY_ID = new Map(
  [STATUS, PACK, ...TEMPERATURES, ...CELLS].map((topic) => [topic.id.toLowerCase(), topic]),
);

/** Whether a publisher prints a negative word as -5 or as 65531 is not known, so both are taken. */
export const signed = (value: number): number => (value >= 0x8000 ? value - 0x10000 : value);

/** `null` for a topic that is not of this format. */
export function readTopic(name: string): { prefix: string; topic: Topic } | null {
  const path = name.trim().replace(/\/$/, "");
  const cut = path.lastIndexOf("/");
  const topic = BY_ID.get(
    path
      .slice(cut + 1)
      .trim()
      .toLowerCase(),
  );
  if (!topic) return null;
  const prefix = path.slice(0, Math.max(cut, 0));
  if (prefix.length > MAX_PREFIX || /\p{Cc}/u.test(prefix)) {
    const text = `the prefix of topic ${quote(name)} must be one line of up to ${MAX_PREFIX} characters`;
    throw new StationError("BAD_DATA", text);
  }
  return { prefix, topic };
}

export function topicName(prefix: string, topic: Topic): string {
  return prefix === "" ? topic.id : `${prefix}/${topic.id}`;
}

/** All four fields, or a failure that names the first bad one. */
export function readFields(prefix: string, topic: Topic, payload: unknown): Field[] {
  const bad = (text: string): StationError =>
    new StationError("BAD_DATA", `topic ${topicName(prefix, topic)}: ${text}`);
  if (typeof payload !== "string" && !Buffer.isBuffer(payload)) {
    throw bad(`the payload must be four fields between semicolons, not ${quote(payload)}`);
  }
  if (payload.length > MAX_PAYLOAD) throw bad(`the payload is longer than ${MAX_PAYLOAD} characters`);

  // Firmware in C may publish its string's terminator too.
  const texts = payload
    .toString()
    .replace(/\0+$/, "")
    .split(";")
    .map((text) => text.trim());
  if (texts.length === 1 && texts[0] === "") throw bad("the payload is empty");
  const surplus = texts.findIndex((text, index) => index >= FIELDS_PER_TOPIC && text !== "");
  if (surplus >= 0) throw bad(`it has four fields, but index ${surplus} holds ${quote(texts[surplus])}`);

  return topic.fields.map((field, index) => {
    const text = texts[index];
    if (text === undefined) throw bad(`index ${index} (${field.name}) is missing`);
    const value = text === "" ? null : field.read(text);
    if (value !== undefined) return value;
    throw bad(`index ${index} (${field.name}) must be ${field.expected}, not ${quote(text)}`);
  });
}

/** A value that its field cannot hold is written as unknown. */
export function writeFields(topic: Topic, values: readonly Field[]): string {
  return topic.fields.map((field, index) => field.read(String(values[index] ?? "")) ?? "").join(";");
}

/** Makes an id one level of a topic: separators, wildcards and what brokers reject become `%XX`. */
export function escapeLevel(text: string): string {
  return text.replace(/[/+#%\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]|^\$/gu, (character) =>
    [...Buffer.from(character)].map((byte) => hex(byte).replace("0x", "%")).join(""),
  );
}
