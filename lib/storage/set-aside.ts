import type { RetryingWriter } from "./retrying-writer";
import type { Store } from "./store";
import type { Persistent } from "./writer";

/** The most events that are kept; the oldest is dropped first. An event has 8 KiB at most. */
const MAX_SET_ASIDE = 50;

/** The latest events that a server cannot take. They stay on disk, so that a person can still read them. */
export class SetAside implements Persistent {
  private events: string[] = [];
  private isChanged = false;

  constructor(
    private readonly writer: RetryingWriter,
    private readonly key = "set-aside",
  ) {
    writer.register(this);
  }

  /** Oldest first. */
  list(): unknown[] {
    return this.events.map((json): unknown => JSON.parse(json));
  }

  /** Resolves once the event is on disk. */
  add(json: string): Promise<void> {
    if (!this.events.includes(json)) this.events = [...this.events, json].slice(-MAX_SET_ASIDE);
    this.isChanged = true;
    return this.writer.save();
  }

  async load(store: Store): Promise<void> {
    this.events = ((await store.get(this.key)) as string[] | undefined) ?? [];
  }

  async save(store: Store): Promise<void> {
    const { events, isChanged } = this;
    if (!isChanged) return;
    await store.put(this.key, events, { sync: true });
    this.isChanged = events !== this.events;
  }
}
