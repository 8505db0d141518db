// How a swap ends, and how the packs that its rider has taken are settled.
import { KEPT_BECAUSE, keptText, offerOrKeep } from "./hand-back";
import { followOwn, isLockedIn, LATE_TAKE_MS, soundPackOf } from "./moves";
import type { Ending, Taken } from "./states";
import { resultOf } from "./swap-result";
import type { Turn } from "./turn";
import type { Refusal } from "./view";

const EVENT_OF = {
  completed: "SWAP_COMPLETED",
  timeout: "SWAP_TIMEOUT",
  rejected: "SWAP_REJECTED",
  cancelled: "SWAP_CANCELLED",
  failed: "SWAP_FAILED",
} as const;

/** `isForced`: the reserved pack has left its locked slot, so the swap goes on looking for it. */
type Details = Partial<Pick<Ending, "cause" | "reason">> & { isForced?: boolean };

export function end(turn: Turn, outcome: Ending["outcome"], text: string, details: Details = {}): void {
  const { swap, view } = turn;
  const { own, packIn, promised, returnSlot } = swap;
  const { step } = resultOf(swap);
  const { cause = null, reason, isForced } = details;

  turn.set({
    ending: { outcome, step, time: view.wall, cause, reason, handBack: null },
    reach: swap.reach.filter((placed) => isForced || !isLockedIn(swap, placed)),
  });
  if (outcome === "completed") exchange(turn);
  else if (own) text = `${text}. ${offerOrKeep(turn)}`;
  else if (step === "approval") turn.close();
  else turn.watch();
  const { takeSlot, packOut } = resultOf(turn.swap);
  if (step === "take") turn.event(EVENT_OF[outcome], text, takeSlot, packOut ?? promised);
  else turn.event(EVENT_OF[outcome], text, returnSlot, packIn ?? own?.facts);
}

export function reject(turn: Turn, { cause, text }: Refusal): void {
  turn.set({ isReturned: false });
  end(turn, "rejected", `The returned pack is refused: ${text}`, { cause });
}

/** The rider's pack becomes the cabinet's, and the pack that they took becomes theirs. */
function exchange(turn: Turn): void {
  const { own, reach, taken, emptySlots } = turn.swap;
  const packOut = soundPackOf(taken);
  const unpaid = taken.filter((other) => other !== packOut);
  if (packOut?.isReported) turn.effects.push({ type: "loss", slot: packOut.slot, pack: null, text: null });
  // A neighbour that has only fallen silent is no sign that the rider took two.
  const watched = reach.filter(
    ({ slot, access }) => access === "offered" || (access === "open" && !turn.view.bay(slot)?.isInferred),
  );
  // The rider may yet take their own pack if it was on offer or has no lock, and may have done so if it is out of sight.
  const isOffered = turn.swap.ending?.handBack !== null || own?.access === "offered";
  if (own && (isOffered || (packOut && !turn.ownBay?.hasLock) || followOwn(turn) !== "there"))
    watched.push({ ...own, access: isOffered ? "offered" : "open" });
  turn.amend({ packOut });
  turn.set({
    taken: unpaid,
    reach: watched,
    emptySlots: unpaid.length > 0 ? emptySlots : [],
  });
  turn.watch();
}

/** Completes a swap that had ended otherwise, if both packs have now moved. True if it did. */
export function completeLate(turn: Turn): boolean {
  const { mode, own, isReturned, taken, ending, state, packIn } = turn.swap;
  const hasReturned = mode === "take" || (own !== null && isReturned);
  const hasTaken = mode === "return" ? state.name === "late-check" : soundPackOf(taken) !== undefined;
  if (ending?.outcome === "completed" || !hasReturned || !hasTaken) return false;
  if (own && state.name === "hand-back") {
    turn.amend({ handBack: "kept" });
    turn.event("SWAP_PACK_KEPT", keptText(own.slot, KEPT_BECAUSE.taken), own.slot, packIn);
  }
  turn.amend({ outcome: "completed", cause: null, isLate: true, time: turn.view.wall });
  exchange(turn);
  const { takeSlot, returnSlot, packOut } = resultOf(turn.swap);
  turn.event("SWAP_COMPLETED", "The swap is complete after all", takeSlot ?? returnSlot, packOut ?? packIn);
  return true;
}

/** Raises an alarm for each pack that the rider has taken without leaving one, and for one that must not be ridden. */
export function reportLosses(turn: Turn): void {
  const { taken, own } = turn.swap;
  const covered = own ? soundPackOf(taken) : undefined;
  // A slot must first have the chance to show that its switch has only bounced.
  const isSeen = ({ slot }: Taken): boolean => {
    const { present, isAnswering } = turn.view.bay(slot) ?? {};
    return (
      (present === false && !isAnswering) ||
      (!turn.view.isStarting && turn.elapsedMs >= LATE_TAKE_MS.inferred)
    );
  };
  const isDue = (each: Taken): boolean => each !== covered && !each.isReported && isSeen(each);
  if (!taken.some(isDue)) return;
  for (const { slot, facts, isUnsafe } of taken.filter(isDue)) {
    const text = isUnsafe
      ? "a rider took a pack that must not be ridden"
      : "a rider took the charged pack without returning one";
    turn.effects.push({ type: "loss", slot, pack: facts?.pack ?? null, text });
  }
  turn.set({ taken: taken.map((each) => (isDue(each) ? { ...each, isReported: true } : each)) });
}
