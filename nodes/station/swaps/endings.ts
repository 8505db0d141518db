// How a swap ends, and what then becomes of the rider's pack and of the packs that they have taken.
import { followOwn, isLockedIn, soundPackOf } from "./moves";
import type { Ending, Taken } from "./states";
import { resultOf } from "./swap-result";
import type { Turn } from "./turn";
import type { Refusal } from "./view";

/** A pack that moves within this time after a swap's end, or after its offer's end, is booked to its rider. */
export const LATE_MS = 60_000;
/** The pack of a rider without an id is held for this long. A slot that is offline is watched for as long. */
export const DAY_MS = 86_400_000;
/** A rider who cancels after this long at an unlocked door has tried it. */
const TRIED_MS = 5000;

const EVENT_OF = {
  completed: "SWAP_COMPLETED",
  timeout: "SWAP_TIMEOUT",
  rejected: "SWAP_REJECTED",
  cancelled: "SWAP_CANCELLED",
  failed: "SWAP_FAILED",
} as const;

export const KEPT_BECAUSE = {
  danger: "it is not safe to handle",
  refused: "this station keeps refused packs",
  off: "the station was off for too long",
  taken: "the charged pack was taken",
  absent: "it was only noticed after the rider had gone",
  stopped: "the station is stopped",
  locked: "its slot could not be unlocked",
  notCollected: "it was not taken back in time",
} as const;

type Details = Partial<Pick<Ending, "cause" | "reason" | "wasForced">>;

export const offerText = (slot: number): string => `Take your pack back from slot ${slot}`;
const keptText = (slot: number, because: string): string =>
  `The rider's pack stays in slot ${slot}, because ${because}`;

export function end(turn: Turn, outcome: Ending["outcome"], text: string, details: Details = {}): void {
  const { swap, view } = turn;
  const { state, own, takeSlot, doubtedDoors } = swap;
  const { step } = resultOf(swap);
  const { cause = null, reason, wasForced } = details;
  const hasTried =
    outcome === "cancelled" &&
    state.name === "take" &&
    state.isOpened &&
    turn.elapsedMs >= TRIED_MS &&
    view.isOpen;
  turn.set({
    ending: { outcome, step, time: view.wall, cause, reason, wasForced, handBack: null },
    reach: swap.reach.filter((placed) => !isLockedIn(swap, placed)),
    doubtedDoors:
      hasTried && takeSlot !== null && view.bay(takeSlot)?.hasLock
        ? [...new Set([...doubtedDoors, takeSlot])]
        : doubtedDoors,
  });
  const next = outcome === "completed" ? exchange(turn) : own ? offerOrKeep(turn) : watch(turn);
  const result = resultOf(turn.swap);
  const [slot, facts] =
    step === "take"
      ? [result.takeSlot, result.packOut ?? swap.promised]
      : [swap.returnSlot, swap.packIn ?? own?.facts];
  turn.event(EVENT_OF[outcome], next ? `${text}. ${next}` : text, slot, facts);
}

export function reject(turn: Turn, { cause, text }: Refusal): void {
  turn.set({ isReturned: false });
  end(turn, "rejected", `The returned pack is refused: ${text}`, { cause });
}

export function watch(turn: Turn): undefined {
  if (turn.swap.ending?.step === "approval") close(turn);
  else turn.enter({ name: "watching" }, { own: null, timer: turn.timerFor(LATE_MS) });
}

export function close(turn: Turn): void {
  turn.enter({ name: "closed" }, { own: null, reach: [], emptySlots: [], lifted: [] });
}

/** The rider's pack becomes the cabinet's, and the pack that they took becomes theirs. */
function exchange(turn: Turn): undefined {
  const { own, reach, taken, emptySlots } = turn.swap;
  const packOut = soundPackOf(taken);
  const unpaid = taken.filter((other) => other !== packOut);
  if (packOut?.isReported) turn.effects.push({ type: "loss", slot: packOut.slot, pack: null, text: null });
  // A neighbour that has only fallen silent is no sign that the rider took two.
  const watched = reach.filter(
    ({ slot, access }) => access === "offered" || !turn.view.bay(slot)?.isInferred,
  );
  // The rider may yet take their own pack if it was on offer, and may have done so if it is out of sight.
  const isOffered = turn.swap.ending?.handBack !== null;
  if (own && (isOffered || followOwn(turn) !== "there"))
    watched.push({ ...own, access: isOffered ? "offered" : "open" });
  turn.amend({ packOut });
  turn.set({
    taken: unpaid,
    reach: watched,
    emptySlots: unpaid.length > 0 ? emptySlots : [],
  });
  watch(turn);
}

/** Gives the sentence that tells the rider what becomes of their pack. */
export function offerOrKeep(turn: Turn, keptBecause?: string): string {
  const { own, ending, taken } = turn.swap;
  const slot = own?.slot ?? 0;
  const isRefused = ending?.cause === "PACK_FAULT" || ending?.cause === "PACK_BLOCKED";
  const because =
    (turn.ownBay?.isDanger && KEPT_BECAUSE.danger) ||
    (isRefused && !turn.view.settings.handBackRejected && KEPT_BECAUSE.refused) ||
    ((ending?.wasForced || taken.length > 0) && KEPT_BECAUSE.taken) ||
    ((turn.hasRunOutWhileOff || ending?.cause === "STATION_OFF") && KEPT_BECAUSE.off) ||
    keptBecause;
  if (because) return keep(turn, because);
  turn.amend({ handBack: "offered" });
  turn.enter({ name: "hand-back", isOpened: false }, { timer: turn.timerFor() });
  return offerText(slot);
}

export function keep(turn: Turn, because: string): string {
  const { own, ending } = turn.swap;
  turn.amend({ handBack: "kept" });
  // A pack that is kept for its own fault has its own alarm, and earns its rider nothing.
  if (because === KEPT_BECAUSE.refused || (because === KEPT_BECAUSE.danger && ending?.cause === "PACK_FAULT"))
    watch(turn);
  else
    turn.enter(
      { name: "held", waitsFor: needsStaff(turn) ? "staff" : "rider", since: turn.view.wall },
      { timer: turn.timerFor(DAY_MS) },
    );
  return keptText(own?.slot ?? 0, because);
}

/** A held pack earns no other if its rider is unknown or may have got one, or if it is no longer fit to take in. */
export function needsStaff({ swap, view, ownBay }: Turn): boolean {
  const { rider, taken, reach, ending } = swap;
  const isForced =
    ending?.wasForced === true ||
    reach.some(({ slot, access }) => access === "locked" && view.bay(slot)?.isEmpty);
  return rider === null || taken.length > 0 || isForced || ownBay?.isUnsafe === true;
}

export function announceKept(turn: Turn, keepIt: () => string): void {
  const { own } = turn.swap;
  const text = keepIt();
  if (turn.swap.ending?.handBack === "kept")
    turn.event("SWAP_PACK_KEPT", text, own?.slot ?? null, own?.facts);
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
  // After a restart, a slot must first have the chance to show that its pack is back.
  const isSeen = ({ slot }: Taken): boolean =>
    !turn.view.isStarting || turn.view.bay(slot)?.present === false;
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

export function release(turn: Turn, because: string): void {
  const { own } = turn.swap;
  turn.amend({ handBack: "kept" });
  close(turn);
  turn.event(
    "SWAP_HOLD_ENDED",
    `The pack in slot ${own?.slot} is no longer held, because ${because}`,
    own?.slot ?? null,
    own?.facts,
  );
}
