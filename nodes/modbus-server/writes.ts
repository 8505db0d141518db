// What clients may write. A PLC repeats its writes in every cycle, so a repeat shares the outcome of the first write,
// and reaches neither the history nor the disk.
import type { Clock } from "../../lib/core/clock";
import { ignore } from "../../lib/core/errors";
import { clamp } from "../../lib/core/numbers";
import type { StationLink } from "../../lib/core/station-link";

/** The limit is renewed this often, and raised no more often. A write that has failed is tried again after this long. */
const PERIOD_MS = 10_000;
/** A client that repeats its stop holds it for two of its own cycles, within these limits. */
const HELD_MS = { min: 1000, max: 30_000 };
/** The history takes this many changes in a row, and then one in each period. */
const RECORDS = { burst: 20, periodMs: 5 * 60_000 };

type Link = Pick<StationLink, "command">;

function allowance(clock: Clock): () => boolean {
  let left = RECORDS.burst;
  clock.every(RECORDS.periodMs, () => (left = Math.min(RECORDS.burst, left + 1)));
  return () => left > 0 && left-- > 0;
}

export class RemoteStop {
  /** The outcome of the latest stop that was sent to this station since its last release. */
  private outcome: Promise<unknown> | undefined;
  /** The client that has written a stop last, until it writes 0. */
  private holder: { origin: string; at: number; until: number } | undefined;
  private readonly mayRecord: () => boolean;

  constructor(
    private readonly clock: Clock,
    private readonly link: Link,
  ) {
    this.mayRecord = allowance(clock);
  }

  async write(isStop: boolean, origin: string): Promise<void> {
    const { holder } = this;
    if (!isStop) {
      if (holder?.origin === origin) this.holder = undefined;
      return;
    }
    const at = this.clock.now();
    const heldMs = holder && this.outcome ? clamp(2 * (at - holder.at), HELD_MS.min, HELD_MS.max) : 0;
    this.holder = { origin, at, until: at + heldMs };
    // A stop after a 0 is a new one, which whoever releases the station has to see.
    await (!this.outcome || (!holder && this.mayRecord()) ? this.send(origin) : this.outcome);
  }

  /** The station has been released or replaced. A repeat that was acknowledged during a release must not be lost. */
  reset(): void {
    const { holder } = this;
    this.outcome = undefined;
    if (holder && this.clock.now() < holder.until) void this.send(holder.origin);
  }

  private send(origin: string): Promise<unknown> {
    const outcome = this.link.command({ command: "emergency-stop", reason: `${origin} sent a stop` }, origin);
    outcome.catch(() =>
      this.clock.after(PERIOD_MS, () => this.outcome === outcome && (this.outcome = undefined)),
    );
    return (this.outcome = outcome);
  }
}

/**
 * The limit stays until a client ends it, since a silent PLC is no sign that the supply can give more. The station
 * stores it through a restart, and forgets it unless it is renewed.
 */
export class RemoteLimit {
  /** `Infinity` is no limit. It is unknown until a client or the station has told it. */
  watts: number | undefined;
  /** What the station was last sent. It is lower than `watts` while a raise waits. */
  private applied: number | undefined;
  private origin: string | undefined;
  private mayRaise = true;
  private outcome: Promise<unknown> | undefined;
  private readonly mayRecord: () => boolean;

  constructor(
    clock: Clock,
    private readonly link: Link,
    private readonly source: string,
  ) {
    this.mayRecord = allowance(clock);
    clock.every(PERIOD_MS, () => {
      this.mayRaise = true;
      this.renew();
    });
  }

  /** A cut acts at once. A raise may wait, so that a value which jitters wears neither the disk nor the relays. */
  async write(watts: number, origin: string): Promise<void> {
    [this.watts, this.origin] = [watts, origin];
    if (watts < (this.applied ?? Infinity) || (watts !== this.applied && this.mayRaise)) this.renew();
    await this.outcome;
  }

  renew(): void {
    (this.outcome = this.send()).catch(ignore);
  }

  private async send(): Promise<void> {
    const { watts, applied, source } = this;
    if ((watts ?? 0) > (applied ?? Infinity)) this.mayRaise = false;
    this.applied = watts;
    const payload = {
      command: "limit-power",
      source,
      watts: watts === Infinity ? "max" : (watts ?? "same"),
    } as const;
    const { limit } = await this.link.command(
      payload,
      watts !== applied && this.mayRecord() ? this.origin : undefined,
    );
    this.applied ??= this.watts ??= limit === "max" ? Infinity : limit;
  }
}
