// Frames: 0xAA, a command, its data, and CRC-16/MODBUS. Nothing is escaped, so 0xAA may stand anywhere.
import { crc16, withCrc } from "../../lib/protocol/crc16";
import { type Registers, toRegisters } from "./registers";

export const BAUD_RATE = 115_200;
export const START = 0xaa;
export const NACK = 0x00;
export const ACK = 0x01;
/** The error code in the list of UART requests. Real firmware sends `NACK`. */
const DOCUMENTED_ERROR = 0x81;
export const COMMAND_ERROR = 0x00;
export const CRC_ERROR = 0x01;

export const READ_COMMANDS = [0x03, 0x07, 0x09] as const;
export const WRITE_COMMANDS = [0x0d, 0x0b, 0x10] as const;
type ReadCommand = (typeof READ_COMMANDS)[number];
export type WriteCommand = (typeof WRITE_COMMANDS)[number];

/** Registers in one request. Past 63 bytes the native commands split packets in an undocumented way. */
export const MAX_REGISTERS = { 0x03: 125, 0x07: 31, 0x09: 15, 0x0b: 30, 0x0d: 15, 0x10: 100 };

export const ACTIONS = { "clear-events": 0x01, "clear-statistics": 0x02, restart: 0x05 };
export const SETTINGS_TABLES = { minimum: 0x01, maximum: 0x02, default: 0x03, current: 0x04 };

/** A request, and how to recognise its reply. */
export interface BmsQuery<R> {
  request: Buffer;
  /** The bytes that follow 0xAA in the reply. Replies with the same head cannot be told apart. */
  head: readonly number[];
  /** Bytes between the head and the CRC. `counted`: the first of them says how many follow. */
  size: number | "counted";
  /** Gives `undefined` if the data shows that the reply belongs to another request. */
  read(data: Buffer): R | undefined;
}

type Answer<R> = { result: R } | { error: number };
/** An answer, and the length of its frame. */
type Found<R> = { value: Answer<R>; length: number };

const little = (word: number): number[] => [word & 0xff, word >> 8];
const big = (word: number): number[] => [word >> 8, word & 0xff];
export const frame = (...bytes: number[]): Buffer => withCrc([START, ...bytes]);

export function wordsOf(data: Buffer, order: "LE" | "BE" = "LE"): number[] {
  return Array.from({ length: data.length >> 1 }, (_, index) => data[`readUInt16${order}`](2 * index));
}

export function readBlock(via: 0x03 | 0x07, address: number, count: number): BmsQuery<Registers> {
  return {
    request: via === 0x03 ? frame(via, ...big(address), 0, count) : frame(via, count, ...little(address)),
    head: [via, 2 * count],
    size: 2 * count,
    read: (data) => toRegisters(address, wordsOf(data, via === 0x03 ? "BE" : "LE")),
  };
}

/** The only read whose reply says which registers it holds. */
export function readScattered(addresses: readonly number[]): BmsQuery<Registers> {
  return {
    request: frame(0x09, 2 * addresses.length, ...addresses.flatMap(little)),
    head: [0x09, 4 * addresses.length],
    size: 4 * addresses.length,
    read(data) {
      if (addresses.some((address, index) => data.readUInt16LE(4 * index) !== address)) return undefined;
      return new Map(addresses.map((address, index) => [address, data.readUInt16LE(4 * index + 2)]));
    },
  };
}

function acknowledged(command: number, ...data: number[]): BmsQuery<true> {
  return { request: frame(command, ...data), head: [ACK, command], size: 0, read: () => true };
}

/**
 * One packet of writes. For 0x0B and 0x10 the addresses must be consecutive. The length byte of 0x0B counts
 * the address in the vendor's layout, and leaves it out (`shortLength`) in the request document's.
 */
export function write(via: WriteCommand, registers: Registers, shortLength = false): BmsQuery<true> {
  const [address = 0] = registers.keys();
  const words = [...registers.values()];
  const bytes = 2 * words.length;
  if (via === 0x0d) return acknowledged(via, 2 * bytes, ...[...registers].flat().flatMap(little));
  if (via === 0x0b)
    return acknowledged(via, shortLength ? bytes : bytes + 2, ...[address, ...words].flatMap(little));
  const head = [via, ...big(address), 0, words.length];
  return { request: frame(...head, bytes, ...words.flatMap(big)), head, size: 0, read: () => true };
}

export const act = (action: keyof typeof ACTIONS): BmsQuery<true> => acknowledged(0x02, ACTIONS[action]);

export function readSettingsTable(
  table: keyof typeof SETTINGS_TABLES,
  address: number,
  count: number,
): BmsQuery<Registers> {
  return {
    request: frame(0x1d, SETTINGS_TABLES[table], 0, count),
    head: [0x1d, 2 * count],
    size: 2 * count,
    read: (data) => toRegisters(address, wordsOf(data)),
  };
}

/** Cuts addresses, in their order, into what one request of that command can carry. */
export function packets(via: ReadCommand | WriteCommand, addresses: Iterable<number>): number[][] {
  const isScattered = via === 0x09 || via === 0x0d;
  const result: number[][] = [];
  for (const address of addresses) {
    const last = result.at(-1);
    if (last && last.length < MAX_REGISTERS[via] && (isScattered || last.at(-1) === address - 1))
      last.push(address);
    else result.push([address]);
  }
  return result;
}

export function reads(via: ReadCommand, addresses: readonly number[]): BmsQuery<Registers>[] {
  return packets(via, addresses).map((packet) =>
    via === 0x09 ? readScattered(packet) : readBlock(via, packet[0] ?? 0, packet.length),
  );
}

/** Finds the answer to `query` among broadcast text, noise and the answers to other requests. */
export function findAnswer<R>(query: BmsQuery<R>, received: Buffer, takesRefusal = true): Found<R> | null {
  for (let at = received.indexOf(START); at >= 0; at = received.indexOf(START, at + 1)) {
    const bytes = received.subarray(at);
    const match = replyAt(query, bytes) ?? (takesRefusal ? refusalAt(query, bytes) : null);
    if (match) return match;
  }
  return null;
}

const isWhole = (bytes: Buffer, length: number): boolean =>
  bytes.length >= length && crc16(bytes, 0, length) === 0;

function replyAt<R>(query: BmsQuery<R>, bytes: Buffer): Found<R> | null {
  const { head, size } = query;
  if (head.some((byte, index) => bytes[index + 1] !== byte)) return null;
  const start = 1 + head.length + (size === "counted" ? 1 : 0);
  const end = start + (size === "counted" ? (bytes[start - 1] ?? 0) : size);
  const result = isWhole(bytes, end + 2) ? query.read(bytes.subarray(start, end)) : undefined;
  return result === undefined ? null : { value: { result }, length: end + 2 };
}

function refusalAt({ request }: BmsQuery<unknown>, bytes: Buffer): Found<never> | null {
  if (bytes[1] !== NACK && bytes[1] !== DOCUMENTED_ERROR) return null;
  if (bytes[2] === request[1] && isWhole(bytes, 6))
    return { value: { error: bytes.readUInt8(3) }, length: 6 };
  // The document gives no layout for 0x81, so any short frame with that code counts.
  const length =
    bytes[1] === DOCUMENTED_ERROR ? [4, 5, 6, 7].find((each) => isWhole(bytes, each)) : undefined;
  return length === undefined ? null : { value: { error: COMMAND_ERROR }, length };
}
