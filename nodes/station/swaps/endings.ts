// How a swap ends, and the states in which it accounts for its packs afterwards.
import { isSamePack } from "../slots/presence";
import {
  findArrival,
  followOwn,
  isEmptyHanded,
  locateInReach,
  notePassage,
  placedIn,
  receive,
  soundPackOf,
} from "./moves";
import { checkOwn, UNREADABLE, UNREADABLE_MS } from "./own-pack";
import type { Ending, State, Taken } from "./states";
import { resultOf } from "./swap-result";
import type { Turn } from "./turn";
import { BOUNCE_MS, type Refusal } from "./view";

/** A pack that moves within this time after a swap's end, or after its offer's end, is booked to its rider. */
const LATE_MS = 60_000;
/** The pack of a rider without an id is held for this long. A slot that is offline is watched for as long. */
export const DAY_MS = 86_400_000;
/** If a rider takes the charged pack at the last moment, the readings show that within this time. */
const LATE_TAKE_MS = { sensed: 2000, inferred: 6000 };
/** A rider who cancels after this long at an unlocked door has tried it. */
const TRIED_MS = 5000;

const EVENT_OF = {
  completed: "SWAP_COMPLETED",
  timeout: "SWAP_TIMEOUT",
  rejected: "SWAP_REJECTED",
  cancelled: "SWAP_CANCELLED",
  failed: "SWAP_FAILED",
} as const;

const KEPT_BECAUSE = {
  danger: "it is not safe to handle",
  refused: "this station keeps refused packs",
  off: "the station was off for too long",
  taken: "the charged pack was taken",
  absent: "its slot was offline when it came",
  stopped: "the station is stopped",
  locked: "its slot could not be unlocked",
  notCollected: "it was not taken back in time",
} as const;

type In<Name extends State["name"]> = Extract<State, { name: Name }>;
type Details = Partial<Pick<Ending, "cause" | "reason" | "wasForced">>;

const offerText = (slot: number): string => `Take your pack back from slot ${slot}`;
const keptText = (slot: number, because: string): string =>
  `The rider's pack stays in slot ${slot}, because ${because}`;

