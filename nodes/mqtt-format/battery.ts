// Converts the topics' fields to a `Battery`, and back.
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { Battery, BatteryFault, FaultCategory } from "../../lib/core/messages";
import { round } from "../../lib/core/numbers";
import {
  CELLS,
  type Field,
  FIELDS_PER_TOPIC,
  PACK,
  signed,
  STATUS,
  TEMPERATURES,
  type Topic,
} from "./protocol";

/** Steps per volt in the cell topics. Publishers disagree. */
export const CELL_UNITS = { mV: 1000, "10mV": 100, "100mV": 10, V: 1 } as const;

export interface Dialect {
  cellUnit: keyof typeof CELL_UNITS;
  /** The topics count charging as negative. */
  invertCurrent: boolean;
}

type Frames = ReadonlyMap<Topic, readonly Field[]>;
export type Encodable = Pick<
  Battery,
  "voltage" | "current" | "soc" | "cells" | "temperatures" | "faults" | "details"
>;

interface Flag {
  position: number;
  /** The fault that the flag is decoded as. */
  code: string;
  category: FaultCategory;
  /** The codes of other devices, and their level, that set the flag when encoding. */
  like: RegExp;
  level?: BatteryFault["level"];
}

// prettier-ignore
const FLAGS: Flag[] = [
  { position: 0, code: "OVER_TEMPERATURE_HIGH", category: "hot", like: /overtemp|hightemp|overheat/, level: "fault" },
  { position: 1, code: "OVER_TEMPERATURE_LOW", category: "hot", like: /overtemp|hightemp|overheat/, level: "warning" },
  { position: 2, code: "OVER_CURRENT_HIGH", category: "protection", like: /overcur|short/, level: "fault" },
  { position: 3, code: "OVER_CURRENT_LOW", category: "protection", like: /overcur|short/, level: "warning" },
  { position: 6, code: "OVER_VOLTAGE", category: "defect", like: /overvolt|highvolt/ },
  { position: 7, code: "UNDER_VOLTAGE", category: "defect", like: /undervolt|lowvolt/ },
];
const CHG = 4;
const DSG = 5;

const maybeNumber = z.number().nullable();
/** What a decoded battery keeps, so that encoding it gives the same fields in the same places. */
const DETAILS = z.object({
  bmsVersion: z.string().nullable(),
  reserved: z.string().nullable(),
  flags: z.string().nullable(),
  charging: z.boolean().nullable(),
  discharging: z.boolean().nullable(),
  power: maybeNumber,
  currentParts: z.array(maybeNumber),
  temperaturesByPosition: z.array(maybeNumber),
  cellsByPosition: z.array(maybeNumber),
});
type Details = z.infer<typeof DETAILS>;
type ValuesWithGaps = readonly (number | null)[];

const asText = (field: Field | undefined): string | null => (typeof field === "string" ? field : null);
const convert = (field: Field | undefined, by: (value: number) => number): number | null =>
  typeof field === "number" ? by(field) : null;
const known = (values: ValuesWithGaps): number[] => values.filter((value) => value !== null);

/** Each frame has four words whatever the pack, so zeros at the end are cells that are not fitted. */
const fitted = (cells: ValuesWithGaps): number[] => known(cells.slice(0, cells.findLastIndex(Boolean) + 1));

/** A topic of four zeros is a frame that no sensor has filled. Taken for 0 °C, it would let such a pack charge. */
function fittedSensors(temperatures: ValuesWithGaps): number[] {
  const isUnfilled = (first: number): boolean =>
    temperatures.slice(first, first + FIELDS_PER_TOPIC).every((celsius) => celsius === 0);
  return known(temperatures.filter((_, index) => !isUnfilled(index - (index % FIELDS_PER_TOPIC))));
}

/** The document calls the two parts a capacity. They are two readings of the current, in 0.1 A. */
function toCurrent([first = null, second = null]: ValuesWithGaps, { invertCurrent }: Dialect): number | null {
  if (first === null || second === null) return null;
  return round((signed(first) + signed(second)) / (invertCurrent ? -20 : 20), 2);
}

/** The fields of a series, up to its last topic that was heard. */
function gather(frames: Frames, topics: readonly Topic[], by: (value: number) => number): (number | null)[] {
  return topics
    .slice(0, topics.findLastIndex((topic) => frames.has(topic)) + 1)
    .flatMap((topic) => topic.fields.map((_, index) => convert(frames.get(topic)?.[index], by)));
}

