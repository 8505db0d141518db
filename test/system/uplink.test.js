// station-uplink against a real Mosquitto.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const mqtt = require("mqtt");
const fleetExample = require("../../examples/fleet.json");
const { BASE, event, range, state, untilOnline, uplinkNodes } = require("../nodes/uplink/support");
const { makeCertificates, tlsConfig } = require("../support/certificates");
const { temporaryFolder } = require("../support/files");
const { coreNode, startFlow } = require("../support/flow");
const { afterTest } = require("../support/hooks");
const { startMosquitto } = require("../support/mosquitto");
const { postJson } = require("../support/http");
const { eventually, freePort, startNodeRed } = require("../support/node-red");

/** Keeps sessions and their messages through a restart, and passes a backlog on without pauses. */
const DURABLE = ["persistence true", "max_queued_messages 0", "set_tcp_nodelay true"];

async function startBroker(options) {
  const broker = await startMosquitto({ folder: temporaryFolder(), ...options });
  afterTest(() => broker.stop());
  return broker;
}

async function launch(options) {
  const nodeRed = await startNodeRed(options);
  afterTest(() => nodeRed.stop("SIGKILL"));
  return nodeRed;
}

/** A back office, with a session that the broker keeps while it is away. */
async function listen(url, options) {
  const client = await mqtt.connectAsync(url, {
    clientId: "office",
    clean: false,
    reconnectPeriod: 100,
    ...options,
  });
  afterTest(() => client.endAsync(true));
  const heard = [];
  client.on("message", (topic, payload) => heard.push({ topic, text: payload.toString() }));
  await client.subscribeAsync(`${BASE}/#`, { qos: 1 });
  const on = (name) => heard.filter(({ topic }) => topic === `${BASE}/${name}`).map(({ text }) => text);
  return {
    on,
    json: (name) => on(name).map((text) => JSON.parse(text)),
    command: (payload, retain = false) =>
      client.publishAsync(`${BASE}/command`, JSON.stringify(payload), { qos: 1, retain }),
    /** The events' `n`, with repeats dropped by `seq` as a receiver would. */
    events() {
      let last = 0;
      return this.json("event").flatMap(({ seq, n }) => (seq > last ? ((last = seq), [n]) : []));
    },
  };
}

const untilStatus = (flow, pattern) =>
  flow
    .until(() => pattern.test(flow.status("up")?.text))
    .catch(() => assert.match(flow.status("up").text, pattern));

describe("station-uplink on Mosquitto", () => {
  it("delivers every event in order through a restart of the broker", async () => {
    const broker = await startBroker({ config: DURABLE });
    const office = await listen(broker.url);
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true });
    for (const n of range(1, 3000)) flow.send("up", event(n));
    await eventually(() => office.on("event").length > 0);
    await broker.stop();
    for (const n of range(3001, 4000)) flow.send("up", event(n));
    await untilStatus(flow, /^broker not reachable, \d+ events wait/);
    await broker.start();
    await eventually(() => office.on("event").at(-1)?.includes("event 4000"));
    assert.deepEqual(office.events(), range(1, 4000));
  });

  it("restores its retained topics on a broker that has forgotten them", async () => {
    const broker = await startBroker();
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true });
    flow.send("up", state());
    await untilOnline(flow);
    await broker.stop("SIGKILL");
    await broker.start();
    const office = await listen(broker.url);
    await eventually(() => office.on("slot/2")[0] && office.on("state")[0]);
    assert.deepEqual([office.on("status"), office.json("slot/2")[0].battery.soc], [["online"], 60]);
  });

  it("says that the password is wrong, and delivers what waited once it is right", async () => {
    const broker = await startBroker({ users: { depot: "right one", office: "office" } });
    const office = await listen(broker.url, { username: "office", password: "office" });
    const credentials = { broker: { user: "depot", password: "mistyped" } };
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true, credentials });
    flow.send("up", event(1));
    await untilStatus(flow, /^wrong user name or password/);
    assert.doesNotMatch(
      flow
        .logs()
        .map(({ msg }) => msg)
        .join(),
      /mistyped/,
    );
    credentials.broker = { user: "depot", password: "right one" };
    await flow.redeploy();
    await eventually(() => office.events()[0] === 1);
  });

  it("keeps the events that the broker's access rules refuse", async () => {
    const rules = path.join(temporaryFolder(), "acl");
    fs.writeFileSync(rules, `topic readwrite ${BASE}/status\n`);
    const broker = await startBroker({ config: [`acl_file ${rules}`] });
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true });
    flow.send("up", event(1));
    await untilStatus(flow, /^the broker refuses a topic/);
    assert.equal((await flow.command("up", "stats")).stored, 1);
  });

  it("does not run a retained command even when it comes live", async () => {
    const broker = await startBroker();
    const office = await listen(broker.url);
    const flow = await startFlow(uplinkNodes(broker.url, { remoteCommands: "disable" }), { realTime: true });
    await eventually(() => office.on("status")[0]);
    await office.command({ id: 1, command: "disable", slot: 1 }, true);
    assert.match((await eventually(() => office.json("reply")[0])).error.message, /retained/);
    assert.deepEqual(flow.messages("up", 3), []);
  });

  it("connects over WebSocket", async () => {
    const port = await freePort();
    const broker = await startBroker({
      config: [`listener ${port} 127.0.0.1`, "protocol websockets", "socket_domain ipv4"],
    });
    const office = await listen(broker.url);
    const flow = await startFlow(uplinkNodes(`ws://127.0.0.1:${port}/mqtt`), { realTime: true });
    flow.send("up", event(1));
    await eventually(() => office.events()[0] === 1);
  });
});

