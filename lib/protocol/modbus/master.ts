import { StationError } from "../../core/errors";
import type { Line, Turn } from "../../transport/serial/line";
import { withCrc } from "../crc16";
import { type ExchangeOptions, ModbusExchange, type ModbusRequest } from "./exchange";
import { describeException, frameGapMs, FUNCTION_CODE, isExceptionReply, replyLength } from "./rtu";

interface MasterOptions extends ExchangeOptions {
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

/** The bytes of a read's reply between its byte count and its CRC. */
const readData = (reply: Buffer): Buffer => reply.subarray(3, -2);

/** Registers and other 16-bit numbers, high byte first. A value that does not fit throws. */
function words(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(2 * values.length);
  values.forEach((value, index) => bytes.writeUInt16BE(value, 2 * index));
  return bytes;
}

/** Each call sends one request to one device, in a turn on its line. The caller decides about retries. */
export class ModbusMaster {
  /** Has the counters, and the diagnosis of a device that sends bytes and cannot be read. */
  readonly exchange: ModbusExchange;

  constructor(
    line: Line,
    private readonly address: number,
    private readonly options: MasterOptions,
  ) {
    this.exchange = new ModbusExchange(line, address, options);
  }

  /** Function 3. Gives two bytes a register. `isOurs` picks our data if two different replies come. */
  async readRegisters(
    turn: Turn,
    start: number,
    count: number,
    isOurs?: (registers: Buffer) => boolean,
  ): Promise<Buffer> {
    const expected = { isOurs: isOurs && ((reply: Buffer) => isOurs(readData(reply))) };
    return readData(await this.send(turn, FUNCTION_CODE.readHoldingRegisters, words(start, count), expected));
  }

  /** Function 6 for one value, and 16 for several. */
  async writeRegisters(turn: Turn, start: number, values: [number, ...number[]]): Promise<void> {
    if (values.length === 1) await this.send(turn, FUNCTION_CODE.writeRegister, words(start, values[0]));
    else {
      const data = [...words(start, values.length), 2 * values.length, ...words(...values)];
      await this.send(turn, FUNCTION_CODE.writeRegisters, data);
    }
  }

  /**
   * Any other function, or a standard one with a maker's own values. `data` and the result are the bytes between
   * the function code and the CRC, and the result has `resultBytes` of them.
   */
  async request(turn: Turn, code: number, data: readonly number[], resultBytes: number): Promise<Buffer> {
    return (await this.send(turn, code, data, { replyBytes: resultBytes + 4 })).subarray(2, -2);
  }

  /** Gives the whole normal reply, and throws for an exception reply. */
  private async send(
    turn: Turn,
    code: number,
    data: Iterable<number>,
    { replyBytes, isOurs }: Partial<ModbusRequest> = {},
  ): Promise<Buffer> {
    const frame = withCrc([this.address, code, ...data]);
    let reply: Buffer;
    try {
      reply = await this.exchange.run(turn, { frame, replyBytes: replyBytes ?? replyLength(frame), isOurs });
    } catch (error) {
      this.options.onUnanswered?.();
      throw error;
    }
    if (!isExceptionReply(reply)) return reply;
    this.exchange.stats.exceptions++;
    const exception = reply.readUInt8(2);
    const text = describeException(exception);
    throw (
      this.options.explainException?.(exception, text) ??
      new StationError("REFUSED", text, "MODBUS_EXCEPTION")
    );
  }
}
