const assert = require("node:assert/strict");
const example = require("../../../examples/cm1620.json");
const { startFlow } = require("../../support/flow");

const PROFILE = { chemistry: "lipo", cells: "13", current: "10" };
const ON = { command: "charge", on: true };
const CALIBRATE = { command: "calibrate", inputVoltage: 48, outputVoltage: 8.2, cells: [4.1, "4.1"] };

async function start(config = {}, password = undefined) {
  const nodes = [
    { id: "line", type: "station-serial", transport: "simulated" },
    { id: "cm", type: "cm1620", port: "line", ...config },
    { id: "sim", type: "station-simulator" },
  ];
  const flow = await startFlow(nodes, { credentials: { cm: { password } } });
  await flow.advance(100);
  return flow;
}

describe("the cm1620 node", () => {
  it("charges with only a port, given the settings as people type them", async () => {
    const flow = await start();
    await assert.rejects(flow.command("cm", ON), {
      code: "BAD_COMMAND",
      message: /^.*cm1620: chemistry is missing/,
    });
    const typed = {
      Chemistry: " LiPo ",
      cell_voltage: "4.209",
      cells: "13S",
      capacity: "20",
      current: "7.55",
      balance: "no",
    };
    assert.deepEqual(await flow.command("cm", { ...ON, ...typed }), {
      ...{ type: "result", command: "charge", device: "cm1620", on: true, renewed: false },
      ...{ chemistry: "lipo", cellVoltage: 4.2, cells: 13, capacity: 20, current: 7.5, balance: false },
    });
    assert.equal((await flow.command("cm", ON)).renewed, true);
    await flow.advance(4000);
    assert.match(flow.status("cm").text, /^simulated: constant current, [\d.]+ V, 7.5 A$/);
    assert.deepEqual([flow.latest("cm").simulated, flow.latest("cm").charger.profile], [true, null]);
  });

  for (const simFlavour of ["firmware", "manual"]) {
    it(`carries out every command on a chain that speaks as the ${simFlavour}`, async () => {
      const flow = await start({ ...PROFILE, simFlavour, simUnits: "8", allowCalibration: true });
      const send = (payload) => flow.command("cm", payload);
      assert.equal((await send("hello")).units[7].model, "CM1620");
      assert.equal((await send("login")).units, 8);
      assert.equal((await send("logout")).command, "logout");
      assert.match((await send("help")).text, /status/);
      assert.match((await send("charge ?")).text, /help for charge/);
      assert.match((await send({ command: "help", topic: "calibrate" })).text, /help for calibrat/);
      assert.equal((await send(CALIBRATE)).command, "calibrate");
      await send(ON);
      await assert.rejects(send(CALIBRATE), { code: "REFUSED", message: /stop the charge/ });
      assert.equal((await send({ command: "adjust", current: 3 })).current, 3);
      assert.equal((await send("task")).units[0].current, 3);
      assert.equal((await send("status")).charger.units[7].state, "ParallelChging");
      assert.equal((await send("stop")).on, false);
      await assert.rejects(send({ command: "adjust", current: 3 }), { message: /no charge is running/ });
      assert.equal((await send("recover")).command, "recover");
    });
  }

  it("refuses to calibrate until that is allowed, and never sends discharge", async () => {
    const flow = await start(PROFILE);
    await assert.rejects(flow.command("cm", CALIBRATE), {
      code: "REFUSED",
      message: /calibration is not allowed/,
    });
    for (const payload of ["discharge", "discharge ?", { command: "help", topic: "discharge" }]) {
      await assert.rejects(flow.command("cm", payload), { code: "BAD_COMMAND" });
    }
  });

  it("switches off even when the command's other arguments are bad", async () => {
    const flow = await start(PROFILE);
    await flow.command("cm", ON);
    await flow.command("cm", { command: "charge", on: false, current: 0, chemistry: "lead" });
    assert.equal(flow.latest("cm").outputs.charge, false);
  });

  it("keeps an emergency stop through a redeploy", async () => {
    const flow = await start(PROFILE);
    await flow.command("cm", { command: "emergency-stop", broadcast: true });
    await flow.redeploy();
    await assert.rejects(flow.command("cm", ON), { code: "REFUSED", message: /latched/ });
    await flow.command("cm", "release");
    assert.equal((await flow.command("cm", ON)).on, true);
  });

  it("shows the password nowhere, even when it is wrong and the line echoes", async () => {
    const flow = await start(PROFILE, "hunter2");
    for (const fault of ["echo", "corrupt", "wrong-password"])
      await flow.command("sim", { command: "fault", fault });
    for (let tries = 0; tries < 4; tries++) await assert.rejects(flow.command("cm", "login"));
    await flow.advance(30_000);
    const shown = JSON.stringify([flow.messages("cm"), flow.errors, flow.logs(), flow.status("cm")]);
    assert.match(shown, /wrong password for SL0/);
    assert.doesNotMatch(shown, /hunter2/);
  });

  it("does not start with a password that holds a second command", async () => {
    const flow = await start(PROFILE, "hunter2\n\r#charge");
    await assert.rejects(flow.command("cm", "status"), { code: "BAD_CONFIG", message: /password must be/ });
    assert.doesNotMatch(JSON.stringify([flow.errors, flow.logs()]), /hunter2/);
  });

  it("leaves no timer behind after redeploys with a charge in flight", async () => {
    const flow = await start(PROFILE);
    for (let deploys = 0; deploys < 5; deploys++) {
      flow.send("cm", ON);
      await flow.advance(deploys * 5);
      await flow.redeploy();
    }
    await flow.redeploy([]);
    assert.equal(flow.timers.countTimers(), 0);
  });

  it("charges a station's pack within the power budget, and follows a new budget", async () => {
    const device = { simBay: "ten", simSpeed: 1, wires: [["station"]] };
    const flow = await startFlow([
      ...["a", "b"].map((id) => ({ id, type: "station-serial", transport: "simulated" })),
      { id: "cm", type: "cm1620", port: "a", ...PROFILE, ...device },
      { id: "bms", type: "tinybms", port: "b", ...device },
      {
        id: "station",
        type: "battery-station",
        slots: [{ slot: 1, battery: "tinybms", charger: "cm1620" }],
        wires: [[], [], ["cm", "bms"]],
      },
    ]);
    await flow.until(() => flow.latest("bms")?.battery?.current === 10);
    await flow.command("station", { command: "set-budget", watts: 273 });
    await flow.until(() => flow.latest("cm").charger.current === 5);
    await flow.command("station", "emergency-stop");
    await flow.until(() => flow.latest("bms").battery.current === 0);
    assert.deepEqual([flow.errors, flow.events("cm")], [[], []]);
  });

  it("runs every button of its example", async () => {
    const ours = example.filter(({ type }) => /^(station-|cm1620)/.test(type));
    const flow = await startFlow(ours.map((node) => ({ ...node, wires: [] })));
    for (const { payload, wires } of example.filter(({ type }) => type === "inject")) {
      assert.equal((await flow.command(wires[0][0], JSON.parse(payload))).type, "result");
    }
  });
});
