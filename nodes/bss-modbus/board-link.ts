import { BAD_CRC_EXCEPTION, MAX_FIRMWARE_READ } from "../../lib/bss/registers";
import { StationError } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import type { JobOptions } from "../../lib/core/queue";
import { retry } from "../../lib/device/retry";
import { type Diagnosis, type ModbusStats, trafficOf } from "../../lib/protocol/modbus/exchange";
import { ModbusMaster } from "../../lib/protocol/modbus/master";
import type { Traffic } from "../../lib/protocol/modbus/traffic";
import type { Line, Turn } from "../../lib/transport/serial/line";
import { BLOCK, type Block, markerBlock } from "./blocks";
import { type Deafness, deafnessOf } from "./deafness";

export interface RequestOptions extends JobOptions {
  /** How often to try in all, while the cause is the line's. */
  tries: number;
  /** The rank of the later tries, if it is another. */
  retryRank?: number;
}

/** Whether registers are as the last read leads one to expect. Others are read again before they count. */
export type Expectation = (registers: Buffer) => boolean;

const ANYTHING: Expectation = () => true;

/**
 * Modbus requests to one board.
 *
 * A reply does not say which request it answers, so one that comes after its time-out could pass for a
 * later one. Lengths tell them apart. After a time-out, the next read is of a length not used lately; since
 * a board answers in order, its reply shows that no older one is still to come. For gateways that do not
 * keep the order, each time-out also makes the usual reads longer by their padding, or shorter again.
 *
 * A reply to another master can pass for ours too. So an unexpected one is read again, with another length
 * and with time for a second reply to come.
 */
export class BoardLink {
  private readonly master: ModbusMaster;
  private readonly traffic: Traffic;
  private readonly deafness: Deafness;
  /** Counts the replies that went missing, and so sets the length of the next read. */
  private unanswered = 0;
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

  get isAmongDeafBoards(): boolean {
    return this.deafness.hasProof;
  }

  /** Two bytes for each register. */
  read(block: Block, options: RequestOptions, isExpected = ANYTHING): Promise<Buffer> {
    return this.confirming(options, isExpected, (turn, isOurs) =>
      this.inStep ? this.readBlock(turn, block, isOurs) : this.readMarker(turn).then(() => null),
    );
  }

  /** A short block that ends with registers 72-75. */
  readStatus(options: RequestOptions, isExpected = ANYTHING): Promise<Buffer> {
    return this.confirming(options, isExpected, (turn, isOurs) =>
      this.inStep ? this.readBlock(turn, BLOCK.status, isOurs) : this.readMarker(turn, isOurs),
    );
  }

  /** One value goes with function 06, several with function 16. A write counts only once it is read back. */
  async write(start: number, values: [number, ...number[]], options: RequestOptions): Promise<void> {
    await this.retrying(options, (turn) => this.master.writeRegisters(turn, start, values));
  }

  private async confirming(
    options: RequestOptions,
    isExpected: Expectation,
    read: (turn: Turn, isOurs?: Expectation) => Promise<Buffer | null>,
  ): Promise<Buffer> {
    const registers = await this.retrying(options, (turn) => read(turn));
    if (isExpected(registers)) return registers;
    return this.retrying(options, (turn) => read(turn, isExpected));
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
    return this.master.readRegisters(turn, "holding", start, count, isOurs);
  }

  /** Each try queues anew, so that a stop can go between two of them. */
  private retrying<R>(options: RequestOptions, job: (turn: Turn) => Promise<R | null>): Promise<R> {
    const mayRetry = (tries: number, { code }: StationError): boolean => {
      const mayBeDeaf = code === "TIMEOUT" && options.lane !== "urgent" && !this.diagnosis;
      return tries < options.tries || (mayBeDeaf && this.deafness.startTrial(this.address));
    };
    return retry(mayRetry, (tries) =>
      this.run(job, tries === 1 ? options : { ...options, rank: options.retryRank ?? options.rank }),
    );
  }

  /** Queues the job until it gives a result. A pause for deaf boards is kept without holding the line. */
  private async run<R>(job: (turn: Turn) => Promise<R | null>, options: JobOptions): Promise<R> {
    for (;;) {
      let pause: Promise<void> | undefined;
      const result = await this.line.run((turn) => {
        pause = this.deafness.wait(this.address, options.lane === "urgent");
        return pause ? Promise.resolve(null) : job(turn);
      }, options);
      if (result !== null) return result;
      await pause;
    }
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
