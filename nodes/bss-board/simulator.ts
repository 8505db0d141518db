// The simulated surroundings of a board: its master, and what is wired to its pins.
import { decodePackId } from "../../lib/bss/pack/codec";
import { FUNCTION, REGISTER, REGISTER_COUNT } from "../../lib/bss/registers";
import type { Timer } from "../../lib/core/clock";
import { crc16, withCrc } from "../../lib/protocol/crc16";
import { Faults } from "../../lib/simulation/faults";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import type { SimulatedChip } from "../../lib/transport/gpio/simulated";
import { type PinSettings, switchPinsOf } from "./pins";

export const MASTER_FAULTS = {
  "silent-master": "the master sends nothing",
  "master-stop": "the master writes 74 = 1, and 74 = 0 when this ends",
} as const;

const TURN_MS = 500;
/** Address, function and length before the registers, and the CRC after them. */
const READ_REPLY_BYTES = 3 + 2 * REGISTER_COUNT + 2;

/** Reads all registers twice a second. With `charges`, it requests charging once for each pack that it finds. */
export class MasterSimulator implements Simulator<Buffer> {
  private readonly timer: Timer;
  private readonly faults = new Faults(MASTER_FAULTS);
  /** Values to write, by register. Each write is sent in place of one read. */
  private readonly writes = new Map<number, number>();
  private received: Buffer = Buffer.alloc(0);
  private knownPack: string | null = null;

  constructor(
    private readonly send: (bytes: Buffer) => void,
    simDevice: SimulatedDevice,
    private readonly address: number,
    private readonly charges: boolean,
  ) {
    simDevice.expose(this.faults).watch((name, on) => {
      if (name === "master-stop") this.writes.set(REGISTER.emergency, Number(on));
    });
    this.timer = simDevice.clock.every(TURN_MS, () => this.takeTurn());
  }

  receive(bytes: Buffer): void {
    const reply = (this.received = Buffer.concat([this.received, bytes]).subarray(-READ_REPLY_BYTES));
    if (reply.length < READ_REPLY_BYTES || reply[0] !== this.address || crc16(reply) !== 0) return;
    const pack = decodePackId(reply.subarray(3));
    if (this.charges && pack !== null && pack !== this.knownPack) this.writes.set(REGISTER.charge, 1);
    this.knownPack = pack;
  }

  close(): void {
    this.timer.cancel();
  }

  private takeTurn(): void {
    if (this.faults.has("silent-master")) return;
    const [write] = this.writes;
    if (!write) return this.send(withCrc([this.address, FUNCTION.read, 0, 0, 0, REGISTER_COUNT]));
    const [register, value] = write;
    this.writes.delete(register);
    this.send(withCrc([this.address, FUNCTION.writeOne, 0, register, 0, value]));
  }
}

/**
 * Sets the DIP switch to `address`, and makes the limit switches follow the bay. Returns a function that undoes
 * this.
 */
export function simulateSwitches(
  chip: SimulatedChip,
  simDevice: SimulatedDevice,
  wiring: PinSettings,
  address: number,
): () => void {
  wiring.dipPins?.forEach((pin, bit) => chip.drive(pin, (address & (1 << bit)) === 0));
  const bay = simDevice.bay();
  const follow = (): void => switchPinsOf(wiring).forEach((pin) => chip.drive(pin, bay.pack === null));
  follow();
  return bay.watch(follow);
}
