import { crc16, withCrc } from "../protocol/crc16";
import { EXCEPTION, EXCEPTION_FLAG } from "../protocol/modbus/rtu";
import { FUNCTION, REGISTER_COUNT } from "./registers";

/** The 76 registers, as a slave sees them. Ranges are checked before they get here. */
export interface RegisterBank {
  /** All registers, two bytes each. */
  registers(): Buffer;
  /** Gives false, and changes nothing, if a register is read-only. */
  write(start: number, values: number[]): boolean;
}

/** The most registers in one request, by the Modbus standard. */
const MAX_READ = 125;
const MAX_WRITE = 123;
const FUNCTIONS: number[] = Object.values(FUNCTION);

export function exceptionReply(request: Buffer, code: number): Buffer {
  return withCrc([request.readUInt8(0), request.readUInt8(1) | EXCEPTION_FLAG, code]);
}

/** Carries out one whole request, whose address and CRC have been checked, and gives the reply. */
export function serve(request: Buffer, bank: RegisterBank): Buffer {
  const code = request.readUInt8(1);
  if (!FUNCTIONS.includes(code)) return exceptionReply(request, EXCEPTION.illegalFunction);
  if (!isWellFormed(request, code)) return exceptionReply(request, EXCEPTION.illegalValue);

  const start = request.readUInt16BE(2);
  const count = code === FUNCTION.writeOne ? 1 : request.readUInt16BE(4);
  if (start + count > REGISTER_COUNT) return exceptionReply(request, EXCEPTION.illegalAddress);
  if (code === FUNCTION.read) return readReply(request, bank.registers(), start, count);
  const first = code === FUNCTION.writeOne ? 4 : 7;
  const values = Array.from({ length: count }, (_, index) => request.readUInt16BE(first + 2 * index));
  return bank.write(start, values)
    ? withCrc(request.subarray(0, 6))
    : exceptionReply(request, EXCEPTION.illegalAddress);
}

function readReply(request: Buffer, registers: Buffer, start: number, count: number): Buffer {
  const end = 3 + 2 * count;
  const reply = Buffer.allocUnsafe(end + 2);
  reply.writeUInt16BE(request.readUInt16BE(0), 0);
  reply[2] = 2 * count;
  registers.copy(reply, 3, 2 * start, 2 * (start + count));
  reply.writeUInt16LE(crc16(reply, 0, end), end);
  return reply;
}

function isWellFormed(request: Buffer, code: number): boolean {
  if (request.length < 8) return false;
  const count = request.readUInt16BE(4);
  if (code === FUNCTION.writeOne) return request.length === 8;
  if (code === FUNCTION.read) return request.length === 8 && count >= 1 && count <= MAX_READ;
  return count >= 1 && count <= MAX_WRITE && request[6] === 2 * count && request.length === 9 + 2 * count;
}
