// What a slot's charger may deliver to the pack in it.
import { backoffMs } from "../../../lib/core/backoff";
import type { Battery, Charger } from "../../../lib/core/messages";
import { clamp, round } from "../../../lib/core/numbers";
import { cellVoltagesOf } from "../../../lib/safety/cells";
import { objectToCharging } from "../../../lib/safety/guard";
import { type Finding, found } from "../assessment/findings";
import type { SlotLimits } from "../config";
import type { StationContext } from "../context";
import type { SlotInputs } from "../devices/wiring";
import { DEFAULT_WATTS } from "../fields";
import { RESTART_BACKOFF } from "./charge-control";

/** Within `span` °C of either temperature limit, the current is reduced, down to the share `floor`. */
const DERATING = { span: 10, floor: 0.25 };
/** V per cell by which two voltages may differ and still mean the same. */
const TOLERANCE = 0.01;
/** A, the finest step of an adjustable charger */
const MIN_CURRENT = 0.1;

/**
 * Gives the error that the charger reports, if any. It is checked in an empty slot too, so that the operator
 * hears of it before the next pack comes.
 */
export function findChargerFault(charger: Charger | null | undefined): Finding | null {
  const error = charger?.units.find((unit) => unit.error)?.error;
  if (!error) return null;
  const isSupply = charger?.lacksSupply === true;
  const remedy = isSupply
    ? "Check its power supply. The station keeps retrying"
    : "Remove the cause, then send clear-fault";
  const text = `the charger reports error ${error.code}, ${error.text}. ${remedy}`;
  return found(isSupply ? "NO_SUPPLY" : "CHARGER_FAULT", text);
}

/** Sends `recover` to a slot's charger: on `clear-fault`, and at growing intervals after a loss of its supply. */
export class ChargerRecovery {
  private tries = 0;
  private dueAt: number | null = null;

  constructor(private readonly context: StationContext) {}

  update(inputs: SlotInputs): void {
    const now = this.context.now();
    if (!inputs.charger?.lacksSupply) {
      if (inputs.charger) [this.tries, this.dueAt] = [0, null];
    } else if (now >= (this.dueAt ??= now + backoffMs(RESTART_BACKOFF, ++this.tries)))
      this.recoverNow(inputs);
  }

  recoverNow({ switches }: SlotInputs): void {
    this.dueAt = null;
    for (const { address, last } of switches) {
      if (findChargerFault(last?.charger)) this.context.command({ command: "recover", ...address });
    }
  }
}

export function findMismatch({ profile }: Charger, battery: Battery, limits: SlotLimits): Finding | null {
  // A profile says nothing about a pack whose data is incomplete.
  if (profile === undefined || objectToCharging(battery, limits)?.kind === "unknown") return null;
  if (profile === null) return found("PROFILE_MISMATCH", "the charger has no profile. Set one in its node");
  const mismatch = (text: string): Finding =>
    found("PROFILE_MISMATCH", `${text}. Check the pack and the charger's profile`);
  const { cellVoltage } = profile;
  const voltages = cellVoltagesOf(battery);
  const cells = voltages.length;
  const packLimit = battery.limits.chargeVoltage;
  if (profile.cells !== null && profile.cells !== cells) {
    return mismatch(`the charger is set for ${profile.cells} cells, but the pack has ${cells}`);
  }
  if (cellVoltage > limits.maxCellVoltage) {
    return mismatch(
      `the charger is set for ${cellVoltage} V per cell, above the slot's limit of ${limits.maxCellVoltage} V`,
    );
  }
  if (packLimit && (cellVoltage - TOLERANCE) * cells > packLimit) {
    return mismatch(
      `the charger is set for ${round(cellVoltage * cells, 2)} V, but the pack allows only ${packLimit} V`,
    );
  }
  if (Math.min(...voltages) > cellVoltage + 10 * TOLERANCE) {
    return mismatch(
      `the charger is set for ${cellVoltage} V per cell, but the pack's cells are already above that`,
    );
  }
  return null;
}

export const ratedWatts = (limits: SlotLimits): number => limits.chargerWatts ?? DEFAULT_WATTS;

/** The current (A) that a charger of the slot's rated power gives to this pack when it is full. */
export function ratedCurrent(battery: Battery, limits: SlotLimits): number {
  return ratedWatts(limits) / (cellVoltagesOf(battery).length * limits.maxCellVoltage);
}

/** V, the most that the pack reaches on this charger. */
function topVoltage(charger: Charger, battery: Battery, limits: SlotLimits): number {
  return cellVoltagesOf(battery).length * (charger.profile?.cellVoltage ?? limits.maxCellVoltage);
}

/**
 * The power (W) that the scheduler must grant for a charge. An adjustable charger can run on a `budget` below
 * its rating.
 */
export function wattsNeeded(
  charger: Charger | null,
  battery: Battery,
  limits: SlotLimits,
  budget: number,
): number {
  if (!charger?.profile) return ratedWatts(limits);
  const volts = topVoltage(charger, battery, limits);
  const rated = Math.min(charger.profile.current * volts, limits.chargerWatts ?? Infinity);
  // Under 1 A, waiting for more is better than a charge that runs into its time limit.
  return Math.min(Math.ceil(rated), Math.max(budget, Math.ceil(volts)));
}

/** The current (A) for an adjustable charger that has been granted `watts`. */
export function currentFor(charger: Charger, battery: Battery, limits: SlotLimits, watts: number): number {
  const ceiling = Math.min(
    charger.profile?.current ?? Infinity,
    battery.limits.chargeCurrent ?? Infinity,
    watts / topVoltage(charger, battery, limits),
  );
  const margin = Math.min(
    limits.maxTemperature - Math.max(...battery.temperatures),
    Math.min(...battery.temperatures) - limits.minTemperature,
  );
  const share = clamp(margin / DERATING.span, DERATING.floor, 1);
  return Math.max(MIN_CURRENT, Math.floor(round(ceiling * share * 10, 6)) / 10);
}
