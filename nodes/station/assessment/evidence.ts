// Tells a second measurement from a repeat of the first.
import { isDeepStrictEqual } from "node:util";
import type { Battery } from "../../../lib/core/messages";
import { isEqual } from "../../../lib/core/plain-data";

/**
 * A reading is a new measurement after this long. A slot board repeats its data for 3 s, and for up to 5 s if it
 * misses a frame, so unchanged data needs the longer time.
 */
const REPEAT_MS = { changed: 3500, unchanged: 5500 };

/** A pack's connector may part this long after its presence switch has opened. */
export const REPEAT_MARGIN_MS = 2000;

/** A pack's data as one reading gave it. */
export interface Sample {
  battery: Battery;
  /** When the reading arrived, in monotonic ms. */
  at: number;
  /** From a device that numbers its measurements. */
  measurement: number | undefined;
  /** From a device that is polled many times a second, while a rider waits. */
  poll?: number | undefined;
}

export function hasSameMeasurements(a: Battery, b: Battery): boolean {
  return (
    a.voltage === b.voltage &&
    isEqual(a.cells, b.cells) &&
    isEqual(a.cellRange, b.cellRange) &&
    isEqual(a.temperatures, b.temperatures)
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
    const first = finding === null ? undefined : this.firstSeen.get(finding);
    if (finding === null) this.firstSeen.clear();
    else if (!first) this.firstSeen.set(finding, sample);
    return first !== undefined && isIndependent(first, sample);
  }
}
