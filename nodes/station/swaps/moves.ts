// How a swap follows packs as they move: its rider's own, and each of the cabinet's that the rider can reach.
import type { PackFacts } from "../../../lib/core/messages";
import { START_GRACE_MS } from "../context";
import { isSamePack, SOC_TOLERANCE } from "../slots/presence";
import type { Input, Placed, Swap, Taken } from "./states";
import type { Turn } from "./turn";
import type { Bay, View } from "./view";

/** The most lifted packs that one swap remembers. */
const MAX_LIFTED = 100;
/** A BMS gets this long to wake up and give usable data. */
export const UNREADABLE_MS = START_GRACE_MS;

/** If a rider takes the charged pack at the last moment, the readings show that within this time. */
export const LATE_TAKE_MS = { sensed: 2000, inferred: 6000 };

/** A rider who has their charged pack leaves within this time. */
const AT_CABINET_MS = 15_000;

export type Place = "there" | "unsure" | "gone";

export const placedIn = ({ slot, pack }: Bay, access: Placed["access"]): Placed => ({
  slot,
  facts: pack?.facts ?? null,
  stay: pack?.insertion ?? null,
  access,
});

/** A pack without an id may have charged, but it cannot have lost charge in its slot. */
const mayBeSame = (known: PackFacts, seen: PackFacts): boolean =>
  known.pack !== null && seen.pack !== null
    ? known.pack === seen.pack
    : (seen.soc ?? 100) >= (known.soc ?? 0) - SOC_TOLERANCE;

/** With `needsProof`, a bouncing switch or one reading with another id does not pass for a pack that has left. */
export function locate({ slot, facts, stay, isLost }: Placed, view: View, needsProof: boolean): Place {
  const bay = view.bay(slot);
  if (isLost || (needsProof ? bay?.isSurelyEmpty : bay?.isEmpty)) return "gone";
  const pack = bay?.present === true ? bay.pack : null;
  if (!pack) return "unsure";
  if (pack.insertion === stay) return "there";
  if (!facts) return stay === null || needsProof ? "there" : "gone";
  if (!pack.facts) return stay === null && !view.isStarting ? "there" : "unsure";
  if (mayBeSame(facts, pack.facts) || (stay === null && facts.pack === pack.formerId)) return "there";
  return needsProof && !pack.isConfirmed ? "unsure" : "gone";
}

/** Where the rider's pack is. One that was lost from sight is taken up again. */
export function followOwn(turn: Turn, needsProof = false): Place {
  const { own } = turn.swap;
  if (!own) return "gone";
  const place = locate(own, turn.view, needsProof);
  const stay = turn.ownBay?.pack?.insertion ?? null;
  if (place === "there" && stay !== own.stay) turn.set({ own: { ...own, stay } });
  return place;
}

/** A switch that sticks closed goes on showing a pack that has left. Its BMS's silence shows the truth. */
export function locateInReach(turn: Turn, placed: Placed): Place {
  const { view, swap } = turn;
  const isExpected =
    placed.access === "offered" || (placed.access === "open" && placed.slot === swap.takeSlot);
  const place = locate(placed, view, !isExpected || (swap.ending !== null && placed.access === "open"));
  const { pack, present } = view.bay(placed.slot) ?? {};
  if (place === "gone" || placed.access === "locked" || !present || pack?.silentMs == null) return place;
  // A pack that was not offered, or one that has failed, more likely has a dead BMS.
  if (placed.access === "open" && place === "there") return place;
  return !placed.isUnsafe &&
    pack.silentMs >= Math.max(turn.jamTimeoutMs, LATE_TAKE_MS.inferred) &&
    !view.isStarting
    ? "gone"
    : "unsure";
}

/** Whether the rider has none of the cabinet's packs, as far as every reading shows. Only then may a door open. */
export const isEmptyHanded = (turn: Turn): boolean =>
  turn.swap.taken.length === 0 &&
  turn.swap.reach.every((placed) => isLockedIn(turn.swap, placed) || locateInReach(turn, placed) === "there");

