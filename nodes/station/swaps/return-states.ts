// The states in which the rider and their pack come in.
import { end, reject } from "./endings";
import { followOwn, soundPackOf } from "./moves";
import { checkOwn, findArrival, receive } from "./own-pack";
import type { In, State } from "./states";
import type { Turn } from "./turn";
import type { Bay } from "./view";

/** A swap waits this long for a slot or a reserved pack that only lacks data, if it has no other. */
export const UNFIT_MS = 15_000;
/** A return slot that is away for this long is replaced by another. */
const AWAY_MS = 2000;
export const AWAITING: State = { name: "return", isOpened: false, unusableSince: null };

export function awaitApproval(turn: Turn, state: In<"approval" | "pack-approval">): void {
  const { swap, view } = turn;
  const stage = state.name === "approval" ? "rider" : "pack";
  if (stage === "pack" && !keepsOwn(turn)) return;
  if (state.answerBy) {
    if (view.now >= state.answerBy.until)
      end(turn, "rejected", "The approval did not come in time", { cause: "NO_ANSWER" });
    return;
  }

  const answerBy = turn.timerFor(view.settings.approvalTimeoutMs);
  turn.set({ state: { ...state, answerBy }, ...(stage === "rider" && { timer: turn.timerFor() }) });
  const subject = stage === "rider" ? "The rider" : `The pack in slot ${swap.returnSlot}`;
  turn.event("APPROVAL_NEEDED", `${subject} needs approval`, swap.returnSlot, swap.packIn, {
    stage,
    deadline: answerBy.deadline,
  });
}

export function awaitReturn(turn: Turn, state: In<"return">): void {
  const { swap, view } = turn;
  const arrival = findArrival(turn);
  if (arrival) {
    turn.enter({ name: "check", earlier: null });
    turn.startTimer("check");
    return receive(turn, arrival);
  }
  if (swap.taken.some(({ access, isUnsafe }) => access === "offered" && !isUnsafe))
    return end(turn, "failed", "The returned pack and the charged one were both taken");

  const bay = view.bay(swap.returnSlot);
  const isUsable =
    bay !== undefined && bay.isOnline && bay.isUsable && !bay.isOutOfUse && bay.present === false;
  const unusableSince = isUsable ? null : (state.unusableSince ?? view.now);
  if (unusableSince !== state.unusableSince) return turn.set({ state: { ...state, unusableSince } });
  if (!isUsable) return replaceReturnSlot(turn, bay, view.now - (unusableSince ?? 0));

  // The switch may have bounced, with a pack that must stay in.
  if (!state.isOpened && !bay.isAnswering && !bay.isDanger && turn.unlock(bay.slot))
    return turn.enter({ ...state, isOpened: true });
  // A rider may have to fetch the pack from their vehicle, so this door gets more patience than the others.
  const isDoubted = state.isOpened && bay.hasLock && turn.elapsedMs >= view.settings.swapTimeoutMs / 2;
  if (!isDoubted || swap.doubtedDoors.length > 0 || !view.isRunning) return;
  turn.set({ doubtedDoors: [bay.slot] });
  moveReturn(turn, `The door of slot ${bay.slot} may be stuck`);
}

function replaceReturnSlot(turn: Turn, bay: Bay | undefined, awayMs: number): void {
  const { swap, view } = turn;
  const slot = swap.returnSlot;
  if (bay?.present) return void moveReturn(turn, `Slot ${slot} holds one of the cabinet's own packs`);
  // After a restart, the slot's devices may only be the last to report.
  const isDue = awayMs >= AWAY_MS && !(view.isStarting && swap.clockLimit !== null) && view.isRunning;
  if (isDue && !moveReturn(turn, `Slot ${slot} is out of use`) && awayMs >= UNFIT_MS)
    end(turn, "failed", `Slot ${slot} is out of use, and no other is free`, { cause: "NO_FREE_SLOT" });
}

function moveReturn(turn: Turn, why: string): boolean {
  const { slot } = turn.view.bestFreeSlot() ?? {};
  if (slot === undefined) return false;
  turn.enter(AWAITING, { returnSlot: slot });
  turn.noteEmpty(slot);
  turn.event("SWAP_RETURN_MOVED", `${why}. Put your pack into slot ${slot}`, slot);
  return true;
}

export function check(turn: Turn, { earlier }: In<"check">): void {
  const verdict = checkOwn(turn, earlier);
  if (verdict === "gone") turn.enter({ name: "return", isOpened: true, unusableSince: null });
  else if (verdict === "sound" && turn.view.settings.access === "external")
    turn.enter({ name: "pack-approval", answerBy: null });
  else if (verdict === "sound") countReturn(turn);
  else if (verdict) reject(turn, verdict);
}

/** The rider's pack is accepted and approved. */
export function countReturn(turn: Turn): void {
  const { mode, taken } = turn.swap;
  turn.set({ isReturned: true });
  if (mode === "return" || soundPackOf(taken)) return end(turn, "completed", "The swap is complete");
  turn.enter({ name: "unlocking" });
  turn.startTimer("unlocking");
}

/** Goes back to the return if the accepted pack has left. Until a pack is offered, a fault still rejects it. */
export function keepsOwn(turn: Turn): boolean {
  const { mode, own, packIn, reach } = turn.swap;
  if (mode === "take") return true;
  const place = followOwn(turn);
  const verdict = place === "there" ? turn.ownBay?.pack?.verdict : null;
  const isGiven = turn.swap.taken.length > 0 || reach.some(({ access }) => access === "offered");
  if (own && place === "gone") {
    turn.enter(AWAITING, { own: null, packIn: null, isReturned: false });
    turn.noteEmpty(own.slot);
    turn.event("SWAP_PACK_WITHDRAWN", `The pack in slot ${own.slot} was taken out again`, own.slot, packIn);
  } else if (verdict && typeof verdict === "object" && !(isGiven && turn.swap.isReturned))
    reject(turn, verdict);
  else return true;
  return false;
}
