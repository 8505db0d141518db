import { backoffMs } from "../../lib/core/backoff";
import type { Clock, Timer } from "../../lib/core/clock";

/** The pause between two messages: 5 a second at first, and half as many with each further step. */
const GAP = { firstMs: 200, maxMs: 3200 };
const MAX_STEPS = 5;
const SPEED_UP_MS = 3_600_000;
/** Brokers count per second, so a new rate shows its effect only after this long. */
const SETTLE_MS = 1000;
/** The wait before a lost or forbidden topic is tried again. Each try costs mobile data, or even a connection. */
export const HOLD = { firstMs: 10_000, maxMs: 30 * 60_000 };

/** Remembers what a broker has left unanswered or put off, and sets a pace at which that does not happen again. */
export class Losses {
  private readonly topics = new Map<string, { count: number; heldUntil: number }>();
  private steps = 0;
  private speedUp: Timer | undefined;
  private slowedAt = -Infinity;
  private hasTaken = true;

  constructor(private readonly clock: Clock) {}

  get gapMs(): number {
    return this.steps === 0 ? 0 : backoffMs(GAP, this.steps);
  }

  /** Whether the broker has since answered every topic that it lost. */
  get isMadeGood(): boolean {
    return this.topics.size === 0;
  }

  isHeld(topic: string): boolean {
    return this.clock.now() < (this.topics.get(topic)?.heldUntil ?? -Infinity);
  }

  /** `isState` says that all of them are topics of the state, which can wait while the others go on. */
  lost(topics: string[], isState: boolean): void {
    // If only the same topics are lost again, the broker objects to them and not to the rate.
    if (!isState || topics.some((topic) => !this.topics.has(topic))) this.step(1);
    for (const topic of topics) {
      const count = (this.topics.get(topic)?.count ?? 0) + 1;
      this.topics.set(topic, { count, heldUntil: this.clock.now() + backoffMs(HOLD, count) });
    }
  }

  /** A broker that has taken nothing since the last step is out of order, and a lower rate would not help. */
  putOff(): void {
    if (!this.hasTaken || this.clock.now() - this.slowedAt < SETTLE_MS) return;
    this.hasTaken = false;
    this.slowedAt = this.clock.now();
    this.step(1);
  }

  taken(): void {
    this.hasTaken = true;
  }

  answered(topic: string): void {
    this.topics.delete(topic);
  }

  private step(by: number): void {
    this.steps = Math.min(this.steps + by, MAX_STEPS);
    this.speedUp?.cancel();
    if (this.steps > 0) this.speedUp = this.clock.after(SPEED_UP_MS, () => this.step(-1));
  }
}
