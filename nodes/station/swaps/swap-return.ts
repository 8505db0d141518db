import type { PackFacts } from "../../../lib/core/messages";
import { ofKind } from "../assessment/findings";
import type { SlotPack } from "../slots/pack";
import { isSamePack } from "../slots/presence";
import type { Slot } from "../slots/slot";
import { freeSlot, isUsable } from "./stock";
import type { SwapContext, SwapProgress } from "./swap-progress";

/** The most packs that one swap remembers as having left the cabinet. */
const MAX_DEPARTURES = 100;

/** The half of a swap in which the rider's pack comes in: which pack that is, and whether it is still there. */
export class SwapReturn {
  /** The packs that were in the cabinet when the swap began. */
  private readonly stock = new WeakSet<SlotPack>();
  private readonly departures: PackFacts[] = [];
  private accepted: SlotPack | null = null;

  constructor(
    private readonly swapContext: SwapContext,
    private readonly progress: SwapProgress,
  ) {
    for (const { pack } of swapContext.stock().slots) if (pack) this.stock.add(pack);
  }

  /** Whether the accepted pack is seen in its slot now. */
  get isHeld(): boolean {
    const slot = this.progress.returnSlot;
    return slot?.inputs.present === true && slot.pack !== null && slot.pack === this.accepted;
  }

  /** Whether the return slot holds a pack of the rider's, checked or not. */
  get hasRidersPack(): boolean {
    const { record, returnSlot } = this.progress;
    return record.packIn !== null || (record.step === "check" && returnSlot?.isEmpty() !== true);
  }

  /** Remembers a pack that has left the cabinet. It does not count as a return if it comes back, in any slot. */
  noteDeparture(slot: Slot, facts: PackFacts): void {
    const isOwn =
      slot === this.progress.takeSlot
        ? slot.reserved !== "return"
        : [null, "service"].includes(slot.reserved);
    if (isOwn && this.departures.length < MAX_DEPARTURES) this.departures.push(facts);
  }

  /** Waits for the rider's pack and checks it. Gives the result, once there is one. */
  check(): "accepted" | "rejected" | null {
    const { progress } = this;
    if (progress.record.packIn)
      return this.isRefused(progress.returnSlot) ? "rejected" : this.isHeld ? "accepted" : null;
    const slot = this.findRidersSlot();
    if (!slot) return this.awaitPack();
    const { pack, number, facts } = slot;
    if (progress.record.step === "return" || slot !== progress.returnSlot) {
      progress.update({ step: "check", returnSlot: number });
      progress.startTimer("check");
      progress.sendEvent("SWAP_CHECKING", `The pack in slot ${number} is being checked`, number, facts);
      return null;
    }
    if (slot.condition.isQuarantined && slot.battery) return "rejected";
    // A pack that was there at the start may have come a moment before, and still show the last pack's data.
    const isProven = pack !== null && (pack.insertedAt !== null || pack.isConfirmed);
    if (!isProven || !pack.isSettled(this.swapContext.stock().now)) return null;
    if (this.isRefused(slot)) return "rejected";
    this.accepted = pack;
    progress.update({ packIn: facts });
    progress.sendEvent("SWAP_PACK_IN", `The pack in slot ${number} is accepted`, number, facts);
    return "accepted";
  }

  /** Goes back to the return step if the accepted pack has left. True if it has. */
  watchAccepted(): boolean {
    const { progress } = this;
    const { packIn, returnSlot } = progress.record;
    const slot = progress.returnSlot;
    if (!packIn || !slot) return false;
    // After a restart, the pack is known by its id alone.
    if (!this.accepted && slot.battery && slot.facts.pack === packIn.pack) this.accepted = slot.pack;
    const isAnother = this.accepted ? slot.pack !== this.accepted : slot.battery !== null;
    if (!isAnother && !slot.isEmpty()) return false;
    this.accepted = null;
    progress.update({ step: "return", packIn: null, approval: null, isPackApproved: false });
    progress.forgetOpenedLocks();
    progress.sendEvent(
      "SWAP_PACK_WITHDRAWN",
      `The pack in slot ${returnSlot} was taken out again`,
      returnSlot,
      packIn,
    );
    return true;
  }

  private isRefused(slot: Slot | undefined): boolean {
    return !!slot?.battery && (slot.condition.isQuarantined || !!ofKind(slot.findings, "refused"));
  }

  /** The reserved return slot, or any other slot that the rider has put a pack into. */
  private findRidersSlot(): Slot | undefined {
    const named = this.progress.returnSlot;
    if (named && this.holdsNewPack(named)) return named;
    const stock = this.swapContext.stock();
    // A bouncing presence switch looks like an insertion, so the pack's data is needed to identify it.
    const isCandidate = (slot: Slot): boolean =>
      !slot.reserved && !slot.disabled && slot.battery !== null && slot.pack?.insertedAt != null;
    return stock.slots.find((slot) => isCandidate(slot) && isUsable(slot, stock) && this.holdsNewPack(slot));
  }

  private holdsNewPack(slot: Slot): boolean {
    const { pack, facts } = slot;
    if (!pack || pack.hasWoken || pack.isAccountedFor || this.stock.has(pack)) return false;
    if (!pack.last) return true;
    if (this.departures.some((own) => isSamePack(own, facts))) return false;
    // Without a presence switch, a pack can be heard in its new slot before it is missed in its old one.
    const hasItToo = (other: Slot): boolean =>
      other !== slot && other.inputs.inferred && other.pack?.id === facts.pack;
    return facts.pack === null || !this.swapContext.stock().slots.some(hasItToo);
  }

  private awaitPack(): null {
    const { progress } = this;
    const named = progress.returnSlot;
    if (!named) return null;
    const { present } = named.inputs;
    if (progress.record.step === "check" && present !== null) progress.update({ step: "return" });
    // The switch may have bounced, with a pack that must stay in.
    if (present === false && !named.inputs.battery && !named.holdsDanger) progress.open(named);
    const other = present === true ? freeSlot(this.swapContext.stock()) : undefined;
    if (!other) return null;
    progress.update({ returnSlot: other.number });
    const text = `Slot ${named.number} holds one of the cabinet's own packs. Put your pack into slot ${other.number}`;
    progress.sendEvent("SWAP_RETURN_MOVED", text, other.number);
    return null;
  }
}
