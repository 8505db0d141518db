// Every command of a station: who may send it, and what it gives.
import type { ImportPreview, ImportResult, LastImport, UndoResult } from "./import-result";
import type { DayEntry, NumberedEntry, PackEntry, Page, RiderEntry, SwapEntry } from "./listings";
import type { SlotState, StationSetup, StationState, SwapResult } from "./messages";

/** With `format: "csv"`, a listing has `csv` in place of `entries`. */
type Listing<Entry, Cursor = string> = Page<Entry, Cursor> | { csv: string; cursor: Cursor | null };
type Budget = Pick<StationState["power"], "budget" | "ceiling">;

export interface CommandResults {
  status: StationState;
  settings: StationSetup;
  swap: SwapResult;
  "swap-status": SwapResult;
  cancel: SwapResult;
  approve: SwapResult;
  deny: SwapResult;
  "emergency-stop": { stopped: boolean; confirmed: boolean; unconfirmed: string[] };
  release: { stopped: false };
  "clear-fault": SlotState;
  disable: SlotState;
  enable: SlotState;
  unlock: { slot: number; hasLock: boolean; deadline: number };
  lock: SlotState;
  "set-budget": Budget;
  "limit-power": Budget & { limit: number | "max" };
  "stop-charge": SlotState;
  history: Listing<NumberedEntry, number>;
  "device-stats": { devices: unknown[] };
  "add-rider": RiderEntry & { added: boolean };
  "remove-rider": { rider: string; removed: boolean };
  "import-riders": ImportResult | ImportPreview;
  riders: Listing<RiderEntry>;
  "add-pack": PackEntry;
  "remove-pack": PackEntry;
  "import-packs": ImportResult | ImportPreview;
  "last-import": { lastImport: LastImport | null };
  "undo-import": UndoResult;
  "block-pack": PackEntry;
  "clear-pack": PackEntry & { text: string };
  "forget-pack": { pack: string; removed: boolean };
  packs: Listing<PackEntry>;
  swaps: Listing<SwapEntry>;
  usage: Listing<Required<DayEntry>>;
}

export type CommandName = keyof CommandResults;
export type CommandPayload<Name extends CommandName = CommandName> = {
  command: Name;
  [argument: string]: unknown;
};

/**
 * A `query` changes nothing, and is not recorded in the history. An `answer` belongs to the flow or the server that
 * the station has asked. Staff may send all but those. Each comment is the command's row in the manual.
 */
