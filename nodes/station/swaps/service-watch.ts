import type { AlarmCause, StationContext } from "../context";
import { foldId } from "../ids";
import type { Records } from "../storage/records";
import { TRIED_MS } from "./endings";
import type { Swap } from "./states";

/** Swaps and staff fill a cabinet's last slot for less than this. */
const FULL_MS = 300_000;
/** This many different riders do not all walk away in a row. */
const MAX_MISSES = 3;

/** Raises `OUT_OF_SERVICE` for a swapping cabinet that can take no pack in. A restart does not end that alarm. */
export class ServiceWatch {
  /** Whether a real swap, and whether a simulated one, has asked for a rider's pack. */
  readonly hasTakenReturns = { real: false, simulated: false };
  private fullSince: number | null = null;
  private record: Records["service"] = { isFull: false, missedRiders: [] };

  constructor(private readonly context: StationContext) {}

  restore(record: Records["service"]): void {
    this.record = record;
  }

  /** `before` is absent for a stored swap. A jam at the only free slot shows in nothing but riders who give up. */
  noteSwap({ returnSlot, simulated, own, ending, rider }: Swap, before?: Swap): void {
    if (returnSlot !== null) this.hasTakenReturns[simulated ? "simulated" : "real"] = true;
    if (own && before?.own === null) this.forgetMisses();
    const isMiss =
      before?.ending === null && ending?.step === "return" && ending.cause === null && !before.brought;
    if (!isMiss || rider === null || this.context.now() - before.enteredAt < TRIED_MS) return;
    const riders = new Set([...this.record.missedRiders, foldId(rider)]);
    this.update({ missedRiders: [...riders].slice(-MAX_MISSES) });
  }

  forgetMisses(): void {
    if (this.record.missedRiders.length > 0) this.update({ missedRiders: [] });
  }

  alarmCauses(hasNoRoom: boolean): AlarmCause[] {
    const now = this.context.now();
    this.fullSince = hasNoRoom ? (this.fullSince ?? now) : null;
    const isFull = hasNoRoom && (this.record.isFull || now - (this.fullSince ?? now) >= FULL_MS);
    if (isFull !== this.record.isFull) this.update({ isFull });
    const text = isFull
      ? "No slot is free for a rider's pack, so nobody can swap. Take a pack out, or repair an empty slot"
      : `${MAX_MISSES} riders in a row have put no pack in. Check the doors and switches of the free slots, then send clear-fault`;
    return isFull || this.record.missedRiders.length >= MAX_MISSES ? [{ code: "OUT_OF_SERVICE", text }] : [];
  }

  private update(changes: Partial<Records["service"]>): void {
    this.record = { ...this.record, ...changes };
    this.context.persist("service", this.record);
  }
}