/** Whether it is the reserved pack, whose door has not opened. */
export const isLockedIn = ({ takeSlot, ending }: Swap, { slot, access }: Placed): boolean =>
  access === "locked" && slot === takeSlot && !ending;

export const countOffered = (reach: Placed[]): number =>
  reach.filter(({ access, isUnsafe }) => access === "offered" && !isUnsafe).length;

export const soundPackOf = (taken: Taken[]): Taken | undefined => taken.find(({ isUnsafe }) => !isUnsafe);

/** Books the cabinet's packs that have left or come back. A reserved pack that is still locked is left to the caller. */
export function followStock(turn: Turn): void {
  for (const placed of turn.swap.reach) followReach(turn, placed);
  for (const taken of turn.swap.taken) followTaken(turn, taken);
}

export function replaceInReach(turn: Turn, slot: number, placed?: Placed): void {
  turn.set({
    reach: [...turn.swap.reach.filter((other) => other.slot !== slot), ...(placed ? [placed] : [])],
  });
}

function followReach(turn: Turn, placed: Placed): void {
  const { swap, view } = turn;
  const { slot, access, facts } = placed;
  const bay = view.bay(slot);
  if (placed.isLost) return;
  // Another rider is sent to a slot without a switch as soon as its BMS is silent.
  if (turn.isOthers(bay) && bay?.present === false && access === "offered") return bookTaken(turn, placed);
  if (turn.isOthers(bay) && !bay?.isHeld)
    return replaceInReach(
      turn,
      slot,
      access === "locked" && swap.ending ? { ...placed, isLost: true } : undefined,
    );
  if (access === "offered" && bay?.isUnsafe && !placed.isUnsafe) {
    replaceInReach(turn, slot, { ...placed, isUnsafe: true });
    return turn.event(
      "SWAP_PACK_UNSAFE",
      `The pack in slot ${slot} must not be ridden. Leave it there`,
      slot,
      facts,
    );
  }
  const place = locateInReach(turn, placed);
  if (place === "gone" && access !== "locked") return bookTaken(turn, placed);
  if (place !== "there" || !bay?.pack) return;
  if (!isWorthFollowing(turn, placed, bay)) replaceInReach(turn, slot);
  else if (access === "locked" && !bay.hasLock) replaceInReach(turn, slot, placedIn(bay, "open"));
  else if (bay.pack.insertion !== placed.stay)
    replaceInReach(turn, slot, { ...placed, stay: bay.pack.insertion });
}

/** A pack that is seen to be there is dropped, unless the rider has been pointed to its slot. */
function isWorthFollowing({ swap, elapsedMs }: Turn, { slot, access }: Placed, { isInferred }: Bay): boolean {
  const { ending, takeSlot, returnSlot } = swap;
  if (access === "offered" || !ending) return access === "offered" || slot === takeSlot;
  if (access === "locked") return false;
  if (ending.outcome === "completed") return slot === returnSlot && elapsedMs < AT_CABINET_MS;
  return slot === takeSlot && (ending.handBack !== null || (isInferred && elapsedMs < LATE_TAKE_MS.inferred));
}

function bookTaken(turn: Turn, placed: Placed): void {
  const { slot, facts, access } = placed;
  const isUnsafe = placed.isUnsafe ?? turn.view.bay(slot)?.isUnsafe;
  replaceInReach(turn, slot);
  turn.set({ taken: [...turn.swap.taken, { ...placed, isUnsafe }] });
  turn.noteEmpty(slot);
  const warning = isUnsafe ? ". It must not be ridden. Put it back" : "";
  turn.event("SWAP_PACK_OUT", `The pack in slot ${slot} was taken${warning}`, slot, facts);
  if (access === "offered") notePassage(turn, slot);
}

