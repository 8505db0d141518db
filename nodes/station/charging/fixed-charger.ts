import { backoffMs } from "../../../lib/core/backoff";
import type { Battery } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import { isOverCurrent } from "../../../lib/safety/guard";
import type { SlotLimits } from "../config";
import { Confirmation, isIndependent, type Sample } from "../assessment/evidence";
import { ratedCurrent, ratedWatts } from "./charger";

/** A charger that was too strong is tried again after this long, doubled each time, in case the reading was bad. */
const RETRY = { firstMs: 600_000, maxMs: Infinity };
/** A reading of more than this share of the charger's rating is more likely a bad one. */
const PLAUSIBLE_SHARE = 1.2;

/** Prevents charging when a charger with a fixed current delivers more than the pack allows. */
export class FixedCharger {
  /** The highest power (W) into this pack that two independent readings have confirmed. */
  peakWatts = 0;
  private unconfirmedPeak: { watts: number; sample: Sample } | null = null;
  /** The charger's current at the last over-current, and until when that value is trusted. */
  private measured: { amperes: number; until: number } | null = null;
  /** The current (A) that has flowed within the pack's limit in this charge, for more than one reading. */
  private steadyAmperes: number | null = null;
  /** Charges in a row that ended in too much current. */
  private overCurrentCount = 0;
  private readonly flow = new Confirmation();

  constructor(private readonly limits: SlotLimits) {}

  /** Says why the charger is too strong, if it is known to be. `isOver`: the sample is above the pack's limit. */
  judge(sample: Sample, isOver: boolean, isOn: boolean): string | null {
    const { battery } = sample;
    if (isOn && isOver) this.noteOverCurrent(sample);
    const isFlowing = isOn && !isOver && (battery.current ?? 0) > 0;
    this.steadyAmperes = this.flow.check(isFlowing ? "flow" : null, sample) ? battery.current : null;
    if (this.steadyAmperes !== null) this.reset();
    return this.describeMismatch(battery, sample.at);
  }

  /** Call it with the power of each reading while charging. */
  noteWatts(watts: number, sample: Sample): void {
    const first = this.unconfirmedPeak;
    if (watts <= this.peakWatts) {
      if (watts > 0) this.unconfirmedPeak = null;
      return;
    }
    if (first && !isIndependent(first.sample, sample)) return;
    if (first) this.peakWatts = Math.min(first.watts, watts);
    this.unconfirmedPeak = { watts, sample };
  }

  reset(): void {
    this.measured = null;
    this.overCurrentCount = 0;
  }

  /**
   * Switching off ends the over-current, so no later reading can confirm it. A doubtful reading is checked by
   * charging again.
   */
  private noteOverCurrent({ battery: { current, voltage }, at }: Sample): void {
    const amperes = current ?? 0;
    const hasJumped = isOverCurrent(amperes, this.steadyAmperes ?? Infinity);
    const isPlausible = amperes * (voltage ?? 0) <= PLAUSIBLE_SHARE * ratedWatts(this.limits);
    if (this.overCurrentCount > 0 || (isPlausible && !hasJumped))
      this.measured = { amperes, until: at + backoffMs(RETRY, this.overCurrentCount + 1) };
    this.overCurrentCount++;
  }

  private describeMismatch(battery: Battery, now: number): string | null {
    const own = battery.limits;
    const { measured, limits } = this;
    const allowed = own.chargeCurrent;
    if (!allowed) return null;
    const asks = own.mode === "trickle" ? `asks for a trickle charge of ${allowed} A` : `allows ${allowed} A`;
    const tooStrong = (gives: string): string => `the charger is too strong: the pack ${asks}, and ${gives}`;
    if (measured && now < measured.until && isOverCurrent(measured.amperes, allowed))
      return tooStrong(`the charger gives ${measured.amperes} A`);
    if (own.mode !== "trickle") return null;

    // A deeply discharged pack is never charged just to measure the charger.
    const watts = ratedWatts(limits);
    const rated = round(ratedCurrent(battery, limits), 1);
    return isOverCurrent(rated, allowed) ? tooStrong(`a charger of ${watts} W gives about ${rated} A`) : null;
  }
}
