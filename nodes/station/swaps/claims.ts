// What a swap's state means for its slots.
import { quote } from "../../../lib/core/errors";
import type { Slot } from "../slots/slot";
import type { Reservation } from "../slots/status";
import type { StateName, Swap } from "./states";

/** How the slot of the rider's pack is reserved. A held pack charges like any other, so its slot is not. */
const OWN_SLOT: Partial<Record<StateName, Reservation | null>> = {
  "hand-back": "hand-back",
  "late-check": "return",
  held: null,
};

/** Marks the slots that the swap uses, and gives them. Staff who have unlocked a slot keep it. */
export function markSlots(swap: Swap, find: (slot: number | null) => Slot | undefined): Slot[] {
  const { number, state, ending, own, returnSlot, takeSlot, reach } = swap;
  const marked: Slot[] = [];
  const claim = (slot: Slot | undefined, reservation: Reservation | null, hold?: string): void => {
    if (!slot) return;
    slot.claim = { swap: number, hold };
    if (slot.reserved !== "service") slot.reserved = reservation;
    marked.push(slot);
  };
  const watch = (slot: Slot | undefined, isOwed = false): void => {
    if (slot) marked.push(Object.assign(slot, { isAjar: true, isOwed: slot.isOwed || isOwed }));
  };

  for (const { slot, access } of reach) {
    if (access === "offered") watch(find(slot), ending !== null && own !== null);
    if (ending || (access !== "offered" && slot !== takeSlot)) continue;
    if (access === "open") watch(find(slot));
    claim(find(slot), access === "offered" ? "unlocked" : "take");
  }
  if (!ending) claim(find(returnSlot), "return");
  else if (own) claim(find(own.slot), OWN_SLOT[state.name] ?? null, describeHold(swap));
  if (own && own.access !== "locked") watch(find(own.slot));
  // A pack that was taken may come back. An unsafe one should, and must not pass for another rider's return.
  for (const { slot, isUnsafe } of swap.taken)
    if (!ending || swap.emptySlots.includes(slot)) watch(find(slot), isUnsafe);
  if (state.name !== "watching" || !ending) return marked;

  // The charged pack's switch may only have bounced, and the rider may still bring theirs.
  if (ending.packOut && !ending.packOut.isLost) watch(find(ending.packOut.slot));
  if (ending.handBack === null)
    for (const slot of swap.emptySlots)
      if (slot === returnSlot || swap.doubtedDoors.includes(slot)) watch(find(slot), true);
  return marked;
}

export function unmark(slot: Slot): void {
  slot.claim = null;
  slot.isAjar = slot.isOwed = false;
  if (slot.reserved !== "service") slot.reserved = null;
}

function describeHold({ state, rider }: Swap): string | undefined {
  if (state.name !== "held") return undefined;
  const whom = rider === null ? "a rider without an id" : `the rider ${quote(rider)}`;
  return `the pack is held for ${whom}, ${state.obstacle ? `but ${state.obstacle}` : "who gets a pack at their next swap"}`;
}
