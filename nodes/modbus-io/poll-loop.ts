import type { Clock, Timer } from "../../lib/core/clock";
import { asStationError, type StationError } from "../../lib/core/errors";
import type { Line } from "../../lib/transport/serial/line";

/** An emergency input that is offline stops the station, so a short disturbance must not count. */
const OFFLINE_AFTER = { ms: 2000, misses: 2 };
const OFFLINE_PAUSE_MS = 1000;

interface Polled {
  poll(): Promise<void>;
  /** From the start of the poll that has just ended to the start of the next. */
  intervalMs(): number;
  /** Called after each good poll, and whenever the board is found offline. */
  changed(): void;
}

/** Polls a board's inputs or its relays, and knows whether they are offline. */
export class PollLoop {
  /** Why the inputs or relays are offline. Also `null` until the first poll has ended. */
  problem: StationError | null = null;
  private goodAt: number;
  private misses = 0;
  private timer: Timer | undefined;
  private isClosed = false;

  constructor(
    private readonly clock: Clock,
    line: Line,
    private readonly polled: Polled,
  ) {
    this.goodAt = clock.now();
    line.listen({ closed: (error) => this.report(error) });
    // Deferred, because a message sent during construction is lost if the nodes wired to this one do not exist
    // yet.
    this.schedule(0);
  }

  /** Whether the last poll went well. */
  get isAnswered(): boolean {
    return this.misses === 0 && this.problem === null;
  }

  close(): void {
    this.isClosed = true;
    this.timer?.cancel();
  }

  private schedule(ms: number): void {
    if (!this.isClosed) this.timer = this.clock.after(Math.max(0, Math.ceil(ms)), () => void this.run());
  }

  private async run(): Promise<void> {
    const { clock, polled } = this;
    const startedAt = clock.now();
    try {
      await polled.poll();
      [this.goodAt, this.misses] = [clock.now(), 0];
      this.report(null);
    } catch (error) {
      const isLong = ++this.misses >= OFFLINE_AFTER.misses && clock.now() - this.goodAt >= OFFLINE_AFTER.ms;
      if (isLong) this.report(asStationError(error));
    }
    this.schedule(this.problem ? OFFLINE_PAUSE_MS : startedAt + polled.intervalMs() - clock.now());
  }

  private report(problem: StationError | null): void {
    if (this.isClosed) return;
    this.problem = problem;
    this.polled.changed();
  }
}
