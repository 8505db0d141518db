import { backoffMs } from "../../../lib/core/backoff";
import type { Battery } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import type { StationContext } from "../context";
import type { SlotInputs } from "../devices/wiring";
import type { RunRecord } from "../storage/records";

const LEASE_MS = 10_000;
const RENEW_MS = 3000;
/** The least time that a device gets to show that it has switched. A slow device gets its reading's `validMs`. */
const ANSWER_MS = 5000;
/** The pause after switching off. It doubles with each short charge that ended for the same cause. */
export const RESTART_BACKOFF = { firstMs: 5000, maxMs: 600_000 };
const SHORT_RUN_MS = 60_000;

/** `stopping` lasts until a reading shows the switch off, however long the device is silent. */
type Phase = "off" | "starting" | "on" | "stopping";

/** How a charge-on command failed: the device never switched on, or it switched off by itself. */
export type SwitchFailure = "refused" | "dropped";

export const wattsOf = (battery: Battery | null): number | null =>
  battery?.voltage == null || battery.current === null ? null : round(battery.voltage * battery.current, 1);

/**
 * The station's side of one slot's charge switch: it renews the lease, and compares the commanded state with the
 * observed one.
 */
export class ChargeControl {
  phase: Phase = "off";
  /** When the phase began. */
  since = -Infinity;
  /** The power (W) that counts against the budget. It is 0 only while the switch is known to be off. */
  watts = 0;
  /** The power (W) that the scheduler granted for this charge. */
  claimedWatts = 0;
  /** Why the last charge ended. */
  endedBecause = "";
  /** Charge-on commands in a row after which the device did not switch on, or did not stay on. */
  refusals = 0;
  backoffUntil = -Infinity;
  /** The number of short charges since the last long one, by the cause that ended them. */
  private readonly shortRuns = new Map<string, number>();
  private sent: { at: number; current?: number } | null = null;
  /**
   * When a charge-on command was sent whose effect has not been seen. It may still take effect after a reading
   * that shows the switch off.
   */
  private unseenOnAt = -Infinity;
  /** From when to when readings have shown the switch on, although it was switched off. */
  private stillOn: { from: number; to: number } | null = null;
  private run: RunRecord | null = null;

  constructor(
    private readonly context: StationContext,
    private readonly slot: number,
  ) {}

  get isWanted(): boolean {
    return this.phase === "starting" || this.phase === "on";
  }

  /** Whether switching off is overdue, so that the slot's share of the budget will not be released soon. */
  isStuck(inputs: SlotInputs): boolean {
    if (this.phase !== "stopping") return false;
    return inputs.switchState === "unknown" || this.context.now() - this.since > 2 * answerTimeoutMs(inputs);
  }

  /** Whether the switch reads on, long after it was switched off. */
  isStuckOn(inputs: SlotInputs): boolean {
    return this.stillOn !== null && this.stillOn.to - this.stillOn.from > 2 * answerTimeoutMs(inputs);
  }

  /** For a slot that was left switched on before a restart. It counts with `watts` until it is seen to be off. */
  presumeOn(watts: number): void {
    this.watts = watts;
    this.enter("stopping");
    this.unseenOnAt = this.since;
  }

  /** Reserves `watts` of the budget. Nothing is sent until `drive` is called. */
  claim(watts: number): void {
    this.watts = this.claimedWatts = watts;
    this.enter("starting");
  }

  /** Sends the charge-on command, and repeats it when the lease is due or the current must fall. */
  drive(inputs: SlotInputs, current: number | undefined): void {
    const now = this.context.now();
    const { sent } = this;
    const isDue = !sent || now - sent.at >= RENEW_MS || (current ?? 0) < (sent.current ?? 0);
    // A charge-on command that shows no effect may have been refused, so it is not repeated. Its lease covers the
    // wait.
    if (!isDue || (sent && this.phase === "starting")) return;
    if (!sent) this.since = now;
    this.sent = { at: now, current };
    const leaseMs = Math.ceil(
      Math.max(LEASE_MS, this.phase === "starting" ? answerTimeoutMs(inputs) + RENEW_MS : 0),
    );
    for (const source of inputs.switches) {
      const adjustment = current !== undefined && source.last?.charger ? { current } : {};
      this.context.command({ command: "charge", ...source.address, on: true, leaseMs, ...adjustment });
    }
  }

