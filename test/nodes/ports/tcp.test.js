const assert = require("node:assert/strict");
const { once } = require("node:events");
const net = require("node:net");
const { withCrc } = require("../../../lib/protocol/crc16");
const { bytes } = require("../../support/context");
const { startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");
const { frameLines, packImage } = require("../../support/pack");

/** A gateway with one board behind it, which holds the healthy pack. */
async function startGateway() {
  const registers = Buffer.concat([packImage(), bytes("0001 0000 0000 0000")]);
  const sockets = new Set();
  const server = net.createServer((socket) => {
    sockets.add(socket.on("close", () => sockets.delete(socket)).on("error", () => {}));
    socket.on("data", (request) => {
      const [address, code, , start, , count] = request;
      socket.write(
        code === 3
          ? withCrc([address, 3, 2 * count, ...registers.subarray(2 * start, 2 * (start + count))])
          : request,
      );
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close());
  const nodes = [
    {
      id: "line",
      type: "station-serial",
      transport: "tcp",
      host: "127.0.0.1",
      tcpPort: String(server.address().port),
    },
    { id: "bus", type: "bss-modbus", port: "line", slots: "1", replyMs: 500 },
    { id: "can", type: "pack-can" },
  ];
  return { sockets, flow: await startFlow(nodes) };
}

describe("a TCP gateway", () => {
  it("carries the same battery through bss-modbus as pack-can gives for the same frames", async () => {
    const { flow } = await startGateway();
    for (const line of frameLines()) flow.send("can", line);
    await flow.until(() => flow.latest("bus")?.online);
    assert.deepEqual(flow.latest("bus").battery, flow.readings("can")[0].battery);
  });

  it("is connected again after it hangs up", async () => {
    const { sockets, flow } = await startGateway();
    await flow.until(() => flow.latest("bus")?.online);
    for (const socket of sockets) socket.destroy();
    await flow.until(
      () => flow.events("bus").some(({ cleared }) => cleared === "PORT_CLOSED") && flow.latest("bus").online,
    );
    assert.ok(flow.readings("bus").some(({ online }) => !online));
  });

  it("is left with one connection after 20 redeploys, and with none after a close", async () => {
    const { sockets, flow } = await startGateway();
    for (let count = 0; count < 20; count++) await flow.redeploy();
    assert.equal((await flow.command("bus", "read")).online, true);
    await flow.until(() => sockets.size === 1);
    await flow.redeploy([]);
    await flow.until(() => sockets.size === 0);
  });

  it("has its connection reset on a close, so that the kernel sends nothing more", async () => {
    const { sockets, flow } = await startGateway();
    await flow.until(() => flow.latest("bus")?.online);
    const failure = once([...sockets][0], "error");
    await flow.redeploy([]);
    assert.equal((await failure)[0].code, "ECONNRESET");
  });

  it("needs its host", async () => {
    const flow = await startFlow([
      { id: "line", type: "station-serial", transport: "TCP", tcpPort: 502 },
      { id: "bus", type: "bss-modbus", port: "line" },
    ]);
    await assert.rejects(flow.command("bus", "stats"), {
      code: "BAD_CONFIG",
      message: /station-serial: host is missing/,
    });
  });
});
