import { existsSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { ignore, nodeClosing, StationError } from "../../../lib/core/errors";
import type { HistoryEntry, NumberedEntry, Page } from "../../../lib/core/listings";
import { type Store, storeFailure } from "../../../lib/storage/store";
import { StoreWriter } from "../../../lib/storage/writer";
import type { RowStorage } from "../context";
import type { HistoryPage, HistoryQuery } from "./history";
import { readEntries, type SeqRange } from "./history-reader";
import { HistoryStore, type StoredRun } from "./history-store";
import { keysUnder, type Operation, RECORD, ROW } from "./keys";
import { readRecords, type Records } from "./records";

export const STORE_VERSION = 3;
const LOSS_MARK = "unsaved";
const LOSS_REASON = "before the restart, a stop or a quarantine could not be stored. Check every pack";
const FAILURE_TEXT = { load: "cannot read its store", save: "cannot write to its store" };

/** Which rows of a table to list, in the order of their keys. */
export interface RowQuery<Row> {
  table: string;
  /** The cursor that the previous page gave. */
  cursor: string | undefined;
  limit: number;
  reverse?: boolean;
  filter?(row: Row): boolean;
}

/**
 * The station's records, tables and history on disk. Changes are batched, and `flush` stores them in one
 * synced write.
 */
export class StationStore implements RowStorage {
  private readonly writer: StoreWriter;
  private readonly entries: HistoryStore;
  /** The records that were on disk at the start. `null` until they have been read. */
  private loaded: Records | null = null;
  /** The records and rows that wait for a write, and those in the write that is under way, by their keys. */
  private records = new Map<string, object | null>();
  private writing = new Map<string, object | null>();
  private lossMark: string | undefined;
  private isLossMarked = false;

  /** `stopReason` gets the reason of the stored stop, if any, and gives the reason that the station starts with. */
  constructor(
    open: () => Promise<Store>,
    historyLimit: number,
    private readonly stopReason = (stored?: string): string | undefined => stored,
  ) {
    this.entries = new HistoryStore(historyLimit);
    this.writer = new StoreWriter({ open, failureText: FAILURE_TEXT });
    this.writer.register({ load: (store) => this.read(store), save: (store) => this.write(store) });
  }

  /** Set from a failure until `reopen` has succeeded. */
  get failure(): StationError | null {
    return this.writer.failure;
  }

  get hasUnsaved(): boolean {
    return this.records.size > 0 || this.entries.hasUnsaved;
  }

  get run(): Readonly<HistoryStore["run"]> {
    return this.entries.run;
  }

  get runs(): readonly StoredRun[] {
    return this.entries.runs;
  }

  /** Opens the store and gives its records. Call this once, before any other method. */
  load(): Promise<Records> {
    return this.writer.use(() => Promise.resolve(this.loaded ?? readRecords([])));
  }

  persist(key: string, record: object | null): void {
    this.records.set(RECORD + key, record);
  }

  writeRow(key: string, row: object | null): void {
    this.records.set(ROW + key, row);
  }

  /** Reads synchronously, so that the station can decide within one turn. LevelDB reads one block of 4 KB for it. */
  readRow(name: string): unknown {
    const key = ROW + name;
    const unsaved = [this.records, this.writing].find((changes) => changes.has(key));
    if (unsaved) return unsaved.get(key) ?? undefined;
    const store = this.readableStore();
    try {
      return store.getSync(key);
    } catch (error) {
      throw (this.writer.failure ??= storeFailure(FAILURE_TEXT.load, error));
    }
  }

  append(entry: HistoryEntry): void {
    this.entries.append(entry);
  }

  /** Makes the next start a stopped one, unless a write succeeds first. A full disk still has room for an empty file. */
  markLoss(): void {
    if (this.isLossMarked || !this.lossMark) return;
    this.isLossMarked = true;
    writeFile(this.lossMark, "", { flush: true }).catch(ignore);
  }

  /** Resolves once all changes made so far are on disk. */
  flush(): Promise<void> {
    return this.writer.save();
  }

  /**
   * Tries again after a failed write. A store that could not be loaded stays closed, because the station has
   * started without its records and would overwrite them.
   */
  reopen(): Promise<void> {
    return this.loaded ? this.writer.reopen() : this.writer.save();
  }

  history(query: HistoryQuery): Promise<HistoryPage> {
    return this.search("the history", (store) => this.entries.search(store, query));
  }

  /** The first `limit` entries of `range` that are on disk, by their `seq`. */
  entriesIn(range: SeqRange, limit: number): Promise<Map<number, NumberedEntry>> {
    return this.search("the history", (store) => readEntries(store, range, undefined, limit));
  }

  /** Lists the rows that are on disk. */
  rows<Row>(query: RowQuery<Row>): Promise<Page<Row>> {
    const { table, cursor, limit, reverse = false } = query;
    const prefix = `${ROW}${table}/`;
    const rest = cursor === undefined ? {} : { [reverse ? "lt" : "gt"]: prefix + cursor };
    return this.search(`the ${table}`, async (store) => {
      const entries: Row[] = [];
      let last = "";
      for await (const [key, row] of store.iterator({ ...keysUnder(prefix), ...rest, reverse })) {
        if (query.filter?.(row as Row) === false) continue;
        if (entries.length === limit) return { entries, cursor: last };
        entries.push(row as Row);
        last = key.slice(prefix.length);
      }
      return { entries, cursor: null };
    });
  }

  async close(): Promise<void> {
    await this.reopen().catch(ignore);
    await this.writer.close();
  }

  private readableStore(): Store {
    const { store } = this.writer;
    if (store && this.loaded) return store;
    throw this.failure ?? nodeClosing();
  }

  /** A search does not queue with the writes, so a long search never delays a write. */
  private async search<Found>(what: string, find: (store: Store) => Promise<Found>): Promise<Found> {
    const store = this.readableStore();
    try {
      return await find(store);
    } catch (error) {
      // Closing the store ends a search, which is not a disk failure.
      throw this.writer.store ? storeFailure(`cannot read ${what}`, error) : (this.failure ?? nodeClosing());
    }
  }

  private async read(store: Store): Promise<void> {
    const entries = await store.iterator(keysUnder(RECORD)).all();
    const records = readRecords(entries.map(([key, value]) => [key.slice(RECORD.length), value]));
    const newest = await this.entries.load(store);
    this.lossMark = `${store.location}/${LOSS_MARK}`;
    this.isLossMarked = existsSync(this.lossMark);
    const reason = this.stopReason(records.stop?.reason) ?? (this.isLossMarked ? LOSS_REASON : undefined);
    if (reason !== undefined) records.stop = { ...records.stop, reason };
    this.loaded = { ...records, lastEventAt: newest?.time };
    this.entries.resumeIndexing(store);
  }

  private async write(store: Store): Promise<void> {
    const { isLossMarked, hasUnsaved } = this;
    if (hasUnsaved) await this.writeChanges(store);
    if (hasUnsaved && isLossMarked && this.lossMark) {
      this.isLossMarked = false;
      await rm(this.lossMark, { force: true });
    }
    this.entries.resumeIndexing(store);
  }

  private async writeChanges(store: Store): Promise<void> {
    const { records } = this;
    this.writing = records;
    this.records = new Map();
    const operations = [...records].map(([key, value]): Operation =>
      value ? { type: "put", key, value } : { type: "del", key },
    );
    try {
      await this.entries.save(store, (history) => store.batch([...operations, ...history], { sync: true }));
    } catch (error) {
      this.records = new Map([...records, ...this.records]);
      throw error;
    } finally {
      this.writing = new Map();
    }
  }
}
