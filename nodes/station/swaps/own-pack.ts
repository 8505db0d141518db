// Which pack is the rider's, and its check, whether it comes in time or late.
import type { PackFacts } from "../../../lib/core/messages";
import { isSameId } from "../ids";
import { isSamePack } from "../slots/presence";
import { followOwn, notePassage, placedIn, UNREADABLE_MS } from "./moves";
import type { Turn } from "./turn";
import type { Bay, Refusal } from "./view";

export const UNREADABLE: Refusal = { cause: "PACK_UNREADABLE", text: "its BMS gives no usable data" };

/** Whether the bay's pack has come from outside. One that has given no data yet may have. */
function isFromOutside({ swap }: Turn, { pack }: Bay): boolean {
  const facts = pack?.facts;
  if (!pack || !facts) return pack !== null;
  const cabinets = [...swap.lifted, ...swap.taken.flatMap((taken) => taken.facts ?? [])];
  return !pack.isFromCabinet && !cabinets.some((other) => isSamePack(other, facts));
}

/**
 * The slot that the rider has put a pack into. Unless the swap waits at that slot, only data or time tells the pack
 * from a bouncing switch. At a door that was opened for another rider, the pack must be booked to this one.
 */
export function findArrival(turn: Turn): Bay | undefined {
  const { view } = turn;
  const { returnSlot, emptySlots, doubtedDoors, rider, ending } = turn.swap;
  const filled = emptySlots.flatMap((slot) => view.bay(slot) ?? []).filter(({ present }) => present);
  const arrived = filled.filter((bay) => !turn.isOthers(bay) && isFromOutside(turn, bay));
  const isNamed = ({ slot }: Bay): boolean => slot === returnSlot || doubtedDoors.includes(slot);
  const isIdentified = ({ pack }: Bay): boolean => (pack?.silentMs ?? Infinity) >= UNREADABLE_MS;
  const counts = (bay: Bay): boolean => {
    const isOwn = !bay.isOwed || isNamed(bay) || isSameId(bay.pack?.previousRider, rider);
    return isIdentified(bay) && bay.isUsable && !bay.isDisabled && isOwn;
  };
  return arrived.find((bay) => !ending && isNamed(bay)) ?? arrived.find(counts);
}

/** Drops the slots that have got some other pack. While the swap runs, it also adds those that have become empty. */
export function followEmptySlots(turn: Turn): void {
  const { swap, view } = turn;
  const holdsOther = (bay: Bay | undefined): boolean =>
    bay?.pack != null &&
    bay.slot !== swap.own?.slot &&
    (turn.isOthers(bay) ||
      (swap.state.name === "held" && bay.pack.facts !== null) ||
      (bay.isDisabled && bay.slot !== swap.returnSlot) ||
      !isFromOutside(turn, bay));
  const slots = new Set(swap.emptySlots);
  const before = slots.size;
  if (swap.ending === null) for (const bay of view.bays()) if (bay.isSurelyEmpty) slots.add(bay.slot);
  const emptySlots = [...slots].filter((slot) => !holdsOther(view.bay(slot)));
  if (slots.size !== before || emptySlots.length !== before) turn.set({ emptySlots });
}

/** Takes the bay's pack as the rider's. */
export function receive(turn: Turn, bay: Bay): void {
  const { slot, pack } = bay;
  turn.set({ own: placedIn(bay, "open"), returnSlot: slot, packIn: null, isReturned: false });
  notePassage(turn, slot);
  turn.event("SWAP_CHECKING", `The pack in slot ${slot} is being checked`, slot, pack?.facts);
  noteBrought(turn);
}

/** Notes who the rider's pack is, once its BMS has said so. Its charge is billed to whoever had taken it. */
export function noteBrought(turn: Turn): void {
  const { own, brought, rider } = turn.swap;
  const pack = turn.ownBay?.pack;
  const facts = pack?.facts;
  if (!own || !pack || !facts) return;
  // A pack that the rider has taken out again is booked to them, which must not hide who had it before.
  const isAgain = brought !== null && facts.pack !== null && brought.facts.pack === facts.pack;
  const { previousRider, previousTakenAt } = isAgain ? brought : pack;
  turn.set({ own: { ...own, facts }, brought: { facts, previousRider, previousTakenAt } });
  turn.effects.push({ type: "bill", slot: own.slot, rider: previousRider ?? rider });
}

/** Accepts a sound pack. `gone`: it has left, or is one of the cabinet's. `earlier` is how an earlier swap found it. */
export function checkOwn(turn: Turn, earlier: PackFacts | null): "sound" | "gone" | Refusal | null {
  const place = followOwn(turn);
  const { own } = turn.swap;
  const bay = turn.ownBay;
  const pack = place === "there" ? bay?.pack : null;
  const isFirstData = own?.facts === null && !!pack?.facts;
  if (!own || place === "gone" || (bay && isFirstData && !isFromOutside(turn, bay))) {
    turn.set({ own: null });
    if (own) turn.noteEmpty(own.slot);
    return "gone";
  }
  if (isFirstData) noteBrought(turn);
  const verdict = pack?.verdict ?? null;
  if (verdict === "unreadable") {
    const waitedMs = pack?.facts ? turn.elapsedMs : (pack?.silentMs ?? 0);
    return waitedMs >= UNREADABLE_MS ? UNREADABLE : null;
  }
  if (verdict !== "sound") return verdict;
  noteBrought(turn);
  turn.set({ packIn: earlier ?? pack?.facts });
  turn.event("SWAP_PACK_IN", `The pack in slot ${own.slot} is accepted`, own.slot, turn.swap.packIn);
  return verdict;
}
