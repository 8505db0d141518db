// The register map. The decoder, the checks on settings, the simulator and docs/devices/tinybms.md all follow it.

export type Option = string | number | boolean;

export interface RegisterSignal {
  address: number;
  /** Default `u16`. A 32-bit value has its low word in the lower register. */
  type?: "i16" | "u32" | "f32" | "i8";
  /** The first bit and the width of a value that fills only part of its register. */
  bits?: readonly [first: number, width: number];
  scale?: number;
  unit?: string;
  /**
   * After scaling. A register outside this range holds no value: it is reserved on this firmware, or has no
   * sensor.
   */
  range?: readonly [min: number, max: number];
  /** What each code stands for. */
  options?: Readonly<Record<number, Option>>;
}

export type RegisterSignals<Name extends string = string> = Readonly<Record<Name, RegisterSignal>>;
export type Block = readonly [address: number, count: number];

export const BLOCKS = {
  live: [0, 56],
  lifetime: [32, 2],
  statistics: [100, 18],
  events: [200, 98],
  settings: [300, 44],
  version: [500, 10],
} as const satisfies Record<string, Block>;

export const LAST_REGISTER = 599;
export const WRITABLE = { first: 300, last: 399 };
/** Registers 0-15. */
export const CELL_INPUTS = 16;
export const CELL: Omit<RegisterSignal, "address"> = { scale: 0.0001, unit: "V" };
export const SERIAL_NUMBER: Block = [504, 6];

const LOW = { bits: [0, 8] } as const;
const HIGH = { bits: [8, 8] } as const;
const MILLIVOLTS = { scale: 0.001, unit: "V" };
const SECONDS = { type: "u32", unit: "s" } as const;
const PERCENT = { scale: 0.002, unit: "%" };
/** The range leaves out -32768, which stands for no sensor. */
const SENSOR = { type: "i16", scale: 0.1, unit: "°C", range: [-3276.7, 3276.7] } as const;

const from = (first: number, ...options: Option[]): Record<number, Option> =>
  Object.fromEntries(options.map((option, index) => [first + index, option]));
const bit = (first: number): Omit<RegisterSignal, "address"> => ({
  bits: [first, 1],
  options: from(0, false, true),
});

const PINS = ["aido1", "aido2", "dido1", "dido2"];
const OUTPUTS = [...PINS, "aiho1-active-low", "aiho1-active-high", "aiho2-active-low", "aiho2-active-high"];
const INPUTS = [...PINS, "aiho1", "aiho2"];

export const LIVE = {
  lifetime: { address: 32, ...SECONDS },
  timeLeft: { address: 34, ...SECONDS },
  voltage: { address: 36, type: "f32", unit: "V" },
  current: { address: 38, type: "f32", unit: "A" },
  minCellVoltage: { address: 40, ...MILLIVOLTS },
  maxCellVoltage: { address: 41, ...MILLIVOLTS },
  externalTemperature1: { address: 42, ...SENSOR },
  externalTemperature2: { address: 43, ...SENSOR },
  distanceLeft: { address: 44, unit: "km" },
  // Reserved on old firmware, so 0 means "unknown" and not a dead pack.
  soh: { address: 45, ...PERCENT, range: [0.002, 100] },
  soc: { address: 46, type: "u32", scale: 0.000001, unit: "%" },
  internalTemperature: { address: 48, ...SENSOR },
  status: {
    address: 50,
    options: {
      ...from(0x91, "charging", "fully-charged", "discharging"),
      ...from(0x96, "regenerating", "idle"),
      0x9b: "fault",
    },
  },
  needBalancingMask: { address: 51 },
  balancingMask: { address: 52 },
  cellsDetected: { address: 53 },
  speed: { address: 54, type: "f32", unit: "km/h" },
} as const satisfies RegisterSignals;

export const STATISTICS = {
  totalDistance: { address: 100, type: "u32", scale: 0.01, unit: "km" },
  maxDischargeCurrent: { address: 102, scale: 0.1, unit: "A" },
  maxChargeCurrent: { address: 103, scale: 0.1, unit: "A" },
  maxCellSpread: { address: 104, ...CELL },
  underVoltageTrips: { address: 105 },
  overVoltageTrips: { address: 106 },
  dischargeOverCurrentTrips: { address: 107 },
  chargeOverCurrentTrips: { address: 108 },
  overHeatTrips: { address: 109 },
  charges: { address: 111 },
  fullCharges: { address: 112 },
  minTemperature: { address: 113, type: "i8", ...LOW, unit: "°C" },
  maxTemperature: { address: 113, type: "i8", ...HIGH, unit: "°C" },
  lastReset: {
    address: 114,
    ...LOW,
    options: {
      ...from(0, "unknown", "low-power", "window-watchdog", "independent-watchdog"),
      ...from(4, "software", "power", "pin", "option-bytes"),
    },
  },
  lastWake: { address: 114, ...HIGH, options: from(0, "charger", "ignition", "discharge", "uart") },
  clearedAt: { address: 116, ...SECONDS },
} as const satisfies RegisterSignals;

