import type { RetryingWriter } from "../../../lib/storage/retrying-writer";
import type { Store } from "../../../lib/storage/store";
import type { Persistent } from "../../../lib/storage/writer";
import { addEvses, oldSwaps } from "../migration";
import type { Records } from "../records";

export interface QueuedSwap {
  id: string;
  action: "BatterySwap";
  payload: object;
  /** The outbox's messages below this `seq` are older. */
  after: number;
  /** In the second half of a pair, the id of the first. */
  follows?: string | undefined;
}

type Range = { first: number; next: number };

const RANGE_KEY = "swap-range";

const keyOf = (number: number): string => `swap/${String(number).padStart(16, "0")}`;

/** The BatterySwap messages on disk, oldest first. They are saved with the records, in the outbox's write. */
export class SwapQueue implements Persistent {
  /** The oldest message that has not left. */
  private first = 0;
  private next = 0;
  /** The messages before this one are on disk. */
  private savedTo = 0;

  constructor(
    private readonly writer: RetryingWriter,
    private readonly records: Records,
  ) {
    writer.register(this);
  }

  get stored(): number {
    return this.savedTo - this.first;
  }

  get waiting(): number {
    return this.next - this.first;
  }

  add(swap: QueuedSwap): void {
    this.write(this.next++, swap);
  }

  /** Call it only while a message is `stored`. Gives `undefined` for one that the disk has lost. */
  oldest(): Promise<QueuedSwap | undefined> {
    return this.writer.use((store) => store.get(keyOf(this.first)) as Promise<QueuedSwap | undefined>);
  }

  removeOldest(): void {
    this.write(this.first++);
  }

  async load(store: Store): Promise<void> {
    const range = ((await store.get(RANGE_KEY)) as Range | undefined) ?? (await migrate(store));
    this.first = range.first;
    this.next = this.savedTo = range.next;
  }

  private write(number: number, swap?: QueuedSwap): void {
    const { first, next, records } = this;
    records.write(keyOf(number), swap);
    records.write(RANGE_KEY, { first, next }, () => (this.savedTo = next));
  }
}

/** For version 1 of the store. Copies the swaps out of the outbox, in one write. The sender passes over the originals. */
async function migrate(store: Store): Promise<Range> {
  await addEvses(store);
  const range = { first: 0, next: 0 };
  const batch = store.batch();
  for await (const swap of oldSwaps(store)) batch.put(keyOf(range.next++), swap);
  await batch.put(RANGE_KEY, range).write({ sync: true });
  return range;
}
