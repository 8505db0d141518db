// What a status says about the charger and its pack.
import type { Battery, ChargerProfile, ReadingValues } from "../../lib/core/messages";
import type { StatusLevel } from "../../lib/device/context";
import { isPlausibleCell } from "../../lib/safety/guard";
import { describeError, SUPPLY_ERRORS } from "./error-codes";
import { isCharging, type Units } from "./status";

/** V. An open output reads about 0. */
const PACK_PRESENT = 1;

const PHASES: Readonly<Record<string, string>> = {
  Activate: "activating",
  CurrentClimb: "ramping up",
  ConstCurChging: "constant current",
  ConstVolChging: "constant voltage",
  Trickling: "trickle",
  NormalEnd: "finished",
};

export function toValues(units: Units, profile: ChargerProfile | null, stopped: boolean): ReadingValues {
  const charging = isCharging(units);
  const current = units[0].progress?.current ?? (charging ? null : 0);
  const errors = units.flatMap(({ error }) => error?.code ?? []);
  const lacksSupply = errors.length > 0 && errors.every((code) => SUPPLY_ERRORS.includes(code));
  return {
    battery: toBattery(units),
    charger: { charging, current, profile, units, ...(lacksSupply && { lacksSupply }) },
    outputs: { charge: charging, emergency: stopped },
  };
}

/** A unit measures its own temperature and only estimates the percentage, so `battery` has neither. */
function toBattery(units: Units): Battery | null {
  const [lead] = units;
  const { cells, resistances } = units.find((unit) => unit.cells.length > 0) ?? lead;
  if (lead.outputVoltage < PACK_PRESENT && cells.length === 0) return null;
  return {
    id: null,
    voltage: lead.outputVoltage < PACK_PRESENT ? null : lead.outputVoltage,
    current: lead.progress?.current ?? null,
    soc: null,
    soh: null,
    cycles: null,
    cells,
    temperatures: [],
    limits: { chargeVoltage: null, chargeCurrent: null },
    faults: [],
    details: { resistances },
  };
}

/** The first unit that is in error, in words. */
export function findError(units: Units): string | null {
  const faulty = units.find(({ error }) => error) ?? units.find(({ state }) => state === "abnormal");
  if (!faulty) return null;
  return `SL${faulty.unit} reports ${faulty.error ? describeError(faulty.error) : "an error"}`;
}

export function findImplausibleCell(units: Units): string | null {
  for (const { cells } of units) {
    const cell = cells.findIndex((volts) => !isPlausibleCell(volts));
    if (cell >= 0) return `cell ${cell + 1} reads ${cells[cell]} V. Check the balance lead`;
  }
  return null;
}

export function describeStatus(units: Units, stopped: boolean): [StatusLevel, string] {
  const [{ state, outputVoltage, progress }] = units;
  const phase = Object.hasOwn(PHASES, state) ? PHASES[state] : state;
  const text = `${phase}, ${outputVoltage} V`;
  if (isCharging(units)) return ["busy", progress ? `${text}, ${progress.current} A` : text];
  return stopped ? ["fault", "emergency stop"] : ["ok", text];
}
