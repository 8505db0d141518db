// What is wired to a simulated node's pins.
import type { PinOptions } from "../../lib/transport/gpio/pin";
import type { SimulatedChip } from "../../lib/transport/gpio/simulated";
import { RELAY_CURRENT } from "../../lib/simulation/bay";
import type { Rig } from "../../lib/simulation/registry";
import type { InputSettings } from "../../lib/device/input-roles";

/** A limit switch follows the pack in its bay, and other inputs follow `set`. The function returned ends it. */
export function simulateInput(
  chip: SimulatedChip,
  rig: Rig,
  { role, pins, activeLow }: InputSettings,
): () => void {
  const drive = (active: boolean): void => pins.forEach((pin) => chip.drive(pin, active !== activeLow));
  rig.setLevel = drive;
  if (role !== "limit-switch") {
    drive(false);
    return () => undefined;
  }
  const bay = rig.bay();
  const follow = (): void => drive(bay.pack !== null);
  follow();
  return bay.watch(follow);
}

/** A fixed charger behind the relay. The function returned takes it away. */
export function simulateRelay(chip: SimulatedChip, rig: Rig, { pin, activeLow }: PinOptions): () => void {
  const bay = rig.bay();
  chip.drive(pin, activeLow);
  chip.connect(pin, (high) => bay.supply(chip, high !== activeLow ? RELAY_CURRENT : 0));
  return () => bay.supply(chip, 0);
}
