import { decodeFaults, decodePackId, type Frame, VERSION_FRAME } from "./pack/codec";
import { LOST_MS, PackReceiver } from "./pack/receiver";
import { REGISTER, REGISTER_COUNT } from "./registers";
import type { RegisterBank } from "./slave";

/** `waiting`: a pack is in the slot, and its first 18 frames have not all come. */
export type BoardMode = "empty" | "waiting" | "run" | "fault" | "lost";

/** A slot board as its manual describes it. It has no timers: call `update` before relying on it. */
export class Board implements RegisterBank {
  mode: BoardMode = "empty";
  /** The two outputs. Registers 74 and 75 always show their state. */
  readonly outputs = { charge: false, emergency: false };
  private readonly receiver = new PackReceiver();
  /** When the present pack was inserted, or `null` for an empty slot. */
  private insertedAt: number | null = null;
  /** `undefined` until the present pack has sent it. */
  private packId: string | null | undefined;

  /** `mayCharge` can forbid charging for reasons other than the pack's own faults. */
  constructor(private readonly mayCharge: () => boolean = () => true) {}

  /** The pack's 18 frames, or `null` unless all of them are fresh. */
  get image(): Buffer | null {
    return this.mode === "run" || this.mode === "fault" ? this.receiver.image : null;
  }

  setPresent(present: boolean, now: number): void {
    if (present === (this.insertedAt !== null)) return;
    this.insertedAt = present ? now : null;
    this.packId = undefined;
    this.receiver.reset();
    this.mode = present ? "waiting" : "empty";
    this.outputs.charge = false;
    if (!present) this.outputs.emergency = false;
  }

  /**
   * Frames that arrive while the slot is empty are dropped. `replaced` means that the pack changed without the
   * switches noticing.
   */
  receive(frame: Frame, data: Uint8Array, now: number): "dropped" | "taken" | "replaced" {
    if (this.insertedAt === null) return "dropped";
    // A silence resets the pack's data even if `update` was not called during it.
    if (this.receiver.condition(now) === "silent") this.update(now);
    this.receiver.accept(frame, data, now);
    if (frame.index !== VERSION_FRAME) return "taken";

    const before = this.packId;
    this.packId = decodePackId(this.receiver.image);
    if (before === undefined || before === this.packId) return "taken";
    this.insertedAt = now;
    this.mode = "waiting";
    this.outputs.charge = false;
    return "replaced";
  }

  /** Updates the mode and the outputs from the frames and the time since the last call. */
  update(now: number): void {
    if (this.insertedAt === null) return;
    if (this.receiver.condition(now) === "live") {
      this.mode = decodeFaults(this.receiver.image).some(({ level }) => level === "fault") ? "fault" : "run";
    } else if (this.mode !== "waiting" || now - this.insertedAt >= LOST_MS) {
      this.mode = "lost";
    }
    this.outputs.charge &&= this.canCharge();
  }

  registers(): Buffer {
    const registers = Buffer.alloc(2 * REGISTER_COUNT);
    this.image?.copy(registers);
    registers.writeUInt16BE(Number(this.mode !== "empty"), 2 * REGISTER.present);
    registers.writeUInt16BE(Number(this.mode === "lost"), 2 * REGISTER.packLost);
    registers.writeUInt16BE(Number(this.outputs.emergency), 2 * REGISTER.emergency);
    registers.writeUInt16BE(Number(this.outputs.charge), 2 * REGISTER.charge);
    return registers;
  }

  /** A charge command that cannot be followed now is ignored, not kept for later. */
  write(start: number, values: number[]): boolean {
    if (start < REGISTER.emergency) return false;
    values.forEach((value, index) => {
      this.outputs[start + index === REGISTER.emergency ? "emergency" : "charge"] = value !== 0;
    });
    this.outputs.charge &&= this.canCharge();
    return true;
  }

  private canCharge(): boolean {
    return this.mode === "run" && !this.outputs.emergency && this.mayCharge();
  }
}
