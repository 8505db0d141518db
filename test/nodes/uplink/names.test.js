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
});

describe("an outbox of version 1", () => {
  // The uplink's last name, each event's station, the present Join and Station id, and each event's topic.
  const cases = {
    "a blank Station id": ["station", "a - a", "a", "", "a a a"],
    "a Station id that is filled in at the upgrade": ["station", "a a", "a", "a", "a a"],
    "a wired uplink that is named at the upgrade": ["station", "a a", "", "a", "a a"],
    "an uplink that keeps the default name": ["station", "a a", "a", "station", "station station"],
    "a copy with a blank Station id": ["station", "a a", "b", "", "a a"],
    "a copy that was renamed before the upgrade": ["b", "- a - b -", "b", "b", "a a a b b"],
    "a wired copy of a copy": ["c", "a b c", "", "c", "a b c"],
    "a renamed copy without events of its own": ["b", "a a", "b", "b", "a a"],
    "a copy that is renamed at the upgrade": ["a", "a a", "b", "b", "a a"],
    "a station that got its first name back": ["a", "a b a", "a", "a", "a b a"],
    "a station that was named later than its uplink": ["a", "station a", "a", "a", "a a"],
    "an uplink with another name than its station": ["depot", "a b", "b", "depot", "depot depot"],
    "a copy of such an uplink": ["depot", "a a", "b", "", "depot depot"],
  };
  for (const [what, [saved, stations, station, stationId, expected]] of Object.entries(cases)) {
    it(`keeps each event with its station, for ${what}`, async () => {
      const userDir = temporaryFolder();
      const store = await openStore(path.join(userDir, "battery-station/up.outbox"), 1, systemClock);
      const ids = stations.split(" ");
      await store.put("retained", { base: `battery-station/${saved}`, topics: [] });
      await store.put("outbox", { first: 10, next: 10 + ids.length, dropped: 0, reported: 0 });
      for (const [n, id] of ids.entries()) {
        const event = { seq: 10 + n, code: "OLD", stationId: id === "-" ? undefined : id };
        await store.put(`event/00000000000000${event.seq}`, event);
      }
      await store.close();
      const broker = await scriptedBroker();
      const nodes = nodesOf(broker, station || "other", { station, stationId });
      const flow = await startFlow(nodes, { realTime: true, userDir });
      const sent = () => broker.published.filter(({ text }) => text.includes('"OLD"'));
      await flow.until(() => sent().length === ids.length);
      assert.deepEqual(
        sent().map(({ topic, text }) => [topic.split("/")[1], JSON.parse(text).seq]),
        expected.split(" ").map((name, n) => [name, 10 + n]),
      );
    });
  }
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
