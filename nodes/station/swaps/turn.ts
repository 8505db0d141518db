import type { PackFacts } from "../../../lib/core/messages";
import { type EventCode, EVENTS } from "../codes";
import type { Effect, Ending, State, Swap, Timer } from "./states";
import { resultOf } from "./swap-result";
import type { Bay, View } from "./view";

/** No door has a sensor. One that has let no pack out after this long may be jammed. */
const JAM_TIMEOUT_MS = 20_000;
/** A pack that moves within this time after a swap's end, or after its offer's end, is booked to its rider. */
export const LATE_MS = 60_000;

/** One call of the machine: the swap as it stands, and the effects so far. The swap is replaced, never altered. */
export class Turn {
  readonly effects: Effect[] = [];

  /** `isStored`: the swap is on disk as it stands. */
  constructor(
    public swap: Swap,
    readonly view: View,
    private isStored: boolean,
  ) {}

  /** For how long the swap has been in its state. */
  get elapsedMs(): number {
    return this.view.now - this.swap.enteredAt;
  }

  get jamTimeoutMs(): number {
    return Math.min(JAM_TIMEOUT_MS, this.view.settings.swapTimeoutMs / 2);
  }

  get hasTimedOut(): boolean {
    return this.view.now >= this.swap.timer.until;
  }

  /**
   * Whether the deadline passed while the station was off. A Pi has no real-time clock, so this can also turn
   * true later, when the network sets the time.
   */
  get hasRunOutWhileOff(): boolean {
    return this.view.wall - this.view.now >= (this.swap.clockLimit ?? Infinity);
  }

  get ownBay(): Bay | undefined {
    return this.view.bay(this.swap.own?.slot ?? null);
  }

  /** Whether another swap, or staff, are using the slot. */
  isOthers(bay: Bay | undefined): boolean {
    return (bay?.claimant ?? this.swap.number) !== this.swap.number;
  }

  set(changes: Partial<Swap>): void {
    this.swap = { ...this.swap, ...changes };
    this.isStored = false;
  }

  amend(changes: Partial<Ending>): void {
    this.set({ ending: this.swap.ending && { ...this.swap.ending, ...changes } });
  }

  enter(state: State, changes?: Partial<Swap>): void {
    this.set({ state, enteredAt: this.view.now, ...changes });
  }

  noteEmpty(slot: number): void {
    this.set({ emptySlots: [...new Set([...this.swap.emptySlots, slot])] });
  }

  watch(): void {
    this.enter({ name: "watching" }, { own: null, timer: this.timerFor(LATE_MS) });
  }

  close(): void {
    this.enter({ name: "closed" }, { own: null, reach: [], emptySlots: [], lifted: [] });
  }

  timerFor(ms = this.view.settings.swapTimeoutMs): Timer {
    return { deadline: this.view.wall + ms, until: this.view.now + ms };
  }

  /** Starts a step's timer once only, so that moving a pack in and out cannot hold a reservation for ever. */
  startTimer(step: string): void {
    const { timed } = this.swap;
    if (!timed.includes(step)) this.set({ timer: this.timerFor(), timed: [...timed, step] });
  }

  /** Unlocks the slot, unless the station is stopped or the swap is not on disk yet. True if it did. */
  unlock(slot: number): boolean {
    const mayUnlock = this.isStored && this.view.isRunning;
    if (mayUnlock) this.effects.push({ type: "unlock", slot });
    return mayUnlock;
  }

  event(code: EventCode, text: string, slot: number | null, facts?: PackFacts | null, more?: object): void {
    const { requestId, rider, mode, step, returnSlot, takeSlot, handBack, cause, reason, late } = resultOf(
      this.swap,
    );
    const details = {
      ...{ requestId, rider, mode, step, slot: slot ?? undefined, returnSlot, takeSlot },
      ...{ pack: null, soc: null, soh: null },
      ...facts,
      ...(handBack && { handBack }),
      ...(cause && { cause }),
      ...(reason && { reason }),
      ...(late && { late }),
      ...more,
    };
    this.effects.push({ type: "event", code, text, details });
    if (EVENTS[code]?.takesPack && slot !== null) this.effects.push({ type: "left", slot });
  }
}