describe("station-uplink over TLS", () => {
  const good = { ca: "ca.crt", cert: "depot.crt", key: "depot.key" };
  const cases = {
    "connects with a client certificate": [good, /^connected/],
    "says that the broker's certificate is not trusted": [
      { ...good, ca: "stranger.crt" },
      /^broker certificate not trusted/,
    ],
    "says that the broker's certificate is for another name": [
      { ...good, servername: "other.test" },
      /^broker certificate is for another name/,
    ],
    "says that a client certificate is needed": [{ ca: "ca.crt" }, /^client certificate needed/],
    "says that the client certificate is refused": [
      { ...good, cert: "stranger.crt", key: "stranger.key" },
      /^client certificate refused/,
    ],
    "says that the key is not the certificate's": [
      { ...good, key: "stranger.key" },
      /^client certificate or key unusable/,
    ],
    "says that a file is missing": [{ ...good, ca: "missing.crt" }, /^TLS configuration unusable/],
  };
  const overWebSocket = {
    "says over wss that the certificate is for another name": [
      { ...good, servername: "other.test", scheme: "wss" },
      /^broker certificate is for another name/,
    ],
    "connects over wss by the server name": [
      { ...good, servername: "server.test", scheme: "wss" },
      /^connected/,
    ],
  };
  for (const [title, [{ servername, scheme = "mqtts", ...files }, status]] of Object.entries({
    ...cases,
    ...overWebSocket,
  })) {
    it(title, async () => {
      const folder = makeCertificates();
      const config = [
        "cafile ca.crt",
        "certfile server.crt",
        "keyfile server.key",
        "require_certificate true",
      ];
      const port = await freePort();
      const webSocket = [`listener ${port} 127.0.0.1`, "protocol websockets", ...config.slice(0, 3)];
      const broker = await startBroker({ folder, config: scheme === "wss" ? webSocket : config });
      const tls = tlsConfig(folder, { servername, ...files });
      const [address, uplink] = uplinkNodes(`${scheme}://127.0.0.1:${scheme === "wss" ? port : broker.port}`);
      const flow = await startFlow([tls, { ...address, tls: "tls" }, uplink], {
        realTime: true,
        extraNodes: [coreNode("network/05-tls.js")],
      });
      await untilStatus(flow, status);
    });
  }
});

describe("station-uplink on a Mosquitto with limits", () => {
  async function sendThree(config, note) {
    const broker = await startBroker({ config });
    const office = await listen(broker.url);
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true });
    for (const payload of [state(), event(1), { ...event(2), note }, event(3)]) flow.send("up", payload);
    await flow.until(() => office.events().includes(3) && office.on("state")[0]);
    return { office, codes: () => flow.events("up").map(({ code }) => code) };
  }

  for (const [config, code] of [
    ["retain_available false", "NO_RETAIN"],
    ["max_qos 0", "NO_QOS"],
  ]) {
    it(`delivers state and events with ${config}, and says what is missing`, async () => {
      const { office, codes } = await sendThree(config);
      assert.deepEqual([office.events(), office.on("status"), codes()], [[1, 2, 3], ["online"], [code]]);
    });
  }

  for (const config of ["max_packet_size 2000", "message_size_limit 2000"]) {
    it(`sets a larger event aside with ${config}, and goes on`, async () => {
      const { office, codes } = await sendThree(config, "x".repeat(3000));
      assert.deepEqual(office.events().filter(Boolean), [1, 3]);
      await eventually(() => codes().includes("MESSAGE_TOO_LARGE"));
    });
  }
});

