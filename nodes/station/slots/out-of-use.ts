import type { Severity } from "../../../lib/core/messages";
import type { SlotStatus } from "./status";

/** A pack that is out of use for this long has an alarm. With its data's delay, that is within 30 s. */
const ALARM_MS = 25_000;

/** Adds up how long a pack has been neither charging, nor in line for power, nor ready. */
export class OutOfUseTimer {
  private blocked: SlotStatus["blocked"];
  private updatedAt = 0;
  private ms = 0;
  /** The part of `ms` in which the cause was one that needs a person. */
  private warningMs = 0;

  /** The timer stands still while a device is away, and starts afresh after a stop or a reservation. */
  update({ blocked, allowed, fit, skipBackoff }: SlotStatus, now: number): void {
    if (this.blocked) this.ms += now - this.updatedAt;
    if (this.blocked === "warning") this.warningMs += now - this.updatedAt;
    [this.blocked, this.updatedAt] = [blocked, now];
    if (allowed || fit || (skipBackoff && !blocked)) this.reset();
  }

  reset(): void {
    this.ms = this.warningMs = 0;
    this.blocked = undefined;
  }

  /**
   * The alarm's severity, or `null` if none is due. After `maxWaitMs`, even a cause that can pass by itself
   * gives a warning.
   */
  severity(maxWaitMs: number): Severity | null {
    if (!this.blocked || this.ms < ALARM_MS) return null;
    return this.ms >= maxWaitMs || (this.blocked === "warning" && this.warningMs >= ALARM_MS)
      ? "warning"
      : "info";
  }
}
