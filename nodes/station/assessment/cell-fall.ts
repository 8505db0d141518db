// Finds a cell that loses voltage while the others hold theirs, as one with an internal short does.
import { round } from "../../../lib/core/numbers";
import { cellVoltagesOf } from "../../../lib/safety/cells";
import { type Chemistry, LFP, meanCell, spreadFactor } from "../../../lib/safety/chemistry";
import { isPlausibleCell } from "../../../lib/safety/guard";
import { Climb } from "./climb";
import type { Sample } from "./evidence";

/** V. On the steep lower end of the curve it counts double, like the spread. */
const FALL = 0.1;
/** V. A fall counts as begun from here, which is more than noise. */
const BEGUN = 0.02;
/** A. A load of this size pulls a weak cell down. */
const LOAD_AMPERES = 3;
/** While no cell is falling, the voltages to compare with are renewed this often. */
const BASE_MS = 120_000;

/** A fall of `volts`. It is `steady` if it took several readings, which a loose sense wire does not. */
export interface CellFall {
  volts: number;
  isSteady: boolean;
}

export class CellFallWatch {
  fall: CellFall | null = null;
  private readonly climb = new Climb({ minStep: 0.008, maxStep: 0.04, windowMs: 600_000 });
  private base: { cells: number[]; level: number; at: number } | null = null;

  /**
   * `lagBefore`: while a cell is falling, by how many V the lowest cell lagged before that began. With it, a later
   * watch on this pack counts what the cell has lost meanwhile.
   */
  constructor(
    private readonly chemistry: Chemistry | null,
    public lagBefore?: number,
  ) {}

  observe({ battery, at }: Sample): void {
    const { chemistry, climb } = this;
    const cells = cellVoltagesOf(battery);
    if (cells.length < 2 || !cells.every(isPlausibleCell)) return;
    // Full LFP cells come down from their charging voltage, each at its own pace.
    const level = Math.min(meanCell(cells), chemistry === LFP ? LFP.full.mean : Infinity);
    const lowestLag = level - Math.min(...cells);
    if (this.base?.cells.length !== cells.length || (climb.total === 0 && at - this.base.at >= BASE_MS)) {
      climb.reset();
      if (!this.base) climb.resume(Math.max(0, lowestLag - (this.lagBefore ?? lowestLag)), at);
      this.base = { cells, level, at };
    }
    const { base } = this;
    let worst = 0;
    cells.forEach((volts, index) => {
      const before = base.cells[index] ?? volts;
      // A cell with a high resistance leads during a charge. Its return to the others is no fall.
      const lag = level - volts - Math.max(0, base.level - before);
      // The cell itself must fall by half of its lag: after a ride, some cells only recover slowly.
      worst = Math.max(worst, Math.min(lag, 2 * (before - volts)));
    });
    climb.add(worst, at, (battery.current ?? 0) > -LOAD_AMPERES);
    if (climb.steady >= BEGUN) this.lagBefore ??= round(lowestLag - climb.steady, 3);
    else if (climb.total === 0) this.lagBefore = undefined;

    const least = climb.total < FALL ? FALL : FALL * spreadFactor(cells, chemistry);
    this.fall = climb.total < least ? null : { volts: climb.total, isSteady: climb.steady >= least };
  }
}
