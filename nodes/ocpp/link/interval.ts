import type { Clock, Timer } from "../../../lib/core/clock";

/** A repeating timer whose period the CSMS can change. */
export class Interval {
  private seconds = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  /** 0 stops the timer. Setting the current period again does not restart it. */
  set(seconds: number): void {
    if (seconds === this.seconds) return;
    this.seconds = seconds;
    this.timer?.cancel();
    if (seconds > 0) this.timer = this.clock.every(seconds * 1000, this.action);
  }
}
