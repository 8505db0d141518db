import { Backoff } from "../core/backoff";
import type { Timer } from "../core/clock";
import { ignore, type StationError } from "../core/errors";
import type { DeviceContext } from "../device/context";
import type { Store } from "./store";
import { StoreWriter } from "./writer";

/** Opening a store reads all its files, so the retries back off while it stays damaged. */
const RETRY = { firstMs: 5000, maxMs: 120_000 };
const FAILURE_TEXT = "cannot use the store";

/** The writer of an outbox. It reports a failure as the fault `OUTBOX_FAILED`, and tries again by itself. */
export class RetryingWriter extends StoreWriter {
  private readonly backoff = new Backoff(RETRY);
  private retry: Timer | undefined;

  constructor(
    private readonly context: DeviceContext,
    open: () => Promise<Store>,
  ) {
    super({
      open,
      failureText: { load: FAILURE_TEXT, save: FAILURE_TEXT },
      onFailure: (failure) => this.reportAndRetry(failure),
    });
  }

  /** Starts a save without waiting for it. A failure is reported as the fault. */
  saveSoon(): void {
    if (!this.isSaveWaiting && !this.failure) this.save().catch(ignore);
  }

  override async close(): Promise<void> {
    this.retry?.cancel();
    await this.reopen().catch(ignore);
    await super.close();
    this.retry?.cancel();
  }

  private reportAndRetry({ message }: StationError): void {
    this.context.fault("OUTBOX_FAILED", `cannot store events. They wait in memory: ${message}`);
    this.retry?.cancel();
    this.retry = this.context.clock.after(this.backoff.next(), () => {
      this.reopen().then(() => this.reportRecovery(), ignore);
    });
  }

  private reportRecovery(): void {
    this.backoff.reset();
    this.context.recovered("OUTBOX_FAILED", "events are stored again");
  }
}
