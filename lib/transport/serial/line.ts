// A serial line as a driver sees it.
import type { Clock } from "../../core/clock";
import type { JobOptions } from "../../core/queue";
import type { SimulatedDevice } from "../../simulation/registry";
import type { Simulator } from "../../simulation/wire";
import type { PortListener } from "../port";

export type EchoMode = "auto" | "on" | "off";

/** The reason of a `TIMEOUT` that a gateway has reported. That request is no longer on its way. */
export const GATEWAY_GAVE_UP = "GATEWAY_GAVE_UP";

export interface Match<R> {
  value: R;
  /** How many of the bytes received belong to the reply. The rest count as skipped. */
  length: number;
}

export interface Exchange<R> {
  request: Buffer;
  /** From the moment the request has left the wire. Allow for the reply's own length with `wireMs`. */
  timeoutMs: number;
  /**
   * Looks for the reply in all that has come since the request, less the adapter's echo; `null` waits for
   * more. What it throws fails the exchange.
   */
  match(received: Buffer): Match<R> | null;
  /** Keeps receiving for this long after a match, and then calls `match` again with all the bytes. */
  lingerMs?: number;
  /** Each byte that comes while lingering starts `lingerMs` again, for a reply whose length is not known. */
  lingersUntilSilent?: boolean;
  /** The reply is a copy of the request, so it cannot be told from an echo by its content. */
  mirrored?: boolean;
  /** Called with the number of bytes since the previous exchange that were neither an echo nor the reply. */
  skipped?(count: number): void;
}

export interface LineJobOptions extends Omit<JobOptions, "owner"> {
  /**
   * The job switches something on or changes a setting, so it must not arrive after it has failed. A serial port drops
   * every request that times out. A gateway's connection must be reset for that, which is done only for these jobs.
   */
  mustNotBeLate?: boolean;
}

/** A job's access to the line, for as long as the job runs. */
export interface Turn {
  /** Fails with `TIMEOUT` or `PORT_CLOSED`. */
  exchange<R>(exchange: Exchange<R>): Promise<R>;
  write(bytes: Buffer): Promise<void>;
}

/** For state that belongs to a line rather than to one of its users. */
export interface LineTap {
  clock: Clock;
  /** The listener, which must not throw, gets every byte that arrives before an exchange does. */
  listen(this: void, listener: (chunk: Buffer) => void): void;
}

export interface Line {
  readonly name: string;
  readonly baudRate: number;
  /** True if the port's config sets the baud rate, or the port is a gateway. */
  readonly hasFixedBaudRate: boolean;
  readonly echo: EchoMode;
  readonly simulated: boolean;
  readonly isOpen: boolean;
  readonly isGateway: boolean;
  /** How long a gateway may stay busy with a request that gets no reply. 0 if it does not wait for replies. */
  readonly gatewayWaitMs: number;
  /** A further sentence, with its leading ". ", for a fault about silence on this line. It may be empty. */
  readonly silenceHint: string;
  /** How long that many bytes take on the wire. */
  wireMs(bytes: number): number;
  /** `data` gets every byte that arrives, replies and echoes too. */
  listen(listener: PortListener<Buffer>): void;
  /** Queues a job. A stop waits for the job that is running, so keep each to one exchange where possible. */
  run<R>(job: (turn: Turn) => Promise<R>, options: LineJobOptions): Promise<R>;
  /** Call it when a request that was sent with `write` has failed, so that it cannot arrive later. */
  discardUnsent(): void;
  /** For the only user of a line whose rate is not fixed. It takes its turn like a job. */
  setBaudRate(baudRate: number): Promise<void>;
  /**
   * Call it when switching off is not confirmed. It replaces the connection to a gateway, which may have stopped
   * serving it. With `unlessHeardSince`, it does so only if no byte has come since then, nor in the last second.
   */
  reconnect(options?: { unlessHeardSince: number }): void;
  /** Calls `make` once for the line, and gives all its users the same result. */
  shared<T>(make: (tap: LineTap) => T): T;
  /** Fails this user's waiting jobs. The last user to leave closes the port. */
  close(): Promise<void>;
}

/** What a driver asks of a line. */
export interface LineClaim {
  /** Nodes share a line only if they speak one protocol and claim different addresses. */
  protocol: string;
  /** It sends only Modbus RTU requests, so Modbus TCP can carry them. */
  isModbusMaster?: boolean;
  /** Without addresses, the whole line is claimed. */
  addresses?: readonly number[];
  /** The device's own rate, used unless the port sets one. */
  baudRate: number;
  /** The only rates the device can do. */
  baudRates?: readonly number[];
  /** Silence to keep before each request. */
  gapMs?(baudRate: number): number;
  /** After this long without a byte the port is reopened, in case it has failed without an error. */
  silenceMs?: number;
  /** Makes the device's side of a simulated line. */
  simulate(send: (bytes: Buffer) => void, simDevice: SimulatedDevice): Simulator<Buffer>;
}
