// The states of a rider's pack that an unfinished swap has left inside: it is offered back, and then held.
import {
  countOffered,
  followOwn,
  isEmptyHanded,
  LATE_TAKE_MS,
  locateInReach,
  notePassage,
  type Place,
  placedIn,
  UNREADABLE_MS,
} from "./moves";
import { noteBrought } from "./own-pack";
import type { In } from "./states";
import { LATE_MS, type Turn } from "./turn";

/** The pack of a rider without an id is held for this long. A slot that is offline is watched for as long. */
export const DAY_MS = 86_400_000;

export const KEPT_BECAUSE = {
  danger: "it is not safe to handle",
  refused: "this station keeps refused packs",
  unsafe: "it must not be ridden",
  off: "the station was off for too long",
  taken: "the charged pack was taken",
  unsure: "no reading shows whether the charged pack was taken",
  absent: "it was only noticed after the rider had gone",
  stopped: "the station is stopped",
  locked: "its slot could not be unlocked",
  notCollected: "it was not taken back in time",
} as const;

const offerText = (slot: number | undefined): string => `Take your pack back from slot ${slot}`;
export const keptText = (slot: number | undefined, because: string): string =>
  `The rider's pack stays in slot ${slot}, because ${because}`;

/** Whether the rider's pack has a fault or is blocked. A rider who cancels before the verdict does not escape it. */
function isRefused({ swap, ownBay }: Turn): boolean {
  const verdict = ownBay?.pack?.verdict;
  const cause = typeof verdict === "object" && verdict ? verdict.cause : swap.ending?.cause;
  return cause === "PACK_FAULT" || cause === "PACK_BLOCKED";
}

function whyKept(turn: Turn): string | undefined {
  const { swap, view } = turn;
  const isForced = swap.reach.some(
    (placed) => placed.access === "locked" && locateInReach(turn, placed) !== "there",
  );
  if (turn.ownBay?.isDanger) return KEPT_BECAUSE.danger;
  if (swap.ending?.outcome === "completed" && isRefused(turn)) return KEPT_BECAUSE.unsafe;
  if (isRefused(turn) && !view.settings.handBackRejected) return KEPT_BECAUSE.refused;
  if (isForced || swap.taken.length > 0) return KEPT_BECAUSE.taken;
  return turn.hasRunOutWhileOff || swap.ending?.cause === "STATION_OFF" ? KEPT_BECAUSE.off : undefined;
}

/** Gives the sentence that tells the rider what becomes of their pack. */
export function offerOrKeep(turn: Turn, keptBecause?: string): string {
  const { own } = turn.swap;
  const because = whyKept(turn) ?? keptBecause;
  const isRidersFault = isRefused(turn) && turn.swap.ending?.outcome !== "completed";
  turn.amend({ handBack: because ? "kept" : "offered" });
  if (!because) turn.enter({ name: "hand-back", isOpened: false }, { timer: turn.timerFor() });
  // A pack that is kept for its own fault has its own alarm, and earns its rider nothing.
  else if (because === KEPT_BECAUSE.refused || (because === KEPT_BECAUSE.danger && isRidersFault))
    turn.watch();
  else
    turn.enter(
      { name: "held", obstacle: findObstacle(turn, false), isMissing: false, since: turn.view.wall },
      { timer: turn.timerFor(DAY_MS) },
    );
  return because ? keptText(own?.slot, because) : offerText(own?.slot);
}

/** The same for a swap that has ended before. An offer has its event when the door opens. */
export function offerOrAnnounceKept(turn: Turn, keptBecause?: string): void {
  const { own } = turn.swap;
  const text = offerOrKeep(turn, keptBecause);
  if (turn.swap.ending?.handBack === "kept")
    turn.event("SWAP_PACK_KEPT", text, own?.slot ?? null, own?.facts);
}

function findOwn(turn: Turn, needsProof: boolean): Place {
  const place = followOwn(turn, needsProof);
  if (place === "there" && turn.swap.own?.facts === null) noteBrought(turn);
  return place;
}

function noteHandedBack(turn: Turn): void {
  const { own, reach } = turn.swap;
  if (!own) return;
  turn.amend({ handBack: "taken" });
  turn.set({ isReturned: false });
  turn.noteEmpty(own.slot);
  // A rider who has left two open doors unused did not want a pack.
  if (countOffered(reach) > 1) turn.set({ doubtedDoors: [] });
  if (own.access === "offered") notePassage(turn, own.slot);
  turn.watch();
  turn.event("SWAP_HANDED_BACK", `The pack in slot ${own.slot} was taken back`, own.slot, own.facts);
}

function whyLapsed(turn: Turn, isOpened: boolean): string {
  if (isOpened) return KEPT_BECAUSE.notCollected;
  if (!turn.view.isRunning) return KEPT_BECAUSE.stopped;
  return isEmptyHanded(turn) ? KEPT_BECAUSE.locked : KEPT_BECAUSE.unsure;
}

