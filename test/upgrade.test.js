// What each release saved must open whole. test/fixtures/README.md says how the data folders were made.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { systemClock } = require("../lib/core/clock");
const { openStore } = require("../lib/storage/store");
const { StationStore, STORE_VERSION } = require("../nodes/station/storage/station-store");
const { csmsForTest } = require("./nodes/ocpp/flows");
const { fromExample, startStation } = require("./nodes/station/flows");
const { startBroker } = require("./nodes/uplink/support");
const { temporaryFolder } = require("./support/files");
const { afterTest } = require("./support/hooks");
const { eventually } = require("./support/node-red");

const FIXTURES = path.join(__dirname, "fixtures");
const FLOWS = fromExample(require("./fixtures/0.1.0/examples/flows.json"));
const HISTORY = require("./fixtures/0.1.0/history.json");

function dataFolder(release = "0.1.0") {
  const userDir = temporaryFolder();
  fs.cpSync(path.join(FIXTURES, release, "battery-station"), path.join(userDir, "battery-station"), {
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
        ["OUT_OF_SERVICE", undefined],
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

describe("the station example of release 0.1.0", () => {
  it("charges and swaps without an alarm", async () => {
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
});

describe("the data folder of release 0.2.0", () => {
  const history = require("./fixtures/0.2.0/history.json");
  const flows = fromExample(require("./fixtures/0.2.0/examples/ocpp.json"));
  const options = () => ({ id: "ocpp-station", userDir: dataFolder("0.2.0") });

  it("keeps its stop, its riders, its packs and its history", async () => {
    const it = await startStation(flows, { ...options(), now: history[0].time + 10_000 });
    await it.pass(10);
    assert.deepEqual([it.state().stopReason, it.state().slots[2].state], ["yearly inspection", "disabled"]);
    const { entries: riders } = await it.ask("riders");
    assert.deepEqual(riders, [{ rider: "0004411", name: "Rider one", addedAt: 1798200983002 }]);
    const pack = async (id) => (await it.ask("packs", { pack: id })).entries[0];
    assert.equal((await pack("23105-7")).listed, true);
    assert.equal((await pack("23105-8")).blocked.reason, "dropped");
    assert.deepEqual(Object.keys((await pack("23105-12875")).quarantine.causes), ["PACK_FAULT"]);
    const search = async (filter) =>
      (await it.ask("history", { cursor: history[0].seq + 1, limit: 1000, ...filter })).entries;
    assert.deepEqual(await search({}), history);
    assert.deepEqual(
      await search({ slot: 2 }),
      history.filter(({ slot }) => slot === 2),
    );
  });

  it("sends the transactions of its OCPP outbox", async () => {
    const csms = await csmsForTest();
    const nodes = flows.map((node) => (node.type === "station-ocpp" ? { ...node, url: csms.url } : node));
    const it = await startStation(nodes, { ...options(), realTime: true });
    const count = (type) =>
      csms.payloads("TransactionEvent").filter(({ eventType }) => eventType === type).length;
    await eventually(() => count("Ended") >= 3);
    assert.deepEqual([count("Started"), count("Ended")], [3, 3]);
    assert.ok(csms.payloads("TransactionEvent").every(({ evse }) => evse));
    assert.equal(it.flow.events("ocpp-node")[0].code, "OUTBOX_ADOPTED");
  });
});

for (const release of ["0.1.0", "0.2.0"]) {
  describe(`each example flow of release ${release}`, () => {
    const folder = path.join(FIXTURES, release, "examples");
    for (const file of fs.readdirSync(folder)) {
      const nodes = require(path.join(folder, file));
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
}
