// modbus-serial's ServerTCP, with the limits that it lacks. By itself it takes any number of clients, starts a timer for
// every request that they send, and keeps every reply that they do not read.
import type { Server, Socket } from "node:net";
import type { IServiceVector, ServerTCP } from "modbus-serial/ServerTCP";
import { sleep, systemClock, type Timer } from "../../lib/core/clock";
import { ignore, messageOf } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import { checkRequest, exceptionReply, firstFrame } from "./protocol";

const MAX_CLIENTS = 8;
/** When all places are taken, a client that has sent no request for this long gives its place to a new one. */
const IDLE_MS = 10_000;
/** The clients take turns, and all together get one request served in this time. */
const TURN_MS = 5;
const RETRY_MS = 5000;

interface ServerOptions {
  host: string;
  tcpPort: number;
  allowWrites: boolean;
  read(kind: "input" | "holding", address: number, count: number): number[];
  write(values: Map<number, number>, client: string): Promise<unknown>;
}

/** The library has no public event for a new client. package.json pins its version for that reason. */
type Library = ServerTCP & { _server: Server };

export class ModbusServer {
  readonly clients = new Map<Socket, { address: string; heardAt: number }>();
  private library: Library;
  private retry: Timer | undefined;
  private nextTurn = -Infinity;
  private isClosed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: ServerOptions,
  ) {
    this.library = this.listen();
  }

  get isListening(): boolean {
    return this.library._server.listening;
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.retry?.cancel();
    return new Promise((resolve) => this.library.close(() => resolve()));
  }

  private listen(): Library {
    const { context, options } = this;
    const place = `${options.host}:${options.tcpPort}`;
    // The library tells these handlers apart by their number of parameters.
    const handlers: IServiceVector = {
      getInputRegister: (at: number) => options.read("input", at, 1)[0] as number,
      getHoldingRegister: (at: number) => options.read("holding", at, 1)[0] as number,
      getMultipleInputRegisters: (at: number, count: number) => options.read("input", at, count),
      getMultipleHoldingRegisters: (at: number, count: number) => options.read("holding", at, count),
      // A handler is not told which client writes, so `serve` carries a write out, and the library acknowledges it.
      setRegisterArray: ignore,
      setRegister: ignore,
    };
    // The package's index would load serialport and its native module.
    const Listener = require("modbus-serial/servers/servertcp") as typeof ServerTCP;
    const library = new Listener(handlers, { host: options.host, port: options.tcpPort }) as Library;
    library._server.on("connection", (socket) => this.admit(socket));
    library.on("initialized", () =>
      this.isClosed ? library.close(ignore) : context.recovered("LISTEN_FAILED", `listening on ${place}`),
    );
    library.on("serverError", (error) => {
      library.close(ignore);
      if (this.isClosed) return;
      const isTaken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      const problem = isTaken ? `${place} is in use` : `cannot listen on ${place}: ${messageOf(error)}`;
      context.fault("LISTEN_FAILED", `${problem}. The node tries again every ${RETRY_MS / 1000} s`);
      this.retry = context.clock.after(RETRY_MS, () => (this.library = this.listen()));
    });
    return library;
  }

  private admit(socket: Socket): void {
    const { clients, context } = this;
    const now = context.clock.now();
    if (clients.size >= MAX_CLIENTS) {
      const [quietest] = [...clients].sort(([, a], [, b]) => a.heardAt - b.heardAt);
      if (!quietest || now - quietest[1].heardAt < IDLE_MS) {
        context.warn(
          "TOO_MANY_CLIENTS",
          `${socket.remoteAddress} is refused: ${MAX_CLIENTS} clients are active`,
        );
        return void socket.destroy();
      }
      clients.delete(quietest[0].destroy());
    }
    const client = { address: socket.remoteAddress ?? "unknown", heardAt: now };
    clients.set(socket, client);
    // Garbage or a socket's error ends that connection and nothing else.
    void this.serve(socket, client)
      .catch(ignore)
      .finally(() => clients.delete(socket.destroy()));
  }

  /** Reads the socket in place of the library, one request at a time, so TCP holds back a client that floods. */
  private async serve(socket: Socket, client: { address: string; heardAt: number }): Promise<void> {
    const { clock } = this.context;
    const [toLibrary] = socket.listeners("data") as [(frame: Buffer) => void];
    socket.off("data", toLibrary).setNoDelay().allowHalfOpen = true;
    let bytes = Buffer.alloc(0);
    for await (const chunk of socket) {
      bytes = Buffer.concat([bytes, chunk as Buffer]);
      for (let frame = firstFrame(bytes); frame; frame = firstFrame(bytes)) {
        bytes = bytes.subarray(frame.length);
        client.heardAt = clock.now();
        this.nextTurn = Math.max(client.heardAt, this.nextTurn + TURN_MS);
        if (this.nextTurn > client.heardAt) await sleep(clock, this.nextTurn - client.heardAt);
        if (socket.destroyed || socket.writableNeedDrain) return;
        try {
          const values = checkRequest(frame, this.options.allowWrites);
          if (values) await this.options.write(values, client.address);
          toLibrary(frame);
          // The library replies from a timer of 0 ms, which fires before this one.
          await sleep(systemClock, 0);
        } catch (error) {
          socket.write(exceptionReply(frame, error));
        }
      }
    }
  }
}
