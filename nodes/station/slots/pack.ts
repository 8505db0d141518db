import type { Battery, BatteryFault, Objection, PackFacts } from "../../../lib/core/messages";
import { objectToCharging } from "../../../lib/safety/guard";
import { ChargeLevel } from "../assessment/charge-level";
import { FixedCharger } from "../charging/fixed-charger";
import type { SlotLimits } from "../config";
import { factsOf } from "../context";
import { Confirmation, isIndependent, type Sample } from "../assessment/evidence";
import { type HeatFinding, HeatWatch } from "../assessment/heat";

/** Data must have been trustworthy for this long before anything is done with the pack. */
const SETTLE_MS = 1500;
/** °C by which a pack must come back inside its window before charging resumes. */
const HYSTERESIS = 3;
/** Patterns for a BMS's own fault codes: too hot or too cold, and a limit that concerns only charging. */
const TEMPERATURE_FAULT = /(over|under|high|low)[\s_-]*temp/i;
const CHARGING_ONLY = /(?<!dis)(chg|charg)/i;

const makeObjection = (kind: Objection["kind"], code: string, text: string): Objection => ({
  kind,
  code,
  text,
});
const nameOf = ({ code, cause }: BatteryFault): string => cause ?? code;
const isThermal = (fault: BatteryFault): boolean =>
  fault.level === "fault" && TEMPERATURE_FAULT.test(nameOf(fault));

/** Why a sound pack is neither charged nor given out. */
export interface Bar {
  code: "PACK_BLOCKED" | "PACK_NOT_ACCEPTED";
  text: string;
}

/** The faults that the readings have confirmed. */
export interface Findings {
  heat: HeatFinding | null;
  /** A fault that an independent reading has confirmed. */
  fault: Objection | null;
}

/**
 * One pack, from its insertion to its removal. It applies the guard, and keeps the history that hysteresis and
 * confirmation need.
 */
export class SlotPack {
  /** The pack's latest data, however old. */
  last: Battery | null = null;
  id: string | null = null;
  /** Why the pack may not charge now. A `fault` here may rest on a single reading. */
  objection: Objection | null = null;
  /** The pack register sets this. */
  bar: Bar | null = null;
  /** Since when it has been waiting to become ready. */
  waitingSince: number | null = null;
  /** The time for which the pack has charged since it was last full. */
  chargedMs = 0;
  /** Whether two independent readings have shown this pack. */
  isConfirmed = false;
  /** Whether a swap has counted this pack as its rider's, or staff have put it in. */
  isAccountedFor = false;
  /** Whether `stop-charge` has ended its charging. */
  isChargeStopped = false;
  readonly level: ChargeLevel;
  readonly heat: HeatWatch;
  readonly fixedCharger: FixedCharger;
  private extreme: string | null = null;
  /** The guard's latest result, and what it was made from. */
  private guarded: { battery: Battery; extreme: string | null; objection: Objection | null } | null = null;
  private trustedSince: number | null = null;
  private firstSample: Sample | null = null;
  private readonly faults = new Confirmation();

  /**
   * Data from before `insertedAt` may be the previous pack's. It is `null` for a pack found at the start.
   * `hasWoken`: the pack was in this slot before its BMS fell silent.
   */
  constructor(
    private readonly limits: SlotLimits,
    readonly insertedAt: number | null,
    readonly hasWoken = false,
  ) {
    this.level = new ChargeLevel(limits);
    this.heat = new HeatWatch(limits);
    this.fixedCharger = new FixedCharger(limits);
  }

  get facts(): PackFacts {
    return { ...factsOf(this.last), pack: this.id };
  }

  get isCharged(): boolean {
    return this.level.isCharged;
  }

  /** Why a rider must not get the pack, apart from its charge and its faults. */
  get rideObjection(): string | null {
    const { minRideTemperature: min, maxRideTemperature: max } = this.limits;
    const { temperatures = [], faults = [] } = this.last ?? {};
    const [coldest, hottest] = [Math.min(...temperatures), Math.max(...temperatures)];
    if (hottest > max) return `too hot to ride: ${hottest} °C, above ${max} °C`;
    if (coldest < min) return `too cold to ride: ${coldest} °C, below ${min} °C`;
    const thermal = faults.find((fault) => isThermal(fault) && !CHARGING_ONLY.test(nameOf(fault)));
    return thermal ? `the pack reports ${nameOf(thermal)}` : null;
  }

  isSettled(now: number): boolean {
    return this.trustedSince !== null && now - this.trustedSince >= SETTLE_MS;
  }

