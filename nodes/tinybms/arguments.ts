// The arguments of the node's commands, as people type them.
import {
  choice,
  flag,
  integer,
  isRecord,
  number,
  optional,
  valueType,
  type ValueType,
  withDefault,
} from "../../lib/config/values";
import { badCommand, quote } from "../../lib/core/errors";
import { hex, round } from "../../lib/core/numbers";
import { addressesOf, type Registers, toRegisters } from "./registers";
import {
  LAST_REGISTER,
  type Option,
  type RegisterSignal,
  type SettingName,
  SETTINGS,
  WRITABLE,
} from "./table";

const MAX_WRITES = WRITABLE.last - WRITABLE.first + 1;
const WORD = integer(-0x8000, 0xffff);

export const writableAddress = integer(WRITABLE.first, WRITABLE.last);

/** A command's code as 13, "0x0D" or "0D". The first of `codes` is the default. */
export function via<T extends number>(codes: readonly [T, ...T[]]): ValueType<T> {
  const read = (value: unknown): T | undefined => {
    if (typeof value !== "string" && typeof value !== "number") return undefined;
    return codes.find((code) => code === Number(value) || code === Number(`0x${value}`));
  };
  return withDefault(valueType(`one of ${codes.map((code) => hex(code)).join(", ")}`, read), codes[0]);
}

function toWords(values: readonly unknown[]): number[] | undefined {
  if (values.length === 0 || values.length > MAX_WRITES) return undefined;
  const words = Array.from(values, (value) => WORD.read(value));
  return words.every((word) => word !== undefined) ? words.map((word) => word & 0xffff) : undefined;
}

export const words = valueType(`a list of up to ${MAX_WRITES} whole numbers from -32768 to 65535`, (value) =>
  toWords(Array.isArray(value) ? value : [value]),
);

export const wordsByAddress = valueType(
  `16-bit words by address from ${WRITABLE.first} to ${WRITABLE.last}, such as {"306": 2000}`,
  (value): Registers | undefined => {
    if (!isRecord(value)) return undefined;
    const values = toWords(Object.values(value));
    if (!values) return undefined;
    const addresses = Object.keys(value).map((key) => writableAddress.read(key));
    if (!addresses.every((address) => address !== undefined)) return undefined;
    const entries = addresses.map((address, index) => [address, values[index] ?? 0] as const);
    return new Set(addresses).size === addresses.length
      ? new Map(entries.sort(([a], [b]) => a - b))
      : undefined;
  },
);

export function addressesToRead(args: { address?: number; count?: number; addresses?: number[] }): number[] {
  const { address, count, addresses } = args;
  if (addresses && address === undefined && count === undefined) return addresses;
  if (addresses || address === undefined) throw badCommand("give either address and count, or addresses");
  if (address + (count ?? 1) - 1 > LAST_REGISTER) throw badCommand(`the registers end at ${LAST_REGISTER}`);
  return addressesOf([address, count ?? 1]);
}

export function registersToWrite(args: {
  address?: number;
  values?: number[];
  registers?: Registers;
}): Registers {
  const { address, values, registers } = args;
  if (registers && address === undefined && !values) return registers;
  if (registers || address === undefined || !values)
    throw badCommand("give either address and values, or registers");
  if (address + values.length - 1 > WRITABLE.last)
    throw badCommand(`the writable registers end at ${WRITABLE.last}`);
  return toRegisters(address, values);
}

/** A value between two steps is refused: rounding a cutoff could move it the unsafe way. */
function settingType({
  options,
  range: [min, max] = [0, 0],
  scale = 1,
  unit,
}: RegisterSignal): ValueType<Option> {
  if (options) {
    const names = Object.values(options).filter((option) => typeof option !== "boolean");
    return names.length > 0 ? choice(names) : flag;
  }
  const inRange = number(min, max);
  return valueType(
    `a number from ${min} to ${max}${unit ? ` ${unit}` : ""} in steps of ${scale}`,
    (value) => {
      const parsed = inRange.read(value);
      return parsed !== undefined && Number.isInteger(round(parsed / scale, 6)) ? parsed : undefined;
    },
  );
}

export const settingArguments = Object.fromEntries(
  Object.entries(SETTINGS).map(([name, signal]) => [name, optional(settingType(signal))]),
) as Record<SettingName, ValueType<Option | undefined>>;

/** Settings may stand beside the command's name, or under `settings` as in a result. */
export function flattenSettings(args: Record<string, unknown>): Record<string, unknown> {
  const nested = Object.entries(args).flatMap(([key, value]): [string, unknown][] =>
    key.toLowerCase() === "settings" && isRecord(value) ? Object.entries(value) : [[key, value]],
  );
  const seen = new Set<string>();
  for (const [key] of nested) {
    if (seen.has(key)) throw badCommand(`${quote(key)} is given twice`);
    seen.add(key);
  }
  return Object.fromEntries(nested);
}
