import type { InputRole } from "../core/messages";
import type { SimulatedDevice } from "./registry";

/** A limit switch follows the pack in its bay, and other inputs follow `set`. Returns a function that disconnects the input. */
export function wireInput(
  simDevice: SimulatedDevice,
  role: InputRole,
  drive: (active: boolean) => void,
): () => void {
  simDevice.setLevel = drive;
  if (role !== "limit-switch") {
    drive(false);
    return () => undefined;
  }
  const bay = simDevice.bay();
  const follow = (): void => drive(bay.pack !== null);
  follow();
  return bay.watch(follow);
}
