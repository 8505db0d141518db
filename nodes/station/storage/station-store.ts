import { ignore, nodeClosing, StationError } from "../../../lib/core/errors";
import type { HistoryEntry, NumberedEntry, Page } from "../../../lib/core/listings";
import { type Store, storeFailure } from "../../../lib/storage/store";
import { StoreWriter } from "../../../lib/storage/writer";
import type { RowStorage } from "../context";
import { type HistoryPage, type HistoryQuery, pageOf } from "./history";
import { readRecords, type Records } from "./records";

export const STORE_VERSION = 2;
/** History entries that may wait for a disk which is slow or has failed. Further ones are dropped. */
const MAX_WAITING = 5000;
/** The most old entries that one write removes, for when the limit was lowered. */
const MAX_PRUNED = 1000;

const RECORD = "record/";
const ROW = "row/";
const HISTORY = "history/";
const historyKey = (seq: number): string => HISTORY + String(seq).padStart(16, "0");
const range = (prefix: string): { gt: string; lt: string } => ({ gt: prefix, lt: `${prefix.slice(0, -1)}0` });

type Operation = { type: "put"; key: string; value: unknown } | { type: "del"; key: string };

/** Which rows of a table to list, in the order of their keys. */
export interface RowQuery<Row> {
  table: string;
  /** From the page before. */
  cursor: string | undefined;
  limit: number;
  reverse?: boolean;
  filter?(row: Row): boolean;
}

/** The station's records, tables and history on disk. Changes gather, and go out together in one synced write. */
export class StationStore implements RowStorage {
  private readonly writer: StoreWriter;
  /** What was on disk at the start. `null` until that has been read. */
  private loaded: Records | null = null;
  /** The records and rows that wait for a write, and those in the write that is under way, by their keys. */
  private records = new Map<string, object | null>();
  private writing = new Map<string, object | null>();
  private entries: HistoryEntry[] = [];
  /** The history on disk runs from `first` up to, but without, `next`. */
  private seq = { first: 1, next: 1 };

  constructor(
    open: () => Promise<Store>,
    private readonly historyLimit: number,
  ) {
    const failureText = { load: "cannot read its memory", save: "cannot write to its memory" };
    this.writer = new StoreWriter({ open, failureText });
    this.writer.register({ load: (store) => this.read(store), save: (store) => this.write(store) });
  }

  /** Set from a failure until `reopen` has succeeded. */
  get failure(): StationError | null {
    return this.writer.failure;
  }

  get hasUnsaved(): boolean {
    return this.records.size > 0 || this.entries.length > 0;
  }

  /** Call it first, and once. */
  load(): Promise<Records> {
    return this.writer.use(() => Promise.resolve(this.loaded ?? readRecords([])));
  }

  persist(key: string, record: object | null): void {
    this.records.set(RECORD + key, record);
  }

  writeRow(key: string, row: object | null): void {
    this.records.set(ROW + key, row);
  }

  /** Reads at once, so that a decision needs no second step. That costs LevelDB one block of 4 KB. */
  readRow(name: string): unknown {
    const key = ROW + name;
    const unsaved = [this.records, this.writing].find((changes) => changes.has(key));
    if (unsaved) return unsaved.get(key) ?? undefined;
    const store = this.readableStore();
    try {
      return store.getSync(key);
    } catch (error) {
      throw (this.writer.failure ??= storeFailure("cannot read its memory", error));
    }
  }

  append(entry: HistoryEntry): void {
    if (this.entries.length < MAX_WAITING) this.entries.push(entry);
  }

  /** Resolves once everything so far is on disk. */
  flush(): Promise<void> {
    return this.writer.save();
  }

  /**
   * Tries again after a failed write. A store that could not be loaded stays closed, because what has happened
   * since would overwrite what it holds.
   */
  reopen(): Promise<void> {
    return this.loaded ? this.writer.reopen() : this.writer.save();
  }

  history(query: HistoryQuery): Promise<HistoryPage> {
    const older = query.cursor === undefined ? {} : { lt: historyKey(query.cursor) };
    return this.search("the history", (store) => {
      const entries = store.values({ ...range(HISTORY), ...older, reverse: true });
      return pageOf(entries as AsyncIterable<NumberedEntry>, query);
    });
  }

  /** Lists the rows that are on disk. */
  rows<Row>(query: RowQuery<Row>): Promise<Page<Row>> {
    const { table, cursor, limit, reverse = false } = query;
    const prefix = `${ROW}${table}/`;
    const rest = cursor === undefined ? {} : { [reverse ? "lt" : "gt"]: prefix + cursor };
    return this.search(`the ${table}`, async (store) => {
      const entries: Row[] = [];
      let last = "";
      for await (const [key, row] of store.iterator({ ...range(prefix), ...rest, reverse })) {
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

  /** Reads beside the writes, so that a long search never delays one. */
  private async search<Found>(what: string, find: (store: Store) => Promise<Found>): Promise<Found> {
    const store = this.readableStore();
    try {
      return await find(store);
    } catch (error) {
      // Closing the store ends a search, and that is no fault of the disk's.
      throw this.writer.store ? storeFailure(`cannot read ${what}`, error) : (this.failure ?? nodeClosing());
    }
  }

  private async read(store: Store): Promise<void> {
    const entries = await store.iterator(range(RECORD)).all();
    const records = readRecords(entries.map(([key, value]) => [key.slice(RECORD.length), value]));
    const edge = async (reverse: boolean): Promise<number | undefined> => {
      const [key] = await store.keys({ ...range(HISTORY), reverse, limit: 1 }).all();
      return key === undefined ? undefined : Number(key.slice(HISTORY.length));
    };
    this.seq = { first: (await edge(false)) ?? 1, next: ((await edge(true)) ?? 0) + 1 };
    const last = (await store.get(historyKey(this.seq.next - 1))) as HistoryEntry | undefined;
    this.loaded = { ...records, lastEventAt: last?.time };
  }

  private async write(store: Store): Promise<void> {
    if (!this.hasUnsaved) return;
    const { records, entries, seq } = this;
    this.writing = records;
    this.records = new Map();
    this.entries = [];

    const next = seq.next + entries.length;
    const first = Math.max(
      seq.first,
      Math.min(next - this.historyLimit, seq.first + entries.length + MAX_PRUNED),
    );
    const operations: Operation[] = [];
    for (const [key, value] of records) {
      operations.push(value ? { type: "put", key, value } : { type: "del", key });
    }
    entries.forEach((entry, index) => {
      operations.push({
        type: "put",
        key: historyKey(seq.next + index),
        value: { seq: seq.next + index, ...entry },
      });
    });
    for (let old = seq.first; old < first; old++) operations.push({ type: "del", key: historyKey(old) });

    try {
      await store.batch(operations, { sync: true });
      this.seq = { first, next };
    } catch (error) {
      this.records = new Map([...records, ...this.records]);
      this.entries = [...entries, ...this.entries].slice(0, MAX_WAITING);
      throw error;
    } finally {
      this.writing = new Map();
    }
  }
}
