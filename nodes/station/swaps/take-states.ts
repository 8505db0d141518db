// The states in which a charged pack goes out, and the reservation of that pack.
import { end } from "./endings";
import {
  countOffered,
  followOwn,
  isEmptyHanded,
  locateInReach,
  placedIn,
  replaceInReach,
  soundPackOf,
  UNREADABLE_MS,
} from "./moves";
import { keepsOwn, UNFIT_MS } from "./return-states";
import type { In, Placed, Swap } from "./states";
import type { Turn } from "./turn";
import type { Bay } from "./view";

/** Before a swap completes, the return slot gets this long to show that its pack left in the same moment. */
const CONFIRM_MS = 2000;

/** Whether the reserved pack's door may open: it is fit, and the rider has left one pack and taken none. */
function mayHandOut(turn: Turn, bay: Bay | undefined, placed: Placed): bay is Bay {
  const { mode, reach } = turn.swap;
  const own = followOwn(turn) === "there" ? turn.ownBay?.pack : null;
  const wasOffered = reach.some(({ access }) => access === "offered");
  const hasReturned = mode === "take" || own?.verdict === "sound" || (wasOffered && own?.silentMs === null);
  const isFit = bay !== undefined && bay.canGive && bay.isOff && locateInReach(turn, placed) === "there";
  return turn.view.isRunning && hasReturned && isFit && isEmptyHanded(turn);
}

export function handOut(turn: Turn, state: In<"unlocking" | "take">): void {
  if (!keepsOwn(turn)) return;
  const { swap, view } = turn;
  if (soundPackOf(swap.taken)) return turn.enter({ name: "confirm" });
  const placed = reservedIn(swap);
  const bay = view.bay(swap.takeSlot);
  if (!placed) return;
  const { slot } = placed;

  if (state.name === "take" && state.isOpened) {
    const isDoubted =
      bay?.hasLock && turn.elapsedMs >= turn.jamTimeoutMs && !swap.doubtedDoors.includes(slot);
    if (!isDoubted || !view.isRunning || !isEmptyHanded(turn)) return;
    turn.set({ doubtedDoors: [...swap.doubtedDoors, slot] });
    // Only one more door opens, also over repeated taps. A second that stays unused says that the rider has gone.
    if (countOffered(swap.reach) === 1) reassign(turn);
  } else if (!mayHandOut(turn, bay, placed)) return;
  else if (state.name === "unlocking") {
    replaceInReach(turn, slot, placedIn(bay, "offered"));
    turn.enter({ name: "take", isOpened: false }, { unlocked: true, promised: bay.pack?.facts });
    turn.startTimer("take");
  } else if (turn.unlock(slot)) {
    turn.enter({ name: "take", isOpened: true });
    turn.event("SWAP_UNLOCKED", `Take the pack in slot ${slot}`, slot, bay.pack?.facts);
  }
}

export function confirm(turn: Turn): void {
  if (!keepsOwn(turn)) return;
  const taken = soundPackOf(turn.swap.taken);
  if (!taken) return turn.enter({ name: "unlocking" });
  // A switch that has closed again may only have bounced, which the pack's data will show.
  if (turn.view.bay(taken.slot)?.pack?.facts === null && turn.elapsedMs < UNREADABLE_MS) return;
  const bay = turn.ownBay;
  const isUnseen = bay !== undefined && bay.presentAt < turn.swap.enteredAt && turn.elapsedMs < CONFIRM_MS;
  // A returned pack that has fallen silent either answers again or counts as withdrawn.
  if (!isUnseen && bay?.present !== false) end(turn, "completed", "The swap is complete");
}

const reservedIn = ({ reach, takeSlot }: Swap): Placed | undefined =>
  reach.find(({ slot }) => slot === takeSlot);

export function reserve(turn: Turn, bay: Bay): void {
  const placed = placedIn(bay, bay.hasLock && !bay.isAjar ? "locked" : "open");
  const reach = turn.swap.reach.filter(({ slot, access }) => slot !== bay.slot && access !== "locked");
  turn.set({
    reach: [...reach, placed],
    takeSlot: bay.slot,
    promised: placed.facts,
    unlocked: false,
    unfitSince: null,
  });
}

function reassign(turn: Turn): boolean {
  const bay = turn.view.bestPack();
  if (!bay) return false;
  reserve(turn, bay);
  if (turn.swap.state.name === "take") turn.enter({ name: "unlocking" });
  turn.event(
    "SWAP_REASSIGNED",
    `The pack in slot ${bay.slot} is reserved instead`,
    bay.slot,
    bay.pack?.facts,
  );
  return true;
}

/** Keeps a fit pack reserved until its door has opened, and after that one that is safe. */
export function followReserved(turn: Turn): void {
  const { swap, view } = turn;
  const { state, takeSlot } = swap;
  if (takeSlot === null || swap.taken.length > 0 || state.name === "confirm") return;
  const placed = reservedIn(swap);
  const bay = view.bay(takeSlot);
  if (placed?.access === "locked" && locateInReach(turn, placed) === "gone") return failForcedLock(turn, bay);

  const isOpened = state.name === "take" && state.isOpened;
  const isFine = placed && !placed.isUnsafe && (isOpened || bay?.canGive);
  const unfitSince = isFine || !view.isRunning ? null : (swap.unfitSince ?? view.now);
  if (unfitSince !== swap.unfitSince) turn.set({ unfitSince });
  if (unfitSince === null) return;
  const isFinal = !placed || placed.isUnsafe === true || bay?.isOutOfUse === true;
  if (!isFinal && view.now - unfitSince < UNFIT_MS) return;
  // Something without a BMS has taken the place of a pack that was locked in.
  if (
    !isFinal &&
    placed.access === "locked" &&
    placed.stay !== null &&
    bay?.pack &&
    bay.pack.insertion !== placed.stay
  )
    return failForcedLock(turn, bay);
  if (isEmptyHanded(turn) && !reassign(turn) && (state.name === "unlocking" || state.name === "take"))
    end(turn, "failed", `The pack in slot ${takeSlot} cannot be given out, and no other is ready`, {
      cause: "NO_STOCK",
    });
}

/** The rider may have forced the lock, so no second pack is offered. */
function failForcedLock(turn: Turn, bay: Bay | undefined): void {
  const { takeSlot: slot } = turn.swap;
  if (bay?.isInferred)
    end(
      turn,
      "failed",
      `The reserved pack in slot ${slot} has stopped answering, or was forced out of the locked slot`,
    );
  else end(turn, "failed", `The reserved pack left slot ${slot} before it was unlocked`, { isForced: true });
}
