const assert = require("node:assert/strict");
const example = require("../../../examples/home-assistant.json");
const { DeviceAnnouncer } = require("../../../nodes/uplink/device-announcer");
const { Discovery } = require("../../../nodes/uplink/discovery");
const { Mirror } = require("../../../nodes/uplink/mirror");
const { RetainedTopics } = require("../../../nodes/uplink/retained");
const { Topics } = require("../../../nodes/uplink/topics");
const { startFlow } = require("../../support/flow");
const { fakePublisher, startDisk } = require("./parts");
const { battery, range, slot, startBroker, state } = require("./support");

const reading = (values) => ({
  ...{ type: "reading", device: "bms", time: 1, validMs: 90_000, online: true, simulated: false },
  battery: battery(),
  ...values,
});
const OFFLINE = reading({ online: false, battery: undefined });
const withCells = (count, rest) => reading({ battery: battery({ cells: Array(count).fill(3.3) }), ...rest });

/** What a broker retains after these messages, by topic. */
const retainedOf = (messages) =>
  [...new Map(messages.map(({ topic, text }) => [topic, text]))]
    .filter(([, text]) => text !== "")
    .map(([topic, text]) => [topic, text.startsWith("{") ? JSON.parse(text) : text]);
const configsOf = (messages) => retainedOf(messages).filter(([topic]) => topic.endsWith("/config"));

async function start({ prefix = "homeassistant", deployed = [], station, folder, sent = [] } = {}) {
  const { context, clock, disk, ...parts } = startDisk({ folder });
  const publisher = Object.assign(fakePublisher(), { sent });
  const topics = new Topics("bs", "home");
  const retained = new RetainedTopics(context, disk, publisher, { base: topics.base, intervalMs: 10_000 });
  const discovery = prefix ? new Discovery(prefix, topics, 10_000) : undefined;
  const options = { station, deployedDevices: () => deployed };
  const announcer = discovery && new DeviceAnnouncer(context, retained, discovery, options);
  const mirror = new Mirror(clock, retained, { topics, discovery, announcer });
  await disk.save();
  const configs = () => configsOf(sent).filter(([topic]) => !topic.includes("/device/"));
  return {
    ...{ mirror, clock, context, sent, configs },
    names: (pattern = /./) => configs().flatMap(([, { name }]) => (pattern.test(name) ? [name] : [])),
    devices: () => [...new Set(configs().map(([, { device }]) => device.name))],
    removals: () => sent.filter(({ topic, text }) => topic.endsWith("/config") && text === "").length,
    /** Gives the readings once a minute. */
    async feed(minutes, ...readings) {
      for (let minute = 0; minute < minutes; minute++) {
        for (const each of readings) mirror.reading(each);
        await clock.advance(60_000);
      }
    },
    restart: (settings) => disk.close().then(() => start({ ...settings, folder: parts.folder, sent })),
  };
}

