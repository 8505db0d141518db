// What the current in a slot says about its relay and its charger.
import type { Battery } from "../../../lib/core/messages";
import { isOverCurrent } from "../../../lib/safety/guard";
import type { ChargeLevel } from "../assessment/charge-level";
import { against, type Finding, found, ofKind } from "../assessment/findings";
import { findChargerFault, findMismatch, ratedWatts, wattsNeeded } from "./charger";
import type { ChargingSlot } from "./charging-slot";
import { ChargeCurrentWatch, LastingCondition } from "./current-watch";
import { FixedCharger } from "./fixed-charger";
import { wattsOf } from "./charge-control";
import { ReversedCurrentWatch } from "./reversed-current";
import { type StrayCurrent, StrayCurrentWatch } from "./stray-current";

const TAPERED = "the current has tapered off";

/** A slot with the parts that the scheduler and the supply's watch use. */
export interface PoweredSlot extends ChargingSlot {
  readonly current: SlotCurrent;
  readonly mayCharge: boolean;
  readonly hasSimulatedCharger: boolean;
  /** Since when its pack has been waiting to become ready. */
  readonly waitingSince: number | null;
  wattsNeeded(budget: number): number;
  start(watts: number, durably: boolean): void;
  pause(cause: string, skipBackoff?: boolean): void;
}

export class SlotCurrent {
  readonly whileOn = new ChargeCurrentWatch();
  /** The last charge got no current. `charger`: other slots had some, so the supply is not the cause. */
  missing: "unknown" | "charger" | null = null;
  /** The charger gave no current to an earlier pack, and has not been seen to work since. */
  isSuspect = false;
  private readonly overCurrent = new LastingCondition();
  private sign = new ReversedCurrentWatch(null);
  /** The pack that the watches know. */
  private level: ChargeLevel | null = null;
  private whileOff: StrayCurrentWatch;
  private fixedCharger: FixedCharger;

  constructor(private readonly slot: ChargingSlot) {
    this.whileOff = new StrayCurrentWatch(slot.limits);
    this.fixedCharger = new FixedCharger(slot.limits);
  }

  wattsNeeded(budget: number): number {
    const { battery, inputs, limits } = this.slot;
    const rated = battery ? wattsNeeded(inputs.charger, battery, limits, budget) : ratedWatts(limits);
    return inputs.charger ? rated : Math.max(rated, this.fixedCharger.peakWatts);
  }

  /** Gives what the current and the charger show, for the assessment. */
  observe(now: number): Finding[] {
    const { slot } = this;
    const { inputs, sample, limits, control, level, wiring } = slot;
    if (level !== this.level) this.watchNewPack(level);
    const node = wiring.battery?.node ?? null;
    if (node !== this.sign.node) this.sign = new ReversedCurrentWatch(node);
    const stray = this.whileOff.observe(sample, inputs, control, now);
    const isOver = sample !== null && exceedsLimit(sample.battery);
    // A pack lowers its limit as it fills, and an adjustable charger needs a moment to follow.
    const staysOver = this.overCurrent.holds(isOver && inputs.charger !== null, inputs, now);
    const tooStrong =
      sample && !inputs.charger ? this.fixedCharger.judge(sample, isOver, control.isWanted) : null;
    return [
      this.describeStray(stray),
      sample && staysOver ? found("OVER_CURRENT", describeCurrent(sample.battery)) : null,
      sample && !inputs.charger && (tooStrong !== null || isOver)
        ? found("CHARGER_TOO_STRONG", tooStrong ?? describeCurrent(sample.battery))
        : null,
      findChargerFault(inputs.charger),
      sample && inputs.charger && findMismatch(inputs.charger, sample.battery, limits),
      this.sign.observe(slot, this.amperes, now),
    ].filter((finding) => finding !== null);
  }

  /** Call it after the assessment. It follows the charge that is running, and ends one without current. */
  followCharge(now: number): void {
    const { inputs, control, level, sample, findings } = this.slot;
    const { whileOn, fixedCharger } = this;
    if (sample && control.phase === "on" && !inputs.charger && !against(findings, "charge")) {
      // A charger that is stronger than configured counts with what it really draws.
      const watts = Math.ceil(wattsOf(sample.battery) ?? 0);
      fixedCharger.noteWatts(watts, sample);
      control.watts = Math.max(control.claimedWatts, fixedCharger.peakWatts, watts);
    }
    const isMissing = whileOn.observe(this.amperes, inputs, control.phase === "on", now);
    if (whileOn.isFlowing) this.noteFlow();
    else if (level.isCharged) this.missing = null;
    if (!isMissing || ofKind(findings, "unknown")) return;
    const { isNearlyFull, isFullByCells } = level;
    // If the current of a top-up dropped suddenly, the top-up is retried, because the supply may have failed.
    if (isFullByCells || (isNearlyFull && !whileOn.wasCut)) return level.finish(TAPERED);
    if (!isNearlyFull) this.missing ??= "unknown";
    control.switchOff(inputs, "no current flowed", "no current");
  }

  /** Call it when the chargers' supply is back. It resets the back-off, so that charging resumes soon. */
  retry(): void {
    const { control, level } = this.slot;
    this.missing = null;
    control.resetBackoff();
    if (level.endedBecause === TAPERED && !level.isFullByCells) level.resume();
  }

  /** For the command `clear-fault`. */
  clear(): void {
    this.noteFlow();
    this.sign = new ReversedCurrentWatch(null);
    this.fixedCharger.reset();
    this.whileOff.forgetTrend();
  }

  /** The pack's current (A) without its sensor's offset. */
  private get amperes(): number | null {
    const { battery } = this.slot;
    return battery?.current == null ? null : battery.current - (this.whileOff.offset ?? 0);
  }

  private watchNewPack(level: ChargeLevel): void {
    this.level = level;
    this.isSuspect ||= this.missing === "charger";
    this.missing = null;
    this.sign = new ReversedCurrentWatch(null);
    this.whileOff = new StrayCurrentWatch(this.slot.limits);
    this.fixedCharger = new FixedCharger(this.slot.limits);
  }

  private noteFlow(): void {
    this.missing = null;
    this.isSuspect = false;
  }

  private describeStray(stray: StrayCurrent | null): Finding | null {
    const { inputs, sample } = this.slot;
    if (stray === "small")
      return found("STRAY_CURRENT", `the pack reads ${sample?.battery.current} A while charging is off`);
    if (stray === "frozen")
      return found("DATA_FROZEN", "the pack's data has stopped changing, and still shows a charging current");
    if (stray !== "weld") return null;
    const unreachable = inputs.switches.find((source) => inputs.silent.includes(source));
    const cause = unreachable ? `${unreachable.name} cannot be reached` : "The relay may be welded";
    return found("CURRENT_WHILE_OFF", `current flows although charging is off. ${cause}: cut the power`);
  }
}

const exceedsLimit = ({ current, limits: { chargeCurrent, full } }: Battery): boolean =>
  !full && !!chargeCurrent && isOverCurrent(current ?? 0, chargeCurrent);

const describeCurrent = ({ current, limits }: Battery): string =>
  `${current} A flows, and the pack allows ${limits.chargeCurrent} A`;