  /**
   * `kind` groups the causes that lengthen the pause before the next charge. It is `null` for a cause that is no
   * sign of a chattering relay.
   */
  switchOff(inputs: SlotInputs, cause: string, kind: string | null): void {
    if (!this.isWanted) return;
    const now = this.context.now();
    const failures = kind === null ? 0 : (this.shortRuns.get(kind) ?? 0) + 1;
    if (kind !== null) this.shortRuns.set(kind, failures);
    this.backoffUntil = now + backoffMs(RESTART_BACKOFF, failures);
    this.endedBecause = cause;
    if (this.phase === "starting" && this.sent) this.unseenOnAt = this.since;
    const run = this.describeRun();
    this.run = null;
    this.enter("stopping");
    this.sendOff(inputs);
    if (run) this.context.charged({ slot: this.slot, ...run, text: cause });
  }

  /**
   * Compares the observed switch with what was commanded. `rated` is the power (W) assumed for a charge that
   * nobody asked for. A charge without current, however long, does not reset the back-off.
   */
  observe(inputs: SlotInputs, rated: number, hasCurrent: boolean): SwitchFailure | null {
    const now = this.context.now();
    const isOn = inputs.switchState === "on" || inputs.switchState === "mixed";
    switch (this.phase) {
      case "off":
        if (!isOn) return null;
        this.watts = rated;
        this.enter("stopping");
        this.sendOff(inputs);
        return null;
      case "starting":
        if (!this.sent) return null;
        if (inputs.switchState !== "on") return now - this.since > answerTimeoutMs(inputs) ? "refused" : null;
        this.begin(inputs);
        return null;
      case "on":
        if (now - this.since >= SHORT_RUN_MS && hasCurrent) this.resetBackoff();
        return inputs.switchState === "on" ? null : "dropped";
      case "stopping":
        if (isOn) this.unseenOnAt = -Infinity;
        if (isOn) this.stillOn = { from: this.stillOn?.from ?? now, to: now };
        if (isOn && now - (this.sent?.at ?? -Infinity) >= answerTimeoutMs(inputs)) this.sendOff(inputs);
        if (inputs.switchState !== "off" || inputs.switches.length === 0) return null;
        if (now - this.unseenOnAt >= answerTimeoutMs(inputs)) this.presumeOff();
        return null;
    }
  }

  presumeOff(): void {
    this.watts = 0;
    this.enter("off");
  }

  /** Forgets the earlier short and failed charges. */
  resetBackoff(): void {
    this.shortRuns.clear();
    this.refusals = 0;
    this.backoffUntil = Math.min(this.backoffUntil, this.context.now() + RESTART_BACKOFF.firstMs);
  }

  /** Adds a reading to the charge that is running, and gives the ms since the reading before. */
  meter(battery: Battery | null): number {
    const { run } = this;
    if (!run || !battery) return 0;
    const ms = this.context.now() - this.since - run.durationMs;
    run.durationMs += ms;
    run.wh += (Math.max(0, wattsOf(battery) ?? 0) * ms) / 3_600_000;
    run.endSoc = battery.soc;
    const peak = Math.max(run.peakTemperature ?? -Infinity, ...battery.temperatures);
    if (Number.isFinite(peak)) run.peakTemperature = peak;
    return ms;
  }

  /** The charge that is running, as far as it has come. */
  describeRun(): RunRecord | undefined {
    const { run } = this;
    return run
      ? { ...run, durationMs: Math.round(this.context.now() - this.since), wh: round(run.wh, 2) }
      : undefined;
  }

  private begin({ battery }: SlotInputs): void {
    const { sent, slot } = this;
    const { id: pack = null, soc = null } = battery ?? {};
    this.enter("on");
    this.sent = sent;
    this.run = { pack, durationMs: 0, wh: 0, startSoc: soc, endSoc: soc, peakTemperature: null };
    this.context.event("CHARGE_STARTED", "Charging has started", { slot, pack, soc });
  }

  private sendOff(inputs: SlotInputs): void {
    this.sent = { at: this.context.now() };
    // The charger is switched off first, so that the relay does not have to break its current.
    for (const { address } of inputs.switches.toReversed()) {
      this.context.command({ command: "charge", ...address, on: false });
    }
  }

  private enter(phase: Phase): void {
    this.phase = phase;
    this.since = this.context.now();
    this.sent = this.stillOn = null;
  }
}

function answerTimeoutMs({ switches }: SlotInputs): number {
  return Math.max(ANSWER_MS, ...switches.map((source) => source.validMs));
}
