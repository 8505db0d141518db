import type { SlotState, StationSetup } from "../../../lib/core/messages";
import { wattsOf } from "../charging/charge-control";
import { DEFAULT_WATTS } from "../fields";
import { clearableIn, dangersIn } from "./concerns";
import type { Slot } from "./slot";

/** A slot as the station's state shows it. `explainWait` gives the reason of one that waits for the scheduler. */
export function describeSlot(slot: Slot, ready: boolean, now: number, explainWait: () => string): SlotState {
  const { status, battery, wiring } = slot;
  const reason = status.state === "queued" && status.reason === null ? explainWait() : status.reason;
  return {
    slot: slot.number,
    state: status.state,
    reason: [reason, wiring.lock?.describeProblem(now)].filter(Boolean).join("; ") || null,
    battery,
    occupied: isOccupied(slot),
    full: battery !== null && slot.level.endedBecause !== null,
    source: wiring.battery?.address ?? { device: "" },
    power: wattsOf(battery),
    reserved: slot.reserved !== null,
    ready,
    inService: slot.reserved === "service",
    dangers: dangersIn(slot),
    clearable: clearableIn(slot),
    simulated: slot.inputs.simulated,
  };
}

export function describeSlotSetup({ number, limits, wiring }: Slot): StationSetup["slots"][number] {
  const { readySoc, targetSoc, chargerWatts = wiring.charger ? null : DEFAULT_WATTS } = limits;
  return { slot: number, readySoc, targetSoc, chargerWatts, hasLock: wiring.lock !== undefined };
}

function isOccupied(slot: Slot): boolean | null {
  const { pack, presence, inputs, wiring } = slot;
  if (pack) return true;
  // A pack that has fallen silent behind a lock may be asleep there.
  if (wiring.lock && inputs.inferred && presence.expectedPack) return null;
  // At the start, a BMS gets some time to answer before its slot counts as empty.
  return inputs.present === false && (presence.hasPackLeft || slot.isEmpty()) ? false : null;
}
