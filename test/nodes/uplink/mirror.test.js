const assert = require("node:assert/strict");
const { Discovery } = require("../../../nodes/uplink/discovery");
const { Mirror } = require("../../../nodes/uplink/mirror");
const { RetainedTopics } = require("../../../nodes/uplink/retained");
const { Topics } = require("../../../nodes/uplink/topics");
const { fakePublisher, startDisk } = require("./parts");
const { battery, range, slot, state } = require("./support");

async function startMirror({ details = false, homeAssistant = false, stationId = "depot", folder } = {}) {
  const parts = startDisk({ folder });
  const publisher = fakePublisher();
  const topics = new Topics("bs", stationId);
  const retained = new RetainedTopics(parts.context, parts.disk, publisher, {
    base: topics.base,
    intervalMs: 10_000,
  });
  const discovery = homeAssistant ? new Discovery("homeassistant", topics, 10_000) : undefined;
  const mirror = new Mirror(parts.clock, retained, { topics, details, discovery });
  await parts.disk.save();
  const under = (start) =>
    publisher.sent.filter(({ topic }) => topic.startsWith(start)).map(({ text }) => text && JSON.parse(text));
  return {
    ...{ ...parts, mirror, publisher, under },
    on: (name) => under(`${topics.base}/${name}`),
    /** Gives a state each second. */
    async feed(seconds, stateAt) {
      for (const second of range(1, seconds)) {
        mirror.state({ ...stateAt(second), time: parts.clock.wall() });
        await parts.clock.advance(1000);
      }
    },
  };
}

const withPack = (values, rest) => state([slot(1, { battery: battery(values), ...rest })]);
const reading = (values) => ({
  type: "reading",
  device: "bms",
  time: 1,
  validMs: 3000,
  online: true,
  simulated: false,
  battery: battery(),
  ...values,
});

