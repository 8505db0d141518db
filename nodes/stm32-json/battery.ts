// From the board's battery state to the common `Battery`.
import type { Battery, BatteryFault } from "../../lib/core/messages";
import { round } from "../../lib/core/numbers";
import type { BatteryState } from "./protocol";

/** How a board fills in its battery state. The firmware versions differ from the document and from each other. */
export interface Dialect {
  voltageUnit: "mV" | "V";
  cellUnit: "mV" | "V";
  currentUnit: "mA" | "A";
  /** The board counts charging as negative. */
  invertCurrent: boolean;
  /** How many of the listed cells are real. One firmware appends the mean of its three as a fourth. */
  cellCount: number | undefined;
  faultFormat: "code" | "daly" | "counter";
}

/** The first byte of a Daly BMS's reply 0x98, from bit 0. Each has a warning bit, then a fault bit. */
const DALY_ALARMS = ["CELL_OVER_VOLTAGE", "CELL_UNDER_VOLTAGE", "PACK_OVER_VOLTAGE", "PACK_UNDER_VOLTAGE"];

const scale = (value: number, unit: string): number => round(unit.startsWith("m") ? value / 1000 : value, 3);

/** `null` if the board measures no pack. `before` is the state that came before this one. */
export function toBattery(state: BatteryState, dialect: Dialect, before?: BatteryState): Battery | null {
  const { current, temp, voltage, cell_voltages: cells, percent, fault, health, ...extra } = state;
  if (voltage === 0 && cells.every((cell) => cell === 0)) return null;
  // One firmware casts millivolts to a signed 16-bit number, so a pack above 32.767 V reads negative.
  const unwrapped = voltage < 0 && dialect.voltageUnit === "mV" ? voltage + 0x10000 : voltage;
  return {
    id: null,
    voltage: scale(unwrapped, dialect.voltageUnit),
    current: scale(dialect.invertCurrent ? -current : current, dialect.currentUnit),
    soc: percent,
    // Nothing says that `health` is a percentage: the document's example has 0, and firmware always sends 1.
    soh: null,
    cycles: null,
    cells: cells.slice(0, dialect.cellCount).map((cell) => scale(cell, dialect.cellUnit)),
    temperatures: [temp],
    // The board's limits are settings that the node writes, not what the pack can take.
    limits: { chargeVoltage: null, chargeCurrent: null },
    faults: toFaults(fault, dialect.faultFormat, before?.fault),
    details: { ...extra, fault, health: health ?? null },
  };
}

function toFaults(value: number, format: Dialect["faultFormat"], before: number | undefined): BatteryFault[] {
  if (value === 0) return [];
  if (format === "counter") {
    // While the count changes the board cannot read its BMS, and repeats old values.
    return [{ code: "BMS_ERRORS", level: value === before ? "warning" : "fault", category: "defect" }];
  }
  if (format === "code" || value !== (value & 0xff)) return [{ code: `FAULT_${value}`, level: "fault" }];
  return DALY_ALARMS.flatMap((code, index): BatteryFault[] => {
    const bits = (value >> (2 * index)) & 0b11;
    return bits === 0 ? [] : [{ code, level: bits === 1 ? "warning" : "fault", category: "defect" }];
  });
}
