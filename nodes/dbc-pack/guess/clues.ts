// What a signal's name, unit, range, frame and sender say about it, before any field is chosen.
import { mapInSteps, type Steps } from "../../../lib/core/steps";
import type { Catalog, Located } from "../dbc/catalog";
import type { Message, Signal } from "../dbc/database";
import { type Conversion, conversionOf } from "../mapping/units";

const BMS = /bms|bps|becm|bmu|bcu|batt|pack|tms/i;
const BATTERY = /\b(bms|bps|pack|bat|batt|battery|hv|hvb|cells?|soc|accu\w*)\b/;
/** Other devices on the bus, and the parts of a pack that are not its cells. */
const OTHER_PART =
  /\b(charger|obc|evse|motor|inv|inverter|dc ?dc|bus|link|coolant|inlet|outlet|ambient|pcb|board|mcu|fet|mos|mosfet|aux|supply|coil|pump|fan|heater|precharge|imd|iso|insulation|isolation)\b/;
/** A vehicle's starter battery, or the pack itself in a file that has no other. */
const LOW_VOLTAGE = /\blv\b|\b(12|24) v\b|\bv 12\b/;
/** Frames that hold settings or records, or come only on request. */
const SIDE_FRAME =
  /\b(debug|dbg|log|logging|test|diag\w*|config\w*|cfg|calib\w*|settings?|param\w*|build|boot|request|response|command|cmd|hist\w*|thresh\w*|life\w*|statistics?|records?|recorded|ever|peaks?|snapshot|freeze|rated|ratings?|nominal|specs?|specifications?|design|factory|defaults?|eeprom|nvm|setup|constants?)\b/;
/** Frames whose voltages, currents and temperatures may be what the pack asks for or allows. */
const LIMIT_FRAME =
  /limit|protect|\b(ccs|charge|charging|chg|control|ctrl|set ?points?|demands?|targets?|cutoffs?|trip|alarms?|warnings?)\b/;
/** Frames about one of several parts of the pack. */
const PART_FRAME = /\b(string|module|slave|segment)\b/;
const INDEX = /\b(idx|index)\b|\b(cell|sensor|therm\w*) (id|no|nr|num|number)$/;

export interface Frame {
  words: string;
  /** How much the frame's name and its sender speak for the pack. */
  weight: number;
  isSide: boolean;
  isPart: boolean;
  holdsLimits: boolean;
  /** Its name is that of another device or part, or of a second battery. */
  isOther: boolean;
  /** A signal that numbers the frame's values, so that one name stands for many cells. */
  index: Signal | undefined;
}

export interface Clue extends Located {
  /** The name in lower case, with spaces between its words and numbers, and without the file's usual prefix. */
  words: string;
  frame: Frame;
  /** Its name is that of another device or part. It can only be one of the pack's faults. */
  isOther: boolean;
  unit: Conversion | undefined;
  /** What the signal can show, in V, A or °C if it has a unit. */
  min: number;
  max: number;
}

const toWords = (name: string): string =>
  name
    .replace(/So([CHE])(?![a-z])/g, "SO$1")
    .replace(/(BMS|SO[CH])(?=[a-z]{3})/g, "$1_")
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)/g, " ")
    .replace(/[_ ]+/g, " ")
    .trim()
    .toLowerCase()
    .replace(/\b([uvit])(batt?|pack|cell|min|max)\b/g, "$1 $2");

/** Some files end each name with its frame's id in hex, or start it with the sender's name. */
function bareName({ message, signal }: Located, prefix: string): string {
  const id = message.id.toString(16).toUpperCase().padStart(3, "0");
  let { name } = signal;
  for (const start of [prefix, `${message.sender}_`])
    if (name.startsWith(start)) name = name.slice(start.length);
  return name.endsWith(id) && !/_0\d*$/.test(name) && message.name.includes(id)
    ? name.slice(0, -id.length)
    : name;
}

