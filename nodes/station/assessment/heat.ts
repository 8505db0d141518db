// Follows a pack's hottest sensor, and names the signs of heat that it shows.
import type { Battery, BatteryFault } from "../../../lib/core/messages";
import type { SlotLimits } from "../config";
import { Climb } from "./climb";
import { isIndependent, type Sample } from "./evidence";

/** A climb must take this many steps: one jump is a sensor that was plugged in, not a cell running away. */
const CLIMB_STEPS = 4;
/** °C. This temperature counts as a runaway however the pack got there. */
export const RUNAWAY_TEMPERATURE = 80;
/** An overheated pack that gains this many °C within `windowMs` with charging off is heating itself. */
const SELF_HEATING = { rise: 3, windowMs: 600_000 };
/** Neither the sun nor a ride gives a resting pack `rise` °C in this time, up to within `margin` of its window. */
const AT_REST = { rise: 8, margin: 10, minStep: 0.5, maxStep: 2, windowMs: 180_000 };
/** °C. A pack is overheated above `least`, and at least `margin` above its charging window. */
const OVERHEATED = { least: 60, margin: 5 };
/**
 * °C. A sensor with a broken wire reads `open` or less. Above `top`, it is at the end of its range or shorted. Two
 * sensors that differ by `gap` measure different spots.
 */
const SENSOR = { open: -30, top: 125, gap: 5 };
/** A sensor that has read above its range for this long, with no other sign of heat, is only broken. */
const BROKEN_MS = 10_000;

export interface HeatSigns {
  /** °C, the latest plausible reading, however old. */
  temperature: number | null;
  isOverheated: boolean;
  /** The level that two independent readings have both reached. */
  confirmed: "runaway" | "overheated" | null;
  /** It is 3 °C or more below its peak. */
  isCooling: boolean;
  /** It has gained 3 °C within a minute with charging off. */
  isWarming: boolean;
  /** `sure`: it has gained `maxTemperatureRise` within a minute. `likely`: in few steps, or more slowly but at rest. */
  climb: "sure" | "likely" | null;
  /** It is overheated, and getting hotter with charging off. */
  heatsItself: boolean;
  /** Another sensor is overheated too. A spoilt frame gives all sensors one value, so that one must differ. */
  hasSecondSensor: boolean;
  /** A sensor has just jumped beyond its range. */
  isOffScale: boolean;
  /** The sensor that showed the pack warm has failed. The other signs are those of its last reading. */
  isBlind: boolean;
}

const NO_SIGNS: HeatSigns = {
  ...{ temperature: null, confirmed: null, climb: null, isOverheated: false, isCooling: false },
  ...{ isWarming: false, heatsItself: false, hasSecondSensor: false, isOffScale: false, isBlind: false },
};

/** Whether a BMS's fault says that the pack is hot, or may mean that. */
export const mayMeanHeat = ({ level, category = "hot" }: BatteryFault): boolean =>
  level === "fault" && (category === "hot" || category === "hot-to-charge" || category === "runaway");

/** One disturbance, such as plugging a pack in, can spoil every quick poll for this long. */
const GLITCH_MS = 1000;

export class HeatWatch {
  signs = NO_SIGNS;
  private readonly overheatedAbove: number;
  private readonly climb: Climb;
  private readonly atRest = new Climb(AT_REST);
  /** The last three independent measurements, the latest first. */
  private recent: number[] = [];
  private lastSample: Sample | null = null;
  /** The lowest confirmed temperature since the pack has been overheated and off. */
  private base: { temperature: number; at: number } | null = null;
  private peak = -Infinity;
  private inRangeAt = -Infinity;

  /** `warmSensors`: how many sensors worked in the last reading, if that showed a warm pack. */
  constructor(
    private readonly limits: SlotLimits,
    public warmSensors = 0,
  ) {
    this.overheatedAbove = Math.max(OVERHEATED.least, limits.maxTemperature + OVERHEATED.margin);
    this.climb = new Climb({
      minStep: 0.5,
      maxStep: limits.maxTemperatureRise / CLIMB_STEPS,
      windowMs: 60_000,
    });
  }

