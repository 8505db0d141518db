// What the current in a slot says about its relay and its charger.
import type { SlotPack } from "../slots/pack";
import type { SlotParts } from "../slots/slot-parts";
import { type ChargerProblem, findChargerFault, findMismatch } from "./charger";
import { ChargeCurrentWatch, LastingCondition, type StrayCurrent, StrayCurrentWatch } from "./current-watch";
import { wattsOf } from "./relay";
import { ReversedCurrentWatch } from "./reversed-current";

const TAPERED = "the current has tapered off";
const FROZEN = {
  kind: "unknown",
  code: "DATA_FROZEN",
  text: "the pack's data has stopped changing, and still shows a charging current",
} as const;

export class SlotCurrent {
  readonly whileOn = new ChargeCurrentWatch();
  /** The kind of current that flows although charging is off. */
  stray: StrayCurrent | null = null;
  /** The last charge got no current. `charger`: other slots had some, so the supply is not the cause. */
  missing: "unknown" | "charger" | null = null;
  /** Why the slot's charger must not be started. */
  chargerProblem: ChargerProblem | null = null;
  /** The relay or the charger failed under an earlier pack, and has not been seen to work since. */
  isSuspect = false;
  private readonly whileOff: StrayCurrentWatch;
  private readonly overCurrent = new LastingCondition();
  private sign = new ReversedCurrentWatch(null, null);

  constructor(
    private readonly slot: SlotParts & { quarantinePack(code: string, text: string): void },
    private readonly stopStation: (reason: string) => void,
  ) {
    this.whileOff = new StrayCurrentWatch(slot.limits);
  }

  /** Describes a charging current that flows while the switch is off. `null`: there is none. */
  get weld(): string | null {
    if (this.stray !== "weld") return null;
    const { switches, silent } = this.slot.inputs;
    const unreachable = switches.find((source) => silent.includes(source));
    const cause = unreachable ? `${unreachable.name} cannot be reached` : "The relay may be welded";
    return `current flows although charging is off. ${cause}: cut the power`;
  }

  /** Call it once the pack has been assessed. It may add to the pack's `objection`. */
  review(now: number): void {
    const { pack, inputs } = this.slot;
    this.chargerProblem = findChargerFault(inputs.charger);
    if (pack && inputs.charger) this.watchAdjustable(pack, now);
    else if (pack) this.watchFixed(pack);
    this.watchWhileOff(now);
    this.watchWhileOn(now);
    this.watchSign(now);
  }

  /** Call it when the chargers' supply is back. It resets the back-off, so that charging resumes soon. */
  retry(): void {
    const { relay, pack } = this.slot;
    this.missing = null;
    relay.resetBackoff();
    if (pack?.level.endedBecause === TAPERED && !pack.level.isFullByCells) pack.level.resume();
  }

  notePackLeft(): void {
    this.isSuspect ||= this.missing === "charger" || this.slot.quarantine.has("CURRENT_WHILE_OFF");
    this.missing = null;
  }

  /** For the command `clear-fault`. */
  clear(): void {
    this.noteFlow();
    this.sign = new ReversedCurrentWatch(null, null);
  }

  /** The pack's current (A) without its sensor's offset. */
  private get amperes(): number | null {
    const { battery } = this.slot;
    return battery?.current == null ? null : battery.current - this.whileOff.offset;
  }

  private noteFlow(): void {
    this.missing = null;
    this.isSuspect = false;
  }

  /** A pack lowers its limit as it fills, and an adjustable charger needs a moment to follow. */
  private watchAdjustable(pack: SlotPack, now: number): void {
    const { inputs, battery, limits } = this.slot;
    const over = pack.objection?.code === "OVER_CURRENT" ? pack.objection : null;
    if (this.overCurrent.holds(over !== null, inputs, now) && over)
      this.slot.quarantinePack(over.code, over.text);
    else if (over) pack.objection = null;
    if (inputs.charger && battery && !pack.objection)
      this.chargerProblem ??= findMismatch(inputs.charger, battery, limits);
  }

  private watchFixed(pack: SlotPack): void {
    const { relay, presence } = this.slot;
    const { sample } = presence;
    const { fixedCharger } = pack;
    if (!sample) return;
    pack.objection = fixedCharger.judge(sample, pack.objection, relay.isWanted);
    if (relay.phase !== "on" || pack.objection) return;
    // A charger that is stronger than configured counts with what it really draws.
    const watts = Math.ceil(wattsOf(sample.battery) ?? 0);
    fixedCharger.noteWatts(watts, sample);
    relay.watts = Math.max(relay.claimedWatts, fixedCharger.peakWatts, watts);
  }

  private watchWhileOff(now: number): void {
    const { presence, inputs, relay, pack, number } = this.slot;
    this.stray = this.whileOff.observe(presence.sample, inputs, relay.isWanted, now);
    if (this.stray === "frozen") pack?.noteUnusableData(FROZEN);
    const { weld } = this;
    if (weld === null) return;
    this.stopStation(`slot ${number}: ${weld}`);
    this.slot.quarantinePack("CURRENT_WHILE_OFF", weld);
  }

  private watchWhileOn(now: number): void {
    const { inputs, relay, pack } = this.slot;
    const { whileOn, amperes } = this;
    const isMissing = whileOn.observe(amperes, inputs, relay.phase === "on", now);
    if (whileOn.isFlowing) this.noteFlow();
    else if (pack?.isCharged) this.missing = null;
    if (!isMissing || !pack) return;
    const { isNearlyFull, isFullByCells } = pack.level;
    // If the current of a top-up dropped suddenly, the top-up is retried, because the supply may have failed.
    if (isFullByCells || (isNearlyFull && !whileOn.wasCut)) return pack.finish(TAPERED);
    if (!isNearlyFull) this.missing ??= "unknown";
    relay.switchOff(inputs, "no current flowed", "no current");
  }

  private watchSign(now: number): void {
    const { pack, wiring } = this.slot;
    const node = wiring.battery?.node ?? null;
    if (pack !== this.sign.pack || node !== this.sign.node) this.sign = new ReversedCurrentWatch(pack, node);
    const problem = this.sign.observe(this.slot, this.amperes, now);
    this.chargerProblem ??= problem;
  }
}
