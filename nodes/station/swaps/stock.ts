// Which packs and which empty slots a swap may use.
import { ofKind } from "../assessment/findings";
import type { Slot } from "../slots/slot";

export interface Stock {
  slots: Slot[];
  /** True if there are both real and simulated devices. No rider is then sent to a simulated slot. */
  isMixed: boolean;
  now: number;
}

/** Whether the station can rely on the slot's lock and switches in a swap. */
export function isUsable({ inputs, wiring: { lock } }: Slot, { isMixed, now }: Stock): boolean {
  if (isMixed && inputs.simulated) return false;
  if (lock && (lock.fresh(now) === null || lock.isDuplicate || lock.commandPath !== "sound")) return false;
  return inputs.switches.every(({ commandPath }) => commandPath === "sound");
}

export function canGive(slot: Slot, stock: Stock): boolean {
  return slot.status.fit === true && isUsable(slot, stock);
}

export const isReady = (slot: Slot, stock: Stock): boolean =>
  !slot.reserved && !slot.claim && canGive(slot, stock);

/** The packs that can be given out, the best first: by state of charge and then of health, and those that are owed last. */
export function readyPacks(stock: Stock): Slot[] {
  const compare = (a: Slot, b: Slot, fact: "soc" | "soh"): number =>
    (b.facts[fact] ?? 0) - (a.facts[fact] ?? 0);
  return stock.slots
    .filter((slot) => isReady(slot, stock))
    .sort((a, b) => Number(a.isOwed) - Number(b.isOwed) || compare(a, b, "soc") || compare(a, b, "soh"));
}

/** A lock that may have a pack behind it is never opened. */
export function isFree(slot: Slot, stock: Stock): boolean {
  const { status, reserved, claim, findings, inputs, wiring, presence } = slot;
  if (status.state !== "empty" || reserved || claim || inputs.battery || ofKind(findings, "fault"))
    return false;
  return !(wiring.lock && presence.expectedPack) && isUsable(slot, stock);
}

/** The empty slots for a rider's pack, the best first. */
export function freeSlots(stock: Stock): Slot[] {
  return stock.slots
    .filter((slot) => isFree(slot, stock))
    .sort((a, b) => returnSlotRank(a) - returnSlotRank(b));
}

/** Lower is better. A slot without a presence switch may hold a sleeping pack, and a faulty one may not charge. */
function returnSlotRank({ inputs, presence, current, findings, isOwed }: Slot): number {
  return (
    (ofKind(findings, "charger") || current.isSuspect ? 4 : 0) +
    (presence.expectedPack || isOwed ? 2 : 0) +
    (inputs.inferred ? 1 : 0)
  );
}
