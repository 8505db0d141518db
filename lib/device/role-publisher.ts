import type { InputRole, OutputRole } from "../core/messages";
import type { DeviceContext } from "./context";
import { ReadingPublisher } from "./publisher";

/**
 * How long a reading is valid. An emergency input without a valid reading stops the station, so this must be
 * longer than a deploy takes.
 */
const VALID_MS = 3000;

export function publisherFor(
  context: DeviceContext,
  role: InputRole | OutputRole,
  simulated: boolean,
): ReadingPublisher {
  return new ReadingPublisher(context, { simulated, validMs: VALID_MS, constant: { role } });
}
