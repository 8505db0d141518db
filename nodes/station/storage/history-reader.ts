// Reads history entries and index blocks from the store, in steps that are too small to hold up the event loop.
import type { Snapshot } from "classic-level";
import type { NumberedEntry } from "../../../lib/core/listings";
import type { Store } from "../../../lib/storage/store";
import type { HistoryQuery } from "./history";
import { BLOCK_ENTRIES, blockOf, candidatesIn, firstSeqOf, isIntact } from "./history-index";
import { HISTORY, historyKey, indexKey, keysUnder, numberInKey } from "./keys";

/** Index blocks have 2 KB each. */
const INDEX_BLOCKS_PER_READ = 64;
/** Entries that are at most this far apart are read as one range. */
const MAX_STEP = 4;
/** Writes and serial ports use the same threads as these reads, and must not wait behind many. */
const PARALLEL_READS = 8;
/** Without this, classic-level hands over 16 KB at a time. */
const READ_AHEAD = { highWaterMarkBytes: 256 * 1024 };

/** The entries from `first` up to, but not including, `next`. */
export interface SeqRange {
  first: number;
  next: number;
}

/** Gives the entries by their `seq`, oldest first. */
export async function readEntries(
  store: Store,
  { first, next }: SeqRange,
  snapshot?: Snapshot,
  limit = Infinity,
): Promise<Map<number, NumberedEntry>> {
  const range = { gte: historyKey(first), lt: historyKey(next), limit };
  const found = await store.iterator<string, NumberedEntry>({ ...range, ...READ_AHEAD, snapshot }).all();
  return new Map(found.map(([key, entry]) => [numberInKey(key), entry]));
}

/** The part of `range` that lies in `block`. */
export function partIn(block: number, { first, next }: SeqRange): SeqRange {
  return { first: Math.max(first, firstSeqOf(block)), next: Math.min(next, firstSeqOf(block + 1)) };
}

/**
 * Gives every entry that matches `query`, and some that do not, newest first. They come from one snapshot of the
 * store. A full block whose index is missing or damaged is read whole, and reported to `onUnindexed`.
 */
export async function* readCandidates(
  store: Store,
  stored: SeqRange,
  query: HistoryQuery,
  onUnindexed: (block: number) => void,
): AsyncGenerator<NumberedEntry> {
  const snapshot = store.snapshot();
  try {
    // The newest block has no index until it is full. The snapshot may hold a write that `stored` does not count yet.
    const newest = firstSeqOf(blockOf(stored.next));
    const { cursor = Infinity } = query;
    if (cursor > newest) {
      const lt = cursor === Infinity ? keysUnder(HISTORY).lt : historyKey(cursor);
      yield* store.values<string, NumberedEntry>({ gte: historyKey(newest), lt, reverse: true, snapshot });
    }

    const older = { first: stored.first, next: Math.min(cursor, newest) };
    // One entry more than the page holds tells whether a further page follows.
    const entriesPerRead = Math.min(query.limit + 1, BLOCK_ENTRIES);
    const listed: number[] = [];
    for await (const blocks of readIndex(store, older, snapshot)) {
      for (const [block, bytes] of blocks) {
        const part = partIn(block, older);
        if (isIntact(block, bytes)) {
          listed.push(
            ...candidatesIn(block, bytes, query).filter((seq) => seq >= part.first && seq < part.next),
          );
          while (listed.length >= entriesPerRead)
            yield* readListed(store, listed.splice(0, entriesPerRead), snapshot);
        } else {
          onUnindexed(block);
          yield* readListed(store, listed.splice(0), snapshot);
          yield* [...(await readEntries(store, part, snapshot)).values()].reverse();
        }
      }
    }
    yield* readListed(store, listed, snapshot);
  } finally {
    await snapshot.close();
  }
}

/**
 * Gives the entries of `seqs`, which are newest first, and those in small gaps between them. It reads ranges instead
 * of single keys: LevelDB answers many reads of single keys by compacting its files, which wears an SD card.
 */
async function* readListed(store: Store, seqs: number[], snapshot: Snapshot): AsyncGenerator<NumberedEntry> {
  const ranges: SeqRange[] = [];
  for (const seq of seqs) {
    const last = ranges.at(-1);
    if (last && last.first - seq <= MAX_STEP) last.first = seq;
    else ranges.push({ first: seq, next: seq + 1 });
  }
  while (ranges.length > 0) {
    const reads = ranges.splice(0, PARALLEL_READS).map((range) => readEntries(store, range, snapshot));
    for (const entries of await Promise.all(reads)) yield* [...entries.values()].reverse();
  }
}

/** Gives each block of `range` with its stored index, if it has one. They come in groups, newest first. */
export async function* readIndex(
  store: Store,
  range: SeqRange,
  snapshot?: Snapshot,
): AsyncGenerator<[block: number, bytes: Buffer | undefined][]> {
  if (range.first >= range.next) return;
  const oldest = blockOf(range.first);
  for (let top = blockOf(range.next - 1); top >= oldest; top -= INDEX_BLOCKS_PER_READ) {
    const count = Math.min(INDEX_BLOCKS_PER_READ, top - oldest + 1);
    const keys = { gte: indexKey(top - count + 1), lte: indexKey(top) };
    const options = { ...keys, ...READ_AHEAD, valueEncoding: "buffer", snapshot };
    const found = new Map(await store.iterator<string, Buffer>(options).all());
    yield Array.from({ length: count }, (_, age) => [top - age, found.get(indexKey(top - age))]);
  }
}
