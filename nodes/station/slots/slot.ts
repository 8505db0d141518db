import { refuse } from "../../../lib/core/errors";
import type { Battery, PackFacts } from "../../../lib/core/messages";
import { ChargerRecovery, currentFor, wattsNeeded } from "../charging/charger";
import { Relay, type SwitchFailure } from "../charging/relay";
import { SlotCurrent } from "../charging/slot-current";
import { WakeUp } from "../charging/wake-up";
import type { SlotLimits } from "../config";
import { factsOf, type StationContext } from "../context";
import { readSlotInputs, type SlotInputs, type Wiring } from "../devices/wiring";
import { DEFAULT_WATTS } from "../fields";
import type { SlotRecord } from "../storage/records";
import { SlotRecordWriter } from "../storage/slot-record";
import type { Sample } from "../assessment/evidence";
import { OutOfUseTimer } from "./out-of-use";
import type { SlotPack } from "./pack";
import { Presence } from "./presence";
import { DANGERS, Quarantine, type QuarantineList } from "./quarantine";
import { describeQuarantine, type QuarantineCause } from "./quarantine-text";
import type { Reservation, SlotParts } from "./slot-parts";
import { type ChargeAllowance, decideStatus, type SlotStatus } from "./status";

/** What a slot needs from the station that it is part of. */
export interface SlotContext {
  quarantined: QuarantineList;
  allowance(slot: Slot): ChargeAllowance;
  stop(reason: string): void;
  /** The slot's pack is no longer sensed. */
  packVanished(slot: Slot, facts: PackFacts): void;
}

/** A pack that the cabinet has lost, as an alarm. */
export interface PackLoss {
  code: "UNEXPECTED_REMOVAL" | "SWAP_UNBALANCED";
  text: string;
  pack: string | null;
}

/** One place for a pack. A slot ends a charge by itself, and only the scheduler starts one. */
export class Slot implements SlotParts {
  readonly relay: Relay;
  readonly presence: Presence;
  readonly quarantine: Quarantine;
  readonly current: SlotCurrent;
  readonly outOfUse = new OutOfUseTimer();
  readonly wakeUp: WakeUp = new WakeUp(this);
  readonly stored: SlotRecordWriter;
  inputs: SlotInputs;
  status: SlotStatus = { state: "checking", reason: "the station is starting" };
  disabled = false;
  reserved: Reservation | null = null;
  loss: PackLoss | null = null;
  private previousId: string | null = null;
  /** True once the power claim is stored, so that the charge-on command may go out. */
  private isClaimStored = false;
  private readonly recovery: ChargerRecovery;

  constructor(
    private readonly context: StationContext,
    private readonly slotContext: SlotContext,
    readonly number: number,
    readonly wiring: Wiring,
    readonly limits: SlotLimits,
  ) {
    this.relay = new Relay(context, number);
    this.quarantine = new Quarantine(context, slotContext.quarantined, number);
    this.stored = new SlotRecordWriter(context, this);
    this.current = new SlotCurrent(this, (reason) => slotContext.stop(reason));
    this.recovery = new ChargerRecovery(context);
    this.presence = new Presence(limits, {
      mayLeave: () => this.mayPackLeave,
      awaitsReturn: () => this.reserved === "return",
      vanished: (pack) => pack.last && slotContext.packVanished(this, pack.facts),
      left: (pack) => this.packLeft(pack.facts),
    });
    this.inputs = readSlotInputs(wiring, context.now());
  }

  get pack(): SlotPack | null {
    return this.presence.pack;
  }

  /** Fresh data that is known to come from the pack which is there now. */
  get battery(): Battery | null {
    return this.presence.sample?.battery ?? null;
  }

  get facts(): PackFacts {
    return this.pack?.facts ?? factsOf(null);
  }

  get quarantineCauses(): QuarantineCause[] {
    const { record } = this.quarantine;
    return record ? describeQuarantine(record, this.pack, this.current.weld) : [];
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
    return this.relay.phase === "stopping" && !this.inputs.switches.some(({ last }) => last);
  }

  /** Whether the pack is, or by its latest reading may be, unsafe to handle. */
  get holdsDanger(): boolean {
    return DANGERS.some((code) => this.quarantine.has(code) || this.pack?.objection?.code === code);
  }

