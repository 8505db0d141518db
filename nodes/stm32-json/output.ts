import { messageOf, StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import { ChargeSwitch } from "../../lib/safety/charge-switch";
import type { StopLatch } from "../../lib/safety/stop-latch";
import type { OutputName, OutputState } from "./protocol";
import { cancelledBySwitchOff, describeMismatch, type Requests } from "./requests";

/**
 * A. The limit if neither the node nor the command gives one. The protocol document's examples use this
 * value.
 */
const DEFAULT_LIMIT = 1;

interface OutputOptions {
  name: OutputName;
  latch: StopLatch;
  requests: Requests;
  /** A. The highest limit that a command may give, and the default for a command that gives none. */
  ceiling: number | undefined;
  /** Throws if the output may not be switched on now. */
  approve?(): void;
}

/** One of the board's two outputs: a `ChargeSwitch` with a current limit. */
export class PowerOutput {
  readonly switch: ChargeSwitch;
  private readonly context: DeviceContext;
  /** mA, as last requested */
  private limit = 0;
  /** False from a switch-off that was read back, until anything suggests that the output is on. */
  private mayBeOn = true;
  private adjustment: { abort: AbortController; done: Promise<void> } | null = null;

  constructor(
    context: DeviceContext,
    private readonly options: OutputOptions,
  ) {
    this.context = options.name === "charge" ? context : aboutDischarge(context);
    this.switch = new ChargeSwitch(this.context, { latch: options.latch, off: () => this.sendOff() });
  }

  /** A: the limit in force, or `null` while the output is off or changing. */
  get settledLimit(): number | null {
    return this.switch.state === "on" && !this.adjustment ? this.limit / 1000 : null;
  }

  /** A renewal with another limit changes it. Gives the limit in force, in A. */
  async turnOn(leaseMs: number | undefined, amperes: number | undefined): Promise<number> {
    const { name, ceiling } = this.options;
    if (amperes !== undefined && ceiling !== undefined && amperes > ceiling) {
      const text = `${amperes} A is above the maximum ${name} current of ${ceiling} A. Ask for less, or raise the maximum in the node`;
      throw new StationError("REFUSED", text, "ABOVE_CEILING");
    }
    const limit = Math.round((amperes ?? ceiling ?? DEFAULT_LIMIT) * 1000);
    const approve = (): Promise<void> => Promise.resolve(this.options.approve?.());
    const outcome = await this.switch.turnOn(leaseMs, (signal) => this.sendOn(limit, signal), approve);
    if (outcome === "renewed" && amperes !== undefined) await this.adjust(limit);
    return this.limit / 1000;
  }

  /** Call it for each state of this output. */
  observe(state: OutputState): void {
    this.mayBeOn ||= state.enabled;
    this.switch.observe(state.enabled);
    if (this.settledLimit === null) return;
    const mismatch = describeMismatch({ enabled: true, limit: this.limit }, state);
    if (mismatch) this.switch.cut("CHARGE_CUT", `the board reports ${mismatch}`);
  }

  /** Call it when the output's state is no longer known. */
  lose(cause: string): void {
    this.mayBeOn = true;
    this.switch.cut("CHARGE_CUT", cause);
  }

  private async sendOn(limit: number, signal: AbortSignal): Promise<void> {
    const { name, requests } = this.options;
    this.mayBeOn = true;
    this.limit = limit;
    const state = await requests.send({ output: name, enabled: true, limit, readBack: true, signal });
    if (state.limit === limit) return;
    const text = `The board was given a limit of ${limit / 1000} A and reports ${state.limit / 1000} A`;
    this.context.event("LIMIT_DIFFERS", `${text}. Do not rely on it to limit the current`);
  }

  private async sendOff(): Promise<void> {
    const { name, requests } = this.options;
    this.adjustment?.abort.abort();
    // An output that is known to be off has nothing new to read back, and that would take seconds.
    const readBack = this.mayBeOn;
    await requests.send({ output: name, enabled: false, limit: 0, readBack });
    if (readBack) this.mayBeOn = false;
  }

  private async adjust(limit: number): Promise<void> {
    if (limit === this.limit) return this.adjustment?.done;
    if (this.switch.state !== "on") throw cancelledBySwitchOff();
    if (this.adjustment) {
      throw new StationError(
        "QUEUE_FULL",
        "the last change of limit is not confirmed yet. Wait for its result",
      );
    }
    const abort = new AbortController();
    const done = this.sendOn(limit, abort.signal)
      .catch((error: unknown) => {
        if (!abort.signal.aborted) this.switch.cut("CHARGE_CUT", messageOf(error));
        throw error;
      })
      .finally(() => (this.adjustment = null));
    this.adjustment = { abort, done };
    return done;
  }
}

/**
 * `ChargeSwitch` words its events and faults for charging. This context renames them for the discharge
 * output.
 */
function aboutDischarge(context: DeviceContext): DeviceContext {
  const code = (name: string): string => `DISCHARGE_${name.replace(/^CHARGE_/, "")}`;
  const text = (words: string): string =>
    words
      .replace(/^Charging/, "Discharging")
      .replace(/\bcharging/, "discharging")
      .replace(/^switching off/, "switching discharge off");
  return {
    device: context.device,
    clock: context.clock,
    emit: (report) => context.emit(report),
    status: (level, words) => context.status(level, words),
    event: (name, words, details) => context.event(code(name), text(words), details),
    warn: (name, words, details) => context.warn(code(name), text(words), details),
    fault: (name, words) => context.fault(code(name), text(words)),
    recovered: (name, words) => context.recovered(code(name), text(words)),
  };
}