function followTaken(turn: Turn, taken: Taken): void {
  const { swap, view } = turn;
  const { facts, isReported } = taken;
  const holdsIt = (bay: Bay | undefined): boolean =>
    bay?.present === true &&
    bay.slot !== swap.own?.slot &&
    bay.pack?.silentMs === null &&
    !!(facts && bay.pack.facts && isSamePack(facts, bay.pack.facts));
  // Without an id, a later pack in the same slot looks the same once it is charged.
  const isKnown = facts?.pack != null || view.bay(taken.slot)?.pack?.insertion === taken.stay;
  const bay = [...(isKnown ? [taken.slot] : []), ...swap.emptySlots]
    .map((slot) => view.bay(slot))
    .find(holdsIt);
  if (!bay) return reopenForUnsafe(turn, taken);
  const { slot } = bay;
  turn.set({
    taken: swap.taken.filter((other) => other !== taken),
    emptySlots: swap.emptySlots.filter((other) => other !== slot),
  });
  replaceInReach(turn, slot, { ...placedIn(bay, taken.access), isUnsafe: taken.isUnsafe });
  if (isReported) turn.effects.push({ type: "loss", slot: taken.slot, pack: null, text: null });
  turn.event("SWAP_PACK_PUT_BACK", `The pack is back in slot ${slot}`, slot, facts);
}

/** The rider is told to put an unsafe pack back, and its door may have shut behind it. */
function reopenForUnsafe(turn: Turn, taken: Taken): void {
  const { isSurelyEmpty, isInferred } = turn.view.bay(taken.slot) ?? {};
  if (!taken.isUnsafe || taken.isReopened || !isSurelyEmpty || isInferred || turn.swap.ending) return;
  if (turn.unlock(taken.slot))
    turn.set({
      taken: turn.swap.taken.map((each) => (each === taken ? { ...each, isReopened: true } : each)),
    });
}

/** A pack has passed a door, so the rider is there. If just one other door let nothing through, that one has failed. */
export function notePassage(turn: Turn, slot: number): void {
  const [failed, second] = turn.swap.doubtedDoors.filter((other) => other !== slot);
  turn.effects.push({ type: "door", slot, hasWorked: true });
  if (failed !== undefined && second === undefined)
    turn.effects.push({ type: "door", slot: failed, hasWorked: false });
  turn.set({ doubtedDoors: [] });
}

export function noteLifted(turn: Turn, { slot, facts, isSuspect }: Extract<Input, { type: "lifted" }>): void {
  const { state, lifted, reach, taken } = turn.swap;
  const isNew = lifted.length < MAX_LIFTED && !lifted.some((other) => isSamePack(other, facts));
  if (isNew && state.name !== "held") turn.set({ lifted: [...lifted, facts] });
  // A switch points to the swap that was asked first, so this one must not book the pack as well.
  const isOpen = reach.some((placed) => placed.slot === slot && placed.access === "open");
  if (!isSuspect && isOpen && !turn.view.bay(slot)?.isInferred) replaceInReach(turn, slot);
  const bay =
    isSuspect && ![...reach, ...taken].some((placed) => placed.slot === slot)
      ? turn.view.bay(slot)
      : undefined;
  const access = bay && accessToLifted(turn, bay);
  if (access) replaceInReach(turn, slot, { slot, facts, stay: null, access });
}

/**
 * Until the rider is told to take a pack, only a switch in a slot without a lock points to them. A pack that is
 * followed as `locked` is never booked, but it keeps further doors shut.
 */
function accessToLifted({ swap, elapsedMs }: Turn, bay: Bay): Placed["access"] | null {
  const { state, mode, ending } = swap;
  const isOthers = bay.isAjar || (bay.claimant !== null && !(bay.isHeld && state.name === "take"));
  if (isOthers || bay.isDisabled || mode === "return") return null;
  if (isTaking(swap)) return bay.hasLock && bay.isInferred ? "locked" : "open";
  if (!ending) return bay.hasLock || bay.isInferred ? null : "open";
  // The swap may have been completed by a bouncing switch, and its pack must then not be offered as well.
  return ending.packOut && state.name === "watching" && elapsedMs < LATE_TAKE_MS.inferred ? "locked" : null;
}

/** Whether the rider has been told to take a pack, and may still be at the cabinet without one. */
function isTaking({ ending, reach, taken, own }: Swap): boolean {
  if (ending && own) return own.access !== "locked";
  if (ending?.outcome === "completed") return false;
  return ending?.handBack === "taken" || [...reach, ...taken].some(({ access }) => access === "offered");
}
