// How a swap gets its slots, once its rider may swap.
import { end } from "./endings";
import { noteBrought } from "./own-pack";
import { AWAITING } from "./return-states";
import type { Swap } from "./states";
import { reserve } from "./take-states";
import type { Turn } from "./turn";
import type { Refusal, View } from "./view";

/** Why a swap cannot begin now. A rider whose pack is inside can always be served, if only with their own. */
export function shortageOf(mode: Swap["mode"], view: View, isInside: boolean): Refusal | null {
  if (!view.isRunning) return { cause: "STOPPED", text: "the station is stopped, or still starting" };
  if (isInside && !view.isStarting) return null;
  if (mode !== "return" && !view.bestPack()) return { cause: "NO_STOCK", text: "no pack is ready" };
  if (mode !== "take" && !isInside && !view.bestFreeSlot())
    return { cause: "NO_FREE_SLOT", text: "no slot is free for the returned pack" };
  return null;
}

export function begin(turn: Turn, earlier: Swap | undefined): void {
  const { swap, view } = turn;
  const shortage = shortageOf(swap.mode, view, earlier !== undefined);
  if (shortage) return end(turn, "failed", `The rider is approved, but ${shortage.text}`, shortage);
  // A rider who taps again gets the door that is open already, or repeated taps would open them all.
  const open = earlier?.reach
    .map(({ slot }) => view.bay(slot))
    .findLast((bay) => bay?.canGive && bay.claimant === null);
  const best = swap.mode === "return" ? undefined : (open ?? view.bestPack());
  const returnSlot = swap.mode === "take" ? null : (earlier?.own?.slot ?? view.bestFreeSlot()?.slot ?? null);
  const emptySlots = view
    .bays()
    .flatMap(({ slot, present, pack, isAnswering }) =>
      (present === false && !pack && !isAnswering) || slot === returnSlot ? slot : [],
    );
  turn.set({ returnSlot, emptySlots, reach: earlier?.reach ?? [] });
  if (best) reserve(turn, best);

  if (earlier) {
    const { own } = earlier;
    // After a completed swap, the pack that the rider has left inside is the charged one.
    const packIn = earlier.ending?.packOut ? null : earlier.packIn;
    turn.enter(
      { name: "check", earlier: packIn },
      {
        own: own && { ...own, access: own.access === "locked" ? "open" : own.access },
        brought: earlier.brought,
      },
    );
    turn.startTimer("check");
    turn.event("SWAP_STARTED", `The rider's pack is in slot ${returnSlot} already`, returnSlot, own?.facts);
    noteBrought(turn);
    if (!best) end(turn, "failed", "No pack is ready", { cause: "NO_STOCK" });
  } else if (returnSlot !== null) {
    turn.enter(AWAITING);
    turn.startTimer("return");
    turn.event("SWAP_STARTED", `Put the pack into slot ${returnSlot}`, returnSlot);
  } else {
    turn.enter({ name: "unlocking" });
    turn.startTimer("unlocking");
    turn.event("SWAP_STARTED", `Slot ${best?.slot} is reserved`, best?.slot ?? null, best?.pack?.facts);
  }
}
