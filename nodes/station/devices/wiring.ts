import { isSameDevice } from "../../../lib/config/commands";
import type { Battery, Charger, Objection } from "../../../lib/core/messages";
import type { Occupancy } from "../../../lib/device/context";
import type { DeviceNode } from "../../../lib/device/device-node";
import type { Part } from "../config";
import type { DeviceSource } from "./devices";

/** The combined readings of a slot's devices at one moment. */
export interface SlotInputs {
  /** `null`: not known. */
  present: boolean | null;
  /** When the reading that `present` comes from arrived. */
  presentAt: number;
  /** True if no switch senses the pack. It then counts as present while its BMS answers. */
  inferred: boolean;
  /** What the BMS says, whatever the presence switch shows. It may be a repeat, or the previous pack's data. */
  battery: Battery | null;
  /** The objection of a device that applies the guard by itself, with its own limits. */
  objection: Objection | null;
  batteryAt: number;
  /** How old `battery` may be. Waits that depend on it grow with this. */
  batteryValidMs: number;
  measurement: number | undefined;
  poll: number | undefined;
  charger: Charger | null;
  /** Everything that must be on for the pack to charge. */
  switches: DeviceSource[];
  /** `mixed`: some are on and some off. `unknown`: one has no fresh reading, and none reads as on. */
  switchState: "on" | "off" | "mixed" | "unknown";
  /** The devices that are needed now and have no fresh reading. */
  silent: DeviceSource[];
  /** A switch whose own stop is latched. */
  stopped: DeviceSource | undefined;
  /** A device whose id two nodes share. Its readings may be about another slot, and are ignored. */
  duplicate: DeviceSource | undefined;
  /** A switch or a lock that has failed its self-test. */
  broken: DeviceSource | undefined;
  simulated: boolean;
  /** True if simulated data would control a real charger. */
  mixesSimulation: boolean;
}

export type Wiring = Partial<Record<Part, DeviceSource>>;

export function readSlotInputs(wiring: Wiring, now: number): SlotInputs {
  const { battery: bms, charger, lock } = wiring;
  const sensor = wiring.presence ?? (bms?.has.presence ? bms : undefined);
  const relay = wiring.switch ?? (bms?.has.switch ? bms : undefined);
  const switches = distinct([relay, charger]);
  const duplicate = [bms, sensor, ...switches].find((source) => source?.isDuplicate);
  const battery = duplicate ? null : (bms?.fresh(now)?.battery ?? null);
  const present = duplicate ? null : sensor ? sensed(sensor, now) : answers(wiring, now);
  // A BMS is silent whenever its slot is empty.
  const needed = distinct([sensor, present === false ? undefined : bms, ...switches]);
  const isSimulated = (source: DeviceSource | undefined): boolean => source?.isSimulated ?? false;

  return {
    present,
    presentAt: (sensor ?? bms)?.heardAt ?? -Infinity,
    inferred: !sensor,
    battery,
    objection: bms?.fresh(now)?.objection ?? null,
    batteryAt: bms?.heardAt ?? -Infinity,
    batteryValidMs: bms?.validMs ?? 0,
    measurement: bms?.last?.measurement,
    poll: bms?.last?.poll,
    charger: (charger ?? relay)?.fresh(now)?.charger ?? null,
    switches,
    switchState: position(switches, now),
    silent: needed.filter((source) => !source.fresh(now)),
    stopped: switches.find((source) => source.fresh(now)?.outputs?.emergency),
    duplicate,
    broken: [relay, charger, lock].find((source) => source?.failedTest !== undefined),
    simulated: [bms, sensor, lock, ...switches].some(isSimulated),
    mixesSimulation:
      [bms, sensor].some(isSimulated) && switches.some(({ last }) => last?.simulated === false),
  };
}

/** What the slot's presence switch shows, if `node` is the slot's BMS. */
export function occupancyOf({ battery: bms, presence }: Wiring, node: DeviceNode, now: number): Occupancy {
  if (!bms || !presence || presence === bms || !isSameDevice(bms.address.device, node.device))
    return "unwatched";
  // Until a reading has come from it, the node may be one of another cabinet that has the same id.
  if (bms.node !== node) return bms.node?.state === "running" ? "unwatched" : "unknown";
  const present = presence.isDuplicate ? null : sensed(presence, now);
  return present === null ? "unknown" : present ? "occupied" : "empty";
}

function distinct(sources: (DeviceSource | undefined)[]): DeviceSource[] {
  return sources.filter(
    (source, index): source is DeviceSource => !!source && sources.indexOf(source) === index,
  );
}

function sensed(sensor: DeviceSource, now: number): boolean | null {
  const reading = sensor.fresh(now);
  return (sensor.has.presence ? reading?.present : reading?.active) ?? null;
}

function answers({ battery: bms, switch: relay, charger }: Wiring, now: number): boolean | null {
  if (!bms?.isHeard(now)) return null;
  const reading = bms.fresh(now);
  if (reading) return Boolean(reading.battery);
  // A board that also switches stays in the cabinet, so its silence says nothing about the pack.
  const isBoard = bms.has.beenOnline ? bms.has.switch : !relay && !charger;
  return isBoard ? null : false;
}

function position(switches: DeviceSource[], now: number): SlotInputs["switchState"] {
  const levels = switches.map((source) => {
    const reading = source.fresh(now);
    return reading?.outputs?.charge ?? reading?.charger?.charging;
  });
  if (levels.every((level) => level === false)) return "off";
  if (levels.every((level) => level === true)) return "on";
  return levels.includes(true) ? "mixed" : "unknown";
}
