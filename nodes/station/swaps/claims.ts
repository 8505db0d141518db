// What a swap's state means for its slots.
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
  const watch = (slot: Slot | undefined): void => {
    if (slot) marked.push(Object.assign(slot, { isAjar: true }));
  };

  for (const { slot, access } of reach) {
    if (access === "offered" || (access === "open" && slot === takeSlot)) watch(find(slot));
    const owed = ending && own && access === "offered" ? find(slot) : undefined;
    if (owed) owed.isOwed = true;
    if (!ending && (access === "offered" || slot === takeSlot))
      claim(find(slot), access === "offered" ? "unlocked" : "take");
  }
  if (!ending) claim(find(returnSlot), "return");
  else if (own) claim(find(own.slot), OWN_SLOT[state.name] ?? null, describeHold(swap));
  if (own && own.access !== "locked") watch(find(own.slot));
  // A late pack at this swap's door is not another rider's at the wrong one.
  if (state.name === "watching" && ending?.handBack === null && swap.emptySlots.includes(returnSlot ?? 0))
    watch(find(returnSlot));
  return marked;
}

export function unmark(slot: Slot): void {
  slot.claim = null;
  slot.isAjar = slot.isOwed = false;
  if (slot.reserved !== "service") slot.reserved = null;
}

function describeHold({ state, rider }: Swap): string | undefined {
  if (state.name !== "held") return undefined;
  if (rider === null)
    return "the pack is held for a day, for a rider without an id whose swap did not finish";
  const rest =
    state.waitsFor === "rider" ? "who gets a pack at their next swap" : "who may have got a pack already";
  return `the pack is held for the rider ${JSON.stringify(rider)}, ${rest}`;
}
