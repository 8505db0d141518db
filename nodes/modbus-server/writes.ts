// What clients may write. A PLC repeats its writes in every cycle, so a repeat shares the outcome of the first write,
// and reaches neither the history nor the disk.
import type { Clock } from "../../lib/core/clock";
import { ignore } from "../../lib/core/errors";
import { POWER_LIMIT_LEASE_MS } from "../../lib/core/messages";
import type { StationLink } from "../../lib/core/station-link";
import { EXCEPTION } from "../../lib/protocol/modbus/rtu";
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
 * stores it through a restart, and forgets it unless it is renewed.
 */
export class RemoteLimit {
  /** `Infinity` is no limit. It is unknown until the station has told what it has stored. */
  watts: number | undefined;
  private outcome: Promise<unknown> | undefined;
  private allowance = CHANGES.burst;

  constructor(
    clock: Clock,
    private readonly link: Link,
    private readonly source: string,
  ) {
    clock.every(RENEW_MS, () => this.renew());
    clock.every(CHANGES.periodMs, () => (this.allowance = Math.min(CHANGES.burst, this.allowance + 1)));
  }

  async write(watts: number, origin: string): Promise<void> {
    if (watts !== this.watts) {
      // A cut may overdraw the allowance, so that a value which jitters cannot hold it up.
      if (this.allowance <= (watts < (this.watts ?? Infinity) ? -CHANGES.burst : 0))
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

  private async send(origin?: string): Promise<void> {
    const watts = this.watts === Infinity ? "max" : (this.watts ?? "same");
    const { limit } = await this.link.command({ command: "limit-power", source: this.source, watts }, origin);
    this.watts ??= limit === "max" ? Infinity : limit;
  }
}