  /** For a reading without usable data. `theirs` is the device's own objection. */
  noteUnusableData(theirs: Objection | null): void {
    this.objection = theirs?.kind === "unknown" ? theirs : objectToCharging(null, this.limits);
    this.trustedSince = null;
  }

  /** Sets `objection` from fresh data. `theirs` is the device's own. */
  assess(sample: Sample, theirs: Objection | null, isOff: boolean, now: number): Findings {
    const { battery } = sample;
    this.last = battery;
    this.id = battery.id ?? this.id;
    this.isConfirmed ||= isIndependent((this.firstSample ??= sample), sample);

    const heat = this.heat.observe(sample, isOff);
    const guarded = this.judge(sample, theirs);
    // Too much current is a fault of the charger, which `SlotCurrent` checks.
    const fault = guarded?.kind === "fault" && guarded.code !== "OVER_CURRENT" ? guarded : null;
    const isUnknown = guarded?.kind === "unknown";
    const isProved = !isUnknown && this.faults.check(fault?.code ?? null, sample);

    const { isOverheated, temperature } = this.heat;
    const overheated = isOverheated && !fault && !isUnknown;
    this.objection = overheated
      ? makeObjection("fault", "TEMPERATURE_RISING", `the pack is at ${temperature} °C`)
      : guarded;
    this.trustedSince = isUnknown || fault || overheated ? null : (this.trustedSince ?? now);
    return { heat, fault: isProved ? fault : null };
  }

  /** Ends charging until the pack has lost some of its charge. */
  finish(text: string): void {
    this.level.finish(text);
    if (this.isCharged) this.chargedMs = 0;
    this.objection ??= makeObjection("full", "FULL", text);
  }

  /** Judges the pack afresh from here on. A fault that it still shows stays confirmed. */
  resetAssessment(): void {
    this.level.resume();
    this.chargedMs = 0;
    this.isChargeStopped = false;
    this.heat.reset();
    this.fixedCharger.reset();
  }

  private judge(sample: Sample, theirs: Objection | null): Objection | null {
    const { level } = this;
    const ours = this.guard(sample.battery);
    // The device would refuse to switch on, so its objection counts unless ours is more serious.
    const isGraver = ours?.kind === "fault" || (ours && ours.kind !== "full" && theirs?.kind !== "unknown");
    const objection = isGraver ? ours : (theirs ?? ours);
    if (objection?.kind === "unknown") return objection;
    if (objection?.kind !== "fault" || objection.code === "OVER_CURRENT") level.update(sample);
    const isSated = objection?.kind === "full" || (objection?.code === "PACK_FORBIDS" && level.isNearlyFull);
    if (objection && !isSated) return objection;

    if (level.isAtTarget) this.finish("the target is reached");
    else if (objection) this.finish(objection.text);
    return level.endedBecause === null ? null : makeObjection("full", "FULL", level.endedBecause);
  }

  /** The guard, with hysteresis on temperature, and with the BMS's own temperature faults as a wait. */
  private guard(battery: Battery): Objection | null {
    // A slot is reviewed several times for each reading, and only the hysteresis can change the result meanwhile.
    const { guarded, extreme } = this;
    if (guarded?.battery === battery && guarded.extreme === extreme) return guarded.objection;
    this.guarded = { battery, extreme, objection: this.applyGuard(battery) };
    return this.guarded.objection;
  }

  private applyGuard(battery: Battery): Objection | null {
    const thermal = battery.faults.find(isThermal);
    const rest = thermal
      ? { ...battery, faults: battery.faults.filter((fault) => !isThermal(fault)) }
      : battery;
    const objection = objectToCharging(rest, this.window());
    if (objection?.kind === "unknown" || objection?.kind === "fault") return objection;
    this.extreme = objection?.code === "TOO_HOT" || objection?.code === "TOO_COLD" ? objection.code : null;
    if (this.extreme || !thermal) return objection;
    return makeObjection("wait", "PACK_TEMPERATURE", `the pack reports ${nameOf(thermal)}`);
  }

  /** The limits, narrowed by the hysteresis on the side that the pack has crossed. */
  private window(): SlotLimits {
    const { limits } = this;
    const { minTemperature, maxTemperature } = limits;
    const margin = Math.min(HYSTERESIS, (maxTemperature - minTemperature) / 4);
    if (this.extreme === "TOO_HOT") return { ...limits, maxTemperature: maxTemperature - margin };
    return this.extreme === "TOO_COLD" ? { ...limits, minTemperature: minTemperature + margin } : limits;
  }
}
