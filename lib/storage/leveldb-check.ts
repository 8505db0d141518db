// Checks a store's checksums before it is opened. classic-level cannot make LevelDB act on them: it silently drops
// a damaged stretch of its log and then deletes the log, and it reads tables unchecked. The formats are in
// LevelDB's doc/log_format.md, doc/table_format.md and db/version_edit.cc, and in Snappy's format_description.txt.
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

const LOG = { block: 32_768, header: 7, whole: 1, last: 4 };
const SECTOR = 512;
const TABLE = { footer: 48, snappy: 1 };
/** What follows each tag of a manifest record: `n` a number, `s` a string. */
const EDIT_FIELDS: Record<number, string> = {
  1: "s",
  2: "n",
  3: "n",
  4: "n",
  5: "ns",
  6: "nn",
  7: "nnnss",
  9: "n",
};
const EDIT = { logNumber: 2, deletedTable: 6, newTable: 7 };

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

/** CRC-32C, rotated and offset as LevelDB stores it. */
function checksum(data: Buffer): number {
  let crc = -1;
  for (let at = 0; at < data.length; at++)
    crc = (CRC_TABLE[(crc ^ (data[at] ?? 0)) & 0xff] ?? 0) ^ (crc >>> 8);
  return (((~crc >>> 15) | (~crc << 17)) + 0xa282ead8) >>> 0;
}

/** Reads a buffer from start to end. It throws on a read past the end. */
class Cursor {
  private at = 0;

  constructor(private readonly data: Buffer) {}

  get isDone(): boolean {
    return this.at >= this.data.length;
  }

  fixed(bytes: number): number {
    return this.take(bytes).readUIntLE(0, bytes);
  }

  varint(): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.fixed(1);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  take(length: number): Buffer {
    if (this.at + length > this.data.length) throw new Error("the data ends too soon");
    return this.data.subarray(this.at, (this.at += length));
  }
}

/**
 * A manifest whose last record a power cut has left partly as zeros. LevelDB refuses such a file, but opens it once
 * it is truncated to `goodBytes`.
 */
interface TornManifest {
  path: string;
  goodBytes: number;
}

/** Throws, naming the file, if the store in `folder` would lose or garble data when opened. Changes nothing. */
export async function checkStore(folder: string): Promise<TornManifest | null> {
  const names = await readdir(folder);
  const inspect = async <T>(name: string, check: (data: Buffer) => T): Promise<T> => {
    if (!names.includes(name)) throw new Error(`the store is damaged: ${name} is missing`);
    const data = await readFile(join(folder, name));
    try {
      return check(data);
    } catch {
      throw new Error(`the store is damaged: ${name} fails its integrity check`);
    }
  };
  const fileName = (number: number, kind: string): string => `${String(number).padStart(6, "0")}.${kind}`;

  const manifest = await inspect("CURRENT", manifestName);
  const { logNumber, tables, zerosAt } = await inspect(manifest, readManifest);
  // Files that the manifest does not name are leftovers of a crash, and may well be incomplete.
  for (const number of tables) await inspect(fileName(number, "ldb"), checkTable);
  const later = names.filter((name) => name.endsWith(".log") && parseInt(name) > logNumber);
  for (const name of logNumber > 0 ? [fileName(logNumber, "log"), ...later] : later)
    await inspect(name, readLog);
  return zerosAt === null ? null : { path: join(folder, manifest), goodBytes: zerosAt };
}

function manifestName(current: Buffer): string {
  const [, name] = /^(MANIFEST-\d+)\n$/.exec(current.toString()) ?? [];
  if (name === undefined) throw new Error("CURRENT names no manifest");
  return name;
}

function readManifest(data: Buffer): { logNumber: number; tables: Set<number>; zerosAt: number | null } {
  const { records, goodBytes } = readLog(data);
  const isZeroed = goodBytes < data.length && zerosFrom(data) < data.length;
  const live = { logNumber: 0, tables: new Set<number>(), zerosAt: isZeroed ? goodBytes : null };
  for (const record of records) {
    for (const cursor = new Cursor(record); !cursor.isDone;) {
      const tag = cursor.varint();
      const [first = 0, second = 0] = [...(EDIT_FIELDS[tag] ?? "")].map((kind) =>
        kind === "n" ? cursor.varint() : cursor.take(cursor.varint()).length,
      );
      if (tag === EDIT.logNumber) live.logNumber = first;
      else if (tag === EDIT.deletedTable) live.tables.delete(second);
      else if (tag === EDIT.newTable) live.tables.add(second);
    }
  }
  return live;
}

