import type { DeviceContext } from "../device/context";
import type { RetryingWriter } from "./retrying-writer";
import type { Store } from "./store";
import type { Persistent } from "./writer";

/** Saved in one batch with the events, so that the two always agree. */
interface Counters {
  /** The oldest event that is kept. */
  first: number;
  next: number;
  dropped: number;
  /** How many dropped events have been reported in an `EVENTS_DROPPED` event. */
  reported: number;
}

export interface StoredEvent {
  seq: number;
  json: string;
}

/** State that is saved in one batch with the events, so that a power cut keeps both or neither. */
export interface OutboxCompanion {
  readonly isChanged: boolean;
  /** Adds what has changed to the batch. The function returned is called once that is on disk. */
  addTo(batch: ReturnType<Store["batch"]>): () => void;
}

const COUNTERS_KEY = "outbox";
const WRITE_BATCH = 1000;
/** The limit on events not yet written to disk, in characters. It is about 150,000 typical events. */
const MAX_UNSAVED = 32 * 1024 * 1024;
const AS_TEXT = { valueEncoding: "utf8" };

export const eventKey = (seq: number): string => `event/${String(seq).padStart(16, "0")}`;

/**
 * Empties an outbox that is not loaded yet, and gives the range of its events, which stay on disk for the caller.
 * The outbox then counts on as a new one would.
 */
export async function detachEvents(
  store: Store,
  batch: ReturnType<Store["batch"]>,
  now: number,
): Promise<{ first: number; next: number }> {
  const { first = 0, next = 0 } = ((await store.get(COUNTERS_KEY)) ?? {}) as Partial<Counters>;
  const start = Math.max(next, Math.floor(now));
  batch.put(COUNTERS_KEY, { first: start, next: start, dropped: 0, reported: 0 } satisfies Counters);
  return { first, next };
}

/** Like `detachEvents`, for the events before `seq` only. Gives the `seq` of the oldest. */
export async function detachEventsBefore(
  store: Store,
  batch: ReturnType<Store["batch"]>,
  seq: number,
): Promise<number> {
  const counters = (await store.get(COUNTERS_KEY)) as Counters;
  batch.put(COUNTERS_KEY, { ...counters, first: seq } satisfies Counters);
  return counters.first;
}

/**
 * Events on disk, oldest first. An event can be read only once it is stored, so that a restart cannot give its
 * `seq` to another.
 */
export class Outbox implements Persistent {
  private saved: Counters = { first: 0, next: 0, dropped: 0, reported: 0 };
  private readonly unsaved: string[] = [];
  private unsavedLength = 0;
  private droppedUnsaved = 0;
  /** The receiver has every event before this `seq`. */
  private deliveredTo = 0;

  constructor(
    private readonly context: DeviceContext,
    private readonly writer: RetryingWriter,
    private readonly limit: number,
    private readonly changed: () => void,
    private readonly companion?: OutboxCompanion,
  ) {
    writer.register(this);
  }

  get stored(): number {
    return this.saved.next - this.first;
  }

  get waiting(): number {
    return this.stored + this.unsaved.length;
  }

  get dropped(): number {
    return this.saved.dropped + this.droppedUnsaved;
  }

  /** The `seq` of the next event that is added. */
  get nextSeq(): number {
    return this.saved.next + this.unsaved.length;
  }

  private get first(): number {
    return Math.max(this.saved.first, this.deliveredTo);
  }

  /** `json` is an object with at least one field, and no `seq`. */
  add(json: string): void {
    if (this.unsavedLength + json.length > MAX_UNSAVED) {
      this.droppedUnsaved++;
      this.warnOfLoss();
    } else {
      this.unsaved.push(json);
      this.unsavedLength += json.length;
    }
    this.writer.saveSoon();
  }

  /** Adds an event of the node itself. */
  addOwn(details: { code: string; text: string }): void {
    this.add(this.ownEvent(details));
  }

  read(count: number): Promise<StoredEvent[]> {
    return this.writer.use((store) => this.readFrom(store, this.first, Math.min(count, this.stored)));
  }

