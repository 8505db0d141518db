import { EXCEPTION_FLAG, FUNCTION, REGISTER } from "../../lib/bss/registers";
import { crc16 } from "../../lib/protocol/crc16";

/** Registers 72-75. The last two hold what was last written, which need not be what the pins do. */
export interface BoardStatus {
  present: boolean;
  packLost: boolean;
  emergency: boolean;
  charge: boolean;
}

export const STATUS_REGISTERS = 4;
export const EXCEPTION_BYTES = 5;
/** What a slow direction pin takes from a reply. Those three bytes follow from the request. */
const MAX_MISSING_BYTES = 3;

/** Reads the status from the end of any block of registers that ends with register 75. */
export function decodeStatus(registers: Buffer): BoardStatus {
  const isSet = (register: number): boolean =>
    registers.readUInt16BE(registers.length - 2 * (REGISTER.charge + 1 - register)) !== 0;
  return {
    present: isSet(REGISTER.present),
    packLost: isSet(REGISTER.packLost),
    emergency: isSet(REGISTER.emergency),
    charge: isSet(REGISTER.charge),
  };
}

/** The length of the normal reply to a request. */
export function replyLength(request: Buffer): number {
  return request[1] === FUNCTION.read ? 5 + 2 * request.readUInt16BE(4) : 8;
}

/** `corrupt`: something that began like the reply failed its CRC. */
export type Search = { frame: Buffer } | { frame: null; corrupt: boolean };

/** Looks for the reply to `request`, normal or exception, anywhere in `received`. */
export function findReply(received: Buffer, request: Buffer): Search {
  const address = request.readUInt8(0);
  const code = request.readUInt8(1);
  const normal = replyLength(request);
  let corrupt = false;

  // After a bad CRC the search goes on one byte later, as the true reply may start inside the false one.
  for (let at = received.indexOf(address); at >= 0; at = received.indexOf(address, at + 1)) {
    const isException = received[at + 1] === (code | EXCEPTION_FLAG);
    const isNormal =
      received[at + 1] === code && received[at + 2] === (code === FUNCTION.read ? normal - 5 : request[2]);
    if (!isException && !isNormal) continue;
    const end = at + (isException ? EXCEPTION_BYTES : normal);
    if (end > received.length) break;
    if (crc16(received, at, end) !== 0) corrupt = true;
    else if (isException || code === FUNCTION.read || received.compare(request, 2, 6, at + 2, at + 6) === 0) {
      return { frame: received.subarray(at, end) };
    }
  }
  return { frame: null, corrupt };
}

/** Every reply in `received` that could answer `request`. */
export function findReplies(received: Buffer, request: Buffer): Buffer[] {
  const { frame } = findReply(received, request);
  if (!frame) return [];
  const end = frame.byteOffset - received.byteOffset + frame.length;
  return [frame, ...findReplies(received.subarray(end), request)];
}

/** If `received` ends with the reply less its first 1 to 3 bytes: how many are missing. Otherwise 0. */
export function countMissingBytes(received: Buffer, request: Buffer): number {
  const length = replyLength(request);
  const start = Buffer.from(request.subarray(0, MAX_MISSING_BYTES));
  if (request[1] === FUNCTION.read) start[2] = length - 5;
  for (let missing = 1; missing <= MAX_MISSING_BYTES; missing++) {
    const rest = received.subarray(missing - length);
    if (rest.length + missing === length && crc16(Buffer.concat([start.subarray(0, missing), rest])) === 0)
      return missing;
  }
  return 0;
}

export interface Intent {
  /** Our latch holds a stop for this slot. */
  stopped: boolean;
  /** A release has not reached the board yet. */
  releasing: boolean;
  /** Charging was on, and registers 74 and 75 have not both read 0 since. */
  relayMayBeClosed: boolean;
  /** 74 = 1 was acknowledged during this attempt. */
  stopSent: boolean;
}

export type OffStep = "open-relay" | "clear-stop" | "set-stop" | "done";

/**
 * The next write on the way to a board that is off, and stopped or not as intended.
 *
 * The published firmware freezes the relay while register 74 is set. So 74 is set only once 75 has been read
 * back as 0, and a relay that was frozen closed is opened by clearing 74 for a moment.
 */
export function nextOffStep(status: BoardStatus, intent: Intent): OffStep {
  if (status.charge) return "open-relay";
  if (status.emergency) {
    return intent.relayMayBeClosed || (intent.releasing && !intent.stopped) ? "clear-stop" : "done";
  }
  // With no pack the firmware wipes register 74 at once. The stop is sent again when one comes.
  return intent.stopped && (status.present || !intent.stopSent) ? "set-stop" : "done";
}
