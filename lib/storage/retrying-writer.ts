import type { Timer } from "../core/clock";
import { hasCode, ignore, type StationError } from "../core/errors";
import type { DeviceContext } from "../device/context";
import { type Store, storeFailure } from "./store";

/** A part of the uplink with something to keep. Its memory is the truth, so a failed save is safe to repeat. */
export interface Persistent {
  /** Called before the first `save`. */
  load(store: Store): Promise<void>;
  save(store: Store): Promise<void>;
}

/** Opening reads the whole store, so one that stays damaged is tried less and less often. */
const FIRST_RETRY_MS = 5000;
const LAST_RETRY_MS = 120_000;

/** Owns the store. Saves run one at a time, and all that is asked for meanwhile shares the next one. */
export class RetryingWriter {
  private readonly parts: Persistent[] = [];
  private readonly loaded = new Set<Persistent>();
  private store: Store | undefined;
  private problem: StationError | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private nextSave: Promise<void> | undefined;
  private retry: Timer | undefined;
  private retryMs = FIRST_RETRY_MS;
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly open: () => Promise<Store>,
  ) {}

  register(part: Persistent): void {
    this.parts.push(part);
  }

  /** Resolves once all that the keepers hold now is on disk. Fails with `STORE_FAILED`. */
  save(): Promise<void> {
    return (this.nextSave ??= this.use(async (store) => {
      this.nextSave = undefined;
      for (const part of this.parts) await part.save(store);
    }));
  }

  /** A failure is reported as a fault, and the save is repeated until it works. */
  saveSoon(): void {
    if (!this.nextSave && !this.problem) this.save().catch(ignore);
  }

  use<T>(work: (store: Store) => Promise<T>): Promise<T> {
    const result = this.last.then(() => this.attempt(work));
    this.last = result.catch(ignore);
    return result;
  }

  async close(): Promise<void> {
    this.retry?.cancel();
    this.problem = undefined;
    await this.save().catch(ignore);
    this.closed = true;
    this.retry?.cancel();
    await this.last;
    await this.store?.close();
  }

  private async attempt<T>(work: (store: Store) => Promise<T>): Promise<T> {
    try {
      if (this.problem) throw this.problem;
      if (this.closed) throw new Error("it is closed");
      return await work(this.store ?? (await this.openAndLoad()));
    } catch (error) {
      this.nextSave = undefined;
      const failure = hasCode(error, "STORE_FAILED") ? error : storeFailure("cannot use the store", error);
      if (!this.problem && !this.closed) await this.fail(failure);
      throw failure;
    }
  }

  private async openAndLoad(): Promise<Store> {
    const store = (this.store = await this.open());
    for (const part of this.parts.filter((each) => !this.loaded.has(each))) {
      await part.load(store);
      this.loaded.add(part);
    }
    return store;
  }

  /** After one failed write LevelDB refuses all others, until it is opened anew. */
  private async fail(failure: StationError): Promise<void> {
    this.problem = failure;
    this.context.fault("OUTBOX_FAILED", `cannot store events. They wait in memory: ${failure.message}`);
    await this.store?.close().catch(ignore);
    this.store = undefined;
    this.retry = this.context.clock.after(this.retryMs, () => {
      this.problem = undefined;
      this.save().then(() => this.recover(), ignore);
    });
    this.retryMs = Math.min(2 * this.retryMs, LAST_RETRY_MS);
  }

  private recover(): void {
    this.retryMs = FIRST_RETRY_MS;
    this.context.recovered("OUTBOX_FAILED", "events are stored again");
  }
}