  observe(sample: Sample, isOff: boolean): void {
    const { limits, climb, overheatedAbove } = this;
    const values = this.workingSensors(sample.battery);
    const temperature = Math.max(...values);
    const before = this.signs.temperature;
    if (values.length < this.warmSensors && temperature < (before ?? Infinity) - SENSOR.gap)
      return void (this.signs = { ...this.signs, isBlind: true });
    this.warmSensors = temperature > limits.maxTemperature - OVERHEATED.margin ? values.length : 0;
    const isInRange = Math.max(...sample.battery.temperatures) <= SENSOR.top;
    if (isInRange) this.inRangeAt = sample.at;
    const isOffScale = !isInRange && sample.at - this.inRangeAt < BROKEN_MS;
    if (values.length === 0) return void (this.signs = { ...NO_SIGNS, temperature: before, isOffScale });

    // Repeated data has the same temperature, so a changed one is a new measurement.
    const isEarly = sample.poll !== undefined && sample.at - (this.lastSample?.at ?? 0) < GLITCH_MS;
    if (
      !this.lastSample ||
      (temperature !== this.recent[0] && !isEarly) ||
      isIndependent(this.lastSample, sample)
    ) {
      this.recent = [temperature, ...this.recent.slice(0, 2)];
      this.lastSample = sample;
    }
    const confirmed = Math.min(temperature, this.recent[1] ?? -Infinity);
    const isOverheated = temperature > overheatedAbove;
    this.peak = isOverheated ? Math.max(this.peak, confirmed) : -Infinity;
    climb.add(temperature, sample.at);
    const rise = limits.maxTemperatureRise;
    const isSteep = climb.total >= rise && climb.steady >= rise / 2 && temperature > limits.maxTemperature;
    this.atRest.add(temperature, sample.at, isOff);
    const warmsAtRest =
      this.atRest.steady >= AT_REST.rise && temperature > limits.maxTemperature - AT_REST.margin;
    this.signs = {
      temperature,
      confirmed:
        confirmed >= RUNAWAY_TEMPERATURE ? "runaway" : confirmed > overheatedAbove ? "overheated" : null,
      isOverheated,
      isCooling: temperature <= this.peak - SELF_HEATING.rise,
      isWarming: isOff && climb.total >= SELF_HEATING.rise,
      climb: climb.steady >= rise ? "sure" : isSteep || warmsAtRest ? "likely" : null,
      heatsItself: this.heatsItself(sample.at, isOff),
      hasSecondSensor:
        isOverheated && values.some((each) => each > overheatedAbove && each <= temperature - SENSOR.gap),
      isOffScale,
      isBlind: false,
    };
  }

  /** Forgets the earlier temperature rise, and keeps the latest readings. */
  reset(): void {
    this.recent = this.recent.slice(0, 2);
    this.base = null;
    this.climb.reset();
    this.atRest.reset();
    this.warmSensors = 0;
    this.signs = { ...NO_SIGNS, temperature: this.signs.temperature };
  }

  /** A value beyond the sensor's range needs another sign of heat, or the sensor counts as broken. */
  private workingSensors({ temperatures, faults }: Battery): number[] {
    const inRange = temperatures.filter((value) => value > SENSOR.open && value <= SENSOR.top);
    if (inRange.length === temperatures.length) return inRange;
    const warm = this.limits.maxTemperature - OVERHEATED.margin;
    const hasSupport =
      Math.max(this.signs.temperature ?? warm, ...inRange) > warm || faults.some(mayMeanHeat);
    return hasSupport ? temperatures.filter((value) => value > SENSOR.open) : inRange;
  }

  /** No single bad reading, high or low, can make this true. */
  private heatsItself(now: number, isOff: boolean): boolean {
    const [latest = 0, previous, first = Infinity] = this.recent;
    if (previous === undefined) return false;
    const higher = Math.max(latest, previous);
    if (!isOff || higher <= this.overheatedAbove) {
      this.base = null;
      return false;
    }
    if (!this.base || higher < this.base.temperature || now - this.base.at > SELF_HEATING.windowMs)
      this.base = { temperature: higher, at: now };
    const hasRisenTwice = Math.min(latest - previous, previous - first) >= SELF_HEATING.rise;
    if (hasRisenTwice && previous > this.overheatedAbove) return true;
    return Math.min(latest, previous) - this.base.temperature >= SELF_HEATING.rise;
  }
}
