import { Backoff } from "../../../lib/core/backoff";
import { hasCode } from "../../../lib/core/errors";
import { Worker } from "../../../lib/core/worker";
import type { OcppContext } from "../context";
import { CALL_RETRY } from "../link/call-failures";
import { HangUp } from "../link/hang-up";
import { RetryWait } from "../link/retry-wait";
import { isFinalError } from "../protocol";

export interface StatusSenderOptions {
  action: "StatusNotification" | "NotifyEvent";
  /** The message with the latest status of this id. */
  payloadFor(id: number): object;
  statusOf(id: number): string;
  /** The CSMS has the latest status of this id, or will never take it. */
  ended?(id: number): void;
}

/** Sends the statuses as one kind of message. Each kind has its own sender, as a CSMS may ignore one of the two. */
export class StatusSender {
  /** The ids that the CSMS must be told of, and whether it has asked for that. */
  private readonly due = new Map<number, boolean>();
  /** These are tried again in turn, for as long as none fails. */
  private readonly failed = new Set<number>();
  private readonly worker: Worker;
  private readonly backoff = new Backoff(CALL_RETRY);
  private readonly retry: RetryWait;
  /** Silence and hang-ups cost every other call time, so after one the other ids wait for the retry too. */
  private isPaused = false;
  /** Stops waiting for the call under way, unless that reports a fault itself. */
  private giveWay: (() => void) | undefined;

  constructor(
    private readonly context: OcppContext,
    private readonly options: StatusSenderOptions,
  ) {
    this.worker = new Worker(() => this.sendDue(), context.onError);
    this.retry = new RetryWait(context.clock, () => {
      this.isPaused = false;
      this.worker.wake();
    });
  }

  /** Resolves once every status that can be sent now has been sent. */
  get sent(): Promise<void> {
    return this.worker.idle;
  }

  has(id: number): boolean {
    return this.due.has(id) || this.failed.has(id);
  }

  add(id: number, isRequested = false): void {
    this.due.set(id, isRequested || this.due.get(id) === true);
    const isFaulted = this.options.statusOf(id) === "Faulted";
    if (isRequested || isFaulted) this.isPaused = false;
    if (isFaulted) this.giveWay?.();
    this.worker.wake();
  }

  clear(): void {
    this.due.clear();
  }

  reconnected(): void {
    this.retry.reconnected();
    this.worker.wake();
  }

  private next(): number | undefined {
    const { isOnline } = this.context.link;
    if (this.isPaused) return undefined;
    for (const [id, isRequested] of this.due) if (isOnline || isRequested) return id;
    return isOnline && !this.retry.isRunning ? [...this.failed][0] : undefined;
  }

  private async sendDue(): Promise<void> {
    for (let id; (id = this.next()) !== undefined;) await this.send(id);
    if (this.failed.size === 0) this.backoff.reset();
  }

  private async send(id: number): Promise<void> {
    const { due, failed, options } = this;
    const isRequested = due.get(id);
    const isNew = due.delete(id);
    failed.delete(id);
    try {
      await this.call(id, isRequested);
    } catch (error) {
      if (!hasCode(error, "REFUSED", "TIMEOUT")) {
        due.set(id, false);
        throw error;
      }
      if (!isFinalError(error.reason)) {
        failed.add(id);
        this.isPaused = isNew && (error.code === "TIMEOUT" || error instanceof HangUp);
        if (!this.retry.isRunning) this.retry.start(this.backoff.next(), error);
        return;
      }
    }
    if (!due.has(id)) options.ended?.(id);
  }

  private call(id: number, isRequested = false): Promise<unknown> {
    const { due, options } = this;
    const status = options.statusOf(id);
    // A call that was overtaken, or has timed out, may have overwritten a newer status at the CSMS.
    const answered = (): void => void (options.statusOf(id) !== status && this.add(id));
    let isWanted = true;
    return new Promise((resolve, reject) => {
      const giveWay = (): void => {
        isWanted = false;
        due.set(id, due.get(id) ?? isRequested);
        resolve(undefined);
      };
      this.giveWay = status === "Faulted" ? undefined : giveWay;
      const isUrgent = (): boolean =>
        [id, ...due.keys()].some((each) => options.statusOf(each) === "Faulted");
      this.context.link
        .call(options.action, options.payloadFor(id), {
          isRequested,
          isUrgent,
          isWanted: () => isWanted,
          answeredLate: answered,
        })
        .then(answered)
        .then(resolve, reject);
    }).finally(() => (this.giveWay = undefined));
  }
}
