import type { Timer } from "../../../lib/core/clock";
import { hasCode, type StationError } from "../../../lib/core/errors";
import type { OcppContext } from "../context";
import { isFinalError } from "../protocol";
import type { Response } from "../schemas";
import type { QueuedCall } from "../storage";
import { Worker } from "../worker";

/** OCPP has no retry rule for BatterySwap. Riders are billed by it, so it is retried for about eight hours. */
const SWAP_ATTEMPTS = 100;
const MAX_SWAP_WAIT_SECONDS = 300;

/** The fault raised when an action fails. It lasts until the CSMS accepts a message with that action. */
const FAULTS: Partial<Record<QueuedCall["action"], string>> = {
  BatterySwap: "SWAP_NOT_TAKEN",
  TransactionEvent: "TRANSACTION_NOT_TAKEN",
};

export interface OutboxSenderOptions {
  /** Resolves once the CSMS has the slots' statuses, which go before the messages about their packs. */
  statusesSent(): Promise<void>;
  /** A BatterySwap has left the outbox. There is no response if the CSMS did not take it. */
  swapEnded(id: string, response?: Response<"BatterySwap">): void;
}

/** Carries the outbox to the CSMS, in order and at least once. */
export class OutboxSender {
  private readonly worker: Worker;
  /** Failed attempts to send the oldest message. A lost connection does not count. */
  private failures = 0;
  private retry: Timer | undefined;
  /** The messages before this `seq` have waited through an outage or a restart. */
  private offlineBefore = 0;

  constructor(
    private readonly context: OcppContext,
    private readonly options: OutboxSenderOptions,
  ) {
    this.worker = new Worker(() => this.drain(), context.onError);
  }

  /** Call it when the outbox has been read from disk. */
  start(): void {
    this.offlineBefore = this.context.storage.outbox.nextSeq;
  }

  wake(): void {
    if (this.mayGoOn) this.worker.wake();
  }

  offline(): void {
    this.offlineBefore = Infinity;
  }

  online(): void {
    if (this.offlineBefore === Infinity) this.start();
    this.wake();
  }

  private get mayGoOn(): boolean {
    return this.context.link.isOnline && this.context.storage.outbox.stored > 0 && !this.retry;
  }

  private async drain(): Promise<void> {
    const { storage, events } = this.context;
    while (this.mayGoOn) {
      const [oldest] = await storage.outbox.read(1);
      if (!oldest) return;
      const entry = JSON.parse(oldest.json) as QueuedCall | { text: string };
      // The outbox puts a note in the place of a message that the disk has lost.
      if ("text" in entry) events.warn("MESSAGE_DROPPED", entry.text);
      else if (!(await this.deliver(entry, oldest.seq < this.offlineBefore))) return;
      this.failures = 0;
      storage.outbox.delivered(oldest.seq);
      storage.saveSoon();
    }
  }

  /** Returns whether the message can leave the outbox: it was either accepted or set aside. */
  private async deliver(call: QueuedCall, wasOffline: boolean): Promise<boolean> {
    const { id, action } = call;
    const payload =
      wasOffline && action === "TransactionEvent" ? { ...call.payload, offline: true } : call.payload;
    await this.options.statusesSent();
    try {
      const response = await this.context.link.call(action, payload, { id });
      const fault = FAULTS[action];
      if (fault) this.context.events.recovered(fault, `the CSMS accepts ${action} again`);
      if (action === "BatterySwap") this.options.swapEnded(id, response as Response<"BatterySwap">);
      return true;
    } catch (error) {
      if (!hasCode(error, "REFUSED", "TIMEOUT", "BAD_REPLY")) throw error;
      return this.failed(call, error);
    }
  }

  private async failed(call: QueuedCall, error: StationError): Promise<boolean> {
    const { clock, events, storage } = this.context;
    const { id, action } = call;
    const fault = FAULTS[action];
    if (fault) events.fault(fault, `${action} failed at the CSMS: ${error.message}. See the CSMS's log`);
    const seconds = this.secondsToNextTry(call, error, ++this.failures);
    if (seconds !== null) {
      this.retry = clock.after(seconds * 1000, () => {
        this.retry = undefined;
        this.wake();
      });
      return false;
    }
    await storage.setAside.add(JSON.stringify(call));
    events.warn("MESSAGE_DROPPED", `a ${action} is set aside, as the CSMS does not accept it`, { ...call });
    if (action === "BatterySwap") this.options.swapEnded(id);
    return true;
  }

  /** `null`: the message is given up, so that it does not hold up those behind it. */
  private secondsToNextTry(
    { action }: QueuedCall,
    { reason }: StationError,
    failures: number,
  ): number | null {
    const { settings } = this.context;
    const seconds = failures * settings.number("MessageAttemptInterval");
    if (action !== "TransactionEvent" && isFinalError(reason)) return null;
    if (action === "BatterySwap")
      return failures < SWAP_ATTEMPTS ? Math.min(seconds, MAX_SWAP_WAIT_SECONDS) : null;
    return failures < settings.number("MessageAttempts") ? seconds : null;
  }
}
