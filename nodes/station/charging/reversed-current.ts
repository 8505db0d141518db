// Finds a pack that reads a discharge while it is being charged. Its over-current check could never trip.
import { Backoff } from "../../../lib/core/backoff";
import type { DeviceNode } from "../../../lib/device/device-node";
import { isWeldCurrent } from "../../../lib/safety/guard";
import type { SlotPack } from "../slots/pack";
import type { SlotParts } from "../slots/slot-parts";
import type { ChargerProblem } from "./charger";
import { LastingCondition } from "./current-watch";

/** The pause before another charge, where a load on the pack may explain the discharge. */
const RETRY = { firstMs: 600_000, maxMs: 24 * 3_600_000 };

/** One instance watches one pack through one node, so redeploying that node with the sign corrected clears the fault. */
export class ReversedCurrentWatch {
  private readonly whileOn = new LastingCondition();
  private readonly whileOff = new LastingCondition();
  private readonly backoff = new Backoff(RETRY);
  private found: { amperes: number; retryAt: number } | null = null;
  /** The pack has also shown a charging current, or a discharge with its charger off. */
  private mayHaveLoad = false;

  constructor(
    readonly pack: SlotPack | null,
    readonly node: DeviceNode | null,
  ) {}

  /** `amperes` is the pack's current without its offset. Gives why the charger must stay off, if it must. */
  observe(
    { relay, inputs, limits, wiring }: SlotParts,
    amperes: number | null,
    now: number,
  ): ChargerProblem | null {
    const isOn = relay.phase === "on";
    const isDischarging = isWeldCurrent(-(amperes ?? 0), limits);
    const hasLoad = this.whileOff.holds(isDischarging && relay.phase === "off", inputs, now);
    this.mayHaveLoad ||= hasLoad || (isOn && isWeldCurrent(amperes, limits));
    if (this.whileOn.holds(isDischarging && isOn, inputs, now))
      this.found ??= { amperes: Math.round(-(amperes ?? 0)), retryAt: now + this.backoff.next() };
    if (this.found && this.mayHaveLoad && now >= this.found.retryAt) this.found = null;
    if (!this.found) return null;

    const finding = `the pack reads a discharge of ${this.found.amperes} A while its charger is on`;
    const text = this.mayHaveLoad
      ? `${finding}. Check for a reversed current sign, or a load on the pack. The station will retry`
      : `${finding}, so the sign of its current is reversed. Correct the sign in the node of ${wiring.battery?.name}, and deploy`;
    return { code: "CURRENT_REVERSED", text };
  }
}
