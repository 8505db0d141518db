// The reply to `status`: a line for each unit, and under it that unit's charge and cell lines.
import { StationError } from "../../lib/core/errors";
import type { ChargerUnit } from "../../lib/core/messages";
import { round } from "../../lib/core/numbers";
import { chargerError } from "./error-codes";

export const MAX_UNITS = 8;
export const MAX_CELLS = 16;

/** Of the whole chain, though only the lead unit reports it. */
interface Progress {
  /** A */
  setCurrent: number;
  /** W */
  inputPower: number;
  /** A */
  current: number;
  /** Ah */
  charged: number;
  seconds: number;
}

export interface Unit extends ChargerUnit {
  /** 0 for SL0, the lead unit */
  unit: number;
  battGo: boolean;
  /** The unit's guess at the state of charge. Units on one pack disagree widely. */
  percent: number;
  /** `UBL`: no balance lead. `BV`: cell voltages. `BVR`: resistances too. */
  balancePort: string;
  /** mΩ, for each of `cells` */
  resistances: number[];
  progress: Progress | null;
}

/** The lead unit comes first. */
export type Units = [Unit, ...Unit[]];

const IDLE_STATES = ["standby", "abnormal", "NormalEnd", "aging", "selftest", "mastercalc", "state"];
const CHARGE_STATES = ["Activate", "CurrentClimb", "ConstCurChging", "ConstVolChging", "Trickling"];
const STATES = [...IDLE_STATES, ...CHARGE_STATES, "ParallelChging"];
/** A. Less than this is the offset of the charger's own meter. */
const FLOWING = 0.3;

const N = String.raw`(-?\d{1,9}(?:\.\d{1,6})?)`;
// The manual's text also calls BVR "BLN".
const UNIT_LINE = new RegExp(
  String.raw`^SL(\d) ${N}V ${N}V ${N}C ([YN]) ${N}% (UBL|BVR?|BLN) (\d{1,3}) ([a-z]{1,30})$`,
  "i",
);
const PROGRESS_LINE = new RegExp(String.raw`^${N}A ${N}W ${N}A ${N}mAh (\d{1,5}):(\d\d):(\d\d)$`, "i");
const CELL_LINE = new RegExp(`^${N}(?: ${N}){${MAX_CELLS - 1}}$`);

/** The error never quotes the reply, which on an echoing line could hold the password. */
export function badReply(command: string, what: string): StationError {
  const remedy = "Check the cable and its bias resistors";
  return new StationError("BAD_REPLY", `the reply to ${command} ${what}. ${remedy}`);
}

/** `lines` are trimmed and single-spaced. The first is the number of units. */
export function decodeStatus([count, ...lines]: string[]): Units {
  const units: Unit[] = [];
  while (lines.length > 0 && units.length < MAX_UNITS) units.push(takeUnit(lines, units.length));
  const [lead, ...others] = units;
  if (!lead || lines.length > 0 || count !== String(units.length)) {
    throw badReply("status", "does not list as many units as it announces");
  }
  return [lead, ...others];
}

/** Whether current may be flowing. An unknown state counts as charging. */
export function isCharging(units: Units): boolean {
  const isFinished = units[0].state === "NormalEnd";
  return units.some(({ state, progress }) => {
    if (progress && progress.current >= FLOWING) return true;
    return state === "ParallelChging" ? !isFinished : !IDLE_STATES.includes(state);
  });
}

function takeUnit(lines: string[], unit: number): Unit {
  const [, number, input, output, temperature, battGo, percent, port = "", error, state = ""] =
    UNIT_LINE.exec(lines.shift() ?? "") ?? [];
  if (number !== String(unit)) throw badReply("status", `has no readable line for SL${unit}`);
  const balancePort = port.toUpperCase().replace("BLN", "BVR");
  const progress = takeProgress(lines);
  const ports = balancePort === "UBL" ? [] : takeCells(lines, unit);
  // Unused ports read 0. A 0 below a fitted cell is kept: that is a dead cell or a broken wire.
  const cells = ports.slice(0, ports.findLastIndex((volts) => volts !== 0) + 1);
  return {
    unit,
    state: STATES.find((known) => known.toLowerCase() === state.toLowerCase()) ?? state,
    inputVoltage: Number(input),
    outputVoltage: Number(output),
    temperature: Number(temperature),
    battGo: battGo?.toUpperCase() === "Y",
    percent: Number(percent),
    balancePort,
    cells,
    resistances: balancePort === "BVR" ? takeCells(lines, unit).slice(0, cells.length) : [],
    error: chargerError(Number(error)),
    progress,
  };
}

function takeProgress(lines: string[]): Progress | null {
  const match = PROGRESS_LINE.exec(lines[0] ?? "");
  if (!match) return null;
  lines.shift();
  const [setCurrent = 0, inputPower = 0, current = 0, mAh = 0, hours = 0, minutes = 0, seconds = 0] = match
    .slice(1)
    .map(Number);
  const charged = round(mAh / 1000, 3);
  return { setCurrent, inputPower, current, charged, seconds: hours * 3600 + minutes * 60 + seconds };
}

function takeCells(lines: string[], unit: number): number[] {
  const line = lines.shift() ?? "";
  if (!CELL_LINE.test(line)) throw badReply("status", `has no readable cell line for SL${unit}`);
  return line.split(" ").map(Number);
}