export const SETTINGS = {
  fullyChargedVoltage: { address: 300, ...MILLIVOLTS, range: [1.2, 4.5] },
  fullyDischargedVoltage: { address: 301, ...MILLIVOLTS, range: [1, 3.5] },
  earlyBalancingVoltage: { address: 303, ...MILLIVOLTS, range: [1, 4.5] },
  chargeFinishedCurrent: { address: 304, scale: 0.001, unit: "A", range: [0.1, 5] },
  // The vendor gives no range for this one.
  peakDischargeCutoff: { address: 305, unit: "A", range: [1, 65_534] },
  capacity: { address: 306, scale: 0.01, unit: "Ah", range: [0.1, 655] },
  seriesCells: { address: 307, range: [4, 16] },
  allowedImbalance: { address: 308, ...MILLIVOLTS, range: [0.015, 0.1] },
  chargerStartupDelay: { address: 310, unit: "s", range: [5, 60] },
  chargerDisableDelay: { address: 311, unit: "s", range: [0, 60] },
  pulsesPerUnit: { address: 312, type: "u32", range: [1, 100_000] },
  distanceUnit: { address: 314, options: from(1, "m", "km", "ft", "mile", "yd") },
  overVoltageCutoff: { address: 315, ...MILLIVOLTS, range: [1.2, 4.5] },
  underVoltageCutoff: { address: 316, ...MILLIVOLTS, range: [0.8, 3.5] },
  dischargeOverCurrentCutoff: { address: 317, unit: "A", range: [1, 750] },
  chargeOverCurrentCutoff: { address: 318, unit: "A", range: [1, 750] },
  overHeatCutoff: { address: 319, type: "i16", unit: "°C", range: [20, 90] },
  lowTemperatureChargeCutoff: { address: 320, type: "i16", unit: "°C", range: [-40, 10] },
  chargeRestartLevel: { address: 321, unit: "%", range: [60, 95] },
  ratedCycles: { address: 322, range: [10, 65_000] },
  setSoh: { address: 323, ...PERCENT, range: [0, 100] },
  setSoc: { address: 328, ...PERCENT, range: [0, 100] },
  invertCurrentSensor: { address: 329, ...bit(0) },
  disableSwitchDiagnostics: { address: 329, ...bit(1) },
  useChargeRestartLevel: { address: 329, ...bit(2) },
  chargerType: { address: 330, ...LOW, options: from(0, "variable", "cc-cv", "can") },
  dischargeOverCurrentDelay: { address: 330, ...HIGH, unit: "s", range: [0, 30] },
  loadSwitch: { address: 331, ...LOW, options: from(0, "fet", ...OUTPUTS) },
  automaticRecovery: { address: 332, ...LOW, unit: "s", range: [0, 30] },
  chargerSwitch: { address: 333, ...LOW, options: from(1, "fet", ...OUTPUTS) },
  ignitionInput: { address: 334, ...LOW, options: from(0, "off", ...INPUTS) },
  chargerDetection: { address: 335, ...LOW, options: from(1, "internal", ...INPUTS) },
  speedSensor: { address: 336, ...LOW, options: from(0, "off", "dido1", "dido2") },
  prechargePin: {
    address: 337,
    ...LOW,
    options: { 0: "off", ...from(2, "fet", ...OUTPUTS.slice(0, -1)), 0x10: "aiho2-active-high" },
  },
  prechargeTime: { address: 338, ...LOW, unit: "s", options: from(0, 0.1, 0.2, 0.5, 1, 2, 3, 4, 5) },
  temperatureSensor: { address: 339, ...LOW, options: from(0, "dual-ntc", "multipoint") },
  mode: { address: 340, ...LOW, options: from(0, "dual-port", "single-port") },
  singlePortSwitch: { address: 341, ...LOW, options: from(0, "fet", ...OUTPUTS) },
  broadcastPeriod: { address: 342, ...LOW, unit: "s", options: from(0, "off", 0.1, 0.2, 0.5, 1, 2, 5, 10) },
  broadcastFormat: { address: 343, ...LOW, options: from(0, "ca-v3", "ascii", "soc-bar") },
} as const satisfies RegisterSignals;

export type SettingName = keyof typeof SETTINGS;

export const VERSION = {
  hardware: { address: 500, ...LOW },
  hardwareChanges: { address: 500, ...HIGH },
  publicFirmware: { address: 501, ...LOW },
  powerType: { address: 501, bits: [8, 1], options: from(0, "low", "high") },
  currentSensor: { address: 501, bits: [9, 2], options: from(0, "shunt", "hall", "external") },
  firmware: { address: 502 },
  bootloader: { address: 503, ...LOW },
  registerMap: { address: 503, ...HIGH },
} as const satisfies RegisterSignals;
