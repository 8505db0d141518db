import type { OutboxCompanion } from "../../../lib/storage/outbox";
import type { RetryingWriter } from "../../../lib/storage/retrying-writer";
import type { Store } from "../../../lib/storage/store";
import type { Persistent } from "../../../lib/storage/writer";
import { addEvses, oldSwaps } from "../migration";

export interface QueuedSwap {
  id: string;
  action: "BatterySwap";
  payload: object;
  /** The outbox's messages below this `seq` are older. */
  after: number;
  /** In the second half of a pair, the id of the first. */
  follows?: string | undefined;
}

const RANGE_KEY = "swap-range";

const keyOf = (number: number): string => `swap/${String(number).padStart(16, "0")}`;

/** The BatterySwap messages on disk, oldest first. They are saved in the outbox's write, as the records are. */
export class SwapQueue implements Persistent, OutboxCompanion {
  private saved = { first: 0, next: 0 };
  /** The oldest message that has not left. */
  private first = 0;
  private readonly unsaved: QueuedSwap[] = [];

  constructor(private readonly writer: RetryingWriter) {
    writer.register(this);
  }

  get stored(): number {
    return this.saved.next - this.first;
  }

  get waiting(): number {
    return this.stored + this.unsaved.length;
  }

  get isChanged(): boolean {
    return this.unsaved.length > 0 || this.first > this.saved.first;
  }

  add(swap: QueuedSwap): void {
    this.unsaved.push(swap);
    this.writer.saveSoon();
  }

  /** Call it only while a message is `stored`. Gives `undefined` for one that the disk has lost. */
  oldest(): Promise<QueuedSwap | undefined> {
    return this.writer.use((store) => store.get(keyOf(this.first)) as Promise<QueuedSwap | undefined>);
  }

  removeOldest(): void {
    this.first++;
    this.writer.saveSoon();
  }

  async load(store: Store): Promise<void> {
    this.saved = ((await store.get(RANGE_KEY)) as typeof this.saved | undefined) ?? (await migrate(store));
    this.first = this.saved.first;
  }

  /** The outbox saves the messages, through `addTo`. */
  async save(): Promise<void> {}

  addTo(batch: ReturnType<Store["batch"]>): () => void {
    const { saved, first, unsaved } = this;
    const range = { first, next: saved.next + unsaved.length };
    for (let number = saved.first; number < first; number++) batch.del(keyOf(number));
    for (const [index, swap] of unsaved.entries()) batch.put(keyOf(saved.next + index), swap);
    batch.put(RANGE_KEY, range);
    return () => {
      unsaved.splice(0, range.next - saved.next);
      this.saved = range;
    };
  }
}

/** For version 1 of the store. Copies the swaps out of the outbox, in one write. The sender passes over the originals. */
async function migrate(store: Store): Promise<{ first: number; next: number }> {
  await addEvses(store);
  const range = { first: 0, next: 0 };
  const batch = store.batch();
  for await (const swap of oldSwaps(store)) batch.put(keyOf(range.next++), swap);
  await batch.put(RANGE_KEY, range).write({ sync: true });
  return range;
}
