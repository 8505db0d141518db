import { hasChanged, REPEAT_MARGIN_MS, type Sample } from "../assessment/evidence";
import type { SlotInputs } from "../devices/wiring";

/** How long a switch and a BMS must disagree. Somebody who has been let at the pack may pull it slowly. */
const DISAGREE_MS = { locked: 5000, handled: 20_000 };
/** A switch that closes on a pack for this long works again. */
const AGREE_MS = 5000;

/** Compares a slot's presence switch with its BMS. */
export class SwitchCheck {
  private open: { since: number; isHandled: boolean; previous: Sample; isLive: boolean } | null = null;
  private closedSince: number | null = null;

  /** `disagree`: the switch is open while a BMS answers. `isHandled`: the pack may leave, or one is awaited. */
  observe(inputs: SlotInputs, isHandled: boolean, now: number): "agree" | "disagree" | null {
    const { present, battery, batteryAt: at, measurement } = inputs;
    this.closedSince = present && battery ? (this.closedSince ?? now) : null;
    if (present || !battery) this.open = null;
    if (present && now - (this.closedSince ?? now) >= AGREE_MS) return "agree";
    if (present !== false || !battery) return null;

    const sample = { battery, at, measurement };
    const open = (this.open ??= { since: now, isHandled, previous: sample, isLive: false });
    const ms = at - open.since;
    // A BMS's node repeats the data of a pack that has left, and one that numbers its measurements is slow.
    open.isLive ||=
      ms >= inputs.batteryValidMs + REPEAT_MARGIN_MS ||
      (ms >= DISAGREE_MS.locked && measurement === undefined && hasChanged(open.previous, sample));
    open.previous = sample;
    return open.isLive && ms >= DISAGREE_MS[open.isHandled ? "handled" : "locked"] ? "disagree" : null;
  }
}

/** The inputs of a slot whose switch cannot be trusted. A pack counts as present if either sensor says so. */
export function withoutSwitch(inputs: SlotInputs): SlotInputs {
  return { ...inputs, inferred: true, present: inputs.battery !== null || inputs.present };
}
