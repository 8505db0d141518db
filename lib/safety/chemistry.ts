// What cell voltages say about a pack's charge. The figures are common values for each chemistry at 25 °C.
import { clamp, sum } from "../core/numbers";

/** All values are V per cell. */
export interface Chemistry {
  /** The lowest voltage of a resting cell at 0, 10, … 60 % charge. */
  floors: readonly number[];
  /** The curve is steep below `from`, and flat again from `to`. */
  lowEnd: { from: number; to: number };
  /** The curve is steep above this. NMC has no steep upper end. */
  highEnd: number;
  /** A pack that takes no more current is full if its highest and its mean cell have reached these. */
  full: { highest: number; mean: number };
  /** A pack that was full has lost charge once its mean cell is below this. */
  drained: number;
}

export const NMC: Chemistry = {
  floors: [2.5, 3.4, 3.52, 3.6, 3.66, 3.72, 3.78],
  lowEnd: { from: 3.45, to: 3.55 },
  highEnd: Infinity,
  full: { highest: 4.15, mean: 4.08 },
  drained: 4.05,
};

export const LFP: Chemistry = {
  floors: [2, 2.9, 3.1, 3.16, 3.2, 3.23, 3.25],
  lowEnd: { from: 3.2, to: 3.25 },
  highEnd: 3.5,
  full: { highest: 3.45, mean: 3.33 },
  drained: 3.3,
};

/**
 * Percentage points by which the reported state of charge may exceed what the cell voltages suggest. Cold,
 * load and age all lower a cell's voltage.
 */
export const GAUGE_TOLERANCE = 45;
/** How many times wider the cells may be apart on the steep ends of the curve. */
const SPREAD_FACTOR = { lowEnd: 2, highEnd: 1.5 };

/**
 * An empty NMC pack has the voltage of a full LFP pack. A pack counts as LFP if its gauge shows at least `soc` %,
 * or one cell is `lead` V ahead of the others.
 */
const LFP_PROOF = { soc: 70, lead: 0.1 };

export const meanCell = (cells: readonly number[]): number => sum(cells) / cells.length;

/** Tells a full LFP pack from an empty NMC pack at the same voltage. See `LFP_PROOF`. */
export function provesLfp(cells: readonly number[], soc: number | null): boolean {
  return (soc ?? 100) >= LFP_PROOF.soc || Math.max(...cells) - meanCell(cells) >= LFP_PROOF.lead;
}

/** The chemistry that a cell limit is meant for. `null`: another one, such as LTO, whose curve is not known. */
export function chemistryOf({ maxCellVoltage }: { maxCellVoltage: number }): Chemistry | null {
  if (maxCellVoltage >= 3.9) return NMC;
  return maxCellVoltage >= 3.4 ? LFP : null;
}

/** What the spread limit is multiplied by. On a steep end, cells that differ little in charge are far apart. */
export function spreadFactor(cells: readonly number[], chemistry: Chemistry | null): number {
  if (!chemistry) return 1;
  const { lowEnd, highEnd } = chemistry;
  if (Math.max(...cells) >= highEnd && Math.min(...cells) >= lowEnd.to) return SPREAD_FACTOR.highEnd;
  // The median, so that a single outlying cell does not decide where on the curve the pack is.
  const median = cells.toSorted((a, b) => a - b)[cells.length >> 1] ?? Infinity;
  const steepness = clamp((lowEnd.to - median) / (lowEnd.to - lowEnd.from), 0, 1);
  return 1 + (SPREAD_FACTOR.lowEnd - 1) * steepness;
}

/** Whether the cells are far too low for a state of charge of `soc` %. */
export function contradictsGauge(
  cells: readonly number[],
  soc: number,
  chemistry: Chemistry | null,
): boolean {
  if (!chemistry || cells.length === 0 || soc <= GAUGE_TOLERANCE) return false;
  const position = (Math.min(soc, 100) - GAUGE_TOLERANCE) / 10;
  const [low = 0, high = low] = chemistry.floors.slice(Math.floor(position));
  return meanCell(cells) < low + (high - low) * (position % 1);
}
