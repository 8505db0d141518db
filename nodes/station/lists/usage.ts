import type { DayEntry, SwapEntry, TurnAwayCause } from "../../../lib/core/listings";
import { round } from "../../../lib/core/numbers";
import type { StationContext } from "../context";

export const USAGE_TABLE = "days";
/** Each new day deletes the one that is this many days older. */
export const KEPT_DAYS = 3660;

/** In the order of their CSV columns. Add new ones at the end. */
export const TURN_AWAY_CAUSES = Object.keys({
  NO_STOCK: true,
  NO_FREE_SLOT: true,
  STOPPED: true,
  STATION_OFF: true,
  NO_RIDER: true,
  UNKNOWN_RIDER: true,
  RIDER_DENIED: true,
  PACK_DENIED: true,
  NO_ANSWER: true,
  PACK_FAULT: true,
  PACK_BLOCKED: true,
  PACK_NOT_ACCEPTED: true,
  PACK_UNREADABLE: true,
} satisfies Record<TurnAwayCause, true>) as TurnAwayCause[];

type Counts = Omit<DayEntry, "date" | "simulated" | "turnedAway">;

const NOTHING: Counts = { swaps: 0, takes: 0, returns: 0, unfinished: 0, charges: 0, wh: 0 };
const COUNT_OF_MODE = { swap: "swaps", take: "takes", return: "returns" } as const;

/** The date in the station's own time zone, some days before `time`. */
export function dateOf(time: number, daysBefore = 0): string {
  const local = new Date(time);
  const day = Date.UTC(local.getFullYear(), local.getMonth(), local.getDate() - daysBefore);
  return new Date(day).toISOString().slice(0, 10);
}

/** Swaps and energy per day. They are stored apart from the history, which drops its oldest entries. */
export class Usage {
  constructor(private readonly context: StationContext) {}

  /** With a `change` of -1, it takes back what an earlier call has counted. */
  countSwap(swap: Omit<SwapEntry, "wh">, date: string, change: 1 | -1): void {
    const { simulated, outcome, mode, cause, returnSlot, takeSlot } = swap;
    if (outcome === "completed") return this.add(date, simulated, { [COUNT_OF_MODE[mode]]: change });
    if (returnSlot !== null || takeSlot !== null) this.add(date, simulated, { unfinished: change });
    if (cause) this.turnAway(date, simulated, cause, change);
  }

  /** A refusal for any other cause, such as a second tap, has turned nobody away. */
  noteRefusal(given: string, simulated: boolean): void {
    const cause = TURN_AWAY_CAUSES.find((known) => known === given);
    if (cause) this.turnAway(dateOf(this.context.wall()), simulated, cause, 1);
  }

  /** A charge counts for the day on which it ends. */
  noteCharge(wh: number, simulated: boolean): void {
    if (wh > 0) this.add(dateOf(this.context.wall()), simulated, { charges: 1, wh });
  }

  private add(date: string, simulated: boolean, counts: Partial<Counts>): void {
    this.update(date, simulated, (day) => {
      for (const name of Object.keys(counts) as (keyof Counts)[])
        day[name] = round(day[name] + (counts[name] ?? 0), 2);
    });
  }

  private turnAway(date: string, simulated: boolean, cause: TurnAwayCause, change: number): void {
    this.update(date, simulated, (day) => {
      const { [cause]: before = 0, ...others } = day.turnedAway ?? {};
      day.turnedAway = before + change > 0 ? { ...others, [cause]: before + change } : others;
    });
  }

  private update(date: string, simulated: boolean, change: (day: DayEntry) => void): void {
    const { context } = this;
    const keyOf = (day: string): string => `${USAGE_TABLE}/${day}${simulated ? "/simulated" : ""}`;
    const known = context.readRow(keyOf(date)) as DayEntry | undefined;
    if (!known) context.writeRow(keyOf(dateOf(context.wall(), KEPT_DAYS)), null);
    const day = { date, simulated, ...NOTHING, ...known };
    change(day);
    context.writeRow(keyOf(date), day);
  }
}
