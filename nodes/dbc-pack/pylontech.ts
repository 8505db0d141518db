// The frames that low-voltage packs send to an inverter: Pylontech's, with the additions of SMA and Victron.
import type { Battery, FaultCategory } from "../../lib/core/messages";
import type { SavedMapping } from "./mapping/syntax";

/** A signal's name, its start bit and length, and for a measurement its sign, scale and unit. All are little-endian. */
type Row = [name: string, startBit: number, length: number, sign?: "+" | "-", scale?: number, unit?: string];

/** 0x359 has these as protections in bytes 0 and 1, and as warnings in bytes 2 and 3. */
const PYLONTECH_BITS: [name: string, bit: number, category: FaultCategory][] = [
  ["OVER_VOLTAGE", 1, "defect"],
  ["UNDER_VOLTAGE", 2, "defect"],
  ["OVER_TEMPERATURE", 3, "hot"],
  ["UNDER_TEMPERATURE", 4, "cold"],
  ["DISCHARGE_OVER_CURRENT", 7, "protection"],
  ["CHARGE_OVER_CURRENT", 8, "protection"],
];
/** Other makers use the bits that Pylontech leaves free: bit 0 is Deye's cell over-voltage. */
const FREE_BITS = [0, 5, 6, 9, 10, 12, 13, 14, 15];
/** The first bit of each pair that SMA leaves free in 0x35A. */
const FREE_PAIRS = [26, 28, 30];
/** 0x35A has two bits for each of these: as alarms in bytes 0 to 3, and as warnings in bytes 4 to 7. */
const SMA_PAIRS: [name: string, category?: FaultCategory][] = [
  ["GENERAL"],
  ["OVER_VOLTAGE", "defect"],
  ["UNDER_VOLTAGE", "defect"],
  ["OVER_TEMPERATURE", "hot"],
  ["UNDER_TEMPERATURE", "cold"],
  ["CHARGE_OVER_TEMPERATURE", "hot-to-charge"],
  ["CHARGE_UNDER_TEMPERATURE", "cold-to-charge"],
  ["OVER_CURRENT", "protection"],
  ["CHARGE_OVER_CURRENT", "protection"],
  ["CONTACTOR", "defect"],
  ["SHORT_CIRCUIT", "defect"],
  ["INTERNAL", "defect"],
  ["CELL_IMBALANCE", "defect"],
];

const MESSAGES: [id: number, name: string, rows: Row[]][] = [
  [
    0x351,
    "Limits",
    [
      ["ChargeVoltageLimit", 0, 16, "+", 0.1, "V"],
      ["ChargeCurrentLimit", 16, 16, "-", 0.1, "A"],
      ["DischargeCurrentLimit", 32, 16, "-", 0.1, "A"],
      ["DischargeVoltageLimit", 48, 16, "+", 0.1, "V"],
    ],
  ],
  [
    0x355,
    "Charge",
    [
      ["SOC", 0, 16, "+", 1, "%"],
      ["SOH", 16, 16, "+", 1, "%"],
    ],
  ],
  [
    0x356,
    "Measurements",
    [
      ["Voltage", 0, 16, "-", 0.01, "V"],
      ["Current", 16, 16, "-", 0.1, "A"],
      ["Temperature", 32, 16, "-", 0.1, "degC"],
    ],
  ],
  [
    0x359,
    "Protections",
    [
      ...PYLONTECH_BITS.flatMap(([name, bit]): Row[] => [
        [`${name}_PROTECTION`, bit, 1],
        [`${name}_WARNING`, 16 + bit, 1],
      ]),
      ["SYSTEM_PROTECTION", 11, 1],
      ["INTERNAL_LINK_WARNING", 27, 1],
      ...FREE_BITS.flatMap((bit): Row[] => [
        [`PROTECTION_BIT_${bit}`, bit, 1],
        [`WARNING_BIT_${bit}`, 16 + bit, 1],
      ]),
      ["Modules", 32, 8],
    ],
  ],
  [
    0x35a,
    "Alarms",
    [
      ...SMA_PAIRS.flatMap(([name], pair): Row[] => [
        [`${name}_ALARM`, 2 * pair, 2],
        [`${name}_WARNING`, 32 + 2 * pair, 2],
      ]),
      ...FREE_PAIRS.flatMap((bit): Row[] => [
        [`ALARM_BIT_${bit}`, bit, 2],
        [`WARNING_BIT_${bit}`, 32 + bit, 2],
      ]),
    ],
  ],
  [
    0x35c,
    "Requests",
    [
      ["ChargeAllowed", 7, 1],
      ["DischargeAllowed", 6, 1],
      ["ChargeNow", 4, 2],
      ["ChargeFully", 3, 1],
    ],
  ],
  [
    0x373,
    "Extremes",
    [
      ["LowestCell", 0, 16, "+", 1, "mV"],
      ["HighestCell", 16, 16, "+", 1, "mV"],
      ["LowestTemperature", 32, 16, "+", 1, "K"],
      ["HighestTemperature", 48, 16, "+", 1, "K"],
    ],
  ],
  [0x380, "SerialStart", [["SerialPart1", 0, 64]]],
  [0x381, "SerialEnd", [["SerialPart2", 0, 64]]],
];

