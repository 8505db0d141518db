// The states in which an ended swap goes on accounting for its packs.
import { hasSameCharge, isSamePack } from "../slots/presence";
import {
  announceKept,
  close,
  completeLate,
  DAY_MS,
  keep,
  KEPT_BECAUSE,
  LATE_MS,
  needsStaff,
  offerOrKeep,
  offerText,
  release,
  watch,
} from "./endings";
import {
  findArrival,
  followOwn,
  isEmptyHanded,
  locateInReach,
  notePassage,
  placedIn,
  receive,
  UNREADABLE_MS,
} from "./moves";
import { checkOwn, UNREADABLE } from "./own-pack";
import type { In, Taken } from "./states";
import type { Turn } from "./turn";
import type { Bay } from "./view";

/** If a rider takes the charged pack at the last moment, the readings show that within this time. */
const LATE_TAKE_MS = { sensed: 2000, inferred: 6000 };

function noteHandedBack(turn: Turn): void {
  const { own, emptySlots } = turn.swap;
  if (!own) return;
  turn.amend({ handBack: "taken" });
  turn.set({ isReturned: false, emptySlots: [...new Set([...emptySlots, own.slot])] });
  if (own.access === "offered") notePassage(turn, own.slot);
  watch(turn);
  turn.event("SWAP_HANDED_BACK", `The pack in slot ${own.slot} was taken back`, own.slot, own.facts);
}

export function handBack(turn: Turn, { isOpened }: In<"hand-back">): void {
  const place = followOwn(turn, turn.swap.own?.access !== "offered");
  const { swap, view, ownBay: bay } = turn;
  const { own, reach } = swap;
  if (!own || place === "gone") return noteHandedBack(turn);
  const lapse = isOpened
    ? KEPT_BECAUSE.notCollected
    : view.isOpen
      ? KEPT_BECAUSE.locked
      : KEPT_BECAUSE.stopped;
  const because =
    (bay?.isDanger && KEPT_BECAUSE.danger) ||
    (swap.taken.length > 0 && KEPT_BECAUSE.taken) ||
    (turn.hasRunOutWhileOff && KEPT_BECAUSE.off) ||
    (turn.hasTimedOut && lapse);
  if (because) return announceKept(turn, () => keep(turn, because));
  if (isOpened || place !== "there" || !bay?.isOff || !bay.isUsable) return;

  // A pack that has just come may yet show a danger, and a rider who takes the charged one must not get both.
  const isJudged = (bay.pack?.silentMs ?? Infinity) >= Math.min(UNREADABLE_MS, turn.patienceMs);
  const waits = reach.map(({ slot }) => LATE_TAKE_MS[view.bay(slot)?.isInferred ? "inferred" : "sensed"]);
  if (!isJudged || !turn.mayOpen || turn.elapsedMs < Math.max(0, ...waits) || !isEmptyHanded(turn)) return;
  if (own.access !== "offered") return turn.set({ own: { ...own, access: "offered" } });
  if (!turn.unlock(own.slot)) return;
  turn.set({ state: { name: "hand-back", isOpened: true } });
  turn.event("SWAP_HAND_BACK", offerText(own.slot), own.slot, bay.pack?.facts);
}

export function hold(turn: Turn, state: In<"held">): void {
  const place = followOwn(turn, true);
  const { swap, ownBay: bay } = turn;
  const { own, rider } = swap;
  const isReachable = own?.access !== "locked" || bay?.hasLock === false;
  // Behind a lock, a pack that only its BMS shows may be asleep.
  const mayBeAsleep = bay?.isInferred && !bay.pack && !isReachable && bay.claimant !== "staff";
  if (place === "gone" && !mayBeAsleep)
    return isReachable && bay?.claimant !== "staff"
      ? noteHandedBack(turn)
      : release(turn, "it has left its slot");
  if (rider === null && turn.hasTimedOut) return release(turn, "nobody has claimed it for a day");
  if (state.waitsFor === "rider" && needsStaff(turn)) turn.set({ state: { ...state, waitsFor: "staff" } });
  if (turn.elapsedMs < LATE_MS) return;
  if (own && own.access !== "locked" && place === "there") turn.set({ own: { ...own, access: "locked" } });
  closeDoors(turn);
}

