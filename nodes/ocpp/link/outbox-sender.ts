import type { Timer } from "../../../lib/core/clock";
import { hasCode, refuse, type StationError } from "../../../lib/core/errors";
import type { SetAside } from "../../../lib/storage/set-aside";
import type { OcppContext } from "../context";
import { isFinalError, isUnsupported, isViolation } from "../protocol";
import type { Response } from "../schemas";
import type { QueuedCall } from "../storage";
import type { QueuedSwap } from "../swaps/swap-queue";
import { Worker } from "../worker";

const MAX_SWAP_WAIT_SECONDS = 300;
/** A swap whose rider waits for the verdict passes a longer backlog than this. It is a second's worth of calls. */
const SHORT_BACKLOG = 20;

/** How the sending of one queue stands. */
interface Progress {
  /** Failed attempts to send the oldest message. A lost connection does not count. */
  failures: number;
  /** Runs until the next attempt. */
  retry?: Timer | undefined;
}

export interface OutboxSenderOptions {
  /** Resolves once the CSMS has the slots' statuses, which go before the messages about their packs. */
  statusesSent(): Promise<void>;
  /** Whether a rider waits for the CSMS's verdict on a pack. */
  isVerdictAwaited(): boolean;
  /** A BatterySwap has left its queue. There is no response if the CSMS did not take it. */
  swapEnded(id: string, response?: Response<"BatterySwap">): void;
}

/**
 * Carries the outbox and the swaps to the CSMS, each in order and at least once. The older message goes first, but a
 * queue that waits for a retry does not hold up the other.
 */
