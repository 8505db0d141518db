// Compares a pack's current with the command that its switch was given.
import type { SlotInputs } from "../devices/wiring";

/** A. With charging on, less than this counts as no current. */
const NO_AMPERES = 0.1;
/** A. A current that drops to zero from above this was interrupted, and has not tapered off. */
const TAPER_AMPERES = 1;
/** A slot board shows a current for some 8 s after its relay has opened. */
const MIN_LAG_MS = 10_000;

export const lagOf = (inputs: SlotInputs): number => Math.max(MIN_LAG_MS, inputs.batteryValidMs);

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
