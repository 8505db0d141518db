// Register words to named values and back, by the table.
import { hex, round } from "../../lib/core/numbers";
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

/** The scaled number in a signal's place, whether or not it is in range or stands for an option. */
export function numberIn(registers: Registers, signal: RegisterSignal): number {
  const { address, type, bits: [first, width] = [0, 16], scale = 1 } = signal;
  const bytes = Buffer.alloc(4);
  bytes.writeUInt16LE(((registers.get(address) ?? 0) >> first) & (2 ** width - 1));
  bytes.writeUInt16LE(blockOf(signal)[1] === 2 ? (registers.get(address + 1) ?? 0) : 0, 2);
  if (type === "f32") return round(bytes.readFloatLE(), FLOAT_DECIMALS);
  const raw = type === "i16" ? bytes.readInt16LE() : type === "i8" ? bytes.readInt8() : bytes.readUInt32LE();
  return round(raw * scale, 6);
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
  const { address, type, bits: [first, width] = [0, 16], scale = 1, options } = signal;
  const code = options && Object.entries(options).find(([, option]) => option === value)?.[0];
  const bytes = Buffer.alloc(4);
  if (type === "f32") bytes.writeFloatLE(Number(value));
  else bytes.writeUInt32LE(Math.round(Number(code ?? value) / scale) >>> 0);
  const mask = (2 ** width - 1) << first;
  registers.set(address, ((registers.get(address) ?? 0) & ~mask) | ((bytes.readUInt16LE() << first) & mask));
  if (blockOf(signal)[1] === 2) registers.set(address + 1, bytes.readUInt16LE(2));
}

/** V, in the order of the addresses. */
export const cellsIn = (registers: Registers, block: Block): number[] =>
  addressesOf(block).map((address) => numberIn(registers, { address, ...CELL }));

export function decodeVersion(registers: Registers): Version {
  const words = addressesOf(SERIAL_NUMBER).map((address) => registers.get(address) ?? 0);
  const isBlank = words.every((word) => word === 0) || words.every((word) => word === 0xffff);
  const serialNumber = isBlank ? null : words.map((word) => hex(word, 4).slice(2)).join("");
  return { ...decode(VERSION, registers), serialNumber };
}
