import type { DeviceContext } from "../device/context";
import { type ChargeLimits, isWeldCurrent } from "./guard";

interface WeldOptions {
  limits: ChargeLimits;
  slot?: number;
  /** How long a current must last, for a device whose data lags by a known time. */
  minMs?: number;
  /** How many readings in a row must show it, for a device whose data lags by whole readings. */
  minReadings?: number;
}

/** Raises `CURRENT_WHILE_OFF` when current flows into a pack although its driver has switched charging off. */
export class WeldCheck {
  /** The unbroken series of readings that show a current while charging is off. */
  private stray: { since: number; readings: number } | null = null;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: WeldOptions,
  ) {}

  /**
   * `current` is in A: 0 for an empty slot, and `null` if it is unknown. Only a reading without current ends the
   * fault. A pack that falls silent, or a new charge, does not show that the relay has opened.
   */
  observe(current: number | null, isOff: boolean): void {
    const { context } = this;
    const { limits, slot, minMs = 0, minReadings = 1 } = this.options;
    const flows = isWeldCurrent(current, limits);
    if (!flows && current !== null) context.recovered("CURRENT_WHILE_OFF", "The current has stopped", slot);
    if (!flows || !isOff) return void (this.stray = null);

    const now = context.clock.now();
    const stray = (this.stray ??= { since: now, readings: 0 });
    if (++stray.readings < minReadings || now - stray.since < minMs) return;
    const text = `${current} A flows although charging is off. Cut the charger's power, and check its relay`;
    context.fault("CURRENT_WHILE_OFF", text, slot);
  }
}
