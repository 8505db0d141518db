import type { Clock } from "../../core/clock";
import { crc16 } from "../crc16";
import {
  EXCEPTION_BYTES,
  EXCEPTION_FLAG,
  FUNCTION_CODE,
  isGatewayException,
  isMultipleWrite,
  isRead,
  isSingleWrite,
  READ_REPLY_OVERHEAD,
  SHORT_FRAME_BYTES,
} from "./rtu";

/**
 * A request is forgotten after this time, or after this many newer requests. A later reply counts as another
 * master's.
 */
const REMEMBERED = { ms: 10_000, requests: 256 };
/** Another master has left the line once it has been silent for this long. */
const FOREIGN_QUIET_MS = 60_000;
const MAX_FRAME_BYTES = 256;
const NOTHING: Buffer = Buffer.alloc(0);

interface Sent {
  request: Buffer;
  replyBytes: number;
  at: number;
  hasEcho: boolean;
  hasReply: boolean;
  isTimedOut: boolean;
}

/** Accounts for every Modbus frame on a line: an echo, a reply in time, a late reply, or another master's. */
export class Traffic {
  /** By address: how long its latest late reply took. */
  readonly lateMs = new Map<number, number>();
  private readonly sent: Sent[] = [];
  /** When a frame last came that none of our requests explains. */
  private foreignAt = -Infinity;
  private unread: Buffer = NOTHING;
  private heardAt = 0;
  /** True right after a whole frame or a silence. At any other position, a valid CRC may be a coincidence. */
  private isAtFrameStart = true;
  /** The first frame may answer the node that had the line before a redeploy. */
  private isFirstFrame = true;

  constructor(readonly clock: Clock) {}

  get hasOtherMaster(): boolean {
    return this.clock.now() - this.foreignAt < FOREIGN_QUIET_MS;
  }

  noteRequest(request: Buffer, replyBytes: number): void {
    const at = this.clock.now();
    const { sent } = this;
    while (sent.length >= REMEMBERED.requests || at - (sent[0]?.at ?? at) > REMEMBERED.ms) sent.shift();
    sent.push({ request, replyBytes, at, hasEcho: false, hasReply: false, isTimedOut: false });
    if (this.unread.length === 0) this.isAtFrameStart = true;
  }

  /** The latest request has timed out. */
  noteTimeout(): void {
    // Stray bytes that look like the start of a long frame must not hide the frames behind them.
    for (let at = 1; at < this.unread.length; at++) {
      if (typeof this.frameAt(at) !== "number") continue;
      this.skip(at);
      this.readFrames();
      at = 0;
    }
    const latest = this.sent.at(-1);
    if (latest) latest.isTimedOut = true;
  }

  receive(chunk: Buffer): void {
    this.heardAt = this.clock.now();
    this.unread = this.unread.length === 0 ? chunk : Buffer.concat([this.unread, chunk]);
    this.readFrames();
  }

  private readFrames(): void {
    while (this.unread.length > 0) {
      const length = this.frameAt(0);
      if (length === "incomplete") return;
      if (length === "none") this.skip(1);
      else {
        const { unread } = this;
        const isAll = length === unread.length;
        this.account(isAll ? unread : unread.subarray(0, length));
        this.unread = isAll ? NOTHING : unread.subarray(length);
        this.isAtFrameStart = true;
      }
    }
  }

  private skip(bytes: number): void {
    this.unread = this.unread.subarray(bytes);
    this.isAtFrameStart = false;
  }

  /** The length of the frame that starts at that index of the unread bytes. */
  private frameAt(at: number): number | "incomplete" | "none" {
    const bytes = at === 0 ? this.unread : this.unread.subarray(at);
    if (bytes.length < EXCEPTION_BYTES) return "incomplete";
    const awaited = this.requestOf(bytes);
    // The start of an awaited reply can look like a whole request.
    if (awaited && isRead(bytes.readUInt8(1)) && bytes.length < awaited.replyBytes) return "incomplete";
    const lengths = possibleLengths(bytes);
    const whole = lengths.find((length) => length <= bytes.length && crc16(bytes, 0, length) === 0);
    return whole ?? (lengths.some((length) => length > bytes.length) ? "incomplete" : "none");
  }

  private account(frame: Buffer): void {
    const { isFirstFrame } = this;
    this.isFirstFrame = false;
    const answered = this.requestOf(frame);
    // The echo of a read can have the length and the first bytes of its reply.
    const isEcho = isRead(frame.readUInt8(1)) && answered?.request.equals(frame);
    if (answered && !isEcho && (frame.length === EXCEPTION_BYTES || frame.length === answered.replyBytes)) {
      answered.hasReply = true;
      if (answered.isTimedOut && !isGatewayException(frame))
        this.lateMs.set(frame.readUInt8(0), this.heardAt - answered.at);
      return;
    }
    const echoed = this.sent.findLast(({ request, hasEcho }) => !hasEcho && request.equals(frame));
    if (echoed) echoed.hasEcho = true;
    else if (this.isAtFrameStart && !isFirstFrame) this.foreignAt = this.heardAt;
  }

  /** The latest unanswered request whose reply would start with these bytes. */
  private requestOf(bytes: Buffer): Sent | undefined {
    return this.sent.findLast(({ request, replyBytes, hasReply }) => {
      if (hasReply || request[0] !== bytes[0]) return false;
      if (bytes[1] === (request.readUInt8(1) | EXCEPTION_FLAG)) return true;
      if (bytes[1] !== request[1]) return false;
      return isRead(request.readUInt8(1))
        ? bytes[2] === replyBytes - READ_REPLY_OVERHEAD
        : bytes.readUInt16BE(2) === request.readUInt16BE(2);
    });
  }
}

/** The lengths that a request or a reply can have if it starts with these bytes. Only standard functions have any. */
function possibleLengths(bytes: Buffer): number[] {
  const code = bytes.readUInt8(1);
  const fitting = (lengths: number[]): number[] => lengths.filter((length) => length <= MAX_FRAME_BYTES);
  if (isRead(code)) return fitting([READ_REPLY_OVERHEAD + bytes.readUInt8(2), SHORT_FRAME_BYTES]);
  if (isSingleWrite(code)) return [SHORT_FRAME_BYTES];
  if (isMultipleWrite(code)) return fitting([SHORT_FRAME_BYTES, 9 + (bytes[6] ?? 0)]);
  const isException = Object.values<number>(FUNCTION_CODE).includes(code ^ EXCEPTION_FLAG);
  return isException ? [EXCEPTION_BYTES] : [];
}
