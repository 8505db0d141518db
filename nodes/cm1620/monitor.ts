import type { Timer } from "../../lib/core/clock";
import { asStationError, hasCode, ignore, type StationError } from "../../lib/core/errors";
import type { ChargerProfile } from "../../lib/core/messages";
import { clamp } from "../../lib/core/numbers";
import type { JobOptions } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import { ReadingPublisher } from "../../lib/device/publisher";
import type { ChargeSwitch } from "../../lib/safety/charge-switch";
import type { Line } from "../../lib/transport/serial/line";
import { STATUS } from "./protocol";
import { describeStatus, findError, toValues } from "./reading";
import type { ChargerSession } from "./session";
import { isCharging, type Units } from "./status";

/** While charging, polls this close together keep the login alive, so that a stop needs none. */
const CHARGING_POLL_MS = 2000;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 2000;
const WRONG_PASSWORD_RETRY_MS = 10_000;
/** Failed polls in a row that make the charger offline. */
const MAX_MISSES = 3;

export interface MonitorOptions {
  line: Line;
  session: ChargerSession;
  power: ChargeSwitch;
  intervalMs: number;
  profile: ChargerProfile | null;
  /** Called with every fresh status. */
  inspect(units: Units): void;
}

/** Polls the chain, turns each status into a reading, and ends a charge that it can no longer see. */
export class Monitor {
  readonly publisher: ReadingPublisher;
  private timer: Timer | undefined;
  private misses = 0;
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: MonitorOptions,
  ) {
    const { line, intervalMs } = options;
    this.publisher = new ReadingPublisher(context, {
      simulated: line.simulated,
      validMs: Math.max(5000, 3 * intervalMs + 2000),
      expired: () => this.goOffline("its status is too old"),
    });
    line.listen({ opened: () => this.pollIn(0), closed: (error) => this.goOffline(error.message) });
  }

  async read(options: JobOptions): Promise<Units> {
    const { session, power, profile, intervalMs } = this.options;
    const units = await session.ask(STATUS, options);
    const charging = isCharging(units);
    this.misses = 0;
    this.context.recovered("NO_REPLY", "The charger answers again");
    this.publisher.update(toValues(units, profile, power.isStopped));
    this.context.status(...describeStatus(units, power.isStopped));

    const error = findError(units);
    if (error) this.context.fault("CHARGER_ERROR", `${error}. Remove the cause, then send recover`);
    else this.context.recovered("CHARGER_ERROR", "The charger's error is gone");

    power.observe(charging);
    this.options.inspect(units);
    // A stop's read-back does not put the next poll off, or repeated stops would starve it.
    if (options.lane !== "urgent") {
      this.context.recovered("LOGIN_FAILED", "The charger takes the password");
      this.pollIn(charging ? Math.min(intervalMs, CHARGING_POLL_MS) : intervalMs);
    }
    return units;
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
  }

  private pollIn(ms: number): void {
    this.timer?.cancel();
    if (this.closed) return;
    this.timer = this.context.clock.after(ms, () => {
      this.read({ lane: "poll" }).catch((error: unknown) => this.missed(asStationError(error)));
    });
  }

  private missed(error: StationError): void {
    // A closed port is reported by its listener, and polled again when it opens.
    if (this.closed || (hasCode(error, "PORT_CLOSED") && !this.options.line.isOpen)) return;
    if (error.code === "LOGIN_FAILED") {
      this.context.fault("LOGIN_FAILED", error.message);
      this.goOffline(error.message);
      return this.pollIn(WRONG_PASSWORD_RETRY_MS);
    }
    if (++this.misses >= MAX_MISSES) {
      this.context.fault("NO_REPLY", `No status from the charger: ${error.message}`);
      this.goOffline("the charger's status cannot be read");
    }
    // A charger that talks but cannot be understood may be charging unseen.
    if (this.misses === MAX_MISSES && error.code === "BAD_REPLY") this.options.power.turnOff().catch(ignore);
    this.pollIn(clamp(FIRST_RETRY_MS * (this.misses - 1), FIRST_RETRY_MS, LAST_RETRY_MS));
  }

  private goOffline(cause: string): void {
    this.publisher.offline();
    this.context.status("waiting", "offline");
    this.options.power.cut("CHARGE_CUT", cause);
  }
}