describe("station-uplink in a Node-RED process", () => {
  /** POST /send hands a list of payloads to the uplink. GET /stats asks it. Remote commands are logged. */
  function uplinkFlows(url) {
    const [broker, uplink] = uplinkNodes(url, { remoteCommands: "disable" });
    const nodes = [
      { ...uplink, wires: [[], ["response"], ["ran"]] },
      { id: "send", type: "http in", method: "post", url: "/send", wires: [["split", "response"]] },
      {
        id: "split",
        type: "function",
        func: "return [msg.payload.map((payload) => ({ payload }))];",
        outputs: 1,
        wires: [["up"]],
      },
      { id: "stats", type: "http in", method: "get", url: "/stats", wires: [["up"]] },
      { id: "response", type: "http response" },
      { id: "ran", type: "function", func: 'node.log("ran " + msg.payload.command);' },
    ];
    return [{ id: "tab", type: "tab" }, broker, ...nodes.map((node) => ({ ...node, z: "tab" }))];
  }
  const send = (nodeRed, payloads) =>
    postJson(`${nodeRed.url}/send`, payloads).then((response) => response.text());
  const stats = async (nodeRed) => (await fetch(`${nodeRed.url}/stats?command=stats`)).json();

  it("loses no stored event to SIGKILL, in an outage or in the middle of sending", async () => {
    const broker = await startBroker({ config: DURABLE });
    const office = await listen(broker.url);
    const options = { userDir: temporaryFolder(), flows: uplinkFlows(broker.url) };
    await broker.stop();
    let nodeRed = await launch(options);
    await send(nodeRed, range(1, 3000).map(event));
    await eventually(async () => (await stats(nodeRed)).stored === 3000);
    await nodeRed.stop("SIGKILL");

    await broker.start();
    for (const count of [1, 1000]) {
      nodeRed = await launch(options);
      await eventually(() => office.on("event").length >= count && office.on("status").at(-1) === "online");
      await nodeRed.stop("SIGKILL");
      await eventually(() => office.on("status").at(-1) === "offline");
    }
    await send(await launch(options), [event(3001)]);
    await eventually(() => office.on("event").at(-1)?.includes("event 3001"));
    assert.deepEqual(office.events(), range(1, 3001));
  });

  it("does not run a command again after SIGKILL", async () => {
    const broker = await startBroker();
    const office = await listen(broker.url);
    const options = { userDir: temporaryFolder(), flows: uplinkFlows(broker.url) };
    const command = { id: "a", command: "disable", slot: 1 };
    const first = await launch(options);
    await eventually(() => office.on("status").length === 1);
    await office.command(command);
    await eventually(() => first.log.includes("ran disable"));
    await first.stop("SIGKILL");

    const second = await launch(options);
    await eventually(() => office.on("status").length === 3);
    await office.command(command);
    const reply = await eventually(() => office.json("reply")[0]);
    assert.deepEqual([reply.error.code, reply.repeated], ["NOT_CONFIRMED", true]);
    assert.doesNotMatch(second.log, /ran disable/);
  });

  it("appears on the page of the fleet example, with its text as text", async () => {
    const broker = await startBroker();
    const flows = fleetExample.map((node) =>
      node.type === "mqtt-broker" ? { ...node, broker: "127.0.0.1", port: broker.port } : node,
    );
    const fleet = await launch({ userDir: temporaryFolder(), flows });
    const page = async () => (await fetch(`${fleet.url}/fleet`)).text();
    assert.match(await page(), /No station has been heard/);

    const other = { id: "other", type: "station-uplink", broker: "broker", stationId: "<b>north" };
    const flow = await startFlow([...uplinkNodes(broker.url), other], { realTime: true });
    flow.send("up", state(undefined, { stopped: true, stopReason: "the button" }));
    await eventually(async () => /north.*depot.*2 charging.*Stopped: the button/s.test(await page()));
    flow.send("up", event(7));
    await eventually(async () => /event 7/.test(await page()));
    await flow.stop();
    await eventually(async () => (await page()).match(/>offline/g)?.length === 2);
    assert.match(await page(), /&lt;b&gt;north/);
    assert.doesNotMatch(fleet.log, /\[error\]/);
  });
});
