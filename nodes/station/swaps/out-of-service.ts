import type { AlarmCause, StationContext } from "../context";
import { foldId } from "../ids";
import type { Records } from "../storage/records";
import type { Swap } from "./states";

/** Swaps and staff fill a cabinet's last slot for less than this. */
const FULL_MS = 300_000;
/** This many different riders do not all walk away in a row. */
const MAX_MISSES = 3;
/** A rider who gives up after this long at an unlocked door has tried it. */
const TRIED_MS = 5000;

/** Raises `OUT_OF_SERVICE` for a swapping cabinet that riders cannot use. A restart does not end that alarm. */
export class OutOfServiceWatch {
  /** Whether a real swap, and whether a simulated one, has asked for a rider's pack. */
  readonly hasTakenReturns = { real: false, simulated: false };
  private fullSince: number | null = null;
  private record: Records["service"] = { isFull: false, missedRiders: [] };

  constructor(private readonly context: StationContext) {}

  restore(record: Records["service"]): void {
    this.record = record;
  }

  /** `before` is absent for a stored swap. A jam with no other door to turn to shows only in riders who give up. */
  noteSwap({ returnSlot, simulated, ending, rider }: Swap, before?: Swap): void {
    if (returnSlot !== null) this.hasTakenReturns[simulated ? "simulated" : "real"] = true;
    if (!before || !ending || before.ending?.outcome === ending.outcome) return;
    if (ending.outcome === "completed") return this.forgetMisses();
    const { state, enteredAt, doubtedDoors, takeSlot } = before;
    const hadOneDoor = doubtedDoors.every((slot) => slot === (state.name === "take" ? takeSlot : returnSlot));
    const hasTried = !before.ending && "isOpened" in state && this.context.now() - enteredAt >= TRIED_MS;
    if (!hasTried || !hadOneDoor || ending.cause !== null || rider === null) return;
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
      : `${MAX_MISSES} riders in a row have given up at an unlocked door. Check the doors and their switches, then send clear-fault for any slot`;
    return isFull || this.record.missedRiders.length >= MAX_MISSES ? [{ code: "OUT_OF_SERVICE", text }] : [];
  }

  private update(changes: Partial<Records["service"]>): void {
    this.record = { ...this.record, ...changes };
    this.context.persist("service", this.record);
  }
}
