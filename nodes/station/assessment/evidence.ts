// Tells a second measurement from a repeat of the first.
import { isDeepStrictEqual } from "node:util";
import type { Battery } from "../../../lib/core/messages";

/**
 * A reading is a new measurement after this long. A slot board repeats its data for 3 s, and for up to 5 s if it
 * misses a frame, so unchanged data needs the longer time.
 */
const REPEAT_MS = { changed: 3500, unchanged: 5500 };

/** A pack's data as one reading gave it. */
export interface Sample {
  battery: Battery;
  /** When the reading arrived, in monotonic ms. */
  at: number;
  /** From a device that numbers its measurements. */
  measurement: number | undefined;
}

export function hasSameMeasurements(a: Battery, b: Battery): boolean {
  return (
    a.voltage === b.voltage &&
    isDeepStrictEqual(a.cells, b.cells) &&
    isDeepStrictEqual(a.cellRange, b.cellRange) &&
    isDeepStrictEqual(a.temperatures, b.temperatures)
  );
}

/** Whether any of the device's data has changed. A frozen device's data never does. */
export function hasChanged(first: Sample, later: Sample): boolean {
  if (later.measurement !== undefined) return later.measurement !== first.measurement;
  return !isDeepStrictEqual(first.battery, later.battery);
}

/** Whether `later` is a new measurement, and so can confirm `first`. */
export function isIndependent(first: Sample, later: Sample): boolean {
  if (later.measurement !== undefined) return hasChanged(first, later);
  const ms = later.at - first.at;
  if (ms >= REPEAT_MS.unchanged) return true;
  return ms >= REPEAT_MS.changed && !hasSameMeasurements(first.battery, later.battery);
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
