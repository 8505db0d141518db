// Finds a pack that reads a discharge while it is being charged. Its over-current check could never trip.
import { Backoff } from "../../../lib/core/backoff";
import type { DeviceNode } from "../../../lib/device/device-node";
import { isWeldCurrent } from "../../../lib/safety/guard";
import { type Finding, found } from "../assessment/findings";
import type { ChargingSlot } from "./charging-slot";
import { LastingCondition } from "./current-watch";

/** The pause before another charge, where a load on the pack may explain the discharge. */
const RETRY = { firstMs: 600_000, maxMs: 24 * 3_600_000 };

/** One instance watches one pack through one node, so redeploying that node with the sign corrected clears the fault. */
export class ReversedCurrentWatch {
  private readonly whileOn = new LastingCondition();
  private readonly whileOff = new LastingCondition();
  private readonly backoff = new Backoff(RETRY);
  private reversal: { amperes: number; retryAt: number } | null = null;
  /** The pack has also shown a charging current, or a discharge with its charger off. */
  private mayHaveLoad = false;

  constructor(readonly node: DeviceNode | null) {}

  /** `amperes` is the pack's current without its offset. Gives why the charger must stay off, if it must. */
  observe(
    { control, inputs, limits, wiring }: ChargingSlot,
    amperes: number | null,
    now: number,
  ): Finding | null {
    const isOn = control.phase === "on";
    const isDischarging = isWeldCurrent(-(amperes ?? 0), limits);
    const hasLoad = this.whileOff.holds(isDischarging && control.phase === "off", inputs, now);
    this.mayHaveLoad ||= hasLoad || (isOn && isWeldCurrent(amperes, limits));
    if (this.whileOn.holds(isDischarging && isOn, inputs, now))
      this.reversal ??= { amperes: Math.round(-(amperes ?? 0)), retryAt: now + this.backoff.next() };
    if (this.reversal && this.mayHaveLoad && now >= this.reversal.retryAt) this.reversal = null;
    if (!this.reversal) return null;

    const finding = `the pack reads a discharge of ${this.reversal.amperes} A while its charger is on`;
    const text = this.mayHaveLoad
      ? `${finding}. Check for a reversed current sign, or a load on the pack. The station will retry`
      : `${finding}, so the sign of its current is reversed. Correct the sign in the node of ${wiring.battery?.name}, and deploy`;
    return found("CURRENT_REVERSED", text);
  }
}
