import type { StationState } from "../../../lib/core/messages";
import type { Curve, CurvePoint } from "../api";

const MAX_POINTS = 240;
/** The time between two points doubles whenever a curve is full. At the longest, it covers over four hours. */
const STEP = { firstMs: 2000, maxMs: 64_000 };
/** A station whose values rest sends its state this often. */
const STATE_MS = 5000;

interface Recording {
  pack: string | null;
  stepMs: number;
  points: CurvePoint[];
}

/** The charge curve of the pack in each slot, since it came or since the deploy. */
export class Curves {
  private recordings = new Map<number, Recording>();

  take({ time, slots }: StationState): void {
    const before = this.recordings;
    this.recordings = new Map();
    for (const { slot, state, battery, power } of slots) {
      let recording = before.get(slot);
      const lastTime = recording?.points.at(-1)?.[0] ?? -Infinity;
      const isAnother = battery !== null && battery.id !== recording?.pack;
      // The station's clock may have been set back.
      if (!recording || isAnother || time < lastTime)
        recording = { pack: battery?.id ?? null, stepMs: STEP.firstMs, points: [] };
      if (state === "empty") continue;
      this.recordings.set(slot, recording);
      if (battery) add(recording, [time, battery.soc, power]);
    }
  }

  of(slot: number): Curve {
    const { points = [], stepMs = 0 } = this.recordings.get(slot) ?? {};
    // Points that came slower than the step were thinned too, so the gap follows the thinning and not the step.
    return { points, gapMs: 3 * STATE_MS * (stepMs / STEP.firstMs) };
  }
}

function add(recording: Recording, point: CurvePoint): void {
  const { points, stepMs } = recording;
  if (point[0] - (points.at(-1)?.[0] ?? -Infinity) < stepMs) return;
  if (points.push(point) <= MAX_POINTS) return;
  if (stepMs >= STEP.maxMs) return void points.shift();
  recording.points = points.filter((_, index) => index % 2 === 0);
  recording.stepMs *= 2;
}
