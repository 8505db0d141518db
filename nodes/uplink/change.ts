import { isRecord } from "../../lib/config/values";

/** How much a value differs from the one that the broker has, which decides how soon it is sent. */
export enum Change {
  None,
  /** A measurement moved within its dead band. */
  Noise,
  /** A measurement moved further. */
  Drift,
  /** A state, a fault, a pack, a whole percent of charge. */
  Significant,
}

/** Dead bands by field name, in the field's unit. */
const BANDS = new Map(
  Object.entries({
    voltage: 0.5,
    inputVoltage: 0.5,
    outputVoltage: 0.5,
    cells: 0.05,
    low: 0.05,
    high: 0.05,
    current: 0.5,
    temperature: 2,
    temperatures: 2,
    soh: 1,
    soc: 1,
    power: 25,
    measured: 25,
    allocated: 25,
  }),
);
/** A large power's dead band is this share of it. */
const POWER_SHARE = 0.05;
const POWERS = ["power", "measured", "allocated"];
const NEWS_NUMBERS = ["soc", "slot", "ready", "budget", "ceiling", "returnSlot", "takeSlot"];
/** Sentences that may quote a measurement. */
const SENTENCES = ["reason", "stopReason", "text"];

/** Compares two JSON values. `name` is that of the field that holds them. */
export function changeBetween(sent: unknown, now: unknown, name = ""): Change {
  if (sent === now || name === "time") return Change.None;
  if (name === "details") return JSON.stringify(sent) === JSON.stringify(now) ? Change.None : Change.Drift;
  if (typeof sent === "number" && typeof now === "number") return numberChange(sent, now, name);
  if (typeof sent === "string" && typeof now === "string" && SENTENCES.includes(name)) {
    return withoutNumbers(sent) === withoutNumbers(now) ? Change.Drift : Change.Significant;
  }
  if (Array.isArray(sent) && Array.isArray(now) && sent.length === now.length) {
    return greatest(now.map((item, index) => changeBetween(sent[index], item, name)));
  }
  if (isRecord(sent) && isRecord(now)) {
    return greatest(Object.keys({ ...sent, ...now }).map((key) => changeBetween(sent[key], now[key], key)));
  }
  return Change.Significant;
}

function numberChange(sent: number, now: number, name: string): Change {
  const band = Math.max(BANDS.get(name) ?? 0, POWERS.includes(name) ? POWER_SHARE * Math.abs(sent) : 0);
  if (Math.abs(now - sent) < band) return Change.Noise;
  return NEWS_NUMBERS.includes(name) ? Change.Significant : Change.Drift;
}

const withoutNumbers = (text: string): string => text.replace(/-?[\d.]+/g, "");
const greatest = (changes: Change[]): Change => changes.reduce((a, b) => (b > a ? b : a), Change.None);
