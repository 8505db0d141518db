const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { startFlow } = require("../../support/flow");

const cabinet = (station = {}, slots = "1-3") => [
  { id: "line", type: "station-serial", transport: "simulated" },
  { id: "boards", type: "bss-modbus", device: "bss", port: "line", slots, wires: [["st"]] },
  { id: "st", type: "battery-station", ...station, wires: [[], [], ["boards"]] },
  { id: "sim", type: "station-simulator" },
];

const stateOf = (flow) => flow.payloads("st").findLast(({ type }) => type === "station");
const statesOf = (flow) =>
  stateOf(flow)
    ?.slots.map(({ state }) => state)
    .join();

describe("the battery-station node", () => {
  it("charges a bus of slot boards to ready with nothing configured, without an error or an alarm", async () => {
    const flow = await startFlow(cabinet());
    await flow.command("st", "status");
    await flow.until(() => /charging/.test(statesOf(flow)));
    assert.match(flow.status("st").text, /^simulated: \d ready, \d charging/);
    await flow.until(() => statesOf(flow) === "ready,ready,ready", 200_000);
    await flow.advance(20_000);
    assert.deepEqual(stateOf(flow).alarms, []);
    assert.deepEqual(flow.errors, []);
    const { entries } = await flow.command("st", { command: "history", kind: "charge" });
    assert.deepEqual(
      entries.map(({ endSoc }) => endSoc),
      [100, 100, 100],
    );
  });

  it("keeps a stop through a redeploy, and charges again after release", async () => {
    const flow = await startFlow(cabinet());
    await flow.command("st", "status");
    await flow.until(() => statesOf(flow) === "charging,charging,charging");
    const result = await flow.command("st", "emergency-stop");
    assert.deepEqual([result.stopped, result.confirmed, result.unconfirmed], [true, true, []]);

    await flow.redeploy();
    assert.equal((await flow.command("st", "status")).stopped, true);
    await flow.advance(20_000);
    assert.equal(statesOf(flow), "queued,queued,queued");
    await flow.command("st", "release");
    await flow.until(() => statesOf(flow) === "charging,charging,charging");
    await flow.redeploy([]);
    assert.deepEqual(flow.errors, []);
    assert.equal(flow.timers.countTimers(), 0);
  });

  it("lets an overheated pack wait and resume, and quarantines a runaway", async () => {
    const flow = await startFlow(cabinet({}, "1-2"));
    await flow.command("st", "status");
    await flow.until(() => statesOf(flow) === "charging,charging");
    await flow.command("sim", { command: "fault", slot: 1, fault: "overheat" });
    await flow.command("sim", { command: "fault", slot: 2, fault: "runaway" });
    await flow.until(() => statesOf(flow) === "queued,fault");
    await flow.command("sim", "clear-faults");
    await flow.until(() => statesOf(flow) === "charging,fault");
    assert.deepEqual(
      stateOf(flow).alarms.map(({ code, slot }) => [code, slot]),
      [["TEMPERATURE_RISING", 2]],
    );
  });

  it("keeps the reason of a stop, whatever its form", async () => {
    const flow = await startFlow([{ id: "st", type: "battery-station" }]);
    for (const [args, kept] of [
      [{ reason: " Smoke\r\n\tin the hall\n" }, "Smoke in the hall"],
      [{ reason: "x".repeat(201) }, `${"x".repeat(199)}…`],
      [{ Reason: "smoke" }, "smoke"],
      [{ reason: { sensor: 3 } }, "{ sensor: 3 }"],
      [{ reason: "\n" }, "emergency-stop was sent"],
    ]) {
      await flow.command("st", { command: "emergency-stop", ...args });
      assert.equal((await flow.command("st", "status")).stopReason, kept);
      await flow.command("st", "release");
    }
  });

  it("passes over results, states, commands for a device, and its own broadcasts on a wire that leads back", async () => {
    const flow = await startFlow([
      { id: "st", type: "battery-station", stationId: "Depot", wires: [["st"], ["st"], ["st"]] },
    ]);
    await flow.command("st", { command: "Emergency Stop", device: "depot", reason: "smoke", slot: "any" });
    assert.equal(await flow.command("st", { command: "release", device: "bss" }), undefined);
    assert.equal((await flow.command("st", "status")).stopReason, "smoke");
    await flow.command("st", "release");
    await flow.advance(2000);
    const broadcasts = flow.payloads("st", 3).map(({ command }) => command);
    assert.deepEqual(
      broadcasts.filter((name) => name !== "heartbeat"),
      ["emergency-stop", "release"],
    );
    assert.deepEqual([flow.errors, flow.messages("st")[0].topic], [[], "Depot"]);
  });

  it("fails a bad command or reading with its cause", async () => {
    const flow = await startFlow([{ id: "st", type: "battery-station", budgetWatts: "1000" }]);
    const fails = (payload, code, message) => assert.rejects(flow.command("st", payload), { code, message });
    await fails("swap", "BAD_COMMAND", /requestId is missing/);
    await fails({ command: "swap", requestId: 7 }, "REFUSED", /no pack is ready/);
    await fails({ command: "disable", slot: 4 }, "BAD_COMMAND", /no slot 4/);
    await fails({ command: "set-budget", watts: "1 kW" }, "BAD_COMMAND", /watts must be a number/);
    await fails({ command: "set-budget", watts: "1001" }, "REFUSED", /configured budget of 1000 W/);
    await fails({ type: "reading", device: "x", online: true }, "BAD_DATA", /from x is malformed at validMs/);
    assert.match((await flow.command("st", { command: "history", format: "CSV" })).csv, /^seq,time/);
  });

  describe("given free-form data", () => {
    const readingWith = (details) => ({
      ...{ type: "reading", device: "bss", slot: 1, validMs: 60_000, online: true, present: true },
      ...{ battery: { details }, outputs: { charge: false } },
    });

    it("refuses a loop in a reading or an event, and goes on reporting", async () => {
      const flow = await startFlow([{ id: "st", type: "battery-station" }]);
      const fails = (payload, message) =>
        assert.rejects(flow.command("st", payload), { code: "BAD_DATA", message });
      const loop = {};
      loop.loop = loop;
      await flow.command("st", readingWith({}));
      await fails(readingWith(loop), /from bss is malformed at battery.details: .* contains itself/);
      await fails({ type: "event", code: "OWN", loop }, /an event is malformed: .* contains itself/);
      await flow.until(() => stateOf(flow));
      assert.equal(statesOf(flow), "offline");
    });

    it("passes on nested data, a Date and a Buffer whole", async () => {
      const flow = await startFlow([{ id: "st", type: "battery-station" }]);
      const details = { own: [{ note: null }], seen: new Date(5), raw: Buffer.from("1") };
      await flow.command("st", readingWith(details));
      await flow.until(() => stateOf(flow)?.slots[0]?.battery);
      assert.deepEqual(stateOf(flow).slots[0].battery.details, details);
    });
  });

  it("starts stopped on a damaged store, with an alarm that names it, and deletes nothing", async () => {
    const nodes = [{ id: "st", type: "battery-station" }];
    const flow = await startFlow(nodes);
    await flow.command("st", { command: "set-budget", watts: 100 });
    await flow.redeploy([]);
    const folder = path.join(flow.userDir, "battery-station", "st.store");
    const log = path.join(
      folder,
      fs.readdirSync(folder).find((name) => name.endsWith(".log")),
    );
    const damaged = fs.readFileSync(log).fill(1, 60, 64);
    fs.writeFileSync(log, damaged);

    await flow.redeploy(nodes);
    const { stopped, alarms } = await flow.command("st", "status");
    assert.deepEqual(
      [stopped, alarms[0].code, alarms[0].text.includes(folder)],
      [true, "STORE_FAILED", true],
    );
    await assert.rejects(flow.command("st", "release"), { code: "STORE_FAILED" });
    await flow.redeploy([]);
    assert.deepEqual(fs.readFileSync(log), damaged);
  });
});
