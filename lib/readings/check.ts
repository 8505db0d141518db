// Checks the readings and events on a node's input. Any flow can make them, so nothing is assumed.
import { StationError } from "../core/errors";
import { MAX_SLOT_NUMBER, type Reading, type StationEvent } from "../core/messages";
import { whyNotPlain } from "../core/plain-data";
import { checkBattery, checkCharger, checkObjection, checkOutputs, MAX_TEXT } from "./parts";
import { flag, Malformed, number, positive, record, refuseValue, text } from "./value-checks";

type Address = Pick<Reading, "device" | "slot">;

/** No reading is trusted for longer, whatever it claims. */
const MAX_VALID_MS = 120_000;
const MAX_ID = 100;

function checkDevice(value: unknown): string {
  const device = text(text(value, "device").trim(), "device", MAX_ID);
  return device === "" ? refuseValue(value, "device", "a device's id") : device;
}

function checkSlot(value: unknown): number | undefined {
  if (value === undefined) return undefined;
  const slot = number(value, "slot");
  if (Number.isInteger(slot) && slot >= 0 && slot <= MAX_SLOT_NUMBER) return slot;
  return refuseValue(value, "slot", `a whole number from 0 to ${MAX_SLOT_NUMBER}`);
}

/** Every key is set, if only to `undefined`, as V8 is fastest with readings of one shape. */
function checkValues({ device, slot }: Address, given: Record<string, unknown>): Reading {
  const {
    simulated = false,
    present,
    battery,
    measurement,
    poll,
    objection,
    charger,
    outputs,
    active,
    role,
    failedTest,
  } = given;
  return {
    device,
    slot,
    validMs: Math.min(positive(given.validMs, "validMs"), MAX_VALID_MS),
    online: flag(given.online, "online"),
    simulated: flag(simulated, "simulated"),
    present: present == null ? present : flag(present, "present"),
    battery: battery == null ? battery : checkBattery(battery),
    measurement: Number.isFinite(measurement) ? measurement : undefined,
    poll: Number.isFinite(poll) ? poll : undefined,
    objection: objection == null ? objection : checkObjection(objection),
    charger: charger == null ? charger : checkCharger(charger),
    outputs: outputs === undefined ? undefined : checkOutputs(outputs),
    active: active == null ? active : flag(active, "active"),
    role: role === undefined ? undefined : text(role, "role"),
    failedTest: failedTest === undefined ? undefined : text(failedTest, "failedTest", MAX_TEXT),
  } as Reading;
}

/** Turns what a check has thrown into the error that the user sees. */
export function malformedError(what: string, error: unknown): StationError {
  if (!(error instanceof Malformed)) throw error;
  const where = error.path && ` at ${error.path}`;
  return new StationError("BAD_DATA", `${what} is malformed${where}: ${error.message}`);
}

/**
 * Gives the part of a reading that the station acts on. A malformed one comes with an `error`, and counts as
 * an offline one, so that nothing goes on charging on the reading before it.
 */
export function checkReading(payload: unknown): { reading: Reading; error?: StationError } {
  let address: Address | undefined;
  try {
    const given = record(payload, "");
    address = { device: checkDevice(given.device), slot: checkSlot(given.slot) };
    return { reading: checkValues(address, given) };
  } catch (error) {
    if (!address) throw malformedError("a reading", error);
    const { simulated, role } = payload as Partial<Reading>;
    const reading = { ...address, online: false, validMs: 0, simulated: simulated === true, role } as Reading;
    return { reading, error: malformedError(`the reading from ${address.device}`, error) };
  }
}

/** An event keeps the keys that the station does not know. */
export function checkEvent(payload: unknown, wall: number): StationEvent {
  try {
    const given = record(payload, "");
    const { code, text: words = "", time = wall, device, slot } = given;
    const event: StationEvent = {
      ...given,
      type: "event",
      code: text(code, "code", MAX_ID) || refuseValue(code, "code", "an event's code"),
      text: text(words, "text").slice(0, MAX_TEXT),
      time: number(time, "time"),
    };
    if (device !== undefined) event.device = checkDevice(device);
    checkSlot(slot);
    const reason = whyNotPlain(given);
    if (reason !== undefined) throw new Malformed("", reason);
    return event;
  } catch (error) {
    throw malformedError("an event", error);
  }
}