export class OutboxSender {
  /** The CSMS has failed a BatterySwap in a way that leaves no hope of a quick answer. */
  areSwapsStalled = false;
  private readonly worker: Worker;
  private readonly outbox: Progress = { failures: 0 };
  private readonly swaps: Progress = { failures: 0 };
  /** The oldest swap, while the CSMS does not take it. */
  private failedSwap: QueuedSwap | undefined;
  /** The swap that the owner has asked to set aside. */
  private skippedId: string | undefined;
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
    if (this.isOutboxDue || this.isSwapDue) this.worker.wake();
  }

  offline(): void {
    this.offlineBefore = Infinity;
  }

  online(): void {
    if (this.offlineBefore === Infinity) this.start();
    this.wake();
  }

  /** Gives the swap that holds up the others one last attempt, and sets it aside if that fails. */
  skipSwap(): QueuedCall {
    if (!this.failedSwap) throw refuse("NOTHING_TO_SKIP", "no BatterySwap has failed");
    const { id, action, payload } = this.failedSwap;
    this.skippedId = id;
    this.endWait(this.swaps);
    return { id, action, payload };
  }

  private get isOutboxDue(): boolean {
    return this.context.link.isOnline && this.context.storage.outbox.stored > 0 && !this.outbox.retry;
  }

  private get isSwapDue(): boolean {
    return this.context.link.isOnline && this.context.storage.swaps.stored > 0 && !this.swaps.retry;
  }

  private async drain(): Promise<void> {
    const { storage, events } = this.context;
    while (this.isOutboxDue || this.isSwapDue) {
      const [oldest] = this.isOutboxDue ? await storage.outbox.read(1) : [];
      const swap = this.isSwapDue ? await storage.swaps.oldest() : null;
      await this.options.statusesSent();
      const lead = this.options.isVerdictAwaited() ? SHORT_BACKLOG : Infinity;
      const older = swap && oldest ? swap.after - oldest.seq : 0;
      if (swap === undefined) {
        events.warn("MESSAGE_DROPPED", "1 BatterySwap was lost, as the disk is damaged");
        storage.swaps.removeOldest();
      } else if (swap && (older <= 0 || older > lead)) await this.sendSwap(swap);
      else if (oldest) await this.sendFromOutbox(oldest.seq, oldest.json);
    }
  }

  private async sendFromOutbox(seq: number, json: string): Promise<void> {
    const { events, storage } = this.context;
    const entry = JSON.parse(json) as QueuedCall | { text: string };
    // The outbox puts a note in the place of a message that the disk has lost.
    if ("text" in entry) events.warn("MESSAGE_DROPPED", entry.text);
    // A swap here is from version 1 of the store, and has been copied to the swaps' queue.
    else if (entry.action !== "BatterySwap" && !(await this.deliver(entry, seq < this.offlineBefore))) return;
    this.outbox.failures = 0;
    storage.outbox.delivered(seq);
    storage.saveSoon();
  }

  /** Returns whether the message can leave the outbox: it was either accepted or set aside (E13). */
  private async deliver(call: QueuedCall, wasOffline: boolean): Promise<boolean> {
    const { events, link, settings, storage } = this.context;
    const { id, action, payload } = call;
    const isTransaction = action === "TransactionEvent";
    try {
      await link.call(action, wasOffline && isTransaction ? { ...payload, offline: true } : payload, { id });
      if (isTransaction) events.recovered("TRANSACTION_NOT_TAKEN", `the CSMS accepts ${action} again`);
      return true;
    } catch (error) {
      if (!hasCode(error, "REFUSED", "TIMEOUT")) throw error;
      if (isTransaction)
        events.fault(
          "TRANSACTION_NOT_TAKEN",
          `${action} failed at the CSMS: ${error.message}. See the CSMS's log`,
        );
      const isGivenUp =
        ++this.outbox.failures >= settings.number("MessageAttempts") ||
        (!isTransaction && isFinalError(error.reason));
      if (isGivenUp) await this.setAside(call, storage.setAside);
      else this.waitToRetry(this.outbox);
      return isGivenUp;
    }
  }

  private async sendSwap(swap: QueuedSwap): Promise<void> {
    const { events, link, storage } = this.context;
    let response: Response<"BatterySwap">;
    try {
      response = await link.call("BatterySwap", swap.payload, { id: swap.id });
      events.recovered("SWAP_NOT_TAKEN", "the CSMS takes swaps again");
    } catch (error) {
      if (!hasCode(error, "REFUSED", "TIMEOUT")) throw error;
      events.fault("SWAP_NOT_TAKEN", describeSwapFailure(error));
      // Riders are billed by it, so it is given up only if it can never be taken, and if that loses no other swap.
      const isHopeless = isViolation(error.reason) && !storage.swapsSetAside.isFull;
      if (!isHopeless && swap.id !== this.skippedId) {
        this.failedSwap = swap;
        this.areSwapsStalled =
          ++this.swaps.failures > 1 || error.code === "TIMEOUT" || isUnsupported(error.reason);
        return this.waitToRetry(this.swaps, MAX_SWAP_WAIT_SECONDS);
      }
      await this.setAside(swap, storage.swapsSetAside);
    }
    this.swaps.failures = 0;
    this.failedSwap = undefined;
    this.areSwapsStalled = false;
    this.options.swapEnded(swap.id, response);
    storage.swaps.removeOldest();
  }

  private async setAside({ id, action, payload }: QueuedCall, list: SetAside): Promise<void> {
    const call = { id, action, payload };
    await list.add(JSON.stringify(call));
    this.context.events.warn(
      "MESSAGE_DROPPED",
      `a ${action} is set aside, as the CSMS does not accept it`,
      call,
    );
  }

  private waitToRetry(queue: Progress, maxSeconds = Infinity): void {
    const { clock, settings } = this.context;
    const seconds = Math.min(queue.failures * settings.number("MessageAttemptInterval"), maxSeconds);
    queue.retry = clock.after(seconds * 1000, () => this.endWait(queue));
  }

  private endWait(queue: Progress): void {
    queue.retry?.cancel();
    queue.retry = undefined;
    this.wake();
  }
}

const describeSwapFailure = ({ message }: StationError): string =>
  `the CSMS does not take swaps. They are kept on disk. Ask the operator whether it supports BatterySwap (${message})`;
