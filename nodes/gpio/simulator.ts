// What is wired to a simulated node's pins.
import type { InputSettings } from "../../lib/device/input-roles";
import type { PinOptions } from "../../lib/device/pins";
import { RELAY_CURRENT } from "../../lib/simulation/bay";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { SimulatedChip } from "../../lib/transport/gpio/simulated";

/** A limit switch follows the pack in its bay, and other inputs follow `set`. The function returned ends it. */
export function simulateInput(
  chip: SimulatedChip,
  simDevice: SimulatedDevice,
  { role, pins, activeLow }: InputSettings,
): () => void {
  const drive = (active: boolean): void => pins.forEach((pin) => chip.drive(pin, active !== activeLow));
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

/** A fixed charger behind the relay. The function returned takes it away. */
export function simulateRelay(
  chip: SimulatedChip,
  simDevice: SimulatedDevice,
  { pin, activeLow }: PinOptions,
): () => void {
  const bay = simDevice.bay();
  chip.drive(pin, activeLow);
  chip.connect(pin, (high) => bay.supply(chip, high !== activeLow ? RELAY_CURRENT : 0));
  return () => bay.supply(chip, 0);
}
