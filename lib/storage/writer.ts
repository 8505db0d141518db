import { hasCode, ignore, nodeClosing, type StationError } from "../core/errors";
import { type Store, storeFailure } from "./store";

/** State that is kept in a store. The copy in memory is authoritative, so a failed save is safe to repeat. */
export interface Persistent {
  /** Called once, before the first `save`. */
  load(store: Store): Promise<void>;
  /** Missing in a part that is saved in another's write. */
  save?(store: Store): Promise<void>;
}

interface WriterOptions {
  open(): Promise<Store>;
  /** The start of the error's text, by the step that failed. */
  failureText: Record<"load" | "save", string>;
  /** Called for each new failure, and not for the calls that are refused because of it. */
  onFailure?(failure: StationError): void;
}

/**
 * Owns a store, which it opens on first use. Work runs one step at a time, and all saves that are requested
 * during a step share one write. After a failure every step fails with `STORE_FAILED`, until `reopen`.
 */
export class StoreWriter {
  /** Set from a failure until `reopen` has opened the store again. */
  failure: StationError | null = null;
  /** For reads that need not wait for the writes. `null` while the store is not open. */
  store: Store | null = null;
  private readonly parts: Persistent[] = [];
  private readonly loaded = new Set<Persistent>();
  private lastStep: Promise<unknown> = Promise.resolve();
  private nextSave: Promise<void> | null = null;
  private closed = false;

  constructor(private readonly options: WriterOptions) {}

  get isSaveWaiting(): boolean {
    return this.nextSave !== null;
  }

  /** Adds a part to load and save. Call this before the first use of the store. */
  register(part: Persistent): void {
    this.parts.push(part);
  }

  /** Resolves once the present state of every part is on disk. */
  save(): Promise<void> {
    return (this.nextSave ??= this.enqueue(async () => {
      this.nextSave = null;
      await this.saveParts(await this.usableStore());
    }));
  }

  /** Runs `work` between two saves. */
  use<T>(work: (store: Store) => Promise<T>): Promise<T> {
    return this.enqueue(async () => work(await this.usableStore()));
  }

  /** Saves, and after a failure first opens the store anew: LevelDB refuses all writes after a failed one. */
  reopen(): Promise<void> {
    return this.enqueue(async () => {
      if (this.failure && !this.closed) {
        await this.closeStore().catch(ignore);
        await this.openAndLoad();
        this.failure = null;
      }
      await this.saveParts(await this.usableStore());
    });
  }

  /** Closes the store after the steps that are waiting. Later steps fail with `CLOSED`. */
  async close(): Promise<void> {
    await this.enqueue(() => Promise.resolve((this.closed = true)));
    await this.closeStore();
  }

  private enqueue<T>(step: () => Promise<T>): Promise<T> {
    const result = this.lastStep.then(step).catch((error: unknown) => {
      if (hasCode(error, "CLOSED") || error === this.failure) throw error;
      const text = this.options.failureText[this.loaded.size < this.parts.length ? "load" : "save"];
      const failure = (this.failure = hasCode(error, "STORE_FAILED") ? error : storeFailure(text, error));
      this.options.onFailure?.(failure);
      throw failure;
    });
    this.lastStep = result.catch(ignore);
    return result;
  }

  private async usableStore(): Promise<Store> {
    if (this.failure) throw this.failure;
    if (this.closed) throw nodeClosing();
    return this.store ?? this.openAndLoad();
  }

  private async openAndLoad(): Promise<Store> {
    const store = (this.store = await this.options.open());
    for (const part of this.parts.filter((each) => !this.loaded.has(each))) {
      await part.load(store);
      this.loaded.add(part);
    }
    return store;
  }

  private async saveParts(store: Store): Promise<void> {
    for (const part of this.parts) await part.save?.(store);
  }

  private async closeStore(): Promise<void> {
    const { store } = this;
    this.store = null;
    await store?.close();
  }
}
