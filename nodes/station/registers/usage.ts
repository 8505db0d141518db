import type { DayEntry } from "../../../lib/core/listings";
import { round } from "../../../lib/core/numbers";
import { type EventCode, EVENTS } from "../codes";
import type { StationContext } from "../context";

export const USAGE_TABLE = "days";
/** Each new day deletes the one that is this many days older. */
const KEPT_DAYS = 3660;

type Counts = Omit<DayEntry, "date" | "simulated">;

const NOTHING: Counts = { swaps: 0, takes: 0, returns: 0, unfinished: 0, charges: 0, wh: 0 };
const COUNT_OF_MODE: Record<string, keyof Counts> = { swap: "swaps", take: "takes", return: "returns" };

/** The date in the station's own time zone, some days before `time`. */
function dateOf(time: number, daysBefore = 0): string {
  const local = new Date(time);
  const day = Date.UTC(local.getFullYear(), local.getMonth(), local.getDate() - daysBefore);
  return new Date(day).toISOString().slice(0, 10);
}

/** Swaps and energy per day. They are stored apart from the history, which drops its oldest entries. */
export class Usage {
  constructor(private readonly context: StationContext) {}

  noteEvent(code: EventCode, mode: unknown, simulated: boolean): void {
    const { swap } = EVENTS[code] ?? {};
    if (swap === "completed") this.add({ [COUNT_OF_MODE[String(mode)] ?? "swaps"]: 1 }, simulated);
    else if (swap === "unfinished") this.add({ unfinished: 1 }, simulated);
  }

  /** A charge counts for the day on which it ends. */
  noteCharge(wh: number, simulated: boolean): void {
    if (wh > 0) this.add({ charges: 1, wh }, simulated);
  }

  private add(counts: Partial<Counts>, simulated: boolean): void {
    const { context } = this;
    const time = context.wall();
    const keyOf = (date: string): string => `${USAGE_TABLE}/${date}${simulated ? "/simulated" : ""}`;
    const date = dateOf(time);
    const known = context.readRow(keyOf(date)) as DayEntry | undefined;
    if (!known) context.writeRow(keyOf(dateOf(time, KEPT_DAYS)), null);
    const day = { date, simulated, ...NOTHING, ...known };
    for (const name of Object.keys(counts) as (keyof Counts)[])
      day[name] = round(day[name] + (counts[name] ?? 0), 2);
    context.writeRow(keyOf(date), day);
  }
}
