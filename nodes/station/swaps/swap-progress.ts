import type { SwapEntry } from "../../../lib/core/listings";
import type { Access, PackFacts } from "../../../lib/core/messages";
import type { EventCode } from "../codes";
import type { StationContext } from "../context";
import type { Slot } from "../slots/slot";
import type { Reservation } from "../slots/status";
import type { SwapRecord } from "../storage/records";
import type { Stock } from "./stock";

/** What a swap needs to know of the station. */
export interface SwapContext {
  timeoutMs: number;
  /** A rejected pack is offered back too, unless it is a danger. */
  handBackRejected: boolean;
  /** With `external`, each rider and each returned pack needs approval. */
  access: Access;
  approvalTimeoutMs: number;
  /** Gives the rider's id as the station knows it. Throws `REFUSED` for a rider who may not swap. */
  admit(rider: string | null): string | null;
  noteSwap(number: number, entry: Omit<SwapEntry, "wh">): void;
  noteRefusal(cause: string): void;
  slot(number: number | null): Slot | undefined;
  stock(): Stock;
  /** No lock opens while the station is stopped. */
  isOpen(): boolean;
}

/** One swap's record, deadline, reservations and locks. A lock opens only once the record is on disk. */
export class SwapProgress {
  private deadline = 0;
  private isStored = false;
  private reserved: Slot[] = [];
  /** The phases whose timer was started, and the locks that were opened, since the last restart. */
  private readonly timed = new Set<string>();
  private readonly opened = new Set<string>();
  /**
   * For a resumed swap: its stored deadline minus the monotonic time of the restart. Once `wall() - now()` reaches
   * this, the deadline had passed before the restart, even if the wall clock is only corrected later.
   */
  private readonly clockLimit: number = Infinity;

  /** `isResumed`: the swap began before a restart. */
  constructor(
    private readonly context: StationContext,
    private readonly swapContext: SwapContext,
    public record: SwapRecord,
    isResumed: boolean,
  ) {
    if (isResumed) this.clockLimit = (record.deadline ?? -Infinity) - context.now();
    if (!this.hasRunOutWhileOff) this.startTimer(record.handBack ? "hand-back" : record.step);
  }

  /**
   * Whether the deadline passed while the station was off. A Pi has no real-time clock, so this can also turn
   * true later, when the network sets the time.
   */
  get hasRunOutWhileOff(): boolean {
    return this.context.wall() - this.context.now() >= this.clockLimit;
  }

  get hasTimedOut(): boolean {
    return this.context.now() >= this.deadline;
  }

  get returnSlot(): Slot | undefined {
    return this.swapContext.slot(this.record.returnSlot);
  }

  get takeSlot(): Slot | undefined {
    return this.swapContext.slot(this.record.takeSlot);
  }

  /** Starts a phase's timer once only, so that moving a pack in and out cannot hold a reservation for ever. */
  startTimer(phase: string): void {
    if (this.timed.has(phase)) return;
    const { timeoutMs } = this.swapContext;
    this.timed.add(phase);
    this.deadline = this.context.now() + timeoutMs;
    this.update({ deadline: this.context.wall() + timeoutMs });
  }

  update(changes: Partial<SwapRecord>): void {
    const record = (this.record = { ...this.record, ...changes });
    this.isStored = false;
    this.reserve();
    this.context.persist(`swap/${record.number}`, record);
    this.context.whenPersisted(() => (this.isStored ||= this.record === record));
    this.context.changed();
  }

  /** Reserves the swap's slots. A board's slot may appear only after a restart has resumed the swap. */
  reserve(): void {
    const { outcome, packOut, unlocked, handBack } = this.record;
    const mark = (slot: Slot | undefined, reservation: Reservation): void => {
      if (!slot) return;
      slot.reserved = reservation;
      this.reserved.push(slot);
    };
    for (const slot of this.reserved.splice(0)) slot.reserved = null;
    if (handBack === "offered") mark(this.returnSlot, "hand-back");
    if (outcome !== null) return;
    mark(this.returnSlot, "return");
    if (!packOut) mark(this.takeSlot, unlocked ? "unlocked" : "take");
  }

  /** Unlocks a slot, at most once for each kind of reservation. True if this call unlocked it. */
  open({ number, reserved, wiring: { lock } }: Slot): boolean {
    const key = `${reserved}/${number}`;
    if (!this.isStored || this.opened.has(key) || !this.swapContext.isOpen()) return false;
    this.opened.add(key);
    if (lock) this.context.command({ command: "unlock", device: lock.address.device });
    return true;
  }

  /** Lets each lock be opened once more, for a swap that starts over. */
  forgetOpenedLocks(): void {
    this.opened.clear();
  }

  sendEvent(
    code: EventCode,
    text: string,
    slot: number | null,
    facts?: PackFacts | null,
    details?: object,
  ): void {
    const { requestId, rider, mode, step, returnSlot, takeSlot, handBack, cause, reason } = this.record;
    const where = { slot: slot ?? undefined, returnSlot, takeSlot };
    const blank = { pack: null, soc: null, soh: null };
    this.context.event(code, text, {
      requestId,
      rider,
      mode,
      step,
      ...where,
      ...blank,
      ...facts,
      ...(handBack && { handBack }),
      ...(cause && { cause }),
      ...(reason && { reason }),
      ...details,
    });
  }
}