/** Stops following the packs that are seen to have stayed. */
function closeDoors(turn: Turn): void {
  const reach = turn.swap.reach.filter((placed) => locateInReach(turn, placed) === "unsure");
  if (reach.length < turn.swap.reach.length) turn.set({ reach });
}

export function watchDoors(turn: Turn): void {
  if (findLatePack(turn)) return;
  const { swap, view } = turn;
  const isLapsed = turn.elapsedMs >= LATE_MS;
  if (!isLapsed && !turn.isOthers(view.bay(swap.returnSlot ?? swap.takeSlot))) return;
  // A slot that is offline may have got the rider's pack, or lost the charged one.
  const isUndecided = (bay: Bay | undefined): boolean =>
    (bay?.present ?? null) === null || (bay?.pack?.silentMs ?? Infinity) < UNREADABLE_MS;
  const emptySlots = swap.emptySlots.filter((slot) => isUndecided(view.bay(slot)));
  if (emptySlots.length < swap.emptySlots.length) turn.set({ emptySlots });
  if (isLapsed) closeDoors(turn);
  // A pack that counts as taken only for its silence may yet answer.
  const left = view.bay(swap.ending?.packOut?.slot ?? null);
  const isDoubted = left?.pack?.silentMs != null && !turn.isOthers(left);
  if ((emptySlots.length + turn.swap.reach.length === 0 && !isDoubted) || turn.elapsedMs >= DAY_MS)
    close(turn);
}

function findLatePack(turn: Turn): boolean {
  const { mode, ending, brought } = turn.swap;
  if (ending?.outcome === "completed") return findUnriddenPack(turn, ending.packOut);
  const bay = mode === "take" || ending?.handBack === "kept" ? undefined : findArrival(turn);
  const facts = bay?.pack?.facts;
  // Once the rider has their pack back, only that one can be theirs.
  const isOther = ending?.handBack === "taken" && brought && !(facts && isSamePack(facts, brought.facts));
  if (!bay || isOther) return false;
  turn.enter({ name: "late-check", mayOffer: turn.elapsedMs < LATE_MS }, { timer: turn.timerFor() });
  receive(turn, bay);
  return true;
}

/** A pack that is back with the same charge has not been ridden: its door, its switch or its BMS has failed. */
function findUnriddenPack(turn: Turn, packOut: Taken | undefined): boolean {
  const bay = turn.view.bay(packOut?.slot ?? null);
  const facts = bay?.present && bay.pack?.silentMs === null ? bay.pack.facts : null;
  if (!bay || !packOut?.facts || !facts || turn.isOthers(bay)) return false;
  if (!isSamePack(facts, packOut.facts) || !hasSameCharge(facts.soc, packOut.facts.soc)) return false;
  turn.set({ own: placedIn(bay, "open") });
  announceKept(turn, () => offerOrKeep(turn, turn.elapsedMs < LATE_MS ? undefined : KEPT_BECAUSE.absent));
  return true;
}

export function lateCheck(turn: Turn, { mayOffer }: In<"late-check">): void {
  const verdict = checkOwn(turn, null) ?? (turn.hasTimedOut ? UNREADABLE : null);
  if (verdict === null) return;
  if (verdict === "gone") return watch(turn);
  if (verdict === "sound") turn.set({ isReturned: turn.view.settings.access !== "external" });
  else turn.amend({ cause: verdict.cause });
  if (!completeLate(turn))
    announceKept(turn, () => offerOrKeep(turn, mayOffer ? undefined : KEPT_BECAUSE.absent));
}
