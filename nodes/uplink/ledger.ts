import type { RetryingWriter } from "../../lib/storage/retrying-writer";
import type { Store } from "../../lib/storage/store";
import type { Persistent } from "../../lib/storage/writer";
import type { Outcome } from "./request";

interface LedgerEntry {
  /** Rises with each command, so that the oldest is known after a restart. */
  order: number;
  /** A digest of the arguments, which tells a repeat from another command with the same id. */
  args: string;
  /** Missing until the command has ended. */
  outcome?: Outcome;
}

const PREFIX = "command/";
const MAX_COMMANDS = 10_000;
/** The longest outcome, in characters, that is kept to answer a repeat. A page of history is longer. */
const MAX_OUTCOME = 1000;

/** The remote commands that were run. All entries are also in memory, so that an emergency stop never waits for the disk. */
export class CommandLedger implements Persistent {
  /** Until the ledger is loaded, a repeat of a command from before the restart cannot be recognised. */
  isLoaded = false;
  private entries = new Map<string, LedgerEntry>();
  private readonly unsaved = new Set<string>();
  private order = 0;

  constructor(
    private readonly writer: RetryingWriter,
    private readonly isRenamed?: (store: Store) => Promise<boolean>,
  ) {
    writer.register(this);
  }

  find(key: string): LedgerEntry | undefined {
    return this.entries.get(key);
  }

  /** Resolves once the entry is on disk. */
  begin(key: string, args: string): Promise<void> {
    this.entries.set(key, { order: ++this.order, args });
    this.unsaved.add(key);
    for (const oldest of this.entries.keys()) {
      if (this.entries.size <= MAX_COMMANDS) break;
      this.forget(oldest);
    }
    return this.writer.save();
  }

  end(key: string, outcome: Outcome): void {
    const entry = this.entries.get(key);
    if (!entry) return;
    entry.outcome = outcome.ok && JSON.stringify(outcome).length > MAX_OUTCOME ? { ok: true } : outcome;
    this.unsaved.add(key);
    this.writer.saveSoon();
  }

  /** For a command that was not run after all, and so may be sent again. */
  forget(key: string): void {
    this.entries.delete(key);
    // While the disk fails, deletions must not pile up. A skipped deletion is done after the next restart.
    if (this.unsaved.size < 2 * MAX_COMMANDS) this.unsaved.add(key);
    else this.unsaved.delete(key);
  }

  async load(store: Store): Promise<void> {
    const range = { gt: PREFIX, lt: `${PREFIX}~` };
    // A command to a copy of a cabinet is no repeat of one to the original, whatever its id.
    if (await this.isRenamed?.(store)) await store.clear(range);
    const found = (await store.iterator(range).all()) as [string, LedgerEntry][];
    const earlier = found
      .map(([key, entry]) => [key.slice(PREFIX.length), entry] as const)
      .sort(([, a], [, b]) => a.order - b.order);
    this.order = Math.max(this.order, earlier.at(-1)?.[1].order ?? 0);
    this.entries = new Map([...earlier, ...this.entries]);
    this.isLoaded = true;
  }

  async save(store: Store): Promise<void> {
    if (this.unsaved.size === 0) return;
    const keys = [...this.unsaved];
    const batch = store.batch();
    for (const key of keys) {
      if (this.entries.has(key)) batch.put(PREFIX + key, this.entries.get(key));
      else batch.del(PREFIX + key);
    }
    this.unsaved.clear();
    try {
      await batch.write({ sync: true });
    } catch (error) {
      for (const key of keys) this.unsaved.add(key);
      throw error;
    }
  }
}
