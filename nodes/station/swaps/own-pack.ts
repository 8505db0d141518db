// The check of a rider's pack, whether it comes in time or late.
import type { PackFacts } from "../../../lib/core/messages";

import { followOwn, isFromOutside, noteBrought, UNREADABLE_MS } from "./moves";
import type { Turn } from "./turn";
import type { Refusal } from "./view";

export const UNREADABLE: Refusal = { cause: "PACK_UNREADABLE", text: "its BMS gives no usable data" };

/** Accepts a sound pack. `gone`: it has left, or is one of the cabinet's. `earlier` is how an earlier swap found it. */
export function checkOwn(turn: Turn, earlier: PackFacts | null): "sound" | "gone" | Refusal | null {
  const place = followOwn(turn);
  const { own, emptySlots } = turn.swap;
  const bay = turn.ownBay;
  const pack = place === "there" ? bay?.pack : null;
  const isFirstData = own?.facts === null && !!pack?.facts;
  if (!own || place === "gone" || (bay && isFirstData && !isFromOutside(turn, bay))) {
    turn.set({ own: null, emptySlots: [...new Set([...emptySlots, ...(own ? [own.slot] : [])])] });
    return "gone";
  }
  if (isFirstData) noteBrought(turn);
  const verdict = pack?.verdict ?? null;
  if (verdict === "unreadable") return turn.elapsedMs >= UNREADABLE_MS ? UNREADABLE : null;
  if (verdict !== "sound") return verdict;
  noteBrought(turn);
  turn.set({ packIn: earlier ?? pack?.facts });
  turn.event("SWAP_PACK_IN", `The pack in slot ${own.slot} is accepted`, own.slot, turn.swap.packIn);
  return verdict;
}
