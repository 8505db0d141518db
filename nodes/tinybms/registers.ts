// Register words to named values and back, by the table.
import { hex, round } from "../../lib/core/numbers";
import { SignalCodec } from "../../lib/protocol/signal";
import {
  type Block,
  CELL,
  type Option,
  type RegisterSignal,
  type RegisterSignals,
  SERIAL_NUMBER,
  VERSION,
} from "./table";

/** Words by address. */
export type Registers = Map<number, number>;

type ValueOf<S> = S extends { options: object } ? Option : number | null;
export type Decoded<T extends RegisterSignals> = { [Name in keyof T]: ValueOf<T[Name]> };
export type Version = Decoded<typeof VERSION> & { serialNumber: string | null };

/** Floats are rounded to a thousandth: the rest is the noise of single precision. */
const FLOAT_DECIMALS = 3;

export const addressesOf = ([address, count]: Block): number[] =>
  Array.from({ length: count }, (_, index) => address + index);

export const toRegisters = (address: number, words: readonly number[]): Registers =>
  new Map(words.map((word, index) => [address + index, word]));

export const blockOf = ({ address, type }: RegisterSignal): Block => [
  address,
  type === "u32" || type === "f32" ? 2 : 1,
];

const TYPES = {
  u16: { length: 16, type: "unsigned" },
  i16: { length: 16, type: "signed" },
  i8: { length: 8, type: "signed" },
  u32: { length: 32, type: "unsigned" },
  f32: { length: 32, type: "float" },
} as const;

const codecs = new WeakMap<Omit<RegisterSignal, "address">, SignalCodec<Option>>();

/** The codec of a signal within the bytes that `bytesAt` gives for its address. */
function codecOf(signal: Omit<RegisterSignal, "address">): SignalCodec<Option> {
  const known = codecs.get(signal);
  if (known) return known;
  const { length, type } = TYPES[signal.type ?? "u16"];
  const codec = new SignalCodec({
    startBit: signal.bits?.[0] ?? 0,
    length: signal.bits?.[1] ?? length,
    byteOrder: "little-endian",
    type,
    scale: signal.scale,
    valueNames: signal.options,
  });
  codecs.set(signal, codec);
  return codec;
}

/** The register at `address` and the next one, low byte first. */
function bytesAt(registers: Registers, address: number): Uint8Array {
  const [low, high] = [registers.get(address) ?? 0, registers.get(address + 1) ?? 0];
  return Uint8Array.of(low, low >> 8, high, high >> 8);
}

/** The scaled number in a signal's place, whether or not it is in range or stands for an option. */
export function numberIn(registers: Registers, signal: RegisterSignal): number {
  const value = codecOf(signal).readNumber(bytesAt(registers, signal.address));
  return signal.type === "f32" ? round(value, FLOAT_DECIMALS) : value;
}

/** `null` where the register holds no value. A code that the table lacks is given in hex. */
export function valueIn(registers: Registers, signal: RegisterSignal): Option | null {
  const value = numberIn(registers, signal);
  if (signal.options) return signal.options[value] ?? hex(value);
  const [min, max] = signal.range ?? [-Number.MAX_VALUE, Number.MAX_VALUE];
  return value >= min && value <= max ? value : null;
}

export function decode<T extends RegisterSignals>(signals: T, registers: Registers): Decoded<T> {
  const values = Object.entries(signals).map(([name, signal]) => [name, valueIn(registers, signal)]);
  return Object.fromEntries(values) as Decoded<T>;
}

/** Puts values in their places. The other bits of a shared register stay as they are. */
export function encode<T extends RegisterSignals>(
  signals: T,
  values: Partial<Record<keyof T, Option>>,
  registers: Registers,
): void {
  for (const [name, signal] of Object.entries(signals)) {
    const value = values[name];
    if (value !== undefined) put(registers, signal, value);
  }
}

function put(registers: Registers, signal: RegisterSignal, value: Option): void {
  const bytes = Buffer.from(bytesAt(registers, signal.address));
  codecOf(signal).write(bytes, value);
  for (const [index, address] of addressesOf(blockOf(signal)).entries())
    registers.set(address, bytes.readUInt16LE(2 * index));
}

/** V, in the order of the addresses. */
export const cellsIn = (registers: Registers, block: Block): number[] =>
  addressesOf(block).map((address) => codecOf(CELL).readNumber(bytesAt(registers, address)));

export function decodeVersion(registers: Registers): Version {
  const words = addressesOf(SERIAL_NUMBER).map((address) => registers.get(address) ?? 0);
  const isBlank = words.every((word) => word === 0) || words.every((word) => word === 0xffff);
  const serialNumber = isBlank ? null : words.map((word) => hex(word, 4).slice(2)).join("");
  return { ...decode(VERSION, registers), serialNumber };
}
