/** The most steps that a climb remembers. */
const MAX_STEPS = 256;

interface ClimbScale {
  /** Smaller changes are added up, so that a sensor's noise makes no steps. */
  minStep: number;
  /** A step counts for this much at most in `steady`. One jump is a loose contact or a bad reading, and no trend. */
  maxStep: number;
  windowMs: number;
}

/** How far a value has risen lately. A fall takes back the latest steps, so a spike leaves nothing behind. */
export class Climb {
  total = 0;
  /** The part of `total` that came in small steps. */
  steady = 0;
  private level: number | null = null;
  private steps: { at: number; size: number }[] = [];

  constructor(private readonly scale: ClimbScale) {}

  /** Without `counts`, a rise since the last value is left out. */
  add(value: number, now: number, counts = true): void {
    const { minStep, maxStep, windowMs } = this.scale;
    if (!counts) this.level = Math.max(this.level ?? value, value);
    const size = value - (this.level ??= value);
    const isStep = Math.abs(size) >= minStep;
    if (!isStep && now - (this.steps[0]?.at ?? now) <= windowMs) return;
    if (isStep) this.level = value;
    if (isStep && size > 0) this.steps.push({ at: now, size });
    else if (isStep) this.takeBack(-size);
    this.steps = this.steps.filter(({ at }) => now - at <= windowMs).slice(-MAX_STEPS);
    this.total = this.steps.reduce((rise, step) => rise + step.size, 0);
    this.steady = this.steps.reduce((rise, step) => rise + Math.min(step.size, maxStep), 0);
  }

  /** Takes up a steady rise from before a restart. */
  resume(rise: number, now: number): void {
    const { maxStep } = this.scale;
    for (let left = rise; left > 0; left -= maxStep)
      this.steps.push({ at: now, size: Math.min(left, maxStep) });
    this.total = this.steady = rise;
  }

  reset(): void {
    if (this.level === null) return;
    this.total = this.steady = 0;
    this.level = null;
    this.steps = [];
  }

  private takeBack(fall: number): void {
    for (let step = this.steps.at(-1); step && fall > 0; step = this.steps.at(-1)) {
      [step.size, fall] = [step.size - fall, fall - step.size];
      if (step.size <= 0) this.steps.pop();
    }
  }
}
