// The config fields of a node that applies the guard.
import { type Config, type Fields, oneOf } from "../config/fields";
import { number } from "../config/values";
import { badConfig } from "../core/errors";
import { type ChargeLimits, DEFAULT_WELD_CURRENT, LIMIT_PRESETS } from "./guard";

function presetValues(name: keyof typeof LIMIT_PRESETS.nmc): { ifBlank: string } {
  const [nmc, lfp] = [LIMIT_PRESETS.nmc[name], LIMIT_PRESETS.lfp[name]];
  return { ifBlank: nmc === lfp ? String(nmc) : `${nmc}, LFP ${lfp}` };
}

export const limitFields = {
  preset: {
    ...oneOf({ nmc: "NMC and other 4.2 V cells", lfp: "LFP (LiFePO4)" }),
    default: "nmc",
    label: "Chemistry",
    icon: "flask",
    help: "Sets the defaults for the cell and temperature limits that [the guard](reference/safety.md#the-guard) checks",
  },
  maxCellVoltage: {
    type: number(2, 4.6),
    ...presetValues("maxCellVoltage"),
    label: "Cell max",
    unit: "V",
    icon: "arrow-up",
    help: "The pack is full when a cell reaches this voltage. A cell more than 0.05 V above it is a fault",
  },
  minCellVoltage: {
    type: number(1, 4),
    ...presetValues("minCellVoltage"),
    label: "Cell min",
    unit: "V",
    icon: "arrow-down",
    help: "A cell below this voltage is a fault",
  },
  maxCellSpread: {
    type: number(0.005, 1),
    ...presetValues("maxCellSpread"),
    label: "Spread",
    unit: "V",
    icon: "arrows-v",
    help: "A larger difference between the highest and the lowest cell is a fault. [More is allowed](reference/safety.md#the-guard) when the pack is nearly empty, or an LFP pack nearly full",
  },
  minTemperature: {
    type: number(-30, 40),
    ...presetValues("minTemperature"),
    label: "Coldest",
    unit: "°C",
    icon: "thermometer-empty",
    help: "A colder pack is not charged until it has warmed up",
  },
  maxTemperature: {
    type: number(10, 70),
    ...presetValues("maxTemperature"),
    label: "Hottest",
    unit: "°C",
    icon: "thermometer-full",
    help: "A hotter pack is not charged until it has cooled down",
  },
  weldCurrent: {
    type: number(0.2, 100),
    ifBlank: String(DEFAULT_WELD_CURRENT),
    label: "Weld limit",
    unit: "A",
    icon: "bolt",
    help: "If this much current flows into a pack while charging is off, the relay may be welded, and `CURRENT_WHILE_OFF` is raised",
  },
} satisfies Fields;

/** Each lower limit, with the upper limit that it must stay below. */
export const LIMIT_PAIRS = [
  ["minCellVoltage", "maxCellVoltage"],
  ["minTemperature", "maxTemperature"],
] as const;

/** Fills blank limits from the chosen preset or, with none chosen, from `inherited`. */
export function resolveLimits(
  config: Partial<Config<typeof limitFields>>,
  inherited: ChargeLimits = LIMIT_PRESETS.nmc,
): ChargeLimits {
  const base = config.preset ? LIMIT_PRESETS[config.preset] : inherited;
  const limits = {
    maxCellVoltage: config.maxCellVoltage ?? base.maxCellVoltage,
    minCellVoltage: config.minCellVoltage ?? base.minCellVoltage,
    maxCellSpread: config.maxCellSpread ?? base.maxCellSpread,
    minTemperature: config.minTemperature ?? base.minTemperature,
    maxTemperature: config.maxTemperature ?? base.maxTemperature,
    weldCurrent: config.weldCurrent ?? inherited.weldCurrent,
  };
  for (const [lower, upper] of LIMIT_PAIRS)
    if (limits[lower] >= limits[upper]) throw badConfig(`${lower} must be below ${upper}`);
  return limits;
}
