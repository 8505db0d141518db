import {
  choice,
  integer,
  optional,
  type Values,
  type ValueType,
  valueType,
  withDefault,
} from "../../../lib/config/values";
import type { HistoryEntry, NumberedEntry, Page } from "../../../lib/core/listings";
import { MAX_SLOT_NUMBER } from "../../../lib/core/messages";
import { isSameId, packId, riderId } from "../ids";

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** Epoch ms, or ISO 8601. A date alone is that whole day; a time without a zone is the station's local time. */
function pointInTime(edge: "start" | "end"): ValueType<number> {
  return valueType('epoch milliseconds or a date such as "2026-03-01" or "2026-03-01T14:30:00Z"', (value) => {
    if (value instanceof Date) return value.getTime() || undefined;
    const [, date, time, zone = ""] = (typeof value === "string" && ISO.exec(value)) || [];
    if (date === undefined) {
      const ms = integer(0, 8e15).read(value);
      // "2026" and "20260301" are meant as dates. They are refused, so as not to be read as milliseconds in 1970.
      return typeof value === "string" && /^(19|20)\d\d(\d{4})?$/.test(value) ? undefined : ms;
    }
    // Date.parse would take 30 February for a day in March.
    const midnight = Date.parse(date);
    if (Number.isNaN(midnight) || !new Date(midnight).toISOString().startsWith(date)) return undefined;
    const parsed = Date.parse(
      `${date}T${time ?? (edge === "start" ? "00:00" : "23:59:59.999")}${zone.toUpperCase()}`,
    );
    return Number.isNaN(parsed) ? undefined : parsed;
  });
}

export const historyArguments = {
  from: optional(pointInTime("start")),
  to: optional(pointInTime("end")),
  slot: optional(integer(1, MAX_SLOT_NUMBER)),
  pack: optional(packId),
  rider: optional(riderId),
  kind: optional(choice(["event", "charge"])),
  limit: withDefault(integer(1, 5000), 100),
  cursor: optional(integer(1, Number.MAX_SAFE_INTEGER)),
  format: withDefault(choice(["json", "csv"]), "json"),
};

export type HistoryQuery = Values<typeof historyArguments>;

export type HistoryPage = Page<NumberedEntry, number>;

/** Gives the first page of the `entries` that match the query's filters. `entries` must come newest first. */
export async function pageOf(
  entries: AsyncIterable<NumberedEntry>,
  query: HistoryQuery,
): Promise<HistoryPage> {
  const page: NumberedEntry[] = [];
  for await (const entry of entries) {
    if (!matches(entry, query)) continue;
    if (page.length === query.limit) return { entries: page, cursor: page.at(-1)?.seq ?? null };
    // `replay` is only for the `EventFeed`.
    delete entry.replay;
    page.push(entry);
  }
  return { entries: page, cursor: null };
}

function matches(
  entry: HistoryEntry,
  { from = -Infinity, to = Infinity, slot, pack, rider, kind }: HistoryQuery,
): boolean {
  return (
    entry.time >= from &&
    entry.time <= to &&
    (slot === undefined || entry.slot === slot) &&
    (kind === undefined || entry.kind === kind) &&
    (pack === undefined || isSameId(entry.pack, pack)) &&
    (rider === undefined || isSameId(entry.rider, rider))
  );
}
