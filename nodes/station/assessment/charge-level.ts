// How full a pack is, by its gauge and by its cells.
import type { Battery } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import { cellVoltagesOf } from "../../../lib/safety/cells";
import {
  type Chemistry,
  chemistryOf,
  contradictsGauge,
  LFP,
  meanCell,
  NMC,
  provesLfp,
} from "../../../lib/safety/chemistry";
import { LIMIT_PRESETS } from "../../../lib/safety/guard";
import type { SlotLimits } from "../config";
import { Confirmation, isIndependent, type Sample } from "./evidence";

/** How much a full pack must lose before it charges again: in %, or without a gauge in V per cell. */
const HYSTERESIS = { soc: 5, volts: 0.3 };
/** V below `maxCellVoltage` from which a pack without a gauge is nearly full. */
const NEARLY_FULL = 0.15;
/** A. Below this, the cells are close to their resting voltage. */
const RESTING_CURRENT = 1;
/** V per cell. A pack whose own voltage limit is above this is no LFP pack. */
const LFP_LIMIT = 3.9;

/** V. An LFP cell is full here, and climbs steeply from here on. */
const LFP_FULL = 3.6;

const highestCell = (battery: Battery): number => Math.max(...cellVoltagesOf(battery));

export class ChargeLevel {
  /** The cells have shown the pack full in two independent readings, whatever the gauge says. */
  isFullByCells = false;
  /** The cells show the pack full in the latest reading. */
  looksFull = false;
  private last: Battery | null = null;
  private ended: { soc: number | null; cell: number; text: string } | null = null;
  /** The reading in which a cell first reached its limit, at about the present state of charge. */
  private atLimit: Sample | null = null;
  private readonly chemistry: Chemistry | null;
  private readonly confirmation = new Confirmation();

  /** `isGaugeWrong`: the cells have contradicted the gauge in two independent readings, and have not caught up since. */
  constructor(
    private readonly limits: SlotLimits,
    public isGaugeWrong = false,
  ) {
    this.chemistry = chemistryOf(limits);
  }

  /** Whether the pack is charged enough to be given out. */
  get isCharged(): boolean {
    return this.isFullByCells || (this.claimsCharged && !this.isGaugeWrong && !this.isContradicted);
  }

  /** Whether the pack is so close to full that a charge which ends by itself has simply finished. */
  get isNearlyFull(): boolean {
    if (this.isCharged || !this.last || this.last.soc !== null) return this.isCharged;
    return highestCell(this.last) >= this.limits.maxCellVoltage - NEARLY_FULL;
  }

  /** Why charging has ended, for as long as it stays ended. */
  get endedBecause(): string | null {
    return this.ended?.text ?? null;
  }

  /**
   * Whether the gauge has reached `targetSoc`. A gauge that the cells contradict is ignored only if the pack is known
   * to take the slot's voltage, because an LFP pack in an NMC slot also shows 100 % at 3.35 V per cell.
   */
  get isAtTarget(): boolean {
    const { last, limits } = this;
    if (last?.soc == null || last.soc < limits.targetSoc) return false;
    return !this.isGaugeWrong || (this.chemistry !== LFP && !isSurelyNmc(last));
  }

  /** Call it only with plausible data. */
  update(sample: Sample): void {
    const battery = (this.last = sample.battery);
    const { chemistry } = this;
    if (this.hasDrained(battery)) {
      this.ended = null;
      this.isFullByCells = false;
    }
    if (chemistry) this.assessCells(sample, chemistry);
    // One bad reading can end a charge. Below the ready level, charging therefore resumes once the cause is gone.
    if (!this.isCharged && !this.looksFull) this.ended = null;
  }

  /** Ends charging until the pack has lost some of its charge. */
  finish(text: string): void {
    if (this.last) this.ended ??= { soc: this.last.soc, cell: highestCell(this.last), text };
  }

  /** Lets charging go on to the target. */
  resume(): void {
    this.ended = null;
  }

  /** For a pack that may have been changed: it must show again that it is full. */
  forgetFull(): void {
    this.ended = this.last = null;
    this.isFullByCells = this.looksFull = false;
  }

  private get claimsCharged(): boolean {
    const soc = this.last?.soc ?? null;
    return soc === null ? this.ended !== null : soc >= this.limits.readySoc;
  }

