import type { Timer } from "../../lib/core/clock";
import { hasCode } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { Outbox, StoredEvent } from "../../lib/storage/outbox";
import type { SetAside } from "../../lib/storage/set-aside";
import type { Publisher } from "./connection";

/** How many events are read from disk at once. After a crash, at most this many are sent twice. */
const BATCH = 250;
const RETRY_MS = 10_000;

export interface OutboxSenderOptions {
  outbox: Outbox;
  setAside: SetAside;
  publisher: Publisher;
  topic: string;
  progressed(): void;
}

/** Carries events from the outbox to the broker, in order. */
export class OutboxSender {
  private busy = false;
  private retry: Timer | undefined;
  /** A refused event is tried alone, so that those behind it are not repeated with it. */
  private wasRefused = false;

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
    const { publisher, outbox } = this.options;
    try {
      while (publisher.isOpen && outbox.stored > 0) {
        await this.sendNext();
        this.wasRefused = false;
      }
    } catch (error) {
      // The connection or the disk has reported the cause.
      this.wasRefused = hasCode(error, "REFUSED");
      this.retry = this.context.clock.after(RETRY_MS, () => this.resume());
    } finally {
      this.busy = false;
    }
  }

  private async sendNext(): Promise<void> {
    const { outbox, publisher, topic } = this.options;
    const events = await outbox.read(this.wasRefused ? 1 : BATCH);
    const large = events.find(({ json }) => publisher.sizeProblem(topic, json));
    await this.send(large ? events.slice(0, events.indexOf(large)) : events);
    if (large) await this.setAside(large);
  }

  private async send(events: StoredEvent[]): Promise<void> {
    const { outbox, publisher, topic } = this.options;
    const sendings = events.map(({ seq, json }) => ({ seq, sent: publisher.publish(topic, json, false) }));
    const ended = Promise.allSettled(sendings.map(({ sent }) => sent));
    try {
      for (const { seq, sent } of sendings) {
        await sent;
        outbox.delivered(seq);
      }
    } finally {
      await ended;
      this.options.progressed();
    }
  }

  /** Replaces an oversized event with a short one that has the same `seq`, so that the receiver learns of the loss. */
  private async setAside({ seq, json }: StoredEvent): Promise<void> {
    const { outbox, publisher, setAside, topic } = this.options;
    const problem = publisher.sizeProblem(topic, json);
    if (problem === null) return;
    await setAside.add(json);
    const replacementEvent = outbox.replacementEvent(seq, "1 event was too large for the broker");
    if (!publisher.sizeProblem(topic, replacementEvent))
      await publisher.publish(topic, replacementEvent, false);
    outbox.delivered(seq);
    this.options.progressed();
    this.context.warn(
      "MESSAGE_TOO_LARGE",
      `event ${seq} was not sent, and is set aside: ${problem}. The command set-aside shows it`,
    );
  }
}
