import type { SwapEntry } from "../../../lib/core/listings";
import { round } from "../../../lib/core/numbers";
import type { StationContext } from "../context";
import { numberedKey } from "../storage/keys";
import { dateOf, KEPT_DAYS, type Usage } from "./usage";

export const SWAP_TABLE = "swaps";
/** Ten years at 270 swaps a day. */
export const MAX_SWAPS = 1_000_000;
/** Each new row looks at this many of the oldest numbers, so that deleting outruns adding, also across gaps. */
const PRUNE_STEPS = 16;
const EXTENT_KEY = `count/${SWAP_TABLE}`;

export interface SwapRow {
  /** Absent if the returned pack has been charged, and its swap has not yet ended. */
  swap?: Omit<SwapEntry, "wh">;
  wh: number;
  /** The day in whose figures the swap counts. */
  date: string;
  /** `Extent.days` when the row was made. */
  day: number;
}

interface Extent {
  size: number;
  /** No row has a lower number. */
  first: number;
  /** How many days have had a swap, and the latest of them. A clock that jumps by years adds only one. */
  days: number;
  date: string;
}

const keyOf = (number: number): string => numberedKey(`${SWAP_TABLE}/`, number);

/** One row on disk for each swap, by its number. The daily figures of swaps follow from these rows. */
export class SwapLedger {
  constructor(
    private readonly context: StationContext,
    private readonly usage: Usage,
  ) {}

  noteSwap(number: number, swap: Omit<SwapEntry, "wh">): void {
    const before = this.rowOf(number);
    const date = before.swap?.time === swap.time ? before.date : dateOf(swap.time);
    this.context.writeRow(keyOf(number), { ...before, swap, date });
    if (before.swap) this.usage.countSwap(before.swap, before.date, -1);
    this.usage.countSwap(swap, date, 1);
  }

  noteCharge(number: number, wh: number): void {
    const row = this.rowOf(number);
    this.context.writeRow(keyOf(number), { ...row, wh: round(row.wh + wh, 2) });
  }

  /** Gives the swap's row, or makes room for a new one, which the caller must write. */
  private rowOf(number: number): SwapRow {
    const { context } = this;
    const known = context.readRow(keyOf(number)) as SwapRow | undefined;
    if (known) return known;
    const date = dateOf(context.wall());
    const stored = context.readRow(EXTENT_KEY) as Extent | undefined;
    const before = stored ?? { size: 0, first: number, days: 0, date };
    const days = before.days + (date === before.date ? 0 : 1);
    const extent = { size: before.size + 1, first: Math.min(before.first, number), days, date };
    this.prune(extent, number);
    context.writeRow(EXTENT_KEY, extent);
    return { wh: 0, date, day: days };
  }

  /** A row is too old only if both the clock and the count of days say so. */
  private prune(extent: Extent, newNumber: number): void {
    const { context } = this;
    const oldestDate = dateOf(context.wall(), KEPT_DAYS);
    for (const end = Math.min(extent.first + PRUNE_STEPS, newNumber); extent.first < end; extent.first++) {
      const row = context.readRow(keyOf(extent.first)) as SwapRow | undefined;
      if (!row) continue;
      const isTooOld = row.date <= oldestDate && extent.days - row.day >= KEPT_DAYS;
      if (!isTooOld && extent.size <= MAX_SWAPS) return;
      context.writeRow(keyOf(extent.first), null);
      extent.size--;
    }
  }
}
