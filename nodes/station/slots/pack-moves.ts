import type { PackFacts } from "../../../lib/core/messages";
import type { PoweredSlot } from "../charging/slot-current";
import { factsOf, type StationContext } from "../context";
import { DEPLOY_MS } from "../devices/flow-check";
import type { Condition } from "./condition";
import type { OutOfUseTimer } from "./out-of-use";
import { Presence, type ExpectedPack } from "./presence";
import type { Reservation } from "./status";

export interface MovesContext {
  startedAt: number;
  /** The slot's pack is no longer sensed. */
  packVanished(slot: number, facts: PackFacts): void;
}

interface OccupiedSlot extends PoweredSlot {
  readonly condition: Condition;
  readonly outOfUse: OutOfUseTimer;
  readonly reserved: Reservation | null;
  readonly isOpened: boolean;
  readonly isAjar: boolean;
}

/** What follows when a pack comes or goes: the events, the alarm for a lost pack, and whose history the slot holds. */
export class PackMoves {
  readonly presence: Presence;
  private previousId: string | null = null;

  constructor(
    private readonly context: StationContext,
    private readonly station: MovesContext,
    private readonly slot: OccupiedSlot,
  ) {
    this.presence = new Presence(
      {
        mayLeave: () => this.mayLeave,
        awaitsReturn: () => slot.reserved === "return",
        vanished: (pack) => pack.last && station.packVanished(slot.number, pack.facts),
        left: (pack) => this.left(pack.facts),
        missed: (expectedPack) => this.missed(expectedPack),
      },
      slot.wiring.lock !== undefined,
    );
  }

  /** A swap or the operator has freed the pack. */
  get mayLeave(): boolean {
    const { disabled, reserved, isAjar } = this.slot;
    return disabled || isAjar || (reserved !== null && reserved !== "take");
  }

  follow(now: number): void {
    const { presence } = this;
    const { inputs, control, condition, current, outOfUse, number } = this.slot;
    const { tracker, loss } = condition;
    const { history } = tracker;
    presence.update(inputs, control.isWanted, now);
    if (inputs.present === false && this.isGone(now)) tracker.leave();
    tracker.follow(inputs, presence.sample, presence.isSwitchOpen(inputs, now));
    if (tracker.history !== history) outOfUse.reset();

    const { pack, sample } = presence;
    if (!pack || !sample) return;
    const { battery } = sample;
    if (!pack.last) {
      const isInserted = pack.insertedAt !== null;
      tracker.history.noteReturn();
      // A pack ends an earlier loss, but not that of the pack which it has just replaced.
      if (condition.loss === loss && (isInserted || battery.id === loss?.pack)) condition.loss = undefined;
      if (isInserted && battery.id !== this.previousId) control.resetBackoff();
      if (isInserted)
        this.context.event("PACK_INSERTED", "A pack was inserted", { slot: number, ...factsOf(battery) });
    }
    pack.note(sample);
    const ms = control.meter(battery);
    if (!current.missing) tracker.history.chargedMs += ms;
  }

  /** For the command `release`: a person has checked the cabinet, so a slot that looks empty is empty. */
  acceptEmpty(): void {
    const { inputs, condition } = this.slot;
    const looksEmpty = !inputs.battery && this.presence.isSwitchOpen(inputs, this.context.now());
    if (looksEmpty && condition.lastingDanger) condition.tracker.leave();
  }

  /** Whether the slot may forget the history of a pack that is no longer sensed. */
  private isGone(now: number): boolean {
    const { presence } = this;
    const { inputs, wiring, condition, isOpened } = this.slot;
    if (!condition.tracker.record) return false;
    // Without a switch, a quarantined pack that is unlocked may only be asleep.
    if (inputs.inferred)
      return isOpened && !presence.pack && !presence.expectedPack && !condition.isQuarantined;
    // A fire can open the switch and silence the BMS behind a locked door.
    if (wiring.lock && !isOpened && condition.lastingDanger) return false;
    return presence.isSurelyEmpty(
      inputs,
      now,
      condition.isQuarantined && condition.tracker.record.pack === null,
    );
  }

  /** Without a presence switch, silence does not prove that a pack has left. */
  private get isSure(): boolean {
    const { inferred, present } = this.slot.inputs;
    return !inferred || present === true;
  }

  private left(facts: PackFacts): void {
    const { isSure } = this;
    const { inputs, control, number } = this.slot;
    // A BMS that comes and goes looks like a series of new packs, and must not make the relay chatter.
    control.switchOff(inputs, "the pack was removed", isSure ? null : "removed");
    if (isSure) control.resetBackoff();
    this.previousId = facts.pack;
    this.context.event("PACK_REMOVED", "The pack was removed", { slot: number, ...facts });
    if (!this.mayLeave) this.noteLoss(facts, "without a swap");
  }

  private missed({ simulated, ...facts }: ExpectedPack): void {
    const { inputs, wiring, number } = this.slot;
    // Simulated packs begin anew with their node.
    // An older node has run through the station's deploy.
    const isOlder = (wiring.battery?.node?.startedAt ?? -Infinity) < this.station.startedAt - DEPLOY_MS;
    if (inputs.simulated ? !isOlder : simulated) return;
    const when = "while the station was off";
    if (this.isSure)
      this.context.event("PACK_REMOVED", `The pack was removed ${when}`, { slot: number, ...facts });
    this.station.packVanished(number, facts);
    this.noteLoss(facts, when);
  }

  private noteLoss({ pack }: PackFacts, when: string): void {
    const { wiring, condition } = this.slot;
    const text = `the pack ${this.isSure ? "" : "has stopped answering, or "}was forced out of its locked slot ${when}`;
    if (wiring.lock) condition.loss ??= { code: "UNEXPECTED_REMOVAL", text, pack };
  }
}
