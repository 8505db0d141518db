// station-uplink: a fleet on one Mosquitto, a long backlog, and the data that a station sends in a day.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const mqtt = require("mqtt");
const { ownedClock, systemClock } = require("../dist/lib/core/clock");
const { decodeBattery } = require("../dist/lib/bss/pack/codec");
const { simulatedImage } = require("../dist/lib/bss/pack/simulator");
const { SimulatedPack } = require("../dist/lib/simulation/pack");
const { openStore } = require("../dist/lib/storage/store");
const { describeBroker } = require("../dist/nodes/uplink/broker");
const { Uplink } = require("../dist/nodes/uplink/driver");
const { Mirror } = require("../dist/nodes/uplink/mirror");
const { RetainedTopics } = require("../dist/nodes/uplink/retained");
const { Topics } = require("../dist/nodes/uplink/topics");
const { fakeClock } = require("../test/support/clock");
const { startMosquitto } = require("../test/support/mosquitto");
const { eventually } = require("../test/support/node-red");
const { printTable } = require("./report");

const WAIT_MS = 300_000;
const nothing = () => undefined;
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);
const secondsSince = (start) => (performance.now() - start) / 1000;

const event = (n) => ({
  type: "event",
  code: "SLOT_CHARGING",
  time: Date.now(),
  stationId: "depot-17",
  slot: 12,
  packId: "23105-4711",
  soc: 21,
  soh: 97,
  text: "Slot 12 has started to charge pack 23105-4711 at 21 %",
  n,
});

/** Each slot's pack is swapped for an empty one every four hours, and then charges at 10 A. */
const CYCLE_SECONDS = 4 * 3600;
const EVENTS_PER_SWAP = 12;

/** Gives a function that lets some seconds pass in a cabinet, and gives the station's state then. */
function simulateCabinet(count) {
  let seed = 1;
  const noise = (size) => ((seed = (seed * 16_807) % 2_147_483_647) / 2_147_483_647 - 0.5) * 2 * size;
  let [now, serial] = [0, 0];
  const emptyPack = () => new SimulatedPack({ soc: 20, serial: ++serial });
  const bays = range(count).map((slot) => ({
    slot,
    age: (slot * CYCLE_SECONDS) / (count + 1),
    pack: emptyPack(),
  }));
  for (const { pack, age } of bays) pack.advance(age, 1, 10);

  function slotState(bay, seconds) {
    if ((bay.age += seconds) >= CYCLE_SECONDS) Object.assign(bay, { age: 0, pack: emptyPack() });
    const { pack, slot } = bay;
    pack.advance(seconds, 1, 10);
    const exact = pack.state(10);
    const current = exact.full ? 0 : exact.current + noise(0.2);
    const measure = () => ({ ...exact, current, cells: exact.cells.map((cell) => cell + noise(0.003)) });
    const battery = decodeBattery(simulatedImage({ pack, measure }, now));
    const power = Math.round(battery.voltage * battery.current);
    const state = exact.full ? "ready" : "charging";
    return {
      slot,
      state,
      reason: null,
      battery,
      source: { device: "boards", slot },
      power,
      reserved: false,
      simulated: false,
    };
  }

  return (seconds) => {
    now += seconds * 1000;
    const slots = bays.map((bay) => slotState(bay, seconds));
    const ready = slots.filter(({ state }) => state === "ready").length;
    const measured = slots.reduce((total, { power }) => total + power, 0);
    const power = { measured, allocated: (count - ready) * 550, budget: null, ceiling: null };
    const calm = { stopped: false, stopReason: null, simulated: false, alarms: [], swaps: [] };
    return {
      type: "station",
      stationId: "depot-17",
      time: 1.8e12 + now,
      validMs: 15_000,
      ...calm,
      ready,
      power,
      slots,
    };
  };
}

function startUplink(folder, url, stationId) {
  const clock = ownedClock(systemClock, assert.ifError);
  const context = {
    device: "uplink",
    clock,
    event: nothing,
    fault: nothing,
    recovered: nothing,
    status: nothing,
  };
  const uplink = new Uplink(context, {
    broker: describeBroker({ url }),
    openStore: () => openStore(path.join(folder, stationId), 1, clock),
    stationId,
    prefix: "battery-station",
    intervalMs: 10_000,
    outboxLimit: 200_000,
    remoteCommands: [],
  });
  return { uplink, close: () => uplink.close().then(() => clock.close()) };
}

/** Counts events as a back office would, dropping repeats by `seq`. */
async function startOffice(url) {
  const client = await mqtt.connectAsync(url, { clientId: "office", clean: false, reconnectPeriod: 100 });
  const office = { received: 0, repeats: 0, outOfOrder: 0, close: () => client.endAsync(true) };
  const latest = new Map();
  client.on("connect", () => client.stream.setNoDelay()).stream.setNoDelay();
  client.on("message", (topic, payload) => {
    const { seq, n } = JSON.parse(payload);
    const last = latest.get(topic) ?? { seq: 0, n: 0 };
    if (seq <= last.seq) return void office.repeats++;
    if (n !== last.n + 1) office.outOfOrder++;
    office.received++;
    latest.set(topic, { seq, n });
  });
  await client.subscribeAsync("battery-station/+/event", { qos: 1 });
  return office;
}