export function end(turn: Turn, outcome: Ending["outcome"], text: string, details: Details = {}): void {
  const { swap, view } = turn;
  const { state, own, takeSlot, doubtedDoors } = swap;
  const { step } = resultOf(swap);
  const { cause = null, reason, wasForced } = details;
  const hasTried = state.name === "take" && state.isOpened && turn.elapsedMs >= TRIED_MS && view.isOpen;
  turn.set({
    ending: { outcome, step, time: view.wall, cause, reason, wasForced, handBack: null },
    reach: swap.reach.filter(({ access }) => access !== "locked"),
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

function watch(turn: Turn): undefined {
  if (turn.swap.ending?.step === "approval") close(turn);
  else turn.enter({ name: "watching" }, { own: null, timer: turn.timerFor(LATE_MS) });
}

function close(turn: Turn): void {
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
  const mayTakeOwn = own?.access === "offered" || followOwn(turn) !== "there";
  turn.amend({ packOut });
  turn.set({
    taken: unpaid,
    reach: own && mayTakeOwn ? [...watched, own] : watched,
    emptySlots: unpaid.length > 0 ? emptySlots : [],
  });
  watch(turn);
}

/** Gives the sentence that tells the rider what becomes of their pack. */
function offerOrKeep(turn: Turn, keptBecause?: string): string {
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

function keep(turn: Turn, because: string): string {
  const { own, rider, taken, ending } = turn.swap;
  turn.amend({ handBack: "kept" });
  // A pack that is kept for its own fault has its own alarm, and earns its rider nothing.
  if (because === KEPT_BECAUSE.refused || (because === KEPT_BECAUSE.danger && ending?.cause === "PACK_FAULT"))
    watch(turn);
  else {
    const waitsFor = rider === null || taken.length > 0 || ending?.wasForced ? "staff" : "rider";
    turn.enter({ name: "held", waitsFor, since: turn.view.wall }, { timer: turn.timerFor(DAY_MS) });
  }
  return keptText(own?.slot ?? 0, because);
}

function announceKept(turn: Turn, keepIt: () => string): void {
  const { own, packIn } = turn.swap;
  const text = keepIt();
  if (turn.swap.ending?.handBack === "kept")
    turn.event("SWAP_PACK_KEPT", text, own?.slot ?? null, packIn ?? own?.facts);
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
  const isDue = (each: Taken): boolean => each !== covered && !each.isReported;
  if (!taken.some(isDue)) return;
  for (const { slot, facts, isUnsafe } of taken.filter(isDue)) {
    const text = isUnsafe
      ? "a rider took a pack that must not be ridden"
      : "a rider took the charged pack without returning one";
    turn.effects.push({ type: "loss", slot, pack: facts?.pack ?? null, text });
  }
  turn.set({ taken: taken.map((each) => (isDue(each) ? { ...each, isReported: true } : each)) });
}

function noteHandedBack(turn: Turn): void {
  const { own, packIn, emptySlots } = turn.swap;
  if (!own) return;
  turn.amend({ handBack: "taken" });
  turn.set({ isReturned: false, emptySlots: [...new Set([...emptySlots, own.slot])] });
  if (own.access === "offered") notePassage(turn, own.slot);
  watch(turn);
  turn.event(
    "SWAP_HANDED_BACK",
    `The pack in slot ${own.slot} was taken back`,
    own.slot,
    packIn ?? own.facts,
  );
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
  if (isOpened || place !== "there" || !bay?.isOff || (!bay.isOnline && bay.pack?.silentMs === null)) return;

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
  if (swap.taken.length > 0 && state.waitsFor === "rider")
    turn.set({ state: { ...state, waitsFor: "staff" } });
  if (turn.elapsedMs < LATE_MS) return;
  if (own && own.access !== "locked" && place === "there") turn.set({ own: { ...own, access: "locked" } });
  closeDoors(turn);
}

export function release(turn: Turn, because: string): void {
  const { own, packIn } = turn.swap;
  turn.amend({ handBack: "kept" });
  close(turn);
  turn.event(
    "SWAP_HOLD_ENDED",
    `The pack in slot ${own?.slot} is no longer held, because ${because}`,
    own?.slot ?? null,
    packIn ?? own?.facts,
  );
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
  const emptySlots = swap.emptySlots.filter((slot) => view.bay(slot)?.present !== false);
  if (emptySlots.length < swap.emptySlots.length) turn.set({ emptySlots });
  if (isLapsed) closeDoors(turn);
  if (emptySlots.length + turn.swap.reach.length === 0 || turn.elapsedMs >= DAY_MS) close(turn);
}

function findLatePack(turn: Turn): boolean {
  const { mode, ending, brought } = turn.swap;
  if (ending?.outcome === "completed" && ending.handBack !== "taken")
    return findBouncedPack(turn, ending.packOut);
  const bay = mode === "take" || ending?.handBack === "kept" ? undefined : findArrival(turn);
  const facts = bay?.pack?.facts;
  // Once the rider has their pack back, only that one can be theirs.
  const isOther = ending?.handBack === "taken" && brought && !(facts && isSamePack(facts, brought.facts));
  if (!bay || isOther) return false;
  turn.enter({ name: "late-check", mayOffer: turn.elapsedMs < LATE_MS }, { timer: turn.timerFor() });
  receive(turn, bay);
  return true;
}

/** A pack that is back at once has never left: its switch has bounced, or its door did not let it out. */
function findBouncedPack(turn: Turn, packOut: Taken | undefined): boolean {
  const bay = turn.view.bay(packOut?.slot ?? null);
  const { facts, insertedAt = null } = bay?.pack ?? {};
  if (!bay || !packOut?.facts || !facts || turn.isOthers(bay) || turn.swap.ending?.handBack) return false;
  if (insertedAt === null || insertedAt - packOut.at > BOUNCE_MS || !isSamePack(facts, packOut.facts))
    return false;
  turn.set({ own: placedIn(bay, "locked") });
  announceKept(turn, () => offerOrKeep(turn));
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
