// What release 0.1.0 saved must open whole. test/fixtures/README.md says how its data folder came about.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { systemClock } = require("../lib/core/clock");
const { openStore } = require("../lib/storage/store");
const { StationStore, STORE_VERSION } = require("../nodes/station/storage/station-store");
const { fromExample, startStation } = require("./nodes/station/flows");
const { startBroker } = require("./nodes/uplink/support");
const { temporaryFolder } = require("./support/files");
const { afterTest } = require("./support/hooks");
const { eventually } = require("./support/node-red");

const RELEASE = path.join(__dirname, "fixtures", "0.1.0");
const FLOWS = fromExample(require(`${RELEASE}/examples/flows.json`));
const HISTORY = require(`${RELEASE}/history.json`);

function dataFolder() {
  const userDir = temporaryFolder();
  fs.cpSync(path.join(RELEASE, "battery-station"), path.join(userDir, "battery-station"), {
    recursive: true,
  });
  return userDir;
}

/** `now` is the wall clock at the start. */
const open = (nodes, options) =>
  startStation(nodes, {
    id: "station-node",
    userDir: dataFolder(),
    now: HISTORY[0].time + 10_000,
    ...options,
  });

describe("the data folder of release 0.1.0", () => {
  it("keeps its stop, its budget, its disabled slot, its quarantines and its history", async () => {
    const it = await open(FLOWS);
    await it.pass(10);
    const { stopReason, power, slots, alarms } = it.state();
    assert.deepEqual([stopReason, power.budget, slots[3].state], ["yearly inspection", 3000, "disabled"]);
    assert.deepEqual(
      alarms.map(({ code, slot }) => [code, slot]),
      [
        ["CELL_SPREAD", 2],
        ["PACK_FAULT", 11],
      ],
    );
    assert.match(alarms[0].text, /cells are 0.304 V apart/);
    assert.deepEqual((await it.ask("history", { cursor: HISTORY[0].seq + 1 })).entries, HISTORY);
    for (const id of ["bss", "relay-9", "cm1620", "stm32", "emergency-output"])
      assert.equal(it.flow.latest(`station-${id}`).outputs.emergency, true, id);
  });

  it("finds its entries by slot, pack and time once they share an index block with new ones", async () => {
    const folder = path.join(dataFolder(), "battery-station", "station-node.store");
    const store = new StationStore(() => openStore(folder, STORE_VERSION, systemClock), 20_000);
    afterTest(() => store.close());
    await store.load();
    for (let time = 0; time < 600; time++) store.append({ kind: "event", time, code: "NOTE", text: "" });
    await store.flush();
    const { slot, pack, time } = HISTORY.find((entry) => entry.pack);
    for (const [query, isWanted] of [
      [{ slot }, (entry) => entry.slot === slot],
      [{ pack }, (entry) => entry.pack === pack],
      [{ from: time }, (entry) => entry.time >= time],
    ]) {
      assert.deepEqual((await store.history({ limit: 5000, ...query })).entries, HISTORY.filter(isWanted));
    }
  });

  it("has its quarantined pack follow into another slot, also after a further restart", async () => {
    const it = await open(FLOWS);
    await it.redeploy(FLOWS);
    await it.sim("remove", { device: "bss", slot: 2 });
    await it.sim("insert", { device: "bss", slot: 8, serial: 53025 });
    await it.pass(15);
    assert.equal(it.state().alarms.find(({ code }) => code === "CELL_SPREAD").slot, 8);
  });

  for (const [when, lateMs, outcome] of [
    ["at once", 10_000, null],
    ["six hours later", 6 * 3_600_000, "timeout"],
  ]) {
    it(`knows its swaps, and ${outcome ? "ends" : "resumes"} the one under way when it is opened ${when}`, async () => {
      const it = await open(FLOWS, { now: HISTORY[0].time + lateMs });
      const swaps = [];
      for (const requestId of ["done-1", "cancelled-1", "open-1"])
        swaps.push(await it.ask("swap", { requestId }));
      assert.deepEqual(
        swaps.map((swap) => [swap.outcome, swap.takeSlot]),
        [
          ["completed", 1],
          ["cancelled", 2],
          [outcome, 3],
        ],
      );
      assert.deepEqual(swaps[0].packIn, { pack: "23105-501", soc: 12, soh: 97 });
    });
  }

  it("sends every event of its outbox", async () => {
    const broker = await startBroker();
    const uplink = { ...FLOWS.find(({ type }) => type === "station-uplink"), broker: "broker", wires: [] };
    await startStation(
      [
        { id: "broker", type: "station-broker", url: broker.url },
        uplink,
        { id: "st", type: "battery-station" },
      ],
      { userDir: dataFolder(), realTime: true },
    );
    const sent = () =>
      broker.published
        .filter(({ topic }) => topic.includes("/event"))
        .map(({ text }) => JSON.parse(text).time);
    await eventually(() => sent().length >= HISTORY.length);
    assert.deepEqual(sent().slice(0, HISTORY.length), HISTORY.map(({ time }) => time).reverse());
  });
});

describe("the example flows of release 0.1.0", () => {
  it("charge and swap without an alarm", async () => {
    const it = await startStation(FLOWS, { id: "station-node" });
    await it.pass(60);
    const { returnSlot, takeSlot } = await it.ask("swap", { requestId: "r" });
    await it.sim("insert", { device: "bss", slot: returnSlot });
    await it.pass(12);
    await it.sim("remove", it.state().slots[takeSlot - 1].source);
    await it.pass(4);
    const { outcome } = await it.ask("swap", { requestId: "r" });
    assert.deepEqual([outcome, it.alarmEvents(), it.flow.errors], ["completed", [], []]);
  });

  for (const file of fs.readdirSync(path.join(RELEASE, "examples"))) {
    const nodes = require(path.join(RELEASE, "examples", file));
    const ours = nodes.filter(({ version }) => version === 1);
    if (ours.length === 0) continue;
    it(`${file} starts every node`, async () => {
      const ids = ours.map(({ id }) => id);
      const wired = ours.map((node) => ({
        ...node,
        wires: node.wires?.map((targets) => targets.filter((id) => ids.includes(id))),
      }));
      const it = await startStation([...wired, { id: "st", type: "battery-station" }]);
      await it.pass(2);
      assert.deepEqual(
        it.flow.logs().filter(({ level }) => level <= 20),
        [],
      );
      assert.ok(ours.every(({ id }) => it.flow.helper.getNode(id)));
    });
  }
});
