import type { Battery, BatteryFault } from "../../lib/core/messages";
import { round } from "../../lib/core/numbers";
import { EVENTS, type LoggedEvent } from "./events";
import { cellsIn, decode, type Decoded, type Registers, type Version } from "./registers";
import { CELL_INPUTS, LIVE, type SETTINGS } from "./table";

/** What is known of a pack beside its live data. `null`: the BMS has not given it. */
export interface PackInfo {
  version: Version | null;
  settings: Decoded<typeof SETTINGS> | null;
  /** The open faults and warnings in the event log, while the status is "fault". */
  reasons: LoggedEvent[];
}

type Live = Decoded<typeof LIVE>;

export function decodeBattery(registers: Registers, packInfo: PackInfo, useInternalSensor = false): Battery {
  const { version, settings } = packInfo;
  const live = decode(LIVE, registers);
  const { voltage, current, soc, soh, needBalancingMask, balancingMask, ...details } = live;
  const cells = fittedCells(registers, live);
  const external = [live.externalTemperature1, live.externalTemperature2].filter((value) => value !== null);
  const internal = useInternalSensor && live.internalTemperature !== null ? [live.internalTemperature] : [];
  const fullCell = settings?.fullyChargedVoltage ?? null;
  return {
    id: version?.serialNumber ?? null,
    voltage,
    current,
    soc,
    soh,
    // The BMS counts charges of any depth, which are not cycles.
    cycles: null,
    cells,
    temperatures: external.length > 0 ? external : internal,
    limits: {
      chargeVoltage: fullCell === null || cells.length === 0 ? null : round(fullCell * cells.length, 3),
      chargeCurrent: settings?.chargeOverCurrentCutoff ?? null,
    },
    faults: [...statusFaults(live, packInfo), ...dataFaults(live, packInfo, cells.length)],
    details: {
      ...details,
      needBalancing: cellNumbers(needBalancingMask, cells.length),
      balancing: cellNumbers(balancingMask, cells.length),
      capacity: settings?.capacity ?? null,
      firmware: version?.firmware ?? null,
    },
  };
}

/** A pack's cells use the highest inputs. A fitted cell at 0 V stays in the list, so that the guard sees it. */
function fittedCells(registers: Registers, { cellsDetected }: Live): number[] {
  const inputs = cellsIn(registers, [0, CELL_INPUTS]);
  const firstDetected = CELL_INPUTS - Math.min(cellsDetected ?? 0, CELL_INPUTS);
  const first = inputs.findIndex((value, input) => value > 0 || input >= firstDetected);
  return first < 0 ? [] : inputs.slice(first);
}

/** A mask has a bit for each input. Cells count from 1, at the negative end. */
function cellNumbers(mask: number | null, count: number): number[] {
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  return numbers.filter((cell) => ((mask ?? 0) >> (CELL_INPUTS - count + cell - 1)) & 1);
}

function statusFaults({ status }: Live, { reasons }: PackInfo): BatteryFault[] {
  if (!Object.values<unknown>(LIVE.status.options).includes(status))
    return [{ code: "UNKNOWN_STATUS", level: "fault" }];
  if (status !== "fault") return [];
  const faults = reasons.flatMap(({ id, code, level }): BatteryFault[] => {
    const [, , category] = EVENTS[id] ?? [];
    return level === "info" ? [] : [{ code, level, ...(category && { category }) }];
  });
  // The log may be unreadable, cleared or overwritten. The status "fault" counts even if the log
  // gives no reason for it.
  if (faults.some(({ level }) => level === "fault")) return faults;
  const isCold = faults.length > 0 && faults.every(({ code }) => code === "TOO_COLD_TO_CHARGE");
  return [
    {
      code: "BMS_FAULT",
      level: "fault",
      ...(isCold && { category: "cold-to-charge", cause: "UNDER_TEMPERATURE_CHARGE" }),
    },
    ...faults,
  ];
}

function dataFaults({ voltage, current }: Live, { settings }: PackInfo, cells: number): BatteryFault[] {
  const faults: BatteryFault[] = [];
  if (voltage === null || current === null)
    faults.push({ code: "BAD_MEASUREMENT", level: "fault", category: "defect" });
  if ((settings?.seriesCells ?? cells) !== cells)
    faults.push({ code: "CELL_COUNT_MISMATCH", level: "fault", category: "defect" });
  return faults;
}
