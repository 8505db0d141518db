import type { Severity } from "../../../lib/core/messages";
import type { SlotStatus } from "./status";

/** A pack that is out of use for this long has an alarm. With its data's delay, that is within 30 s. */
const ALARM_MS = 25_000;

/** Times how long a pack has been neither charging, nor in line for power, nor ready. */
export class OutOfUseTimer {
  private since: number | null = null;
  /** Since when the cause has been one that needs a person. */
  private warningSince: number | null = null;

  update({ blocked, allowed, fit }: SlotStatus, now: number): void {
    if (!blocked || allowed || fit) return this.reset();
    this.since ??= now;
    this.warningSince = blocked === "info" ? null : (this.warningSince ?? now);
  }

  reset(): void {
    this.since = this.warningSince = null;
  }

  /**
   * The alarm's severity, or `null` if none is due. After `maxWaitMs`, even a cause that can pass by itself
   * gives a warning.
   */
  severity(now: number, maxWaitMs: number): Severity | null {
    const ms = now - (this.since ?? now);
    if (ms < ALARM_MS) return null;
    return ms >= maxWaitMs || now - (this.warningSince ?? now) >= ALARM_MS ? "warning" : "info";
  }
}
