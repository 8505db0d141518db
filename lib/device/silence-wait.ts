import { type Clock, sleep } from "../core/clock";
import type { Line } from "../transport/serial/line";

/** Waits for a pause on a line, so that the rest of a late or torn reply is gone before the next request. */
export class SilenceWait {
  private heardAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    line: Line,
    private readonly silenceMs: number,
  ) {
    line.listen({ data: () => (this.heardAt = clock.now()) });
  }

  /** Waits once only, so that a line which never falls silent cannot hold a stop back. */
  async wait(): Promise<void> {
    const rest = this.heardAt + this.silenceMs - this.clock.now();
    if (rest > 0) await sleep(this.clock, Math.ceil(rest));
  }
}
