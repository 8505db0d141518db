// Brokers that drop connections, know only 3.1.1, or have limits. Mosquitto's own are in the system tests.
const assert = require("node:assert/strict");
const packets = require("mqtt-packet");
const { Connection } = require("../../../nodes/uplink/connection");
const { describeBroker } = require("../../../nodes/uplink/broker");
const { packetBytes } = require("../../../nodes/uplink/session");
const { fakeContext } = require("../../support/context");
const { startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");
const { eventually } = require("../../support/node-red");
const { scriptedBroker } = require("./scripted-broker");
const { BASE, event, state, uplinkNodes } = require("./support");

/** A connection alone, whose retries come as soon as the test waits for something. */
function connect(broker, settings) {
  const context = fakeContext();
  const failures = [];
  const connection = new Connection(context, {
    broker: describeBroker({ url: broker.url, ...settings }),
    clientId: "depot",
    statusTopic: `${BASE}/status`,
    opened: () => connection.announce(),
    working() {},
    failed: (text) => failures.push(text),
    message() {},
  });
  afterTest(() => context.clock.settle(connection.close()));
  connection.start();
  let retried = 0;
  const until = (check) =>
    eventually(async () => {
      if (!check() && failures.length > retried) await context.clock.advance((retried++, 30_000));
      return check();
    });
  return { context, failures, until };
}
const versions = (broker) => broker.on("status").map(({ protocolVersion }) => protocolVersion);
const isLogin = (version) => (packet) => packet.cmd === "connect" && packet.protocolVersion === version;

describe("the choice of MQTT version", () => {
  for (const dropped of [1, 2, 3, 4, 5]) {
    it(`stays with 5 when the first ${dropped} connections drop`, async () => {
      const broker = await scriptedBroker({ hangsUpOn: (_, number) => number <= dropped });
      const { context, until } = connect(broker);
      await until(() => versions(broker).length > 0);
      assert.deepEqual([versions(broker), context.codes()], [[5], []]);
    });
  }

  it("never falls back from a broker that has spoken 5", async () => {
    const broker = await scriptedBroker();
    const { failures, until } = connect(broker);
    await until(() => versions(broker).length > 0);
    broker.hangsUpOn = isLogin(5);
    broker.cut();
    await until(() => failures.length >= 4 || versions(broker).length > 1);
    broker.hangsUpOn = () => false;
    await until(() => versions(broker).length > 1);
    assert.deepEqual(versions(broker), [5, 5]);
  });

  it("falls back, and says so once, for a broker that always hangs up on 5; and returns to 5 when it can", async () => {
    const broker = await scriptedBroker({ hangsUpOn: isLogin(5) });
    const { context, until } = connect(broker);
    for (const count of [1, 2, 3]) {
      await until(() => versions(broker).length === count);
      if (count === 2) broker.hangsUpOn = () => false;
      broker.cut();
    }
    assert.deepEqual([versions(broker), context.codes()], [[4, 4, 5], ["MQTT_FALLBACK"]]);
  });
});

describe("a broker that hangs up on retained messages", () => {
  const hangsUpOn = ({ cmd, retain }) => cmd === "publish" && retain;

  it("is one lasting fault that names its policy", async () => {
    const broker = await scriptedBroker({ hangsUpOn });
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true });
    await flow.until(() => broker.connections >= 3);
    assert.deepEqual(
      flow.events("up").map(({ code }) => code),
      ["BROKER_OFFLINE"],
    );
    assert.match(
      flow.events("up")[0].text,
      /^broker disconnects after the login\. Its rules may forbid retained/,
    );
  });

  it("gets events and state once the setting is off", async () => {
    const broker = await scriptedBroker({ hangsUpOn: (packet) => hangsUpOn(packet) || packet.will?.retain });
    const [address, uplink] = uplinkNodes(broker.url);
    const flow = await startFlow([{ ...address, retain: "false" }, uplink], { realTime: true });
    for (const payload of [state(), event(1)]) flow.send("up", payload);
    await flow.until(() => broker.on("event")[0] && broker.on("state")[0]);
    assert.deepEqual([broker.connections, flow.events("up")], [1, []]);
  });

  it("is not assumed when one working connection drops", async () => {
    const broker = await scriptedBroker();
    const flow = await startFlow(uplinkNodes(broker.url), { realTime: true });
    flow.send("up", event(1));
    await flow.until(async () => broker.on("event")[0] && (await flow.command("up", "stats")).waiting === 0);
    broker.cut();
    assert.match((await flow.until(() => flow.events("up")[0])).text, /^connection lost/);
  });
});

describe("a broker with a maximum packet size", () => {
  it("is measured against the size that a message has on the wire", () => {
    for (const length of [0, 100, 120, 121, 122, 16_376, 16_377, 16_378]) {
      const packet = { cmd: "publish", topic: "ä", payload: "x".repeat(length), qos: 1, messageId: 1 };
      assert.equal(
        packetBytes(packet.topic, packet.payload),
        packets.generate(packet, { protocolVersion: 5 }).length,
      );
    }
  });

  async function start(config) {
    const broker = await scriptedBroker({ properties: { maximumPacketSize: 1000 } });
    const flow = await startFlow(uplinkNodes(broker.url, config), { realTime: true });
    return { broker, flow, codes: () => flow.events("up").map(({ code }) => code) };
  }

  it("gets the events around a larger one once, and that one is reported and kept", async () => {
    const { broker, flow, codes } = await start();
    for (const n of [1, 2, 3]) flow.send("up", { ...event(n), ...(n === 2 && { note: "x".repeat(2000) }) });
    await flow.until(async () => broker.on("event")[2] && (await flow.command("up", "stats")).waiting === 0);
    const got = broker.on("event").map(({ text }) => JSON.parse(text));
    assert.deepEqual(
      got.map(({ n, code, seq }) => [n ?? code, seq - got[0].seq]),
      [
        [1, 0],
        ["EVENTS_DROPPED", 1],
        [3, 2],
      ],
    );
    assert.deepEqual(codes(), ["MESSAGE_TOO_LARGE"]);
    await flow.redeploy();
    const [kept] = await flow.until(async () =>
      ((events) => events[0] && events)((await flow.command("up", "set-aside")).events),
    );
    assert.deepEqual([kept.n, kept.note.length], [2, 2000]);
  });

  it("gets the state without the discovery messages, which is one fault", async () => {
    const { broker, flow, codes } = await start({ homeAssistant: true });
    flow.send("up", state());
    await flow.until(() => broker.on("slot/2")[0]);
    assert.deepEqual(codes(), ["MESSAGE_TOO_LARGE"]);
    assert.match(flow.events("up")[0].text, /homeassistant\/device.*maximum packet size is 1000/);
  });

  it("does not keep an old state as true while the new one is too large", async () => {
    const { broker, flow, codes } = await start({ intervalMs: 100 });
    for (const [count, stopReason] of [null, "x".repeat(2000), "the button"].entries()) {
      flow.send("up", state([], { stopReason }));
      await flow.until(() => broker.on("state")[count]);
    }
    assert.deepEqual(
      broker.on("state").map(({ text }) => text && JSON.parse(text).stopReason),
      [null, "", "the button"],
    );
    assert.deepEqual(codes(), ["MESSAGE_TOO_LARGE", "RECOVERED"]);
  });
});
