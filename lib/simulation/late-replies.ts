import type { Clock, Timer } from "../core/clock";

/** Sends a simulated device's replies. While the device is slow, every fifth reply is late. */
export class LateReplies {
  private timer: Timer | undefined;
  private count = 0;

  constructor(
    private readonly clock: Clock,
    private readonly deliver: (reply: Buffer) => void,
    private readonly lateMs: number,
  ) {}

  /** Replies never overtake each other, so the device hears nothing while one is late. */
  get isBusy(): boolean {
    return this.timer !== undefined;
  }

  send(reply: Buffer, isSlow: boolean): void {
    if (!isSlow || ++this.count % 5 > 0) return this.deliver(reply);
    this.timer = this.clock.after(this.lateMs, () => {
      this.timer = undefined;
      this.deliver(reply);
    });
  }

  close(): void {
    this.timer?.cancel();
  }
}
