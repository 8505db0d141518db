import { randomUUID } from "node:crypto";
import { Backoff } from "../../../lib/core/backoff";
import type { Timer } from "../../../lib/core/clock";
import { hasCode, messageOf, oneLine } from "../../../lib/core/errors";
import { clamp } from "../../../lib/core/numbers";
import type { DeviceContext } from "../../../lib/device/context";
import { type Answer, describeReason } from "../answer";
import { isAction, type OwnAction, type Response } from "../schemas";
import type { Settings } from "../variables/settings";
import { CALL_RETRY, CallFailures } from "./call-failures";
import { Connection } from "./connection";
import type { CsmsClock } from "./csms-clock";
import { diagnose } from "./diagnosis";
import type { Socket } from "./endpoint";
import { Interval } from "./interval";
import { RetryWait } from "./retry-wait";
import { type Call, notConnected } from "./session";

export type Registration = Response<"BootNotification">["status"];
export type BootReason = "PowerUp" | "RemoteReset" | "ScheduledReset" | "Triggered" | "Unknown";

interface LinkOptions {
  /** The CSMS's address without secrets, for messages. */
  name: string;
  open(): Promise<Socket>;
  /** The `chargingStation` field of BootNotification. */
  describeStation(): object;
  answer(action: string, payload: unknown): Promise<Answer>;
  /** Calls may be sent from now on. `isOutOfDate`: the CSMS needs every slot's status again. */
  online(isOutOfDate: boolean): void;
  /** The connection was lost, or an attempt failed. */
  offline(diagnosis: string): void;
  /** The node's status may need an update. */
  changed(): void;
}

interface CallOptions<A extends OwnAction> extends Pick<Call<A>, "timeoutMs" | "answeredLate"> {
  id?: string;
  isUrgent?: Call["isUrgent"] | undefined;
  /** The CSMS has asked for this call, so it may be sent while the boot is pending. */
  isRequested?: boolean | undefined;
  /** Checked when the call has its turn. If it returns false, the call fails as if the connection were down. */
  isWanted?(this: void): boolean;
}

/** The wait before the next BootNotification, if the CSMS gave no interval. */
const BOOT_RETRY_SECONDS = 30;
const MAX_INTERVAL_SECONDS = 86_400;

