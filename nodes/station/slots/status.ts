// A slot's state and its reason. The first rule that applies decides.
import type { SlotStateName } from "../../../lib/core/messages";
import type { Pack } from "./pack";
import type { Slot } from "./slot";

export interface Verdict {
  state: SlotStateName;
  /** `null` for a queued slot: it waits only for the scheduler. */
  reason: string | null;
  /** It may charge now. */
  allowed?: boolean;
  /** Its pack may be given out. */
  fit?: boolean;
  /** A charge that this ends does not lengthen the pause before the next. */
  blameless?: boolean;
  /** The pack is out of use for a cause that has no alarm of its own. If that lasts, it gets one of this severity. */
  blocked?: "info" | "warning";
}

/** What the station as a whole allows a slot. */
export interface Allowance {
  /** Why nothing may charge now. */
  hold: string | null;
  /** W */
  budget: number;
}

export function judge(slot: Slot, allowance: Allowance, now: number): Verdict {
  const { view, pack, wiring } = slot;
  if (slot.disabled) return { state: "disabled", reason: "disabled by the operator", blameless: true };
  if (view.duplicate) return { state: "fault", reason: `two nodes have the id of ${view.duplicate.name}` };
  if (slot.quarantine.record && view.present !== false) {
    return { state: "fault", reason: slot.quarantineCauses.map(({ text }) => text).join("; ") };
  }
  if (!wiring.battery) return { state: "offline", reason: "no board has reported for this slot" };
  if (view.silent.length > 0) {
    return { state: "offline", reason: view.silent.map((source) => source.describeSilence(now)).join("; ") };
  }
  if (view.present === null)
    return { state: "offline", reason: "it is not known whether a pack is there", blocked: "warning" };
  if (!pack || !view.present) {
    if (!wiring.battery.last) return { state: "empty", reason: wiring.battery.describeSilence(now) };
    // A BMS that keeps coming and going never lets its pack charge.
    return {
      state: "empty",
      reason: view.inferred ? "no pack answers" : null,
      blocked: pack ? "info" : undefined,
    };
  }
  if (view.misleading)
    return { state: "fault", reason: "simulated data must not switch a real charger", blocked: "warning" };
  const { objection } = pack;
  if (objection?.kind === "unknown" || objection?.kind === "fault")
    return { state: "checking", reason: objection.text, blocked: "warning" };
  if (!pack.isSettled(now)) return { state: "checking", reason: "checking the pack", blocked: "info" };

  const verdict = judgeCharging(slot, pack, allowance, now);
  return pack.isCharged ? judgeRiding(verdict, pack) : verdict;
}

/** Whether a pack with sound data may charge. `fit` stands for a charged one, unless a stop holds it back. */
function judgeCharging(slot: Slot, pack: Pack, { hold, budget }: Allowance, now: number): Verdict {
  const { view, relay, reserved } = slot;
  const { misfit, missing } = slot.current;
  const { objection, isCharged: fit } = pack;
  const idle = fit ? "ready" : "queued";
  const stop = hold ?? (view.stopped ? `${view.stopped.name} is stopped. Send release` : null);

  if (objection?.kind === "wait") {
    const blocked = pack.last?.limits.mode === "trickle" ? "warning" : "info";
    return { state: idle, reason: objection.text, fit: fit && stop === null, blocked };
  }
  if (stop !== null) return { state: idle, reason: stop, blameless: true };
  if (objection && fit) return { state: "ready", reason: objection.text, fit, blameless: true };
  if (objection) return judgeEarlyEnd(slot, pack, objection.text, now);
  if (reserved === "hand-back") return { state: idle, reason: "offered back to its rider", blameless: true };
  if (reserved === "take" || reserved === "unlocked")
    return { state: idle, reason: "reserved for a swap", fit, blameless: true };
  const unwired = view.switches.find(({ commandPath }) => commandPath === "missing");
  if (unwired) return { state: "offline", reason: `no command reaches ${unwired.name}` };
  if (misfit) return { state: fit ? "ready" : "fault", reason: misfit.text, fit };
  if (view.switches.length === 0) {
    const reason = "the slot has no switch and no charger";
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
      blocked: relay.isStuck(view) ? "warning" : undefined,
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
    reason: `its charger needs ${watts} W, and the budget is ${budget} W`,
    fit,
    blocked: "info",
  };
}

/** The pack takes no more charge, and is not ready. */
function judgeEarlyEnd({ relay, limits }: Slot, { level }: Pack, cause: string, now: number): Verdict {
  if (level.isGaugeWrong) return { state: "fault", reason: level.describeGauge() };
  // The next reading may show the pack full by its cells, or this one to have been bad.
  const isOpen = level.looksFull || level.isAtTarget || relay.phase !== "off" || now < relay.restsUntil;
  const reason = `charging ended below the ready level of ${limits.readySoc} %: ${cause}`;
  return { state: isOpen ? "checking" : "fault", reason, blocked: "warning" };
}

/** A charged pack is given out only within the riding window, whether or not it may charge. */
function judgeRiding(verdict: Verdict, { rideObjection }: Pack): Verdict {
  if (rideObjection === null) return verdict;
  const state = verdict.state === "ready" ? "queued" : verdict.state;
  return { ...verdict, state, reason: rideObjection, fit: false, blocked: "info" };
}
