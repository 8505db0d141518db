import type { Clock } from "../../lib/core/clock";

/** Most gateways are delivered with a time-out of 1 s. */
const TIMEOUT_MS = { usual: 1000, most: 5000 };
/** Covers the network's delay and the request's time on the serial line. */
const MARGIN_MS = 150;
/** A time-out that was only inferred may have been a slow network, so a shorter one is tried after this long. */
const TRUSTED_MS = 600_000;
/** A trial gives up on one request after half the time-out, and lets the next one wait for the other half too. */
const TRIAL_SHARES = [0.5, 1.5];
const MAX_REMEMBERED = 16;

/**
 * Learns how long a Modbus TCP gateway waits for a dead device. It serves no other request meanwhile, so those would
 * only pile up in it. Some gateways end the wait with the exception 0x0B. Others stay silent, and their time-out shows
 * only in the delay of the next reply.
 */
export class GatewayTimeout {
  private timeoutMs = TIMEOUT_MS.usual;
  private measuredAt = -Infinity;
  /** It has given up on a request without saying so. */
  private isSilent = false;
  /** The requests since the last one that got a reply, oldest first. */
  private unanswered: { transaction: number; sentAt: number }[] = [];
  private repliedAt = -Infinity;
  /** How long the last reply took that had nothing to wait for. */
  private promptMs = 0;

  constructor(private readonly clock: Clock) {}

  /** If the next request gets no reply for this long, the gateway is free again. */
  get waitMs(): number {
    const isTrial = this.isSilent && this.clock.now() - this.measuredAt > TRUSTED_MS;
    const share = isTrial ? (TRIAL_SHARES[this.unanswered.length] ?? 1) : 1;
    return share * this.timeoutMs + MARGIN_MS;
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
    this.isSilent = !hasGivenUp && (this.isSilent || skipped > 0);

    if (hasGivenUp) this.measure(busyMs / served.length);
    else if (skipped === 0 && busyMs > this.timeoutMs + MARGIN_MS) this.measure(busyMs);
    else if (skipped === 0) this.promptMs = busyMs;
    else if (now - own.sentAt > this.promptMs + MARGIN_MS) this.measure(busyMs / skipped);
    // A prompt reply shows that the gateway had already given up on the request before.
    else this.timeoutMs = Math.min(this.timeoutMs, (own.sentAt - first.sentAt) / skipped);
  }

  private measure(timeoutMs: number): void {
    this.timeoutMs = Math.min(timeoutMs, TIMEOUT_MS.most);
    this.measuredAt = this.clock.now();
  }
}
