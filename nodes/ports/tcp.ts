import { connect } from "node:net";
import type { Transport } from "../../lib/transport/port";

const CONNECT_MS = 5000;
const KEEP_ALIVE_MS = 10_000;
/** Requests that a stalled gateway has not taken must not pile up and arrive much later. */
const MAX_UNSENT_BYTES = 4096;

const IF_MODBUS_TCP =
  "If the gateway is in Modbus TCP mode, choose the transport modbus-tcp for Modbus boards, or make it transparent";

/** A transparent serial gateway: the same bytes, over TCP. `modeHint` is for one that is in another mode. */
export function tcpTransport(host: string, port: number, modeHint = IF_MODBUS_TCP): Transport<Buffer> {
  return {
    name: `${host}:${port}`,
    simulated: false,
    gateway: { silenceHint: modeHint },
    open: (events) =>
      new Promise((resolve, reject) => {
        const socket = connect({ host, port, noDelay: true, timeout: CONNECT_MS });
        let isUnanswered = false;
        const fail = (cause: string): void => {
          const error = new Error(
            isUnanswered
              ? `the gateway hung up without a reply. ${modeHint}. It may also be serving another client`
              : `${cause}. Check the gateway, its address and its port`,
          );
          socket.destroy();
          reject(error);
          events.lost(error);
        };
        socket.on("timeout", () => fail(`no connection within ${CONNECT_MS / 1000} s`));
        socket.on("error", (error: NodeJS.ErrnoException) => fail(error.message || String(error.code)));
        socket.on("close", () => fail("the gateway closed the connection"));
        socket.on("data", (chunk) => {
          isUnanswered = false;
          events.data(chunk);
        });
        socket.on("connect", () => {
          isUnanswered = true;
          socket.setTimeout(0).setKeepAlive(true, KEEP_ALIVE_MS);
          resolve({
            write(bytes) {
              if (socket.writableLength > MAX_UNSENT_BYTES)
                throw new Error("the gateway has stopped accepting data");
              socket.write(bytes);
            },
            // After an orderly close, the kernel would go on sending what the gateway has not acknowledged.
            close: () => void (socket.readyState === "open" ? socket.resetAndDestroy() : socket.destroy()),
          });
        });
      }),
  };
}
