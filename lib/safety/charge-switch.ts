import { Backoff } from "../core/backoff";
import type { Timer } from "../core/clock";
import { asStationError, ignore, nodeClosing, StationError } from "../core/errors";
import type { DeviceContext } from "../device/context";
import type { Latch } from "./stop-latch";

interface SwitchOptions {
  latch: Latch;
  slot?: number;
  /** Switches off in the `urgent` lane, and resolves only once that has been read back. */
  off(attempt: { retry: boolean }): Promise<void>;
}

/** Switches on and reads back. The signal fires if a switch-off cancels the start; pass it to the queue. */
export type Start = (signal: AbortSignal) => Promise<void>;

type Phase =
  | { name: "off" }
  | { name: "starting"; abort: AbortController; done: Promise<void> }
  | { name: "on" }
  | { name: "stopping" }
  /** Switching off failed, and will be tried again. */
  | { name: "unconfirmed"; retry?: Timer };

const RETRY = { firstMs: 250, maxMs: 5000 };

/**
 * The rules for everything that switches charging: switching off takes priority over switching on, a stop is
 * latched, charging ends with its lease, and switching off is repeated until it is confirmed. The driver talks
 * to the device.
 */
export class ChargeSwitch {
  private phase: Phase = { name: "off" };
  private lease: Timer | undefined;
  private offInFlight: Promise<void> | undefined;
  private readonly backoff = new Backoff(RETRY);
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: SwitchOptions,
  ) {}

  get state(): Phase["name"] {
    return this.phase.name;
  }

  /** Whether charging has been requested, and nothing has ended it since. */
  get isWanted(): boolean {
    return this.phase.name === "on" || this.phase.name === "starting";
  }

  get isStopped(): boolean {
    return this.options.latch.isStopped(this.options.slot);
  }

  /**
   * Starts charging, or only renews the lease if charging is already on. `approve` runs before `start`, and can
   * refuse by throwing. It must not switch anything.
   */
  async turnOn(leaseMs: number | undefined, start: Start, approve?: Start): Promise<"started" | "renewed"> {
    if (this.closed) throw nodeClosing();
    if (this.isStopped) {
      throw new StationError("REFUSED", "an emergency stop is latched. Send release first", "STOPPED");
    }
    const before = this.phase;
    if (before.name === "unconfirmed") {
      const text = "the last switch-off is not confirmed yet. Check the device and its cable";
      throw new StationError("REFUSED", text, "OFF_NOT_CONFIRMED");
    }
    this.renew(leaseMs);
    if (before.name === "starting") await before.done;
    if (before.name === "starting" || before.name === "on") return "renewed";

    const abort = new AbortController();
    const done = this.begin(abort.signal, start, approve);
    this.phase = { name: "starting", abort, done };
    await done;
    return "started";
  }

  /** Rejects if the first attempt to switch off fails. Further attempts then follow in the background. */
  turnOff(): Promise<void> {
    return this.switchOff(false);
  }

  /**
   * Ends a charge on the driver's initiative, such as for the guard or a lost link, and emits the event
   * `code`.
   */
  cut(code: string, cause: string): void {
    if (!this.isWanted) return;
    this.turnOff().catch(ignore);
    this.context.event(code, `Charging was switched off: ${cause}`, { slot: this.options.slot });
  }

  /** Compares what the device reports with what was commanded. Call it for every fresh report. */
  observe(on: boolean): void {
    if (on && this.phase.name === "off") {
      this.turnOff().catch(ignore);
      const text = "Charging was on without a command, and is being switched off";
      this.context.event("UNEXPECTED_ON", text, { slot: this.options.slot });
    } else if (!on && this.phase.name === "on") {
      this.markOff();
      this.context.event("CHARGE_ENDED", "The device ended charging by itself", { slot: this.options.slot });
    }
  }

  /** Latches, switches off, and resolves once both are confirmed. */
  async stop(): Promise<void> {
    const stored = this.options.latch.stop(this.options.slot);
    stored.catch(ignore);
    await this.turnOff();
    await stored;
  }

  /** Releases the latched stop. Charging stays off. */
  release(): Promise<void> {
    return this.options.latch.release(this.options.slot);
  }

  /** Switches off for the last time. It never fails: a switch-off that is not confirmed is logged as a fault. */
  async close(): Promise<void> {
    this.closed = true;
    await this.turnOff().catch(ignore);
  }

  private async begin(signal: AbortSignal, start: Start, approve?: Start): Promise<void> {
    let approving = false;
    try {
      await this.offInFlight;
      approving = true;
      if (approve && !signal.aborted) await approve(signal);
      approving = false;
      if (!signal.aborted) await start(signal);
    } catch (error) {
      if (signal.aborted) throw error;
      if (approving) this.markOff();
      // The request may have taken effect although its answer was lost.
      else this.turnOff().catch(ignore);
      throw error;
    }
    if (signal.aborted) throw new StationError("CANCELLED", "cancelled by a later stop or charge-off");
    this.phase = { name: "on" };
  }

  private markOff(): void {
    this.lease?.cancel();
    this.phase = { name: "off" };
  }

  private renew(leaseMs: number | undefined): void {
    this.lease?.cancel();
    if (leaseMs === undefined) return;
    this.lease = this.context.clock.after(leaseMs, () => {
      this.cut("LEASE_EXPIRED", `its lease of ${leaseMs} ms was not renewed`);
    });
  }

  private switchOff(retry: boolean): Promise<void> {
    const before = this.phase;
    this.phase = { name: "stopping" };
    this.lease?.cancel();
    if (before.name === "starting") before.abort.abort();
    if (before.name === "unconfirmed") before.retry?.cancel();
    // A start waits for the switch-off before it, so a switch-off that is still running serves this request too.
    return (this.offInFlight ??= this.attemptOff(retry));
  }

  private attemptOff(retry: boolean): Promise<void> {
    const { slot } = this.options;
    return (async () => this.options.off({ retry }))().then(
      () => {
        this.offInFlight = undefined;
        if (this.phase.name === "stopping") this.phase = { name: "off" };
        this.backoff.reset();
        this.context.recovered("OFF_NOT_CONFIRMED", "Charging is now confirmed to be off", slot);
      },
      (cause: unknown) => {
        const { code, message, reason } = asStationError(cause);
        this.offInFlight = undefined;
        if (this.phase.name === "stopping") this.phase = { name: "unconfirmed", retry: this.scheduleRetry() };
        const next = this.closed
          ? "Check at the cabinet that the output is off"
          : "The switch-off is being tried again";
        const text = `switching off is not confirmed: ${message}. ${next}`;
        this.context.fault("OFF_NOT_CONFIRMED", text, slot);
        throw new StationError(code, text, reason);
      },
    );
  }

  private scheduleRetry(): Timer | undefined {
    if (this.closed) return undefined;
    return this.context.clock.after(this.backoff.next(), () => void this.switchOff(true).catch(ignore));
  }
}
