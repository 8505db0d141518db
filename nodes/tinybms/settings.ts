// The checks on a change of settings, given by name or as raw registers, and the order of its writes.
import { StationError } from "../../lib/core/errors";
import { round } from "../../lib/core/numbers";
import { addressesOf, blockOf, numberIn, type Registers, valueIn } from "./registers";
import { LIVE, type RegisterSignal, type SettingName, SETTINGS } from "./table";

/**
 * The node's config fields that bound the BMS's protective settings, and the settings that each bounds. A field
 * has the range and the unit of its first setting.
 */
export const LIMITS = {
  maxCellVoltage: ["overVoltageCutoff", "fullyChargedVoltage"],
  minCellVoltage: ["underVoltageCutoff", "fullyDischargedVoltage"],
  maxChargeCurrent: ["chargeOverCurrentCutoff"],
  maxDischargeCurrent: ["peakDischargeCutoff", "dischargeOverCurrentCutoff"],
  maxTemperature: ["overHeatCutoff"],
  minTemperature: ["lowTemperatureChargeCutoff"],
} as const satisfies Record<string, readonly SettingName[]>;

export type Limits = Partial<Record<keyof typeof LIMITS, number>>;

/** Lowest first. */
const THRESHOLDS = [
  "underVoltageCutoff",
  "fullyDischargedVoltage",
  "fullyChargedVoltage",
  "overVoltageCutoff",
] as const;
/** V */
const THRESHOLD_GAP = 0.01;

/** These settings always read back as 0xFFFF, so a write is confirmed by the live value, to within 1 %. */
const SHOWN_BY: Partial<Record<SettingName, RegisterSignal>> = { setSoc: LIVE.soc, setSoh: LIVE.soh };
const SHOWN_WITHIN = 1;

const withUnit = (value: unknown, { unit }: RegisterSignal): string =>
  `${String(value)} ${unit ?? ""}`.trim();

/** The settings that have a register among `addresses`. */
function settingsAt(addresses: readonly number[]): [SettingName, RegisterSignal][] {
  const all = Object.entries(SETTINGS) as [SettingName, RegisterSignal][];
  return all.filter(([, signal]) =>
    addressesOf(blockOf(signal)).some((address) => addresses.includes(address)),
  );
}

/** Throws unless `writes` may go to a BMS that holds `present`. An unchanged value always passes. */
export function checkWrites(present: Registers, writes: Registers, limits: Limits): void {
  const wanted = new Map([...present, ...writes]);
  const changed = settingsAt([...writes.keys()]).filter(
    ([, signal]) => numberIn(wanted, signal) !== numberIn(present, signal),
  );
  for (const [name, signal] of changed) checkRange(name, signal, numberIn(wanted, signal));
  if (changed.some(([name]) => THRESHOLDS.some((threshold) => threshold === name))) checkOrder(wanted);
  for (const [name] of changed) checkLimit(name, present, wanted, limits);
}

function checkRange(name: string, signal: RegisterSignal, value: number): void {
  const { address, options, range: [min, max] = [0, 0] } = signal;
  if (options ? value in options : value >= min && value <= max) return;
  const allowed = options
    ? `one of ${Object.keys(options).join(", ")}`
    : `from ${min} to ${withUnit(max, signal)}`;
  throw new StationError("BAD_COMMAND", `${name} (register ${address}) must be ${allowed}, not ${value}`);
}

function checkOrder(wanted: Registers): void {
  const levels = THRESHOLDS.map((name) => ({ name, volts: numberIn(wanted, SETTINGS[name]) }));
  levels.reduce((lower, upper) => {
    if (round(upper.volts - lower.volts, 3) >= THRESHOLD_GAP) return upper;
    const rule = `must be at least ${THRESHOLD_GAP} V below ${upper.name} (${upper.volts} V)`;
    throw new StationError(
      "BAD_COMMAND",
      `${lower.name} (${lower.volts} V) ${rule}. Change both in one command`,
    );
  });
}

/** Where the node's config sets no limit, the BMS's own setting is the limit. */
function checkLimit(name: SettingName, present: Registers, wanted: Registers, limits: Limits): void {
  const fields = Object.keys(LIMITS) as (keyof Limits)[];
  const field = fields.find((each) => LIMITS[each].some((bounded) => bounded === name));
  if (!field) return;
  const signal = SETTINGS[name];
  const limit = limits[field] ?? numberIn(present, signal);
  const value = numberIn(wanted, signal);
  const isCeiling = field.startsWith("max");
  if (isCeiling ? value <= limit : value >= limit) return;
  const text = `a message cannot set ${name} ${isCeiling ? "above" : "below"} ${withUnit(limit, signal)}`;
  throw new StationError("REFUSED", `${text}. To allow it, set ${field} in the node's config`, "LIMIT");
}

/**
 * Thresholds that rise go from the top down, and those that fall from the bottom up, so that they are in
 * order after every register. The mode goes last, since changing it restarts the BMS.
 */
export function inSafeOrder(present: Registers, writes: Registers): Registers {
  const rank = ([address, word]: [number, number]): number => {
    const level = THRESHOLDS.findIndex((name) => SETTINGS[name].address === address) + 1;
    if (level > 0) return word >= (present.get(address) ?? 0) ? -level : level;
    return address === SETTINGS.mode.address ? Number.MAX_SAFE_INTEGER : address;
  };
  return new Map([...writes].sort((a, b) => rank(a) - rank(b)));
}

/** Says in words where `observed`, which includes the live data, differs from what was written. */
export function differences(wanted: Registers, addresses: readonly number[], observed: Registers): string[] {
  const named = settingsAt(addresses).flatMap(([name, signal]) => {
    const source = SHOWN_BY[name] ?? signal;
    const difference = Math.abs(numberIn(observed, source) - numberIn(wanted, signal));
    const isIdle = source !== signal && valueIn(wanted, signal) === null;
    if (isIdle || difference <= (source === signal ? 0 : SHOWN_WITHIN)) return [];
    const found = valueIn(observed, source) ?? numberIn(observed, source);
    return `${name} reads ${withUnit(found, signal)}, not ${withUnit(valueIn(wanted, signal), signal)}`;
  });
  const reserved = addresses
    .filter((address) => settingsAt([address]).length === 0 && observed.get(address) !== wanted.get(address))
    .map((address) => `register ${address} reads ${observed.get(address)}, not ${wanted.get(address)}`);
  return [...named, ...reserved];
}
