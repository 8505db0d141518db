import type { SlotState } from "../../../lib/core/messages";
import { wattsOf } from "../charging/relay";
import type { Slot } from "./slot";

/** A slot as the station's state shows it. `explainWait` gives the reason of one that waits for the scheduler. */
export function describeSlot(slot: Slot, now: number, explainWait: () => string): SlotState {
  const { status, battery, wiring } = slot;
  const reason = status.state === "queued" && status.reason === null ? explainWait() : status.reason;
  return {
    slot: slot.number,
    state: status.state,
    reason: [reason, wiring.lock?.describeProblem(now)].filter(Boolean).join("; ") || null,
    battery,
    source: wiring.battery?.address ?? { device: "" },
    power: wattsOf(battery),
    reserved: slot.reserved !== null,
    simulated: slot.inputs.simulated,
  };
}