export const STATION_COMMANDS: Record<CommandName, "query" | "change" | "answer"> = {
  /** Reads the state. Result: [the state](reference/station.md#the-state). */
  status: "query",
  /**
   * Reads the main settings. Result: `readySoc`, `targetSoc`, `swapTimeoutSeconds`, and `slots` with each one's
   * `readySoc`, `targetSoc`, `chargerWatts` and `hasLock`.
   */
  settings: "query",
  /** `{requestId, mode?, rider?, owner?}` Starts a [swap](reference/swaps.md). Result: the swap. */
  swap: "change",
  /** `{requestId}` Reads a running or ended swap. Result: the swap. */
  "swap-status": "query",
  /** `{requestId?}` Cancels a swap. The id is optional while only one runs. Result: the swap. */
  cancel: "change",
  /** `{requestId, stage?, pack?}` Gives an [approval](reference/riders.md#external-approval). Result: the swap. */
  approve: "answer",
  /** `{requestId, stage?, pack?, reason?, cause?}` Denies an approval. Result: the swap. */
  deny: "answer",
  /**
   * `{reason?}` [Stops](reference/station.md#stops) the station and every device. Result: `stopped`, `confirmed`,
   * and the devices that are `unconfirmed` after 2 s.
   */
  "emergency-stop": "change",
  /**
   * `{seen?}` Ends a stop. It fails with `CANCELLED` if a given list `seen` lacks the id of the state's
   * `lastStop`. Result: `stopped`.
   */
  release: "change",
  /**
   * `{slot, only?}` Ends the slot's faults and its pack's quarantine, or `only` these ids of its `clearable`. A
   * fault that is still present returns at once. Result: the slot.
   */
  "clear-fault": "change",
  /** `{slot}` Takes a slot out of service. Result: the slot. */
  disable: "change",
  /** `{slot}` Puts a slot back into service. Result: the slot. */
  enable: "change",
  /**
   * `{slot, force?, seen?, step?}` [Opens a slot](reference/station.md#unlocking-a-slot) for service. Result:
   * `slot`, `hasLock`, and the `deadline` for removing the pack.
   */
  unlock: "change",
  /** `{slot, ifUnopened?}` Ends the service early. Result: the slot. */
  lock: "change",
  /**
   * `{watts}` Sets the [power budget](reference/station.md#budget). `"max"` restores `budgetWatts`. Result:
   * `budget` and `ceiling`.
   */
  "set-budget": "change",
  /**
   * `{source, watts}` Limits the power for five minutes. `"max"` ends that source's limit, and `"same"` renews it.
   * Result: `budget`, `ceiling` and the source's `limit`.
   */
  "limit-power": "change",
  /** `{slot}` Stops charging that pack until it is removed or `clear-fault` is sent. Result: the slot. */
  "stop-charge": "change",
  /**
   * `{from?, to?, slot?, pack?, rider?, kind?, limit?, cursor?, format?}` Searches the
   * [history](reference/station.md#history). Result: a page.
   */
  history: "query",
  /** Sends `stats` to each device that has that command. Result: their results in `devices`. */
  "device-stats": "query",
  /** `{rider, name?}` Adds a rider to the list, or changes the name. Result: the rider's entry, and `added`. */
  "add-rider": "change",
  /** `{rider}` Takes a rider off the list. A swap that has started goes on. Result: `rider` and `removed`. */
  "remove-rider": "change",
  /**
   * `{csv, idColumn?, nameColumns?, preview?}` Adds the riders in a [CSV file](reference/riders.md#csv-files).
   * Result: the import's counts.
   */
  "import-riders": "change",
  /** `{rider?, search?, limit?, cursor?, format?}` Lists the riders. Result: a page of `{ rider, name, addedAt }`. */
  riders: "query",
  /** `{pack}` Adds a pack to the list of accepted packs. Result: the pack's entry. */
  "add-pack": "change",
  /** `{pack}` Takes a pack off that list. Result: the pack's entry. */
  "remove-pack": "change",
  /**
   * `{csv, idColumn?, nameColumns?, preview?}` Adds the packs in a CSV file to that list. Result: the import's
   * counts.
   */
  "import-packs": "change",
  /** `{list}` Reads the last import into `riders` or `packs`. Result: `lastImport`. */
  "last-import": "query",
  /** `{list, importId?}` Takes that import back. Result: the counts `removed`, `restored` and `kept`. */
  "undo-import": "change",
  /** `{pack, reason?}` Blocks a pack, even one that the station has never seen. Result: the pack's entry. */
  "block-pack": "change",
  /**
   * `{pack, only?}` Ends a pack's block, or else its quarantine. With `only` set to `block` or `quarantine`, it
   * refuses to end the other. Result: the pack's entry, and `text`.
   */
  "clear-pack": "change",
  /**
   * `{pack, force?}` Deletes a pack's entry. A blocked pack needs `force`, and a quarantined one is refused.
   * Result: `pack` and `removed`.
   */
  "forget-pack": "change",
  /**
   * `{pack?, rider?, search?, limit?, cursor?, format?}` Lists the packs, or those that `rider` has. Result: a
   * page.
   */
  packs: "query",
  /**
   * `{from?, to?, rider?, pack?, limit?, cursor?, format?}` Lists the [swap
   * records](reference/riders.md#swap-records-and-billing). Result: a page.
   */
  swaps: "query",
  /** `{limit?, cursor?, format?}` Lists the daily totals. Result: a page. */
  usage: "query",
};

export const COMMAND_NAMES = Object.keys(STATION_COMMANDS) as CommandName[];
