import type { Clock } from "../../lib/core/clock";
import { ignore, StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { RetryingWriter } from "../../lib/storage/retrying-writer";
import type { Store } from "../../lib/storage/store";
import type { Persistent } from "../../lib/storage/writer";
import { Change, changeBetween } from "./change";
import type { Publisher } from "./connection";

interface RetainedEntry {
  /** `null`: to be cleared. `undefined`: left on the broker by an earlier run. */
  json: string | null | undefined;
  /** What the broker has, as far as this connection knows. */
  sent?: unknown;
  change: Change;
  sentAt: number;
  setAt: number;
  inFlight: boolean;
}

/** A device that has sent no reading for this long loses its topics. */
export const FORGET_DEVICE_MS = 60 * 60_000;

const TOPICS_KEY = "retained";
const SIGNIFICANT_GAP_MS = 1000;
export const noiseGapMs = (intervalMs: number): number => Math.max(15 * 60_000, intervalMs);
/** 310 slots, each with a reading and a discovery message, need under 1,000. */
const MAX_TOPICS = 4000;

/** The start of the station's topics when the list of retained topics was last saved. */
export async function savedBase(store: Store): Promise<string | undefined> {
  return ((await store.get(TOPICS_KEY)) as { base: string } | undefined)?.base;
}

/** Keeps retained topics up to date. Only a topic's latest value waits, so a slow link builds no queue. */
export class RetainedTopics implements Persistent {
  private readonly entries = new Map<string, RetainedEntry>();
  private readonly gaps: Record<Change, number>;
  private readonly clock: Clock;
  /** The topics whose value is too large for the broker. */
  private readonly tooLarge = new Set<string>();
  private leftOver: string[] = [];
  private listChanged = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly writer: RetryingWriter,
    private readonly publisher: Publisher,
    private readonly options: { base: string; intervalMs: number },
  ) {
    this.clock = context.clock;
    writer.register(this);
    this.gaps = {
      [Change.None]: Infinity,
      [Change.Noise]: noiseGapMs(options.intervalMs),
      [Change.Drift]: options.intervalMs,
      [Change.Significant]: Math.min(SIGNIFICANT_GAP_MS, options.intervalMs),
    };
  }

  /** With `isExact` there are no dead bands. With `isRepeated`, a value that has only a new time is sent as noise is. */
  set(topic: string, json: string, { isExact = false, isRepeated = false } = {}): void {
    const entry = this.entries.get(topic) ?? this.add(topic);
    entry.setAt = this.clock.now();
    if (entry.json === json) return;
    entry.json = json;
    entry.change = changeBetween(entry.sent, JSON.parse(json));
    if (isExact && entry.change === Change.Noise) entry.change = Change.Drift;
    if (isRepeated && entry.change === Change.None) entry.change = Change.Noise;
    this.sendIfDue(topic, entry);
  }

  /** Marks the topic as still in use, without changing its value. */
  touch(topic: string): void {
    const entry = this.entries.get(topic);
    if (entry) entry.setAt = this.clock.now();
  }

  /** Gives, once, the topics that an earlier run left on the broker and this one has not set. */
  takeLeftOver(): string[] {
    return this.leftOver.splice(0).filter((topic) => this.entries.get(topic)?.json === undefined);
  }

  /** Clears the topics that `isGone` picks. It is told for how long each has not been set. */
  clear(isGone: (topic: string, idleMs: number) => boolean): void {
    for (const [topic, entry] of this.entries) {
      if (entry.json === null || !isGone(topic, this.clock.now() - entry.setAt)) continue;
      Object.assign(entry, { json: null, change: Change.Significant });
    }
  }

  /** Sends the chosen topics again, changed or not. */
  resend(isChosen: (topic: string) => boolean): void {
    for (const [topic, entry] of this.entries) {
      if (!isChosen(topic)) continue;
      Object.assign(entry, { sent: undefined, change: Change.Significant });
      this.sendIfDue(topic, entry);
    }
  }

  /** Whether the broker has yet to acknowledge the latest value of a chosen topic. */
  isSending(isChosen: (topic: string) => boolean): boolean {
    return [...this.entries].some(
      ([topic, { json, change, inFlight }]) =>
        json !== undefined && (inFlight || change !== Change.None) && isChosen(topic),
    );
  }

  sendDue(): void {
    for (const [topic, entry] of this.entries) this.sendIfDue(topic, entry);
  }

  async load(store: Store): Promise<void> {
    const saved = (await store.get(TOPICS_KEY)) as { base: string; topics: string[] } | undefined;
    // A store with another station id may come from a cloned SD card. That station's topics must not be cleared.
    if (saved?.base !== this.options.base) return;
    for (const topic of saved.topics) if (!this.entries.has(topic)) this.entries.set(topic, this.newEntry());
    this.leftOver = saved.topics;
  }

  async save(store: Store): Promise<void> {
    if (!this.listChanged) return;
    this.listChanged = false;
    try {
      await store.put(TOPICS_KEY, { base: this.options.base, topics: [...this.entries.keys()] });
    } catch (error) {
      this.listChanged = true;
      throw error;
    }
  }

  private newEntry(): RetainedEntry {
    return {
      json: undefined,
      change: Change.None,
      sentAt: -Infinity,
      setAt: this.clock.now(),
      inFlight: false,
    };
  }

  private add(topic: string): RetainedEntry {
    if (this.entries.size >= MAX_TOPICS) {
      throw new StationError(
        "QUEUE_FULL",
        `more than ${MAX_TOPICS} slots and devices. Keep device ids fixed`,
      );
    }
    const entry = this.newEntry();
    this.entries.set(topic, entry);
    this.noteListChange();
    return entry;
  }

  private sendIfDue(topic: string, entry: RetainedEntry): void {
    const { json, change } = entry;
    if (json === undefined || change === Change.None || entry.inFlight || !this.publisher.isOpen) return;
    if (this.clock.now() - entry.sentAt < this.gaps[change] || this.publisher.isHeld(topic)) return;
    const sent: unknown = json === null ? undefined : JSON.parse(json);
    Object.assign(entry, { sent, change: Change.None, sentAt: this.clock.now(), inFlight: true });
    const payload = this.payloadOf(topic, json ?? "");
    if (payload === null) return void (entry.inFlight = false);
    this.publisher
      .publish(topic, payload, true)
      .then(() => {
        if (json === null && entry.json === null && this.entries.delete(topic)) this.noteListChange();
      })
      // A new connection sends everything again, and the connection asks for a refused topic again.
      .catch(ignore)
      .finally(() => (entry.inFlight = false));
  }

  /** A value that is too large clears its topic once, so that the broker does not keep an outdated value. */
  private payloadOf(topic: string, json: string): string | null {
    const { tooLarge, context } = this;
    const problem = this.publisher.sizeProblem(topic, json);
    if (problem === null) {
      if (tooLarge.delete(topic) && tooLarge.size === 0)
        context.recovered("MESSAGE_TOO_LARGE", "every topic fits the broker's packet size again");
      return json;
    }
    if (tooLarge.has(topic)) return null;
    tooLarge.add(topic);
    context.fault(
      "MESSAGE_TOO_LARGE",
      `a message is too large for the broker. ${topic} is not published: ${problem}`,
    );
    return "";
  }

  private noteListChange(): void {
    this.listChanged = true;
    this.writer.saveSoon();
  }
}
