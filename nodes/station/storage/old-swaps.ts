// The swaps of store versions 1 and 2, and the states that they go on in.
import { z } from "zod";
import { ENDING, FACTS, newSwap, type Placed, type State, SWAP, type Swap } from "../swaps/states";

// Fields that are optional or have a default do not exist in version 1.
export const OLD_SWAP = z.object({
  ...SWAP.pick({ number: true, requestId: true, mode: true, owner: true, unlocked: true }).shape,
  ...SWAP.pick({ returnSlot: true, takeSlot: true, promised: true, packIn: true }).shape,
  ...ENDING.pick({ step: true, reason: true }).shape,
  outcome: ENDING.shape.outcome.nullable(),
  packOut: FACTS.nullable(),
  deadline: z.number().optional(),
  handBack: ENDING.shape.handBack.default(null),
  rider: SWAP.shape.rider.default(null),
  approval: z.object({}).nullable().default(null),
  cause: ENDING.shape.cause.default(null),
});

export type OldSwap = z.infer<typeof OLD_SWAP>;

function stateOf({ outcome, handBack, step, approval, unlocked }: OldSwap): State {
  if (outcome) return handBack === "offered" ? { name: "hand-back", isOpened: false } : { name: "closed" };
  if (step === "approval") return { name: "approval", answerBy: null };
  if (step === "return") return { name: "return", isOpened: false, unusableSince: null };
  if (step === "check")
    return approval ? { name: "pack-approval", answerBy: null } : { name: "check", earlier: null };
  return unlocked ? { name: "take", isOpened: false } : { name: "unlocking" };
}

/** Version 1 kept no deadline, so it gets `fallbackDeadline`. */
export function upgradeSwap(old: OldSwap, fallbackDeadline: number): Swap {
  const { number, requestId, mode, rider, owner, step, outcome, cause, reason, handBack } = old;
  const { returnSlot, takeSlot, promised, unlocked, packIn, packOut, deadline = fallbackDeadline } = old;
  const state = stateOf(old);
  const isOver = state.name === "closed";
  const placed = (slot: number | null, facts: Placed["facts"], access: Placed["access"]): Placed[] =>
    slot === null ? [] : [{ slot, facts, stay: null, access }];
  const [own = null] = isOver || step === "return" ? [] : placed(returnSlot, packIn, "open");

  const isReserved = !isOver && !packOut && (unlocked || !outcome);
  return {
    ...newSwap({ number, requestId, mode, rider, owner, simulated: false }),
    ...{ state, returnSlot, own, packIn, takeSlot, promised, unlocked },
    timer: { deadline, until: 0 },
    emptySlots: isOver || returnSlot === null ? [] : [returnSlot],
    isReturned: step === "take",
    reach: isReserved ? placed(takeSlot, promised, unlocked ? "offered" : "locked") : [],
    taken: packOut ? placed(takeSlot, packOut, unlocked ? "offered" : "open") : [],
    ending: outcome && { outcome, step, time: deadline, cause, reason, handBack },
  };
}