export const PYLONTECH_DBC = MESSAGES.flatMap(([id, name, rows]) => [
  `BO_ ${id} ${name}: 8 BMS`,
  ...rows.map(
    ([signal, start, length, sign = "+", scale = 1, unit = ""]) =>
      `SG_ ${signal} : ${start}|${length}@1${sign} (${scale},0) [0|0] "${unit}"`,
  ),
]).join("\n");

/** SMA's marks for a value that the pack does not know. */
const [NO_SIGNED, NO_UNSIGNED] = [[0x8000], [0xffff]];
/** In a pair of bits, only 01 means an active alarm. Healthy packs were captured with each of the other three. */
const INACTIVE = [0, 2, 3];
const [optional, warning] = [true, true];

export const PYLONTECH_MAPPING: SavedMapping = {
  voltage: { signal: "Voltage", invalid: NO_SIGNED },
  current: { signal: "Current", invalid: NO_SIGNED },
  soc: { signal: "SOC", invalid: NO_UNSIGNED },
  soh: { signal: "SOH", invalid: [0, ...NO_UNSIGNED], optional },
  chargeVoltage: { signal: "ChargeVoltageLimit", invalid: NO_UNSIGNED },
  chargeCurrent: { signal: "ChargeCurrentLimit", invalid: NO_SIGNED },
  chargeAllowed: { signal: "ChargeAllowed", optional },
  // A highest cell of 0 means that the pack uses this CAN id for something else, as Discover packs do.
  cellRange: [
    { signal: "LowestCell", invalid: NO_UNSIGNED, optional },
    { signal: "HighestCell", invalid: [0, ...NO_UNSIGNED], optional },
  ],
  temperatures: [
    { signal: "Temperature", invalid: NO_SIGNED },
    ...["LowestTemperature", "HighestTemperature"].map((signal) => ({
      signal,
      invalid: [0, ...NO_UNSIGNED],
      optional,
    })),
  ],
  faults: [
    ...PYLONTECH_BITS.map(([name, , category]) => ({ signal: `${name}_PROTECTION`, category })),
    { signal: "SYSTEM_PROTECTION", category: "defect" },
    { signal: "PROTECTION_BIT_#" },
    ...PYLONTECH_BITS.map(([name, , category]) => ({
      signal: `Protections.${name}_WARNING`,
      category,
      warning,
    })),
    { signal: "INTERNAL_LINK_WARNING", category: "defect", warning },
    ...SMA_PAIRS.map(([name, category]) => ({ signal: `${name}_ALARM`, category, ok: INACTIVE })),
    ...SMA_PAIRS.map(([name, category]) => ({
      signal: `Alarms.${name}_WARNING`,
      category,
      ok: INACTIVE,
      warning,
    })),
    { signal: "Protections.WARNING_BIT_#", warning },
    { signal: "ALARM_BIT_#", ok: INACTIVE },
    { signal: "Alarms.WARNING_BIT_#", ok: INACTIVE, warning },
  ].map((source) => ({ ...source, optional })),
  id: { signal: "SerialPart#", text: true, optional },
  send: { frame: "305#0000000000000000", everyMs: 1000 },
};

/** In kelvin. The extremes come in whole kelvin, and in another frame than the mean. */
const MEAN_MARGIN = 2;

/** Corrects what the mapping cannot express. */
export function adjustPylontech(battery: Battery): Battery {
  const voltage = inVolts(battery);
  const { cellRange, temperatures } = battery;
  // The frames do not say how many cells there are.
  const counted =
    cellRange && voltage !== null ? Math.round((2 * voltage) / (cellRange.low + cellRange.high)) : null;
  const [mean = NaN, ...extremes] = temperatures;
  // A mean outside the extremes contradicts them, and then it counts as well.
  const isBetween =
    mean >= Math.min(...extremes) - MEAN_MARGIN && mean <= Math.max(...extremes) + MEAN_MARGIN;
  return {
    ...battery,
    voltage,
    cellCount: battery.cellCount ?? (counted || null),
    ...(extremes.length === 2 &&
      isBetween && {
        temperatures: extremes,
        details: { ...battery.details, Temperature: mean },
      }),
  };
}

/** Discover and Orion send 0.1 V where the others send 0.01 V. The pack's own voltage limits tell which it is. */
function inVolts({ voltage, limits, details }: Battery): number | null {
  // A full pack may send 0 as its charging limit.
  const limit = limits.chargeVoltage || Number(details.DischargeVoltageLimit);
  const isTenth = voltage !== null && voltage > limit / 20 && voltage < limit / 5;
  return isTenth ? Math.round(100 * voltage) / 10 : voltage;
}
