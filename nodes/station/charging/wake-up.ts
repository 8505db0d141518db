// The only charge without pack data: a short one that wakes a sleeping BMS, if the owner allows it.
import { meaningOf } from "../assessment/findings";
import type { ChargingSlot } from "./charging-slot";

/** A BMS is taken to be asleep after this much silence. `smart-bms` finds a BMS that is awake within 10 s. */
const SILENT_MS = 12_000;
/** A pack gets another wake-up charge only after it has answered for this long. */
const ANSWERED_MS = 30 * 60_000;
/** After a slot has been empty for this long, its next pack counts as new. A shorter gap may be switch bounce. */
const EMPTY_MS = 2000;
/** A silent BMS gets no alarm for this long, if a wake-up charge may end the silence. */
const EXCUSED_MS = 60_000;

export class WakeUp {
  /** The pack has had its wake-up charge, or must not get one. It is stored, so that a restart does not repeat the charge. */
  isUsed = false;
  /** Whether the slot should charge now to wake its pack. */
  isWanted = false;
  private silentSince: number | null = null;
  private heardSince: number | null = null;
  /** In its last reading the pack was not charging, and had no objection other than being full. */
  private wasResting = true;
  private phase: "idle" | "running" | "ended" = "idle";

  constructor(private readonly slot: ChargingSlot) {}

  /** Whether the BMS's silence needs no alarm yet. */
  excusesSilence(now: number): boolean {
    const hasChance = this.isPossible(now) && (!this.isUsed || this.phase !== "idle");
    return hasChance && now - (this.silentSince ?? now) < EXCUSED_MS;
  }

  /** Call it once the pack has been assessed. */
  update(now: number): void {
    const { inputs, limits, control } = this.slot;
    this.isWanted = false;
    if (limits.wakeSeconds === 0 || this.slot.isEmpty(EMPTY_MS)) return this.reset();
    if (inputs.battery) return this.noteAnswer(now);
    this.heardSince = null;
    this.silentSince = inputs.present ? (this.silentSince ?? now) : null;
    this.isUsed ||= !this.wasResting;

    if (this.phase === "idle" && !this.isUsed && control.isWanted)
      [this.phase, this.isUsed] = ["running", true];
    const isOver =
      !control.isWanted || (control.phase === "on" && now - control.since >= limits.wakeSeconds * 1000);
    if (this.phase === "running" && isOver) this.phase = "ended";
    const isAsleep = this.isPossible(now) && now - (this.silentSince ?? now) >= SILENT_MS;
    this.isWanted = isAsleep && (!this.isUsed || this.phase === "running");
  }

  /** Only the BMS is silent, its node runs, a switch senses the pack, and the charger is a fixed one. */
  private isPossible(now: number): boolean {
    const { inputs, wiring, limits } = this.slot;
    const [silent, other] = inputs.silent;
    const isBmsSilent = silent !== undefined && !other && silent === wiring.battery && silent.isHeard(now);
    const hasParts = wiring.presence !== undefined && wiring.switch !== undefined && !wiring.charger;
    return limits.wakeSeconds > 0 && isBmsSilent && hasParts && inputs.present === true && !inputs.charger;
  }

  private noteAnswer(now: number): void {
    const { findings, control } = this.slot;
    this.wasResting =
      !control.isWanted && findings.every((each) => meaningOf(each).charge || each.code === "FULL");
    this.silentSince = null;
    this.phase = "idle";
    if (now - (this.heardSince ??= now) >= ANSWERED_MS) this.isUsed = false;
  }

  private reset(): void {
    this.silentSince = this.heardSince = null;
    this.wasResting = true;
    this.isUsed = false;
    this.phase = "idle";
  }
}
