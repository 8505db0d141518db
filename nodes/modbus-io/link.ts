import type { Clock } from "../../lib/core/clock";
import type { JobOptions } from "../../lib/core/queue";
import { retry } from "../../lib/device/retry";
import type { ModbusStats } from "../../lib/protocol/modbus/exchange";
import { ModbusMaster } from "../../lib/protocol/modbus/master";
import { isRead } from "../../lib/protocol/modbus/rtu";
import type { Line, LineJobOptions, Turn } from "../../lib/transport/serial/line";
import { MAX_REPLY_MS } from "./fields";
import type { BoardRequest } from "./protocol";

const ATTEMPTS = 3;
/** How long after its time-out a reply may still arrive. */
const LATE_REPLY_MS = 2000;

export interface SendOptions extends JobOptions {
  /** The board may not support the request, so it is not repeated after silence. */
  isOptional?: boolean;
  /** The board is offline, and a relay without a timer stays closed until the board answers this request. */
  isLeftOn?: boolean;
}

/** Sends requests to one board, and repeats those that get no reply. So every request must be safe to send twice. */
export class BoardLink {
  private readonly master: ModbusMaster;
  private misses = 0;
  private missedAt = -Infinity;
  /** The different reads that have been sent, by the function and the size of their reply. A board has only a few. */
  private readonly reads = new Map<string, Set<string>>();

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    { address, replyMs }: { address: number; replyMs: number },
  ) {
    const onUnanswered = (): void => void ([this.misses, this.missedAt] = [this.misses + 1, clock.now()]);
    this.master = new ModbusMaster(line, address, { replyMs, maxReplyMs: MAX_REPLY_MS, onUnanswered });
  }

  get stats(): ModbusStats {
    return this.master.exchange.stats;
  }

  /** `onTurn` runs just before each attempt is sent, and can throw to cancel the request. */
  send(
    request: BoardRequest,
    { isOptional, isLeftOn, ...job }: SendOptions,
    onTurn?: () => void,
  ): Promise<Buffer> {
    const isSilent = (): boolean => this.misses >= ATTEMPTS;
    const access = isRead(request.code) ? "read" : "write";
    const mustNotBeLate = access === "write" && job.lane !== "urgent";
    // The time-outs of a silent board must not keep the other boards from being read or switched off.
    const optionsNow = (): LineJobOptions =>
      isSilent() && job.lane === "urgent" ? { ...job, lane: "command", rank: 1 } : { ...job, mustNotBeLate };
    const rationedAs = isLeftOn ? "off" : isOptional ? "optional" : access;
    return retry(
      (tries, { code }) => tries < ATTEMPTS && !isSilent() && !(isOptional && code === "TIMEOUT"),
      () =>
        this.master.exchange.ration.run(rationedAs, optionsNow, (turn) =>
          this.exchange(turn, request, onTurn),
        ),
    );
  }

  private async exchange(turn: Turn, request: BoardRequest, onTurn?: () => void): Promise<Buffer> {
    const ask = (): Promise<Buffer> =>
      this.master.request(turn, request.code, request.data, request.resultBytes);
    const isAmbiguous = isRead(request.code) && this.noteRead(request) > 1;
    onTurn?.();
    const result = await ask();
    this.misses = 0;
    // A read's reply does not name its channels, so a late reply could be taken for that of another read of the
    // same size.
    return isAmbiguous && this.clock.now() - this.missedAt < LATE_REPLY_MS ? ask() : result;
  }

  /** Gives how many different reads have a reply like this one's. */
  private noteRead({ code, data, resultBytes }: BoardRequest): number {
    const form = `${code}/${resultBytes}`;
    const alike = this.reads.get(form) ?? new Set<string>();
    this.reads.set(form, alike.add(data.join()));
    return alike.size;
  }
}
