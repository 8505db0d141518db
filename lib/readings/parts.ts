// The parts of a reading that the station acts on, each checked and copied. Other keys are left out.
import {
  type Battery,
  type BatteryFault,
  type BatteryLimits,
  type Charger,
  type ChargerUnit,
  FAULT_CATEGORIES,
  MAX_CELLS,
  type Objection,
  type ReadingValues,
} from "../core/messages";
import { whyNotPlain } from "../core/plain-data";
import { flag, list, Malformed, number, numberOrNull, oneOf, positive, record, text } from "./value-checks";

export const MAX_TEXT = 1000;
const MAX_NAME = 200;
const MAX_ITEMS = 256;
const FAULT_LEVELS = ["warning", "fault"] as const;
const OBJECTION_KINDS = ["unknown", "fault", "wait", "full"] as const;

export function checkBattery(value: unknown): Battery {
  const given = record(value, "battery");
  const { id, cells = [], temperatures = [], limits = {}, faults = [], details = {} } = given;
  const battery: Battery = {
    id: id == null ? null : text(id, "battery.id", MAX_NAME),
    voltage: numberOrNull(given.voltage, "battery.voltage"),
    current: numberOrNull(given.current, "battery.current"),
    soc: numberOrNull(given.soc, "battery.soc"),
    soh: numberOrNull(given.soh, "battery.soh"),
    cycles: numberOrNull(given.cycles, "battery.cycles"),
    cells: list(cells, "battery.cells", MAX_CELLS, number),
    temperatures: list(temperatures, "battery.temperatures", MAX_CELLS, number),
    limits: checkLimits(limits),
    faults: list(faults, "battery.faults", MAX_ITEMS, checkFault),
    details: record(details, "battery.details"),
  };
  const { name, cellRange, cellCount } = given;
  if (name != null && name !== id) {
    battery.name = text(name, "battery.name", MAX_NAME);
    // A block under a name is better than none. From here on, an id that equals the name is only a name.
    battery.id ??= battery.name;
  }
  if (cellRange !== undefined) battery.cellRange = cellRange === null ? null : checkCellRange(cellRange);
  if (cellCount !== undefined) battery.cellCount = numberOrNull(cellCount, "battery.cellCount");
  // The station passes details on unread. One circular reference would keep every slot's state from going out.
  const reason = whyNotPlain(details);
  if (reason !== undefined) throw new Malformed("battery.details", reason);
  return battery;
}

function checkCellRange(value: unknown): Battery["cellRange"] {
  const { low, high } = record(value, "battery.cellRange");
  return { low: number(low, "battery.cellRange.low"), high: number(high, "battery.cellRange.high") };
}

/** A flow may use the keys `mode` and `full` for values of its own, so other values are left out. */
function checkLimits(value: unknown): BatteryLimits {
  const { chargeVoltage, chargeCurrent, mode, full, dischargeOff } = record(value, "battery.limits");
  const limits: BatteryLimits = {
    chargeVoltage: numberOrNull(chargeVoltage, "battery.limits.chargeVoltage"),
    chargeCurrent: numberOrNull(chargeCurrent, "battery.limits.chargeCurrent"),
  };
  if (mode === "trickle" || mode === "off") limits.mode = mode;
  if (typeof full === "boolean") limits.full = full;
  if (dischargeOff === true) limits.dischargeOff = true;
  return limits;
}

/** A category that the station does not know is left out, which makes the fault the cautious kind. */
function checkFault(value: unknown): BatteryFault {
  const { code, level, cause, category } = record(value, "");
  const fault: BatteryFault = {
    code: text(code, "code", MAX_NAME),
    level: oneOf(level, "level", FAULT_LEVELS),
  };
  const known = FAULT_CATEGORIES.find((name) => name === category);
  if (known) fault.category = known;
  if (typeof cause === "string" && cause.length <= MAX_NAME) fault.cause = cause;
  return fault;
}

export function checkCharger(value: unknown): Charger {
  const { charging, lacksSupply, units, profile } = record(value, "charger");
  return {
    charging: flag(charging, "charger.charging"),
    lacksSupply: lacksSupply !== undefined && flag(lacksSupply, "charger.lacksSupply"),
    units: list(units, "charger.units", MAX_ITEMS, checkUnit) as ChargerUnit[],
    profile: profile == null ? null : checkProfile(profile),
  };
}

function checkUnit(value: unknown): Pick<ChargerUnit, "error"> {
  const { error } = record(value, "");
  if (error == null) return { error: null };
  const given = record(error, "error");
  return { error: { code: number(given.code, "error.code"), text: text(given.text, "error.text") } };
}

function checkProfile(value: unknown): Charger["profile"] {
  const { cellVoltage, cells, current } = record(value, "charger.profile");
  return {
    cellVoltage: positive(cellVoltage, "charger.profile.cellVoltage"),
    cells: numberOrNull(cells, "charger.profile.cells"),
    current: number(current, "charger.profile.current"),
  } as Charger["profile"];
}

export function checkObjection(value: unknown): Objection {
  const given = record(value, "objection");
  return {
    kind: oneOf(given.kind, "objection.kind", OBJECTION_KINDS),
    code: text(given.code, "objection.code", 100),
    text: text(given.text, "objection.text", MAX_TEXT),
  };
}

export function checkOutputs(value: unknown): ReadingValues["outputs"] {
  const { charge, emergency } = record(value, "outputs");
  return {
    charge: charge === undefined ? undefined : flag(charge, "outputs.charge"),
    emergency: emergency === undefined ? undefined : flag(emergency, "outputs.emergency"),
  };
}
