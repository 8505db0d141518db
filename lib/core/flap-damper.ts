import { clamp } from "./numbers";

/** A fault that starts this often, with no long rest between, is flapping. */
const FLAPPING_STARTS = 5;
/** A fault's earlier starts are forgotten once it has stayed away for this long. */
const FORGET_MS = 10 * 60_000;
/** A flapping fault has ended once it stays away for this many times its longest rest so far. */
const REST_FACTOR = 3;
const MIN_HOLD_MS = 10_000;

export const FLAPPING_NOTE = "This comes and goes, and now counts as one fault until it stays away";

interface FaultRecord {
  starts: number;
  longestRestMs: number;
  /** `null` while the fault is active. */
  endedAt: number | null;
  /** Reports the fault's end. It is set while that report is delayed. */
  heldEnd: (() => void) | null;
}

/**
 * Turns a fault that comes and goes into one lasting fault, so that it cannot flood the log, the history or
 * the outbox. It has no timers: call `tick` about once a second while it `isHolding`.
 */
export class FlapDamper {
  private readonly records = new Map<string, FaultRecord>();

  constructor(private readonly now: () => number) {}

  get isHolding(): boolean {
    return [...this.records.values()].some(({ heldEnd }) => heldEnd);
  }

  /** Tells how to report the start of a fault. `unreported`: its last end was never reported either. */
  start(key: string): "new" | "flapping" | "unreported" {
    const known = this.records.get(key);
    const restMs = this.now() - (known?.endedAt ?? -Infinity);
    const isRepeat = known !== undefined && (known.heldEnd !== null || restMs < FORGET_MS);
    const starts = isRepeat ? known.starts + 1 : 1;
    const longestRestMs = isRepeat ? Math.max(known.longestRestMs, restMs) : 0;
    this.records.set(key, { starts, longestRestMs, endedAt: null, heldEnd: null });
    if (known?.heldEnd) return "unreported";
    return starts >= FLAPPING_STARTS ? "flapping" : "new";
  }

  /** Calls `report` at once, or for a flapping fault when it has stayed away. */
  end(key: string, report: () => void): void {
    const record = this.records.get(key);
    if (record) record.endedAt = this.now();
    if (record && record.starts >= FLAPPING_STARTS) record.heldEnd = report;
    else report();
  }

  /** Reports an end that is held back, and forgets the fault's earlier starts. */
  reset(key: string): void {
    const heldEnd = this.records.get(key)?.heldEnd;
    this.records.delete(key);
    heldEnd?.();
  }

  resetAll(): void {
    for (const key of this.records.keys()) this.reset(key);
  }

  tick(): void {
    for (const [key, record] of this.records) {
      const { endedAt, heldEnd, longestRestMs } = record;
      const restMs = this.now() - (endedAt ?? Infinity);
      if (restMs >= FORGET_MS) this.reset(key);
      else if (heldEnd && restMs >= clamp(REST_FACTOR * longestRestMs, MIN_HOLD_MS, FORGET_MS)) {
        record.heldEnd = null;
        heldEnd();
      }
    }
  }
}
