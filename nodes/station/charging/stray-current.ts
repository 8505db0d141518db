// Tells a welded relay from a current sensor's offset, and from data that has frozen.
import type { Battery } from "../../../lib/core/messages";
import { NMC } from "../../../lib/safety/chemistry";
import { extremesOf, isWeldCurrent } from "../../../lib/safety/guard";
import { Climb } from "../assessment/climb";
import { hasChanged, type Sample } from "../assessment/evidence";
import type { SlotLimits } from "../config";
import type { SlotInputs } from "../devices/wiring";
import { ratedCurrent } from "./charger";
import { lagOf, LastingCondition } from "./current-watch";
import type { ChargeControl } from "./charge-control";

/** A. A warning starts above `from` and ends at `until` or less. */
const STRAY_AMPERES = { from: 0.5, until: 0.3 };
/** No sensor's offset reaches `amperes`. A weak charger's full current is at least `share` of its rating. */
const FULL_CURRENT = { amperes: 3, share: 0.75 };
/** V. Cells that gain this much, in more than one step, are being charged or are recovering from a ride. */
const RISE = 0.03;
const STEPS = { minStep: 0.008, maxStep: 0.02 };
/** Cells have recovered from a ride after this long. */
const RECOVERY_MS = 30 * 60_000;

/**
 * `weld`: the pack is being charged. `frozen`: data that has stopped changing shows a charging current.
 * `small`: the current may be a sensor's offset.
 */
export type StrayCurrent = "weld" | "frozen" | "small";

/** Watches one pack's current while charging is off. */
export class StrayCurrentWatch {
  /** The current (A) that the pack reads at rest, once it has been seen to rest. */
  offset: number | null = null;
  private readonly any = new LastingCondition();
  private readonly flowing = new LastingCondition();
  private readonly large = new LastingCondition();
  private readonly highest = new Climb({ ...STEPS, windowMs: Infinity });
  private readonly lowest = new Climb({ ...STEPS, maxStep: RISE / 3, windowMs: 600_000 });
  private previous: Sample | null = null;
  /** The charger's current (A) at the last switch-off, until the pack has shown less. */
  private chargeAmperes: number | null = null;
  private hasCharged = false;
  /** The least current (A) that the pack has read at rest. */
  private leastAmperes = Infinity;
  private recoversUntil: number | null = null;
  /** The pack has shown no large current since it was switched off, so one that it shows now is new. */
  private hasRested = false;
  /** When the data last changed, ignoring changes soon after the switch-off that may still show the charge. */
  private changedAt = -Infinity;

  constructor(private readonly limits: SlotLimits) {}

  observe(
    sample: Sample | null,
    inputs: SlotInputs,
    control: ChargeControl,
    now: number,
  ): StrayCurrent | null {
    const isOff = !control.isWanted && inputs.switches.length > 0;
    const current = sample?.battery.current ?? null;
    const isLarge = isOff && sample !== null && this.isChargersCurrent(sample.battery);
    const isSettled = now - control.since >= lagOf(inputs);
    const { previous } = this;
    this.previous = sample;
    if (sample) this.recoversUntil ??= now + RECOVERY_MS;
    if (!isOff || !sample) this.hasRested = false;
    if (control.phase === "on") this.noteCharge(current);
    else if (isOff && current !== null && !isLarge) this.noteRest(current, isSettled);

    const isLasting = this.large.holds(isLarge, inputs, now);
    if (!this.large.hasLasted(inputs, 0.5)) this.changedAt = -Infinity;
    else if (sample && previous && hasChanged(previous, sample)) this.changedAt = now;
    const least = this.any.hasLasted(inputs, 1) ? STRAY_AMPERES.until : STRAY_AMPERES.from;
    const isStray = this.any.holds(isOff && (current ?? 0) > least, inputs, now);
    const hasFlowed = this.flowing.holds(isOff && (current ?? 0) > STRAY_AMPERES.until, inputs, now);
    if (!isOff) this.forgetTrend();
    else if (sample && this.cellsClimb(sample.battery, hasFlowed, isSettled, now)) return "weld";
    if (isLasting) return this.hasRested || now - this.changedAt < 2 * lagOf(inputs) ? "weld" : "frozen";
    // While a large current is being timed, a warning would only come a moment before the stop.
    return isStray && !isLarge ? "small" : null;
  }

  forgetTrend(): void {
    this.highest.reset();
    this.lowest.reset();
  }

  /** Whether the current is too large for an offset, or is the charge going on after its switch-off. */
  private isChargersCurrent(battery: Battery): boolean {
    const { limits, offset, chargeAmperes } = this;
    const current = battery.current ?? 0;
    if (!isWeldCurrent(current, limits)) return false;
    // An owner who states the limit knows that no offset reaches it.
    if (limits.weldCurrent !== undefined) return true;
    const rated = ratedCurrent(battery, limits);
    if (current >= Math.min(FULL_CURRENT.amperes, FULL_CURRENT.share * rated)) return true;
    if (offset === null || chargeAmperes === null) return false;
    return isWeldCurrent(current - offset, limits) && current - offset >= chargeAmperes / 2;
  }

  private noteCharge(current: number | null): void {
    this.hasCharged = true;
    if (current !== null) this.chargeAmperes = current - (this.offset ?? 0);
  }

  /** Before `isSettled`, the data may still show the charge that has ended. */
  private noteRest(current: number, isSettled: boolean): void {
    this.hasRested = true;
    this.chargeAmperes = null;
    if (isWeldCurrent(-current, this.limits)) this.offset = 0;
    else if (isSettled || !isWeldCurrent(current, this.limits)) this.offset = current;
    if (current >= -STRAY_AMPERES.until) this.leastAmperes = Math.min(this.leastAmperes, current);
  }

  /**
   * Whether the cells show a charge that the current alone does not prove. Cells also rise after a ride, but not
   * beyond their limit and not for long. Only a relay that has closed can weld, and its current is a new one.
   */
  private cellsClimb(battery: Battery, hasFlowed: boolean, isSettled: boolean, now: number): boolean {
    const { lowest, highest } = extremesOf(battery);
    if (highest < lowest) return false;
    const { maxCellVoltage } = this.limits;
    const current = battery.current ?? 0;
    const isAtLimit = highest >= maxCellVoltage;
    const isNew = this.hasCharged && current - this.leastAmperes > STRAY_AMPERES.from;
    const mayRecover = !isNew && now < (this.recoversUntil ?? Infinity);
    if (current <= STRAY_AMPERES.until) this.highest.reset();
    else this.highest.add(highest, now, !mayRecover || highest >= maxCellVoltage - 2 * RISE);
    this.lowest.add(lowest, now, isSettled);
    // The last of a slow recovery can outlast `RECOVERY_MS`.
    const least = isAtLimit || isNew ? RISE : mayRecover ? Infinity : 2 * RISE;
    if (hasFlowed && this.highest.steady >= least) return true;
    // The pack may have no current sensor, or a broken one.
    return isAtLimit && this.lowest.steady >= RISE && (this.hasCharged || lowest > NMC.full.highest);
  }
}
