// The columns of each list's CSV export. Spreadsheets depend on their order, so add new ones at the end.
import type { DayEntry, NumberedEntry, PackEntry, RiderEntry, SwapEntry } from "../../../lib/core/listings";
import { TURN_AWAY_CAUSES } from "../lists/usage";
import { toCsv, Verbatim } from "./writer";

const PACK_COLUMNS =
  "pack slot lastSlot rider takenAt firstSeen lastSeen charges wh soh cycles listed blocked quarantine simulated";
const SWAP_COLUMNS =
  "time requestId rider mode outcome cause returnSlot packIn packInSoc packInSoh takeSlot packOut packOutSoc packOutSoh packBrought previousRider handBack wh simulated";
const DAY_COLUMNS = "date swaps takes returns unfinished charges wh simulated";
const HISTORY_COLUMNS =
  "seq time kind code slot device pack requestId soc soh startSoc endSoc wh durationMs peakTemperature text rider origin";

const dateOrBlank = (time: number | null): Date | null => (time === null ? null : new Date(time));

export const ridersCsv = (entries: RiderEntry[]): Promise<string> =>
  toCsv(
    ["rider", "name", "addedAt"],
    entries.map((entry) => ({ ...entry, addedAt: new Date(entry.addedAt) })),
  );

export function packsCsv(entries: PackEntry[]): Promise<string> {
  const rows = entries.map((entry) => ({
    ...entry,
    takenAt: dateOrBlank(entry.takenAt),
    firstSeen: dateOrBlank(entry.firstSeen),
    lastSeen: dateOrBlank(entry.lastSeen),
    blocked: entry.blocked && (entry.blocked.reason ?? true),
    quarantine: Object.keys(entry.quarantine?.causes ?? {}).join(" "),
  }));
  return toCsv(PACK_COLUMNS.split(" "), rows);
}

export function swapsCsv(entries: SwapEntry[]): Promise<string> {
  const rows = entries.map(({ packIn, packOut, ...entry }) => ({
    ...entry,
    time: new Date(entry.time),
    packIn: packIn?.pack,
    packInSoc: packIn?.soc,
    packInSoh: packIn?.soh,
    packOut: packOut?.pack,
    packOutSoc: packOut?.soc,
    packOutSoh: packOut?.soh,
  }));
  return toCsv(SWAP_COLUMNS.split(" "), rows);
}

export const daysCsv = (entries: DayEntry[]): Promise<string> =>
  toCsv(
    [...DAY_COLUMNS.split(" "), ...TURN_AWAY_CAUSES],
    entries.map((entry) => ({
      ...entry,
      ...Object.fromEntries(TURN_AWAY_CAUSES.map((cause) => [cause, entry.turnedAway?.[cause] ?? 0])),
      date: new Verbatim(entry.date),
    })),
  );

export function historyCsv(entries: NumberedEntry[]): Promise<string> {
  const rows = entries.map((entry) => {
    const text = entry.simulated === true ? `simulated: ${String(entry.text)}` : entry.text;
    return { ...entry, time: new Date(entry.time), text };
  });
  return toCsv(HISTORY_COLUMNS.split(" "), rows);
}
