const assert = require("node:assert/strict");
const { once } = require("node:events");
const net = require("node:net");
const { startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");
const { withCrc } = require("../smart-bms/peer");
const { Board } = require("./board");

/** Where the board stays silent, a gateway in Modbus TCP mode answers with the exception 0x0B. */
function throughModbusTcp(board, request) {
  const body = request.subarray(6);
  const reply = board.answer(withCrc(body))?.subarray(0, -2) ?? [body[0], body[1] | 0x80, 0x0b];
  return Buffer.from([...request.subarray(0, 4), 0, reply.length, ...reply]);
}

const GATEWAYS = { "modbus-tcp": throughModbusTcp, tcp: (board, request) => board.answer(request) ?? "" };

describe("an I/O board behind a gateway", () => {
  for (const [transport, answer] of Object.entries(GATEWAYS))
    for (const family of ["waveshare", "eletechsup"])
      it(`closes a ${family} relay with the timer, and opens it, over ${transport}`, async () => {
        const board = new Board(family);
        const server = net.createServer({ noDelay: true }, (socket) =>
          socket.on("error", () => {}).on("data", (request) => socket.write(answer(board, request))),
        );
        await once(server.listen(0, "127.0.0.1"), "listening");
        afterTest(() => server.close());
        const tcpPort = server.address().port;
        const channels = [{ device: "relay", role: "charge", channel: 2 }];
        const flow = await startFlow([
          { id: "line", type: "station-serial", transport, host: "127.0.0.1", tcpPort },
          { id: "io", type: "modbus-io", port: "line", board: family, replyMs: 500, channels },
        ]);
        await flow.until(() => flow.latest("io")?.online);

        await flow.command("io", { command: "charge", on: true });
        assert.deepEqual(board.closed, [2]);
        assert.ok(board.closedUntil.get(2) - Date.now() <= 9000);
        await flow.command("io", "emergency-stop");
        assert.deepEqual(board.closed, []);
      });
});
