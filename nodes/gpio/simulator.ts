// What is wired to a simulated node's pins.
import type { InputSettings } from "../../lib/device/input-roles";
import type { PinOptions } from "../../lib/device/pins";
import { RELAY_CURRENT } from "../../lib/simulation/bay";
import { wireInput } from "../../lib/simulation/inputs";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { SimulatedChip } from "../../lib/transport/gpio/simulated";

/** The function returned takes the switch away. */
export function simulateInput(
  chip: SimulatedChip,
  simDevice: SimulatedDevice,
  { role, pins, activeLow }: InputSettings,
): () => void {
  return wireInput(simDevice, role, (active) => pins.forEach((pin) => chip.drive(pin, active !== activeLow)));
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
