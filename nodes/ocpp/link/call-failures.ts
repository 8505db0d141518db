import { hasCode, type StationError } from "../../../lib/core/errors";
import type { DeviceContext } from "../../../lib/device/context";
import type { OwnAction } from "../schemas";
import { HangUp } from "./hang-up";

/** The waits before a status or a heartbeat is tried again. A wrong status outlasts a recovery by the last. */
export const CALL_RETRY = { firstMs: 10_000, maxMs: 60_000 };
/** The actions that recur, so that their fault can end. The boot, swaps and transactions have faults of their own. */
const WATCHED: OwnAction[] = ["Authorize", "Heartbeat", "NotifyEvent", "StatusNotification"];
const FAULT_FROM = 2;

/** Keeps track of the actions that the CSMS fails, and tells the owner. */
export class CallFailures {
  /** The failures in a row of each watched action. */
  private readonly failures = new Map<OwnAction, number>();
  /** The actions that met a hang-up since their last result, and the attempts that no caller has been told of. */
  private readonly hangUps = new Map<OwnAction, number>();

  constructor(private readonly context: DeviceContext) {}

  succeeded(action: OwnAction): void {
    this.hangUps.delete(action);
    if (this.failures.delete(action) && Math.max(0, ...this.failures.values()) < FAULT_FROM)
      this.context.recovered("CALL_NOT_TAKEN", `the CSMS takes ${action} again`);
  }

  /** Gives the error for the caller. One hang-up is a lost connection, and each further one is a refusal. */
  failed(action: OwnAction, cause: unknown): unknown {
    const error = cause instanceof HangUp ? this.judge(action, cause) : cause;
    if (hasCode(error, "REFUSED", "TIMEOUT", "BAD_REPLY") && action !== "BootNotification")
      this.report(action, error);
    return error;
  }

  private judge(action: OwnAction, hangUp: HangUp): HangUp {
    const untold = this.hangUps.get(action);
    this.hangUps.set(action, untold === undefined ? hangUp.attempts : 0);
    return untold === undefined ? hangUp : new HangUp("REFUSED", hangUp.message, untold + hangUp.attempts);
  }

  private report(action: OwnAction, { message }: StationError): void {
    this.context.warn("CALL_FAILED", `${action} failed: ${message}`, { action });
    if (!WATCHED.includes(action)) return;
    const count = (this.failures.get(action) ?? 0) + 1;
    this.failures.set(action, count);
    if (count >= FAULT_FROM)
      this.context.fault(
        "CALL_NOT_TAKEN",
        `the CSMS does not take ${action}. Ask the operator whether it supports that call (${message})`,
      );
  }
}
