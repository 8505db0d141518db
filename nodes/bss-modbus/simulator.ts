import { Board } from "../../lib/bss/board";
import { frameData, FRAMES } from "../../lib/bss/pack/codec";
import { simulatedImage } from "../../lib/bss/pack/simulator";
import { BAD_CRC_EXCEPTION, FUNCTION, MAX_FIRMWARE_READ, REGISTER } from "../../lib/bss/registers";
import { exceptionReply, serve } from "../../lib/bss/slave";
import type { Timer } from "../../lib/core/clock";
import { crc16, withCrc } from "../../lib/protocol/crc16";
import { type Bay, RELAY_CURRENT } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import type { Flavour } from "./fields";
import { FirmwareBoard } from "./firmware-board";

export const BOARD_FAULTS = {
  silent: "the board does not answer, and its relay stays as it is",
  "power-off": "the board has no power, and starts afresh when that returns",
  frozen: "the board answers, and goes on showing the pack's last data",
  "late-reply": "the board answers after 200 ms",
  "garbled-request": "every third request reaches the board with a bad CRC",
  "foreign-stop": "another master writes 74 = 1",
} as const;

export const BUS_FAULTS = {
  deaf: "after a request that gets no reply, the other boards take none for 500 ms",
  "second-master": "another master's read of as many registers is answered just before every fifth of ours",
} as const;

const LATE_MS = 200;
const DEAF_MS = 500;
const FOREIGN_EVERY = 5;
const BROADCAST = 0;
/** The firmware ignores a request with fewer bytes. */
const MIN_REQUEST = 7;
/** A bus of this many boards starts with its last slot empty, so that there is room for a swap. */
const CABINET_SLOTS = 4;

/** One simulated board, which follows the firmware or the manual, and switches the charger of its bay. */
class SimulatedBoard {
  board: Board | FirmwareBoard;
  readonly faults = new Faults(BOARD_FAULTS);
  readonly unwatch: () => void;
  private requests = 0;
  private isSupplying = false;

  constructor(
    private readonly simDevice: SimulatedDevice,
    private readonly bay: Bay,
    private readonly flavour: Flavour,
  ) {
    this.board = this.powerUp();
    this.unwatch = bay.watch(() => this.sense());
    this.faults.watch((name, on) => {
      if (name === "power-off") this.board = this.powerUp();
      if (name === "foreign-stop" && on) this.board.write(REGISTER.emergency, [1]);
      this.drive();
    });
  }

  tick(): void {
    const { board, bay } = this;
    const now = this.simDevice.clock.now();
    if (this.faults.has("frozen")) return;
    if (board instanceof FirmwareBoard) board.tick(() => simulatedImage(bay, now));
    else {
      const image = simulatedImage(bay, now);
      if (image) for (const frame of FRAMES) board.receive(frame, frameData(image, frame), now);
      board.update(now);
    }
    this.drive();
  }

  answer(request: Buffer): Buffer | null {
    const { board, faults } = this;
    if (faults.has("silent") || faults.has("power-off")) return null;
    const isIntact = crc16(request) === 0 && !(faults.has("garbled-request") && this.requests++ % 3 === 0);
    const isBroadcast = request[0] === BROADCAST;
    let reply = isIntact ? serve(request, board) : null;

    if (board instanceof FirmwareBoard && !isBroadcast) {
      reply ??= exceptionReply(request, BAD_CRC_EXCEPTION);
      const isOverrun = reply[1] === FUNCTION.read && request.readUInt16BE(4) > MAX_FIRMWARE_READ;
      if (isOverrun) reply.fill(0xa5, 5 + 2 * MAX_FIRMWARE_READ);
      board.afterReply();
    }
    this.drive();
    return isBroadcast ? null : reply;
  }

  private powerUp(): Board | FirmwareBoard {
    this.board = this.flavour === "firmware" ? new FirmwareBoard() : new Board();
    this.sense();
    return this.board;
  }

  private sense(): void {
    this.board.setPresent(this.bay.pack !== null, this.simDevice.clock.now());
    this.drive();
  }

  private drive(): void {
    const { charge } = this.board.outputs;
    if (charge === this.isSupplying) return;
    this.isSupplying = charge;
    this.bay.supply(charge ? RELAY_CURRENT : 0);
  }
}

/** A line of slot boards. Like a real board, it treats each burst of bytes as one request. */
export class BusSimulator implements Simulator<Buffer> {
  readonly boards = new Map<number, SimulatedBoard>();
  private readonly faults = new Faults(BUS_FAULTS);
  private readonly timer: Timer;
  /** The latest request that got no reply. */
  private unanswered = { address: 0, at: -Infinity };
  private reads = 0;

  constructor(
    private readonly send: (bytes: Buffer) => void,
    private readonly simDevice: SimulatedDevice,
    addresses: readonly number[],
    flavour: Flavour,
  ) {
    simDevice.expose(this.faults);
    for (const address of addresses) {
      const empty = addresses.length >= CABINET_SLOTS && address === addresses.at(-1);
      const bay = simDevice.bay(address, { empty });
      const board = new SimulatedBoard(simDevice, bay, flavour);
      simDevice.boards.set(address, bay);
      simDevice.expose(board.faults, address);
      this.boards.set(address, board);
    }
    const tick = (): void => this.boards.forEach((board) => board.tick());
    // The boards were powered before the master started, so they have their packs' data.
    for (let second = 0; second < 3; second++) tick();
    this.timer = simDevice.clock.every(1000, tick);
  }

  receive(request: Buffer): void {
    if (request.length < MIN_REQUEST) return;
    if (request[0] === BROADCAST) return this.boards.forEach((board) => board.answer(request));
    const address = request.readUInt8(0);
    const now = this.simDevice.clock.now();
    if (this.faults.has("deaf") && address !== this.unanswered.address && now - this.unanswered.at < DEAF_MS)
      return;
    const board = this.boards.get(address);
    const reply = board?.answer(request);
    if (!board || !reply) return void (this.unanswered = { address, at: now });
    if (
      this.faults.has("second-master") &&
      request[1] === FUNCTION.read &&
      ++this.reads % FOREIGN_EVERY === 0
    ) {
      const foreign = board.answer(withCrc([address, FUNCTION.read, 0, 1, ...request.subarray(4, 6)]));
      if (foreign) this.send(foreign);
    }
    if (board.faults.has("late-reply")) this.simDevice.clock.after(LATE_MS, () => this.send(reply));
    else this.send(reply);
  }

  close(): void {
    this.timer.cancel();
    for (const board of this.boards.values()) board.unwatch();
  }
}
