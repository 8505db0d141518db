// What the station keeps on disk between runs, apart from its history.
import { z } from "zod";
import { FINDINGS, findingCode } from "../codes";
import { FACTS, SWAP, type Swap } from "../swaps/states";
import { OLD_SWAP, type OldSwap } from "./old-swaps";

const text = z.string();
const maybeNumber = z.number().nullable();

/** A text for each alarm code. */
const causes = z.record(text, text);

// Fields that are optional or have a default do not exist in every version of the store.
const QUARANTINE = z.object({
  pack: text.nullable(),
  causes,
  /** Epoch ms */
  since: z.number().optional(),
  /** °C, for a pack that is quarantined for heat */
  peakTemperature: z.number().optional(),
});

/** What is known of a pack, apart from its present readings. Without `causes`, the pack is not quarantined. */
const PACK = QUARANTINE.extend({
  /** %. It tells the same pack from one that has been ridden since, and from another pack without an id. */
  soc: maybeNumber.optional(),
  /** The dangers that the pack's last reading showed. They count as confirmed if no further reading comes. */
  suspicions: causes.optional(),
  /** The time for which the pack has charged since it was last full. */
  chargedMs: z.number().optional(),
  /** How often a fault of its BMS has come and gone, with less than an hour between. */
  trips: z.number().optional(),
  /** How many temperature sensors worked when the pack was last read, if it was warm. */
  warmSensors: z.number().optional(),
  /** While one of its cells is falling: by how many V the lowest cell lagged before that began. */
  lagBeforeFall: z.number().optional(),
  /** The temperature limit that the pack has crossed, and is not yet clearly back inside. */
  crossedLimit: z.enum(["TOO_HOT", "TOO_COLD"]).optional(),
  isChargeStopped: z.boolean().optional(),
  isGaugeWrong: z.boolean().optional(),
  /** In an NMC slot, the pack's cells were as far below its gauge as those of an LFP pack are. */
  mayBeLfp: z.boolean().optional(),
  /** The swap in which the pack came, by its number, and the rider who has used its charge. */
  billing: z.object({ swap: z.number(), requestId: text, rider: text.nullable() }).optional(),
});

/** A charge that is running, as far as it has come. */
const RUN = z.object({
  pack: text.nullable(),
  durationMs: z.number(),
  wh: z.number(),
  startSoc: maybeNumber,
  endSoc: maybeNumber,
  /** °C */
  peakTemperature: maybeNumber,
});

const SLOT = z.object({
  disabled: z.boolean(),
  /** The devices that the slot's row names. The record follows them if the row gets another number. */
  devices: text.optional(),
  /** The slot is unlocked for service. */
  isInService: z.literal(true).optional(),
  /** The pack that is in the slot, or may be. */
  pack: PACK.optional(),
  /** Before version 3: the faults of both the pack and the slot. */
  quarantine: QUARANTINE.nullish(),
  /** The faults of the slot's own hardware. */
  faults: causes.optional(),
  /** The slot's door let no pack through the last time that it was unlocked. */
  hasDoorFailed: z.literal(true).optional(),
  /** A pack that the cabinet has lost from this slot. */
  loss: z
    .object({ code: z.enum(["UNEXPECTED_REMOVAL", "SWAP_UNBALANCED"]), text, pack: text.nullable() })
    .optional(),
  run: RUN.optional(),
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
  /** The pack that was last heard in the slot, and is expected to be there still. */
  resident: FACTS.extend({ simulated: z.boolean().optional() }).optional(),
  /** The pack that has left last. A slot board may show its data for the next pack. */
  leftoverId: text.optional(),
  /** The pack in the slot has had its wake-up charge, and gets no other. */
  isWakeUpUsed: z.literal(true).optional(),
});

const STOP = z.object({ reason: text });
/** Whether the cabinet is out of service for lack of a free slot, and the latest riders who have given up. */
const SERVICE = z.object({ isFull: z.boolean(), missedRiders: z.array(text) });
const BUDGET = z.object({ watts: z.number() });
/**
 * One record for each device with slot boards: the slot number of each board that could not use its address as
 * its number.
 */
const BOARDS = z.record(text, z.number());
/** The emergency inputs that could not be read. */
const AWAITED = z.array(z.object({ device: text, slot: z.number().optional() }));
/** The latest packs of one kind, each with its number of cells. The oldest comes first. */
const CELL_COUNTS = z.object({ usual: maybeNumber, packs: z.array(z.tuple([text, z.number()])) });

export type QuarantineRecord = z.infer<typeof QUARANTINE>;
export type PackRecord = z.infer<typeof PACK>;
export type RunRecord = z.infer<typeof RUN>;
export type SlotRecord = Omit<z.infer<typeof SLOT>, "quarantine">;

export interface Records {
  stop: z.infer<typeof STOP> | null;
  awaitedInputs: z.infer<typeof AWAITED>;
  budget: z.infer<typeof BUDGET> | null;
  /** The power limits (W) that `limit-power` has set, by their source. */
  limits: Map<string, number>;
  slots: Map<number, SlotRecord>;
  /** Quarantined packs, by id. */
  packs: Map<string, QuarantineRecord>;
  boards: Map<string, z.infer<typeof BOARDS>>;
  cellCounts: Map<string, z.infer<typeof CELL_COUNTS>>;
  /** Oldest first */
  swaps: (Swap | OldSwap)[];
  service: z.infer<typeof SERVICE>;
  /** Epoch ms of the last history entry, if there is one. */
  lastEventAt?: number;
}

/** Brings the record of a slot from versions 1 and 2 into the present form. */
function splitQuarantine({ quarantine, ...record }: z.infer<typeof SLOT>): SlotRecord {
  if (!quarantine) return record;
  const entries = Object.entries(quarantine.causes);
  const ofSlot = entries.filter(([code]) => FINDINGS[findingCode(code)].storedWith === "slot");
  const pack = {
    ...quarantine,
    causes: Object.fromEntries(entries.filter((entry) => !ofSlot.includes(entry))),
  };
  return { ...record, pack, ...(ofSlot.length > 0 && { faults: Object.fromEntries(ofSlot) }) };
}

/** Throws if a record is not what the station would have written. */
export function readRecords(entries: Iterable<[string, unknown]>): Records {
  const records: Records = {
    stop: null,
    awaitedInputs: [],
    budget: null,
    limits: new Map(),
    slots: new Map(),
    packs: new Map(),
    boards: new Map(),
    cellCounts: new Map(),
    swaps: [],
    service: { isFull: false, missedRiders: [] },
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
    else if (kind === "inputs") records.awaitedInputs = read(AWAITED);
    else if (kind === "cells") records.cellCounts.set(name, read(CELL_COUNTS));
    else if (kind === "budget") records.budget = read(BUDGET);
    else if (kind === "limit") records.limits.set(name, read(BUDGET).watts);
    else if (kind === "slot") records.slots.set(Number(name), splitQuarantine(read(SLOT)));
    else if (kind === "pack") records.packs.set(name, read(QUARANTINE));
    else if (kind === "boards") records.boards.set(name, read(BOARDS));
    else if (kind === "swap") records.swaps.push(read(SWAP.or(OLD_SWAP)));
    else if (kind === "service") records.service = read(SERVICE);
  }
  records.swaps.sort((a, b) => a.number - b.number);
  return records;
}
