import type { Clock } from "../../lib/core/clock";
import type { Reading, StationState } from "../../lib/core/messages";
import type { DeviceAnnouncer } from "./device-announcer";
import { type Discovery, FORGET_DISCOVERY_MS } from "./discovery";
import {
  checkReading,
  checkState,
  NO_STATE,
  offlineView,
  readingView,
  slotView,
  stateView,
  toJson,
} from "./reports";
import { FORGET_DEVICE_MS, type RetainedTopics } from "./retained";
import type { Topics } from "./topics";

const TICK_MS = 250;
/** Added to a `validMs`, so that a busy moment or a redeploy does not show as silence. */
const GRACE_MS = 5000;
/** A station that starts with the uplink has sent its first state by then. */
const STATION_START_MS = 15_000;

interface MirrorOptions {
  topics: Topics;
  details: boolean;
  /** Both are missing while Home Assistant is switched off. */
  discovery?: Discovery;
  announcer?: DeviceAnnouncer;
}

/** Publishes states and readings on retained topics, and clears or marks the topics that are out of date. */
export class Mirror {
  /** The payload that a topic gets once its source has been silent for too long. */
  private readonly expiries = new Map<string, { at: number; json: string }>();
  /** The slots' and discovery topics of the latest state. Before the first, none counts as gone. */
  private current: Set<string> | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly retained: RetainedTopics,
    private readonly options: MirrorOptions,
  ) {
    clock.every(TICK_MS, () => this.tick());
  }

  state(state: StationState): void {
    checkState(state);
    const { topics, details, discovery } = this.options;
    const view = stateView(state);
    const json = toJson(view, "the state");
    const slots = new Map(
      state.slots.map((slot) => [
        topics.slot(slot.slot),
        toJson(slotView(slot, state.time, details), `slot ${slot.slot}`),
      ]),
    );

    const announced = this.announce(state.slots.map(({ slot }) => slot));
    // Home Assistant's entities expire unless their topic is repeated.
    const sending = { isRepeated: discovery !== undefined };
    this.retained.set(topics.of("state"), json, sending);
    this.expire(topics.of("state"), state.validMs, { ...view, stale: true });
    for (const [topic, slot] of slots) this.retained.set(topic, slot, sending);
    this.current = new Set([...slots.keys(), ...announced]);
    this.options.announcer?.state(state);
  }

  reading(reading: Reading): void {
    checkReading(reading);
    const { topics, details, announcer } = this.options;
    const topic = topics.device(reading.device, reading.slot);
    const json = toJson(readingView(reading, details), "the reading");
    const isAnnounced = announcer?.isAnnounced(reading);
    // Home Assistant charts cells to the millivolt, which the dead bands would hide.
    this.retained.set(topic, json, { isExact: isAnnounced, isRepeated: isAnnounced });
    this.expire(topic, reading.validMs, offlineView(reading));
    announcer?.reading(reading);
  }

  /** Call it for a new connection before `online`, which would make the broker's old readings look valid. */
  renewReadings(): void {
    this.expireLeftOver();
    this.retained.resend((topic) => this.options.topics.isDevice(topic));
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

  /** An earlier run may have ended with a state or a reading that looks valid, and whose node now sends nothing. */
  private expireLeftOver(): void {
    const { topics } = this.options;
    const leftOver = this.retained.takeLeftOver();
    if (leftOver.includes(topics.of("state"))) this.expire(topics.of("state"), STATION_START_MS, NO_STATE);
    for (const topic of leftOver.filter((each) => topics.isDevice(each))) {
      const view = { type: "reading", ...topics.addressIn(topic), time: this.clock.wall(), online: false };
      this.retained.set(topic, JSON.stringify(view));
    }
  }

  private tick(): void {
    this.expireLeftOver();
    for (const [topic, { at, json }] of this.expiries) {
      if (this.clock.now() >= at && this.expiries.delete(topic)) this.retained.set(topic, json);
    }
    this.retained.clear((topic, idleMs) => this.isGone(topic, idleMs));
    this.retained.sendDue();
    this.options.announcer?.announceDue();
  }

  private isGone(topic: string, idleMs: number): boolean {
    const { topics, discovery, announcer } = this.options;
    if (topics.isDevice(topic)) return idleMs > FORGET_DEVICE_MS;
    if (this.isDiscovery(topic)) {
      if (!discovery?.owns(topic)) return idleMs > FORGET_DISCOVERY_MS;
      const entity = discovery.entityAt(topic);
      if (entity && announcer) return announcer.isGone(topic, entity, idleMs);
    }
    if (!this.current || this.current.has(topic)) return false;
    return this.isDiscovery(topic) ? idleMs > FORGET_DISCOVERY_MS : topic.startsWith(`${topics.base}/slot/`);
  }
}
