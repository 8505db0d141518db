import type { Alarm, Battery, DeviceCommand, PackFacts, Severity } from "../../lib/core/messages";
import type { FlowView } from "../../lib/device/device-node";
import type { AlarmCode, EventCode } from "./codes";
import type { RunRecord } from "./storage/records";

/** One charge, from the relay closing to the station switching it off. */
export interface ChargeRun extends RunRecord {
  slot: number;
  /** Why the charge ended. */
  text: string;
  /** For a charge from before a restart, whose devices may not have reported yet. */
  simulated?: true;
  /** For a pack that a rider has returned: the number of that swap, its `requestId` and its rider. */
  swap?: number;
  requestId?: string;
  rider?: string | null;
}

/** The rows of the tables that are too large for memory, such as the riders. They stay on disk. */
export interface RowStorage {
  /** Gives `undefined` if there is no such row. Throws `STORE_FAILED` while the store cannot be read. */
  readRow(key: string): unknown;
  /** Stores a row within 2 s and before any command's result, or with `null` deletes it. */
  writeRow(key: string, row: object | null): void;
}

/**
 * The station logic's only access to time, devices and the disk. The logic itself has no timers and does no I/O.
 */
export interface StationContext extends RowStorage {
  /** Absent where the station runs without Node-RED. */
  flow?: FlowView | undefined;
  /** Monotonic ms */
  now(): number;
  /** Epoch ms, for time stamps only */
  wall(): number;
  command(command: DeviceCommand): void;
  event(code: EventCode, text: string, details?: Record<string, unknown>): void;
  charged(run: ChargeRun): void;
  /** Stores a record, or with `null` deletes it. */
  persist(key: string, record: object | null): void;
  /** Runs `action` once every record so far is on disk. */
  whenPersisted(action: () => void): void;
  /** Call it when more than a measured value has changed. The state then goes out soon. */
  changed(): void;
}

/** A reason for an alarm, for as long as it lasts. */
export interface AlarmCause extends Omit<Alarm, "code" | "severity" | "since"> {
  code: AlarmCode;
  /** In place of the code's usual severity. */
  severity?: Severity;
  pack?: string | null;
  /** A measure of how bad the cause is. The alarm's event is sent again whenever this has risen by 1. */
  level?: number;
}

export function factsOf(battery: Battery | null): PackFacts {
  return { pack: battery?.id ?? null, soc: battery?.soc ?? null, soh: battery?.soh ?? null };
}

/** How long after the start a device may stay silent without an alarm. */
export const START_GRACE_MS = 15_000;
