import { type Clock, sleep } from "../core/clock";
import { ignore } from "../core/errors";
import { WATCH_MS } from "./device-node";

/** The pause after each extra poll. It is an input's default debounce time, so two reads settle a change. */
const PAUSE_MS = 50;

/** Knows whether a station watches a device. Meanwhile it repeats `extraPoll`, beside the ordinary polls. */
export class Watch {
  private until = -Infinity;
  private isPolling = false;

  /** A failure of `extraPoll` is left to the ordinary polls. */
  constructor(
    private readonly clock: Clock,
    private readonly extraPoll?: () => Promise<void>,
  ) {}

  get isOn(): boolean {
    return this.clock.now() < this.until;
  }

  renew(): void {
    this.until = this.clock.now() + WATCH_MS;
    if (this.extraPoll && !this.isPolling) this.repeat(this.extraPoll).catch(ignore);
  }

  private async repeat(poll: () => Promise<void>): Promise<void> {
    this.isPolling = true;
    while (this.isOn) {
      await poll().catch(ignore);
      await sleep(this.clock, PAUSE_MS);
    }
    this.isPolling = false;
  }
}
