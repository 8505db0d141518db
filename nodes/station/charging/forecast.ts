import type { ChargeLevel } from "../assessment/charge-level";
import type { PoweredSlot } from "./slot-current";

/** The charging speed is known once the gauge has risen by this many percentage points since its first step. */
const MIN_RISE = 1;

interface Progress {
  /** When this charge began. */
  since: number;
  soc: number;
  /** The gauge's first step in this charge. The level before it may have been anywhere within its percent. */
  first: { soc: number; at: number } | null;
  /** Percentage points per ms */
  speed: number | null;
}

/** Tells when the next pack will be ready, from how fast the gauges are seen to rise. */
export class ReadyForecast {
  private readonly charges = new WeakMap<ChargeLevel, Progress>();
  /** The last speed measured in any slot. It stands in for a charge that has only just begun. */
  private lastSpeed: number | null = null;

  update(slots: PoweredSlot[], now: number): void {
    for (const { level, battery, control } of slots) {
      const soc = battery?.soc ?? null;
      if (soc === null || control.phase !== "on" || level.isCharged) continue;
      const progress = this.charges.get(level);
      if (progress?.since !== control.since)
        this.charges.set(level, { since: control.since, soc, first: null, speed: null });
      else if (soc !== progress.soc) this.noteStep(progress, soc, now);
    }
  }

  /** The least time that one of `slots` still needs, or `null` if none is charging at a known speed. */
  minutes(slots: PoweredSlot[]): number | null {
    const waits = slots.flatMap(({ level, control, limits, current }) => {
      if (level.isCharged || control.phase !== "on" || current.missing) return [];
      const progress = this.charges.get(level);
      const speed = progress?.speed ?? this.lastSpeed;
      const rest = limits.readySoc - (progress?.soc ?? Infinity);
      return speed !== null && rest > 0 ? [rest / speed] : [];
    });
    return waits.length === 0 ? null : Math.ceil(Math.min(...waits) / 60_000);
  }

  private noteStep(progress: Progress, soc: number, now: number): void {
    progress.soc = soc;
    const first = (progress.first ??= { soc, at: now });
    if (soc - first.soc >= MIN_RISE && now > first.at)
      this.lastSpeed = progress.speed = (soc - first.soc) / (now - first.at);
  }
}
