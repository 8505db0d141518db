import type { Clock } from "../../lib/core/clock";
import type { Reading, StationState } from "../../lib/core/messages";
import type { Discovery } from "./discovery";
import { checkReading, checkState, offlineView, readingView, slotView, stateView, toJson } from "./reports";
import type { RetainedTopics } from "./retained";
import type { Topics } from "./topics";

const TICK_MS = 250;
/** Added to a `validMs`, so that a busy moment or a redeploy does not show as silence. */
const GRACE_MS = 5000;
/** Home Assistant forgets a removed device's settings, and a station that starts finds its slots one by one. */
const FORGET_DISCOVERY_MS = 5 * 60_000;
const FORGET_DEVICE_MS = 60 * 60_000;

/** Publishes states and readings on retained topics, and clears or marks the topics that are out of date. */
export class Mirror {
  /** The payload that a topic gets once its source has been silent for too long. */
  private readonly expiries = new Map<string, { at: number; json: string }>();
  /** The slots' and discovery topics of the latest state. Before the first, none counts as gone. */
  private current: Set<string> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly retained: RetainedTopics,
    private readonly options: { topics: Topics; details: boolean; discovery: Discovery | undefined },
  ) {
    clock.every(TICK_MS, () => this.tick());
  }

  state(state: StationState): void {
    checkState(state);
    const { topics, details } = this.options;
    const view = stateView(state);
    const json = toJson(view, "the state");
    const slots = new Map(
      state.slots.map((slot) => [
        topics.slot(slot.slot),
        toJson(slotView(slot, state.time, details), `slot ${slot.slot}`),
      ]),
    );

    const announced = this.announce(state.slots.map(({ slot }) => slot));
    this.retained.set(topics.of("state"), json);
    this.expire(topics.of("state"), state.validMs, { ...view, stale: true });
    for (const [topic, slot] of slots) this.retained.set(topic, slot);
    this.current = new Set([...slots.keys(), ...announced]);
  }

  reading(reading: Reading): void {
    checkReading(reading);
    const topic = this.options.topics.device(reading.device, reading.slot);
    this.retained.set(topic, toJson(readingView(reading, this.options.details), "the reading"));
    this.expire(topic, reading.validMs, offlineView(reading));
  }

  announceAgain(): void {
    this.retained.resend((topic) => this.isDiscovery(topic));
  }

  isAnnouncing(): boolean {
    return this.retained.isSending((topic) => this.isDiscovery(topic));
  }

  repeatState(): void {
    this.retained.resend((topic) => !this.isDiscovery(topic));
  }

  /** Gives the topics of the announcements. */
  private announce(slots: number[]): string[] {
    const { discovery } = this.options;
    if (!discovery) return [];
    return [undefined, ...slots].map((slot) => {
      const topic = discovery.topic(slot);
      if (this.current?.has(topic)) this.retained.touch(topic);
      else this.retained.set(topic, discovery.payload(slot));
      return topic;
    });
  }

  /** Also true of what an earlier run announced, under settings that have changed since. */
  private isDiscovery(topic: string): boolean {
    const { topics } = this.options;
    return !topic.startsWith(`${topics.base}/`);
  }

  private expire(topic: string, validMs: number, view: object): void {
    if (!Number.isFinite(validMs)) this.expiries.delete(topic);
    else this.expiries.set(topic, { at: this.clock.now() + validMs + GRACE_MS, json: JSON.stringify(view) });
  }

  private tick(): void {
    for (const [topic, { at, json }] of this.expiries) {
      if (this.clock.now() >= at && this.expiries.delete(topic)) this.retained.set(topic, json);
    }
    this.retained.clear((topic, idleMs) => this.isGone(topic, idleMs));
    this.retained.sendDue();
  }

  private isGone(topic: string, idleMs: number): boolean {
    const { base } = this.options.topics;
    if (topic.startsWith(`${base}/device/`)) return idleMs > FORGET_DEVICE_MS;
    if (!this.current || this.current.has(topic)) return false;
    return this.isDiscovery(topic) ? idleMs > FORGET_DISCOVERY_MS : topic.startsWith(`${base}/slot/`);
  }
}
