// What clients may write. A PLC repeats its writes in every cycle, so a repeat shares the outcome of the first write,
// and reaches neither the history nor the disk.
import type { Clock } from "../../lib/core/clock";
import { ignore, messageOf } from "../../lib/core/errors";
import { MAX_WATTS, POWER_LIMIT_LEASE_MS } from "../../lib/core/messages";
import type { StationLink } from "../../lib/core/station-link";
import type { DeviceContext } from "../../lib/device/context";
import { EXCEPTION } from "../../lib/protocol/modbus/rtu";
import type { AtomicFile } from "../../lib/storage/atomic-file";
import { ModbusException } from "./protocol";

/** A limit is renewed this often, and a write that has failed is tried again after this long. */
const RENEW_MS = POWER_LIMIT_LEASE_MS / 10;
/** A client that has repeated its stop within this time still holds it. */
const HELD_MS = 1000;
/** Each change of the limit is written to disk. This many may come at once, and then one in each period. */
const CHANGES = { burst: 20, periodMs: 10_000 };

type Link = Pick<StationLink, "command">;

export class RemoteStop {
  /** The outcome of the stop that was sent to this station since its last release. */
  private outcome: Promise<unknown> | undefined;
  private holder: { origin: string; at: number } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly link: Link,
  ) {}

  async write(isStop: boolean, origin: string): Promise<void> {
    if (!isStop) {
      if (this.holder?.origin === origin) this.holder = undefined;
      return;
    }
    if (this.outcome) this.holder = { origin, at: this.clock.now() };
    await (this.outcome ?? this.send(origin));
  }

  /** The station has been released or replaced. A repeat that was acknowledged during a release must not be lost. */
  reset(): void {
    const { holder } = this;
    this.outcome = undefined;
    if (holder && this.clock.now() - holder.at < HELD_MS) void this.send(holder.origin);
  }

  private send(origin: string): Promise<unknown> {
    const outcome = this.link.command({ command: "emergency-stop", reason: `${origin} sent a stop` }, origin);
    outcome.catch(() =>
      this.clock.after(RENEW_MS, () => this.outcome === outcome && (this.outcome = undefined)),
    );
    return (this.outcome = outcome);
  }
}

/**
 * The limit stays until a client ends it, since a silent PLC is no sign that the supply can give more. The station
 * forgets a limit that is not renewed, so the node keeps its own copy through a restart.
 */
export class RemoteLimit {
  /** `Infinity` is no limit. */
  watts: number;
  /** Ends when the file has been written. */
  saving: Promise<unknown> = Promise.resolve();
  private saved: number;
  private outcome: Promise<unknown> | undefined;
  private allowance = CHANGES.burst;

  constructor(
    private readonly context: DeviceContext,
    private readonly link: Link,
    private readonly source: string,
    private readonly file: AtomicFile,
  ) {
    this.watts = this.saved = this.load();
    context.clock.every(RENEW_MS, () => this.renew());
    context.clock.every(
      CHANGES.periodMs,
      () => (this.allowance = Math.min(CHANGES.burst, this.allowance + 1)),
    );
  }

  async write(watts: number, origin: string): Promise<void> {
    if (watts !== this.watts) {
      // A cut may overdraw the allowance, so that a value which jitters cannot hold it up.
      if (this.allowance <= (watts < this.watts ? -CHANGES.burst : 0))
        throw new ModbusException(EXCEPTION.busy);
      this.allowance--;
      this.watts = watts;
      this.outcome = this.send(origin);
    }
    await this.outcome;
  }

  renew(): void {
    (this.outcome = this.send()).catch(ignore);
  }

  private send(origin?: string): Promise<unknown> {
    const watts = this.watts === Infinity ? "max" : this.watts;
    const sent = this.link.command({ command: "limit-power", source: this.source, watts }, origin);
    this.saving = this.saving.catch(ignore).then(() => this.save());
    return Promise.all([sent, this.saving]);
  }

  private async save(): Promise<void> {
    const { watts, context } = this;
    try {
      if (watts !== this.saved) await this.file.write(String(watts));
    } catch (error) {
      this.saved = NaN;
      context.fault("STORE_FAILED", `the power limit is not stored: ${messageOf(error)}`);
      throw error;
    }
    this.saved = watts;
    context.recovered("STORE_FAILED", "the power limit is stored");
  }

  private load(): number {
    try {
      const text = this.file.read() ?? "Infinity";
      if (text === "Infinity" || (/^\d+$/.test(text) && Number(text) <= MAX_WATTS)) return Number(text);
      throw new Error("its file is damaged");
    } catch (error) {
      const text = `the power limit is 0 W until a client writes one: ${messageOf(error)}`;
      // A moment later, when the nodes that are wired to this one exist.
      this.context.clock.after(0, () => this.context.warn("LIMIT_LOST", text));
      return 0;
    }
  }
}
