import { ignore } from "../../lib/core/errors";
import type { ChargerProfile } from "../../lib/core/messages";
import type { DeviceContext } from "../../lib/device/context";
import type { PolledDevice } from "../../lib/device/poller";
import type { ChargeSwitch } from "../../lib/safety/charge-switch";
import { STATUS } from "./protocol";
import { describeStatus, findError, toValues } from "./reading";
import type { ChargerSession } from "./session";
import { isCharging, type Units } from "./status";

/** While charging, polls this close together keep the login alive, so that a stop needs none. */
const CHARGING_POLL_MS = 2000;
const WRONG_PASSWORD_RETRY_MS = 10_000;
const MAX_MISSES = 3;

interface PollingOptions {
  session: ChargerSession;
  power: ChargeSwitch;
  intervalMs: number;
  profile: ChargerProfile | null;
  /** Called with every fresh status. */
  inspect: (units: Units) => void;
}

/** The chain as a `Poller` sees it. A charge ends as soon as its status cannot be read. */
export function polledCharger(context: DeviceContext, options: PollingOptions): PolledDevice<Units> {
  const { session, power, intervalMs, profile, inspect } = options;
  return {
    name: "charger",
    sampleName: "status",
    intervalMs,
    pollMs: 2000,
    measure: (job) => session.ask(STATUS, job),
    toValues: (units) => toValues(units, profile, power.isStopped),
    status: (units) => describeStatus(units, power.isStopped),
    pauseMs: (units) => (isCharging(units) ? Math.min(intervalMs, CHARGING_POLL_MS) : intervalMs),
    maxMisses: MAX_MISSES,
    backoff: { firstMs: 250, maxMs: 2000 },
    pauseForFault: ({ code }) => (code === "LOGIN_FAILED" ? WRONG_PASSWORD_RETRY_MS : undefined),
    onSample(units, { lane }) {
      const error = findError(units);
      if (error) context.fault("CHARGER_ERROR", `${error}. Remove the cause, then send recover`);
      else context.recovered("CHARGER_ERROR", "The charger's error is gone");
      power.observe(isCharging(units));
      inspect(units);
      // A stop needs only the lead unit's login, so its read-back says nothing about the others'.
      if (lane !== "urgent") context.recovered("LOGIN_FAILED", "The charger accepts the password");
    },
    onMiss({ code }, misses) {
      // A charger whose replies cannot be read may be charging without the node knowing.
      if (misses === MAX_MISSES && code === "BAD_REPLY") power.turnOff().catch(ignore);
    },
    onOffline: (cause) => power.cut("CHARGE_CUT", cause),
  };
}
