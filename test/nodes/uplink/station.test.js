const assert = require("node:assert/strict");
const { coreNode, startFlow } = require("../../support/flow");
const { startBroker } = require("./support");

/** A real station, with every output of the uplink wired to it, and its outputs 1 and 2 wired back. */
async function startStation() {
  const broker = await startBroker();
  const flow = await startFlow(
    [
      { id: "port", type: "station-serial", transport: "simulated" },
      { id: "broker", type: "station-broker", url: broker.url },
      { id: "boards", type: "bss-modbus", port: "port", slots: "1-2", intervalMs: 200, wires: [["station"]] },
      {
        id: "station",
        type: "battery-station",
        stationId: "depot",
        staggerMs: 0,
        wires: [["up"], ["up"], ["boards"]],
      },
      {
        id: "up",
        type: "station-uplink",
        broker: "broker",
        stationId: "depot",
        remoteCommands: "status, disable, emergency-stop",
        wires: [["station"], ["station"], ["station"]],
      },
    ],
    { realTime: true },
  );
  // The test helper takes only one Catch node, and the flow has that already.
  flow.helper.getNode("sink:catch").on("input", (message) => flow.helper.getNode("up").receive(message));
  await flow.until(() => broker.json("slot/1").at(-1)?.battery && broker.on("slot/2")[0]);
  return { broker, flow };
}

describe("the uplink with a station", () => {
  it("has remote commands run and checked by the station, and answers with what it says", async () => {
    const { broker, flow } = await startStation();
    const { result } = await broker.call({ id: 1, command: "status" });
    assert.deepEqual(
      [result.slots.length, result.slots[0].battery.cells.length, result.slots[0].battery.details],
      [2, 13, undefined],
    );

    const { error } = await broker.call({ id: 2, command: "disable", slot: "two" });
    assert.equal(error.code, "BAD_COMMAND");
    assert.match(error.message, /^battery-station: slot must be a whole number/);

    assert.equal(
      (await broker.call({ id: 3, command: "emergency-stop", reason: "smoke" })).result.stopped,
      true,
    );
    assert.equal((await broker.call({ id: 4, command: "release" })).error.code, "REFUSED");
    await flow.until(() => broker.json("state").at(-1).stopReason === "smoke");
    assert.deepEqual([flow.errors.length, broker.on("reply").length], [1, 4]);
  });

  it("sends nothing round in circles", async () => {
    const { broker, flow } = await startStation();
    await flow.command("station", "status");
    await flow.command("up", "stats");
    await broker.call({ id: 1, command: "disable", slot: 2 });
    await flow.until(() => broker.json("slot/2").at(-1).state === "disabled");

    const audits = (events) => events.filter(({ code }) => code === "REMOTE_COMMAND").length;
    assert.deepEqual([audits(flow.events("station")), audits(broker.json("event"))], [1, 0]);
    assert.deepEqual([flow.errors, flow.messages("up", 3).length, broker.on("reply").length], [[], 1, 1]);
  });

  it("does not hold up a stop while the broker is dead, and delivers its event later", async () => {
    const { broker, flow } = await startStation();
    await broker.stop();
    assert.equal(
      (await flow.command("station", { command: "emergency-stop", reason: "smoke" })).confirmed,
      true,
    );
    await broker.start();
    await flow.until(() => broker.json("event").some(({ text }) => /smoke/.test(text)));
  });
});

