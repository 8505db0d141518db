import { randomUUID } from "node:crypto";
import type { HistoryEntry } from "../../../lib/core/listings";
import type { Store } from "../../../lib/storage/store";
import { type HistoryPage, type HistoryQuery, pageOf } from "./history";
import { blockOf, encodeBlock } from "./history-index";
import { partIn, readCandidates, readEntries, type SeqRange } from "./history-reader";
import { IndexBuilder } from "./index-builder";
import { HISTORY, historyKey, indexKey, keysUnder, numberInKey, type Operation, RUNS } from "./keys";

/** The most entries that may wait for a disk which is slow or has failed. Further ones are dropped. */
const MAX_WAITING = 5000;
/** After `historyLimit` was lowered, one write removes at most this many entries more than it adds. */
const MAX_PRUNED = 1000;
/** The store remembers where this many runs began. */
const MAX_RUNS = 200;

/** One run of the station, from its start to its close. `first` is the `seq` of its first entry. */
export interface StoredRun {
  id: string;
  first: number;
}

/** The history's entries and their index in the station's store. */
export class HistoryStore {
  /** The present run, and how many entries it has added. */
  readonly run = { id: randomUUID(), entries: 0 };
  /** Oldest first, and the present run last. It is empty until the store has been loaded. */
  runs: StoredRun[] = [];
  private readonly builder = new IndexBuilder();
  /** An entry waits here until it is on disk. */
  private readonly waiting: HistoryEntry[] = [];
  private stored: SeqRange = { first: 1, next: 1 };

  constructor(private readonly limit: number) {}

  get hasUnsaved(): boolean {
    return this.waiting.length > 0 || this.builder.unsaved.size > 0;
  }

  /** Gives the newest entry, if there is one. */
  async load(store: Store): Promise<HistoryEntry | undefined> {
    const edge = async (reverse: boolean): Promise<number | undefined> => {
      const [key] = await store.keys({ ...keysUnder(HISTORY), reverse, limit: 1 }).all();
      return key === undefined ? undefined : numberInKey(key);
    };
    this.stored = { first: (await edge(false)) ?? 1, next: ((await edge(true)) ?? 0) + 1 };
    const newest = (await store.get(historyKey(this.stored.next - 1))) as HistoryEntry | undefined;
    const earlier = ((await store.get(RUNS)) ?? []) as StoredRun[];
    const runs = [...earlier, { id: this.run.id, first: this.stored.next }].slice(-MAX_RUNS);
    await store.put(RUNS, runs, { sync: true });
    this.runs = runs;
    return newest;
  }

  /** Goes on building what the index lacks, in the background. */
  resumeIndexing(store: Store): void {
    this.builder.resume(store, this.stored);
  }

  append(entry: HistoryEntry): void {
    if (this.waiting.length >= MAX_WAITING) return;
    this.waiting.push(entry);
    this.run.entries++;
  }

  /** Searches the entries that are on disk. */
  search(store: Store, query: HistoryQuery): Promise<HistoryPage> {
    const candidates = readCandidates(store, this.stored, query, (block) => this.builder.recheck(block));
    return pageOf(candidates, query);
  }

  /** Hands `commit` the changes to entries and index, for one atomic write. If it fails, the entries wait on. */
  async save(store: Store, commit: (operations: Operation[]) => Promise<void>): Promise<void> {
    const [waiting, before] = [[...this.waiting], this.stored];
    const next = before.next + waiting.length;
    const pruneTo = Math.min(next - this.limit, before.first + waiting.length + MAX_PRUNED);
    const after = { first: Math.max(before.first, pruneTo), next };
    const added = new Map(waiting.map((entry, index) => [before.next + index, entry]));
    const blocks = new Map([...this.builder.unsaved, ...(await this.indexFilledBlocks(store, added, after))]);
    await commit([...entryOperations(added, before, after), ...indexOperations(blocks, before, after)]);
    this.stored = after;
    this.waiting.splice(0, waiting.length);
    for (const block of blocks.keys()) this.builder.unsaved.delete(block);
  }

  /** A block's index is written once, with the entry that fills the block. Its earlier entries are read back for it. */
  private async indexFilledBlocks(
    store: Store,
    added: Map<number, HistoryEntry>,
    after: SeqRange,
  ): Promise<Map<number, Buffer>> {
    const blocks = new Map<number, Buffer>();
    const firstFilled = blockOf(this.stored.next);
    for (let block = firstFilled; block < blockOf(after.next); block++) {
      if (block > firstFilled) {
        blocks.set(block, encodeBlock(block, added));
        continue;
      }
      // An entry that cannot be read must not fail the write. Its block stays without an index.
      const earlier = await readEntries(store, partIn(block, this.stored)).catch(() => null);
      if (earlier) blocks.set(block, encodeBlock(block, new Map([...earlier, ...added])));
    }
    return blocks;
  }
}

function* entryOperations(
  added: Map<number, HistoryEntry>,
  before: SeqRange,
  after: SeqRange,
): Iterable<Operation> {
  for (const [seq, entry] of added) yield { type: "put", key: historyKey(seq), value: { seq, ...entry } };
  for (let seq = before.first; seq < after.first; seq++) yield { type: "del", key: historyKey(seq) };
}

/** A block's index is removed with the last of its entries. */
function* indexOperations(
  blocks: Map<number, Buffer>,
  before: SeqRange,
  after: SeqRange,
): Iterable<Operation> {
  const oldest = blockOf(after.first);
  for (const [block, value] of blocks) {
    if (block >= oldest) yield { type: "put", key: indexKey(block), value, valueEncoding: "buffer" };
  }
  for (let block = blockOf(before.first); block < oldest; block++)
    yield { type: "del", key: indexKey(block) };
}
