import type { InputRole, OutputRole } from "../core/messages";
import type { DeviceContext } from "./context";
import { ReadingPublisher } from "./publisher";

/** An emergency line that is silent for this long stops the station, so it must outlast a deploy. */
const VALID_MS = 3000;

export function publisherFor(
  context: DeviceContext,
  role: InputRole | OutputRole,
  simulated: boolean,
): ReadingPublisher {
  return new ReadingPublisher(context, { simulated, validMs: VALID_MS, constant: { role } });
}
