import { hasCode } from "../../../lib/core/errors";
import type { HistoryEntry } from "../../../lib/core/listings";
import type { StationEvent } from "../../../lib/core/messages";
import { isEqual } from "../../../lib/core/plain-data";
import type { EventPage, EventPosition, EventSource } from "../../../lib/storage/event-source";
import type { SeqRange } from "./history-reader";
import type { StationStore } from "./station-store";

const PAGE_EVENTS = 250;
/** The limit on the events in memory, in characters of JSON. It is about 1,200 typical events. */
const MAX_RECENT = 256 * 1024;
/** The limit on what a history entry keeps of its event beyond its own fields, in characters of JSON. */
const MAX_EXTRA = 2000;

/** What turns a history entry back into its event. It is stored in the entry, and no search shows it. */
interface Replay {
  /** The event's number in its run, from 1. */
  n: number;
  set?: object;
  omit?: string[];
}

interface EventFeedContext {
  stationId: string;
  store: StationStore;
  /** Resolves once the store has opened, or has failed to. */
  loaded(): Promise<void>;
  /** Runs `find` once the waiting entries have been written. */
  search<R>(find: () => Promise<R>): Promise<R>;
}

/**
 * The station's events, for joined nodes. The latest come from memory, so they wait for no write and include those
 * that the history leaves out. Older ones come from the history. A kill loses the last entries, and their `seq` is
 * given out again, so a position counts within one run of the station.
 */
export class EventFeed implements EventSource {
  /** `entries` counts this run's history entries from before the event. */
  private readonly recent: { json: string; entries: number }[] = [];
  private readonly numbers = new WeakMap<StationEvent, number>();
  private recentLength = 0;
  private count = 0;

  constructor(private readonly context: EventFeedContext) {}

  get end(): EventPosition {
    return this.positionAfter(this.count);
  }

  private get forgotten(): number {
    return this.count - this.recent.length;
  }

  add(event: StationEvent): void {
    const json = JSON.stringify(event);
    this.numbers.set(event, ++this.count);
    this.recent.push({ json, entries: this.context.store.run.entries });
    this.recentLength += json.length;
    while (this.recentLength > MAX_RECENT) this.recentLength -= this.recent.shift()?.json.length ?? 0;
  }

  /** Gives `entry` as it is to be stored. `event` must have been added. */
  withReplay(entry: HistoryEntry, event: StationEvent): HistoryEntry {
    const plain = this.toEvent(entry);
    const set = Object.entries(event).filter(([key, value]) => !isEqual(value, plain[key]));
    const omit = Object.keys(plain).filter((key) => plain[key] !== undefined && event[key] === undefined);
    const replay: Replay = { n: this.numbers.get(event) ?? 0 };
    if (set.length > 0 && JSON.stringify(set).length <= MAX_EXTRA) replay.set = Object.fromEntries(set);
    if (omit.length > 0) replay.omit = omit;
    return { ...entry, replay };
  }

  async read(after: EventPosition): Promise<EventPage> {
    await this.context.loaded();
    const { run, runs } = this.context.store;
    if (after.run === run.id && after.events >= this.forgotten) return this.readRecent(after);
    const oldestRecent = this.positionAfter(this.forgotten);
    if (runs.length === 0) {
      const stored = after.stored ?? (after.run === run.id ? undefined : after);
      const lost = this.forgotten - (after.run === run.id ? after.events : 0);
      return { events: [], position: { ...oldestRecent, ...(stored && { stored }) }, lost };
    }

    const index = runs.findIndex(({ id }) => id === after.run);
    const [own, next] = [runs[index], runs[index + 1]];
    if (!own) {
      if (after.stored) return { events: [], position: after.stored };
      return { events: [], position: { run: run.id, events: 0, entries: 0 }, isReplaced: true };
    }
    const range = { first: own.first + after.entries, next: next?.first ?? own.first + oldestRecent.entries };
    const page = await this.readHistory(after, range);
    if (page) return page;
    if (!next) return { events: [], position: oldestRecent, lost: oldestRecent.events - after.events };
    const lost = Math.max(0, range.next - range.first);
    return { events: [], position: { run: next.id, events: 0, entries: 0 }, lost };
  }

  private readRecent(after: EventPosition): EventPage {
    const from = after.events - this.forgotten;
    const events = this.recent
      .slice(from, from + PAGE_EVENTS)
      .map(({ json }) => JSON.parse(json) as StationEvent);
    if (events.length === 0) return { events, position: after };
    return { events, position: { ...after, ...this.positionAfter(after.events + events.length) } };
  }

  /** Gives `null` if no entry of `range` is left. A damaged history must not hold up the events behind it. */
  private async readHistory(after: EventPosition, range: SeqRange): Promise<EventPage | null> {
    const { context } = this;
    const found = await context
      .search(() => context.store.entriesIn(range, PAGE_EVENTS))
      .catch((error: unknown) => {
        if (hasCode(error, "STORE_FAILED")) return null;
        throw error;
      });
    if (!found?.size) return null;
    const page = { events: [] as StationEvent[], position: { ...after }, lost: 0 };
    const { position } = page;
    for (const [seq, { replay, ...entry }] of found) {
      const { n = 0, set, omit = [] } = (replay ?? {}) as Partial<Replay>;
      position.entries = after.entries + seq + 1 - range.first;
      // The history holds back a device's repeating event, so its entry can follow those of later events.
      if (n <= position.events) continue;
      const fields = Object.entries({ ...this.toEvent(entry), ...set }).filter(
        ([key]) => !omit.includes(key),
      );
      page.events.push(Object.fromEntries(fields) as StationEvent);
      page.lost += n - position.events - 1;
      position.events = n;
    }
    return page;
  }

  private toEvent(entry: HistoryEntry): Record<string, unknown> {
    const fields = Object.entries(entry).filter(([key]) => key !== "kind" && key !== "seq");
    return { ...Object.fromEntries(fields), type: "event", stationId: this.context.stationId };
  }

  private positionAfter(events: number): EventPosition {
    const { run } = this.context.store;
    return { run: run.id, events, entries: this.recent[events - this.forgotten]?.entries ?? run.entries };
  }
}
