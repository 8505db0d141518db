import type { Clock } from "../../lib/core/clock";

/** Most gateways are delivered with a time-out of 1 s. */
const TIMEOUT_MS = { usual: 1000, most: 5000 };
/** Covers the network's delay and the request's time on the serial line. */
const MARGIN_MS = 150;
/** A time-out that was only inferred may have been a slow network, so a shorter one is tried after this long. */
const TRUSTED_MS = 600_000;
const MAX_REMEMBERED = 16;

/**
 * Learns how long a Modbus TCP gateway waits for a dead device. It serves no other request meanwhile, so those would
 * only pile up in it. Some gateways end the wait with the exception 0x0B. Others stay silent, and their time-out shows
 * only in the delay of the next reply.
 */
export class GatewayTimeout {
  private timeoutMs = TIMEOUT_MS.usual;
  private measuredAt = -Infinity;
  /** The requests since the last one that got a reply, oldest first. */
  private unanswered: { transaction: number; sentAt: number }[] = [];
  private repliedAt = -Infinity;
  /** How long the last reply took that had nothing to wait for. */
  private promptMs = 0;

  constructor(private readonly clock: Clock) {}

  /** After this long without a reply, the gateway is free again. */
  get waitMs(): number {
    return this.timeoutMs + MARGIN_MS;
  }

  connected(): void {
    this.unanswered = [];
  }

  sent(transaction: number): void {
    if (this.unanswered.push({ transaction, sentAt: this.clock.now() }) > MAX_REMEMBERED)
      this.unanswered.shift();
  }

  /** Call it for late replies too. `hasGivenUp` is true for the exception 0x0B. */
  replied(transaction: number, hasGivenUp: boolean): void {
    const now = this.clock.now();
    const skipped = this.unanswered.findIndex((request) => request.transaction === transaction);
    const served = this.unanswered.splice(0, skipped + 1);
    const [first, own] = [served[0], served.at(-1)];
    if (!first || !own) return;
    const busyMs = now - Math.max(first.sentAt, this.repliedAt);
    this.repliedAt = now;

    if (hasGivenUp) this.measure(busyMs / served.length);
    else if (skipped === 0 && busyMs > this.waitMs) this.measure(busyMs);
    else if (skipped === 0) this.promptMs = busyMs;
    else if (now - own.sentAt > this.promptMs + MARGIN_MS) this.measure(busyMs / skipped);
    // The gateway had given up sooner than we did.
    else if (now - this.measuredAt > TRUSTED_MS) this.timeoutMs /= 2;
  }

  private measure(timeoutMs: number): void {
    this.timeoutMs = Math.min(timeoutMs, TIMEOUT_MS.most);
    this.measuredAt = this.clock.now();
  }
}
