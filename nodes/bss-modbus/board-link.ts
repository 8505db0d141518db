import { BAD_CRC_EXCEPTION, MAX_FIRMWARE_READ } from "../../lib/bss/registers";
import { StationError } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import { retry } from "../../lib/device/retry";
import { type Diagnosis, type ModbusStats, trafficOf } from "../../lib/protocol/modbus/exchange";
import { ModbusMaster } from "../../lib/protocol/modbus/master";
import type { Access } from "../../lib/protocol/modbus/rationing";
import type { Traffic } from "../../lib/protocol/modbus/traffic";
import type { Line, LineJobOptions, Turn } from "../../lib/transport/serial/line";
import { BLOCK, type Block, markerBlock } from "./blocks";
import { type Deafness, deafnessOf } from "./deafness";
import { MAX_REPLY_MS } from "./fields";

export interface RequestOptions extends LineJobOptions {
  /** The most tries in all. Only a time-out or a garbled reply is tried again. */
  tries: number;
  /** The queue rank of the second and later tries. The default is `rank`. */
  retryRank?: number;
}

/** Whether registers agree with the last read. Registers that do not are read again before they are used. */
type Expectation = (registers: Buffer) => boolean;

const ANYTHING: Expectation = () => true;

/**
 * Modbus requests to one board.
 *
 * A reply does not say which request it answers, so a reply that comes after its time-out could be mistaken for a
 * later one. Their lengths tell them apart. After a time-out the next read is a marker: a status read with a length
 * not used lately. A board answers in order, so the marker's reply shows that no older reply is still to come. For
 * gateways that do not keep the order, each time-out also adds or removes the padding of the usual reads.
 *
 * A reply to another master can be mistaken for ours too. So unexpected registers are read again, with another
 * length and with time for a second reply to come.
 */
export class BoardLink {
  private readonly master: ModbusMaster;
  private readonly traffic: Traffic;
  private readonly deafness: Deafness;
  /** Counts the replies that went missing, and so sets the length of the next read. */
  private unanswered = 0;
  /** False from an unanswered request until a marker has been answered. */
  private inStep = true;

  /** `replyMs` is how long the board may take to start its reply. */
  constructor(
    readonly line: Line,
    private readonly address: number,
    replyMs: number,
  ) {
    this.traffic = trafficOf(line);
    this.deafness = deafnessOf(line);
    this.master = new ModbusMaster(line, address, {
      replyMs,
      maxReplyMs: MAX_REPLY_MS,
      observer: this.deafness,
      explainException,
      onUnanswered: () => {
        this.unanswered++;
        this.inStep = false;
      },
    });
  }

  get stats(): ModbusStats {
    return this.master.exchange.stats;
  }

  get diagnosis(): Diagnosis | null {
    return this.master.exchange.diagnosis;
  }

  get hasOtherMaster(): boolean {
    return this.traffic.hasOtherMaster;
  }

  /** Each request would hold a gateway for its whole time-out. */
  get isDeadBehindGateway(): boolean {
    return this.master.exchange.ration.isDead;
  }

  get isAmongDeafBoards(): boolean {
    return this.deafness.hasProof;
  }

  /** Gives two bytes for each register. */
  read(block: Block, options: RequestOptions, isExpected = ANYTHING): Promise<Buffer> {
    return this.confirming(options, isExpected, (turn, isOurs) =>
      this.inStep ? this.readBlock(turn, block, isOurs) : this.readMarker(turn).then(() => null),
    );
  }

  /** Reads a short block that ends with registers 72-75. */
  readStatus(options: RequestOptions, isExpected = ANYTHING): Promise<Buffer> {
    return this.confirming(options, isExpected, (turn, isOurs) =>
      this.inStep ? this.readBlock(turn, BLOCK.status, isOurs) : this.readMarker(turn, isOurs),
    );
  }

  /** Writes one value with function 6, or several with function 16. The caller must read them back. */
  async write(
    start: number,
    values: [number, ...number[]],
    options: RequestOptions,
    access: Access = "write",
  ): Promise<void> {
    await this.retrying(access, options, (turn) => this.master.writeRegisters(turn, start, values));
  }

  private async confirming(
    options: RequestOptions,
    isExpected: Expectation,
    read: (turn: Turn, isOurs?: Expectation) => Promise<Buffer | null>,
  ): Promise<Buffer> {
    const registers = await this.retrying("read", options, (turn) => read(turn));
    if (isExpected(registers)) return registers;
    return this.retrying("read", options, (turn) => read(turn, isExpected));
  }

  private async readMarker(turn: Turn, isOurs?: Expectation): Promise<Buffer> {
    const data = await this.readBlock(turn, markerBlock(this.unanswered), isOurs);
    this.inStep = true;
    return data;
  }

  private readBlock(turn: Turn, { start, count, padding }: Block, isOurs?: Expectation): Promise<Buffer> {
    const isPadded = (this.unanswered + (isOurs ? 1 : 0)) % 2 === 1;
    if (!isPadded) return this.readExactly(turn, start, count, isOurs);
    const first = Math.max(0, start - padding);
    const unpadded = (data: Buffer): Buffer =>
      data.subarray(2 * (start - first), 2 * (start - first + count));
    const isOursPadded = isOurs && ((data: Buffer) => isOurs(unpadded(data)));
    return this.readExactly(turn, first, count + padding, isOursPadded).then(unpadded);
  }

  private readExactly(turn: Turn, start: number, count: number, isOurs?: Expectation): Promise<Buffer> {
    if (count > MAX_FIRMWARE_READ) throw new RangeError(`a read of ${count} registers would crash the board`);
    return this.master.readRegisters(turn, start, count, isOurs);
  }

  /** Each try is queued separately, so that a stop can go between two tries. */
  private retrying<R>(
    access: Access,
    options: RequestOptions,
    job: (turn: Turn) => Promise<R | null>,
  ): Promise<R> {
    const mayRetry = (tries: number, { code }: StationError): boolean => {
      const mayBeDeaf = code === "TIMEOUT" && options.lane !== "urgent" && !this.diagnosis;
      return tries < options.tries || (mayBeDeaf && this.deafness.startTrial(this.address));
    };
    const deafPause = (): Promise<void> | undefined =>
      this.deafness.wait(this.address, options.lane === "urgent");
    return retry(mayRetry, (tries) => {
      const ranked = tries === 1 ? options : { ...options, rank: options.retryRank ?? options.rank };
      return this.master.exchange.ration.run(access, () => ranked, job, deafPause);
    });
  }
}

function explainException(code: number, text: string): StationError {
  if (code === BAD_CRC_EXCEPTION)
    return new StationError(
      "BAD_REPLY",
      `the request arrived garbled (exception ${hex(code)}). Check the wiring`,
    );
  return new StationError("REFUSED", `${text}. Is it a BSS V2 board?`, "MODBUS_EXCEPTION");
}
