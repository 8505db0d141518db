// The states in which an ended swap watches its doors, and books a pack that comes late.
import { hasSameCharge, isSamePack } from "../slots/presence";
import { completeLate } from "./endings";
import { DAY_MS, KEPT_BECAUSE, offerOrAnnounceKept } from "./hand-back";
import { locateInReach, placedIn, UNREADABLE_MS } from "./moves";
import { checkOwn, findArrival, receive, UNREADABLE } from "./own-pack";
import type { In, Taken } from "./states";
import { LATE_MS, type Turn } from "./turn";
import type { Bay } from "./view";

/** A locked slot without a switch is watched for this long, as the rider's pack may be asleep in it. */
const ASLEEP_MS = 600_000;

export function watchDoors(turn: Turn): void {
  if (findLatePack(turn)) return;
  const { swap, view, elapsedMs } = turn;
  const { ending, returnSlot, takeSlot } = swap;
  const door = view.bay(ending?.packOut?.slot ?? returnSlot ?? takeSlot);
  const isLapsed = elapsedMs >= LATE_MS;
  if (!isLapsed && !turn.isOthers(door)) return;

  // A slot that is offline may have got the rider's pack, or lost the charged one.
  const mayBeAsleep = (bay: Bay | undefined): boolean =>
    !!bay?.isInferred &&
    (bay === door || swap.doubtedDoors.includes(bay.slot)) &&
    bay.hasLock &&
    !bay.pack &&
    !turn.isOthers(bay) &&
    elapsedMs < ASLEEP_MS;
  const isUndecided = (bay: Bay | undefined): boolean =>
    (bay?.present ?? null) === null || (bay?.pack?.silentMs ?? Infinity) < UNREADABLE_MS || mayBeAsleep(bay);
  const emptySlots = swap.emptySlots.filter((slot) => isUndecided(view.bay(slot)));
  const reach = swap.reach.filter((placed) => !isLapsed || locateInReach(turn, placed) === "unsure");
  if (emptySlots.length < swap.emptySlots.length || reach.length < swap.reach.length)
    turn.set({ emptySlots, reach });
  // A pack that counts as taken only for its silence may yet answer.
  const isSilent = (door?.pack?.silentMs != null && !turn.isOthers(door)) || mayBeAsleep(door);
  const isSettled =
    emptySlots.length + reach.length === 0 && !(ending?.packOut && !ending.packOut.isLost && isSilent);
  if (isSettled || elapsedMs >= DAY_MS) turn.close();
}

/** From now on, only a slot that is offline may still show this swap's pack. */
export function awaitNoMore(turn: Turn): void {
  turn.set({ emptySlots: turn.swap.emptySlots.filter((slot) => turn.view.bay(slot)?.present === null) });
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
  if (!bay || !packOut?.facts || packOut.isLost) return false;
  const isSame = !!facts && isSamePack(facts, packOut.facts) && hasSameCharge(facts.soc, packOut.facts.soc);
  // Without an id, any charged pack looks the same, and without a lock anybody can put one in.
  const isOpenToAll = packOut.facts.pack === null && !bay.hasLock && !bay.isInferred && bay.isSurelyEmpty;
  if (turn.isOthers(bay) || isOpenToAll || (facts && !isSame))
    turn.amend({ packOut: { ...packOut, isLost: true } });
  if (turn.isOthers(bay) || !isSame) return false;
  turn.set({ own: placedIn(bay, "open") });
  offerOrAnnounceKept(turn, turn.elapsedMs < LATE_MS ? undefined : KEPT_BECAUSE.absent);
  return true;
}

export function lateCheck(turn: Turn, { mayOffer }: In<"late-check">): void {
  const verdict = checkOwn(turn, null) ?? (turn.hasTimedOut ? UNREADABLE : null);
  if (verdict === null) return;
  if (verdict === "gone") return turn.watch();
  if (verdict === "sound") turn.set({ isReturned: turn.view.settings.access !== "external" });
  else turn.amend({ cause: verdict.cause });
  if (!completeLate(turn)) offerOrAnnounceKept(turn, mayOffer ? undefined : KEPT_BECAUSE.absent);
}
