import { refuse } from "../../../lib/core/errors";
import type { Battery, PackFacts } from "../../../lib/core/messages";
import type { ChargeLevel } from "../assessment/charge-level";
import type { Sample } from "../assessment/evidence";
import { against, type Finding, ofKind } from "../assessment/findings";
import { ChargerRecovery, currentFor, ratedWatts } from "../charging/charger";
import { ChargeControl, type SwitchFailure } from "../charging/charge-control";
import { type PoweredSlot, SlotCurrent } from "../charging/slot-current";
import { WakeUp } from "../charging/wake-up";
import type { SlotLimits } from "../config";
import { factsOf, type StationContext } from "../context";
import { readSlotInputs, type SlotInputs, type Wiring } from "../devices/wiring";
import type { RunRecord, SlotRecord } from "../storage/records";
import { Condition, type ConditionContext } from "./condition";
import { OutOfUseTimer } from "./out-of-use";
import type { SlotPack } from "./pack";
import { type MovesContext, PackMoves } from "./pack-moves";
import type { Presence } from "./presence";
import { SlotRecordWriter } from "./slot-record";
import { type ChargeAllowance, decideStatus, type Reservation, type SlotStatus } from "./status";

/** A running charge and its timer are stored this often. */
export const CHECKPOINT_MS = 30_000;

/** What a slot needs from the station that it is part of. */
export interface SlotContext extends ConditionContext, MovesContext {
  allowance(slot: Slot): ChargeAllowance;
}

/** One place for a pack. A slot ends a charge by itself, and only the scheduler starts one. */
export class Slot implements PoweredSlot {
  readonly control: ChargeControl;
  readonly moves: PackMoves;
  readonly condition: Condition;
  readonly current: SlotCurrent;
  readonly outOfUse = new OutOfUseTimer();
  readonly wakeUp: WakeUp = new WakeUp(this);
  readonly stored: SlotRecordWriter;
  inputs: SlotInputs;
  status: SlotStatus = { state: "checking", reason: "the station is starting" };
  disabled = false;
  reserved: Reservation | null = null;
  /** The swap that has reserved the slot or holds its pack, by its number. `hold` says for whom. */
  claim: { swap: number; hold: string | undefined } | null = null;
  /** A swap has opened the door and still watches it, so a pack that leaves is booked to that swap. */
  isAjar = false;
  /** The door was opened for a rider who may still come to it, so other riders get it last. */
  isOwed = false;
  /** True once the power claim is stored, so that the charge-on command may go out. */
  private isClaimStored = false;
  /** The running charge, as of the last checkpoint. */
  private run: RunRecord | undefined;
  private readonly recovery: ChargerRecovery;

  constructor(
    private readonly context: StationContext,
    private readonly slotContext: SlotContext,
    readonly number: number,
    readonly wiring: Wiring,
    readonly limits: SlotLimits,
  ) {
    this.control = new ChargeControl(context, number);
    this.condition = new Condition(context, slotContext, this);
    this.stored = new SlotRecordWriter(context, this);
    this.current = new SlotCurrent(this);
    this.recovery = new ChargerRecovery(context);
    this.moves = new PackMoves(context, slotContext, this);
    this.inputs = readSlotInputs(wiring, context.now());
  }

  get presence(): Presence {
    return this.moves.presence;
  }

  get pack(): SlotPack | null {
    return this.presence.pack;
  }

  get battery(): Battery | null {
    return this.presence.sample?.battery ?? null;
  }

  get sample(): Sample | null {
    return this.condition.tracker.sample;
  }

  get facts(): PackFacts {
    return this.pack?.facts ?? factsOf(null);
  }

  get level(): ChargeLevel {
    return this.condition.tracker.history.level;
  }

  get findings(): Finding[] {
    return this.condition.findings;
  }

  get isChargeStopped(): boolean {
    return this.condition.tracker.record?.isChargeStopped === true;
  }

  get mayCharge(): boolean {
    return this.status.allowed === true;
  }

  get waitingSince(): number | null {
    return this.pack?.waitingSince ?? null;
  }

  get isOpened(): boolean {
    return this.reserved === "unlocked" || this.reserved === "hand-back" || this.reserved === "service";
  }

  /** Whether its charger is simulated, as far as that is known now or from the run before. */
  get hasSimulatedCharger(): boolean {
    const heard = this.inputs.switches.filter(({ last }) => last);
    if (heard.length > 0) return heard.every((source) => source.isSimulated);
    return this.stored.record.liveSwitch?.simulated ?? this.inputs.simulated;
  }

  /**
   * Whether the slot waits for its switch-off to be confirmed while none of its switches has ever sent a
   * reading.
   */
  get awaitsUnheardSwitch(): boolean {
    return this.control.phase === "stopping" && !this.inputs.switches.some(({ last }) => last);
  }

  /** Whether the pack is, or by its latest reading may be, unsafe to handle. */
  get holdsDanger(): boolean {
    return against(this.findings, "handBack") !== undefined;
  }

  isEmpty(leastMs = 0): boolean {
    return this.presence.isEmpty(this.inputs, this.context.now(), leastMs);
  }

  restore(record: SlotRecord): void {
    const { condition } = this;
    this.stored.record = record;
    this.disabled = record.disabled;
    if (record.isInService) this.reserved = "service";
    condition.faults = record.faults;
    condition.loss = record.loss;
    condition.hasDoorFailed = record.hasDoorFailed;
    if (record.pack) condition.tracker.restore(record.pack);
    this.presence.restore(record.resident ?? null);
    if (record.leftoverId !== undefined) this.presence.restoreLeftover(record.leftoverId);
    this.wakeUp.isUsed = record.isWakeUpUsed ?? false;
    if (record.liveWatts === 0) return;
    this.control.presumeOn(record.liveWatts);
    // The pack may have charged for this long after the last checkpoint.
    if (record.pack) condition.tracker.history.chargedMs += CHECKPOINT_MS;
  }