  /** Whether the slot holds a pack that had a thermal runaway and has not been seen to cool down. */
  get isInRunaway(): boolean {
    const heat = this.pack?.heat;
    return (
      this.quarantine.has("THERMAL_RUNAWAY") && !!heat && (heat.isOverheated || heat.temperature === null)
    );
  }

  /** Whether it has been without a pack for `leastMs`, and for long enough to be sure of that. */
  isEmpty(leastMs = 0): boolean {
    return this.presence.isEmpty(this.inputs, this.context.now(), leastMs);
  }

  restore(record: SlotRecord): void {
    this.stored.record = record;
    this.disabled = record.disabled;
    this.quarantine.record = record.quarantine;
    this.presence.resident = record.resident ?? null;
    this.wakeUp.isUsed = record.isWakeUpUsed ?? false;
    if (record.liveWatts > 0) this.relay.presumeOn(record.liveWatts);
  }

  /** Updates the slot from its devices' latest readings. The cost does not depend on the number of slots. */
  review(): void {
    const now = this.context.now();
    this.inputs = readSlotInputs(this.wiring, now);
    this.followPack(now);
    this.assessPack(now);
    this.current.review(now);
    this.wakeUp.update(now);
    this.recovery.update(this.inputs);
    this.controlCharging(now);
    this.stored.update();
  }

  wattsNeeded(budget: number): number {
    const { battery, inputs, limits, pack } = this;
    if (this.wakeUp.isWanted) return limits.chargerWatts ?? DEFAULT_WATTS;
    const rated = battery ? wattsNeeded(inputs.charger, battery, limits, budget) : 0;
    return inputs.charger ? rated : Math.max(rated, pack?.fixedCharger.peakWatts ?? 0);
  }

  /**
   * Starts a charge. With `durably`, the charge-on command waits until the power claim is stored, so that a
   * restart knows of it.
   */
  start(watts: number, durably: boolean): void {
    this.relay.claim(watts);
    this.stored.update();
    this.isClaimStored = !durably;
    const { since } = this.relay;
    if (!durably) return this.review();
    this.context.whenPersisted(() => {
      if (this.relay.phase !== "starting" || this.relay.since !== since) return;
      this.isClaimStored = true;
      this.review();
    });
  }

  pause(cause: string, skipBackoff = false): void {
    this.relay.switchOff(this.inputs, cause, skipBackoff ? null : "paused");
    this.status = decideStatus(this, this.slotContext.allowance(this), this.context.now());
    this.context.changed();
  }

  setDisabled(disabled: boolean): void {
    this.disabled = disabled;
    this.review();
  }

  /** Keeps the pack that is in the slot from charging. A charged one can still be given out. */
  stopCharge(): void {
    if (!this.pack) throw refuse("NO_PACK", `slot ${this.number} has no pack`);
    this.pack.isChargeStopped = true;
    this.review();
  }

  /** Quarantines the pack that is in the slot. */
  quarantinePack(code: string, text: string): void {
    this.quarantine.add(code, text, this.facts.pack);
  }

  /** For the command `clear-fault`. A fault that is still there comes back at once. */
  clearFault(): void {
    this.quarantine.clear(this.pack !== null && this.inputs.present !== false);
    this.loss = this.presence.resident = null;
    this.current.clear();
    this.pack?.resetAssessment();
    this.relay.resetBackoff();
    this.recovery.recoverNow(this.inputs);
    // No device can confirm the switch-off, so the operator's command counts as the confirmation.
    if (this.awaitsUnheardSwitch) this.relay.presumeOff();
    this.review();
  }

  private get mayPackLeave(): boolean {
    return this.disabled || (this.reserved !== null && this.reserved !== "take");
  }

  private followPack(now: number): void {
    const { presence, inputs } = this;
    const before = presence.pack;
    presence.update(inputs, this.relay.isWanted, now);
    if (presence.pack && presence.pack !== before) this.loss = null;
    this.quarantine.follow(this.battery?.id ?? null, inputs.present === false && !inputs.inferred);
  }