function readLog(data: Buffer): { records: Buffer[]; goodBytes: number } {
  const records: Buffer[] = [];
  let goodBytes = 0;
  let pieces: Buffer[] = [];
  for (let at = 0; at + LOG.header <= data.length;) {
    const room = LOG.block - (at % LOG.block);
    if (room < LOG.header) {
      at += room;
      continue;
    }
    const end = at + LOG.header + data.readUInt16LE(at + 4);
    if (!isFragment(data, at, end)) {
      if (isTorn(data, at, end)) break;
      throw new Error("a record fails its checksum");
    }
    pieces.push(data.subarray(at + LOG.header, end));
    if (data[at + 6] === LOG.whole || data[at + 6] === LOG.last) {
      records.push(Buffer.concat(pieces));
      pieces = [];
      goodBytes = end;
    }
    at = end;
  }
  return { records, goodBytes };
}

function isFragment(data: Buffer, at: number, end: number): boolean {
  return end <= data.length && data.readUInt32LE(at) === checksum(data.subarray(at + 6, end));
}

/**
 * ext4 can store a file's new length before its last sectors, which then read as zeros. Gives the offset of
 * those sectors.
 */
function zerosFrom(data: Buffer): number {
  return Math.ceil((data.findLastIndex((byte) => byte !== 0) + 1) / SECTOR) * SECTOR;
}

/** Whether the bad record at `at` is the last write, which a power cut interrupted and which was never acknowledged. */
function isTorn(data: Buffer, at: number, end: number): boolean {
  if (at > 0 && data.subarray(at).every((byte) => byte === 0)) return true;
  const hasType = (start: number): boolean =>
    (data[start + 6] ?? 0) >= LOG.whole && (data[start + 6] ?? 0) <= LOG.last;
  const writtenTo = Math.min(zerosFrom(data), data.length);
  if (writtenTo > at && writtenTo < at + LOG.header) return true;
  if (!hasType(at) || end <= writtenTo || (at % LOG.block) + end - at > LOG.block) return false;
  // A damaged length also points past what was written, but then the record is whole, or others follow it.
  if (isFragment(data, at, data.length)) return false;
  for (let next = at + LOG.header; next + LOG.header <= data.length; next++) {
    if (hasType(next) && isFragment(data, next, next + LOG.header + data.readUInt16LE(next + 4)))
      return false;
  }
  return true;
}

/** Checks every block of a table file. The footer points to two blocks, whose entries point to all the others. */
function checkTable(data: Buffer): void {
  const blockAt = (handle: Cursor): { body: Buffer; isCompressed: boolean } => {
    const start = handle.varint();
    const end = start + handle.varint();
    if (data.readUInt32LE(end + 1) !== checksum(data.subarray(start, end + 1))) {
      throw new Error("a block fails its checksum");
    }
    return { body: data.subarray(start, end), isCompressed: data[end] === TABLE.snappy };
  };
  const footer = new Cursor(data.subarray(-TABLE.footer));
  for (const { body, isCompressed } of [blockAt(footer), blockAt(footer)]) {
    const index = isCompressed ? decompress(body) : body;
    const restartBytes = 4 * (index.readUInt32LE(index.length - 4) + 1);
    for (const entries = new Cursor(index.subarray(0, -restartBytes)); !entries.isDone;) {
      const [, keyLength, valueLength] = [entries.varint(), entries.varint(), entries.varint()];
      entries.take(keyLength);
      blockAt(new Cursor(entries.take(valueLength)));
    }
  }
}

/** Decompresses Snappy data: a length, then literals and copies of earlier output. */
function decompress(compressed: Buffer): Buffer {
  const input = new Cursor(compressed);
  const output = Buffer.alloc(input.varint());
  for (let at = 0; !input.isDone;) {
    const tag = input.fixed(1);
    const [kind, size] = [tag & 3, tag >> 2];
    if (kind === 0) {
      at += input.take(1 + (size < 60 ? size : input.fixed(size - 59))).copy(output, at);
      continue;
    }
    const distance = kind === 1 ? ((tag >> 5) << 8) + input.fixed(1) : input.fixed(kind === 2 ? 2 : 4);
    for (const end = at + (kind === 1 ? 4 + (size & 7) : 1 + size); at < end; at++) {
      output[at] = output.readUInt8(at - distance);
    }
  }
  return output;
}
