// examples/alerts.json, against a webhook on loopback.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const http = require("node:http");
const ALERTS = require("../examples/alerts.json");
const { fromExample } = require("./nodes/station/flows");
const { coreNode, startFlow } = require("./support/flow");
const { afterTest } = require("./support/hooks");

const CORE_NODES = [
  "common/20-inject",
  "common/21-debug",
  "common/60-link",
  "common/90-comment",
  "function/10-switch",
  "function/15-change",
  "function/89-delay",
  "network/21-httprequest",
];

/** The webhook ends its first requests in the given ways, and takes the others. */
async function start(...failures) {
  const received = [];
  const server = http.createServer(async (request, response) => {
    const body = JSON.parse(Buffer.concat(await request.toArray()));
    const failure = failures.shift();
    if (failure === "hang up") return request.socket.destroy();
    if (!failure) received.push({ ...body, type: request.headers["content-type"] });
    response.writeHead(failure ?? 200).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => server.close().closeAllConnections());

  const changes = {
    "alerts-post": { url: `http://127.0.0.1:${server.address().port}/` },
    "alerts-wait": { timeoutUnits: "milliseconds" },
  };
  const nodes = [
    { id: "st", type: "battery-station", stationId: "depot", wires: [["station-reports"]] },
    { id: "station-reports", type: "link out", mode: "link", links: ["alerts-reports"] },
    ...fromExample(ALERTS).map((node) => ({ ...node, ...changes[node.id] })),
  ];
  const flow = await startFlow(nodes, {
    realTime: true,
    extraNodes: CORE_NODES.map((name) => coreNode(`${name}.js`)),
  });
  await flow.command("st", "status");
  const trip = (active) =>
    flow.command("st", {
      type: "reading",
      device: 'door "1"',
      role: "emergency",
      validMs: 60_000,
      online: true,
      active,
    });
  return { flow, received, trip };
}

describe("the alerts example", () => {
  it("posts a critical alarm once, and nothing less grave", async () => {
    const { flow, received, trip } = await start();
    await flow.command("st", { type: "event", code: "DEVICE_SILENT", severity: "warning" });
    await trip(true);
    await flow.until(() => received.length > 0);
    await trip(false);
    await flow.until(() => flow.events("st").some(({ code }) => code === "RECOVERED"));
    flow.send("alerts-test");
    await flow.until(() => received.length > 1);
    const [{ text, code, type }, test] = received;
    assert.deepEqual(
      [text, code, type, test.code],
      [
        'depot: the emergency input door "1" is tripped. Reset or repair the input, then send release',
        "EMERGENCY_INPUT",
        "application/json",
        "TEST",
      ],
    );
  });

  it("tries again while the server fails or hangs up", async () => {
    const { flow, received, trip } = await start(503, "hang up", 429);
    await trip(true);
    await flow.until(() => received.length > 0);
    assert.deepEqual(
      received.map(({ code }) => code),
      ["EMERGENCY_INPUT"],
    );
  });
});
