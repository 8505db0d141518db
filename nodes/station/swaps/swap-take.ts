import type { SlotPack } from "../slots/pack";
import { isSamePack } from "../slots/presence";
import type { Slot } from "../slots/slot";
import { canGive, readyPacks } from "./stock";
import type { SwapContext, SwapProgress } from "./swap-progress";

/** The swap waits this long for a promised pack that only lacks data, and then chooses another. */
const UNFIT_MS = 15_000;
/** A locked slot's presence switch must show no pack for this long before the lock counts as forced. */
const BOUNCE_MS = 2000;

/** The half of a swap in which a charged pack goes out: it keeps a fit pack reserved, and unlocks it. */
export class SwapTake {
  /** When the promised pack was seen to be gone, since the last restart. */
  takenAt = -Infinity;
  private promised: SlotPack | null;
  private unfitSince: number | null = null;
  /** Whether the slot was unlocked since the last restart, for the pack that is in it now. */
  private isUnlockedNow = false;

  constructor(
    private readonly swapContext: SwapContext,
    private readonly progress: SwapProgress,
  ) {
    this.promised = progress.takeSlot?.pack ?? null;
  }

  /** Notices that the promised pack has left, and replaces one that is no longer fit. */
  watch(): "forced" | null {
    const { progress } = this;
    const { promised, unlocked, packOut } = progress.record;
    const slot = progress.takeSlot;
    if (!promised) return null;
    if (packOut) return slot ? this.watchPutBack(slot) : null;

    const isLocked = slot?.wiring.lock !== undefined && !unlocked;
    if (slot && this.hasLeft(slot, isLocked)) {
      if (isLocked) return "forced";
      this.takenAt = this.swapContext.stock().now;
      const facts = this.promised?.last ? this.promised.facts : promised;
      progress.update({ packOut: facts });
      progress.sendEvent("SWAP_PACK_OUT", `The pack in slot ${slot.number} was taken`, slot.number, facts);
      return null;
    }
    if (!this.isOverdue(slot)) return null;
    if (slot && this.promised && slot.pack !== this.promised) return "forced";
    this.reassign();
    return null;
  }

  handOut(): void {
    const { progress, swapContext } = this;
    const slot = progress.takeSlot;
    if (!slot || slot.relay.phase !== "off" || !canGive(slot, swapContext.stock()) || !swapContext.isOpen())
      return;
    if (slot.pack !== this.promised) return;
    if (!progress.record.unlocked) {
      this.isUnlockedNow = true;
      progress.update({ unlocked: true, promised: slot.facts });
      return progress.startTimer("unlocked");
    }
    // After a restart, a pack without an id may be a different one that replaced the reserved pack.
    if (!this.isUnlockedNow && slot.facts.pack === null) return;
    if (progress.open(slot))
      progress.sendEvent("SWAP_UNLOCKED", `Take the pack in slot ${slot.number}`, slot.number, slot.facts);
  }

  private hasLeft(slot: Slot, isLocked: boolean): boolean {
    const { promised } = this.progress.record;
    const isFirstSight = this.promised === null;
    if (promised && slot.battery && slot.pack !== this.promised) {
      const { facts } = slot;
      const isSame = isFirstSight
        ? facts.pack === (promised.pack ?? facts.pack)
        : isSamePack(facts, promised);
      // One reading with another id must not pass for a forced lock.
      if (!isSame) return !isLocked || slot.pack?.isConfirmed === true;
      this.promised = slot.pack;
    }
    if (isLocked) return slot.isEmpty(BOUNCE_MS);
    return slot.isEmpty() || (!isFirstSight && slot.pack !== this.promised);
  }

  /** A reserved pack that is lifted from a slot without a lock, and put back, stays reserved. */
  private watchPutBack(slot: Slot): null {
    const { progress } = this;
    const { packOut, packIn } = progress.record;
    if (packIn || slot.reserved || !slot.battery || !packOut || !isSamePack(slot.facts, packOut)) return null;
    this.promised = slot.pack;
    progress.update({ packOut: null });
    progress.sendEvent("SWAP_PACK_PUT_BACK", `The pack is back in slot ${slot.number}`, slot.number, packOut);
    return null;
  }

  /** Whether the promised pack is unfit, and is not worth waiting for. */
  private isOverdue(slot: Slot | undefined): boolean {
    const { swapContext, progress } = this;
    const stock = swapContext.stock();
    const isFit = slot && canGive(slot, stock) && !slot.relay.isStuck(slot.inputs);
    const isFine = progress.record.unlocked || !swapContext.isOpen() || isFit;
    this.unfitSince = isFine ? null : (this.unfitSince ?? stock.now);
    if (this.unfitSince === null) return false;
    const isFinal = slot?.status.state === "fault" || slot?.status.state === "disabled";
    return isFinal || stock.now - this.unfitSince >= UNFIT_MS;
  }

  private reassign(): void {
    const [other] = readyPacks(this.swapContext.stock());
    if (!other) return;
    const { number, facts } = other;
    this.unfitSince = null;
    this.promised = other.pack;
    this.progress.update({ takeSlot: number, promised: facts });
    this.progress.sendEvent(
      "SWAP_REASSIGNED",
      `The pack in slot ${number} is reserved instead`,
      number,
      facts,
    );
  }
}
