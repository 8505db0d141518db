// Every state of a swap, every input and every effect. The schemas are also the format of a stored swap.
import { z } from "zod";
import type { PackFacts, SwapCause } from "../../../lib/core/messages";
import type { EventCode } from "../codes";

const text = z.string();
const slot = z.number();
/** Monotonic ms, which the input `restart` sets afresh. */
const moment = z.number();
export const FACTS = z.object({
  pack: text.nullable(),
  soc: z.number().nullable(),
  soh: z.number().nullable(),
});

/** `deadline` is in epoch ms, for callers and for the next run. */
const TIMER = z.object({ deadline: z.number(), until: moment });
const state = <Name extends string, Data extends z.ZodRawShape>(
  name: Name,
  data: Data,
): z.ZodObject<{ name: z.ZodLiteral<Name> } & Data> => z.object({ name: z.literal(name), ...data });

// The manual draws the transitions. A lock opens in two turns: a state that announces it goes to disk, and only then `isOpened` follows.
export const STATE = z.discriminatedUnion("name", [
  /** The rider waits for approval, and nothing is reserved. `answerBy` is `null` until the question is sent. */
  state("approval", { answerBy: TIMER.nullable() }),
  /** The swap waits for the rider's pack. */
  state("return", { isOpened: z.boolean(), unusableSince: moment.nullable() }),
  /** The rider's pack is being checked. `earlier` is how an earlier swap found it, before it was held. */
  state("check", { earlier: FACTS.nullable() }),
  state("pack-approval", { answerBy: TIMER.nullable() }),
  /** The swap waits until the reserved pack is switched off and fit to give. */
  state("unlocking", {}),
  state("take", { isOpened: z.boolean() }),
  /** The charged pack has left, and the return slot must show that the rider's pack has stayed. */
  state("confirm", {}),
  /** The swap has ended without giving a pack, and the rider may take their own. */
  state("hand-back", { isOpened: z.boolean() }),
  /** The rider's pack is kept from others. `obstacle` says why their next swap cannot use it. `since` is in epoch ms. */
  state("held", { obstacle: text.nullable(), isMissing: z.boolean(), since: z.number() }),
  /** The swap has ended, but its doors may still be open. A pack that moves is booked to it. */
  state("watching", {}),
  /** The rider's pack has come after the end. `mayOffer`: the rider is probably still there. */
  state("late-check", { mayOffer: z.boolean() }),
  state("closed", {}),
]);

export type State = z.infer<typeof STATE>;
export type StateName = State["name"];
export type In<Name extends StateName> = Extract<State, { name: Name }>;

/** A pack that the swap follows. */
const PLACED = z.object({
  slot,
  /** `null` until its BMS has answered. */
  facts: FACTS.nullable(),
  /** Its `BayPack.insertion`. `null` after a restart, until the pack is found again. */
  stay: z.number().nullable(),
  /** `open`: no lock keeps the rider from it. `offered`: the rider has been told to take it. */
  access: z.enum(["locked", "open", "offered"]),
  /** It has shown a fault, or been blocked, since it was offered. */
  isUnsafe: z.boolean().optional(),
  /** It has left, and its slot has been used since. */
  isLost: z.boolean().optional(),
});
/** A pack that has left with the rider. */
const TAKEN = PLACED.extend({
  /** It has raised `SWAP_UNBALANCED`. */
  isReported: z.boolean().optional(),
  /** It is unsafe, and its door has been unlocked for it to be put back. */
  isReopened: z.boolean().optional(),
});

export const ENDING = z.object({
  outcome: z.enum(["completed", "timeout", "rejected", "cancelled", "failed"]),
  /** The step in which the swap ended. */
  step: z.enum(["approval", "return", "check", "take"]),
  /** Epoch ms */
  time: z.number(),
  cause: z.custom<SwapCause>((value) => typeof value === "string").nullable(),
  /** The text that `deny` was given. */
  reason: text.optional(),
  handBack: z.enum(["offered", "taken", "kept"]).nullable(),
  /** The pack that the rider got for theirs. */
  packOut: TAKEN.optional(),
  /** The outcome has changed since the swap first ended. */
  isLate: z.boolean().optional(),
});

