import { type Clock, sleep } from "../core/clock";
import { nodeClosing, StationError } from "../core/errors";
import { type Lane, RequestQueue } from "../core/queue";
import type { Line, Match } from "../transport/serial/line";
import { isLineError, retry } from "./retry";
import { SilenceWait } from "./silence-wait";

/** A request, and how to find its reply. */
export interface DeviceQuery<R> {
  request: Buffer;
  /** Queries whose replies cannot be told apart have the same key. A command byte is often enough. */
  replyKey: string;
  /** The most bytes that the reply can have. Their time on the wire is added to the time-out. */
  replyBytes: number;
  /** For a reply that may go on after its useful part: the line is held until it has been silent for this long. */
  silenceMs?: number;
  /** Looks for the reply in all that has come; `null` waits for more. A device's refusal is given as an error. */
  match(received: Buffer): Match<R | StationError> | null;
}

interface RequesterOptions {
  /** What messages call the device, such as "BMS". */
  name: string;
  /** How long the device may take to start a reply. */
  timeoutMs: number;
  /** Two harmless reads whose replies differ from each other's, and from that of every other query. */
  markers?: readonly [DeviceQuery<unknown>, DeviceQuery<unknown>];
}

export interface AskOptions {
  lane?: Lane;
  /** Among the devices of a shared line, the lowest rank goes first. */
  rank?: number;
  attempts?: number;
  /** Sends the request once only, for a command that must not be carried out twice. */
  once?: boolean;
  /** Runs just before each attempt, and throws to cancel the request. No other request comes between the two. */
  check?(ask: <R>(query: DeviceQuery<R>) => Promise<R>): Promise<void>;
  /** How long the device gets no further request afterwards. */
  restMs?: number;
  /** A shorter wait for the reply to start, in place of the time-out. */
  waitMs?: number;
}

/** A sleeping BMS loses the request that wakes it, and may take a second to wake. */
export const ATTEMPTS = 4;

/**
 * Asks a device one thing at a time, repeats what gets lost, and keeps a late reply from being mistaken for a later one.
 *
 * Replies carry no sequence number, but they come in order. So whenever an earlier reply could still come and
 * be mistaken for the next one, a marker is asked first: once its reply is here, the line holds nothing older. For a
 * device without markers, the line must first be silent for `timeoutMs`.
 */
export class Requester {
  /** How many bytes have come that were neither a reply nor an echo. */
  strayBytes = 0;
  private readonly queue = new RequestQueue(() => this.rest());
  private readonly silence: SilenceWait;
  /** The key of the last reply, which may come twice. `null`: any reply may still come. */
  private lastKey: string | null = null;
  private nextMarker: 0 | 1 = 0;
  private quietUntil = 0;
  /** The options of the request that is running. */
  private running: AskOptions = {};

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly options: RequesterOptions,
  ) {
    this.silence = new SilenceWait(clock, line, options.timeoutMs);
  }

  ask<R>(query: DeviceQuery<R>, options: AskOptions = {}): Promise<R> {
    const { lane = "command", restMs = 0 } = options;
    const job = (): Promise<R> =>
      this.askWithRetries(query, options).finally(() => (this.quietUntil = this.clock.now() + restMs));
    return this.queue.add(job, { lane });
  }

  /** Fails the requests that are waiting. */
  close(): void {
    this.queue.reject(() => true, nodeClosing());
  }

  private rest(): Promise<void> | undefined {
    const ms = this.quietUntil - this.clock.now();
    return ms > 0 ? sleep(this.clock, Math.ceil(ms)) : undefined;
  }

  private async askWithRetries<R>(query: DeviceQuery<R>, options: AskOptions): Promise<R> {
    const { attempts = ATTEMPTS, once = false } = options;
    this.running = options;
    let mayBeDone = false;
    const attempt = async (): Promise<R> => {
      await options.check?.((other) => this.clearLineFor(other).then(() => this.request(other)));
      // A marker also wakes a sleeping device, which would lose a request that is sent once only.
      await (once ? this.clearLine() : this.clearLineFor(query));
      mayBeDone = once;
      return this.request(query);
    };
    try {
      return await retry((tries) => tries < attempts && !mayBeDone, attempt);
    } catch (error) {
      if (!isLineError(error)) throw error;
      throw new StationError(error.code, `${error.message}. ${this.advice(mayBeDone)}`);
    }
  }

  private advice(mayBeDone: boolean): string {
    const { line } = this;
    const { name } = this.options;
    if (mayBeDone) return `The ${name} may have carried it out, so it was not repeated`;
    const gatewayHint = line.isGateway ? `. A slow gateway needs a higher timeoutMs${line.silenceHint}` : "";
    return `Check the cable, and that the ${name} has power${gatewayHint}`;
  }

  private async clearLineFor({ replyKey }: DeviceQuery<unknown>): Promise<void> {
    if (this.lastKey === null || this.lastKey === replyKey) await this.clearLine();
  }

  private async clearLine(): Promise<void> {
    const marker = this.options.markers?.[this.nextMarker];
    if (!marker) return this.silence.wait();
    await this.exchange(marker);
    this.nextMarker = this.nextMarker === 0 ? 1 : 0;
  }

  private async request<R>(query: DeviceQuery<R>): Promise<R> {
    const reply = await this.exchange(query);
    if (reply instanceof StationError) throw reply;
    this.lastKey = query.replyKey;
    return reply;
  }

  private exchange<R>(query: DeviceQuery<R>): Promise<R | StationError> {
    const { lane = "command", rank, waitMs } = this.running;
    this.lastKey = null;
    const exchange = {
      request: query.request,
      timeoutMs: waitMs ?? this.options.timeoutMs + this.line.wireMs(query.replyBytes),
      lingerMs: query.silenceMs,
      lingersUntilSilent: true,
      match: (received: Buffer) => query.match(received),
      skipped: (count: number) => void (this.strayBytes += count),
    };
    return this.line.run((turn) => turn.exchange(exchange), {
      lane: "command",
      rank,
      mustNotBeLate: lane === "command",
    });
  }
}
