import type { SlotPack } from "../slots/pack";
import type { SwapContext, SwapProgress } from "./swap-progress";

/** If a rider takes the charged pack at the last moment, the readings show that within this time. */
const LATE_TAKE_MS = { sensed: 2000, inferred: 6000 };

export const KEPT_BECAUSE = {
  danger: "it is not safe to handle",
  late: "the station was off for too long",
  taken: "the charged pack was taken",
  notCollected: "it was not taken back in time",
} as const;

export const offerText = (slot: number | null): string => `Take your pack back from slot ${slot}`;
export const keptText = (slot: number | null, cause: string): string =>
  `The rider's pack stays in slot ${slot}, because ${cause}`;

/** Offers a rider their own pack back, after a swap that ended without giving one. */
export class HandBack {
  isUnlocked = false;
  private pack: SlotPack | null;
  private readonly startedAt: number;
  /** The charged pack, if the swap had unlocked it. */
  private charged: SlotPack | null;

  constructor(
    private readonly swapContext: SwapContext,
    private readonly progress: SwapProgress,
  ) {
    this.pack = progress.returnSlot?.pack ?? null;
    this.charged = progress.record.unlocked ? (progress.takeSlot?.pack ?? null) : null;
    this.startedAt = swapContext.stock().now;
    progress.startTimer("hand-back");
  }

  advance(): void {
    const { progress } = this;
    const { packIn, returnSlot: number } = progress.record;
    const slot = progress.returnSlot;
    if (progress.hasRunOutWhileOff) return this.keep(KEPT_BECAUSE.late);
    // After a restart, only its id shows that the pack is still the rider's.
    if (!this.pack && packIn?.pack != null && slot?.facts.pack === packIn.pack) this.pack = slot.pack;
    if (slot && (slot.isEmpty() || (this.pack && slot.pack !== this.pack))) {
      progress.update({ handBack: "taken" });
      return progress.sendEvent(
        "SWAP_HANDED_BACK",
        `The pack in slot ${number} was taken back`,
        number,
        packIn,
      );
    }
    if (slot?.holdsDanger) return this.keep(KEPT_BECAUSE.danger);
    const charged = this.watchChargedPack();
    if (charged === "taken") return this.keep(KEPT_BECAUSE.taken);
    if (progress.hasTimedOut) return this.keep(KEPT_BECAUSE.notCollected);
    if (charged !== "there" || !slot || !this.pack || slot.relay.phase !== "off" || !progress.open(slot))
      return;
    this.isUnlocked = true;
    progress.sendEvent("SWAP_HAND_BACK", offerText(number), number, slot.facts);
  }

  /** A rider who takes the charged pack as the swap ends must not get both. */
  private watchChargedPack(): "there" | "taken" | "unsure" {
    const slot = this.progress.takeSlot;
    // Another swap has reserved the charged pack, and may give it out.
    if (slot?.reserved) this.charged = null;
    if (!slot || !this.charged) return "there";
    if (slot.pack !== this.charged) return "taken";
    const waitMs = slot.inputs.inferred ? LATE_TAKE_MS.inferred : LATE_TAKE_MS.sensed;
    return slot.inputs.present === false || this.swapContext.stock().now - this.startedAt < waitMs
      ? "unsure"
      : "there";
  }

  private keep(cause: string): void {
    const { progress } = this;
    const { returnSlot, packIn } = progress.record;
    progress.update({ handBack: "kept" });
    const text = keptText(returnSlot, cause);
    progress.sendEvent("SWAP_PACK_KEPT", text, returnSlot, packIn ?? progress.returnSlot?.facts);
  }
}
