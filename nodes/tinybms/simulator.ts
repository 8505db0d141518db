import type { Clock, Timer } from "../../lib/core/clock";
import { crc16 } from "../../lib/protocol/crc16";
import type { Bay } from "../../lib/simulation/bay";
import { Faults } from "../../lib/simulation/faults";
import type { SimulatedDevice } from "../../lib/simulation/registry";
import type { Simulator } from "../../lib/simulation/wire";
import { ACK, ACTIONS, COMMAND_ERROR, CRC_ERROR, frame, NACK, START, WRITE_COMMANDS } from "./protocol";
import { valueIn } from "./registers";
import { SimulatedBoard } from "./simulated-board";
import { broadcastLine, replyTo, requestLength, writesIn } from "./simulated-replies";
import { BLOCKS, SETTINGS, WRITABLE } from "./table";

export const TINYBMS_FAULTS = {
  sleepy: "the BMS falls asleep after half a second, and does not answer the request that wakes it",
  "double-reply": "every reply is sent twice",
  "late-reply": "every fifth reply is half a second late",
  broadcast: "the BMS sends text between the replies",
  "refuse-writes": "the BMS refuses writes",
  "ignore-writes": "the BMS acknowledges writes, but does not store them",
  "no-event-log": "the BMS refuses to return its event log",
  "no-sensors": "no external temperature sensor is fitted",
  "old-firmware": "the BMS has firmware 242, which reports no state of health",
} as const;

const SLEEP_AFTER_MS = 10_000;
const SLEEPY_AFTER_MS = 500;
const LATE_MS = 500;
const SAVING_MS = 400;
const RESTART_MS = 1000;
const BROADCAST_SECONDS = 0.1;
/** An incomplete request is discarded after this long. */
const FRAME_GAP_MS = 50;

/** The UART of the BMS in whichever pack is in the bay. */
export class TinyBmsSimulator implements Simulator<Buffer> {
  private readonly faults = new Faults(TINYBMS_FAULTS);
  private readonly clock: Clock;
  private readonly bay: Bay;
  private readonly timers = new Set<Timer>();
  private board: SimulatedBoard | null = null;
  private received: Buffer = Buffer.alloc(0);
  private heardAt = -Infinity;
  private deafUntil = -Infinity;
  private replies = 0;
  private isBroadcasting = false;

  constructor(
    private readonly send: (bytes: Buffer) => void,
    simDevice: SimulatedDevice,
  ) {
    this.clock = simDevice.clock;
    this.bay = simDevice.bay();
    simDevice.expose(this.faults);
  }

  receive(chunk: Buffer): void {
    const board = this.measure();
    const now = this.clock.now();
    if (!board || now < this.deafUntil) return;
    const idleMs = now - this.heardAt;
    this.heardAt = now;
    if (idleMs > FRAME_GAP_MS) this.received = Buffer.alloc(0);
    if (this.isAsleep(idleMs)) return;
    this.received = Buffer.concat([this.received, chunk]);
    for (let request = this.nextRequest(); request; request = this.nextRequest()) {
      this.reply(this.answer(request, board));
    }
    if (!this.isBroadcasting) this.broadcast();
  }

  close(): void {
    for (const timer of this.timers) timer.cancel();
  }

  /** The board with fresh measurements, or `null` while there is none to talk to. */
  private measure(): SimulatedBoard | null {
    const { pack } = this.bay;
    const state = this.bay.measure();
    if (!pack || !state || pack.faults.has("bms-silent")) return null;
    if (this.board?.pack !== pack) {
      this.board = new SimulatedBoard(pack, this.clock);
      this.heardAt = this.deafUntil = -Infinity;
    }
    this.board.measure(state, {
      hasSensors: !this.faults.has("no-sensors"),
      isOld: this.faults.has("old-firmware"),
    });
    return this.board;
  }

  private isAsleep(idleMs: number): boolean {
    if (this.faults.has("sleepy")) return idleMs > SLEEPY_AFTER_MS;
    return idleMs > SLEEP_AFTER_MS && !this.bay.isSwitchedOn;
  }

  private nextRequest(): Buffer | null {
    const start = this.received.indexOf(START);
    const bytes = this.received.subarray(start < 0 ? this.received.length : start);
    const length = requestLength(bytes);
    const isWhole = bytes.length >= length;
    this.received = isWhole ? bytes.subarray(length) : bytes;
    return isWhole ? bytes.subarray(0, length) : null;
  }

  private answer(request: Buffer, board: SimulatedBoard): Buffer {
    const command = request.readUInt8(1);
    const data = request.subarray(2, -2);
    const refusal = frame(NACK, command, COMMAND_ERROR);
    if (crc16(request) !== 0) return frame(NACK, command, CRC_ERROR);
    if (command === 0x02) return this.act(data.readUInt8(), board) ? frame(ACK, command) : refusal;
    if (WRITE_COMMANDS.some((code) => code === command)) {
      if (!this.write(writesIn(command, data), board)) return refusal;
      return command === 0x10 ? frame(command, ...data.subarray(0, 4)) : frame(ACK, command);
    }
    const readsLog = command === 0x03 && data.readUInt16BE() === BLOCKS.events[0];
    const reply = readsLog && this.faults.has("no-event-log") ? null : replyTo(command, data, board);
    return reply ? frame(command, ...reply) : refusal;
  }

  private act(option: number, board: SimulatedBoard): boolean {
    if (option === ACTIONS["clear-events"]) board.clearEvents();
    else if (option === ACTIONS["clear-statistics"]) board.clearStatistics();
    else if (option === ACTIONS.restart) this.restart(board);
    else return false;
    return true;
  }

  private write(writes: [number, number][] | null, board: SimulatedBoard): boolean {
    if (!writes || this.faults.has("refuse-writes")) return false;
    if (writes.some(([address]) => address < WRITABLE.first || address > WRITABLE.last)) return false;
    if (this.faults.has("ignore-writes")) return true;
    const mode = valueIn(board.registers, SETTINGS.mode);
    for (const [address, word] of writes) board.write(address, word);
    this.deafUntil = this.clock.now() + SAVING_MS;
    if (valueIn(board.registers, SETTINGS.mode) !== mode) this.restart(board);
    return true;
  }

  private restart(board: SimulatedBoard): void {
    board.restart();
    this.deafUntil = this.clock.now() + RESTART_MS;
  }

  private reply(bytes: Buffer): void {
    if (this.faults.has("late-reply") && ++this.replies % 5 === 0) {
      // Replies never overtake each other: the BMS ignores requests until this reply has been sent.
      this.deafUntil = this.clock.now() + LATE_MS;
      return this.later(LATE_MS, () => this.send(bytes));
    }
    this.send(bytes);
    if (this.faults.has("double-reply")) this.send(bytes);
  }

  private broadcast(): void {
    const period = this.board && valueIn(this.board.registers, SETTINGS.broadcastPeriod);
    const seconds = this.faults.has("broadcast") ? BROADCAST_SECONDS : period;
    this.isBroadcasting = typeof seconds === "number";
    if (typeof seconds !== "number") return;
    this.later(seconds * 1000, () => {
      const board = this.measure();
      if (board) this.send(Buffer.from(broadcastLine(board)));
      this.broadcast();
    });
  }

  private later(ms: number, action: () => void): void {
    const timer = this.clock.after(ms, () => {
      this.timers.delete(timer);
      action();
    });
    this.timers.add(timer);
  }
}
