// The BMS's event log: what its ids mean, and which of its faults and warnings are still open.
import type { BatteryFault, FaultCategory } from "../../lib/core/messages";
import { hex } from "../../lib/core/numbers";

type EventRow = readonly [code: string, text: string, category?: FaultCategory, endedBy?: number];

export const EVENTS: Readonly<Record<number, EventRow>> = {
  0x02: ["UNDER_VOLTAGE", "A cell fell below the under-voltage cutoff", "defect", 0x7b],
  0x03: ["OVER_VOLTAGE", "A cell rose above the over-voltage cutoff", "defect", 0x79],
  0x04: ["OVER_TEMPERATURE", "The temperature rose above the over-heat cutoff", "hot", 0x73],
  0x05: ["DISCHARGE_OVER_CURRENT", "The discharge current passed its cutoff", "protection", 0x77],
  0x06: ["CHARGE_OVER_CURRENT", "The charge current passed its cutoff", "protection", 0x76],
  0x07: ["REGENERATION_OVER_CURRENT", "The regeneration current passed its cutoff", "protection", 0x78],
  0x0a: ["LOW_TEMPERATURE", "The temperature fell below -40 °C", "cold", 0x75],
  0x0b: ["CHARGER_SWITCH_ERROR", "Current flows through the charger switch while it is off", "defect"],
  0x0c: ["LOAD_SWITCH_ERROR", "Current flows through the load switch while it is off", "defect"],
  0x0d: [
    "SINGLE_PORT_SWITCH_ERROR",
    "Current flows through the single-port switch while it is off",
    "defect",
  ],
  0x0e: [
    "CURRENT_SENSOR_REMOVED",
    "The external current sensor was removed; restart the BMS",
    "defect",
    0x7c,
  ],
  0x0f: ["CURRENT_SENSOR_ADDED", "An external current sensor was added; restart the BMS", "defect", 0x7d],
  0x31: ["FULLY_DISCHARGED", "A cell fell below the fully discharged voltage", "defect", 0x7a],
  0x37: ["TOO_COLD_TO_CHARGE", "It is too cold to charge", "cold-to-charge", 0x74],
  0x38: ["CHARGER_VOLTAGE_HIGH", "Charging ended because the charger's voltage is too high", "defect", 0x62],
  0x39: ["CHARGER_VOLTAGE_LOW", "Charging ended because the charger's voltage is too low", "defect", 0x62],
  0x61: ["SYSTEM_STARTED", "The BMS started"],
  0x62: ["CHARGING_STARTED", "Charging started"],
  0x63: ["CHARGING_DONE", "Charging is done"],
  0x64: ["CHARGER_CONNECTED", "The charger was connected"],
  0x65: ["CHARGER_DISCONNECTED", "The charger was disconnected"],
  0x66: ["DUAL_PORT_MODE", "Dual-port mode was activated"],
  0x67: ["SINGLE_PORT_MODE", "Single-port mode was activated"],
  0x73: ["OVER_TEMPERATURE_ENDED", "Recovered from over-temperature"],
  0x74: ["TOO_COLD_TO_CHARGE_ENDED", "It is warm enough to charge again"],
  0x75: ["LOW_TEMPERATURE_ENDED", "Recovered from low temperature"],
  0x76: ["CHARGE_OVER_CURRENT_ENDED", "Recovered from charge over-current"],
  0x77: ["DISCHARGE_OVER_CURRENT_ENDED", "Recovered from discharge over-current"],
  0x78: ["REGENERATION_OVER_CURRENT_ENDED", "Recovered from regeneration over-current"],
  0x79: ["OVER_VOLTAGE_ENDED", "Recovered from over-voltage"],
  0x7a: ["FULLY_DISCHARGED_ENDED", "The pack is no longer fully discharged"],
  0x7b: ["UNDER_VOLTAGE_ENDED", "Recovered from under-voltage"],
  0x7c: ["CURRENT_SENSOR_CONNECTED", "The external current sensor was connected"],
  0x7d: ["CURRENT_SENSOR_DISCONNECTED", "The external current sensor was disconnected"],
};

export const SYSTEM_STARTED = 0x61;
/** An event's time has 24 bits, which wrap after 194 days. */
export const EVENT_CLOCK = 2 ** 24;

export interface LoggedEvent {
  id: number;
  code: string;
  level: BatteryFault["level"] | "info";
  text: string;
  /** s, on the BMS's lifetime counter, modulo `EVENT_CLOCK` */
  lifetime: number;
  /** s */
  age: number;
}

export const levelOf = (id: number): LoggedEvent["level"] =>
  id <= 0x30 ? "fault" : id <= 0x60 ? "warning" : "info";

/** Two words an event. The log is a ring, so they are sorted by age at `now` (s), newest first. */
export function decodeEvents(words: readonly number[], now: number): LoggedEvent[] {
  const events: LoggedEvent[] = [];
  for (let at = 0; at + 1 < words.length; at += 2) {
    const [low = 0, high = 0] = words.slice(at, at + 2);
    const id = high >> 8;
    if (id === 0) continue;
    const [code, text] = EVENTS[id] ?? [`EVENT_${hex(id).slice(2)}`, `Undocumented event ${hex(id)}`];
    const lifetime = (high & 0xff) * 0x10000 + low;
    events.unshift({
      id,
      code,
      level: levelOf(id),
      text,
      lifetime,
      age: (now - lifetime) & (EVENT_CLOCK - 1),
    });
  }
  return events.sort((a, b) => a.age - b.age);
}

/** The faults and warnings that no recovery and no restart has followed. Both lists are newest first. */
export function openFaults(events: readonly LoggedEvent[]): LoggedEvent[] {
  const later = new Set<number | undefined>();
  const open: LoggedEvent[] = [];
  for (const event of events) {
    if (event.id === SYSTEM_STARTED) break;
    const isOver = later.has(event.id) || later.has(EVENTS[event.id]?.[3]);
    if (event.level !== "info" && !isOver) open.push(event);
    later.add(event.id);
  }
  return open;
}
