import type { AlarmCause, StationContext } from "../context";

/** Swaps and staff fill a cabinet's last slot for less than this. */
const FULL_MS = 300_000;

/** Raises `OUT_OF_SERVICE` for a swapping cabinet that has no slot left for a rider's pack. */
export class FullCabinet {
  private since: number | null = null;
  /** It is stored, so that a restart does not end the alarm. */
  isOutOfService = false;

  constructor(private readonly context: StationContext) {}

  alarmCauses(isFull: boolean): AlarmCause[] {
    const now = this.context.now();
    this.since = isFull ? (this.since ?? now) : null;
    const isOut = isFull && (this.isOutOfService || now - (this.since ?? now) >= FULL_MS);
    if (isOut !== this.isOutOfService) this.context.persist("full", isOut ? {} : null);
    this.isOutOfService = isOut;
    const text =
      "No slot is free for a rider's pack, so nobody can swap. Take a pack out, or repair an empty slot";
    return isOut ? [{ code: "OUT_OF_SERVICE", text }] : [];
  }
}
