import type { Timer } from "../../lib/core/clock";
import { messageOf } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { Outbox, StoredEvent } from "../../lib/storage/outbox";
import type { SetAside } from "../../lib/storage/set-aside";
import type { Publisher } from "./connection";
import type { EventQueue, FormerEvents } from "./former-events";

/** How many events are read from disk at once. After a crash, at most this many are sent twice. */
const BATCH = 250;
const RETRY_MS = 10_000;

interface OutboxSenderOptions {
  outbox: Outbox;
  setAside: SetAside;
  publisher: Publisher;
  /** The start of the station's topics. */
  base: string;
  former: FormerEvents;
  progressed(): void;
}

/**
 * Carries events from the outbox to the broker, one at a time. A broker may drop or refuse one message and take the
 * next, and a receiver would then discard the first one's repeat for its lower `seq`.
 */
export class OutboxSender {
  private busy = false;
  private retry: Timer | undefined;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: OutboxSenderOptions,
  ) {}

  /** Call it when the outbox may have new events. */
  wake(): void {
    if (this.busy || this.retry) return;
    this.busy = true;
    void this.drain();
  }

  /** Sends at once, without waiting for a pending retry. Call it for a new connection. */
  resume(): void {
    this.retry?.cancel();
    this.retry = undefined;
    this.wake();
  }

  private async drain(): Promise<void> {
    try {
      for (let queue = this.nextQueue(); queue; queue = this.nextQueue()) await this.sendBatch(queue);
    } catch {
      // The connection or the disk has reported the cause.
      this.retry = this.context.clock.after(RETRY_MS, () => this.resume());
    } finally {
      this.busy = false;
    }
  }

  private nextQueue(): EventQueue | undefined {
    const { publisher, outbox, former, base } = this.options;
    if (!publisher.isOpen) return undefined;
    const own: EventQueue = {
      base,
      read: (count) => outbox.read(count),
      delivered: (seq) => outbox.delivered(seq),
    };
    return former.due() ?? (outbox.stored > 0 ? own : undefined);
  }

  private async sendBatch(queue: EventQueue): Promise<void> {
    const { base, former } = this.options;
    const events = await queue.read(BATCH);
    try {
      for (const event of events) {
        await this.send(queue.base, event);
        queue.delivered(event.seq);
      }
    } catch (error) {
      if (queue.base === base) throw error;
      former.hold(queue.base, messageOf(error));
    } finally {
      this.options.progressed();
    }
  }

  /** An oversized event is replaced by a short one that has the same `seq`, so that the receiver learns of the loss. */
  private async send(base: string, { seq, json }: StoredEvent): Promise<void> {
    const { outbox, publisher, setAside } = this.options;
    const topic = `${base}/event`;
    const publish = (payload: string): Promise<void> =>
      base === this.options.base ? publisher.publish(topic, payload, false) : publisher.offer(topic, payload);
    const problem = publisher.sizeProblem(topic, json);
    if (problem === null) return publish(json);
    await setAside.add(json);
    const replacementEvent = outbox.replacementEvent(seq, "1 event was too large for the broker");
    if (!publisher.sizeProblem(topic, replacementEvent)) await publish(replacementEvent);
    this.context.warn(
      "MESSAGE_TOO_LARGE",
      `event ${seq} was not sent, and is set aside: ${problem}. The command set-aside shows it`,
    );
  }
}
