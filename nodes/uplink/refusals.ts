import { backoffMs } from "../../lib/core/backoff";
import type { Timer } from "../../lib/core/clock";
import type { DeviceContext } from "../../lib/device/context";
import { HOLD } from "./losses";

/** Keeps a fault while the broker forbids topics, and has them tried again, since its access rules can change. */
export class Refusals {
  private readonly topics = new Set<string>();
  private tries = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly context: DeviceContext,
    private readonly retry: (isRefused: (topic: string) => boolean) => void,
  ) {}

  refused(topic: string, detail: string): void {
    this.context.fault("TOPIC_REFUSED", `the broker refuses a topic. Check its access rules (${detail})`);
    if (this.topics.has(topic)) return;
    this.topics.add(topic);
    if (this.tries !== 1) this.schedule(1);
  }

  allowed(topic: string): void {
    if (!this.topics.delete(topic)) return;
    if (this.topics.size === 0) this.context.recovered("TOPIC_REFUSED", `the broker accepts ${topic} again`);
    // The rules have changed, so the other topics may be allowed too.
    else if (this.tries !== 1) this.schedule(1);
  }

  private schedule(tries: number): void {
    this.tries = tries;
    this.timer?.cancel();
    this.timer = this.context.clock.after(backoffMs(HOLD, tries), () => {
      if (this.topics.size === 0) return void (this.tries = 0);
      this.schedule(tries + 1);
      this.retry((topic) => this.topics.has(topic));
    });
  }
}
