// What the families in `families/` share: the `Family` interface, and helpers to build queries and decode
// replies.
import { StationError } from "../../lib/core/errors";
import type { Battery, BatteryFault } from "../../lib/core/messages";
import type { DeviceQuery } from "../../lib/device/requester";
import { CATEGORY_BY_CODE, type FaultCode } from "./fault-codes";

type Match<R> = NonNullable<ReturnType<DeviceQuery<R>["match"]>>;

/** One set bit of a BMS's alarm words. A `state`, such as "switched off by command", is no fault. */
export type Flag = BatteryFault | { code: string; level: "state" };

/** What a BMS says about itself. */
export interface Identity extends Pick<Battery, "id" | "name"> {
  /** The firmware's major version. */
  firmware?: number;
}

/** What a BMS says about its pack, in V, A, %, Ah and °C. The current is positive while charging. */
export interface PackData {
  /** Only set by a family that sends the id together with the measurements. */
  id?: string | null;
  name?: string | undefined;
  voltage: number | null;
  current: number | null;
  soc: number | null;
  soh?: number;
  cycles: number | null;
  /** Empty unless every cell was read. */
  cells: number[];
  temperatures: number[];
  flags: Flag[];
  /** The BMS takes no charge, although no alarm may say so. */
  refusesCharge: boolean;
  /** The discharge FET is open, and not by a key switch, which a vehicle would close. */
  dischargeOff: boolean;
  details: Record<string, unknown>;
}

/** How a family sends requests to its BMS. Both methods repeat a request that gets lost. */
export interface Asker {
  ask<R>(this: void, query: DeviceQuery<R>): Promise<R>;
  /** Gives `null` if the BMS refuses the request or stays silent. */
  tryAsk<R>(this: void, query: DeviceQuery<R>): Promise<R | null>;
}

/** One maker's protocol. It only reads: no family has a request that changes a setting or a FET. */
export interface Family {
  title: string;
  baudRate: number;
  /** The silence that the BMS needs before a request. */
  gapMs: number;
  /** Its boards have addresses, and can share a line. */
  hasAddresses?: true;
  /** One request that every board of the family answers. */
  probe(address: number): DeviceQuery<unknown>;
  /** `identity` is the last one that was read, which may be that of an earlier pack. */
  read(asker: Asker, address: number, identity: Identity | null): Promise<PackData>;
  /** For a family whose id needs a request of its own. */
  identify?(address: number): DeviceQuery<Identity>;
  /** Every board answers that request, so silence means a lost frame. */
  alwaysIdentifies?: true;
}

function alarm(code: FaultCode, level: BatteryFault["level"]): Flag {
  const category = CATEGORY_BY_CODE[code];
  return { code, level, ...(category && { category }) };
}

export const fault = (code: FaultCode): Flag => alarm(code, "fault");
export const faults = (...codes: FaultCode[]): Flag[] => codes.map(fault);
export const warning = (code: FaultCode): Flag => alarm(code, "warning");
export const state = (code: string): Flag => ({ code, level: "state" });

/**
 * The flags of the bits that are set. A bit that `table` lacks is a fault, named by its number. `firstBit` is where
 * `bits` and `table` start in their field, and `prefix` names that field if the BMS has several.
 */
export function flagsIn(bits: number, table: readonly Flag[], firstBit = 0, prefix = ""): Flag[] {
  const flags: Flag[] = [];
  for (let bit = 0, rest = bits; rest !== 0; bit++, rest >>>= 1)
    if (rest & 1)
      flags.push(table[bit] ?? { code: `${prefix}PROTECTION_BIT_${firstBit + bit}`, level: "fault" });
  return flags;
}

/** K. The sensors of one cold pack are not this far apart. */
const MAX_SENSOR_SPREAD = 15;

/**
 * Leaves out the inputs without a sensor, on a board that gives them as `unplugged` °C. A pack can really be that
 * cold, so the value is believed unless there are other sensors, and all of them are far warmer.
 */
export function fittedSensors(temperatures: number[], unplugged: number): number[] {
  const others = temperatures.filter((celsius) => celsius !== unplugged);
  return others.length > 0 && Math.min(...others) > unplugged + MAX_SENSOR_SPREAD ? others : temperatures;
}

export function byteSum(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let total = 0;
  for (let at = start; at < end; at++) total += bytes[at] ?? 0;
  return total;
}

export function listOfLength<T>(length: number, item: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => item(index));
}

/**
 * Gives the first frame that `read` accepts. It gets the bytes from each place where `start` stands. A start can
 * also stand inside a frame's data, so after a refusal the search goes on one byte later.
 */
export function findFrame<R>(
  received: Buffer,
  start: number | Buffer,
  read: (bytes: Buffer) => Match<R> | null,
): Match<R> | null {
  for (let at = received.indexOf(start); at >= 0; at = received.indexOf(start, at + 1)) {
    const match = read(received.subarray(at));
    if (match) return match;
  }
  return null;
}

/** The same query, with its reply passed through `decode`. */
export function decoded<R, V>(query: DeviceQuery<R>, decode: (reply: R) => V): DeviceQuery<V> {
  return {
    ...query,
    match(received) {
      const match = query.match(received);
      if (!match) return null;
      const { value, length } = match;
      return { value: value instanceof StationError ? value : decode(value), length };
    },
  };
}

/** The text up to the first zero byte, without padding. */
export function textIn(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString("latin1", 0, end < 0 ? bytes.length : end).replace(/^ +|[ \xff]+$/g, "");
}

/** Factory default ids: a prompt, a model's name, a date, or a sample from the maker's manual. */
const DEFAULT_IDS = [
  /^input ?us/i,
  /^(JK|JBD|DALY|DL)[-_ ]?[A-Z]{1,3}\d{1,2}[A-Z]/i,
  /^[A-Z]P\d\dS\d{3}/,
  /^20[12]\d-?[01]\d-?[0-3]\d$/,
  /^(BT3072020120000200521001|60300001)$/,
  /^0?123456?7?8?9?0?$/,
  /^(.)\1*$/,
];

/** `null` for a text that many packs share, since the station would take them all for one pack. */
export function toPackId(text: string): string | null {
  const isSerial = /^[ -~]{5,}$/.test(text) && /\d/.test(text);
  return isSerial && !DEFAULT_IDS.some((pattern) => pattern.test(text)) ? text : null;
}