/** A start such as "CAN_SIG_" that nearly all names share, unless it says what they are. */
function commonPrefix({ signals }: Catalog): string {
  const sample = signals.slice(0, 1000).map(({ signal }) => signal.name);
  const parts = sample[sample.length >> 1]?.split("_").slice(0, -1).slice(0, 3) ?? [];
  const prefixes = parts.map((_, last) => `${parts.slice(0, last + 1).join("_")}_`);
  const isUsual = (prefix: string): boolean =>
    sample.filter((name) => name.startsWith(prefix)).length >= Math.max(10, 0.8 * sample.length) &&
    !/cell|module|volt|temp|fault|err|alarm/i.test(prefix) &&
    ![BATTERY, OTHER_PART, LOW_VOLTAGE].some((pattern) => pattern.test(toWords(prefix)));
  return prefixes.findLast(isUsual) ?? "";
}

/** Many files declare [0|0] or [0|1] for a range that nobody entered. The bits then give it. */
function rangeOf({ range, length, type, scale, offset }: Signal): number[] {
  if (range && range.max > 1) return [range.min, range.max];
  if (type === "float") return [-Infinity, Infinity];
  const raws = type === "signed" ? [-(2 ** (length - 1)), 2 ** (length - 1) - 1] : [0, 2 ** length - 1];
  return raws.map((raw) => raw * scale + offset);
}

function* frameOf(message: Message, hasBms: boolean): Steps<Frame> {
  const words = toWords(message.name);
  const names = yield* mapInSteps(message.signals, ({ name }) => toWords(name));
  const isIndex = (name: string): boolean => INDEX.test(name) && !/min|max|low|high/.test(name);
  const senderWeight = BMS.test(message.sender) ? 2 : hasBms ? -2 : 0;
  return {
    words,
    weight: senderWeight + (BATTERY.test(words) ? 2 : 0),
    isSide: SIDE_FRAME.test(words),
    isPart: PART_FRAME.test(words),
    holdsLimits: LIMIT_FRAME.test(words),
    isOther: OTHER_PART.test(words),
    index: message.signals.find((_, place) => isIndex(names[place] ?? "")),
  };
}

export const namesBattery = (words: string): boolean => BATTERY.test(words);

/** The signals that can be decoded, and that are not in another device's frames. */
export function* cluesIn(catalog: Catalog): Steps<Clue[]> {
  const prefix = commonPrefix(catalog);
  const hasBms = catalog.messages.some(({ sender }) => BMS.test(sender) && !/charger/i.test(sender));
  const clues: Clue[] = [];
  for (const message of catalog.messages) {
    yield;
    const frame = yield* frameOf(message, hasBms);
    if ((frame.isOther && frame.weight <= 0) || /charger/i.test(message.sender)) continue;
    for (const signal of message.signals) {
      yield;
      const words = toWords(bareName({ message, signal }, prefix));
      if (signal.problem) continue;
      const unit = conversionOf(signal.unit);
      const ends = rangeOf(signal).map((end) => end * (unit?.factor ?? 1) + (unit?.offset ?? 0));
      const [min, max] = [Math.min(...ends), Math.max(...ends)];
      clues.push({ message, signal, words, frame, isOther: OTHER_PART.test(words), unit, min, max });
    }
  }
  yield* setLowVoltageAside(clues);
  return clues;
}

function* setLowVoltageAside(clues: Clue[]): Steps {
  const low: Clue[] = [];
  let hasOtherBattery = false;
  for (const clue of clues) {
    yield;
    const { words, frame, signal, isOther } = clue;
    if (LOW_VOLTAGE.test(words) || LOW_VOLTAGE.test(frame.words)) low.push(clue);
    else hasOtherBattery ||= !isOther && signal.unit !== "" && (frame.weight > 0 || namesBattery(words));
  }
  for (const clue of low) {
    yield;
    if (!hasOtherBattery && clue.frame.weight > 0) continue;
    if (LOW_VOLTAGE.test(clue.frame.words)) clue.frame.isOther = true;
    clue.isOther ||= clue.frame.weight <= 0 || LOW_VOLTAGE.test(clue.words);
  }
}
