// The states of a swap that is running.
import type { PackFacts, SwapCause } from "../../../lib/core/messages";
import { end, reject } from "./endings";
import {
  findArrival,
  followOwn,
  isEmptyHanded,
  locateInReach,
  noteBrought,
  placedIn,
  receive,
  replaceInReach,
  soundPackOf,
} from "./moves";
import { checkOwn } from "./own-pack";
import type { Placed, State, Swap } from "./states";
import type { Turn } from "./turn";
import type { Bay, View } from "./view";

/** A swap waits this long for a slot or a reserved pack that only lacks data, if it has no other. */
const UNFIT_MS = 15_000;
/** A return slot that is away for this long is replaced by another. */
const AWAY_MS = 2000;
/** Before a swap completes, the return slot gets this long to show that its pack left in the same moment. */
const CONFIRM_MS = 2000;

type In<Name extends State["name"]> = Extract<State, { name: Name }>;

const AWAITING: State = { name: "return", isOpened: false, unusableSince: null };

/** Why a swap cannot begin now. A rider whose pack is inside can always be served, if only with their own. */
export function shortageOf(
  mode: Swap["mode"],
  view: View,
  isInside: boolean,
): { cause: SwapCause; text: string } | null {
  if (!view.isOpen) return { cause: "STOPPED", text: "the station is stopped, or still starting" };
  if (isInside) return null;
  if (mode !== "return" && !view.bestPack()) return { cause: "NO_STOCK", text: "no pack is ready" };
  if (mode !== "take" && !view.bestFreeSlot())
    return { cause: "NO_FREE_SLOT", text: "no slot is free for the returned pack" };
  return null;
}

