import { hasCode, StationError } from "../../core/errors";
import { GATEWAY_GAVE_UP, type Line, type LineTap, type Match, type Turn } from "../../transport/serial/line";
import { Ration } from "./rationing";
import { countMissingBytes, findReplies, findReply, isGatewayException, isRead } from "./rtu";
import { Traffic } from "./traffic";

export interface ModbusStats {
  requests: number;
  timeouts: number;
  crcErrors: number;
  /** Replies that came without their first bytes. */
  cutReplies: number;
  exceptions: number;
  skippedBytes: number;
}

/** Why a device that sends bytes still cannot be read, with the remedy. */
export interface Diagnosis {
  cause: "cut" | "late";
  text: string;
}

export interface ModbusRequest {
  frame: Buffer;
  /** The length of the normal reply. */
  replyBytes: number;
  /**
   * If set, the exchange waits for further replies. If they differ, this function tells our reply from one to
   * another master.
   */
  isOurs?: ((reply: Buffer) => boolean) | undefined;
}

export interface ExchangeOptions {
  /** How long the device may take to start its reply. */
  replyMs: number;
  /** The most that the node's field takes. No advice goes beyond it. */
  maxReplyMs?: number;
  /**
   * Called with the time of the request after each reply, and after each time-out in which no cut or garbled
   * reply came.
   */
  observer?: {
    answered(address: number, sentAt: number): void;
    timedOut(address: number, sentAt: number): void;
  };
}

/** How long a second reply to one request is awaited, besides its time on the wire. */
const SECOND_REPLY_MS = 50;
const NOTHING: Buffer = Buffer.alloc(0);

function watchTraffic({ clock, listen }: LineTap): Traffic {
  const traffic = new Traffic(clock);
  listen((chunk) => traffic.receive(chunk));
  return traffic;
}

/** The one `Traffic` that all masters of a line share. */
export const trafficOf = (line: Line): Traffic => line.shared(watchTraffic);

/** Sends one frame at a time to one device, and tells apart the ways in which its reply can fail. */
export class ModbusExchange {
  readonly stats: ModbusStats = {
    requests: 0,
    timeouts: 0,
    crcErrors: 0,
    cutReplies: 0,
    exceptions: 0,
    skippedBytes: 0,
  };
  readonly ration: Ration;
  private readonly traffic: Traffic;
  private missingBytes = 0;

  constructor(
    private readonly line: Line,
    private readonly address: number,
    private readonly options: ExchangeOptions,
  ) {
    this.traffic = trafficOf(line);
    this.ration = new Ration(line, address);
  }

  /** Based on the bytes received since the device's last good reply. */
  get diagnosis(): Diagnosis | null {
    const { missingBytes } = this;
    const { replyMs, maxReplyMs = Infinity } = this.options;
    const lateMs = this.traffic.lateMs.get(this.address);
    if (missingBytes > 0) {
      const lost = missingBytes === 1 ? "first byte is" : `first ${missingBytes} bytes are`;
      const remedy =
        "The adapter is slow to switch from sending to receiving: use one that switches in hardware";
      return { cause: "cut", text: `bytes come, but each reply is cut: its ${lost} missing. ${remedy}` };
    }
    if (lateMs === undefined) return null;
    const enough = Math.min(Math.ceil((2 * lateMs) / 50) * 50, maxReplyMs);
    const remedy =
      enough > Math.max(lateMs, replyMs)
        ? `Raise replyMs to ${enough}`
        : "No replyMs allows that much. Look for the delay in the gateway, the network or the board";
    const text = `replies come after ${Math.round(lateMs)} ms, and replyMs is ${replyMs}. ${remedy}`;
    return { cause: "late", text };
  }

  /** Gives the reply, which may be an exception. Fails with `TIMEOUT`, `BAD_REPLY` or `PORT_CLOSED`. */
  async run(turn: Turn, request: ModbusRequest): Promise<Buffer> {
    const { traffic } = this;
    const { frame, replyBytes, isOurs } = request;
    const code = frame.readUInt8(1);
    const sentAt = traffic.clock.now();
    let heard = NOTHING;
    this.stats.requests++;
    traffic.noteRequest(frame, replyBytes);
    try {
      const reply = await turn.exchange({
        request: frame,
        timeoutMs: Math.max(this.options.replyMs, this.line.gatewayWaitMs) + this.line.wireMs(replyBytes),
        lingerMs: isOurs && SECOND_REPLY_MS + this.line.wireMs(replyBytes),
        mirrored: replyBytes === frame.length && !isRead(code),
        skipped: (count) => (this.stats.skippedBytes += count),
        match: (received) => matchReply((heard = received), request),
      });
      this.options.observer?.answered(this.address, sentAt);
      this.ration.answered(sentAt);
      traffic.lateMs.delete(this.address);
      this.missingBytes = 0;
      return reply;
    } catch (error) {
      if (!hasCode(error, "TIMEOUT")) throw error;
      traffic.noteTimeout();
      this.ration.timedOut(sentAt);
      throw this.explainTimeout(error, request, heard, sentAt);
    }
  }

  private explainTimeout(
    error: StationError,
    request: ModbusRequest,
    heard: Buffer,
    sentAt: number,
  ): StationError {
    const search = findReply(heard, request.frame, request.replyBytes);
    this.missingBytes = countMissingBytes(heard, request.frame, request.replyBytes);
    if (this.missingBytes > 0) {
      this.stats.cutReplies++;
      return new StationError("BAD_REPLY", this.diagnosis?.text ?? error.message, "REPLY_CUT");
    }
    if (!search.frame && search.corrupt) {
      this.stats.crcErrors++;
      return new StationError("BAD_REPLY", "the reply failed its CRC. Check the wiring and the termination");
    }
    this.stats.timeouts++;
    this.options.observer?.timedOut(this.address, sentAt);
    const text = this.diagnosis?.text ?? `${error.message}. Check the board's power, address and cable`;
    return new StationError("TIMEOUT", text);
  }
}

function matchReply(
  received: Buffer,
  { frame: request, replyBytes, isOurs }: ModbusRequest,
): Match<Buffer> | null {
  const { frame } = findReply(received, request, replyBytes);
  if (!frame) return null;
  if (isGatewayException(frame))
    throw new StationError("TIMEOUT", "the gateway got no reply", GATEWAY_GAVE_UP);
  if (!isOurs) return { value: frame, length: frame.length };
  const replies = findReplies(received, request, replyBytes);
  const isWhole = (reply: Buffer): boolean => reply.length === replyBytes;
  const value = replies.every((reply) => reply.equals(frame))
    ? frame
    : replies.find((reply) => isWhole(reply) && isOurs(reply));
  if (value) return { value, length: value.length };
  throw new StationError(
    "BAD_REPLY",
    "two different replies came to one request. Take the other master off the line",
  );
}