  private get isContradicted(): boolean {
    const { last } = this;
    return (
      last !== null &&
      this.claimsCharged &&
      contradictsGauge(cellVoltagesOf(last), last.soc ?? 100, this.chemistry)
    );
  }

  private assessCells(sample: Sample, chemistry: Chemistry): void {
    const { current, soc, limits: own } = sample.battery;
    const cells = cellVoltagesOf(sample.battery);
    const [highest, mean] = [Math.max(...cells), meanCell(cells)];
    const { full, drained } = chemistry;
    const isResting = current !== null && current < RESTING_CURRENT;
    const takesNoMore =
      own.full === true || highest >= (isResting ? full.highest : this.limits.maxCellVoltage);
    this.looksFull = takesNoMore && mean >= full.mean && (chemistry !== LFP || isSurelyLfp(sample.battery));

    const finding = this.looksFull ? "full" : soc !== null && this.isContradicted ? "gauge" : null;
    const isConfirmed = this.confirmation.check(finding, sample);
    const isAtLimit = this.looksFull && highest >= this.limits.maxCellVoltage;
    if ((isConfirmed && finding === "full") || (isAtLimit && this.confirmsLimit(sample)))
      this.isFullByCells = true;
    else if (mean < drained) this.isFullByCells = false;
    if (isConfirmed && finding === "gauge") this.isGaugeWrong = true;
    else if (!this.claimsCharged || mean >= (isResting ? full.mean : full.highest)) this.isGaugeWrong = false;
  }

  /**
   * Whether something confirms that a cell has reached its limit. The cell falls back before the next reading,
   * so the proof is a gauge close to the ready level, or the same cell limit in the next charge.
   */
  private confirmsLimit(sample: Sample): boolean {
    const { soc } = sample.battery;
    const before = this.atLimit;
    if (!before || Math.abs((before.battery.soc ?? 0) - (soc ?? 0)) > HYSTERESIS.soc) this.atLimit = sample;
    else if (isIndependent(before, sample)) return true;
    return soc !== null && soc >= this.limits.readySoc - HYSTERESIS.soc;
  }

  private hasDrained(battery: Battery): boolean {
    const { soc } = battery;
    const { ended, limits } = this;
    if (!ended) return false;
    if (soc === null || ended.soc === null) return highestCell(battery) <= ended.cell - HYSTERESIS.volts;
    return soc <= Math.min(ended.soc, limits.targetSoc) - HYSTERESIS.soc;
  }
}

export function describeGauge(battery: Battery): string {
  return `the gauge says ${battery.soc} %, but the cells are at ${round(meanCell(cellVoltagesOf(battery)), 2)} V`;
}

/** Whether a pack in an NMC slot has the cells of an LFP pack. An NMC pack with a very wrong gauge looks the same. */
export function looksLikeLfp(battery: Battery, limits: SlotLimits): boolean {
  if (chemistryOf(limits) !== NMC || isSurelyNmc(battery)) return false;
  const cells = cellVoltagesOf(battery);
  const mean = meanCell(cells);
  const isInRange = mean >= LFP.lowEnd.from && mean <= LIMIT_PRESETS.lfp.maxCellVoltage;
  return isInRange && contradictsGauge(cells, battery.soc ?? 0, NMC);
}

/** Whether more charge would overcharge the pack if it is LFP. `hasLookedLikeLfp` is about earlier readings. */
export function isFullIfLfp(battery: Battery, limits: SlotLimits, hasLookedLikeLfp: boolean): boolean {
  const mayBeLfp = hasLookedLikeLfp
    ? chemistryOf(limits) === NMC && !isSurelyNmc(battery)
    : looksLikeLfp(battery, limits);
  return mayBeLfp && highestCell(battery) >= LFP_FULL;
}

const isSurelyNmc = (battery: Battery): boolean => (ownCellLimit(battery) ?? 0) > LFP_LIMIT;

/** The pack's own voltage limit, in V per cell. */
function ownCellLimit(battery: Battery): number | null {
  const { chargeVoltage } = battery.limits;
  return chargeVoltage ? chargeVoltage / cellVoltagesOf(battery).length : null;
}

function isSurelyLfp(battery: Battery): boolean {
  return provesLfp(cellVoltagesOf(battery), battery.soc) || (ownCellLimit(battery) ?? Infinity) <= LFP_LIMIT;
}
