import { IMAGE_BYTES } from "../../lib/bss/pack/codec";
import { REGISTER, REGISTER_COUNT } from "../../lib/bss/registers";
import type { RegisterBank } from "../../lib/bss/slave";

/** The board updates its registers once it has all 18 frames, and the slowest of those comes every 3 s. */
const REFRESH_SECONDS = 3;
const MAX_TIMEOUTS = 5;

/** A slot board as the published firmware runs it, with its defects. For the simulator only. */
export class FirmwareBoard implements RegisterBank {
  /** The real pins, which no register shows. */
  readonly outputs = { charge: false, emergency: false };
  private readonly memory = Buffer.alloc(2 * REGISTER_COUNT);
  /** The firmware's states Run, Fault (register 16 is set) and Lost (no frames from the pack). */
  private state: "run" | "fault" | "lost" = "run";
  private present = false;
  private seconds = 0;
  private timeouts = 0;
  /** The receive buffer is never cleared, so the next insertion shows the last set of the pack before. */
  private received: Buffer | null = null;

  registers(): Buffer {
    return this.memory;
  }

  /** Even the "read-only" registers take a write. */
  write(start: number, values: number[]): boolean {
    values.forEach((value, index) => this.set(start + index, value));
    return true;
  }

  /** The pins follow the registers only after a reply, and only in Run. A stop freezes the charge pin as it is. */
  afterReply(): void {
    if (!this.present) return this.clear();
    if (this.state !== "run") return;
    this.outputs.emergency = this.get(REGISTER.emergency) !== 0;
    if (!this.outputs.emergency) this.outputs.charge = this.get(REGISTER.charge) !== 0;
  }

  setPresent(present: boolean): void {
    this.present = present;
    this.seconds = 0;
    this.clear();
    if (present && this.received) this.takeSet(this.received);
  }

  /** One second passes. `listen` gives the pack's frames, or `null` if it sends none. */
  tick(listen: () => Buffer | null): void {
    if (!this.present) return;
    const set = ++this.seconds % REFRESH_SECONDS === 0 ? listen() : null;
    if (set) return this.takeSet(set);
    // In Fault a time-out goes unnoticed, and the registers freeze.
    if (++this.timeouts < MAX_TIMEOUTS || this.state !== "run") return;
    this.clear();
    this.set(REGISTER.packLost, 1);
    this.state = "lost";
  }

  private takeSet(set: Buffer): void {
    this.received = set;
    this.timeouts = 0;
    set.copy(this.memory, 0, 0, IMAGE_BYTES);
    if (this.state === "run") this.set(REGISTER.packLost, 0);
    // Only register 16 counts as a fault. Registers 74 and 75 are kept, so charging resumes when it clears.
    this.state = this.get(REGISTER.voltageFaults) === 0 ? "run" : "fault";
    if (this.state === "fault") this.outputs.charge = this.outputs.emergency = false;
  }

  /** Clears all registers and both pins, including an emergency stop. */
  private clear(): void {
    this.memory.fill(0);
    this.set(REGISTER.present, Number(this.present));
    this.outputs.charge = this.outputs.emergency = false;
    this.state = "run";
  }

  private get(register: number): number {
    return this.memory.readUInt16BE(2 * register);
  }

  private set(register: number, value: number): void {
    this.memory.writeUInt16BE(value, 2 * register);
  }
}
