import { EXCEPTION, EXCEPTION_FLAG } from "../../bss/registers";
import type { Clock } from "../../core/clock";
import { hasCode, StationError } from "../../core/errors";
import type { Line, LineTap, Match, Turn } from "../../transport/serial/line";
import { Deafness } from "../../../nodes/bss-modbus/deafness";
import { countMissingBytes, findReplies, findReply, replyLength } from "../../../nodes/bss-modbus/protocol";
import { Traffic } from "./traffic";

export interface BoardStats {
  requests: number;
  timeouts: number;
  crcErrors: number;
  /** Replies that came without their first bytes. */
  cutReplies: number;
  exceptions: number;
  skippedBytes: number;
}

/** Why a board that sends bytes still cannot be read, with the remedy. */
export interface Diagnosis {
  cause: "cut" | "late";
  text: string;
}

/** What the masters of one line know about it together. */
export interface LineKnowledge {
  clock: Clock;
  traffic: Traffic;
  deafness: Deafness;
}

/** How long a second reply to one request is awaited, besides its time on the wire. */
const SECOND_REPLY_MS = 50;
const GATEWAY_EXCEPTIONS: unknown[] = [EXCEPTION.gatewayNoPath, EXCEPTION.gatewayNoReply];

function learnAbout({ clock, listen }: LineTap): LineKnowledge {
  const traffic = new Traffic(clock);
  listen((chunk) => traffic.receive(chunk));
  return { clock, traffic, deafness: new Deafness(clock) };
}

export const knowledgeOf = (line: Line): LineKnowledge => line.shared(learnAbout);

/** Sends one frame at a time to one board, and tells apart the ways in which its reply can fail. */
export class BoardExchange {
  readonly stats: BoardStats = {
    requests: 0,
    timeouts: 0,
    crcErrors: 0,
    cutReplies: 0,
    exceptions: 0,
    skippedBytes: 0,
  };
  private readonly known: LineKnowledge;
  private missingBytes = 0;

  /** `replyMs` is how long the board may take to start its reply. */
  constructor(
    private readonly line: Line,
    private readonly address: number,
    private readonly replyMs: number,
  ) {
    this.known = knowledgeOf(line);
  }

  /** From what was heard of the board since its last good reply. */
  get diagnosis(): Diagnosis | null {
    const { missingBytes, replyMs } = this;
    const lateMs = this.known.traffic.lateMs.get(this.address);
    if (missingBytes > 0) {
      const lost = missingBytes === 1 ? "first byte is" : `first ${missingBytes} bytes are`;
      const remedy =
        "The adapter is slow to switch from sending to receiving: use one that switches in hardware";
      return { cause: "cut", text: `bytes come, but each reply is cut: its ${lost} missing. ${remedy}` };
    }
    if (lateMs === undefined) return null;
    const enough = Math.ceil((2 * lateMs) / 50) * 50;
    const text = `replies come after ${Math.round(lateMs)} ms, and replyMs is ${replyMs}. Raise replyMs to ${enough}`;
    return { cause: "late", text };
  }

  /** With `isOurs` it waits for further replies, and that picks ours if they differ. */
  async run(turn: Turn, request: Buffer, isOurs?: (reply: Buffer) => boolean): Promise<Buffer> {
    const { clock, traffic, deafness } = this.known;
    const length = replyLength(request);
    const sentAt = clock.now();
    let heard: Buffer = Buffer.alloc(0);
    this.stats.requests++;
    traffic.noteRequest(request);
    try {
      const reply = await turn.exchange({
        request,
        timeoutMs: this.replyMs + this.line.wireMs(length),
        lingerMs: isOurs && SECOND_REPLY_MS + this.line.wireMs(length),
        mirrored: length === request.length,
        skipped: (count) => (this.stats.skippedBytes += count),
        match: (received) => matchReply((heard = received), request, isOurs),
      });
      deafness.answered(this.address, sentAt);
      traffic.lateMs.delete(this.address);
      this.missingBytes = 0;
      return reply;
    } catch (error) {
      if (!hasCode(error, "TIMEOUT")) throw error;
      traffic.noteTimeout();
      throw this.explainTimeout(error, request, heard, sentAt);
    }
  }

  private explainTimeout(error: StationError, request: Buffer, heard: Buffer, sentAt: number): StationError {
    const search = findReply(heard, request);
    this.missingBytes = countMissingBytes(heard, request);
    if (this.missingBytes > 0) {
      this.stats.cutReplies++;
      return new StationError("BAD_REPLY", this.diagnosis?.text ?? error.message, "REPLY_CUT");
    }
    if (!search.frame && search.corrupt) {
      this.stats.crcErrors++;
      return new StationError("BAD_REPLY", "the reply failed its CRC. Check the wiring and the termination");
    }
    this.stats.timeouts++;
    this.known.deafness.timedOut(this.address, sentAt);
    const text = this.diagnosis?.text ?? `${error.message}. Check the board's power, address and cable`;
    return new StationError("TIMEOUT", text);
  }
}

function matchReply(
  received: Buffer,
  request: Buffer,
  isOurs?: (reply: Buffer) => boolean,
): Match<Buffer> | null {
  const { frame } = findReply(received, request);
  if (!frame) return null;
  if (frame.readUInt8(1) & EXCEPTION_FLAG && GATEWAY_EXCEPTIONS.includes(frame[2]))
    throw new StationError("TIMEOUT", "the gateway got no reply");
  const replies = isOurs ? findReplies(received, request) : [frame];
  const isWhole = (reply: Buffer): boolean => reply.length === replyLength(request);
  const value = replies.every((reply) => reply.equals(frame))
    ? frame
    : replies.find((reply) => isWhole(reply) && isOurs?.(reply));
  if (value) return { value, length: value.length };
  throw new StationError(
    "BAD_REPLY",
    "two different replies came to one request. Take the other master off the line",
  );
}