async function withBroker(run) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const config = ["persistence true", "max_queued_messages 0", "set_tcp_nodelay true"];
  const broker = await startMosquitto({ folder, config });
  const office = await startOffice(broker.url);
  try {
    await run({ folder, broker, office });
    assert.equal(office.outOfOrder, 0, "events are missing or out of order");
  } finally {
    await office.close();
    await broker.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

async function fleet({ folder, broker, office }) {
  const [count, rounds, perRound] = [200, 10, 10];
  const stations = range(count).map((n) => startUplink(folder, broker.url, `depot-${n}`));
  await eventually(() => stations.every(({ uplink }) => uplink.stats().connected), WAIT_MS);
  const cabinet = simulateCabinet(8);
  const start = performance.now();
  for (let round = 0; round < rounds; round++) {
    const state = cabinet(60);
    for (const { uplink } of stations) {
      uplink.take(state);
      for (const n of range(perRound)) uplink.take(event(round * perRound + n));
    }
    await new Promise((resolve) => setTimeout(resolve, 200));
    if (round === 4) await broker.stop();
    if (round === 6) await broker.start();
  }
  const sent = count * rounds * perRound;
  await eventually(() => office.received >= sent, WAIT_MS).catch(nothing);
  console.log("Stations of 8 slots on one Mosquitto, which is restarted half-way:\n");
  printTable([
    {
      stations: count,
      events: sent,
      missing: sent - office.received,
      "out of order": office.outOfOrder,
      repeats: office.repeats,
      seconds: secondsSince(start).toFixed(1),
    },
  ]);
  await Promise.all(stations.map(({ close }) => close()));
  assert.equal(office.received, sent);
}

async function backlog({ folder, broker, office }) {
  const count = 100_000;
  await broker.stop();
  const before = startUplink(folder, broker.url, "depot");
  for (let n = 1; n <= count; n++) {
    before.uplink.take(event(n));
    if (n % 5000 === 0) await eventually(() => before.uplink.stats().stored === n, WAIT_MS);
  }
  await before.close();
  const store = path.join(folder, "depot");
  const size = fs
    .readdirSync(store)
    .reduce((total, name) => total + fs.statSync(path.join(store, name)).size, 0);

  await broker.start();
  const start = performance.now();
  const after = startUplink(folder, broker.url, "depot");
  const rows = [];
  for (const mark of [1, 20_000, 40_000, 60_000, 80_000, count]) {
    await eventually(() => office.received >= mark, WAIT_MS);
    global.gc();
    const { heapUsed, rss } = process.memoryUsage();
    rows.push({
      delivered: mark,
      seconds: secondsSince(start).toFixed(1),
      "heap MB": megabytes(heapUsed),
      "RSS MB": megabytes(rss),
    });
  }
  await after.close();
  console.log(
    `Draining ${count} stored events (${megabytes(size)} MB on disk). Memory includes the receiver:\n`,
  );
  printTable(rows);
}

/** An MQTT 5 PUBLISH at QoS 1, and its PUBACK. */
function mqttBytes(topic, payload) {
  const body = 2 + Buffer.byteLength(topic) + 2 + 1 + Buffer.byteLength(payload);
  return 1 + (body < 128 ? 1 : body < 16_384 ? 2 : 3) + body + 4;
}
/** An estimate for each exchange: two TLS 1.3 records of 22 bytes, and three TCP/IPv4 headers of 52. */
const WRAPPING = 2 * 22 + 3 * 52;
const PINGS = 24 * 60;

/** Runs one cycle of swaps on a fake clock, and scales it to a day. */
async function dailyData(slots, settings) {
  const stepSeconds = 5;
  const clock = fakeClock();
  const topics = new Topics("battery-station", "depot-17");
  const tallies = Object.entries(settings).map(([name, { intervalMs = 10_000, details = false }]) => {
    const tally = { name, messages: 0, bytes: 0 };
    tally.publish = async (topic, payload) => {
      tally.messages++;
      tally.bytes += mqttBytes(topic, payload);
    };
    const disk = { register: nothing, saveSoon: nothing };
    const retained = new RetainedTopics(
      { clock },
      disk,
      { isOpen: true, isHeld: () => false, sizeProblem: () => null, publish: tally.publish },
      { base: topics.base, intervalMs },
    );
    return Object.assign(tally, { mirror: new Mirror(clock, retained, { topics, details }) });
  });
  const cabinet = simulateCabinet(slots);
  for (let second = 0; second < CYCLE_SECONDS; second += stepSeconds) {
    const state = cabinet(stepSeconds);
    for (const { mirror } of tallies) mirror.state(state);
    await clock.advance(stepSeconds * 1000);
  }
  for (const n of range(slots * EVENTS_PER_SWAP)) {
    for (const { publish } of tallies)
      await publish(topics.of("event"), JSON.stringify({ seq: 1.8e12, ...event(n) }));
  }

  const row = (name, messages, bytes) => ({
    slots,
    sending: name,
    messages,
    "MQTT MB": megabytes(bytes),
    "with TLS, TCP and pings MB": megabytes(bytes + (messages + PINGS) * WRAPPING),
  });
  const cycles = 86_400 / CYCLE_SECONDS;
  return [
    ...tallies.map(({ name, messages, bytes }) => row(name, messages * cycles, bytes * cycles)),
    row(
      "(the whole state each second)",
      86_400,
      86_400 * mqttBytes(topics.of("state"), JSON.stringify(cabinet(1))),
    ),
  ];
}

async function main() {
  await withBroker(backlog);
  await withBroker(fleet);
  console.log("Data per day, at six swaps per slot:\n");
  printTable([
    ...(await dailyData(8, { defaults: {}, "details on": { details: true } })),
    ...(await dailyData(31, { defaults: {} })),
  ]);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
