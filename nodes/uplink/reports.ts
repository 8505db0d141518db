// Checks states, readings and events, and selects the fields that are published.
import { isListOf, isRecord } from "../../lib/config/values";
import { badData, messageOf } from "../../lib/core/errors";
import type { Battery, Reading, SlotState, StationEvent, StationState } from "../../lib/core/messages";

/** Below the limits of common brokers. A packet that the broker refuses would end each new connection. */
const MAX_MESSAGE = 120 * 1024;
const MAX_EVENT = 8 * 1024;
const MAX_SLOTS = 1000;
const MAX_DEVICE_ID = 200;

const isSlotNumber = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

export function toJson(value: object, what: string, maxBytes = MAX_MESSAGE): string {
  let json: string;
  try {
    json = JSON.stringify(value);
  } catch (error) {
    throw badData(`${what} cannot be written as JSON: ${messageOf(error).split("\n", 1)[0]}`);
  }
  if (Buffer.byteLength(json) > maxBytes) throw badData(`${what} is larger than ${maxBytes} bytes of JSON`);
  return json;
}

export function eventJson(event: StationEvent, now: number): string {
  if (typeof event.code !== "string" || event.code === "") throw badData("an event needs a code");
  return toJson(
    { ...event, time: event.time ?? now, seq: undefined, toJSON: undefined },
    "the event",
    MAX_EVENT,
  );
}

export function checkState({ slots }: StationState): void {
  const isSlot = (slot: unknown): slot is SlotState => isRecord(slot) && isSlotNumber(slot.slot);
  if (isListOf(slots, MAX_SLOTS, isSlot)) return;
  throw badData(`a station's state needs a list of slots, up to ${MAX_SLOTS}, each with its number as slot`);
}

export function checkReading({ device, slot }: Reading): void {
  if (typeof device !== "string" || device === "" || device.length > MAX_DEVICE_ID) {
    throw badData(`a reading needs a device id of up to ${MAX_DEVICE_ID} characters`);
  }
  if (slot !== undefined && !isSlotNumber(slot)) throw badData("a reading's slot must be a whole number");
}

// The views omit `validMs`, because they are published less often than that. An expired value is marked instead.

/** Each slot has a topic of its own, so one pack's change does not send them all. */
export function stateView(state: StationState): object {
  const slots = state.slots.map(({ slot, state: name }) => ({ slot, state: name }));
  return { ...state, validMs: undefined, stale: false, slots };
}

/** For a station that has not reported since the start. It has the fields that Home Assistant's templates read. */
export const NO_STATE = {
  ...{ type: "station", stale: true, stopped: null, ready: null, alarms: [], slots: [] },
  power: { measured: null, budget: null },
};

export function slotView(slot: SlotState, time: number, withDetails: boolean): object {
  return { ...slot, battery: batteryView(slot.battery, withDetails) ?? null, time };
}

export function readingView(reading: Reading, withDetails: boolean): object {
  const battery = batteryView(reading.battery, withDetails);
  // A new `poll` number would count as a change.
  return { ...reading, validMs: undefined, poll: undefined, battery };
}

export function offlineView({ type, device, slot, time, simulated, role }: Reading): object {
  return { type, device, slot, time, online: false, simulated, role };
}

/** The result of `status` holds every pack, and their `details` would be most of its size. */
export function leanResult(result: unknown): unknown {
  if (!isRecord(result) || !Array.isArray(result.slots)) return result;
  const lean = (slot: unknown): unknown =>
    isRecord(slot) ? { ...slot, battery: batteryView(slot.battery as Battery | undefined, false) } : slot;
  return { ...result, slots: result.slots.map(lean) };
}

function batteryView(battery: Battery | null | undefined, withDetails: boolean): object | null | undefined {
  return battery && !withDetails ? { ...battery, details: undefined } : battery;
}