/** Registers the station at the CSMS with BootNotification, sends heartbeats, and decides which calls may be sent. */
export class Link {
  /** The answer to the last BootNotification. It stays valid when the connection is lost. */
  registration: Registration | null = null;
  /** Why the link does not work. It is `null` again once the CSMS has answered a call. */
  diagnosis: string | null = null;
  private readonly connection: Connection;
  private bootReason: BootReason = "PowerUp";
  /** Runs while the next boot must wait. */
  private bootWait: Timer | undefined;
  private readonly heartbeats: Interval;
  private readonly failures: CallFailures;
  private readonly heartbeatBackoff = new Backoff(CALL_RETRY);
  private readonly heartbeatRetry: RetryWait;
  private isHeartbeatOpen = false;
  private offlineSince: number | null;
  /** A CSMS that has forgotten the station gets one more boot in each connection. */
  private mayBootAgain = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly settings: Settings,
    private readonly csmsClock: CsmsClock,
    private readonly options: LinkOptions,
  ) {
    this.offlineSince = context.clock.now();
    this.failures = new CallFailures(context);
    this.heartbeats = new Interval(context.clock, () => this.heartbeat());
    this.heartbeatRetry = new RetryWait(context.clock, () => this.diagnosis !== null && this.heartbeat());
    this.connection = new Connection(context.clock, settings, {
      open: () => options.open(),
      opened: () => this.opened(),
      answered: () => this.answered(),
      call: (action, payload) => options.answer(action, payload),
      refused: (action, reason) => this.refused(action, reason),
      objected: (text) =>
        context.warn("ANSWER_REFUSED", `the CSMS reports an error in an answer from this station: ${text}`),
      lost: (cause) => this.lost(cause),
    });
  }

  get isOnline(): boolean {
    return this.connection.isOpen && this.registration === "Accepted";
  }

  /** How long the CSMS has not been reached. */
  get offlineMs(): number {
    return this.context.clock.now() - (this.offlineSince ?? this.context.clock.now());
  }

  start(): void {
    this.connection.start();
  }

  /** Fails as `Session.call` does. */
  async call<A extends OwnAction>(
    action: A,
    payload: object,
    options: CallOptions<A> = {},
  ): Promise<Response<A>> {
    const { id = randomUUID(), isUrgent = () => false, isRequested, isWanted = () => true } = options;
    const { session } = this.connection;
    const mayBeSent = (): boolean =>
      isWanted() &&
      (action === "BootNotification" ||
        this.isOnline ||
        (isRequested === true && this.registration === "Pending"));
    if (!session) throw notConnected();
    const answeredLate = (response: Response<A>): void => {
      this.failures.succeeded(action);
      options.answeredLate?.(response);
    };
    try {
      const response = await session.call({
        ...options,
        id,
        action,
        payload,
        isUrgent,
        mayBeSent,
        answeredLate,
      });
      this.failures.succeeded(action);
      return response;
    } catch (cause) {
      const error = this.failures.failed(action, cause);
      if (hasCode(error, "REFUSED") && error.reason === "SecurityError") this.bootAgain();
      throw error;
    }
  }

  boot(reason = this.bootReason): void {
    this.bootWait?.cancel();
    this.bootWait = undefined;
    const payload = { reason, chargingStation: this.options.describeStation() };
    const askedAt = this.context.clock.now();
    this.call("BootNotification", payload, { isUrgent: () => true }).then(
      (response) => this.booted(response, askedAt),
      (error: unknown) => {
        if (hasCode(error, "PORT_CLOSED")) return;
        this.context.fault(
          "BOOT_FAILED",
          `BootNotification failed at the CSMS. See its log (${messageOf(error)})`,
        );
        this.bootAfter(BOOT_RETRY_SECONDS);
      },
    );
  }

  heartbeat(isRequested = false): void {
    if ((this.isHeartbeatOpen || this.heartbeatRetry.isRunning) && !isRequested) return;
    const askedAt = this.context.clock.now();
    this.isHeartbeatOpen = true;
    this.call("Heartbeat", {}, { isRequested }).then(
      ({ currentTime }) => {
        this.isHeartbeatOpen = false;
        this.heartbeatBackoff.reset();
        this.csmsClock.set(currentTime, askedAt);
      },
      (error: unknown) => {
        this.isHeartbeatOpen = false;
        if (!hasCode(error, "PORT_CLOSED")) this.heartbeatRetry.start(this.heartbeatBackoff.next(), error);
      },
    );
  }

  /** Ends the connection, and boots in a new one. */
  reboot(reason: BootReason): Promise<void> {
    this.registration = null;
    this.bootReason = reason;
    this.heartbeats.set(0);
    this.options.changed();
    return this.connection.restart();
  }

  /** Call it when the CSMS has changed an interval. */
  applySettings(): void {
    this.connection.session?.applyPingInterval();
    this.heartbeats.set(this.isOnline ? this.settings.number("HeartbeatInterval") : 0);
  }

  close(): Promise<void> {
    this.bootWait?.cancel();
    this.heartbeats.set(0);
    return this.connection.close();
  }

  private opened(): void {
    this.mayBootAgain = true;
    if (this.registration === "Accepted") {
      // Only an answer shows that the CSMS has let the station in. Some servers disconnect just after the handshake.
      this.heartbeat();
      this.goOnline(this.offlineMs > this.settings.number("OfflineThreshold") * 1000);
    } else if (!this.bootWait) this.boot();
  }

  private answered(): void {
    if (this.registration === "Accepted") this.offlineSince = null;
    if (this.diagnosis === null) return;
    this.diagnosis = null;
    this.context.recovered("CSMS_OFFLINE", `connected to ${this.options.name}`);
    this.options.changed();
  }

  private lost(cause: unknown): void {
    this.offlineSince ??= this.context.clock.now();
    this.heartbeats.set(0);
    this.diagnosis = diagnose(cause, this.options.name);
    this.options.offline(this.diagnosis);
    this.options.changed();
  }

  private booted(
    { status, interval, currentTime, statusInfo }: Response<"BootNotification">,
    askedAt: number,
  ): void {
    const { context, settings } = this;
    const seconds = interval > 0 ? clamp(Math.round(interval), 1, MAX_INTERVAL_SECONDS) : undefined;
    this.registration = status;
    this.csmsClock.set(currentTime, askedAt);
    if (status === "Rejected") {
      const reason = describeReason(statusInfo) || "no reason given";
      context.fault(
        "BOOT_FAILED",
        `the CSMS rejects this station. Ask the operator to accept it (${reason})`,
      );
    } else context.recovered("BOOT_FAILED", `the CSMS answers BootNotification with ${status}`);
    if (status === "Accepted") {
      this.offlineSince = null;
      if (seconds !== undefined) settings.set("HeartbeatInterval", String(seconds));
      this.goOnline(true);
    } else this.bootAfter(seconds ?? BOOT_RETRY_SECONDS);
    this.options.changed();
  }

  private bootAfter(seconds: number): void {
    this.bootWait?.cancel();
    this.bootWait = this.context.clock.after(seconds * 1000, () => this.boot());
  }

  private goOnline(isOutOfDate: boolean): void {
    this.bootWait?.cancel();
    this.bootWait = undefined;
    this.heartbeatRetry.reconnected();
    this.applySettings();
    this.options.online(isOutOfDate);
  }

  private bootAgain(): void {
    if (!this.isOnline || !this.mayBootAgain) return;
    this.mayBootAgain = false;
    this.registration = null;
    this.boot("Unknown");
  }

  /** Repeats are limited for each set of details. So the calls that the node lacks share one, whatever their names. */
  private refused(action: string | undefined, reason: string): void {
    const text = `refused the CSMS's ${oneLine(action ?? "frame", 60)}: ${oneLine(reason, 500)}`;
    this.context.warn("CALL_REFUSED", text, isAction(action) ? { action } : {});
  }
}
