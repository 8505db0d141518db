// History queries and rows.
import type { HistoryEntry } from "../../../../lib/core/listings";
import { duration, quantity } from "./format";
import { plainly } from "./slots";

export interface HistoryFilter {
  kind: string;
  slot: number | "";
  from: string;
  to: string;
}

/** A blank filter is left out. Days are the browser's, as are the times that the page shows. */
export function historyQuery({ kind, slot, from, to }: HistoryFilter): object {
  return {
    command: "history",
    ...(kind && { kind }),
    ...(slot && { slot }),
    ...(from && { from: new Date(`${from}T00:00`).getTime() }),
    ...(to && { to: new Date(`${to}T23:59:59.999`).getTime() }),
  };
}

export function describeEntry(entry: HistoryEntry): string {
  if (entry.kind !== "charge") return plainly(String(entry.text));
  const { startSoc, endSoc, durationMs, wh } = entry as Record<string, number | null>;
  const levels = `from ${quantity(startSoc, "%")} to ${quantity(endSoc, "%")}`;
  return `Charged ${levels} in ${duration(durationMs ?? 0)}, ${quantity(wh, "Wh", 1)}`;
}

/** The pack and the rider that an entry is about. */
export function subjectsOf({ pack, rider, simulated }: HistoryEntry): string {
  return [pack && `Pack ${pack}`, rider && `Rider ${rider}`, simulated === true && "simulated"]
    .filter(Boolean)
    .join(" · ");
}