export const SWAP = z.object({
  /** Rises with each swap. */
  number: z.number(),
  requestId: text,
  mode: z.enum(["swap", "take", "return"]),
  rider: text.nullable(),
  owner: text.optional(),
  simulated: z.boolean(),

  state: STATE,
  enteredAt: moment,
  timer: TIMER,
  /** The steps whose timer has been started since the last restart. */
  timed: z.array(text),
  /** After a restart: the stored deadline minus the monotonic time of the restart. See `Turn.hasRunOutWhileOff`. */
  clockLimit: z.number().nullable(),

  returnSlot: slot.nullable(),
  /** The slots that were empty when last seen. A pack that appears in one is the rider's. */
  emptySlots: z.array(slot),
  /** The cabinet's packs that have been lifted since the swap began. None of them counts as a return. */
  lifted: z.array(FACTS),
  /** The rider's pack, while it is inside and still theirs. */
  own: PLACED.nullable(),
  /** The pack that the rider last put in, and who had taken it. */
  brought: z
    .object({ facts: FACTS, previousRider: text.nullable(), previousTakenAt: z.number().nullish() })
    .nullable(),
  packIn: FACTS.nullable(),
  /** `packIn` is accepted and approved, so the rider is owed a pack. */
  isReturned: z.boolean(),

  takeSlot: slot.nullable(),
  promised: FACTS.nullable(),
  /** The rider has been told to take the pack in `takeSlot`. */
  unlocked: z.boolean(),
  /** The reserved pack, and every other pack of the cabinet's that the rider may be taking. */
  reach: z.array(PLACED),
  /** The packs that the rider has taken, apart from the `packOut` of a completed swap. */
  taken: z.array(TAKEN),
  unfitSince: moment.nullable(),
  /** The slots whose door was unlocked, and then let no pack through for a long time. */
  doubtedDoors: z.array(slot),

  ending: ENDING.nullable(),
});

export type Swap = z.infer<typeof SWAP>;
export type Placed = z.infer<typeof PLACED>;
export type Taken = z.infer<typeof TAKEN>;
export type Ending = z.infer<typeof ENDING>;
export type Timer = z.infer<typeof TIMER>;

type Request = Pick<Swap, "number" | "requestId" | "mode" | "rider" | "owner" | "simulated">;

export const newSwap = (request: Request): Swap => ({
  ...request,
  state: { name: "approval", answerBy: null },
  enteredAt: 0,
  timer: { deadline: 0, until: 0 },
  timed: [],
  clockLimit: null,
  returnSlot: null,
  emptySlots: [],
  lifted: [],
  own: null,
  brought: null,
  packIn: null,
  isReturned: false,
  takeSlot: null,
  promised: null,
  unlocked: false,
  reach: [],
  taken: [],
  unfitSince: null,
  doubtedDoors: [],
  ending: null,
});

export type Input =
  /** The slots or the time have moved on. `isStored`: the swap is on disk as it stands. */
  | { type: "look"; isStored: boolean }
  | { type: "restart" }
  /** A pack of the cabinet's is no longer sensed. `isSuspect`: no other swap has been suspected of taking it. */
  | { type: "lifted"; slot: number; facts: PackFacts; isSuspect: boolean }
  /** The rider may swap. `earlier` is a swap of theirs that has left their pack inside. */
  | { type: "begin"; earlier: Swap | undefined }
  | { type: "approve-pack" }
  | { type: "deny"; reason: string | undefined; cause: "NO_ANSWER" | undefined }
  | { type: "cancel" }
  /** The rider has begun another swap, so a pack that they bring now belongs to that one. */
  | { type: "followed" }
  /** The rider's pack is no longer this swap's to hold. */
  | { type: "release"; because: string };

export type Effect =
  | { type: "event"; code: EventCode; text: string; details: Record<string, unknown> }
  | { type: "unlock"; slot: number }
  /** The slot's pack has left, so it is not asleep in there. */
  | { type: "left"; slot: number }
  | { type: "door"; slot: number; hasWorked: boolean }
  /** The charges of the pack in the slot are billed to `rider`. */
  | { type: "bill"; slot: number; rider: string | null }
  /** Raises `SWAP_UNBALANCED`, or with `null` for its text ends that alarm. */
  | { type: "loss"; slot: number; pack: string | null; text: string | null };
