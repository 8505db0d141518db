import type { Clock, Timer } from "../../../lib/core/clock";
import { HangUp } from "./hang-up";

/** The wait before a call that the CSMS has failed is tried again. */
export class RetryWait {
  private timer: Timer | undefined;
  private cause: unknown;

  constructor(
    private readonly clock: Clock,
    private readonly wake: () => void,
  ) {}

  get isRunning(): boolean {
    return this.timer !== undefined;
  }

  start(ms: number, cause: unknown): void {
    this.cause = cause;
    this.timer ??= this.clock.after(ms, () => this.end());
  }

  end(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.wake();
  }

  /** The CSMS may have been restarted. But a call that closed the last connection would close each new one. */
  reconnected(): void {
    if (!(this.cause instanceof HangUp)) this.end();
  }
}
