// Finds Modbus RTU frames on a line that is shared with other boards. Adapters split and join frames, so the
// gaps between frames cannot be seen. The frames of all devices are found by their length and CRC instead.
import { crc16 } from "../../lib/protocol/crc16";
import {
  EXCEPTION_FLAG,
  FUNCTION_CODE,
  isMultipleWrite,
  isRead,
  isSingleWrite,
  isWrite,
} from "../../lib/protocol/modbus/rtu";

export const BROADCAST = 0;
/** A transceiver that stops driving the line can leave one stray byte after a frame. */
export const MAX_TRAILING = 1;

/** A reply has three bytes before its data. A frame after fewer stray bytes than that cannot be a reply's data. */
const MAX_LEADING = 2;
const MIN_FRAME = 4;
const MAX_FRAME = 256;
const LAST_ADDRESS = 247;
const BIT_FUNCTIONS: number[] = [
  FUNCTION_CODE.readCoils,
  FUNCTION_CODE.readDiscreteInputs,
  FUNCTION_CODE.writeCoils,
];

export interface ModbusFrame {
  bytes: Buffer;
  /** Also true for the reply to a single write, which is a copy of its request. */
  isRequest: boolean;
  /** How many bytes were skipped between the previous frame and this one. */
  skipped: number;
  /** How many bytes have already arrived after this frame. */
  following: number;
}

interface FrameLayout {
  length: number;
  isRequest: boolean;
}

const request = (length: number): FrameLayout => ({ length, isRequest: true });
const reply = (length: number): FrameLayout => ({ length, isRequest: false });

/** How many data bytes go with the count in a request. */
function dataLength(frame: Buffer): number {
  const count = frame.readUInt16BE(4);
  return BIT_FUNCTIONS.includes(frame.readUInt8(1)) ? Math.ceil(count / 8) : 2 * count;
}

/**
 * The layouts that a frame with this start can have, likeliest first, or `null` if its function gives no length.
 */
function layoutsOf(start: Buffer, lastRequest: Buffer | null): FrameLayout[] | null {
  const code = start.readUInt8(1);
  if (code & EXCEPTION_FLAG) return [reply(5)];
  if (isSingleWrite(code)) return [request(8)];
  if (isMultipleWrite(code)) {
    const announced = start[6];
    if (announced === undefined) return [reply(8)];
    return announced === dataLength(start) ? [request(9 + announced), reply(8)] : [reply(8)];
  }
  if (!isRead(code)) return null;
  const forms = [request(8), reply(5 + start.readUInt8(2))];
  const isAwaited =
    lastRequest?.length === 8 &&
    lastRequest.readUInt16BE(0) === start.readUInt16BE(0) &&
    dataLength(lastRequest) === start[2];
  return isAwaited ? forms.reverse() : forms;
}

function canStartFrame(start: Buffer): boolean {
  const address = start.readUInt8(0);
  if (address === BROADCAST) return isWrite(start.readUInt8(1));
  return address <= LAST_ADDRESS;
}

/** Turns the bytes that one slave hears into frames. It holds back 264 bytes at most. */
export class FrameReader {
  private held: Buffer = Buffer.alloc(0);
  private lastRequest: Buffer | null = null;
  private skipped = 0;
  /** Bytes skipped since the last frame or silence, either of which shows where a frame starts. */
  private skippedSinceStart = 0;

  constructor(private readonly address: number) {}

  /** Whether the reader holds or has skipped bytes, so that a silence on the line would change its state. */
  get isUnsettled(): boolean {
    return this.held.length > 0 || this.skippedSinceStart > 0;
  }

  push(chunk: Buffer): ModbusFrame[] {
    this.held = Buffer.concat([this.held, chunk]);
    return this.scan(false);
  }

  /** Call it when the line has fallen silent. Bytes that are not a whole frame by then are dropped. */
  silence(): ModbusFrame[] {
    const frames = this.scan(true);
    this.skippedSinceStart = 0;
    return frames;
  }

  private scan(isSilent: boolean): ModbusFrame[] {
    const frames: ModbusFrame[] = [];
    while (this.held.length >= (isSilent ? 1 : MIN_FRAME)) {
      const form = this.identify(isSilent);
      if (form === "wait") break;
      if (form) frames.push(this.take(form));
      else this.skip();
    }
    return frames;
  }

  private identify(isSilent: boolean): FrameLayout | "wait" | null {
    const { held } = this;
    if (held.length < MIN_FRAME || !canStartFrame(held)) return null;
    const forms = layoutsOf(held, this.lastRequest);
    for (const form of forms ?? []) {
      if (form.length > held.length) {
        if (!isSilent) return "wait";
      } else if (crc16(held, 0, form.length) === 0) return this.confirm(form, isSilent);
    }
    return this.identifyByEnd(forms === null && this.skippedSinceStart <= MAX_LEADING, isSilent);
  }

  /**
   * After garbage, what looks like a request may be the data of a damaged frame. A real request is followed by
   * silence.
   */
  private confirm(form: FrameLayout, isSilent: boolean): FrameLayout | "wait" | null {
    const isForUs = form.isRequest && [this.address, BROADCAST].includes(this.held.readUInt8(0));
    if (!isForUs || this.skippedSinceStart <= MAX_LEADING) return form;
    if (this.held.length - form.length > MAX_TRAILING) return null;
    return isSilent ? form : "wait";
  }

  /**
   * An unknown function, or a malformed request for this board, counts as a frame if its CRC is the last thing
   * received.
   */
  private identifyByEnd(isUnknownFunction: boolean, isSilent: boolean): FrameLayout | "wait" | null {
    const { held } = this;
    if (held.length > MAX_FRAME || !(isUnknownFunction || held[0] === this.address)) return null;
    if ((isUnknownFunction || isSilent) && crc16(held) === 0)
      return { length: held.length, isRequest: held.readUInt8(1) < EXCEPTION_FLAG };
    return isSilent ? null : "wait";
  }

  private take({ length, isRequest }: FrameLayout): ModbusFrame {
    const { skipped } = this;
    const bytes = this.held.subarray(0, length);
    this.held = this.held.subarray(length);
    this.lastRequest = isRequest ? bytes : null;
    this.skipped = this.skippedSinceStart = 0;
    return { bytes, isRequest, skipped, following: this.held.length };
  }

  private skip(): void {
    this.held = this.held.subarray(1);
    this.skipped++;
    this.skippedSinceStart++;
  }
}
