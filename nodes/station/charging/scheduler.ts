import { refuse } from "../../../lib/core/errors";
import { sum } from "../../../lib/core/numbers";
import type { StationSettings } from "../config";
import type { StationContext } from "../context";
import type { PoweredSlot } from "./slot-current";
import type { Records } from "../storage/records";
import { PowerLimits } from "./power-limits";

/** A top-up runs at least this long before it is paused for another slot. */
const MIN_RUN_MS = 30_000;

/** A slot's place in the queue for power. The lower tier goes first, and within a tier the lower place. */
type Rank = [tier: number, place: number];
export type ChargeOrder = (slot: PoweredSlot, now: number, settings: StationSettings) => Rank;

const TIER = { overdue: 0, charging: 1, topUp: 2 };

/**
 * The pack closest to ready goes first, which gives the most ready packs soonest. One that has waited too
 * long goes before it, and one that is ready already is topped up last.
 */
export const readySoonest: ChargeOrder = ({ facts, level, waitingSince, limits }, now, { maxWaitMs }) => {
  const soc = facts.soc ?? 0;
  if (level.isCharged) return [TIER.topUp, limits.targetSoc - soc];
  const since = waitingSince ?? now;
  return now - since >= maxWaitMs ? [TIER.overdue, since] : [TIER.charging, limits.readySoc - soc];
};

const totalWatts = (slots: PoweredSlot[]): number => sum(slots.map((slot) => slot.control.watts));

const isWaiting = ({ control, mayCharge }: PoweredSlot): boolean => control.phase === "off" && mayCharge;

/** Shares the power budget among the slots that may charge. */
export class Scheduler {
  /** The budget in force (W): the owner's, or a lower one from `limit-power`. `null`: no limit. */
  budget: number | null;
  private ownersBudget: number;
  readonly limits: PowerLimits;
  private startedAt = -Infinity;

  constructor(
    private readonly context: StationContext,
    private readonly settings: StationSettings,
    private readonly order: ChargeOrder = readySoonest,
  ) {
    this.budget = settings.ceiling;
    this.ownersBudget = settings.ceiling ?? Infinity;
    this.limits = new PowerLimits(context);
  }

  restore({ budget, limits }: Pick<Records, "budget" | "limits">): void {
    const { watts = Infinity } = budget ?? {};
    this.ownersBudget = Math.min(watts, this.settings.ceiling ?? Infinity);
    this.limits.restore(limits);
    this.budget = this.lowestBudget();
  }

  setBudget(watts: number | "max"): void {
    const { ceiling } = this.settings;
    if (watts !== "max" && watts > (ceiling ?? Infinity))
      throw refuse(
        "CEILING",
        `${watts} W is above the configured budget of ${ceiling} W. A command cannot raise that limit`,
      );
    const budget = watts === "max" ? (ceiling ?? Infinity) : watts;
    if (budget === this.ownersBudget) return;
    this.ownersBudget = budget;
    this.context.persist("budget", budget === (ceiling ?? Infinity) ? null : { watts: budget });
    this.updateBudget();
  }

  setLimit(source: string, watts: number | "max"): void {
    this.limits.set(source, watts);
    this.updateBudget();
  }

  dropExpiredLimits(): void {
    this.limits.dropExpired();
    this.updateBudget();
  }

  /** Says why a slot that may charge is still waiting. */
  explainWait(slot: PoweredSlot, allocated: number): string {
    const budget = this.budget ?? Infinity;
    return allocated + slot.wattsNeeded(budget) > budget ? "waiting for power" : "waiting for its turn";
  }

  /** Starts the slots that draw no real power. */
  runUnmetered(slots: PoweredSlot[]): void {
    for (const slot of slots.filter(isWaiting)) slot.start(slot.wattsNeeded(Infinity), false);
  }

  /** Switches off the slots that no longer fit the budget, then starts those that fit. */
  run(slots: PoweredSlot[]): void {
    const budget = this.budget ?? Infinity;
    const usable = budget - totalWatts(slots.filter(({ control, inputs }) => control.isStuck(inputs)));
    const running = this.ranked(slots.filter(({ control }) => control.isWanted));
    while (totalWatts(running) > Math.max(0, usable)) running.pop()?.pause("the power budget is used up");

    let free = budget - totalWatts(slots);
    for (const slot of this.ranked(slots.filter(isWaiting))) {
      const watts = slot.wattsNeeded(budget);
      if (watts > usable) continue;
      // No slot overtakes the first in the queue, or small chargers could keep a large one waiting for ever.
      if (watts > free) return this.pauseTopUps(slot, running, usable - watts);
      if (this.context.now() - this.startedAt < this.settings.staggerMs) return;
      this.startedAt = this.context.now();
      slot.start(watts, this.budget !== null);
      running.push(slot);
      free -= watts;
    }
  }

  private lowestBudget(): number | null {
    const watts = Math.min(this.ownersBudget, this.limits.lowest);
    return watts === Infinity ? null : watts;
  }

  private updateBudget(): void {
    const budget = this.lowestBudget();
    if (budget === this.budget) return;
    this.budget = budget;
    const text = budget === null ? "The power budget is unlimited" : `The power budget is ${budget} W`;
    this.context.event("BUDGET_CHANGED", text, { watts: budget });
  }

  /** Ends top-ups, if that brings the running slots down to `allowance`. */
  private pauseTopUps(waiting: PoweredSlot, running: PoweredSlot[], allowance: number): void {
    const now = this.context.now();
    const isTopUp = (slot: PoweredSlot): boolean => this.order(slot, now, this.settings)[0] === TIER.topUp;
    if (isTopUp(waiting)) return;
    const yielding = running.filter((slot) => isTopUp(slot) && now - slot.control.since >= MIN_RUN_MS);
    let excess = totalWatts(running) - allowance;
    if (totalWatts(yielding) < excess) return;
    for (const slot of yielding) {
      if (excess <= 0) return;
      excess -= slot.control.watts;
      slot.pause("the power is needed for a pack that is not ready yet", true);
    }
  }

  private ranked(slots: PoweredSlot[]): PoweredSlot[] {
    const now = this.context.now();
    return slots
      .map((slot) => ({ slot, rank: this.order(slot, now, this.settings) }))
      .sort((a, b) => a.rank[0] - b.rank[0] || a.rank[1] - b.rank[1])
      .map(({ slot }) => slot);
  }
}
