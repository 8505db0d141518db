import { within } from "../../../lib/core/clock";
import { hasCode } from "../../../lib/core/errors";
import { Worker } from "../../../lib/core/worker";
import type { OcppContext } from "../context";
import { isFinalError } from "../protocol";
import type { QueuedCall } from "../storage";
import { SwapSender, type SwapSenderOptions } from "../swaps/swap-sender";
import { Retries, setAside } from "./retries";

/** The longest that a message waits for the statuses, which may never end on a slow link. */
const STATUS_WAIT_MS = 30_000;
/** The longest that a swap waits for older messages, while a rider waits for its verdict. */
const VERDICT_WAIT_MS = 1000;

interface OutboxSenderOptions extends SwapSenderOptions {
  /** Resolves once the CSMS has the slots' statuses, which go before the messages about their packs. */
  statusesSent(): Promise<unknown>;
}

/**
 * Carries the outbox and the swaps to the CSMS, each in order and at least once. The older message goes first, but a
 * queue that waits for a retry does not hold up the other.
 */
export class OutboxSender {
  readonly swaps: SwapSender;
  private readonly inOrder: Worker;
  private readonly forRider: Worker;
  private readonly outbox: Retries<QueuedCall["action"]>;
  private readonly security: Retries<QueuedCall["action"]>;
  /** The messages before this `seq` have waited through an outage or a restart. */
  private offlineBefore = 0;

  constructor(
    private readonly context: OcppContext,
    private readonly options: OutboxSenderOptions,
  ) {
    const wake = (): void => this.wake();
    this.swaps = new SwapSender(context, options, wake);
    this.outbox = new Retries(context, wake);
    this.security = new Retries(context, wake);
    this.inOrder = new Worker(() => this.drain(), context.onError);
    this.forRider = new Worker(() => this.overtake(), context.onError);
  }

  /** Call it when the outbox has been read from disk. */
  start(): void {
    this.offlineBefore = this.context.storage.outbox.nextSeq;
  }

  wake(): void {
    if (this.isDue) this.inOrder.wake();
    if (this.isVerdictDue) this.forRider.wake();
  }

  offline(): void {
    this.offlineBefore = Infinity;
  }

  /** The outbox keeps its waits: its attempts are counted, and a flapping link would use them up. */
  online(): void {
    if (this.offlineBefore === Infinity) this.start();
    this.swaps.reconnected();
    this.wake();
  }

  private get isDue(): boolean {
    return this.isOutboxDue || this.swaps.isDue || this.isDeferredDue;
  }

  private get isOutboxDue(): boolean {
    return (
      this.context.link.isOnline && this.context.storage.outbox.stored > 0 && !this.outbox.wait.isRunning
    );
  }

  private get isDeferredDue(): boolean {
    return (
      this.context.link.isOnline && this.context.storage.deferred.size > 0 && !this.security.wait.isRunning
    );
  }

  private get isVerdictDue(): boolean {
    return this.swaps.isDue && this.options.isVerdictAwaited();
  }

  private async drain(): Promise<void> {
    const { clock, storage } = this.context;
    while (this.isDue) {
      const [oldest] = this.isOutboxDue ? await storage.outbox.read(1) : [];
      const swap = this.swaps.isDue ? await storage.swaps.oldest() : null;
      await within(clock, STATUS_WAIT_MS, this.options.statusesSent());
      if (swap !== null && (!swap || !oldest || swap.after <= oldest.seq)) await this.swaps.sendOldest();
      else if (oldest) await this.sendFromOutbox(oldest.seq, oldest.json);
      else if (this.isDeferredDue) await this.sendDeferred();
    }
  }

  private async overtake(): Promise<void> {
    await within(this.context.clock, VERDICT_WAIT_MS, this.inOrder.idle);
    while (this.isVerdictDue) await this.swaps.sendOldest();
  }

  private async sendFromOutbox(seq: number, json: string): Promise<void> {
    const { events, storage } = this.context;
    const entry = JSON.parse(json) as QueuedCall | { text: string };
    // The outbox puts a note in the place of a message that the disk has lost.
    if ("text" in entry) events.warn("MESSAGE_DROPPED", entry.text);
    else if (entry.action === "TransactionEvent") {
      const payload = seq < this.offlineBefore ? { ...entry.payload, offline: true } : entry.payload;
      if (!(await this.deliver(entry, this.outbox, payload))) return;
    } else if (entry.action === "SecurityEventNotification") {
      if (storage.deferred.size > 0 || !(await this.deliver(entry, this.security)))
        storage.deferred.set(entry.id, entry);
    }
    // A swap here is from version 1 of the store, and has been copied to the swaps' queue.
    storage.outbox.delivered(seq);
    storage.saveSoon();
  }

  private async sendDeferred(): Promise<void> {
    const { deferred } = this.context.storage;
    const [first] = deferred;
    if (first && (await this.deliver(first[1], this.security))) deferred.delete(first[0]);
  }

  /** Returns whether the message can leave its queue: it was either accepted or set aside (E13). */
  private async deliver(
    call: QueuedCall,
    retries: Retries<QueuedCall["action"]>,
    payload = call.payload,
  ): Promise<boolean> {
    const { events } = this.context;
    const { id, action } = call;
    const isTransaction = action === "TransactionEvent";
    try {
      await retries.send(id, action, payload);
      if (isTransaction) events.recovered("TRANSACTION_NOT_TAKEN", `the CSMS accepts ${action} again`);
    } catch (error) {
      if (!hasCode(error, "REFUSED", "TIMEOUT")) throw error;
      if (isTransaction)
        events.fault(
          "TRANSACTION_NOT_TAKEN",
          `${action} failed at the CSMS: ${error.message}. See the CSMS's log`,
        );
      retries.failed(error);
      if (!retries.isExhausted && (isTransaction || !isFinalError(error.reason))) {
        retries.tryLater(error);
        return false;
      }
      await setAside(this.context, call);
    }
    retries.reset();
    return true;
  }
}
