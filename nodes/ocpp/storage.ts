import { randomUUID } from "node:crypto";
import type { DeviceContext } from "../../lib/device/context";
import { Outbox } from "../../lib/storage/outbox";
import { RetryingWriter } from "../../lib/storage/retrying-writer";
import { SetAside } from "../../lib/storage/set-aside";
import type { Store } from "../../lib/storage/store";
import { timestamp } from "./protocol";
import { Records, type Table } from "./records";
import { SwapQueue } from "./swaps/swap-queue";

/** A call that waits on disk. It keeps its id, so that a CSMS can recognise a repeat. */
export interface QueuedCall {
  id: string;
  action: "BatterySwap" | "SecurityEventNotification" | "TransactionEvent";
  payload: object;
}

/**
 * Extra room above `outboxLimit` for the messages that finish open transactions (up to 1000).
 * With this reserve, the outbox never has to drop its oldest message.
 */
const RESERVE = 10_000;

interface StorageOptions {
  openStore(): Promise<Store>;
  outboxLimit: number;
  /** Called once, when the store has been read. No table may be changed before. */
  loaded(): void;
  /** There may be new messages on disk. */
  stored(): void;
}

/** The node's two queues and its records, in one store. */
export class Storage {
  isLoaded = false;
  /** Transactions and security events. */
  readonly outbox: Outbox;
  readonly swaps: SwapQueue;
  readonly setAside: SetAside;
  /** A list of their own, so that no transaction pushes a swap out. */
  readonly swapsSetAside: SetAside;
  /** The security events that the CSMS has failed, by id. They have left the outbox, to let the transactions pass. */
  readonly deferred: Table<QueuedCall>;
  private isOpened = false;
  private readonly writer: RetryingWriter;
  private readonly records = new Records(() => this.saveSoon());

  constructor(
    private readonly context: DeviceContext,
    private readonly options: StorageOptions,
  ) {
    const writer = (this.writer = new RetryingWriter(context, () => options.openStore()));
    writer.register(this.records);
    this.deferred = this.table("deferred");
    this.swaps = new SwapQueue(writer, this.records);
    this.outbox = new Outbox(
      context,
      writer,
      options.outboxLimit + RESERVE,
      () => options.stored(),
      this.records,
    );
    this.setAside = new SetAside(writer);
    this.swapsSetAside = new SetAside(writer, "set-aside-swaps");
    const announceLoad = (): Promise<void> => {
      this.isLoaded = true;
      return Promise.resolve(options.loaded());
    };
    writer.register({ load: announceLoad });
  }

  open(): void {
    this.isOpened = true;
    this.saveSoon();
  }

  /** The messages that the CSMS does not have yet. */
  get waiting(): number {
    return this.outbox.waiting + this.swaps.waiting + this.deferred.size;
  }

  get hasFailed(): boolean {
    return this.writer.failure !== null;
  }

  /** The used fraction of `outboxLimit`. At 1 or more, no new transaction may start. */
  get fill(): number {
    return this.outbox.waiting / this.options.outboxLimit;
  }

  /** Whether either queue is at its limit, so that no new swap may start. */
  get isFull(): boolean {
    return this.fill >= 1 || this.swaps.waiting >= this.options.outboxLimit;
  }

  table<T>(name: string): Table<T> {
    return this.records.table(name);
  }

  /** Returns the message's id. Table changes made in the same tick are saved in the same write as the message. */
  queue(action: QueuedCall["action"], payload: object, follows?: string): string {
    const id = randomUUID();
    if (action === "BatterySwap")
      this.swaps.add({ id, action, payload, after: this.outbox.nextSeq, follows });
    else this.outbox.add(JSON.stringify({ id, action, payload }));
    return id;
  }

  /** A security event must reach the CSMS however late, unless the outbox is full. */
  queueSecurityEvent(type: string): void {
    const payload = { type, timestamp: timestamp(this.context.clock.wall()) };
    if (this.fill < 1) this.queue("SecurityEventNotification", payload);
  }

  /** Resolves once everything so far is on disk. */
  save(): Promise<void> {
    return this.writer.save();
  }

  saveSoon(): void {
    this.writer.saveSoon();
  }

  async close(): Promise<void> {
    if (this.isOpened) await this.writer.close();
  }
}
