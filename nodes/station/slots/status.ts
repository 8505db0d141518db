// A slot's state and its reason. The first rule that applies decides.
import type { SlotStateName } from "../../../lib/core/messages";
import { against, faultsIn, meaningOf, ofKind } from "../assessment/findings";
import type { PoweredSlot } from "../charging/slot-current";
import type { WakeUp } from "../charging/wake-up";
import type { SlotPack } from "./pack";

/** Why a slot is reserved. `take` becomes `unlocked` once the rider may take the pack. */
export type Reservation = "return" | "take" | "unlocked" | "hand-back" | "service";

export interface SlotStatus {
  state: SlotStateName;
  /** `null` for a queued slot: it waits only for the scheduler. */
  reason: string | null;
  /** Whether the slot may charge now. */
  allowed?: boolean;
  /** Whether the slot's pack may be given out. */
  fit?: boolean;
  /** If this status ends a charge, the pause before the next charge does not grow. */
  skipBackoff?: boolean;
  /** The pack is out of use for a cause with no alarm of its own. If that lasts, `SLOT_BLOCKED` has this severity. */
  blocked?: "info" | "warning";
}

/** What the station as a whole allows a slot. */
export interface ChargeAllowance {
  /** Why nothing may charge now. */
  hold: string | null;
  /** W */
  budget: number;
}

/** What a slot's status is decided from. */
interface StatusInputs extends PoweredSlot {
  readonly pack: SlotPack | null;
  readonly reserved: Reservation | null;
  readonly isChargeStopped: boolean;
  readonly wakeUp: WakeUp;
}

export function decideStatus(slot: StatusInputs, allowance: ChargeAllowance, now: number): SlotStatus {
  const { inputs, pack, wiring, findings } = slot;
  if (slot.disabled) return { state: "disabled", reason: "disabled by the operator", skipBackoff: true };
  if (inputs.duplicate)
    return { state: "fault", reason: `two nodes have the id of ${inputs.duplicate.name}` };
  // A quarantined pack that is not sensed leaves its slot empty, though not free.
  const faults = faultsIn(findings);
  if (faults.some((fault) => inputs.present !== false || meaningOf(fault).storedWith !== "pack"))
    return { state: "fault", reason: faults.map(({ text }) => text).join("; ") };
  if (!wiring.battery) return { state: "offline", reason: "no board has reported for this slot" };
  if (slot.wakeUp.isWanted && mayWake(slot, allowance, now))
    return { state: "checking", reason: "waking the pack with a short charge", allowed: true };
  if (inputs.silent.length > 0) {
    return {
      state: "offline",
      reason: inputs.silent.map((source) => source.describeSilence(now)).join("; "),
    };
  }
  if (inputs.present === null)
    return { state: "offline", reason: "no reading shows whether a pack is in the slot", blocked: "warning" };
  if (!pack || !inputs.present) {
    if (!wiring.battery.last) return { state: "empty", reason: wiring.battery.describeSilence(now) };
    if (inputs.battery) return { state: "empty", reason: "a BMS still answers", blocked: "info" };
    // A BMS that keeps coming and going never lets its pack charge.
    return {
      state: "empty",
      reason:
        slot.reserved === "service" ? "unlocked for service" : inputs.inferred ? "no BMS answers" : null,
      blocked: pack ? "info" : undefined,
    };
  }
  const refusal = ofKind(findings, "refused");
  if (refusal) return { state: "fault", reason: refusal.text };
  if (inputs.mixesSimulation)
    return { state: "fault", reason: "simulated data must not switch a real charger", blocked: "warning" };
  const doubt = ofKind(findings, "unknown") ?? ofKind(findings, "fault");
  if (doubt) return { state: "checking", reason: doubt.text, blocked: "warning" };
  if (!pack.isSettled(now)) return { state: "checking", reason: "checking the pack", blocked: "info" };

  const status = chargingStatus(slot, allowance, now);
  const unfit = slot.level.isCharged ? against(findings, "ride") : undefined;
  if (!unfit) return status;
  const state = status.state === "ready" ? "queued" : status.state;
  return { ...status, state, reason: unfit.text, fit: false, blocked: "info" };
}