  private packLeft(facts: PackFacts): void {
    const { inputs, relay, wiring } = this;
    // A BMS that comes and goes looks like a series of new packs, and must not make the relay chatter.
    const isSure = !inputs.inferred || inputs.present === true;
    relay.switchOff(inputs, "the pack was removed", isSure ? null : "removed");
    if (isSure) relay.resetBackoff();
    this.current.notePackLeft();
    this.outOfUse.reset();
    this.previousId = facts.pack;
    this.context.event("PACK_REMOVED", "The pack was removed", { slot: this.number, ...facts });
    if (this.mayPackLeave || !wiring.lock) return;
    const how = isSure
      ? "was forced out of its locked slot"
      : "has stopped answering, or was forced out of its locked slot";
    this.loss = { code: "UNEXPECTED_REMOVAL", text: `the pack ${how} without a swap`, pack: facts.pack };
  }

  private assessPack(now: number): void {
    const { pack, inputs, relay } = this;
    const { sample } = this.presence;
    if (!pack) return;
    if (!sample) return pack.noteUnusableData(inputs.objection);
    const { battery } = sample;
    if (!pack.last && pack.insertedAt !== null) {
      if (battery.id !== this.previousId) relay.resetBackoff();
      this.context.event("PACK_INSERTED", "A pack was inserted", { slot: this.number, ...factsOf(battery) });
    }
    const ms = relay.meter(battery);
    if (!this.current.missing) pack.chargedMs += ms;
    this.quarantineIfConfirmed(pack, sample, now);
  }

  private quarantineIfConfirmed(pack: SlotPack, sample: Sample, now: number): void {
    const { quarantine, limits } = this;
    const { heat, fault } = pack.assess(sample, this.inputs.objection, !this.relay.isWanted, now);
    if (heat === "runaway") this.quarantinePack("THERMAL_RUNAWAY", "the pack had a thermal runaway");
    if (heat) this.quarantinePack("TEMPERATURE_RISING", "the pack has overheated");
    if (fault) this.quarantinePack(fault.code, fault.text);
    if (pack.chargedMs > limits.maxChargeMinutes * 60_000)
      this.quarantinePack("CHARGE_TIMEOUT", `the pack is not full after ${limits.maxChargeMinutes} minutes`);
    quarantine.noteTemperature(pack.heat.temperature, heat !== null);
    if (quarantine.has("THERMAL_RUNAWAY") && pack.heat.isOverheated)
      this.slotContext.stop(`slot ${this.number}: thermal runaway`);
  }

  private controlCharging(now: number): void {
    const { relay, inputs, limits, battery, pack } = this;
    const before = this.status.state;
    const decide = (): SlotStatus =>
      (this.status = decideStatus(this, this.slotContext.allowance(this), now));
    const { allowed, state, reason, skipBackoff } = decide();
    const objection = pack?.objection;
    if (!allowed)
      relay.switchOff(
        inputs,
        objection?.text ?? reason ?? "",
        skipBackoff ? null : (objection?.code ?? state),
      );

    const { phase } = relay;
    const switchFailure = relay.observe(
      inputs,
      limits.chargerWatts ?? DEFAULT_WATTS,
      this.current.missing === null,
    );
    if (switchFailure) this.handleSwitchFailure(switchFailure);
    if (relay.isWanted && this.isClaimStored && (battery || this.wakeUp.isWanted)) {
      relay.drive(
        inputs,
        inputs.charger && battery ? currentFor(inputs.charger, battery, limits, relay.watts) : undefined,
      );
    }
    if (pack) pack.waitingSince = pack.isCharged ? null : (pack.waitingSince ?? now);
    if (relay.phase !== phase) decide();
    if (this.current.missing) this.outOfUse.reset();
    else this.outOfUse.update(this.status, now);
    if (this.status.state !== before) this.context.changed();
  }

  private handleSwitchFailure(switchFailure: SwitchFailure): void {
    const cause =
      switchFailure === "refused" ? "the device did not switch on" : "the device ended the charge";
    // Any switch may open by itself, but only a charger does so because the pack is full.
    const isDone =
      switchFailure === "dropped" && this.inputs.charger !== null && this.pack?.level.isNearlyFull === true;
    if (isDone) this.pack?.finish(cause);
    else this.relay.refusals++;
    this.relay.switchOff(this.inputs, cause, isDone ? null : "refused");
  }
}
