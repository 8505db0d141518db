// The format of the history's index. One index block describes 256 consecutive entries, in 8 bytes each: the entry's
// time in seconds, and a fingerprint of its kind, slot, pack and rider. Each entry has its own time here, so a clock
// that jumps costs a search nothing. The index only rules entries out: those that remain are read and checked.
import type { HistoryEntry } from "../../../lib/core/listings";
import { foldId } from "../ids";
import type { HistoryQuery } from "./history";

export const BLOCK_ENTRIES = 256;

const ROW_BYTES = 8;
const CHECKSUM_AT = BLOCK_ENTRIES * ROW_BYTES;
const BLOCK_BYTES = CHECKSUM_AT + 4;
/** Goes into the checksum. Raise it with any change to this format, and stored blocks are built anew. */
const FORMAT = 1;

/** The bits of a fingerprint that each filter has. */
const BITS = { kind: 0x1, slot: 0x3fe, pack: 0x1ffc00, rider: 0xffe00000 };

type Filtered = Partial<Record<keyof typeof BITS, unknown>>;

export const blockOf = (seq: number): number => Math.floor(seq / BLOCK_ENTRIES);
export const firstSeqOf = (block: number): number => block * BLOCK_ENTRIES;

/** `entries` are by their `seq`. Those of other blocks are ignored, and pruned ones may be missing. */
export function encodeBlock(block: number, entries: ReadonlyMap<number, HistoryEntry>): Buffer {
  const bytes = Buffer.alloc(BLOCK_BYTES);
  for (let row = 0; row < BLOCK_ENTRIES; row++) {
    const entry = entries.get(firstSeqOf(block) + row);
    if (!entry) continue;
    bytes.writeUInt32LE(toSeconds(Number.isFinite(entry.time) ? entry.time : 0), row * ROW_BYTES);
    bytes.writeInt32LE(fingerprint(block, entry), row * ROW_BYTES + 4);
  }
  bytes.writeInt32LE(checksum(block, bytes), CHECKSUM_AT);
  return bytes;
}

export function isIntact(block: number, bytes: Buffer | undefined): bytes is Buffer {
  return bytes?.length === BLOCK_BYTES && bytes.readInt32LE(CHECKSUM_AT) === checksum(block, bytes);
}

/** The `seq` of each entry in an intact block that may match the query's filters, newest first. */
export function candidatesIn(block: number, bytes: Buffer, query: HistoryQuery): number[] {
  const from = toSeconds(query.from ?? -Infinity);
  const to = toSeconds(query.to ?? Infinity);
  const mask =
    (query.kind === undefined ? 0 : BITS.kind) |
    (query.slot === undefined ? 0 : BITS.slot) |
    (query.pack === undefined ? 0 : BITS.pack) |
    (query.rider === undefined ? 0 : BITS.rider);
  const wanted = fingerprint(block, query) & mask;
  const view = viewOf(bytes);
  const candidates: number[] = [];
  for (let row = BLOCK_ENTRIES - 1; row >= 0; row--) {
    if ((view.getInt32(row * ROW_BYTES + 4, true) & mask) !== wanted) continue;
    const seconds = view.getUint32(row * ROW_BYTES, true);
    if (seconds >= from && seconds <= to) candidates.push(firstSeqOf(block) + row);
  }
  return candidates;
}

/** Times before 1970 or after 2106 count as those limits, which keeps their order. */
function toSeconds(time: number): number {
  return Math.min(Math.max(Math.floor(time / 1000), 0), 0xffffffff);
}

function fingerprint(block: number, { kind, slot, pack, rider }: Filtered): number {
  return (
    (kind === "charge" ? BITS.kind : 0) |
    ((hashSlot(block, slot) << 1) & BITS.slot) |
    (hashId(block, pack) & BITS.pack) |
    (hashId(block, rider) & BITS.rider)
  );
}

/** The slot has 9 bits. Slots up to 511 never collide with each other, and a higher one collides with a different slot in each block. */
function hashSlot(block: number, slot: unknown): number {
  return typeof slot === "number" ? slot + mix(seedOf(block), slot >> 9) : 0;
}

/** The block's number seeds the hash, so that a rare id cannot collide with a frequent one all through the history. */
function hashId(block: number, id: unknown): number {
  const text = typeof id === "string" ? foldId(id) : "";
  let hash = seedOf(block);
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return mix(hash, text.length);
}

function checksum(block: number, bytes: Buffer): number {
  const view = viewOf(bytes);
  let sum = seedOf(block);
  for (let at = 0; at < CHECKSUM_AT; at += 4) sum = mix(sum, view.getInt32(at, true));
  return sum;
}

/** Never 0, with which a block of zeros would pass its checksum. The constant is higher than any block's number. */
function seedOf(block: number): number {
  return mix(0x7f000000 + FORMAT, block);
}

/** One step of a multiplicative hash of 32 bits. */
function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
