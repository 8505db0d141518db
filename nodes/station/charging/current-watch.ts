// Compares a pack's current with the command that its switch was given.
import { type ChargeLimits, isWeldCurrent } from "../../../lib/safety/guard";
import type { SlotInputs } from "../devices/wiring";
import { hasChanged, type Sample } from "../assessment/evidence";

/** A. With charging off, a warning starts above `from` and ends at `until` or less. */
const STRAY_AMPERES = { from: 0.5, until: 0.3 };
/** A. With charging on, less than this counts as no current. */
const NO_AMPERES = 0.1;
/** A. A current that drops to zero from above this was interrupted, and has not tapered off. */
const TAPER_AMPERES = 1;
/** A slot board shows a current for some 8 s after its relay has opened. */
const MIN_LAG_MS = 10_000;

const lagOf = (inputs: SlotInputs): number => Math.max(MIN_LAG_MS, inputs.batteryValidMs);

/** A condition that counts only if a reading still shows it when the device's data lag has passed. */
export class LastingCondition {
  private since: number | null = null;

  holds(condition: boolean, inputs: SlotInputs, now: number, lags = 1): boolean {
    this.since = condition ? (this.since ?? now) : null;
    return this.hasLasted(inputs, lags);
  }

  hasLasted(inputs: SlotInputs, lags: number): boolean {
    return this.since !== null && inputs.batteryAt - this.since >= lags * lagOf(inputs);
  }
}

/**
 * `weld`: live data shows a charging current. `frozen`: data that has stopped changing shows one.
 * `small`: the current may be a sensor's offset.
 */
export type StrayCurrent = "weld" | "frozen" | "small";

/** Watches the current while charging is off. */
export class StrayCurrentWatch {
  /** The current (A) that the pack reads at rest. */
  offset = 0;
  private readonly any = new LastingCondition();
  private readonly large = new LastingCondition();
  private previous: Sample | null = null;
  /** The pack has shown no large current since it was switched off, so one that it shows now is new. */
  private hasRested = false;
  /** When the data last changed, ignoring changes soon after the switch-off that may still show the charge. */
  private changedAt = -Infinity;

  constructor(private readonly limits: ChargeLimits) {}

  observe(sample: Sample | null, inputs: SlotInputs, isWanted: boolean, now: number): StrayCurrent | null {
    const isOff = !isWanted && inputs.switches.length > 0;
    const current = sample?.battery.current ?? null;
    const isLarge = isOff && isWeldCurrent(current, this.limits);
    const { previous } = this;
    this.previous = sample;
    if (!isOff || !sample) this.hasRested = false;
    else if (current !== null && !isLarge) {
      this.hasRested = true;
      this.offset = isWeldCurrent(Math.abs(current), this.limits) ? 0 : current;
    }

    const isLasting = this.large.holds(isLarge, inputs, now);
    if (!this.large.hasLasted(inputs, 0.5)) this.changedAt = -Infinity;
    else if (sample && previous && hasChanged(previous, sample)) this.changedAt = now;
    const least = this.any.hasLasted(inputs, 1) ? STRAY_AMPERES.until : STRAY_AMPERES.from;
    const isFlowing = this.any.holds(isOff && (current ?? 0) > least, inputs, now);
    if (isLasting) return this.hasRested || now - this.changedAt < 2 * lagOf(inputs) ? "weld" : "frozen";
    // While a large current is being timed, a warning would only come a moment before the stop.
    return isFlowing && !isLarge ? "small" : null;
  }
}

/** Watches the current while charging is on. */
export class ChargeCurrentWatch {
  isFlowing = false;
  /** The current of this charge dropped to zero in one step. */
  wasCut = false;
  private lastAmperes = 0;
  private readonly missing = new LastingCondition();

  /** True once no current has flowed for twice the data lag, which gives a charger time to ramp up. */
  observe(amperes: number | null, inputs: SlotInputs, isOn: boolean, now: number): boolean {
    const isMissing = isOn && (amperes ?? Infinity) < NO_AMPERES;
    this.isFlowing = isOn && amperes !== null && !isMissing;
    if (this.isFlowing || !isOn) this.lastAmperes = isOn ? (amperes ?? 0) : 0;
    this.wasCut = isMissing && this.lastAmperes > TAPER_AMPERES;
    return this.missing.holds(isMissing, inputs, now, 2);
  }

  /** No current has flowed for longer than a pack's data takes to show one. */
  isMissing(inputs: SlotInputs): boolean {
    return this.missing.hasLasted(inputs, 0.7);
  }
}