export function begin(turn: Turn, earlier: Swap | undefined): void {
  const { swap, view } = turn;
  const shortage = shortageOf(swap.mode, view, earlier !== undefined);
  if (shortage) return end(turn, "failed", `The rider is approved, but ${shortage.text}`, shortage);
  const best = swap.mode === "return" ? undefined : view.bestPack();
  const returnSlot = swap.mode === "take" ? null : (earlier?.own?.slot ?? view.bestFreeSlot()?.slot ?? null);
  const emptySlots = view
    .bays()
    .flatMap(({ slot, present, pack }) => (present === false && !pack ? slot : []));
  turn.set({ returnSlot, emptySlots, reach: earlier?.reach ?? [] });
  if (best) reserve(turn, best);

  if (earlier) {
    turn.enter({ name: "check", earlier: earlier.packIn }, { own: earlier.own, brought: earlier.brought });
    turn.startTimer("check");
    turn.event(
      "SWAP_STARTED",
      `The rider's pack is in slot ${returnSlot} already`,
      returnSlot,
      earlier.own?.facts,
    );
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

export function awaitApproval(turn: Turn, state: In<"approval" | "pack-approval">): void {
  const { swap, view } = turn;
  const stage = state.name === "approval" ? "rider" : "pack";
  if (stage === "pack" && !keepsOwn(turn)) return;
  if (state.answerBy) {
    if (view.now >= state.answerBy.until)
      end(turn, "rejected", "The approval did not come in time", { cause: "NO_ANSWER" });
    return;
  }
  if (turn.hasRunOutWhileOff) return;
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
  const isUsable = bay !== undefined && bay.isOnline && !bay.isOutOfUse && bay.present === false;
  const unusableSince = isUsable ? null : (state.unusableSince ?? view.now);
  if (unusableSince !== state.unusableSince) return turn.set({ state: { ...state, unusableSince } });
  if (!isUsable) return replaceReturnSlot(turn, bay, view.now - (unusableSince ?? 0));

  // The switch may have bounced, with a pack that must stay in.
  if (!state.isOpened && !bay.isAnswering && !bay.isDanger && turn.unlock(bay.slot))
    return turn.enter({ ...state, isOpened: true });
  // A rider may have to fetch the pack from their vehicle, so this door gets more patience than the others.
  const isDoubted = state.isOpened && bay.hasLock && turn.elapsedMs >= view.settings.swapTimeoutMs / 2;
  if (!isDoubted || swap.doubtedDoors.length > 0 || !turn.mayOpen) return;
  turn.set({ doubtedDoors: [bay.slot] });
  moveReturn(turn, `The door of slot ${bay.slot} may be stuck`);
}

function replaceReturnSlot(turn: Turn, bay: Bay | undefined, awayMs: number): void {
  const { swap, view } = turn;
  const slot = swap.returnSlot;
  if (bay?.present) return void moveReturn(turn, `Slot ${slot} holds one of the cabinet's own packs`);
  // After a restart, the slot's devices may only be the last to report.
  const isDue = awayMs >= AWAY_MS && !(view.isStarting && swap.clockLimit !== null) && turn.mayOpen;
  if (isDue && !moveReturn(turn, `Slot ${slot} is out of use`) && awayMs >= UNFIT_MS)
    end(turn, "failed", `Slot ${slot} is out of use, and no other is free`, { cause: "NO_FREE_SLOT" });
}

function moveReturn(turn: Turn, why: string): boolean {
  const { slot } = turn.view.bestFreeSlot() ?? {};
  if (slot === undefined) return false;
  turn.enter(AWAITING, { returnSlot: slot, emptySlots: [...new Set([...turn.swap.emptySlots, slot])] });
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
function keepsOwn(turn: Turn): boolean {
  const { mode, own, packIn, reach, emptySlots } = turn.swap;
  if (mode === "take") return true;
  const place = followOwn(turn);
  const verdict = place === "there" ? turn.ownBay?.pack?.verdict : null;
  const isGiven = turn.swap.taken.length > 0 || reach.some(({ access }) => access === "offered");
  if (own && place === "gone") {
    turn.enter(AWAITING, {
      own: null,
      packIn: null,
      isReturned: false,
      emptySlots: [...emptySlots, own.slot],
    });
    turn.event("SWAP_PACK_WITHDRAWN", `The pack in slot ${own.slot} was taken out again`, own.slot, packIn);
  } else if (verdict && typeof verdict === "object" && !(isGiven && turn.swap.isReturned))
    reject(turn, verdict);
  else return true;
  return false;
}

/** Whether the reserved pack's door may open: it is fit, and the rider has left one pack and taken none. */
function mayHandOut(turn: Turn, bay: Bay | undefined, placed: Placed): bay is Bay {
  const { mode, reach } = turn.swap;
  const own = followOwn(turn) === "there" ? turn.ownBay?.pack : null;
  const wasOffered = reach.some(({ access }) => access === "offered");
  const hasReturned = mode === "take" || own?.verdict === "sound" || (wasOffered && own?.silentMs === null);
  const isFit = bay !== undefined && bay.canGive && bay.isOff && locateInReach(turn, placed) === "there";
  return turn.mayOpen && hasReturned && isFit && isEmptyHanded(turn);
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
    const isDoubted = bay?.hasLock && turn.elapsedMs >= turn.patienceMs && !swap.doubtedDoors.includes(slot);
    if (!isDoubted || !turn.mayOpen || !isEmptyHanded(turn)) return;
    turn.set({ doubtedDoors: [...swap.doubtedDoors, slot] });
    // Only one more door opens. A second that stays unused says that the rider has gone.
    if (swap.doubtedDoors.length === 0) reassign(turn);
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
  const bay = turn.ownBay;
  const isUnseen = bay !== undefined && bay.presentAt < turn.swap.enteredAt && turn.elapsedMs < CONFIRM_MS;
  // A returned pack that has fallen silent either answers again or counts as withdrawn.
  if (!isUnseen && bay?.present !== false) end(turn, "completed", "The swap is complete");
}

const reservedIn = ({ reach, takeSlot }: Swap): Placed | undefined =>
  reach.find(({ slot }) => slot === takeSlot);

function reserve(turn: Turn, bay: Bay): PackFacts | null {
  const placed = placedIn(bay, bay.hasLock && !bay.isAjar ? "locked" : "open");
  const reach = turn.swap.reach.filter(({ slot, access }) => slot !== bay.slot && access !== "locked");
  turn.set({
    reach: [...reach, placed],
    takeSlot: bay.slot,
    promised: placed.facts,
    unlocked: false,
    unfitSince: null,
  });
  return placed.facts;
}

function reassign(turn: Turn): boolean {
  const bay = turn.view.bestPack();
  if (!bay) return false;
  const facts = reserve(turn, bay);
  if (turn.swap.state.name === "take") turn.enter({ name: "unlocking" });
  turn.event("SWAP_REASSIGNED", `The pack in slot ${bay.slot} is reserved instead`, bay.slot, facts);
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
  const unfitSince = isFine || !turn.mayOpen ? null : (swap.unfitSince ?? view.now);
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
    bay.pack.stay !== placed.stay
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
  else end(turn, "failed", `The reserved pack left slot ${slot} before it was unlocked`, { wasForced: true });
}
