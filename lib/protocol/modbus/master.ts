import { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import type ModbusRTU from "modbus-serial";
import { StationError } from "../../core/errors";
import type { Line, Turn } from "../../transport/serial/line";
import { withCrc } from "../crc16";
import { type ExchangeOptions, ModbusExchange, type ModbusRequest } from "./exchange";
import { frameGapMs, FUNCTION_CODE, isExceptionReply, replyLength } from "./rtu";

export interface MasterOptions extends ExchangeOptions {
  /** Makes the error for an exception reply. The default is `REFUSED`, with the reason `MODBUS_EXCEPTION`. */
  explainException?(code: number, text: string): StationError;
  /**
   * Called when a request got no usable reply. The reply may still arrive, and be mistaken for that of the next
   * request.
   */
  onUnanswered?(): void;
}

/** The line settings that every Modbus master claims, so that devices of several kinds can share a line. */
export const MASTER_CLAIM = { protocol: "Modbus RTU as a master", isModbusMaster: true, gapMs: frameGapMs };

type Callback = (error: Error | null, result?: object) => void;

/**
 * The port that modbus-serial writes to and reads from. Framing, timing and retries are done outside that
 * library.
 */
class FramePort extends EventEmitter {
  readonly isOpen = true;
  written: Buffer = Buffer.alloc(0);

  open(opened: () => void): void {
    opened();
  }

  write(frame: Buffer): void {
    this.written = frame;
  }
}

/** Each call sends one request to one device, in a turn on its line. The caller decides about retries. */
export class ModbusMaster {
  /** Has the counters, and the diagnosis of a device that sends bytes and cannot be read. */
  readonly exchange: ModbusExchange;
  private readonly port = new FramePort();
  private readonly modbus: ModbusRTU;

  constructor(
    line: Line,
    private readonly address: number,
    private readonly options: MasterOptions,
  ) {
    // Loaded on first use, because it brings in 64 modules and the serial port's native addon.
    const Modbus = createRequire(__filename)("modbus-serial") as typeof ModbusRTU;
    this.exchange = new ModbusExchange(line, address, options);
    this.modbus = new Modbus(this.port);
    this.modbus.open();
  }

  /** Function 1 or 2. */
  async readBits(turn: Turn, table: "coils" | "inputs", start: number, count: number): Promise<boolean[]> {
    const read = table === "coils" ? "writeFC1" : "writeFC2";
    const result = await this.transact(turn, (done) => this.modbus[read](this.address, start, count, done));
    return (result as { data: boolean[] }).data.slice(0, count);
  }

  /** Function 3 or 4. Gives two bytes a register. `isOurs` picks our data if two different replies come. */
  async readRegisters(
    turn: Turn,
    table: "holding" | "input",
    start: number,
    count: number,
    isOurs?: (registers: Buffer) => boolean,
  ): Promise<Buffer> {
    // Polls are nearly all of a line's traffic, so they go around modbus-serial. It would check the reply's CRC once
    // more, bit by bit, and copy each register into an array.
    const code = table === "holding" ? FUNCTION_CODE.readHoldingRegisters : FUNCTION_CODE.readInputRegisters;
    const frame = withCrc([this.address, code, start >> 8, start & 0xff, count >> 8, count & 0xff]);
    const reply = await this.send(turn, {
      frame,
      replyBytes: replyLength(frame),
      isOurs: isOurs && ((candidate) => isOurs(candidate.subarray(3, -2))),
    });
    if (!isExceptionReply(reply)) return reply.subarray(3, -2);
    const read = table === "holding" ? "writeFC3" : "writeFC4";
    let text = "";
    // modbus-serial has the words for each exception, and gives them only in answer to a request of its own.
    this.modbus[read](this.address, start, count, (error: Error | null) => (text = error?.message ?? ""));
    this.port.emit("data", reply);
    throw this.refusal(reply, text);
  }

  /** Function 5 for one value, and 15 for several. */
  async writeCoils(turn: Turn, start: number, values: [boolean, ...boolean[]]): Promise<void> {
    await this.transact(turn, (done) =>
      values.length === 1
        ? this.modbus.writeFC5(this.address, start, values[0], done)
        : this.modbus.writeFC15(this.address, start, values, done),
    );
  }

  /** Function 6 for one value, and 16 for several. */
  async writeRegisters(turn: Turn, start: number, values: [number, ...number[]]): Promise<void> {
    await this.transact(turn, (done) =>
      values.length === 1
        ? this.modbus.writeFC6(this.address, start, values[0], done)
        : this.modbus.writeFC16(this.address, start, values, done),
    );
  }

  /**
   * Any other function, or a standard one with a maker's own values. `data` and the result are the bytes between
   * the function code and the CRC, and the result has `resultBytes` of them.
   */
  async request(turn: Turn, code: number, data: readonly number[], resultBytes: number): Promise<Buffer> {
    const frame = withCrc([this.address, code, ...data]);
    const reply = await this.send(turn, { frame, replyBytes: resultBytes + 4 });
    if (isExceptionReply(reply)) throw this.refusal(reply, `Modbus exception ${reply.readUInt8(2)}`);
    return reply.subarray(2, -2);
  }

  private async transact(turn: Turn, encode: (done: Callback) => void): Promise<object> {
    let outcome: Parameters<Callback> = [null];
    encode((...given) => (outcome = given));
    const frame = this.port.written;
    const reply = await this.send(turn, { frame, replyBytes: replyLength(frame) });
    // modbus-serial decodes a whole frame at once, and calls back before this returns.
    this.port.emit("data", reply);
    const [error, result = {}] = outcome;
    if (error) throw this.refusal(reply, error.message);
    return result;
  }

  private send(turn: Turn, request: ModbusRequest): Promise<Buffer> {
    const reply = this.exchange.run(turn, request);
    reply.catch(() => this.options.onUnanswered?.());
    return reply;
  }

  private refusal(reply: Buffer, text: string): StationError {
    this.exchange.stats.exceptions++;
    return (
      this.options.explainException?.(reply.readUInt8(2), text) ??
      new StationError("REFUSED", text, "MODBUS_EXCEPTION")
    );
  }
}
