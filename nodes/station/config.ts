import { z } from "zod";
import {
  flag,
  integer,
  isBlank,
  isListOf,
  isRecord,
  limitFields,
  number,
  optional,
  parse,
  resolveLimits,
  text,
  type Values,
  valueType,
  withDefault,
} from "../../lib/config/values";
import { asStationError, badConfig, quote } from "../../lib/core/errors";
import { MAX_SLOT_NUMBER } from "../../lib/core/messages";
import { type ChargeLimits, LIMIT_PRESETS } from "../../lib/safety/guard";
import { type Address, keyOf, nameOf } from "./devices/devices";

export const MAX_SLOTS = 1000;
export const MAX_WATTS = 10_000_000;
export const PARTS = ["battery", "presence", "switch", "charger", "lock"] as const;
export type Part = (typeof PARTS)[number];

export interface SlotLimits extends ChargeLimits {
  /** %, at which charging ends */
  targetSoc: number;
  /** %, from which a pack is given out */
  readySoc: number;
  maxChargeMinutes: number;
  /** °C per minute */
  maxTemperatureRise: number;
  /** °C, the window in which a pack is given out */
  minRideTemperature: number;
  maxRideTemperature: number;
  /** W that the slot's charger can deliver. `undefined`: not configured. */
  chargerWatts: number | undefined;
}

export interface Row {
  slot: number;
  parts: Partial<Record<Part, Address>>;
  limits: SlotLimits;
}

export interface StationSettings {
  stationId: string;
  limits: SlotLimits;
  rows: Row[];
  emergencyInputs: Address[];
  /** W */
  ceiling: number | null;
  staggerMs: number;
  maxWaitMs: number;
  swapTimeoutMs: number;
  handBackRejected: boolean;
  historyLimit: number;
}

const DEFAULT_LIMITS: SlotLimits = {
  ...LIMIT_PRESETS.nmc,
  targetSoc: 100,
  readySoc: 90,
  maxChargeMinutes: 600,
  maxTemperatureRise: 10,
  minRideTemperature: -10,
  maxRideTemperature: 50,
  chargerWatts: undefined,
};

function toAddress(value: unknown): Address | undefined {
  const line = text(110).safeParse(value).data;
  if (line === undefined) return undefined;
  const [, device = line, slot] = /^(.*?)\s*\/\s*(\d+)$/.exec(line) ?? [];
  if (device === "" || device.endsWith("/")) return undefined;
  if (slot === undefined) return { device };
  return Number(slot) >= 1 && Number(slot) <= MAX_SLOT_NUMBER ? { device, slot: Number(slot) } : undefined;
}

const address = optional(valueType('a device id, or one with a slot such as "bss/3"', toAddress));

const addressList = valueType("up to 100 device ids with commas between them", (value) => {
  const names: unknown = typeof value === "string" ? value.split(/[,;\r\n]/) : value;
  const given = (Array.isArray(names) ? names : [names]).filter((name) => !isBlank(name));
  const addresses = given.slice(0, 100).flatMap((name) => toAddress(name) ?? []);
  return addresses.length === given.length ? addresses : undefined;
});

/** A list, or the same as JSON text, which is how an environment variable gives it. */
const rowList = valueType(`a list of up to ${MAX_SLOTS} rows`, (value) => {
  try {
    const list: unknown = typeof value === "string" ? JSON.parse(value) : value;
    return isListOf(list, MAX_SLOTS, isRecord) ? list : undefined;
  } catch {
    return undefined;
  }
});

const slotLimitFields = {
  ...limitFields,
  targetSoc: optional(number(10, 100)),
  readySoc: optional(number(1, 100)),
  maxChargeMinutes: optional(number(1, 10_080)),
  maxTemperatureRise: optional(number(4, 100)),
  minRideTemperature: optional(number(-40, 30)),
  maxRideTemperature: optional(number(10, 60)),
  chargerWatts: optional(number(1, 100_000)),
};

const rowFields = {
  slot: integer(1, MAX_SLOT_NUMBER),
  battery: address,
  presence: address,
  switch: address,
  charger: address,
  lock: address,
  ...slotLimitFields,
};
const ROW = z.object(rowFields);

