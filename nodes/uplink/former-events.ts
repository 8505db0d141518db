import { Backoff } from "../../lib/core/backoff";
import type { DeviceContext } from "../../lib/device/context";
import {
  detachEvents,
  detachEventsBefore,
  eventKey,
  type Outbox,
  type StoredEvent,
} from "../../lib/storage/outbox";
import type { RetryingWriter } from "../../lib/storage/retrying-writer";
import type { Store } from "../../lib/storage/store";
import type { Persistent } from "../../lib/storage/writer";
import { namesInVersion1 } from "./version-1";

/** The events from `first` to before `next`, which were queued for the topics under `base`. */
interface Range {
  base: string;
  first: number;
  next: number;
}

interface Names {
  /** The start of the station's topics when the store was last open. */
  base: string;
  former: Range[];
}

/** Stored events that go to one topic, in order. */
export interface EventQueue extends Pick<Outbox, "read" | "delivered"> {
  base: string;
}

interface FormerEventsOptions {
  base: string;
  /** The id of the station that is joined, if any. */
  station?: string;
  outbox(): Outbox;
}

const KEY = "names";
/** Rare, because some brokers disconnect a client that publishes to another's topic. */
const RETRY = { firstMs: 60_000, maxMs: 6 * 3_600_000 };

/**
 * The events that were waiting when the station's name changed, as in a copy of another cabinet's user directory.
 * They keep their topic and their `seq`. Create it before the outbox, which must not load them as its own.
 */
export class FormerEvents implements Persistent {
  private ranges: Range[] = [];
  /** For each range, the `seq` before which the broker has all. */
  private readonly deliveredTo = new Map<Range, number>();
  private readonly holds = new Map<string, { backoff: Backoff; until: number }>();

  constructor(
    private readonly context: DeviceContext,
    private readonly writer: RetryingWriter,
    private readonly options: FormerEventsOptions,
  ) {
    writer.register(this);
  }

  get stored(): number {
    return this.ranges.reduce((sum, range) => sum + range.next - this.firstOf(range), 0);
  }

  /** The oldest events that are not on hold. */
  due(): EventQueue | undefined {
    const now = this.context.clock.now();
    const range = this.ranges.find(
      (each) => this.firstOf(each) < each.next && now >= (this.holds.get(each.base)?.until ?? now),
    );
    return (
      range && {
        base: range.base,
        read: (count) => this.read(range, count),
        delivered: (seq) => {
          this.deliveredTo.set(range, seq + 1);
          this.holds.delete(range.base);
        },
      }
    );
  }

  /** Puts off the events of a name that the broker has not taken, so that the station's own can pass. */
  hold(base: string, cause: string): void {
    const backoff = this.holds.get(base)?.backoff ?? new Backoff(RETRY);
    this.holds.set(base, { backoff, until: this.context.clock.now() + backoff.next() });
    this.context.warn(
      "EVENTS_HELD",
      `the events that were queued as ${base} stay on disk until the broker takes them under that name (${cause})`,
    );
  }

  /** Tells the parts that load before this one whether the store was written under another name. */
  async isRenamed(store: Store): Promise<boolean> {
    return (await this.readNames(store)).base !== this.options.base;
  }

  async load(store: Store): Promise<void> {
    const { base, former } = await this.readNames(store);
    const batch = store.batch();
    if (base !== this.options.base) {
      const range = await detachEvents(store, batch, this.context.clock.wall());
      if (range.first < range.next) former.push({ base, ...range });
    }
    await batch.put(KEY, { base: this.options.base, former } satisfies Names).write({ sync: true });
    this.ranges = former;
  }

  async save(store: Store): Promise<void> {
    const progress = new Map(this.ranges.map((range) => [range, this.firstOf(range)]));
    if ([...progress].every(([range, first]) => first === range.first)) return;
    const batch = store.batch();
    const former: Range[] = [];
    for (const [range, first] of progress) {
      for (let seq = range.first; seq < first; seq++) batch.del(eventKey(seq));
      if (first < range.next) former.push({ ...range, first });
    }
    await batch.put(KEY, { base: this.options.base, former } satisfies Names).write();
    for (const [range, first] of progress) range.first = first;
  }

  private firstOf(range: Range): number {
    return this.deliveredTo.get(range) ?? range.first;
  }

  private read(range: Range, count: number): Promise<StoredEvent[]> {
    const first = this.firstOf(range);
    const outbox = this.options.outbox();
    return this.writer.use((store) => outbox.readFrom(store, first, Math.min(count, range.next - first)));
  }

  private async readNames(store: Store): Promise<Names> {
    return ((await store.get(KEY)) as Names | undefined) ?? this.migrate(store);
  }

  /** The events of the latest name stay in the outbox. */
  private async migrate(store: Store): Promise<Names> {
    const { earlier, latest } = await namesInVersion1(store, this.options.base, this.options.station);
    const batch = store.batch();
    const former: Range[] = [];
    const last = earlier.at(-1);
    const oldest = last ? await detachEventsBefore(store, batch, last.next) : 0;
    for (const { base, next } of earlier) former.push({ base, first: former.at(-1)?.next ?? oldest, next });
    const names: Names = { base: latest, former };
    await batch.put(KEY, names).write();
    return names;
  }
}
