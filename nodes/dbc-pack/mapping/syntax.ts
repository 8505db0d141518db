// The form of a mapping, before its names are looked up in a file. The editor runs this code too.
import { readKnownValues } from "../../../lib/config/rows";
import {
  anything,
  choice,
  flag,
  integer,
  isBlank,
  isRecord,
  listOf,
  number,
  optional,
  text,
  type Values,
  valueType,
  withDefault,
} from "../../../lib/config/values";
import { badConfig, messageOf, quote } from "../../../lib/core/errors";
import { FAULT_CATEGORIES } from "../../../lib/core/messages";

/** In characters. An entry is read in one step. */
const MAX_LENGTH = { mapping: 256 * 1024, entry: 8 * 1024 };
/** A station takes no more faults than this in one reading. */
export const MAX_FAULTS = 256;

const signalName = text(400);
const anyNumber = number(-(2 ** 64), 2 ** 64);
const values = listOf("a list of numbers", anyNumber);
const categories = choice(FAULT_CATEGORIES);
/** Also takes "Hot to charge" and "HOT_TO_CHARGE". */
const category = valueType(categories.expected, (value) =>
  categories.read(typeof value === "string" ? value.replace(/[\s_-]+/g, "-") : value),
);

const SOURCE = {
  /** The signal's name. */
  signal: signalName,
  /** A further factor. -1 reverses the sign of a current. */
  scale: optional(number(-1e9, 1e9)),
  /** A number to add, in the file's unit. */
  offset: withDefault(number(-1e9, 1e9), 0),
  /** Whether the signal is signed, if the file is wrong about that. */
  signed: optional(flag),
  /** For a signal that carries several cells or temperatures in turn: the signal that holds their number. */
  index: optional(signalName),
  /** Another signal, which is 0 while this one is not valid. */
  valid: optional(signalName),
  /** Raw values that mean "unknown", besides those that the file marks. */
  invalid: withDefault(values, []),
  /** For `faults` and `chargeAllowed`: the values that mean "no fault" or "charging allowed". */
  ok: optional(values),
  /** For `faults`: `true` if the signal is only a warning, or the values that are only a warning. */
  warning: withDefault(
    valueType<boolean | number[]>("true, or a list of numbers", (value) =>
      typeof value === "boolean" || /^(true|false)$/i.test(typeof value === "string" ? value : "")
        ? flag.read(value)
        : values.read(value),
    ),
    false,
  ),
  /** For `faults`: [what the fault means](reference/messages.md#fault-categories). */
  category: optional(category),
  /** `true` if some packs never send this signal. */
  optional: withDefault(flag, false),
  /** For `id`: `true` if the bytes are characters. */
  text: withDefault(flag, false),
};

/** A signal's name or pattern, with its options. */
export type Source = Values<typeof SOURCE>;

export const SINGLE_KEYS = [
  "voltage",
  "current",
  "soc",
  "soh",
  "cycles",
  "chargeVoltage",
  "chargeCurrent",
] as const;
const LIST_KEYS = ["cells", "cellRange", "temperatures", "chargeAllowed", "faults", "id"] as const;
const COUNT_KEYS = ["cellCount", "sensorCount"] as const;
export const KEYS = [...SINGLE_KEYS, ...LIST_KEYS, ...COUNT_KEYS, "send", "staleMs"] as const;

export type Key = (typeof KEYS)[number];
export type SavedMapping = Partial<Record<Key, unknown>>;

/** Takes an object, or the same as JSON text. Keys match in any letter case. Throws `BAD_CONFIG`. */
export function readMapping(saved: unknown): SavedMapping {
  checkLength(saved, "mapping");
  const mapping = isBlank(saved) ? {} : typeof saved === "string" ? parseJson(saved) : saved;
  if (!isRecord(mapping)) throw badConfig(`the mapping must be a JSON object, not ${quote(mapping)}`);
  const given = Object.entries(mapping).filter(([, value]) => !isBlank(value));
  const keyOf = (typed: string): Key => {
    const key = KEYS.find((known) => known.toLowerCase() === typed.trim().toLowerCase());
    if (key) return key;
    throw badConfig(`the mapping has no key ${quote(typed)}. It takes ${KEYS.join(", ")}`);
  };
  const clean = Object.fromEntries(given.map(([typed, value]) => [keyOf(typed), value]));
  if (Object.keys(clean).length < given.length) throw badConfig("the mapping has a key twice");
  return clean;
}

/** An object counts with its keys and texts, and 1 for each other value. The count stops at the limit. */
function checkLength(saved: unknown, what: keyof typeof MAX_LENGTH): void {
  const waiting = [saved];
  let left = MAX_LENGTH[what];
  while (waiting.length > 0) {
    const value = waiting.pop();
    const parts: unknown[] = Array.isArray(value) ? value : isRecord(value) ? Object.keys(value) : [];
    left -= typeof value === "string" ? value.length : parts.length;
    if (left < 0) throw badConfig(`the ${what} is longer than ${MAX_LENGTH[what]} characters`);
    for (const part of parts) waiting.push(part);
    if (isRecord(value)) for (const part of Object.values(value)) waiting.push(part);
  }
}

function parseJson(typed: string): unknown {
  try {
    return JSON.parse(typed.trim());
  } catch (error) {
    throw badConfig(`the mapping is not valid JSON: ${messageOf(error)}`);
  }
}

/** A key's value is one entry or a list of them. */
export function entriesOf(saved: unknown, most: number): unknown[] {
  const list: unknown[] = Array.isArray(saved) ? saved : isBlank(saved) ? [] : [saved];
  if (list.length > most) throw badConfig(`it has ${list.length} entries, and takes ${most} at most`);
  return list;
}

/** A name, or an object with options. */
export function readSource(entry: unknown): Source {
  checkLength(entry, "entry");
  return readKnownValues(SOURCE, isRecord(entry) ? entry : { signal: entry });
}

export const SEND = { frame: anything, everyMs: withDefault(integer(20, 3_600_000), 1000) };
