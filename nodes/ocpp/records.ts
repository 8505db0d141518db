import type { OutboxCompanion } from "../../lib/storage/outbox";
import type { Store } from "../../lib/storage/store";
import type { Persistent } from "../../lib/storage/writer";

const PREFIX = "record/";

/** A map that is kept on disk. A value that is changed in place must be `set` again. */
export interface Table<T> extends Iterable<[string, T]> {
  readonly size: number;
  get(key: string): T | undefined;
  set(key: string, value: T): void;
  delete(key: string): void;
}

/**
 * What the node remembers apart from its messages. It is all in memory too. The outbox writes it with the messages,
 * so that after a power cut it says exactly which messages were queued.
 */
export class Records implements Persistent, OutboxCompanion {
  private readonly tables = new Map<string, Map<string, unknown>>();
  /** By their keys on disk. */
  private readonly changes = new Map<string, { value: unknown; saved: (() => void) | undefined }>();

  constructor(private readonly changed: () => void) {}

  get isChanged(): boolean {
    return this.changes.size > 0;
  }

  /** Puts a value into the outbox's next write, or without a value deletes the key. `saved` is called after that write. */
  write(key: string, value?: unknown, saved?: () => void): void {
    this.changes.set(key, { value, saved });
    this.changed();
  }

  table<T>(name: string): Table<T> {
    const rows = this.rowsOf(name) as Map<string, T>;
    const note = (key: string, value?: T): void => this.write(`${PREFIX}${name}/${key}`, value);
    return {
      get size() {
        return rows.size;
      },
      get: (key) => rows.get(key),
      set(key, value) {
        rows.set(key, value);
        note(key, value);
      },
      delete: (key) => void (rows.delete(key) && note(key)),
      [Symbol.iterator]: () => rows.entries(),
    };
  }

  async load(store: Store): Promise<void> {
    for (const [key, value] of await store.iterator({ gt: PREFIX, lt: `${PREFIX}~` }).all()) {
      const [name = "", ...rest] = key.slice(PREFIX.length).split("/");
      this.rowsOf(name).set(rest.join("/"), value);
    }
  }

  addTo(batch: ReturnType<Store["batch"]>): () => void {
    const taken = [...this.changes];
    for (const [key, { value }] of taken) {
      if (value === undefined) batch.del(key);
      else batch.put(key, value);
    }
    return () => {
      for (const [key, change] of taken) {
        if (this.changes.get(key) === change) this.changes.delete(key);
        change.saved?.();
      }
    };
  }

  private rowsOf(name: string): Map<string, unknown> {
    const rows = this.tables.get(name) ?? new Map<string, unknown>();
    this.tables.set(name, rows);
    return rows;
  }
}