export function toBattery(frames: Frames, dialect: Dialect): Battery {
  const [bmsVersion, reserved, flagField, power] = frames.get(STATUS) ?? [];
  const [voltage, first, second, soc] = frames.get(PACK) ?? [];
  const flags = asText(flagField);
  const isSet = (position: number): boolean | null => (flags === null ? null : flags[position] === "1");
  const details: Details = {
    bmsVersion: asText(bmsVersion),
    reserved: asText(reserved),
    flags,
    charging: isSet(CHG),
    discharging: isSet(DSG),
    power: convert(power, (watts) => round(signed(watts), 6)),
    currentParts: [convert(first, Number), convert(second, Number)],
    temperaturesByPosition: gather(frames, TEMPERATURES, (tenths) => round(signed(tenths) / 10, 1)),
    cellsByPosition: gather(frames, CELLS, (steps) => round(steps / CELL_UNITS[dialect.cellUnit], 6)),
  };
  return {
    id: null,
    voltage: convert(voltage, (tenths) => tenths / 10),
    current: toCurrent(details.currentParts, dialect),
    soc: convert(soc, Number),
    soh: null,
    cycles: null,
    cells: fitted(details.cellsByPosition),
    temperatures: fittedSensors(details.temperaturesByPosition),
    limits: { chargeVoltage: null, chargeCurrent: null },
    faults: FLAGS.filter(({ position }) => isSet(position)).map(({ code, category }) => ({
      code,
      level: "fault",
      category,
    })),
    details,
  };
}

/** Gives the four documented topics, and as many cell topics as the cells need. */
export function toFrames(battery: Encodable, dialect: Dialect): Frames {
  const { voltage, current, soc } = battery;
  const own = DETAILS.safeParse(battery.details).data;
  const amperes = current === null ? null : current * (dialect.invertCurrent ? -1 : 1);
  const watts = voltage === null || amperes === null ? null : round(voltage * amperes, 0);

  // What decoding kept is used only while it agrees with the battery, which a flow may have changed.
  const parts = own && toCurrent(own.currentParts, dialect) === current ? own.currentParts : toParts(amperes);
  const temperatures =
    own && isDeepStrictEqual(fittedSensors(own.temperaturesByPosition), battery.temperatures)
      ? own.temperaturesByPosition
      : extremes(battery.temperatures);
  const cells =
    own && isDeepStrictEqual(fitted(own.cellsByPosition), battery.cells)
      ? own.cellsByPosition
      : battery.cells;
  const decimals = own || dialect.cellUnit === "V" ? 3 : 0;

  return new Map<Topic, readonly Field[]>([
    [
      STATUS,
      [own?.bmsVersion ?? null, own?.reserved ?? null, toFlags(battery, own), own ? own.power : watts],
    ],
    [PACK, [convert(voltage, toTenths), parts[0] ?? null, parts[1] ?? null, convert(soc, Math.floor)]],
    ...spread(TEMPERATURES, temperatures, toTenths),
    ...spread(CELLS.slice(0, Math.ceil(cells.length / FIELDS_PER_TOPIC)), cells, (volts) =>
      round(volts * CELL_UNITS[dialect.cellUnit], decimals),
    ),
  ]);
}

const toTenths = (value: number): number => round(value * 10, 0);

function toParts(amperes: number | null): ValuesWithGaps {
  if (amperes === null) return [null, null];
  const total = round(amperes * 20, 0);
  return [Math.ceil(total / 2), Math.floor(total / 2)];
}

/** The topics hold eight temperatures. Of more than eight, the four lowest and the four highest are sent. */
function extremes(temperatures: number[]): number[] {
  if (temperatures.length <= 8) return temperatures;
  const sorted = temperatures.toSorted((a, b) => a - b);
  return [...sorted.slice(0, 4), ...sorted.slice(-4)];
}

function spread(
  topics: readonly Topic[],
  values: ValuesWithGaps,
  by: (value: number) => number,
): [Topic, Field[]][] {
  return topics.map((topic, row) => [
    topic,
    topic.fields.map((_, index) => convert(values[row * FIELDS_PER_TOPIC + index], by)),
  ]);
}

function toFlags({ faults, current }: Encodable, own: Details | undefined): string | null {
  if (own?.flags === null && faults.length === 0) return null;
  const flags = Array<boolean>(8).fill(false);
  flags[CHG] = own?.charging ?? (current ?? 0) > 0;
  flags[DSG] = own?.discharging ?? (current ?? 0) < 0;
  for (const fault of faults) {
    const letters = fault.code.toLowerCase().replace(/[^a-z]/g, "");
    const flag =
      FLAGS.find(({ code }) => code === fault.code) ??
      FLAGS.find(({ like, level = fault.level }) => level === fault.level && like.test(letters));
    if (flag) flags[flag.position] = true;
  }
  return flags.map(Number).join("");
}
