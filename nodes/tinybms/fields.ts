import {
  deviceField,
  intervalField,
  type NumberField,
  serialPortField,
  timeoutField,
} from "../../lib/config/common-fields";
import type { Fields } from "../../lib/config/fields";
import { flag, integer, number } from "../../lib/config/values";
import { simulationFields } from "../../lib/simulation/fields";
import { LIMITS } from "./settings";
import { type RegisterSignal, SETTINGS } from "./table";

/** A bound on what a message may write. */
function bound(name: keyof typeof LIMITS, label: string, icon: string): Omit<NumberField, "default"> {
  const settings = LIMITS[name];
  const { range = [0, 0], unit }: RegisterSignal = SETTINGS[settings[0]];
  const help = `Bounds ${settings.map((setting) => `\`${setting}\``).join(" and ")}`;
  return { type: number(...range), ifBlank: "as set in the BMS", label, unit, icon, help };
}

export const tinyBmsFields = {
  device: deviceField("tinybms"),
  port: serialPortField(),
  intervalMs: intervalField(
    "From one poll to the next. 0 polls without pause. Above 10 s the BMS may sleep between polls",
  ),
  timeoutMs: timeoutField(integer(50, 5000), 300, "The wait for each reply. A request gets four attempts"),
  useInternalSensor: {
    type: flag,
    default: false,
    label: "No sensor: use the board's temperature",
    help: "The board's temperature stands in where no external sensor is fitted",
  },
  allowWrite: {
    type: flag,
    default: false,
    label: "Allow writing settings",
    help: "Enables `configure` and `write-registers`",
  },
  allowClear: {
    type: flag,
    default: false,
    label: "Allow clearing events and statistics",
    help: "Enables `clear-events` and `clear-statistics`",
  },
  allowRestart: { type: flag, default: false, label: "Allow restarting", help: "Enables `restart`" },
  maxCellVoltage: bound("maxCellVoltage", "Cell max", "arrow-up"),
  minCellVoltage: bound("minCellVoltage", "Cell min", "arrow-down"),
  maxChargeCurrent: bound("maxChargeCurrent", "Charge", "bolt"),
  maxDischargeCurrent: bound("maxDischargeCurrent", "Discharge", "bolt"),
  maxTemperature: bound("maxTemperature", "Hottest", "thermometer-full"),
  minTemperature: bound("minTemperature", "Coldest", "thermometer-empty"),
  ...simulationFields,
} satisfies Fields;
