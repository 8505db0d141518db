// A joined uplink that was away sends what it has missed.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { temporaryFolder } = require("../../support/files");
const { startFlow } = require("../../support/flow");
const { range, startBroker } = require("./support");

const STATION = { id: "st", type: "battery-station", stationId: "depot" };
const UPLINK = { id: "up", type: "station-uplink", broker: "broker", station: "depot", stationId: "depot" };
const SLOW = { id: "slow", type: "slow" };

async function start(nodes = [STATION, UPLINK]) {
  const broker = await startBroker();
  const withBroker = (list) => [{ id: "broker", type: "station-broker", url: broker.url }, ...list];
  const slow = { closed: Promise.resolve() };
  const slowToClose = (RED) =>
    RED.nodes.registerType("slow", function (config) {
      RED.nodes.createNode(this, config);
      this.on("close", (done) => void slow.closed.then(done));
    });
  // The broker's socket needs real time.
  const flow = await startFlow(withBroker(nodes), { realTime: true, extraNodes: [slowToClose] });
  // A redeploy can repeat an event with its `seq`, which a receiver ignores.
  const received = () => [...new Map(broker.json("event").map(({ seq, ...event }) => [seq, event])).values()];
  const it = {
    flow,
    broker,
    slow,
    received,
    folder: (name) => path.join(flow.userDir, "battery-station", name),
    deploy: (changed, type = "nodes") => flow.redeploy(withBroker(changed), type),
    async budgets(...values) {
      for (const watts of values) await flow.command("st", { command: "set-budget", watts });
    },
    /** Makes the event `last`, and gives the watts or the code of each event up to it. */
    async receivedTo(last) {
      await it.budgets(last);
      await flow.until(() => received().some(({ watts }) => watts === last), 5000);
      return received().map(({ watts, code }) => watts ?? code);
    },
  };
  await flow.command("st", "status");
  return it;
}

describe("a joined uplink", () => {
  it("sends all 200 events of a deploy that restarts it beside a slow node", async () => {
    const it = await start([STATION, UPLINK, SLOW]);
    await it.budgets(...range(1, 50));
    let close;
    it.slow.closed = new Promise((resolve) => (close = resolve));
    const deployed = it.deploy([STATION, { ...UPLINK, name: "edited" }, { ...SLOW, name: "edited" }]);
    await it.budgets(...range(51, 150));
    close();
    await Promise.all([deployed, it.budgets(...range(151, 199))]);
    assert.deepEqual(await it.receivedTo(200), range(1, 200));
  });

  it("sends the events of earlier runs of the station, as they were on its output", async () => {
    const it = await start();
    await it.receivedTo(1);
    await it.deploy([STATION]);
    it.flow.send("st", {
      type: "event",
      code: "NOTE",
      device: "door",
      slot: 3,
      text: "open",
      by: { key: 7 },
    });
    await it.budgets(2);
    await it.deploy([STATION], "full");
    await it.budgets(3);
    await it.deploy([STATION, UPLINK], "full");
    assert.deepEqual(await it.receivedTo(4), [1, "NOTE", 2, 3, 4]);
    assert.deepEqual(it.received(), it.flow.events("st"));
  });

  it("does not send the history from before its first start, but keeps its place from then on", async () => {
    const it = await start([STATION]);
    await it.budgets(1);
    await it.deploy([STATION, UPLINK]);
    await it.flow.until(() => it.broker.on("state")[0]);
    await it.deploy([STATION]);
    await it.budgets(2);
    await it.deploy([STATION, UPLINK]);
    assert.deepEqual(await it.receivedTo(3), [2, 3]);
  });

  it("does not repeat what it has sent by wire in between", async () => {
    const it = await start();
    await it.receivedTo(1);
    await it.deploy([
      { ...STATION, wires: [["up"]] },
      { ...UPLINK, station: "" },
    ]);
    await it.receivedTo(2);
    await it.deploy([STATION, UPLINK]);
    assert.deepEqual(await it.receivedTo(3), [1, 2, 3]);
  });

  it("says that the history was replaced, and sends the new one", async () => {
    const it = await start();
    await it.budgets(1, 2);
    await it.receivedTo(3);
    await it.deploy([]);
    fs.renameSync(it.folder("st.store"), path.join(temporaryFolder(), "away"));
    await it.deploy([STATION]);
    await it.budgets(4);
    await it.deploy([STATION, UPLINK]);
    assert.deepEqual(await it.receivedTo(5), [1, 2, 3, "HISTORY_REPLACED", 4, 5]);
  });

  it("says how many events the history has lost, and is not held up by an event that is too large", async () => {
    const station = { ...STATION, historyLimit: 100 };
    const it = await start([station, UPLINK]);
    await it.receivedTo(1);
    await it.deploy([station]);
    await it.budgets(...range(2, 121));
    await it.deploy([station, UPLINK], "full");
    await it.flow.until(() => it.received().length > 1);
    it.flow.send("st", { type: "event", code: "LARGE", data: "x".repeat(9000) });
    assert.deepEqual(await it.receivedTo(122), [1, "EVENTS_DROPPED", ...range(22, 122)]);
    assert.equal(it.received()[1].count, 20);
    assert.ok(it.flow.errors.some(({ code }) => code === "BAD_DATA"));
  });

  it("takes over the unsent events of the uplink that it is a copy of", async () => {
    const it = await start();
    await it.receivedTo(1);
    await it.broker.stop();
    await it.budgets(2);
    await it.deploy([STATION]);
    await it.budgets(3);
    await it.broker.start();
    await it.deploy([STATION, { ...UPLINK, id: "copy" }]);
    assert.deepEqual(await it.receivedTo(4), [1, 2, 3, 4]);
    assert.ok(it.flow.events("copy").some(({ code }) => code === "OUTBOX_TAKEN_OVER"));
  });
});