  /** Also for events that were detached. A report stands in the place of one that is missing on disk. */
  async readFrom(store: Store, first: number, count: number): Promise<StoredEvent[]> {
    const keys = Array.from({ length: count }, (_, index) => eventKey(first + index));
    const found = await store.getMany<string, string | undefined>(keys, AS_TEXT);
    return found.map((json, index) => ({
      seq: first + index,
      json: json ?? this.replacementEvent(first + index, "1 event was lost, as the disk is damaged"),
    }));
  }

  /** Whether any undelivered event contains this text. The search bypasses the writer's queue, so it delays no write. */
  async includes(text: string): Promise<boolean> {
    if (this.unsaved.some((json) => json.includes(text))) return true;
    const range = { gte: eventKey(this.first), lt: eventKey(this.nextSeq), ...AS_TEXT };
    for await (const json of this.writer.store?.values<string, string>(range) ?? [])
      if (json.includes(text)) return true;
    return false;
  }

  /** Call it when the receiver has all events up to `seq`. They are deleted with the next save. */
  delivered(seq: number): void {
    this.deliveredTo = Math.max(this.deliveredTo, seq + 1);
  }

  /** Makes the event that replaces one which cannot be sent, so that the events behind it are not held up. */
  replacementEvent(seq: number, text: string): string {
    return this.ownEvent({ seq, text, count: 1 });
  }

  async load(store: Store): Promise<void> {
    // A new outbox starts at the current time, so that `seq` keeps rising after the SD card or the node is replaced.
    const start = Math.floor(this.context.clock.wall());
    const found = (await store.get(COUNTERS_KEY)) as Counters | undefined;
    this.saved = found ?? { first: start, next: start, dropped: 0, reported: 0 };
  }

  async save(store: Store): Promise<void> {
    while (this.isWriteDue()) {
      await this.write(store);
      this.changed();
    }
  }

  private isWriteDue(): boolean {
    const hasChanges = this.unsaved.length > 0 || this.companion?.isChanged === true;
    return hasChanges || this.first > this.saved.first || this.isReportDue();
  }

  private async write(store: Store): Promise<void> {
    const { saved, first, droppedUnsaved, companion } = this;
    // The companion's state reflects every event added so far, so all of them must go into the same write.
    const taken = this.unsaved.slice(0, companion ? Infinity : WRITE_BATCH);
    const reports = this.isReportDue();
    const events = reports ? [...taken, this.lossReport()] : taken;
    const next = saved.next + events.length;
    const overflow = Math.max(0, next - first - this.limit);
    const counters: Counters = {
      first: first + overflow,
      next,
      dropped: this.dropped + overflow,
      reported: reports ? this.dropped : saved.reported,
    };

    const batch = store.batch().put(COUNTERS_KEY, counters);
    for (const [index, json] of events.entries()) {
      const seq = saved.next + index;
      batch.put(eventKey(seq), `{"seq":${seq},${json.slice(1)}`, AS_TEXT);
    }
    for (let seq = saved.first; seq < counters.first; seq++) batch.del(eventKey(seq));
    const companionSaved = companion?.isChanged ? companion.addTo(batch) : undefined;
    // A deletion that a power cut undoes only repeats events, so it is not worth a flush of the card.
    await batch.write({ sync: events.length > 0 || companionSaved !== undefined });

    companionSaved?.();
    this.saved = counters;
    this.droppedUnsaved -= droppedUnsaved;
    for (const json of this.unsaved.splice(0, taken.length)) this.unsavedLength -= json.length;
    if (overflow > 0) this.warnOfLoss();
    else if (reports)
      this.context.recovered(
        "OUTBOX_FULL",
        `there is room again. ${this.dropped} events were dropped in all`,
      );
  }

  /** The report of dropped events is delayed until there is room, or it would push out another event. */
  private isReportDue(): boolean {
    return this.dropped > this.saved.reported && this.waiting < this.limit;
  }

  private lossReport(): string {
    const count = this.dropped - this.saved.reported;
    const text = `${count} events were dropped, as the outbox was full`;
    return this.ownEvent({ text, count, total: this.dropped });
  }

  private ownEvent(details: object): string {
    const { clock, device } = this.context;
    return JSON.stringify({ type: "event", code: "EVENTS_DROPPED", time: clock.wall(), device, ...details });
  }

  private warnOfLoss(): void {
    const text = `outbox full, ${this.dropped} events dropped. More will be lost until the stored events can be sent`;
    this.context.fault("OUTBOX_FULL", text);
  }
}