/** Everything that prevents a normal charge also prevents a wake-up charge, except the missing data. */
function mayWake(slot: StatusInputs, { hold, budget }: ChargeAllowance, now: number): boolean {
  const { inputs, control, reserved, findings } = slot;
  if (hold !== null || inputs.stopped || inputs.mixesSimulation || slot.isChargeStopped) return false;
  if (findings.some((finding) => finding.code !== "NO_DATA" && !meaningOf(finding).charge)) return false;
  if (reserved !== null && reserved !== "return") return false;
  if (inputs.switches.some(({ commandPath }) => commandPath === "missing")) return false;
  return (
    control.isWanted ||
    (control.phase === "off" && now >= control.backoffUntil && slot.wattsNeeded(budget) <= budget)
  );
}

/** The status of a pack with valid data. `fit` is set for a charged pack that may be given out. */
function chargingStatus(slot: StatusInputs, { hold, budget }: ChargeAllowance, now: number): SlotStatus {
  const { inputs, control, reserved, findings } = slot;
  const { endedBecause: ended, isCharged: fit } = slot.level;
  const idle = fit ? "ready" : "queued";
  const stop = hold ?? (inputs.stopped ? `${inputs.stopped.name} is stopped. Send release` : null);

  const wait = ofKind(findings, "wait");
  if (wait && ended === null) {
    const blocked = slot.battery?.limits.mode === "trickle" ? "warning" : "info";
    return { state: idle, reason: wait.text, fit: fit && stop === null, blocked };
  }
  if (stop !== null) return { state: idle, reason: stop, skipBackoff: true };
  if (reserved === "service" && (ended === null || fit))
    return { state: idle, reason: "unlocked for service", skipBackoff: true };
  if (ended !== null && fit) return { state: "ready", reason: ended, fit, skipBackoff: true };
  if (ended !== null) return earlyEndStatus(slot, ended, now);
  if (reserved === "hand-back")
    return { state: idle, reason: "waiting for the rider to take the pack back", skipBackoff: true };
  if (reserved === "take" || reserved === "unlocked")
    return { state: idle, reason: "reserved for a swap", fit, skipBackoff: true };
  if (slot.isChargeStopped)
    return {
      state: idle,
      reason: "charging was ended by stop-charge. Send clear-fault to resume",
      fit,
      blocked: "info",
    };
  const unwired = inputs.switches.find(({ commandPath }) => commandPath === "missing");
  if (unwired) return { state: "offline", reason: `no command reaches ${unwired.name}` };
  const other = against(findings, "charge");
  if (other) return { state: fit ? "ready" : "fault", reason: other.text, fit };
  if (inputs.switches.length === 0) {
    const reason = "the slot has no switch and no charger. Add one in the slot table";
    return { state: fit ? "ready" : "fault", reason, fit, blocked: "warning" };
  }

  const progress = slot.current.missing ? "no current flows yet" : fit ? "topping up" : null;
  if (control.phase === "on") return { state: "charging", reason: progress, allowed: true, fit };
  if (control.phase === "starting") return { state: idle, reason: "switching on", allowed: true, fit };
  if (control.phase === "stopping")
    return {
      state: idle,
      reason: "switching off",
      fit,
      blocked: control.isStuck(inputs) ? "warning" : undefined,
    };
  if (now < control.backoffUntil)
    return {
      state: idle,
      reason: `pausing after the last charge: ${control.endedBecause}`,
      fit,
      blocked: "info",
    };
  const watts = slot.wattsNeeded(budget);
  if (watts <= budget) return { state: idle, reason: null, allowed: true, fit };
  return {
    state: idle,
    reason: `its charger needs ${watts} W, but the budget is ${budget} W`,
    fit,
    blocked: "info",
  };
}

/** The status of a pack that takes no more charge and is not ready. */
function earlyEndStatus(
  { control, limits, level, findings }: StatusInputs,
  cause: string,
  now: number,
): SlotStatus {
  const mismatch = findings.find(({ code }) => code === "GAUGE_MISMATCH");
  if (mismatch) return { state: "fault", reason: mismatch.text };
  // Not a fault yet: the next reading may confirm that the cells are full, or show that this reading was bad.
  const isUndecided =
    level.looksFull || level.isAtTarget || control.phase !== "off" || now < control.backoffUntil;
  const reason = `charging ended below the ready level of ${limits.readySoc} %: ${cause}`;
  return { state: isUndecided ? "checking" : "fault", reason, blocked: "warning" };
}
