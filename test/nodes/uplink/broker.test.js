const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const fc = require("fast-check");
const { describeBroker } = require("../../../nodes/uplink/broker");
const { MqttSession } = require("../../../nodes/uplink/session");
const { fakeClock } = require("../../support/clock");
const { escapeLevel } = require("../../../nodes/uplink/topics");

describe("a broker's address", () => {
  const names = {
    " MQTT://broker.example ": "mqtt://broker.example:1883",
    "broker.example:1884": "mqtt://broker.example:1884",
    "ssl://broker.example/": "mqtts://broker.example:8883",
    "wss://broker.example/mqtt?token=secret": "wss://broker.example:443",
    "mqtt://user:12#se/cr@et@[::1]:1883": "mqtt://[::1]:1883",
  };
  for (const [url, name] of Object.entries(names)) {
    it(`is shown as ${name}`, () => assert.equal(describeBroker({ url }).name, name));
  }

  it("is encrypted once it has a TLS configuration", () => {
    const { protocol, port, ca } = describeBroker({
      url: "mqtt://broker.example",
      tls: () => ({ ca: "CA" }),
    }).options();
    assert.deepEqual([protocol, port, ca], ["mqtts", 8883, "CA"]);
  });

  it("is refused without being quoted", () => {
    for (const url of [
      undefined,
      "http://u:secret@host",
      "mqtt://u:secret",
      "mqtt://u:secret@host:99999",
      "mqtt://",
    ]) {
      assert.throws(
        () => describeBroker({ url }),
        ({ code, message }) => code === "BAD_CONFIG" && !message.includes("secret"),
      );
    }
  });
});

describe("text in a topic", () => {
  it("is one level without wildcards, from which the text can be had back (fuzz)", () => {
    fc.assert(
      fc.property(fc.oneof(fc.string(), fc.string({ unit: "binary" })), (text) => {
        assert.doesNotMatch(escapeLevel(text), /[/+#\p{Cc}]/u);
        assert.equal(decodeURIComponent(escapeLevel(text)), text);
      }),
    );
  });
});

describe("a session", () => {
  it("leaves no more messages unacknowledged than the broker allows, and fails the rest when it is lost", async () => {
    const acknowledgements = [];
    const client = Object.assign(new EventEmitter(), {
      connected: true,
      stream: Object.assign(new EventEmitter(), { destroy() {} }),
      publish: (_topic, _payload, _options, done) => acknowledgements.push(done),
      end() {},
    });
    const session = new MqttSession(
      client,
      { retain: true, qos: 1 },
      { opened() {}, answered() {}, lost() {} },
      { clock: fakeClock(), answerMs: 30_000, gapMs: () => 0 },
    );
    client.emit("connect", { properties: { receiveMaximum: 2 } });
    const outcomes = Promise.allSettled([1, 2, 3, 4].map((n) => session.publish("event", `${n}`, false)));
    assert.equal(acknowledgements.length, 2);
    acknowledgements[0]();
    assert.equal(acknowledgements.length, 3);
    client.emit("close");
    assert.deepEqual(
      (await outcomes).map(({ reason }) => reason?.code),
      [undefined, "PORT_CLOSED", "PORT_CLOSED", "PORT_CLOSED"],
    );
  });
});
