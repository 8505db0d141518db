import { ignore } from "../../../lib/core/errors";
import type { Store } from "../../../lib/storage/store";
import { blockOf, encodeBlock, firstSeqOf, isIntact } from "./history-index";
import { partIn, readEntries, readIndex, type SeqRange } from "./history-reader";

/** The builder pauses when this many blocks (64 KB) wait, so that they slow no write down. */
const MAX_UNSAVED = 32;

/**
 * Builds the index blocks that are missing or damaged, newest first and in the background. It only reads: the
 * station's next write takes the blocks along. A build that was cut short goes on at the next start.
 */
export class IndexBuilder {
  /** The blocks that are built and not yet written, by their numbers. */
  readonly unsaved = new Map<number, Buffer>();
  /** The blocks before this one are still to be checked. */
  private checkBefore = Infinity;
  private isRunning = false;

  /** Has the next run check this block again, and all older ones. */
  recheck(block: number): void {
    this.checkBefore = Math.max(this.checkBefore, block + 1);
  }

  /** Starts a run, if there is anything to check. A block that cannot be read is left out: searches do without it. */
  resume(store: Store, stored: SeqRange): void {
    this.checkBefore = Math.min(this.checkBefore, blockOf(stored.next));
    const unchecked = { first: stored.first, next: firstSeqOf(this.checkBefore) };
    if (this.isRunning || this.unsaved.size > 0 || unchecked.first >= unchecked.next) return;
    this.isRunning = true;
    void this.run(store, unchecked)
      .catch(ignore)
      .finally(() => (this.isRunning = false));
  }

  private async run(store: Store, unchecked: SeqRange): Promise<void> {
    for await (const blocks of readIndex(store, unchecked)) {
      for (const [block, bytes] of blocks) {
        if (this.unsaved.size >= MAX_UNSAVED) return;
        // After a `recheck` of a newer block, the next run must start from that one.
        if (this.checkBefore === block + 1) this.checkBefore = block;
        if (isIntact(block, bytes)) continue;
        const entries = await readEntries(store, partIn(block, unchecked)).catch(() => null);
        if (entries) this.unsaved.set(block, encodeBlock(block, entries));
      }
    }
  }
}
