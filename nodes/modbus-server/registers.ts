// The register map. The manual's tables are made from it, with each register's doc comment as its meaning.
// PLC programs depend on the addresses and the codes: add to them, never change them.
import type { Alarm, Severity, SlotState, SlotStateName, StationState } from "../../lib/core/messages";
import { clamp } from "../../lib/core/numbers";

/** Each type keeps one value for "unknown", which no measurement can reach. */
export const TYPES = {
  u16: { min: 0, max: 0xfffe, unknown: 0xffff },
  s16: { min: -0x7fff, max: 0x7fff, unknown: -0x8000 },
  u32: { min: 0, max: 0xffff_fffe, unknown: 0xffff_ffff },
};

interface Register<Source> {
  at: number;
  /** Default `u16`. */
  type?: keyof typeof TYPES;
  /** What one count is worth, in `unit`. Default 1. */
  step?: number;
  unit?: string;
  /** For a value that is a name: its number. */
  codes?: Record<string, number>;
  read(source: Source): number | boolean | string | null | undefined;
}
type Block<Source> = Record<string, Register<Source>>;

/** The station's block fills the addresses before slot 1. */
export const SLOT_BLOCKS = { first: 100, size: 10 };

const SEVERITIES: Record<Severity | "none", number> = { none: 0, info: 1, warning: 2, critical: 3 };
const SLOT_STATES: Record<SlotStateName | "absent", number> = {
  absent: 0,
  empty: 1,
  checking: 2,
  queued: 3,
  charging: 4,
  ready: 5,
  fault: 6,
  offline: 7,
  disabled: 8,
};

const worst = (alarms: Alarm[]): string =>
  alarms.reduce<Severity | "none">((a, { severity: b }) => (SEVERITIES[b] > SEVERITIES[a] ? b : a), "none");
const slotsIn = (name: SlotStateName) => (station: StationState) =>
  station.slots.filter(({ state }) => state === name).length;

export const STATION_REGISTERS: Block<StationState> = {
  /** 1 while the station is stopped. */
  stopped: { at: 0, read: ({ stopped }) => stopped },
  /** Packs that are ready for a swap. */
  ready: { at: 1, read: ({ ready }) => ready },
  /** Slots that are free for a return. */
  free: { at: 2, read: ({ free }) => free },
  /** All slots. */
  slots: { at: 3, read: ({ slots }) => slots.length },
  /** Slots that are charging. */
  charging: { at: 4, read: slotsIn("charging") },
  /** Slots with a fault. */
  faulty: { at: 5, read: slotsIn("fault") },
  /** Slots that are offline. */
  offline: { at: 6, read: slotsIn("offline") },
  /** Active alarms. */
  alarms: { at: 7, read: ({ alarms }) => alarms.length },
  /** The worst alarm's severity. */
  severity: { at: 8, codes: SEVERITIES, read: ({ alarms }) => worst(alarms) },
  /** While no pack is ready: the time until one is. */
  nextReady: { at: 9, unit: "min", read: ({ nextReadyMinutes }) => nextReadyMinutes },
  /** The measured power into the packs that report. */
  measured: { at: 10, type: "u32", unit: "W", read: ({ power }) => power.measured },
  /** The power that counts against the budget. */
  allocated: { at: 12, type: "u32", unit: "W", read: ({ power }) => power.allocated },
  /** The budget in force, with every limit. Unknown if there is none. */
  budget: { at: 14, type: "u32", unit: "W", read: ({ power }) => power.budget },
  /** The configured budget. Unknown if there is none. */
  ceiling: { at: 16, type: "u32", unit: "W", read: ({ power }) => power.ceiling },
  /** Swaps under way. */
  swaps: { at: 18, read: ({ swaps }) => swaps.length },
  /** 1 after a start, while registers 1 and 2 may still rise. */
  starting: { at: 19, read: ({ starting }) => starting },
  /** 1 if any device is simulated. */
  simulated: { at: 20, read: ({ simulated }) => simulated },
};

type SlotView = Partial<SlotState> & { alarms: Alarm[] };

export const SLOT_REGISTERS: Block<SlotView> = {
  /** The slot's state. */
  state: { at: 0, codes: SLOT_STATES, read: ({ state }) => state ?? "absent" },
  /** 1 if the station counts a pack in it. */
  occupied: { at: 1, read: ({ occupied }) => occupied },
  /** 1 if the pack is ready for a swap. */
  ready: { at: 2, read: ({ ready }) => ready === true },
  /** The severity of the slot's worst alarm. */
  severity: { at: 3, codes: SEVERITIES, read: ({ alarms }) => worst(alarms) },
  /** State of charge. */
  soc: { at: 4, step: 0.1, unit: "%", read: ({ battery }) => battery?.soc },
  /** State of health. */
  soh: { at: 5, step: 0.1, unit: "%", read: ({ battery }) => battery?.soh },
  /** The pack's voltage. */
  voltage: { at: 6, step: 0.01, unit: "V", read: ({ battery }) => battery?.voltage },
  /** Current into the pack. */
  current: { at: 7, type: "s16", step: 0.01, unit: "A", read: ({ battery }) => battery?.current },
  /** Power into the pack. */
  power: { at: 8, type: "s16", unit: "W", read: ({ power }) => power },
  /** The pack's highest temperature. */
  temperature: {
    at: 9,
    type: "s16",
    step: 0.1,
    unit: "°C",
    read: ({ battery }) => battery && Math.max(...battery.temperatures),
  },
};

export const HOLDING_REGISTERS = {
  /** Any value but 0 stops the station. It reads 1 while a stop waits for `release`. */
  stop: { at: 0, read: ({ lastStop }) => lastStop !== null },
  /** The power limit. 0 allows no charging, and 65535 is no limit. */
  limit: { at: 1, step: 10, unit: "W", read: ({ limit }) => limit },
} satisfies Block<StationState & { limit: number | null }>;

export const HOLDING_COUNT = Object.keys(HOLDING_REGISTERS).length;

/** An address that the block does not use reads 0. */
export function encode<Source>(block: Block<Source>, size: number, source: Source): number[] {
  const words = Array<number>(size).fill(0);
  for (const register of Object.values(block)) {
    const { at, type = "u16", step = 1, codes } = register;
    const { min, max, unknown } = TYPES[type];
    const value = register.read(source) ?? NaN;
    const count = Math.round(Number(codes ? codes[String(value)] : value) / step);
    const raw = Number.isFinite(count) ? clamp(count, min, max) : unknown;
    if (type === "u32") words.splice(at, 2, raw >>> 16, raw & 0xffff);
    else words[at] = raw & 0xffff;
  }
  return words;
}

function viewOf(station: StationState, number: number): SlotView {
  const alarms = station.alarms.filter(({ slot }) => slot === number);
  const slot = station.slots.find((each) => each.slot === number);
  // The station still counts the pack that an offline slot last held, and that would be an old value.
  return slot?.state === "offline" ? { state: slot.state, alarms } : { ...slot, alarms };
}

/** Encodes only the blocks that the read touches, so its cost hardly grows with the cabinet. */
export function inputRegisters(station: StationState, address: number, count: number): number[] {
  const { first, size } = SLOT_BLOCKS;
  const start = address < first ? 0 : address - ((address - first) % size);
  const words = start === 0 ? encode(STATION_REGISTERS, first, station) : [];
  while (start + words.length < address + count)
    words.push(...encode(SLOT_REGISTERS, size, viewOf(station, (start + words.length - first) / size + 1)));
  return words.slice(address - start, address - start + count);
}
