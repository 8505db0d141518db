// The name that a station has on the broker, and what happens when it changes.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { systemClock } = require("../../../lib/core/clock");
const { openStore } = require("../../../lib/storage/store");
const { temporaryFolder } = require("../../support/files");
const { startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");
const { scriptedBroker } = require("./scripted-broker");

const NOT_AUTHORIZED = 135;
const nodesOf = (broker, stationId, uplink) => [
  { id: "broker", type: "station-broker", url: broker.url },
  { id: "up", type: "station-uplink", broker: "broker", station: stationId, ...uplink },
  { id: "st", type: "battery-station", stationId },
];
const under = (broker, id, name = "event") =>
  broker.published.filter(({ topic }) => topic === `battery-station/${id}/${name}`);
const budgets = (broker, id) => [
  ...new Set(under(broker, id).flatMap(({ text }) => JSON.parse(text).watts ?? [])),
];
const setBudget = (flow, watts) => flow.command("st", { command: "set-budget", watts });

describe("an uplink whose Station id is blank", () => {
  const cases = [
    ["the joined station", "cab07", {}, "cab07"],
    ["the joined station, as that spells it", "Cab07", { station: "cAB07" }, "Cab07"],
    ["a station whose id is not fit for a topic", "north/#7", {}, "north%2F%237"],
    ["a station whose id is a variable", "${CABINET}", {}, "cab09"],
    ["`station` if it is wired", "cab07", { station: "" }, "station"],
  ];
  for (const [what, stationId, uplink, expected] of cases) {
    it(`has the name of ${what}`, async () => {
      process.env.CABINET = "cab09";
      afterTest(() => delete process.env.CABINET);
      const broker = await scriptedBroker();
      const other = { id: "other", type: "battery-station", stationId: "other" };
      const flow = await startFlow([other, ...nodesOf(broker, stationId, uplink)], { realTime: true });
      assert.equal((await flow.until(() => broker.published[0])).topic, `battery-station/${expected}/status`);
    });
  }

  for (const stationId of ["station", "cab08"]) {
    it(`sends the outbox that release 0.1.0 wrote for "station" under that name, when it joins "${stationId}"`, async () => {
      const userDir = temporaryFolder();
      const outbox = "battery-station/station-uplink.outbox";
      fs.cpSync(path.join(__dirname, "../../fixtures/0.1.0", outbox), path.join(userDir, outbox), {
        recursive: true,
      });
      const broker = await scriptedBroker();
      const flow = await startFlow(nodesOf(broker, stationId, { id: "station-uplink" }), {
        realTime: true,
        userDir,
      });
      const count = require("../../fixtures/0.1.0/history.json").length;
      await flow.until(() => under(broker, "station").length >= count, 5000);
    });
  }

  it("sends the joined station's events in an outbox of version 1 under the station's id", async () => {
    const broker = await scriptedBroker({ hangsUpOn: () => true });
    const before = await startFlow(nodesOf(broker, "cab07", { stationId: "station" }), { realTime: true });
    await setBudget(before, 1);
    await before.until(async () => (await before.command("up", "stats")).stored > 0);
    await before.stop();
    const { userDir } = before;
    const store = await openStore(path.join(userDir, "battery-station/up.outbox"), 2, systemClock);
    await store.batch().del("names").put("version", 1).write();
    await store.close();
    broker.hangsUpOn = () => false;
    const flow = await startFlow(nodesOf(broker, "cab07"), { realTime: true, userDir });
    await flow.until(() => budgets(broker, "cab07").includes(1));
    assert.deepEqual(under(broker, "station"), []);
  });
});

describe("a copy of a cabinet's user directory", () => {
  /** Budgets 1 and 2 wait in the outbox of cab07, and budget 3 is only in its station's history. */
  async function startCopy(script, [first, second]) {
    const broker = await scriptedBroker({ hangsUpOn: () => true });
    const original = await startFlow(nodesOf(broker, ...first), { realTime: true });
    for (const watts of [1, 2]) await setBudget(original, watts);
    await original.until(async () => (await original.command("up", "stats")).stored >= 2);
    await original.redeploy(
      nodesOf(broker, ...first).filter(({ id }) => id !== "up"),
      "nodes",
    );
    await setBudget(original, 3);
    await original.stop();
    Object.assign(broker, { hangsUpOn: () => false }, script);
    const flow = await startFlow(nodesOf(broker, ...second), { realTime: true, userDir: original.userDir });
    await setBudget(flow, 4);
    await flow.until(() => budgets(broker, "cab08").includes(4), 5000);
    return { broker, flow };
  }
  const BY_JOIN = [["cab07"], ["cab08"]];
  const BY_STATION_ID = ["cab07", "cab08"].map((stationId) => ["station", { stationId }]);
  const isOthers = ({ topic }) => /cab07/.test(topic);

  for (const [how, names] of Object.entries({ Join: BY_JOIN, "Station id": BY_STATION_ID })) {
    it(`sends none of the first cabinet's events under the name that ${how} gives the second`, async () => {
      const { broker, flow } = await startCopy({}, names);
      assert.deepEqual([budgets(broker, "cab07"), budgets(broker, "cab08")], [[1, 2], [4]]);
      await flow.redeploy();
      await setBudget(flow, 5);
      await flow.until(() => budgets(broker, "cab08").includes(5));
      assert.equal(under(broker, "cab07").filter(({ text }) => text.includes('"watts"')).length, 2);
    });
  }

  for (const [how, script] of Object.entries({
    refuses: { verdict: (packet) => isOthers(packet) && NOT_AUTHORIZED },
    "disconnects on": { hangsUpOn: isOthers },
  })) {
    it(`sends its own events if the broker ${how} the first cabinet's, and keeps those`, async () => {
      const { broker, flow } = await startCopy(script, BY_JOIN);
      assert.deepEqual([budgets(broker, "cab07"), budgets(broker, "cab08")], [[], [4]]);
      assert.match(
        flow.events("up").find(({ code }) => code === "EVENTS_HELD").text,
        /battery-station\/cab07/,
      );
      Object.assign(broker, { verdict: () => 0, hangsUpOn: () => false });
      await flow.redeploy();
      await flow.until(() => budgets(broker, "cab07").length === 2);
    });
  }

  it("runs a stop whose id the first cabinet has seen", async () => {
    const broker = await scriptedBroker();
    const nodes = (id) => nodesOf(broker, id, { remoteCommands: "emergency-stop" });
    const flow = await startFlow(nodes("cab07"), { realTime: true });
    for (const id of ["cab07", "cab08"]) {
      if (id === "cab08") await flow.redeploy(nodes(id));
      await flow.until(() => under(broker, id, "status")[0]);
      broker.send({
        cmd: "publish",
        topic: `battery-station/${id}/command`,
        payload: '{"id":1,"command":"emergency-stop"}',
      });
      const reply = JSON.parse((await flow.until(() => under(broker, id, "reply")[0])).text);
      assert.equal(reply.repeated, undefined);
    }
  });
});
