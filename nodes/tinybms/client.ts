import { type Clock, sleep } from "../../lib/core/clock";
import { hasCode, StationError } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import { type Lane, RequestQueue } from "../../lib/core/queue";
import type { Line } from "../../lib/transport/serial/line";
import { decodeEvents, type LoggedEvent } from "./events";
import { type Answer, type BmsQuery, CRC_ERROR, findAnswer, readBlock, readScattered } from "./protocol";
import { numberIn, type Registers } from "./registers";
import { type Block, BLOCKS, LIVE } from "./table";

export interface AskOptions {
  lane?: Lane;
  attempts?: number;
  /** Makes sure that the BMS is awake, then sends the request once only. */
  once?: boolean;
  /** Gets the version registers just before each attempt, and throws to call the request off. */
  checkVersion?: (registers: Registers) => void;
  /** Silence to keep afterwards. */
  restMs?: number;
}

/** A sleeping BMS loses the request that wakes it, and may take a second to wake. */
export const ATTEMPTS = 4;
const LONGEST_REPLY = 260;
/** Their addresses descend, and those of every other scattered read ascend. */
const MARKERS = [readScattered([33, 32]), readScattered([35, 34])] as const;
const VERSION_QUERY = readBlock(0x03, ...BLOCKS.version);

/**
 * Asks one thing at a time, and makes sure that the answer is to that question.
 *
 * Replies carry no sequence number and most no address, but they come in order. So whenever an earlier
 * reply could still come and pass for the next one, a marker is asked first. Its reply is like no other,
 * and once that is here the line holds nothing older.
 */
export class BmsClient {
  private readonly queue = new RequestQueue(() => this.rest());
  /** The head of the last reply, which may come twice. `null`: any reply may still come. */
  private lastHead: string | null = null;
  private marker: 0 | 1 = 0;
  private quietUntil = 0;

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
  ) {}

  ask<R>(query: BmsQuery<R>, options: AskOptions = {}): Promise<R> {
    const { lane = "command", restMs = 0 } = options;
    const converse = (): Promise<R> =>
      this.insist(query, options).finally(() => (this.quietUntil = this.clock.now() + restMs));
    return this.queue.add(converse, { lane });
  }

  read(block: Block, options?: AskOptions): Promise<Registers> {
    return this.ask(readBlock(0x03, ...block), options);
  }

  async readEvents(options?: AskOptions): Promise<LoggedEvent[]> {
    const log = await this.read(BLOCKS.events, options);
    // Read second: an event that is newer than the clock would seem 194 days old.
    const now = numberIn(await this.read(BLOCKS.lifetime, options), LIVE.lifetime);
    return decodeEvents([...log.values()], now);
  }

  close(): void {
    this.queue.reject(() => true, new StationError("CLOSED", "the node is closing"));
  }

  private rest(): Promise<void> | undefined {
    const ms = this.quietUntil - this.clock.now();
    return ms > 0 ? sleep(this.clock, Math.ceil(ms)) : undefined;
  }

  private async insist<R>(query: BmsQuery<R>, options: AskOptions): Promise<R> {
    const { attempts = ATTEMPTS, once = false, checkVersion } = options;
    for (let attempt = 1; ; attempt++) {
      let isSent = false;
      try {
        if (checkVersion) {
          await this.clearLineFor(VERSION_QUERY);
          checkVersion(await this.request(VERSION_QUERY));
        }
        await (once ? this.passMarker() : this.clearLineFor(query));
        isSent = true;
        return await this.request(query);
      } catch (error) {
        if (!hasCode(error, "TIMEOUT", "BAD_REPLY")) throw error;
        if (once && isSent) throw advise(error, "The BMS may have carried it out, so it was not repeated");
        if (attempt >= attempts)
          throw advise(error, `Check the cable, and that the BMS has power${this.gatewayHint}`);
      }
    }
  }

  private get gatewayHint(): string {
    return this.line.isGateway ? `. A slow gateway needs a higher timeoutMs${this.line.silenceHint}` : "";
  }

  private async clearLineFor({ head }: BmsQuery<unknown>): Promise<void> {
    if (this.lastHead === null || this.lastHead === head.join()) await this.passMarker();
  }

  private async passMarker(): Promise<void> {
    const marker = MARKERS[this.marker];
    // A refusal names no registers, so it may be an old one.
    await this.exchange(marker, false);
    this.marker = this.marker === 0 ? 1 : 0;
  }

  private async request<R>(query: BmsQuery<R>): Promise<R> {
    const answer = await this.exchange(query, true);
    if ("result" in answer) {
      this.lastHead = query.head.join();
      return answer.result;
    }
    const command = `command ${hex(query.request.readUInt8(1))}`;
    if (answer.error === CRC_ERROR) throw new StationError("BAD_REPLY", `${command} reached the BMS damaged`);
    const text = `the BMS refused ${command} with error ${hex(answer.error)}. Check the addresses and values`;
    throw new StationError("REFUSED", text);
  }

  private exchange<R>(query: BmsQuery<R>, takesRefusal: boolean): Promise<Answer<R>> {
    this.lastHead = null;
    const exchange = {
      request: query.request,
      timeoutMs: this.timeoutMs + this.line.wireMs(query.size === "counted" ? LONGEST_REPLY : query.size),
      match: (received: Buffer) => findAnswer(query, received, takesRefusal),
    };
    return this.line.run((turn) => turn.exchange(exchange), { lane: "command" });
  }
}

function advise(error: StationError, advice: string): StationError {
  return new StationError(error.code, `${error.message}. ${advice}`);
}