describe("the uplink's retained topics", () => {
  it("are not sent again for a watched device's poll numbers", async () => {
    const { mirror, clock, on } = await startMirror();
    for (const poll of range(1, 200)) {
      mirror.reading(reading({ poll }));
      await clock.advance(100);
    }
    assert.equal(on("device/bms").length, 1);
  });

  it("carry packs in the slots' topics alone, and their details only on request", async () => {
    const [lean, full] = [await startMirror(), await startMirror({ details: true })];
    lean.mirror.state(state());
    full.mirror.state(state());
    assert.deepEqual(lean.on("state")[0].slots, [
      { slot: 1, state: "charging" },
      { slot: 2, state: "charging" },
    ]);
    assert.equal("details" in lean.on("slot/1")[0].battery, false);
    assert.deepEqual(full.on("slot/1")[0].battery, battery());
  });

  it("send nothing while nothing changes", async () => {
    const { feed, publisher } = await startMirror();
    await feed(1000, () => state());
    assert.equal(publisher.sent.length, 3);
  });

  const paces = {
    "a fault at once": [(n) => withPack({ faults: n % 2 ? [] : [{ code: "X", level: "fault" }] }), 30, 30],
    "each percent of charge at once": [(n) => withPack({ soc: n }), 30, 30],
    "a moving current once per interval": [(n) => withPack({ current: n }), 35, 4],
    "a reason that differs only in its figures once per interval": [
      (n) => withPack({}, { reason: `too hot: ${n} °C` }),
      35,
      4,
    ],
    "noise once in 15 minutes": [(n) => withPack({ voltage: 50 + n / 10_000 }), 1000, 2],
  };
  for (const [what, [stateAt, seconds, count]] of Object.entries(paces)) {
    it(`send ${what}`, async () => {
      const { feed, on } = await startMirror();
      await feed(seconds, stateAt);
      assert.equal(on("slot/1").length, count);
    });
  }

  it("thin a burst of changes out to the first and the last", async () => {
    const { mirror, clock, on } = await startMirror();
    for (const soc of range(1, 100)) mirror.state(withPack({ soc }));
    await clock.advance(1000);
    assert.deepEqual(
      on("slot/1").map((sent) => sent.battery.soc),
      [1, 100],
    );
  });

  it("queue nothing behind a broker that does not answer", async () => {
    const { feed, publisher, on } = await startMirror();
    publisher.acknowledge = () => new Promise(() => undefined);
    await feed(50, (soc) => withPack({ soc }));
    assert.equal(on("slot/1").length, 1);
  });

  it("mark the state as stale when the station falls silent, and as fresh when it is back", async () => {
    const { mirror, clock, on } = await startMirror();
    mirror.state(state([], { validMs: 3000 }));
    await clock.advance(10_000);
    mirror.state(state([], { validMs: 3000 }));
    assert.deepEqual(
      on("state").map(({ stale }) => stale),
      [false, true, false],
    );
  });

  it("take a silent device offline, and clear its topic after an hour", async () => {
    const { mirror, clock, on } = await startMirror();
    mirror.reading(reading({ slot: 2 }));
    await clock.advance(3_700_000);
    const [online, ...later] = on("device/bms/2");
    assert.equal(online.battery.soc, 60);
    assert.deepEqual(later, [
      { type: "reading", device: "bms", slot: 2, time: 1, online: false, simulated: false },
      "",
    ]);
  });

  it("keep a device id within one level of its topic", async () => {
    const { mirror, publisher } = await startMirror();
    mirror.reading(reading({ device: "tủ 1/#+%\0" }));
    assert.equal(publisher.sent[0].topic, "bs/depot/device/tủ 1%2F%23%2B%25%00");
  });

  it("are bounded in number", async () => {
    const { mirror } = await startMirror();
    for (const n of range(1, 4000)) mirror.reading(reading({ device: `d${n}` }));
    assert.throws(() => mirror.reading(reading()), { code: "QUEUE_FULL" });
  });

  it("clear a removed slot at once, and its Home Assistant device after five minutes", async () => {
    const { feed, on, under } = await startMirror({ homeAssistant: true });
    const removals = () => under("homeassistant/").filter((sent) => sent === "").length;
    await feed(1, () => state());
    await feed(290, () => state([slot(1)]));
    assert.deepEqual([on("slot/2").slice(1), removals()], [[""], 0]);
    await feed(20, () => state([slot(1)]));
    assert.equal(removals(), 1);
  });

  it("leave alone the topics of the station whose card was copied", async () => {
    const original = await startMirror({ homeAssistant: true });
    original.mirror.state(state());
    await original.disk.close();
    const copy = await startMirror({ stationId: "north", folder: original.folder });
    await copy.feed(400, () => state([]));
    assert.deepEqual(
      copy.publisher.sent.map(({ topic }) => topic),
      ["bs/north/state"],
    );
  });
});

describe("Home Assistant discovery", () => {
  const discovery = (stationId) => new Discovery("homeassistant", new Topics("bs", stationId), 10_000);
  const [station, third] = [undefined, 3].map((number) => JSON.parse(discovery("depot").payload(number)));

  it("uses only the characters that Home Assistant allows, and keeps stations apart", () => {
    const topics = ["tủ 1", "tư 1"].map((id) => discovery(id).topic(3));
    for (const topic of topics) assert.match(topic, /^homeassistant\/device\/[a-zA-Z0-9_-]+\/config$/);
    assert.notEqual(topics[0], topics[1]);
  });

  it("describes each slot as a device behind the station, available only while that is", () => {
    assert.deepEqual([third.device.via_device], station.device.identifiers);
    assert.deepEqual([third.state_topic, third.availability_mode], ["bs/depot/slot/3", "all"]);
    assert.deepEqual(
      third.availability.map(({ topic }) => topic),
      ["bs/depot/status", "bs/depot/state"],
    );
    assert.ok(third.origin.name);
  });

  it("gives each entity a platform, an id of its own, and the unit of its device class", () => {
    const units = { battery: "%", voltage: "V", current: "A", power: "W", temperature: "°C" };
    const entities = [station, third].flatMap(({ components }) => Object.values(components));
    assert.equal(new Set(entities.map((entity) => entity.unique_id)).size, entities.length);
    for (const entity of entities) {
      assert.match(entity.platform, /^(binary_)?sensor$/);
      if (entity.device_class) assert.equal(entity.unit_of_measurement, units[entity.device_class]);
    }
  });
});
