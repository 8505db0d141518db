// station-modbus with a real station, in Node-RED's runtime.
const assert = require("node:assert/strict");
const { setTimeout: realSleep } = require("node:timers/promises");
const { modbusFields } = require("../../../nodes/modbus-server/fields");
const { startFlow } = require("../../support/flow");
const { freePort } = require("../../support/node-red");
const { connect } = require("./rig");

async function startCabinet() {
  const tcpPort = await freePort();
  const nodesWith = (changes) => [
    { id: "station", type: "battery-station", budgetWatts: 2000 },
    { id: "modbus", type: "station-modbus", tcpPort, allowWrites: true, ...changes },
  ];
  const flow = await startFlow(nodesWith());
  const cabinet = {
    flow,
    status: () => flow.command("station", "status"),
    async connect() {
      await flow.until(async () => (await flow.command("modbus", "stats")).listening);
      await cabinet.status();
      return connect(tcpPort, flow.settle);
    },
    redeploy: (changes) => flow.redeploy(nodesWith(changes)),
  };
  return cabinet;
}

describe("the station-modbus node", () => {
  it("listens only on what is an address", () => {
    const { read } = modbusFields.host.type;
    assert.deepEqual([" 0.0.0.0 ", "LocalHost", "::1"].map(read), ["0.0.0.0", "127.0.0.1", "::1"]);
    for (const typed of ["127.0.0.1:502", "192.168.1.300", "192.168.1.0/24", "192.168.1", "1.2.3.4."])
      assert.equal(read(typed), undefined, typed);
  });

  it("stops the station in the client's name, and leaves the release to others", async () => {
    const { flow, ...cabinet } = await startCabinet();
    const client = await cabinet.connect();
    for (const value of [1, 1, 0]) assert.equal(await client.write(0, value), "done");
    assert.deepEqual([await client.inputs(0), await client.holding()], [[1], [1, 0xffff]]);
    const { entries } = await flow.command("station", "history");
    assert.deepEqual(
      entries.filter(({ code }) => code === "COMMAND").map(({ text }) => text),
      ["emergency-stop came from Modbus client 127.0.0.1"],
    );
    await flow.command("station", "release");
    assert.equal((await cabinet.status()).stopped, false);

    for (const value of [1, 1]) await client.write(0, value);
    // Fake time stands still, so the client still holds its stop however long the disk takes.
    flow.send("station", "release");
    while (flow.events("station").filter(({ code }) => code === "RELEASED").length < 2) await realSleep(1);
    assert.equal((await cabinet.status()).stopReason, "Modbus client 127.0.0.1 sent a stop");
  });

  it("only lowers the budget, and keeps the limit for a copy of the node, until writes are switched off", async () => {
    const { flow, ...cabinet } = await startCabinet();
    const client = await cabinet.connect();
    await client.write(1, 900);
    assert.deepEqual(await client.inputs(14, 4), [0, 2000, 0, 2000]);
    await client.write(1, 50);
    assert.deepEqual(await client.inputs(14, 4), [0, 500, 0, 2000]);

    await cabinet.redeploy({ id: "copy" });
    await client.closed();
    await cabinet.status();
    await flow.advance(310_000);
    assert.equal((await cabinet.status()).power.budget, 500);
    assert.equal((await flow.command("copy", "stats")).limit, 500);

    await cabinet.redeploy({ allowWrites: false });
    await cabinet.status();
    await flow.advance(310_000);
    assert.equal((await cabinet.status()).power.budget, 2000);
    await cabinet.redeploy();
    assert.equal((await flow.command("modbus", "stats")).limit, null);
    assert.deepEqual(flow.errors, []);
  });
});
