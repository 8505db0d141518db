// Tells a second measurement from a repeat of the first.
import { isDeepStrictEqual } from "node:util";
import type { Battery } from "../../lib/messages";

/** A slot board takes up its pack's frames this often, and repeats them in between. */
export const DEFAULT_REFRESH_MS = 3000;
/** Added to the refresh time. Data that has not changed gets longer, as a board may miss one update. */
const MARGIN_MS = { changed: 500, unchanged: 2500 };

/** A pack's data as one reading gave it. */
export interface Sample {
  battery: Battery;
  /** When the reading arrived, in monotonic ms. */
  at: number;
  /** For how long the device may repeat one measurement. */
  refreshMs: number;
}

export function hasSameMeasurements(a: Battery, b: Battery): boolean {
  return (
    a.voltage === b.voltage &&
    isDeepStrictEqual(a.cells, b.cells) &&
    isDeepStrictEqual(a.temperatures, b.temperatures)
  );
}

/** Whether `later` is a new measurement, and so can confirm `first`. */
export function isIndependent(first: Sample, later: Sample): boolean {
  const beyondRefreshMs = later.at - first.at - later.refreshMs;
  if (beyondRefreshMs >= MARGIN_MS.unchanged) return true;
  return beyondRefreshMs >= MARGIN_MS.changed && !hasSameMeasurements(first.battery, later.battery);
}

/** A finding counts once an independent reading agrees, with no good reading in between. */
export class Confirmation {
  private readonly firstSeen = new Map<string, Sample>();

  /** `finding` names what this sample shows, or is `null` for nothing. True if the finding is confirmed. */
  check(finding: string | null, sample: Sample): boolean {
    if (finding === null) {
      this.firstSeen.clear();
      return false;
    }
    const first = this.firstSeen.get(finding);
    if (first) return isIndependent(first, sample);
    // A device's own objection can have any code, so the map needs a limit.
    if (this.firstSeen.size < 32) this.firstSeen.set(finding, sample);
    return false;
  }
}
