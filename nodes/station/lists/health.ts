// A pack's state of health over its life, in a bounded number of points.
import type { HealthPoint } from "../../../lib/core/listings";

export const MAX_HEALTH_POINTS = 48;
/** A state of health that stays the same gets a further point after this long. */
const REPEAT_MS = 7 * 86_400_000;

/** Adds `point` to the curve, if the state of health has changed or `REPEAT_MS` has passed. */
export function withHealthPoint(curve: HealthPoint[], point: HealthPoint): HealthPoint[] {
  const last = curve.at(-1);
  if (last && point.time - last.time < (last.soh === point.soh ? REPEAT_MS : 0)) return curve;
  const points = [...curve, point];
  return points.length > MAX_HEALTH_POINTS ? points.toSpliced(densestIndex(points), 1) : points;
}

/** The inner point whose neighbours are closest in time. Dropping it keeps the curve evenly spaced. */
function densestIndex(points: HealthPoint[]): number {
  const spans = points.map(
    (_, index) => (points[index + 1]?.time ?? Infinity) - (points[index - 1]?.time ?? -Infinity),
  );
  return spans.indexOf(Math.min(...spans));
}
