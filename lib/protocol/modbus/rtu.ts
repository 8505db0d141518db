// Modbus RTU frames: the codes, the lengths of replies, and finding a reply among other bytes.
import { crc16 } from "../crc16";

export const FUNCTION_CODE = {
  readCoils: 0x01,
  readDiscreteInputs: 0x02,
  readHoldingRegisters: 0x03,
  readInputRegisters: 0x04,
  writeCoil: 0x05,
  writeRegister: 0x06,
  writeCoils: 0x0f,
  writeRegisters: 0x10,
} as const;

/** Set in the function code of an exception reply. */
export const EXCEPTION_FLAG = 0x80;
export const EXCEPTION = {
  illegalFunction: 0x01,
  illegalAddress: 0x02,
  illegalValue: 0x03,
  deviceFailure: 0x04,
  /** From a Modbus TCP gateway, in place of the device's reply. */
  gatewayNoPath: 0x0a,
  gatewayNoReply: 0x0b,
} as const;

/** The names that the Modbus specification gives its exception codes. */
const EXCEPTION_NAMES: Partial<Record<number, string>> = {
  0x01: "Illegal function",
  0x02: "Illegal data address",
  0x03: "Illegal data value",
  0x04: "Server device failure",
  0x05: "Acknowledge",
  0x06: "Server device busy",
  0x08: "Memory parity error",
  0x0a: "Gateway path unavailable",
  0x0b: "Gateway target device failed to respond",
};

export const describeException = (code: number): string =>
  `Modbus exception ${code}: ${EXCEPTION_NAMES[code] ?? "Not a standard code"}`;

export const EXCEPTION_BYTES = 5;
/** The length of every read request, of every reply to a write, and of a request that writes one value. */
export const SHORT_FRAME_BYTES = 8;
/** A read's reply has these besides its data: the address, the function code, the byte count and the CRC. */
export const READ_REPLY_OVERHEAD = 5;
/**
 * An adapter that switches direction slowly cuts off the start of a reply. Up to this many bytes can be
 * inferred from the request.
 */
const MAX_MISSING_BYTES = 3;

export const isRead = (code: number): boolean =>
  code >= FUNCTION_CODE.readCoils && code <= FUNCTION_CODE.readInputRegisters;
export const isSingleWrite = (code: number): boolean =>
  code === FUNCTION_CODE.writeCoil || code === FUNCTION_CODE.writeRegister;
export const isMultipleWrite = (code: number): boolean =>
  code === FUNCTION_CODE.writeCoils || code === FUNCTION_CODE.writeRegisters;
export const isWrite = (code: number): boolean => isSingleWrite(code) || isMultipleWrite(code);

export const isExceptionReply = (reply: Buffer): boolean => (reply.readUInt8(1) & EXCEPTION_FLAG) !== 0;

/** Whether a gateway has sent this in place of the device's reply. */
export const isGatewayException = (reply: Buffer): boolean =>
  isExceptionReply(reply) && (reply[2] === EXCEPTION.gatewayNoPath || reply[2] === EXCEPTION.gatewayNoReply);

/** The silence between frames: 3.5 characters of 11 bits, and a fixed 1.75 ms above 19200 baud. */
export function frameGapMs(baudRate: number): number {
  return baudRate > 19200 ? 1.75 : (3.5 * 11 * 1000) / baudRate;
}

/** The length of the normal reply to a standard read or write. For another function the caller must know it. */
export function replyLength(request: Buffer): number {
  const code = request.readUInt8(1);
  if (!isRead(code)) return SHORT_FRAME_BYTES;
  const count = request.readUInt16BE(4);
  return READ_REPLY_OVERHEAD + (code <= FUNCTION_CODE.readDiscreteInputs ? Math.ceil(count / 8) : 2 * count);
}

/** The first bytes of the normal reply, as far as the request gives them. */
function replyStart(request: Buffer, length: number): number[] {
  const [address, code] = [request.readUInt8(0), request.readUInt8(1)];
  if (isRead(code)) return [address, code, length - READ_REPLY_OVERHEAD];
  return isWrite(code) ? [address, code, request.readUInt8(2)] : [address, code];
}

/** `corrupt`: bytes that began like the reply failed their CRC. */
type ReplySearch = { frame: Buffer } | { frame: null; corrupt: boolean };

/** Looks for the reply to `request`, normal or exception, anywhere in `received`. */
export function findReply(received: Buffer, request: Buffer, length = replyLength(request)): ReplySearch {
  const [address, code] = [request.readUInt8(0), request.readUInt8(1)];
  const start = replyStart(request, length);
  let corrupt = false;

  // After a bad CRC the search goes on one byte later, as the true reply may start inside the false one.
  for (let at = received.indexOf(address); at >= 0; at = received.indexOf(address, at + 1)) {
    const isException = received[at + 1] === (code | EXCEPTION_FLAG);
    if (!isException && start.some((byte, index) => received[at + index] !== byte)) continue;
    const end = at + (isException ? EXCEPTION_BYTES : length);
    if (end > received.length) break;
    if (crc16(received, at, end) !== 0) corrupt = true;
    else if (isException || !isWrite(code) || received.compare(request, 2, 6, at + 2, at + 6) === 0) {
      return { frame: end - at === received.length ? received : received.subarray(at, end) };
    }
  }
  return { frame: null, corrupt };
}

/** Every reply in `received` that could answer `request`. */
export function findReplies(received: Buffer, request: Buffer, length: number): Buffer[] {
  const { frame } = findReply(received, request, length);
  if (!frame) return [];
  const end = frame.byteOffset - received.byteOffset + frame.length;
  return [frame, ...findReplies(received.subarray(end), request, length)];
}

/** If `received` ends with the reply less its first 1 to 3 bytes, gives how many are missing. Otherwise 0. */
export function countMissingBytes(received: Buffer, request: Buffer, length: number): number {
  const start = replyStart(request, length);
  const isWholeFrame = received.length >= length && crc16(received, received.length - length) === 0;
  if (isWholeFrame) return 0;
  for (let missing = 1; missing <= Math.min(MAX_MISSING_BYTES, start.length); missing++) {
    const rest = received.subarray(missing - length);
    if (rest.length + missing === length && crc16(Uint8Array.of(...start.slice(0, missing), ...rest)) === 0)
      return missing;
  }
  return 0;
}
