// Turns a family's data into the common `Battery`.
import type { Battery, BatteryFault, FaultCategory } from "../../lib/core/messages";
import { LFP, meanCell, NMC, provesLfp } from "../../lib/safety/chemistry";
import { LIMIT_PRESETS } from "../../lib/safety/guard";
import type { PackData } from "./protocol";

/** A BMS ends an ordinary charge or ride with these trips. The guard judges the cells by the station's own limits. */
const END_OF_CHARGE = ["CELL_OVER_VOLTAGE", "PACK_OVER_VOLTAGE"];
const END_OF_RIDE = ["CELL_UNDER_VOLTAGE", "PACK_UNDER_VOLTAGE"];
/**
 * %, and V of the lowest cell. The state of charge drifts, so cell voltages also count as proof of full or
 * empty.
 */
const FULL_SOC = 90;
const EMPTY = { soc: 10, cell: 3.1 };
/** V. No ride leaves a sound cell this far below the mean. */
const DEAD_CELL_LAG = 1;
/** These trips open the discharge FET only until they end. */
const PASSING_TRIPS: (FaultCategory | undefined)[] = ["hot", "cold", "protection"];

function looksFull({ soc, cells }: PackData): boolean {
  const [highest, mean] = [Math.max(...cells), meanCell(cells)];
  const isFullAs = ({ full }: typeof NMC): boolean => highest >= full.highest && mean >= full.mean;
  const isLfp = mean <= LIMIT_PRESETS.lfp.maxCellVoltage && provesLfp(cells, soc);
  return (soc ?? 0) >= FULL_SOC || isFullAs(NMC) || (isLfp && isFullAs(LFP));
}

function looksEmpty({ soc, cells }: PackData): boolean {
  const lowest = Math.min(...cells);
  if (meanCell(cells) - lowest >= DEAD_CELL_LAG) return false;
  return (soc ?? 100) <= EMPTY.soc || lowest <= EMPTY.cell;
}

export function toBattery(data: PackData, protocol: string, invertCurrent: boolean): Battery {
  const { name, voltage, current, soc, cycles, cells, temperatures, flags, refusesCharge } = data;
  const hasTripped = (codes: string[]): boolean =>
    flags.some(({ code, level }) => level === "fault" && codes.includes(code));
  const isFull = hasTripped(END_OF_CHARGE) && looksFull(data);
  const isEmpty = hasTripped(END_OF_RIDE) && looksEmpty(data);
  const ordinary = [...(isFull ? END_OF_CHARGE : []), ...(isEmpty ? END_OF_RIDE : [])];
  // Cells are far apart on the steep ends of their curve.
  if (isFull || isEmpty) ordinary.push("CELL_SPREAD");

  // One code can be set at two levels, and the more serious one counts.
  const byCode = new Map<string, BatteryFault>();
  for (const flag of flags)
    if (flag.level !== "state" && byCode.get(flag.code)?.level !== "fault")
      byCode.set(flag.code, { ...flag, level: ordinary.includes(flag.code) ? "warning" : flag.level });
  const faults = [...byCode.values()];
  const hasPassingTrip =
    isEmpty || faults.some(({ level, category }) => level === "fault" && PASSING_TRIPS.includes(category));
  return {
    id: data.id ?? null,
    ...(name !== undefined && { name }),
    voltage,
    // Adding 0 turns -0 into 0.
    current: current === null ? null : (invertCurrent ? -current : current) + 0,
    soc,
    soh: data.soh ?? null,
    cycles,
    cells,
    temperatures,
    limits: {
      chargeVoltage: null,
      chargeCurrent: isFull || refusesCharge ? 0 : null,
      ...(refusesCharge && { mode: "off" }),
      ...(isFull && { full: true }),
      ...(data.dischargeOff && !hasPassingTrip && { dischargeOff: true }),
    },
    faults,
    details: {
      protocol,
      ...data.details,
      states: flags.filter(({ level }) => level === "state").map(({ code }) => code),
    },
  };
}