describe("a device that is wired to the uplink, in Home Assistant", () => {
  it("has an entity for each value, with its class, unit and precision", async () => {
    const { feed, configs } = await start();
    await feed(1, reading({ battery: battery({ soh: null, temperatures: [25] }) }));
    const summary = ([, entity]) =>
      [entity.name, entity.device_class, entity.unit_of_measurement, entity.suggested_display_precision]
        .filter((part) => part !== undefined)
        .join(" ");
    assert.deepEqual(configs().map(summary), [
      ...["Problem problem", "Faults", "Voltage voltage V 2", "Current current A 2"],
      ...["State of charge battery % 0", "Cycles", "Power power W 0", "Pack"],
      ...["Lowest cell voltage V 3", "Highest cell voltage V 3", "Cell spread voltage mV 0"],
      ...["Cell 1 voltage V 3", "Cell 2 voltage V 3", "Temperature 1 temperature °C 1"],
    ]);
    for (const [, entity] of configs()) {
      if (entity.unit_of_measurement) assert.equal(entity.state_class, "measurement");
      assert.deepEqual(
        [entity.availability_mode, ...entity.availability.map(({ topic }) => topic)],
        ["all", "bs/home/status", "bs/home/device/bms"],
      );
    }
  });

  it("keeps its ids from release to release", async () => {
    const { feed, configs } = await start();
    await feed(1, reading({ slot: 2 }));
    const [topic, { unique_id }] = configs().find(([, { name }]) => name === "Cell 2");
    assert.deepEqual(
      [topic, unique_id],
      [
        "homeassistant/sensor/home_00db2eb4_bms_80cd073b_2/cell_2/config",
        "home_00db2eb4_bms_80cd073b_2_cell_2",
      ],
    );
  });

  it("is one device for each slot, and none if it has neither a pack nor a charger", async () => {
    const { feed, devices } = await start();
    const door = reading({ device: "door", battery: undefined, active: true });
    await feed(1, reading({ slot: 1 }), reading({ slot: 2 }), reading({ slot: 3, battery: null }), door);
    assert.deepEqual(devices(), ["bms 1", "bms 2"]);
  });

  it("is a charger with its units, and gains the cells of a pack that comes", async () => {
    const { feed, names, removals } = await start();
    const charger = { charging: false, current: 0, units: [{}, {}] };
    await feed(1, reading({ battery: null, charger }));
    assert.deepEqual(names(/state|Cell|Charging/), ["Charging", "Charger state", "Charger 2 state"]);
    await feed(1, withCells(2, { charger }));
    await feed(10, reading({ battery: null, charger }));
    assert.deepEqual([names(/Cell \d/), removals()], [["Cell 1", "Cell 2"], 0]);
  });

  it("keeps an odd id out of templates and discovery topics, and apart from a similar one", async () => {
    const { feed, configs, devices, restart } = await start();
    const ids = ["tủ {{ 1 }}/#%'", "tư {{ 1 }}/#%'"];
    await feed(1, ...ids.map((device) => reading({ device })));
    assert.deepEqual(devices(), ids);
    for (const [topic, { value_template, availability }] of configs()) {
      assert.match(topic, /^homeassistant\/(binary_)?sensor\/[\w-]+\/\w+\/config$/);
      assert.doesNotMatch(value_template + availability[1].value_template, /\{\{ 1/);
    }
    const next = await restart();
    await next.feed(1);
    assert.deepEqual(
      next.sent.slice(-2).map(({ text }) => JSON.parse(text).device),
      ids,
    );
  });

  it("sends a change of one millivolt once per interval", async () => {
    const { feed, mirror, clock, sent } = await start();
    await feed(1, withCells(1));
    const count = sent.length;
    for (const n of range(1, 25)) {
      mirror.reading(reading({ battery: battery({ cells: [3.3 + n / 1000] }) }));
      await clock.advance(1000);
    }
    assert.equal(sent.length - count, 3);
  });

  it("loses the cells that a smaller pack lacks after five minutes, also across a restart", async () => {
    const first = await start();
    await first.feed(1, withCells(4));
    await first.feed(4, withCells(3));
    assert.equal(first.removals(), 0);
    await first.feed(2, withCells(3));
    assert.equal(first.names(/Cell \d/).length, 3);
    const next = await first.restart();
    await next.feed(6, withCells(2));
    assert.deepEqual([next.names(/Cell \d/), next.removals()], [["Cell 1", "Cell 2"], 2]);
  });

  it("keeps its entities while it is offline or lacks its cells, also across a restart", async () => {
    const first = await start();
    await first.feed(1, reading());
    await first.feed(6, withCells(0));
    const next = await first.restart();
    await next.feed(62, OFFLINE);
    await next.feed(1, withCells(1));
    assert.equal(next.removals(), 0);
  });

  it("is offline but kept after a restart if its node sends nothing, and goes an hour after its node", async () => {
    const first = await start();
    await first.feed(1, reading({ slot: 2 }), reading({ device: "old" }));
    const { mirror, feed, devices, sent } = await first.restart({ deployed: ["bms"] });
    mirror.renewReadings();
    const { device, slot, online, battery } = new Map(retainedOf(sent)).get("bs/home/device/bms/2");
    assert.deepEqual([device, slot, online, battery], ["bms", 2, false, undefined]);
    await feed(59);
    assert.deepEqual(devices(), ["bms 2", "old"]);
    await feed(2);
    assert.deepEqual(devices(), ["bms 2"]);
  });

  for (const [what, prefix] of [
    ["is switched off", null],
    ["gets another prefix", "ha"],
  ]) {
    it(`is removed five minutes after discovery ${what}`, async () => {
      const first = await start();
      await first.feed(1, reading());
      const count = first.configs().length;
      const next = await first.restart({ prefix });
      await next.feed(6, reading());
      assert.deepEqual([next.removals(), next.configs().length], [count, prefix ? count : 0]);
    });
  }

  it("is a device of its own only while no slot of the station shows it", async () => {
    const { mirror, clock, feed, devices, removals } = await start({ station: "depot" });
    const showing = (device) => mirror.state(state([slot(1, { source: { device, slot: 1 } })]));
    const readings = [reading(), reading({ device: "spare" })];
    for (const each of readings) mirror.reading(each);
    await clock.advance(10_000);
    showing("BMS");
    await feed(1, ...readings);
    assert.deepEqual([devices(), removals()], [["spare"], 0]);
    showing("spare");
    await feed(1, ...readings);
    assert.deepEqual(devices(), ["bms"]);
    await feed(6, ...readings);
    assert.deepEqual(devices().sort(), ["bms", "spare"], "once the station has gone");
  });

  it("expires in Home Assistant only if an unchanged reading is no longer repeated", async () => {
    const { feed, configs, sent } = await start();
    await feed(1, reading());
    const count = sent.length;
    for (const time of range(2, 17)) await feed(1, reading({ time }));
    assert.deepEqual([sent.length - count, configs()[0][1].expire_after], [1, 1200]);
  });

  it("has a station's entities expire too, and repeats an unchanged state before they do", async () => {
    const { mirror, clock, sent } = await start();
    for (const time of range(0, 96)) {
      mirror.state({ ...state([slot(1)]), time });
      await clock.advance(10_000);
    }
    const countOn = (name) => sent.filter(({ topic }) => topic === `bs/home/${name}`).length;
    const entities = configsOf(sent).flatMap(([, { components }]) => Object.values(components));
    assert.deepEqual([countOn("state"), countOn("slot/1")], [2, 2]);
    assert.deepEqual([...new Set(entities.map(({ expire_after }) => expire_after))], [1200]);
  });

  it("leaves no valid state of a station that does not come back after a restart", async () => {
    const first = await start();
    const isStale = () => new Map(retainedOf(first.sent)).get("bs/home/state").stale;
    first.mirror.state(state());
    await first.clock.advance(3000);
    const next = await first.restart();
    await next.clock.advance(10_000);
    assert.equal(isStale(), false);
    await next.clock.advance(15_000);
    assert.equal(isStale(), true);
  });

  for (const [limit, cells, count] of [
    ["64 devices", 1, 64],
    ["2,000 entities", 500, 3],
  ]) {
    it(`is refused with one event beyond ${limit}`, async () => {
      const { mirror, clock, devices, context } = await start();
      for (const n of range(0, count)) mirror.reading(withCells(cells, { slot: n }));
      await clock.advance(3000);
      assert.deepEqual([devices().length, context.codes()], [count, ["TOO_MANY_DEVICES"]]);
    });
  }

  it("is announced as far as a malformed reading allows", async () => {
    const { feed, names } = await start();
    await feed(1, reading({ battery: { cells: "many", voltage: "high" }, charger: 5 }));
    assert.deepEqual(names(), ["Problem", "Faults"]);
  });
});

describe("the example home-assistant", () => {
  it("shows a simulated BMS with no station, answers a birth, and never calls an old reading online", async () => {
    const broker = await startBroker();
    const [port, bms, uplink] = ["port", "bms", "uplink"].map((name) =>
      example.find(({ id }) => id === `home-assistant-${name}`),
    );
    const others = [
      { id: "broker", type: "station-broker", url: broker.url },
      { ...uplink, broker: "broker", wires: [] },
    ];
    const flow = await startFlow([port, bms, ...others], { realTime: true });
    const topic = "battery-station/home/device/battery";
    const announced = () => broker.published.filter(({ text }) => text.includes('"name":"Cell 1"'));
    await flow.until(() => announced()[0]);
    await broker.send("homeassistant/status", "online");
    await flow.until(() => announced()[1]);

    const { cells } = new Map(retainedOf(broker.published)).get(topic).battery;
    assert.equal(configsOf(broker.published).filter(([name]) => /cell_\d/.test(name)).length, cells.length);
    assert.equal(JSON.parse(announced()[0].text).state_topic, topic);
    // The embedded broker has no MQTT 5.
    const events = flow.events(uplink.id).filter(({ code }) => code !== "MQTT_FALLBACK");
    assert.deepEqual([flow.status(uplink.id).text, events, flow.errors], ["connected", [], []]);

    await flow.redeploy(others);
    const isOnline = ({ text }) => text === "online";
    await flow.until(() => broker.published.filter(isOnline).length > 1 && isOnline(broker.published.at(-1)));
    assert.equal(new Map(retainedOf(broker.published)).get(topic).online, false);
  });
});