describe("a remote command that no wire can deliver", () => {
  /** The test helper wires every output to a node that might answer, so output 3 gets its real wires back. */
  async function start(uplink, targets) {
    const broker = await startBroker();
    const allowed = {
      broker: "broker",
      stationId: "depot",
      remoteCommands: "read, status",
      commandTimeoutMs: 500,
    };
    const flow = await startFlow(
      [
        { id: "port", type: "station-serial", transport: "simulated" },
        { id: "broker", type: "station-broker", url: broker.url },
        { id: "bms", type: "bss-modbus", device: "boards", port: "port", slots: "1" },
        { id: "st", type: "battery-station", stationId: "depot", wires: [[], ["up"]] },
        { id: "out", type: "link out", mode: "link", links: ["in"] },
        { id: "in", type: "link in", links: ["out"], wires: [["st"]] },
        { id: "up", type: "station-uplink", ...allowed, ...uplink },
      ],
      { realTime: true, extraNodes: [coreNode("common/60-link.js")] },
    );
    flow.helper.getNode("up").updateWires([[], [], targets]);
    flow.helper._redNodes.eachNode((node) => node.id === "in" && (node.wires = [["st"]]));
    await flow.until(() => broker.on("status")[0]);
    return broker;
  }
  const READ = { id: 1, command: "read", device: "Boards", slot: 1 };

  for (const [how, uplink, targets] of [
    ["a joined uplink has no wire", { station: "depot" }, []],
    ["output 3 leads only to the station", {}, ["st"]],
    ["links lead only to the station", {}, ["out"]],
  ]) {
    it(`is refused at once if it names a device, and ${how}`, async () => {
      const broker = await start(uplink, targets);
      const { error } = await broker.call(READ);
      assert.equal(error.code, "UNAVAILABLE");
      assert.match(error.message, /output 3 is not wired to a device "Boards"/);
      assert.equal((await broker.call({ id: 2, command: "status", device: "Depot" })).ok, true);
    });
  }

  it("is refused at once if the uplink is neither joined nor wired", async () => {
    const broker = await start({}, []);
    assert.match((await broker.call({ id: 1, command: "status" })).error.message, /Fill in Join/);
  });

  it("goes only to a device that is wired, and names that device's wires if no answer comes", async () => {
    const broker = await start({ station: "depot" }, ["bms"]);
    assert.equal((await broker.call({ ...READ, device: "other" })).error.code, "UNAVAILABLE");
    const { error } = await broker.call(READ);
    assert.equal(error.code, "TIMEOUT");
    assert.match(error.message, /the device "Boards", and that its output 2 and a Catch node/);
  });
});

describe("an uplink that joins its station by id", () => {
  const STATION = { id: "station", type: "battery-station", stationId: "depot" };
  const UPLINK = {
    id: "up",
    type: "station-uplink",
    broker: "broker",
    station: "Depot",
    stationId: "depot",
    remoteCommands: "set-budget, history, read",
  };

  async function startJoined(station = STATION) {
    const broker = await startBroker();
    const others = [{ id: "broker", type: "station-broker", url: broker.url }, UPLINK];
    const flow = await startFlow([...others, station], { realTime: true });
    await flow.until(() => broker.json("state")[0]);
    return { broker, flow, others };
  }

  it("needs no wire, and has its commands recorded as the broker's", async () => {
    const { broker, flow } = await startJoined();
    assert.equal((await broker.call({ id: 1, command: "set-budget", watts: 900 })).result.budget, 900);
    assert.equal((await broker.call({ id: 2, command: "set-budget", watts: "x" })).error.code, "BAD_COMMAND");
    const { entries } = (await broker.call({ id: 3, command: "history" })).result;
    assert.equal(entries.at(-1).text, "set-budget came from the MQTT broker, through station-uplink");
    await flow.until(() => broker.json("event").some(({ code }) => code === "BUDGET_CHANGED"));
    assert.deepEqual(flow.messages("up", 3), []);
  });

  it("sends each event once if the station is wired too, and a device's command to the flow", async () => {
    const { broker, flow } = await startJoined({ ...STATION, wires: [["up"], ["up"]] });
    for (const watts of [1, 2]) await flow.command("station", { command: "set-budget", watts });
    await flow.until(() => broker.json("event").some(({ watts }) => watts === 2));
    assert.deepEqual(
      broker.json("event").map(({ watts }) => watts),
      [1, 2],
    );
    const answer = broker.call({ id: 1, command: "read", device: "bms" });
    const [message] = await flow.until(() => flow.messages("up", 3).length > 0 && flow.messages("up", 3));
    flow.send("up", { type: "result" }, { uplinkTicket: message.uplinkTicket });
    assert.deepEqual([message.payload, (await answer).ok], [{ command: "read", device: "bms" }, true]);
  });

  it("says so while the station is gone, and joins it again", async () => {
    const { broker, flow, others } = await startJoined();
    await flow.redeploy(others, "nodes");
    await flow.until(() => flow.status("up").text === "no battery-station is running");
    assert.equal((await broker.call({ id: 1, command: "history" })).error.code, "UNAVAILABLE");
    await flow.redeploy([...others, STATION], "nodes");
    assert.equal((await broker.call({ id: 2, command: "history" })).ok, true);
  });
});
