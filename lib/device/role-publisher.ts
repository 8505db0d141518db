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

export function publisherFor(
  context: DeviceContext,
  role: InputRole | OutputRole,
  bank: Pick<PinBank, "simulated" | "failedTest">,
  watch?: Watch,
): ReadingPublisher {
  return new ReadingPublisher(context, {
    simulated: bank.simulated,
    validMs: VALID_MS,
    watch,
    knownOffline() {
      const failedTest = bank.failedTest?.();
      return failedTest === undefined ? { role } : { role, failedTest };
    },
  });
}
