// A slot and its pack in words and shapes.
import { capitalize, quantity, watts } from "./format.js";

/** Each state has a word and an icon of its own, so that colour is never the only sign. */
export const STATES = {
  empty: { word: "Empty", icon: "tray" },
  checking: { word: "Checking", icon: "magnify" },
  queued: { word: "Waiting", icon: "timer-sand" },
  charging: { word: "Charging", icon: "lightning-bolt" },
  ready: { word: "Ready", icon: "check-circle" },
  fault: { word: "Fault", icon: "alert" },
  offline: { word: "Offline", icon: "lan-disconnect" },
  disabled: { word: "Disabled", icon: "cancel" },
};

/** Parts of fault codes that do not read as they stand. */
const FAULT_WORDS = {
  ASIC: "measuring chip",
  BMS: "BMS",
  CFET: "charge switch",
  CHG: "while charging",
  COMM: "link",
  DFET: "discharge switch",
  DIS: "while discharging",
  FET: "switch",
  IMB: "uneven",
  PFET: "precharge switch",
  REST: "at rest",
  SOC: "charge",
};
const FAULT_PHRASES = {
  BMS_FUSE_BLOW: "Blown fuse",
  BMS_SHORT_CURRENT: "Short circuit",
  IMB_CELL_CHG: "Uneven cell voltages while charging",
  IMB_CELL_REST: "Uneven cell voltages at rest",
  OVER_VOLTAGE_CELL: "Cell over voltage",
  OVER_VOLTAGE_PACK: "Pack over voltage",
  UNDER_VOLTAGE_CELL: "Cell under voltage",
  UNDER_VOLTAGE_PACK: "Pack under voltage",
};

/** V. A narrower scale would make a well-balanced pack look uneven. */
const CELL_MARGIN = 0.1;

export function faultInWords(code) {
  const words = code.split("_").map((part) => FAULT_WORDS[part] ?? part.toLowerCase());
  return FAULT_PHRASES[code] ?? capitalize(words.join(" "));
}

/** A reason, alarm or event of the station, with a pack's fault codes put into words. */
export function plainly(text) {
  const spell = (code) => faultInWords(code).replace(/^[A-Z](?![A-Z])/, (first) => first.toLowerCase());
  return text.replace(/pack reports [A-Z\d_, ]+/g, (list) => list.replace(/[A-Z][A-Z\d_]+/g, spell));
}

export function gravestFirst(alarms) {
  const rank = ({ severity }) => ["critical", "warning", "info"].indexOf(severity);
  return [...alarms].sort((a, b) => rank(a) - rank(b));
}

export function describeSlot({ state, reason, reserved, battery, power }) {
  const temperatures = battery?.temperatures ?? [];
  const note = reason ?? (reserved ? "reserved for a swap" : "");
  return {
    ...(STATES[state] ?? { word: capitalize(state), icon: "help-circle" }),
    reason: plainly(note),
    level: battery?.soc ?? 0,
    soc: quantity(battery?.soc, "%"),
    power: watts(power),
    temperature: quantity(temperatures.length > 0 ? Math.max(...temperatures) : null, "°C"),
  };
}

/** Heights are percentages of the scale from `floor` to `ceiling`. */
export function cellBars(cells) {
  const [lowest, highest] = [Math.min(...cells), Math.max(...cells)];
  const [floor, ceiling] = [lowest - CELL_MARGIN, highest + CELL_MARGIN / 2];
  const bars = cells.map((volts) => ({ volts, height: (100 * (volts - floor)) / (ceiling - floor) }));
  return { bars, lowest, highest, floor };
}

export function densityOf(slotCount) {
  if (slotCount <= 4) return "roomy";
  return slotCount <= 18 ? "normal" : "dense";
}