export const stationFields = {
  stationId: withDefault(text(), "station"),
  slots: withDefault(rowList, []),
  emergencyInputs: withDefault(addressList, []),
  ...slotLimitFields,
  budgetWatts: optional(number(0, MAX_WATTS)),
  staggerMs: withDefault(integer(0, 600_000), 1000),
  maxWaitMinutes: withDefault(number(1, 10_080), 240),
  swapTimeoutSeconds: withDefault(number(1, 3600), 120),
  handBackRejected: withDefault(flag, false),
  historyLimit: withDefault(integer(100, 200_000), 20_000),
};

export function toSettings(config: Values<typeof stationFields>): StationSettings {
  const limits = resolveSlotLimits(config, DEFAULT_LIMITS);
  const rows = config.slots.flatMap((row, index) => {
    try {
      return Object.values(row).every(isBlank) ? [] : [readRow(row, limits)];
    } catch (error) {
      throw asStationError(error).about(`row ${index + 1} of the slot table`);
    }
  });
  refuseSharing(rows);
  return {
    stationId: config.stationId,
    limits,
    rows,
    emergencyInputs: config.emergencyInputs,
    ceiling: config.budgetWatts ?? null,
    staggerMs: config.staggerMs,
    maxWaitMs: config.maxWaitMinutes * 60_000,
    swapTimeoutMs: config.swapTimeoutSeconds * 1000,
    handBackRejected: config.handBackRejected,
    historyLimit: config.historyLimit,
  };
}

function resolveSlotLimits(given: Values<typeof slotLimitFields>, inherited: SlotLimits): SlotLimits {
  const targetSoc = given.targetSoc ?? inherited.targetSoc;
  const readySoc = given.readySoc ?? Math.min(inherited.readySoc, targetSoc);
  if (readySoc > targetSoc)
    throw badConfig(`readySoc (${readySoc}) must not be above targetSoc (${targetSoc})`);
  const limits = resolveLimits(given, inherited);
  const minRideTemperature = given.minRideTemperature ?? inherited.minRideTemperature;
  const maxRideTemperature = given.maxRideTemperature ?? inherited.maxRideTemperature;
  if (minRideTemperature >= maxRideTemperature)
    throw badConfig("minRideTemperature must be below maxRideTemperature");
  return {
    ...limits,
    minRideTemperature,
    maxRideTemperature,
    targetSoc,
    readySoc,
    maxChargeMinutes: given.maxChargeMinutes ?? inherited.maxChargeMinutes,
    maxTemperatureRise: given.maxTemperatureRise ?? inherited.maxTemperatureRise,
    chargerWatts: given.chargerWatts ?? inherited.chargerWatts,
  };
}

function readRow(saved: Record<string, unknown>, inherited: SlotLimits): Row {
  const names = Object.keys(rowFields);
  // A misspelt limit would otherwise leave the slot on the station's wider one.
  const unknown = Object.keys(saved).find((name) => !names.includes(name) && !isBlank(saved[name]));
  if (unknown !== undefined)
    throw badConfig(`it has no field ${quote(unknown)}. It takes ${names.join(", ")}`);
  const row = parse(ROW, Object.fromEntries(names.map((name) => [name, saved[name]])), "BAD_CONFIG");
  const parts = Object.fromEntries(PARTS.flatMap((part) => (row[part] ? [[part, row[part]]] : [])));
  return { slot: row.slot, parts, limits: resolveSlotLimits(row, inherited) };
}

function refuseSharing(rows: Row[]): void {
  const numbers = new Set<number>();
  const owners = new Map<string, number>();
  for (const { slot, parts } of rows) {
    if (numbers.has(slot)) throw badConfig(`slot ${slot} has two rows in the slot table`);
    numbers.add(slot);
    for (const part of Object.values(parts)) {
      const owner = owners.get(keyOf(part)) ?? slot;
      if (owner !== slot) throw badConfig(`slots ${owner} and ${slot} both name ${quote(nameOf(part))}`);
      owners.set(keyOf(part), slot);
    }
  }
}
