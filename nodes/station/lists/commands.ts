// The station's commands for its riders, its packs, its swap records and its daily figures.
import { type Command, command } from "../../../lib/config/commands";
import {
  anything,
  choice,
  flag,
  integer,
  optional,
  text,
  type Values,
  withDefault,
} from "../../../lib/config/values";
import type { DayEntry, Page, SwapEntry } from "../../../lib/core/listings";
import type { CommandName } from "../../../lib/core/station-commands";
import { daysCsv, packsCsv, ridersCsv, swapsCsv } from "../csv/exports";
import type { StationDriver } from "../driver";
import { isSameId, packId, riderId, riderName } from "../ids";
import { readReason } from "../reason";
import { historyArguments } from "../storage/history";
import type { Table } from "../storage/table";
import type { PackRow } from "./packs";
import { nameOf, namePacks, nameSwaps } from "./rider-names";
import { searchFor } from "./search";
import { SWAP_TABLE, type SwapRow } from "./swap-ledger";
import { USAGE_TABLE } from "./usage";

const pageArguments = {
  limit: withDefault(integer(1, 1000), 100),
  cursor: optional(text(1000)),
  format: withDefault(choice(["json", "csv"]), "json"),
};
const listArguments = { ...pageArguments, search: optional(text(200)), rider: optional(riderId) };
const swapArguments = {
  ...pageArguments,
  from: historyArguments.from,
  to: historyArguments.to,
  rider: optional(riderId),
  pack: optional(packId),
};

async function formatPage<Entry>(
  page: Page<Entry>,
  format: "json" | "csv",
  csvOf: (entries: Entry[]) => Promise<string>,
): Promise<object> {
  const { entries, ...rest } = page;
  return format === "csv" ? { csv: await csvOf(entries), ...rest } : page;
}

/** Whether one of `ids` is the wanted one, or none is wanted. */
const isAmong = (wanted: string | undefined, ...ids: (string | null | undefined)[]): boolean =>
  wanted === undefined || ids.some((id) => isSameId(id, wanted));

/**
 * Lists a page of a table, or only the row of `id`. `textsOf` gives the texts of a row that `search` is matched
 * against.
 */
async function list<Row extends { rider: string | null }>(
  driver: StationDriver,
  table: Table<Row>,
  { id, rider, search, cursor, limit }: Values<typeof listArguments> & { id: string | undefined },
  textsOf: (row: Row) => (string | null)[],
): Promise<Page<Row> & { total: number }> {
  const matches = search === undefined ? null : searchFor(search);
  const filter = (row: Row): boolean => isAmong(rider, row.rider) && (matches?.(textsOf(row)) ?? true);
  const page = id === undefined ? await driver.rows({ table: table.name, cursor, limit, filter }) : null;
  return driver.read(() => {
    const row = id === undefined ? undefined : table.get(id);
    return { entries: row ? [row] : [], cursor: null, ...page, total: table.size };
  });
}

/** The rows are in the order of the swaps' numbers. A clock can jump, so a search for a time reads them all. */
async function listSwaps(
  driver: StationDriver,
  { from = -Infinity, to = Infinity, rider, pack, cursor, limit }: Values<typeof swapArguments>,
): Promise<Page<SwapEntry>> {
  const filter = ({ swap }: SwapRow): boolean =>
    swap !== undefined &&
    swap.time >= from &&
    swap.time <= to &&
    isAmong(rider, swap.rider) &&
    isAmong(pack, swap.packIn?.pack, swap.packOut?.pack, swap.packBrought);
  const page = await driver.rows({ table: SWAP_TABLE, cursor, limit, reverse: true, filter });
  const swaps = page.entries.flatMap(({ swap, wh }) => (swap ? { ...swap, wh } : []));
  return { ...page, entries: await nameSwaps(driver.lists.riders, swaps) };
}

type ListCommand = Extract<
  CommandName,
  `${string}-${"rider" | "pack"}` | "riders" | "packs" | "swaps" | "usage"
>;

export function listCommands(driver: StationDriver): Record<ListCommand, Command> {
  const { riders, packs } = driver.lists;
  const pack = { pack: packId };
  return {
    "add-rider": command({ rider: riderId, name: optional(riderName) }, ({ rider, name }) =>
      driver.change(() => riders.add(rider, name)),
    ),
    "remove-rider": command({ rider: riderId }, ({ rider }) => driver.change(() => riders.remove(rider))),
    riders: command(listArguments, async (query) => {
      const page = await list(driver, riders.table, { ...query, id: query.rider }, (row) => [
        row.rider,
        row.name,
      ]);
      return formatPage(page, query.format, ridersCsv);
    }),

    "add-pack": command(pack, (args) => driver.change(() => packs.setListed(args.pack, true))),
    "remove-pack": command(pack, (args) => driver.change(() => packs.setListed(args.pack, false))),
    "block-pack": command({ ...pack, reason: anything }, (args) =>
      driver.change(() => packs.block(args.pack, readReason(args.reason))),
    ),
    "clear-pack": command({ ...pack, only: optional(choice(["block", "quarantine"])) }, (args) =>
      driver.change((station) => station.clearPack(args.pack, args.only)),
    ),
    "forget-pack": command({ ...pack, force: withDefault(flag, false) }, (args) =>
      driver.change(() => packs.forget(args.pack, args.force)),
    ),
    packs: command({ ...listArguments, pack: optional(packId) }, async (query) => {
      const page = await list<PackRow>(driver, packs.table, { ...query, id: query.pack }, (row) => [
        row.pack,
        row.rider,
        nameOf(riders, row.rider, row.takenAt),
      ]);
      const entries = await namePacks(riders, packs.describe(page.entries));
      return formatPage({ ...page, entries }, query.format, packsCsv);
    }),

    swaps: command(swapArguments, async (query) =>
      formatPage(await listSwaps(driver, query), query.format, swapsCsv),
    ),
    usage: command(pageArguments, async ({ cursor, limit, format }) => {
      const page = await driver.rows<DayEntry>({ table: USAGE_TABLE, cursor, limit, reverse: true });
      const entries = page.entries.map((day) => ({ ...day, turnedAway: day.turnedAway ?? {} }));
      return formatPage({ ...page, entries }, format, daysCsv);
    }),
  };
}
