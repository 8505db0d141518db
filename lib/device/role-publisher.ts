import type { InputRole, OutputRole } from "../core/messages";
import type { DeviceContext } from "./context";
import type { PinBank } from "./pins";
import { ReadingPublisher } from "./publisher";
import type { Watch } from "./watch";

/**
 * How long a reading is valid. An emergency input without a valid reading stops the station, so this must be
 * longer than a deploy takes.
 */
const VALID_MS = 3000;
/**
 * Each board that dies holds a gateway for a second or more, so a station must have recent readings when that begins.
 * An emergency input is read first after each time-out, and needs no longer validity. The others may wait for three.
 */
const BEHIND_GATEWAY = { validMs: 5000, repeatMs: 400 };

export function publisherFor(
  context: DeviceContext,
  role: InputRole | OutputRole,
  bank: Pick<PinBank, "simulated" | "failedTest" | "isBehindGateway">,
  watch?: Watch,
): ReadingPublisher {
  return new ReadingPublisher(context, {
    simulated: bank.simulated,
    validMs: bank.isBehindGateway && role !== "emergency" ? BEHIND_GATEWAY.validMs : VALID_MS,
    repeatMs: bank.isBehindGateway ? BEHIND_GATEWAY.repeatMs : undefined,
    watch,
    knownOffline() {
      const failedTest = bank.failedTest?.();
      return failedTest === undefined ? { role } : { role, failedTest };
    },
  });
}