  /** Updates the slot from its devices' latest readings. The cost does not depend on the number of slots. */
  review(): void {
    const now = this.context.now();
    this.inputs = this.condition.checkSwitch(readSlotInputs(this.wiring, now), this.moves.mayLeave, now);
    this.moves.follow(now);
    this.condition.update(now);
    const { findings } = this;
    const isTrusted = !!this.battery && !ofKind(findings, "fault") && !ofKind(findings, "unknown");
    this.pack?.setTrusted(isTrusted, this.inputs.poll, now);
    this.current.followCharge(now);
    this.wakeUp.update(now);
    this.recovery.update(this.inputs);
    this.controlCharging(now);
    this.store();
  }

  /** Stores how far the charge and its timer have come. */
  checkpoint(): void {
    this.condition.tracker.checkpoint();
    this.run = this.control.describeRun();
    this.store();
  }

  store(): void {
    const { disabled, presence, wakeUp, control } = this;
    const { faults, loss, hasDoorFailed, tracker } = this.condition;
    if (control.phase !== "on") this.run = undefined;
    if (control.phase === "off" && this.stored.record.liveWatts > 0) tracker.checkpoint();
    this.stored.update({
      disabled,
      pack: tracker.record,
      faults,
      loss,
      hasDoorFailed,
      run: this.run,
      resident: presence.expectedPack ?? undefined,
      leftoverId: presence.leftoverId,
      isWakeUpUsed: wakeUp.isUsed || undefined,
      isInService: this.reserved === "service" || undefined,
    });
  }

  wattsNeeded(budget: number): number {
    return this.wakeUp.isWanted ? ratedWatts(this.limits) : this.current.wattsNeeded(budget);
  }

  /**
   * Starts a charge. With `durably`, the charge-on command waits until the power claim is stored, so that a
   * restart knows of it.
   */
  start(watts: number, durably: boolean): void {
    this.control.claim(watts);
    this.store();
    this.isClaimStored = !durably;
    const { since } = this.control;
    if (!durably) return this.review();
    this.context.whenPersisted(() => {
      if (this.control.phase !== "starting" || this.control.since !== since) return;
      this.isClaimStored = true;
      this.review();
    });
  }

  pause(cause: string, skipBackoff = false): void {
    this.control.switchOff(this.inputs, cause, skipBackoff ? null : "paused");
    this.status = decideStatus(this, this.slotContext.allowance(this), this.context.now());
    this.store();
    this.context.changed();
  }

  setDisabled(disabled: boolean): void {
    this.disabled = disabled;
    this.review();
  }

  /** Keeps the pack that is in the slot from charging. A charged one can still be given out. */
  stopCharge(): void {
    if (!this.pack) throw refuse("NO_PACK", `slot ${this.number} has no pack`);
    this.condition.tracker.history.update({ isChargeStopped: true });
    this.review();
  }

  /** For the command `clear-fault`: ends all but the codes in `kept`. A fault that is still there comes back at once. */
  clearFault(kept: string[]): void {
    const { condition, inputs, control } = this;
    condition.clear(kept);
    if (!kept.includes("PACK_SILENT")) this.presence.restore(null);
    this.current.clear();
    control.resetBackoff();
    this.recovery.recoverNow(inputs);
    // No device can confirm the switch-off, so the operator's command counts as the confirmation.
    if (this.awaitsUnheardSwitch && !kept.includes("SWITCH_SILENT")) control.presumeOff();
    this.review();
  }

  private controlCharging(now: number): void {
    const { control, inputs, limits, battery, pack } = this;
    const before = this.status.state;
    const decide = (): SlotStatus =>
      (this.status = decideStatus(this, this.slotContext.allowance(this), now));
    const { allowed, state, reason, skipBackoff } = decide();
    if (!allowed && control.isWanted) {
      const finding = against(this.findings, "charge");
      const cause = finding?.text ?? this.level.endedBecause ?? reason ?? "";
      control.switchOff(inputs, cause, skipBackoff ? null : (finding?.code ?? state));
    }

    const { phase } = control;
    const switchFailure = control.observe(inputs, ratedWatts(limits), this.current.missing === null);
    if (switchFailure) this.handleSwitchFailure(switchFailure);
    if (control.isWanted && this.isClaimStored && (battery || this.wakeUp.isWanted)) {
      control.drive(
        inputs,
        inputs.charger && battery ? currentFor(inputs.charger, battery, limits, control.watts) : undefined,
      );
    }
    if (pack) pack.waitingSince = this.level.isCharged ? null : (pack.waitingSince ?? now);
    if (control.phase !== phase) decide();
    if (this.current.missing) this.outOfUse.reset();
    else this.outOfUse.update(this.status, now);
    if (this.status.state !== before) this.context.changed();
  }

  private handleSwitchFailure(switchFailure: SwitchFailure): void {
    const cause =
      switchFailure === "refused" ? "the device did not switch on" : "the device ended the charge";
    // Any switch may open by itself, but only a charger does so because the pack is full.
    const isDone = switchFailure === "dropped" && this.inputs.charger !== null && this.level.isNearlyFull;
    if (isDone) this.level.finish(cause);
    else this.control.refusals++;
    this.control.switchOff(this.inputs, cause, isDone ? null : "refused");
  }
}
