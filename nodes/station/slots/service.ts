import { refuse, StationError } from "../../../lib/core/errors";
import type { StationContext } from "../context";
import { dangersIn } from "./concerns";
import type { SlotPack } from "./pack";
import type { Slot } from "./slot";

/** A slot returns to use once a replacement pack has been in it for this long. */
const SEATED_MS = 5000;
/** How long `unlock` waits for a reading that shows charging off. */
export const SWITCH_OFF_MS = 10_000;
/** A slot that was switched off for an unlock returns to use after this long, if nobody has opened it. */
const UNOPENED_MS = 2 * SWITCH_OFF_MS;

interface Visit {
  /** The pack that was there when the slot was unlocked. */
  pack: SlotPack | null;
  until: number;
  wasOpened: boolean;
  /** An unlock has begun, and nobody has called it off. */
  mayOpen: boolean;
}

/**
 * The slots that are unlocked for service. They do not charge or swap, and their packs may leave.
 *
 * `force` overrides the checks. `seen` has the ids of the dangers that staff were shown, and any other refuses the unlock.
 */
export class ServiceUnlocks {
  private readonly visits = new Map<Slot, Visit>();

  constructor(
    private readonly context: StationContext,
    private readonly durationMs: number,
  ) {}

  /** Switches the slot off, and keeps swaps away from it. */
  begin(slot: Slot, force: boolean, seen?: string[]): void {
    const { number, reserved } = slot;
    if (reserved !== null && reserved !== "service")
      throw refuse("RESERVED", `slot ${number} is part of a swap. Cancel the swap, or wait until it ends`);
    const obstacle = this.findObstacle(slot, force, seen);
    if (obstacle) throw obstacle;
    const wasOpened = this.visits.get(slot)?.wasOpened ?? false;
    this.hold(slot, wasOpened ? SWITCH_OFF_MS + this.durationMs : UNOPENED_MS, { wasOpened, mayOpen: true });
  }

  /** Whether an unlock that has begun still waits for a reading that shows charging off. */
  isSwitchingOff(slot: Slot): boolean {
    return this.visits.get(slot)?.mayOpen === true && !isOff(slot);
  }

  /** Calls the unlock off and throws, unless the lock may open now. A danger may have come since `begin`. */
  check(slot: Slot, force: boolean, seen?: string[]): void {
    const { number } = slot;
    if (!this.visits.get(slot)?.mayOpen)
      throw new StationError("CANCELLED", `the unlock of slot ${number} was called off, so it stays locked`);
    const obstacle = this.findObstacle(slot, force, seen);
    const mayBeOn = !isOff(slot) && !(force && (seen?.includes("NOT_CONFIRMED") ?? true));
    if (!obstacle && !mayBeOn) return;
    this.callOff(slot);
    const text = `slot ${number} did not confirm that charging is off, so it stays locked. Cut the power to its charger, then unlock with force`;
    // A caller that gives `seen` finds new dangers in the state, and can then ask staff about all at once.
    throw obstacle && !(mayBeOn && seen) ? obstacle : new StationError("NOT_CONFIRMED", text);
  }

  open(slot: Slot, force: boolean, seen?: string[]): { slot: number; hasLock: boolean; deadline: number } {
    const { number } = slot;
    const { lock } = slot.wiring;
    this.check(slot, force, seen);
    this.hold(slot, this.durationMs, { wasOpened: true, mayOpen: true });
    if (lock) this.context.command({ command: "unlock", device: lock.address.device });
    const text = `Slot ${number} is ${lock ? "unlocked" : "switched off"} for service${force ? ", by force" : ""}`;
    this.context.event("SLOT_UNLOCKED", text, { slot: number, ...slot.facts });
    return { slot: number, hasLock: lock !== undefined, deadline: this.context.wall() + this.durationMs };
  }

  /** Keeps an unlock that has begun from opening the lock. A slot that was opened before stays in service. */
  callOff(slot: Slot): void {
    const visit = this.visits.get(slot);
    if (visit?.wasOpened) visit.mayOpen = false;
    else if (visit) this.end(slot);
  }

  /** Ends the service before its time. */
  lock(slot: Slot): void {
    const { number, wiring } = slot;
    const now = this.context.now();
    const visit = this.visits.get(slot);
    if (!visit) throw refuse("NOT_UNLOCKED", `slot ${number} is not unlocked for service`);
    this.callOff(slot);
    if (!visit.wasOpened) return;
    if (wiring.lock?.fresh(now)?.active)
      this.context.command({ command: "lock", device: wiring.lock.address.device });
    this.context.event("SLOT_LOCKED", `The service of slot ${number} was ended`, {
      slot: number,
      ...slot.facts,
    });
    visit.until = now;
    if (!isLeaving(slot)) this.end(slot);
  }

  /** Puts a slot back into use once it holds another pack, or its time is up. */
  tick(slots: Slot[]): void {
    const now = this.context.now();
    // A visit from before a restart gets its full time again.
    for (const slot of slots)
      if (slot.reserved === "service" && !this.visits.has(slot))
        this.hold(slot, this.durationMs, { wasOpened: true, mayOpen: false });
    for (const [slot, visit] of this.visits) {
      const { pack } = slot;
      const isReplaced = pack !== null && pack !== visit.pack && now - (pack.insertedAt ?? now) >= SEATED_MS;
      if ((isReplaced || now >= visit.until) && !isLeaving(slot)) this.end(slot);
    }
  }

  private findObstacle(slot: Slot, force: boolean, seen?: string[]): StationError | undefined {
    const { number, wiring, condition } = slot;
    const problem = wiring.lock?.describeProblem(this.context.now());
    if (problem) return refuse("NO_LOCK", `the lock of slot ${number} cannot be opened: ${problem}`);
    const unseen = seen && dangersIn(slot).find(({ id }) => !seen.includes(id));
    if (unseen) return refuse("NEW_DANGER", `slot ${number} has a new danger: ${unseen.text}`);
    const danger = condition.lastingDanger;
    return danger && !force ? refuse(danger.code, danger.text) : undefined;
  }

  private hold(slot: Slot, ms: number, progress: Pick<Visit, "wasOpened" | "mayOpen">): void {
    this.visits.set(slot, { pack: slot.pack, until: this.context.now() + ms, ...progress });
    slot.reserved = "service";
    slot.review();
    this.context.changed();
  }

  private end(slot: Slot): void {
    this.visits.delete(slot);
    if (slot.reserved === "service") slot.reserved = null;
    this.context.changed();
  }
}

/** Without a presence switch, a pack that has just left is not yet known to be gone. */
const isLeaving = ({ pack, inputs }: Slot): boolean => pack !== null && inputs.present === false;

/** Whether readings show charging off. A switch that sends no readings may be closed, whatever its last command. */
const isOff = ({ control, inputs }: Slot): boolean =>
  control.phase === "off" && (inputs.switches.length === 0 || inputs.switchState === "off");
