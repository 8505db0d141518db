// What Daly's two wired dialects share: the sign of the current, and the older alarm bytes.
import type { FaultCode } from "../fault-codes";
import { fault, faults, fittedSensors, type Flag, flagsIn, state, warning } from "../protocol";

export const CURRENT_OFFSET = 30_000;
export const TEMPERATURE_OFFSET = 40;
export const STATES = ["idle", "charging", "discharging"] as const;
export const NO_SENSOR = 0xff;
export const FET_OFF_BY_SWITCH = state("FET_OFF_BY_SWITCH");

/**
 * Boards disagree on which side of the offset is charging, so the state gives the direction. In the state "idle",
 * which a small current keeps, `usualSign` is the direction of a value above the offset.
 */
export function toCurrent(raw: number, stateCode: number, usualSign: 1 | -1): number {
  const amperes = (raw - CURRENT_OFFSET) / 10;
  const name = STATES[stateCode] ?? "idle";
  if (name === "idle") return usualSign * amperes;
  return name === "charging" ? Math.abs(amperes) : -Math.abs(amperes);
}

/** Newer boards mark an input without a sensor, and older ones give the bottom of their scale. */
export function toTemperatures(raws: number[]): number[] {
  const temperatures = raws
    .filter((raw) => raw !== NO_SENSOR && raw !== 0xffff)
    .map((raw) => raw - TEMPERATURE_OFFSET);
  return fittedSensors(temperatures, -TEMPERATURE_OFFSET);
}

/** Alarms about an empty, full or aged pack are only warnings, whatever their level. */
const ALWAYS_WARNINGS = ["SOC_HIGH", "SOC_LOW", "SOH_LOW"];

/** Level 1 is a warning, and a higher one a fault. A thermal runaway is a fault at any level. */
export const flagAtLevel = (code: FaultCode, level: number): Flag =>
  code === "THERMAL_RUNAWAY" || (level > 1 && !ALWAYS_WARNINGS.includes(code)) ? fault(code) : warning(code);

const twoLevels = (...codes: FaultCode[]): Flag[] =>
  codes.flatMap((code) => [flagAtLevel(code, 1), flagAtLevel(code, 2)]);

const ALARM_BYTES: Flag[][] = [
  twoLevels("CELL_OVER_VOLTAGE", "CELL_UNDER_VOLTAGE", "PACK_OVER_VOLTAGE", "PACK_UNDER_VOLTAGE"),
  twoLevels(
    "CHARGE_OVER_TEMPERATURE",
    "CHARGE_UNDER_TEMPERATURE",
    "DISCHARGE_OVER_TEMPERATURE",
    "DISCHARGE_UNDER_TEMPERATURE",
  ),
  twoLevels("CHARGE_OVER_CURRENT", "DISCHARGE_OVER_CURRENT", "SOC_HIGH", "SOC_LOW"),
  twoLevels("CELL_SPREAD", "TEMPERATURE_SPREAD"),
  (["OVER_TEMPERATURE", "SENSOR", "STUCK_ON", "STUCK_OPEN"] as const).flatMap((what) => [
    fault(`CHARGE_FET_${what}`),
    fault(`DISCHARGE_FET_${what}`),
  ]),
  [
    ...faults("MEASURING_CHIP", "CELL_WIRE", "TEMPERATURE_SENSOR", "EEPROM"),
    warning("CLOCK"),
    fault("PRECHARGE"),
    // A pack in a cabinet has no vehicle, and a working pack was captured with the second bit set.
    warning("VEHICLE_LINK"),
    warning("INTERNAL_LINK"),
  ],
  [
    ...faults("CURRENT_SENSOR", "PACK_VOLTAGE_SENSOR", "SHORT_CIRCUIT", "TOO_LOW_TO_CHARGE"),
    FET_OFF_BY_SWITCH,
    warning("CABINET_LINK"),
  ],
];

/** Takes the bytes in the order of the wire. The eighth is the number of a fault, and those are not published. */
export function flagsInAlarmBytes(bytes: Uint8Array): Flag[] {
  const flags = ALARM_BYTES.flatMap((table, index) => flagsIn(bytes[index] ?? 0, table, 8 * index));
  const number = bytes[ALARM_BYTES.length];
  return number ? [...flags, { code: `FAULT_${number}`, level: "fault" }] : flags;
}
