import type { Timer } from "../core/clock";
import type { Reading, ReadingValues } from "../core/messages";
import { isEqual } from "../core/plain-data";
import type { DeviceContext } from "./context";
import type { Watch } from "./watch";

interface PublisherOptions {
  slot?: number;
  simulated: boolean;
  /** At least three times the longest pause between two updates from a healthy device. */
  validMs: number;
  /** Unchanged values are sent again with the first update after this long. Default: a third of `validMs`. */
  repeatMs?: number;
  /** While it is on, each update is sent, changed or not. */
  watch?: Watch;
  /** Values that stay known while the device is offline. */
  knownOffline?(): Pick<ReadingValues, "role" | "failedTest">;
  /** Called when `validMs` has passed without an update. */
  expired?(): void;
}

/**
 * Sends a device's readings: on a change, and again before `validMs` ends. Only fresh data renews an
 * online reading; without any, the device is reported offline, and that is repeated.
 */
export class ReadingPublisher {
  private values: ReadingValues | null = null;
  private updatedAt: number;
  private sentAt: number | null = null;
  private timer: Timer | undefined;
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: PublisherOptions,
  ) {
    this.updatedAt = context.clock.now();
    this.checkAgeAfter(options.validMs);
  }

  /** The latest values, or `null` if they are too old to act on. */
  get current(): ReadingValues | null {
    return this.context.clock.now() - this.updatedAt < this.options.validMs ? this.values : null;
  }

  /** Call it for every fresh answer from the device. `values` must not be changed afterwards. */
  update(values: ReadingValues): void {
    const changed = !isEqual(values, this.values);
    this.values = values;
    this.updatedAt = this.context.clock.now();
    if (changed || this.isDue() || this.options.watch?.isOn) this.send();
  }

  offline(): void {
    const changed = this.values !== null;
    this.values = null;
    if (changed || this.isDue()) this.send();
    if (changed) this.checkAgeAfter(this.options.validMs / 2);
  }

  /** The reading as it stands, without sending it. */
  reading(): Reading {
    const { slot, simulated, validMs } = this.options;
    const values = this.current;
    return {
      type: "reading",
      device: this.context.device,
      ...(slot === undefined ? {} : { slot }),
      time: this.context.clock.wall(),
      validMs,
      online: values !== null,
      simulated,
      ...this.options.knownOffline?.(),
      ...values,
    };
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
  }

  private isDue(): boolean {
    const { validMs, repeatMs = validMs / 3 } = this.options;
    return this.sentAt === null || this.context.clock.now() - this.sentAt >= repeatMs;
  }

  private send(): void {
    this.sentAt = this.context.clock.now();
    if (!this.closed) this.context.emit(this.reading());
  }

  /** One timer that is set anew when it fires, which is cheaper than setting it on every update. */
  private checkAgeAfter(ms: number): void {
    this.timer?.cancel();
    if (this.closed) return;
    this.timer = this.context.clock.after(Math.ceil(ms), () => {
      const { validMs } = this.options;
      const left = this.updatedAt + validMs - this.context.clock.now();
      if (this.values && left > 0) return this.checkAgeAfter(left);
      const expired = this.values !== null || this.sentAt === null;
      this.values = null;
      this.send();
      this.checkAgeAfter(validMs / 2);
      if (expired) this.options.expired?.();
    });
  }
}
