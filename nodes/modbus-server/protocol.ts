// Checks a request before modbus-serial sees it. The library waits for frames of up to 64 kB, never answers a malformed
// request or one for coils, and gives the wrong exception or an illegal reply for a quantity out of range.
import { EXCEPTION, EXCEPTION_FLAG, FUNCTION_CODE } from "../../lib/protocol/modbus/rtu";
import { HOLDING_COUNT } from "./registers";

/** The transaction id, the protocol id and the length. The unit id and the function code follow. */
const HEADER_BYTES = 6;
const MAX_LENGTH = 254;
const MAX_READ = 125;
/** The size of a read, and of a write of one register. */
const SHORT_BYTES = 12;

/** An exception reply. modbus-serial looks for `modbusErrorCode` on what a handler throws. */
export class ModbusException extends Error {
  constructor(readonly modbusErrorCode: number) {
    super(`Modbus exception ${modbusErrorCode}`);
  }
}

/** The first request in `bytes`, or `null` while it is incomplete. Throws if they are not Modbus TCP. */
export function firstFrame(bytes: Buffer): Buffer | null {
  if (bytes.length < HEADER_BYTES) return null;
  const length = bytes.readUInt16BE(4);
  if (bytes.readUInt16BE(2) !== 0 || length < 2 || length > MAX_LENGTH) throw new Error("not Modbus TCP");
  return bytes.length < HEADER_BYTES + length ? null : bytes.subarray(0, HEADER_BYTES + length);
}

/** Throws the exception that a request deserves. Gives a write's values by address, or `null` for a read. */
export function checkRequest(frame: Buffer, allowWrites: boolean): Map<number, number> | null {
  const { readHoldingRegisters, readInputRegisters, writeRegister, writeRegisters } = FUNCTION_CODE;
  const code = frame[7];
  const isRead = code === readHoldingRegisters || code === readInputRegisters;
  demand(isRead || (allowWrites && (code === writeRegister || code === writeRegisters)), "illegalFunction");
  demand(frame.length >= SHORT_BYTES, "illegalValue");
  const address = frame.readUInt16BE(8);
  const count = code === writeRegister ? 1 : frame.readUInt16BE(10);
  const isWhole =
    code === writeRegisters
      ? frame[SHORT_BYTES] === 2 * count && frame.length === SHORT_BYTES + 1 + 2 * count
      : frame.length === SHORT_BYTES;
  demand(isWhole && count >= 1 && count <= MAX_READ, "illegalValue");
  demand(address + count <= (code === readInputRegisters ? 0x10000 : HOLDING_COUNT), "illegalAddress");
  if (isRead) return null;
  const values = frame.subarray(-2 * count);
  return new Map(Array.from({ length: count }, (_, i) => [address + i, values.readUInt16BE(2 * i)]));
}

export function exceptionReply(frame: Buffer, error: unknown): Buffer {
  const code = error instanceof ModbusException ? error.modbusErrorCode : EXCEPTION.deviceFailure;
  return Buffer.from([
    ...frame.subarray(0, 5),
    3,
    frame.readUInt8(6),
    frame.readUInt8(7) | EXCEPTION_FLAG,
    code,
  ]);
}

function demand(holds: boolean, exception: keyof typeof EXCEPTION): void {
  if (!holds) throw new ModbusException(EXCEPTION[exception]);
}
