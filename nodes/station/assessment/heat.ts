// Follows a pack's hottest sensor, and tells a fast climb and a thermal runaway from a bad reading.
import type { SlotLimits } from "../config";
import { isIndependent, type Sample } from "./evidence";

const CLIMB = {
  windowMs: 60_000,
  /** °C. Smaller changes are added up, so that a fine sensor's noise makes no steps. */
  minStep: 0.5,
  /** A climb must take this many steps: one jump is a sensor that was plugged in, not a cell running away. */
  minSteps: 4,
  maxSteps: 256,
};

const RUNAWAY = {
  /** °C. This temperature counts as a runaway however the pack got there. */
  temperature: 80,
  /** An overheated pack that gains this many °C within `windowMs` with charging off is heating itself. */
  rise: 3,
  windowMs: 600_000,
};

/** °C. A pack is overheated above `least`, and at least `margin` above its charging window. */
const OVERHEATED = { least: 60, margin: 5 };
/** °C. Above this, a sensor is either at the end of its range or broken. */
const SENSOR_RANGE = 125;
const OVER_TEMPERATURE_FAULT = /(over|high)[\s_-]*(temp|heat)/i;

/** `rising`: a fast climb, or a confirmed reading far above the window. */
export type HeatFinding = "rising" | "runaway";

export class HeatWatch {
  /** °C, the latest plausible reading. */
  temperature: number | null = null;
  private readonly overheatedAbove: number;
  /** The last three independent measurements, the latest first. */
  private recent: number[] = [];
  private lastSample: Sample | null = null;
  /** The lowest confirmed temperature since the pack has been overheated and off. */
  private base: { temperature: number; at: number } | null = null;
  private level: number | null = null;
  private steps: { at: number; size: number }[] = [];

  constructor(private readonly limits: SlotLimits) {
    this.overheatedAbove = Math.max(OVERHEATED.least, limits.maxTemperature + OVERHEATED.margin);
  }

  get isOverheated(): boolean {
    return (this.temperature ?? -Infinity) > this.overheatedAbove;
  }

  observe(sample: Sample, isOff: boolean): HeatFinding | null {
    const temperature = this.read(sample);
    if (temperature === null) return null;
    // Repeated data has the same temperature, so a changed one is a new measurement however soon it comes.
    if (!this.lastSample || temperature !== this.temperature || isIndependent(this.lastSample, sample)) {
      this.recent = [temperature, ...this.recent.slice(0, 2)];
      this.lastSample = sample;
    }
    this.temperature = temperature;

    const isClimbing = this.climbs(temperature, sample.at);
    const [, previous = -Infinity] = this.recent;
    const confirmed = Math.min(temperature, previous);
    if (this.heatsItself(sample.at, isOff) || confirmed >= RUNAWAY.temperature) return "runaway";
    return isClimbing || confirmed > this.overheatedAbove ? "rising" : null;
  }

  /** Forgets the earlier temperature rise, and keeps the latest readings. */
  reset(): void {
    this.recent = this.recent.slice(0, 2);
    this.base = this.level = null;
    this.steps = [];
  }

  /** The hottest sensor's value. One beyond the sensor's range needs another sign of heat, or the sensor counts as broken. */
  private read({ battery: { temperatures, faults } }: Sample): number | null {
    if (temperatures.length === 0) return null;
    const hottest = Math.max(...temperatures);
    if (hottest <= SENSOR_RANGE) return hottest;
    const warm = this.limits.maxTemperature - OVERHEATED.margin;
    const hasSupport =
      (this.temperature ?? -Infinity) > warm ||
      temperatures.some((value) => value > warm && value <= SENSOR_RANGE) ||
      faults.some(({ code, level }) => level === "fault" && OVER_TEMPERATURE_FAULT.test(code));
    return hasSupport ? hottest : null;
  }

  /**
   * Whether an overheated pack is getting hotter with charging off. No single bad reading, high or low, can make
   * this true.
   */
  private heatsItself(now: number, isOff: boolean): boolean {
    const [latest = 0, previous, first = Infinity] = this.recent;
    if (previous === undefined) return false;
    const higher = Math.max(latest, previous);
    if (!isOff || higher <= this.overheatedAbove) {
      this.base = null;
      return false;
    }
    if (!this.base || higher < this.base.temperature || now - this.base.at > RUNAWAY.windowMs)
      this.base = { temperature: higher, at: now };
    const hasRisenTwice = Math.min(latest - previous, previous - first) >= RUNAWAY.rise;
    if (hasRisenTwice && previous > this.overheatedAbove) return true;
    return Math.min(latest, previous) - this.base.temperature >= RUNAWAY.rise;
  }

  /** Whether this value completes a climb of `maxTemperatureRise` within a minute. */
  private climbs(temperature: number, now: number): boolean {
    const limit = this.limits.maxTemperatureRise;
    this.level ??= temperature;
    const size = temperature - this.level;
    if (Math.abs(size) < CLIMB.minStep) return false;
    this.level = temperature;
    this.steps = this.steps.filter(({ at }) => now - at <= CLIMB.windowMs).slice(-CLIMB.maxSteps);
    this.steps.push({ at: now, size: Math.min(size, limit / CLIMB.minSteps) });
    return this.steps.reduce((rise, step) => Math.max(0, rise + step.size), 0) >= limit;
  }
}
