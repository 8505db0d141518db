// A slot's state and its reason. The first rule that applies decides.
import type { SlotStateName } from "../../../lib/core/messages";
import type { SlotCurrent } from "../charging/slot-current";
import type { WakeUp } from "../charging/wake-up";
import type { SlotPack } from "./pack";
import type { QuarantineCause } from "./quarantine-text";
import type { SlotParts } from "./slot-parts";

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
interface StatusInputs extends SlotParts {
  readonly current: SlotCurrent;
  readonly wakeUp: WakeUp;
  readonly quarantineCauses: QuarantineCause[];
  wattsNeeded(budget: number): number;
}

export function decideStatus(slot: StatusInputs, allowance: ChargeAllowance, now: number): SlotStatus {
  const { inputs, pack, wiring } = slot;
  if (slot.disabled) return { state: "disabled", reason: "disabled by the operator", skipBackoff: true };
  if (inputs.duplicate)
    return { state: "fault", reason: `two nodes have the id of ${inputs.duplicate.name}` };
  if (slot.quarantine.record && inputs.present !== false) {
    return { state: "fault", reason: slot.quarantineCauses.map(({ text }) => text).join("; ") };
  }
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
    // A BMS that keeps coming and going never lets its pack charge.
    return {
      state: "empty",
      reason:
        slot.reserved === "service" ? "unlocked for service" : inputs.inferred ? "no BMS answers" : null,
      blocked: pack ? "info" : undefined,
    };
  }
  if (pack.bar) return { state: "fault", reason: pack.bar.text };
  if (inputs.mixesSimulation)
    return { state: "fault", reason: "simulated data must not switch a real charger", blocked: "warning" };
  const { objection } = pack;
  if (objection?.kind === "unknown" || objection?.kind === "fault")
    return { state: "checking", reason: objection.text, blocked: "warning" };
  if (!pack.isSettled(now)) return { state: "checking", reason: "checking the pack", blocked: "info" };

  const status = chargingStatus(slot, pack, allowance, now);
  return pack.isCharged ? applyRidingLimits(status, pack) : status;
}

/** Everything that prevents a normal charge also prevents a wake-up charge, except the missing data. */
function mayWake(slot: StatusInputs, { hold, budget }: ChargeAllowance, now: number): boolean {
  const { inputs, relay, reserved, pack } = slot;
  if (hold !== null || inputs.stopped || inputs.mixesSimulation || pack?.bar) return false;
  if (pack?.isChargeStopped) return false;
  if (reserved !== null && reserved !== "return") return false;
  if (inputs.switches.some(({ commandPath }) => commandPath === "missing")) return false;
  return (
    relay.isWanted || (relay.phase === "off" && now >= relay.restsUntil && slot.wattsNeeded(budget) <= budget)
  );
}

/** The status of a pack with valid data. `fit` is set for a charged pack that may be given out. */
function chargingStatus(
  slot: StatusInputs,
  pack: SlotPack,
  { hold, budget }: ChargeAllowance,
  now: number,
): SlotStatus {
  const { inputs, relay, reserved } = slot;
  const { chargerProblem, missing } = slot.current;
  const { objection, isCharged: fit } = pack;
  const idle = fit ? "ready" : "queued";
  const stop = hold ?? (inputs.stopped ? `${inputs.stopped.name} is stopped. Send release` : null);

  if (objection?.kind === "wait") {
    const blocked = pack.last?.limits.mode === "trickle" ? "warning" : "info";
    return { state: idle, reason: objection.text, fit: fit && stop === null, blocked };
  }
  if (stop !== null) return { state: idle, reason: stop, skipBackoff: true };
  if (objection && fit) return { state: "ready", reason: objection.text, fit, skipBackoff: true };
  if (objection) return earlyEndStatus(slot, pack, objection.text, now);
  if (reserved === "service") return { state: idle, reason: "unlocked for service", skipBackoff: true };
  if (reserved === "hand-back")
    return { state: idle, reason: "waiting for the rider to take the pack back", skipBackoff: true };
  if (reserved === "take" || reserved === "unlocked")
    return { state: idle, reason: "reserved for a swap", fit, skipBackoff: true };
  if (pack.isChargeStopped)
    return {
      state: idle,
      reason: "charging was ended by stop-charge. Send clear-fault to resume",
      fit,
      blocked: "info",
    };
  const unwired = inputs.switches.find(({ commandPath }) => commandPath === "missing");
  if (unwired) return { state: "offline", reason: `no command reaches ${unwired.name}` };
  if (chargerProblem) return { state: fit ? "ready" : "fault", reason: chargerProblem.text, fit };
  if (inputs.switches.length === 0) {
    const reason = "the slot has no switch and no charger. Add one in the slot table";
    return { state: fit ? "ready" : "fault", reason, fit, blocked: "warning" };
  }

  const progress = missing ? "no current flows yet" : fit ? "topping up" : null;
  if (relay.phase === "on") return { state: "charging", reason: progress, allowed: true, fit };
  if (relay.phase === "starting") return { state: idle, reason: "switching on", allowed: true, fit };
  if (relay.phase === "stopping")
    return {
      state: idle,
      reason: "switching off",
      fit,
      blocked: relay.isStuck(inputs) ? "warning" : undefined,
    };
  if (now < relay.restsUntil)
    return {
      state: idle,
      reason: `pausing after the last charge: ${relay.endedBecause}`,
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
  { relay, limits }: StatusInputs,
  { level }: SlotPack,
  cause: string,
  now: number,
): SlotStatus {
  if (level.isGaugeWrong) return { state: "fault", reason: level.describeGauge() };
  // Not a fault yet: the next reading may confirm that the cells are full, or show that this reading was bad.
  const isUndecided = level.looksFull || level.isAtTarget || relay.phase !== "off" || now < relay.restsUntil;
  const reason = `charging ended below the ready level of ${limits.readySoc} %: ${cause}`;
  return { state: isUndecided ? "checking" : "fault", reason, blocked: "warning" };
}

/** A charged pack is given out only within the riding window, whether or not it may charge. */
function applyRidingLimits(status: SlotStatus, { rideObjection }: SlotPack): SlotStatus {
  if (rideObjection === null) return status;
  const state = status.state === "ready" ? "queued" : status.state;
  return { ...status, state, reason: rideObjection, fit: false, blocked: "info" };
}