export function handBack(turn: Turn, { isOpened }: In<"hand-back">): void {
  const place = findOwn(turn, turn.swap.own?.access !== "offered");
  const { swap, view, ownBay: bay } = turn;
  const { own, reach } = swap;
  if (!own || place === "gone") return noteHandedBack(turn);
  const because = whyKept(turn) ?? (turn.hasTimedOut ? whyLapsed(turn, isOpened) : undefined);
  if (because) return offerOrAnnounceKept(turn, because);
  if (isOpened || place !== "there" || !bay?.pack || !bay.isOff || !bay.isUsable) return;

  // A pack that has just come may yet show a danger, and a rider who takes the charged one must not get both.
  const { verdict, silentMs, facts } = bay.pack;
  const isUnreadable = verdict === "unreadable" && swap.ending?.cause === "PACK_UNREADABLE";
  const waitedMs = Math.max(silentMs ?? 0, turn.elapsedMs);
  const isJudged =
    (verdict !== null && verdict !== "unreadable") ||
    (isUnreadable && silentMs === null) ||
    waitedMs >= Math.min(UNREADABLE_MS, turn.jamTimeoutMs);
  const waits = reach
    .filter(({ access }) => access === "offered")
    .map(({ slot }) => LATE_TAKE_MS[view.bay(slot)?.isInferred ? "inferred" : "sensed"]);
  if (!isJudged || !view.isRunning || turn.elapsedMs < Math.max(0, ...waits) || !isEmptyHanded(turn)) return;
  if (own.access !== "offered") return turn.set({ own: { ...own, access: "offered" } });
  if (!turn.unlock(own.slot)) return;
  turn.set({ state: { name: "hand-back", isOpened: true } });
  turn.event("SWAP_HAND_BACK", offerText(own.slot), own.slot, facts);
}

/** Why a held pack does not get its rider another at their next swap. */
function findObstacle(turn: Turn, isMissing: boolean): string | null {
  const { rider, taken, reach } = turn.swap;
  if (isMissing) return "it is missing";
  if (taken.length > 0 || reach.some((placed) => locateInReach(turn, placed) !== "there"))
    return "they may have got a pack already";
  if (turn.ownBay?.isUnsafe) return "it has a fault or is blocked";
  return rider === null ? "it becomes stock after a day" : null;
}

/** A hold follows its pack's id, as when the slots are renumbered. */
function findHeld(turn: Turn): Place {
  const place = findOwn(turn, true);
  const id = turn.swap.own?.facts?.pack;
  const bays = place === "there" || id == null ? [] : turn.view.bays();
  const bay = bays.find((each) => each.present && each.pack?.facts?.pack === id && each.claimant === null);
  if (bay) turn.set({ own: placedIn(bay, "locked"), returnSlot: bay.slot });
  return bay ? "there" : place;
}

export function hold(turn: Turn, state: In<"held">): void {
  const place = findHeld(turn);
  const { swap, view, ownBay: bay } = turn;
  const { own, rider } = swap;
  const isMissing = place === "gone" || (state.isMissing && place === "unsure");
  if (isMissing && (bay?.claimant === "staff" || bay?.isDisabled))
    return release(turn, "staff have taken it out");
  // In a slot without a lock, it is the rider who has come for it, unless another rider is taking a pack.
  const isReachable = (): boolean =>
    own?.access !== "locked" || (bay?.hasLock === false && !view.bays().some(({ isAjar }) => isAjar));
  if (isMissing && !state.isMissing && isReachable()) return noteHandedBack(turn);
  if (rider === null && turn.hasTimedOut) return release(turn, "nobody has claimed it for a day");
  if (!bay && turn.elapsedMs >= DAY_MS) return release(turn, "its slot no longer exists");

  const obstacle = findObstacle(turn, isMissing);
  if (obstacle !== state.obstacle) turn.set({ state: { ...state, obstacle, isMissing } });
  if (turn.elapsedMs < LATE_MS) return;
  if (own && own.access !== "locked" && place === "there") turn.set({ own: { ...own, access: "locked" } });
  const reach = swap.reach.filter((placed) => locateInReach(turn, placed) !== "there");
  if (reach.length < swap.reach.length) turn.set({ reach });
}

export function release(turn: Turn, because: string): void {
  const { own, ending } = turn.swap;
  if (!own) return;
  // The charged pack has never left, and now stays. The rider must not pay for it and for their next one.
  const isUndone = ending?.outcome === "completed" && followOwn(turn, true) === "there";
  turn.amend({ handBack: "kept", ...(isUndone && { outcome: "failed", packOut: undefined, isLate: true }) });
  turn.close();
  if (isUndone) turn.event("SWAP_FAILED", "The charged pack has never left the cabinet", own.slot, own.facts);
  turn.event(
    "SWAP_HOLD_ENDED",
    `The pack in slot ${own.slot} is no longer held, because ${because}`,
    own.slot,
    own.facts,
  );
}
