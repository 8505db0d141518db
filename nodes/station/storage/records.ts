// What the station keeps on disk between runs, apart from its history.
import { z } from "zod";
import type { SwapCause } from "../../../lib/core/messages";

const text = z.string();
const maybeNumber = z.number().nullable();
const facts = z.object({ pack: text.nullable(), soc: maybeNumber, soh: maybeNumber });

// Fields that are optional or have a default do not exist in stores of version 1.
const QUARANTINE = z.object({
  pack: text.nullable(),
  /** A text for each alarm code. */
  causes: z.record(text, text),
  /** Epoch ms */
  since: z.number().optional(),
  /** °C, for a pack that is quarantined for heat */
  peakTemperature: z.number().optional(),
});

const SLOT = z.object({
  disabled: z.boolean(),
  quarantine: QUARANTINE.nullable(),
  /**
   * The power (W) that the slot may be drawing. It is set before switching on, and is 0 again once switching off
   * is confirmed.
   */
  liveWatts: z.number(),
  /**
   * The charge switch that `liveWatts` goes through. `hasNode`: its readings come from a node of this package.
   * `isNamed`: the station's config names it.
   */
  liveSwitch: z
    .object({
      device: text,
      slot: z.number().optional(),
      simulated: z.boolean(),
      hasNode: z.boolean(),
      isNamed: z.boolean(),
    })
    .optional(),
  /** In a slot without a presence switch: the pack that was last heard there, and may be asleep. */
  resident: facts.optional(),
  /** The pack in the slot has had its wake-up charge, and gets no other. */
  isWakeUpUsed: z.literal(true).optional(),
});

const SWAP = z.object({
  /** Rises with each swap. */
  number: z.number(),
  requestId: text,
  mode: z.enum(["swap", "take", "return"]),
  step: z.enum(["approval", "return", "check", "take"]),
  outcome: z.enum(["completed", "timeout", "rejected", "cancelled", "failed"]).nullable(),
  returnSlot: maybeNumber,
  takeSlot: maybeNumber,
  /** The pack in `takeSlot`. Once the slot is `unlocked`, the swap cannot change to another pack. */
  promised: facts.nullable(),
  unlocked: z.boolean(),
  packIn: facts.nullable(),
  packOut: facts.nullable(),
  /** Epoch ms at which the step, or the offer of the rider's own pack, times out. */
  deadline: z.number().optional(),
  /** What became of the rider's pack, where the swap ended without giving one. */
  handBack: z.enum(["offered", "taken", "kept"]).nullable().default(null),
  rider: text.nullable().default(null),
  owner: text.optional(),
  /** The answer that the swap waits for, and until when (epoch ms). */
  approval: z
    .object({ stage: z.enum(["rider", "pack"]), deadline: z.number() })
    .nullable()
    .default(null),
  /** Whether `packIn` has been approved. */
  isPackApproved: z.boolean().default(false),
  cause: z
    .custom<SwapCause>((value) => typeof value === "string")
    .nullable()
    .default(null),
  /** The text that `deny` was given. */
  reason: text.optional(),
});

const STOP = z.object({ reason: text });
const BUDGET = z.object({ watts: z.number() });
/**
 * One record for each device with slot boards: the slot number of each board that could not use its address as
 * its number.
 */
const BOARDS = z.record(text, z.number());

export type QuarantineRecord = z.infer<typeof QUARANTINE>;
export type SlotRecord = z.infer<typeof SLOT>;
export type SwapRecord = z.infer<typeof SWAP>;

export interface Records {
  stop: z.infer<typeof STOP> | null;
  budget: z.infer<typeof BUDGET> | null;
  /** The power limits (W) that `limit-power` has set, by their source. */
  limits: Map<string, number>;
  slots: Map<number, SlotRecord>;
  /** Quarantined packs, by id. */
  packs: Map<string, QuarantineRecord>;
  boards: Map<string, z.infer<typeof BOARDS>>;
  /** Oldest first */
  swaps: SwapRecord[];
  /** Epoch ms of the last history entry, if there is one. */
  lastEventAt?: number;
}

/** Throws if a record is not what the station would have written. */
export function readRecords(entries: Iterable<[string, unknown]>): Records {
  const records: Records = {
    stop: null,
    budget: null,
    limits: new Map(),
    slots: new Map(),
    packs: new Map(),
    boards: new Map(),
    swaps: [],
  };
  for (const [key, value] of entries) {
    const [kind] = key.split("/", 1);
    const name = key.slice(key.indexOf("/") + 1);
    const read = <T>(schema: z.ZodType<T>): T => {
      const result = schema.safeParse(value);
      if (result.success) return result.data;
      throw new Error(`the record "${key}" is damaged`);
    };
    if (kind === "stop") records.stop = read(STOP);
    else if (kind === "budget") records.budget = read(BUDGET);
    else if (kind === "limit") records.limits.set(name, read(BUDGET).watts);
    else if (kind === "slot") records.slots.set(Number(name), read(SLOT));
    else if (kind === "pack") records.packs.set(name, read(QUARANTINE));
    else if (kind === "boards") records.boards.set(name, read(BOARDS));
    else if (kind === "swap") records.swaps.push(read(SWAP));
  }
  records.swaps.sort((a, b) => a.number - b.number);
  return records;
}
