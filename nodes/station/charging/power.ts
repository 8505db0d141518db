import type { StationState } from "../../../lib/core/messages";
import { round, sum } from "../../../lib/core/numbers";
import type { AlarmCause } from "../context";
import type { PoweredSlot } from "./slot-current";
import { wattsOf } from "./charge-control";
import type { Scheduler } from "./scheduler";
import { SupplyWatch } from "./supply";

/** Which slots draw real power, and how much. If any slot is real, simulated slots do not count against the budget. */
export class Power {
  /** Some slot has a real switch. */
  hasRealSlots = false;
  private readonly supply = new SupplyWatch();
  private readonly simulatedSupply = new SupplyWatch();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly ceiling: number | null,
    private readonly slots: () => PoweredSlot[],
  ) {}

  /** The power (W) that counts against the budget. */
  get allocated(): number {
    return sum(this.metered().map((slot) => slot.control.watts));
  }

  /** Call it after the slots have been reviewed. */
  update(): void {
    this.hasRealSlots = this.slots().some(({ inputs }) =>
      inputs.switches.some(({ last }) => last?.simulated === false),
    );
  }

  budgetOf(slot: PoweredSlot): number {
    return (this.isMetered(slot) ? this.scheduler.budget : null) ?? Infinity;
  }

  schedule(): void {
    this.scheduler.run(this.metered());
    this.scheduler.runUnmetered(this.unmetered());
  }

  state(): StationState["power"] {
    const measured = round(sum(this.metered().map(({ battery }) => Math.max(0, wattsOf(battery) ?? 0))), 1);
    return { measured, allocated: this.allocated, budget: this.scheduler.budget, ceiling: this.ceiling };
  }

  /** A simulated charger in the wrong bay gives no current, which says nothing about it or its supply. */
  alarmCauses(now: number, bayConflicts?: ReadonlyMap<number, string>): AlarmCause[] {
    const isJudged = (slot: PoweredSlot): boolean =>
      !(slot.hasSimulatedCharger && bayConflicts?.has(slot.number));
    return [
      ...this.supply.update(this.metered().filter(isJudged), now),
      ...this.simulatedSupply.update(this.unmetered().filter(isJudged), now),
    ];
  }

  private isMetered(slot: PoweredSlot): boolean {
    return !this.hasRealSlots || !slot.hasSimulatedCharger;
  }

  private metered(): PoweredSlot[] {
    return this.slots().filter((slot) => this.isMetered(slot));
  }

  private unmetered(): PoweredSlot[] {
    return this.slots().filter((slot) => !this.isMetered(slot));
  }
}
