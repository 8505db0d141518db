// The results of the station's commands that list what it has stored. Flows depend on these shapes: add to them,
// never change them.
import type { SwapCause, SwapResult } from "./messages";

/** One page of a list. */
export interface Page<Entry, Cursor = string> {
  entries: Entry[];
  /** Gives the next page. `null`: this is the last. */
  cursor: Cursor | null;
}

/** An event, or a charge run. */
export interface HistoryEntry {
  kind: "event" | "charge";
  /** Epoch ms. For a charge run, its end. */
  time: number;
  slot?: number;
  pack?: string | null;
  rider?: string | null;
  /** Only from `history`, and only if the list of riders has a name. */
  riderName?: string;
  [detail: string]: unknown;
}

export type NumberedEntry = HistoryEntry & { seq: number };

export interface RiderEntry {
  rider: string;
  name: string | null;
  /** Epoch ms */
  addedAt: number;
}

/** A pack's state of health (%) and its count of cycles at one time. */
export interface HealthPoint {
  time: number;
  soh: number;
  cycles: number | null;
}

/** The manual's table is made from the comments of its members, as is that of `SwapEntry`. */
export interface PackEntry {
  /** The pack's id. */
  pack: string;
  /** The slot that the pack is in now, or `null`. */
  slot: number | null;
  /** The last slot that it was in. */
  lastSlot: number | null;
  /** When it left in a swap, in epoch ms, until it comes back. */
  takenAt: number | null;
  /** Who took it, until it comes back. */
  rider: string | null;
  /** That rider's name. Only `packs` gives it. */
  riderName?: string | null;
  /** Epoch ms, or `null` if the pack has never been here. */
  firstSeen: number | null;
  /** Epoch ms. For a pack that has left, it can be a minute early, or six hours after a power cut. */
  lastSeen: number | null;
  /** How often this station has charged it. */
  charges: number;
  /** The energy of those charges. */
  wh: number;
  /** The state of health that it last reported. */
  soh: number | null;
  /** The cycle count that it last reported. */
  cycles: number | null;
  /** Up to 48 points of `{ time, soh, cycles }` over its life, oldest first. CSV leaves them out. */
  health: HealthPoint[];
  /** Whether it is listed as accepted. */
  listed: boolean;
  /** Whether the station accepts it only while it is listed. */
  needsListing: boolean;
  /** `{ since, reason }`, or `null`. */
  blocked: { since: number; reason: string | null } | null;
  /** `{ since, causes }` with a text for each alarm code, or `null`. */
  quarantine: { since: number | null; causes: Record<string, string> } | null;
  /** Whether the pack is simulated. */
  simulated: boolean;
}

/** One swap that has ended. */
export interface SwapEntry extends Pick<
  SwapResult,
  "requestId" | "rider" | "mode" | "cause" | "returnSlot" | "takeSlot" | "packIn" | "packOut" | "handBack"
> {
  /** When the swap ended, in epoch ms. */
  time: number;
  /** How it ended. */
  outcome: NonNullable<SwapResult["outcome"]>;
  /** The id of the pack that the rider put in, whether or not it was accepted. */
  packBrought: string | null;
  /** Who had taken that pack from this station. */
  previousRider: string | null;
  /** When they took it. CSV leaves it out. */
  previousTakenAt?: number | null;
  /** The name of `rider`. */
  riderName?: string | null;
  /** The name of `previousRider`. */
  previousRiderName?: string | null;
  /** The energy that the station has since charged into the returned pack, without the charger's losses. */
  wh: number;
  /** Whether the slots were simulated. */
  simulated: boolean;
}

/** Why a rider got no pack: the cause of a refused `swap` command, or of a swap that did not complete. */
export type TurnAwayCause = SwapCause | "UNKNOWN_RIDER" | "NO_RIDER";

/** One day, in the station's own time zone. Simulated slots have an entry of their own. */
export interface DayEntry {
  /** Such as "2026-03-01". */
  date: string;
  simulated: boolean;
  /** Completed swaps, by their mode. */
  swaps: number;
  takes: number;
  returns: number;
  /** Swaps that had slots reserved, and ended in any other way. */
  unfinished: number;
  /** Riders who were turned away, for each cause that occurred. Every entry that `usage` gives has it. */
  turnedAway?: Partial<Record<TurnAwayCause, number>>;
  charges: number;
  wh: number;
}
