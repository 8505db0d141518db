const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { startFlow } = require("../../support/flow");
const { frameLines } = require("../../support/pack");

const LINE = { id: "line", type: "station-serial", transport: "simulated" };
const BUS = { id: "bus", type: "station-can", transport: "simulated" };
const SIMULATOR = { id: "sim", type: "station-simulator" };
const BOARD = { id: "board", type: "bss-board", port: "line", address: "7" };
const PINS = { switchPin: "17", chargePin: "GPIO22", emergencyPin: 23, dipPins: "5, 6, 13, 19, 26" };
const simulated = (config) => [
  LINE,
  BUS,
  SIMULATOR,
  { ...BOARD, canPort: "bus", simCharge: true, ...config },
];

async function insertPack(flow) {
  await flow.command("board", { command: "present", on: "true" });
  for (const line of frameLines()) flow.send("board", line);
  await flow.advance(10);
}

describe("the bss-board node", () => {
  it("works with only a port and an address, from frames and presence that come as messages", async () => {
    const flow = await startFlow([LINE, BOARD]);
    await flow.advance(10);
    assert.deepEqual([flow.latest("board").present, flow.latest("board").objection.code], [false, "NO_PACK"]);

    await insertPack(flow);
    const { topic, payload } = flow.messages("board").at(-1);
    assert.deepEqual(
      [topic, payload.present, payload.battery.voltage, payload.objection],
      ["bss-board/7", true, 49.4, null],
    );
    const result = await flow.command("board", { command: "charge", on: true, leaseMs: 3000 });
    assert.deepEqual(result, {
      type: "result",
      command: "charge",
      device: "bss-board",
      on: true,
      leaseMs: 3000,
    });
    assert.deepEqual(flow.latest("board").outputs, { charge: true, emergency: false });
    assert.equal(flow.status("board").text, "simulated: address 7, charging, 60 %, 49.4 V, 5 A");

    await flow.command("board", { command: "present", on: false });
    assert.deepEqual([flow.latest("board").battery, flow.latest("board").outputs.charge], [null, false]);
  });

  it("applies the limits that it is given", async () => {
    const flow = await startFlow([LINE, { ...BOARD, maxTemperature: "25" }]);
    await insertPack(flow);
    await assert.rejects(flow.command("board", { command: "charge", on: true }), {
      code: "REFUSED",
      message: /too hot/,
    });
  });

  it("fails a malformed frame with its cause", async () => {
    const flow = await startFlow([LINE, BOARD]);
    await assert.rejects(flow.command("board", "309#110"), { code: "BAD_DATA", message: /hex digits/ });
  });

  it("refuses to charge or release for another slot, but stops for any", async () => {
    const flow = await startFlow([LINE, BOARD]);
    await insertPack(flow);
    await assert.rejects(flow.command("board", { command: "charge", on: true, slot: 2 }), {
      code: "BAD_COMMAND",
    });
    await flow.command("board", { command: "emergency-stop", slot: 2 });
    await assert.rejects(flow.command("board", { command: "release", slot: 2 }), { code: "BAD_COMMAND" });
    assert.equal((await flow.command("board", { command: "release", slot: 7 })).stopped, false);
  });

  for (const [wiring, config] of [
    ["no pins", {}],
    ["simulated pins", { ...PINS, simulated: true }],
  ]) {
    it(`is charged by the simulated master, pack after pack, with ${wiring}`, async () => {
      const flow = await startFlow(simulated(config));
      await flow.until(() => flow.latest("board", 7)?.battery?.current > 0);
      await flow.command("sim", "remove");
      await flow.advance(1000);
      assert.deepEqual([flow.latest("board").present, flow.latest("board").outputs.charge], [false, false]);
      await flow.command("sim", { command: "insert", soc: 20 });
      await flow.until(() => flow.latest("board").battery?.current > 0);
      assert.deepEqual([flow.latest("board").simulated, flow.errors], [true, []]);
    });
  }

  it("serves the simulated master through an adapter that echoes, splits and adds noise", async () => {
    const flow = await startFlow(simulated({ masterTimeoutMs: 2000 }));
    for (const fault of ["echo", "split", "noise"]) await flow.command("sim", { command: "fault", fault });
    await flow.advance(8000);
    assert.deepEqual([flow.latest("board").outputs.charge, flow.events("board")], [true, []]);
    await flow.command("sim", { command: "fault", fault: "silent-master" });
    await flow.advance(2500);
    assert.equal(flow.latest("board").outputs.charge, false);
  });

  it("keeps either stop through a redeploy", async () => {
    const flow = await startFlow(simulated({ simCharge: false }));
    const isStoppedAfterRedeploy = async () => {
      await flow.advance(1500);
      await flow.redeploy();
      await flow.advance(1500);
      return flow.latest("board").outputs.emergency;
    };
    await flow.command("board", "emergency-stop");
    assert.equal(await isStoppedAfterRedeploy(), true);
    await flow.command("board", "release");
    assert.equal(await isStoppedAfterRedeploy(), false);
    await flow.command("sim", { command: "fault", fault: "master-stop" });
    assert.equal(await isStoppedAfterRedeploy(), true);
  });

  it("starts stopped, and says why, when the master's stored stop cannot be read", async () => {
    const flow = await startFlow([LINE, BOARD]);
    fs.mkdirSync(path.join(flow.userDir, "battery-station"), { recursive: true });
    fs.writeFileSync(path.join(flow.userDir, "battery-station", "board.master-latch.json"), "{");
    await flow.redeploy();
    const reading = await flow.until(() => flow.latest("board"));
    assert.equal(reading.outputs.emergency, true);
    assert.ok(flow.logs().some(({ msg }) => /starts stopped.*master-latch/.test(msg)));
  });

  it("shares a line with a board of another address", async () => {
    const flow = await startFlow([
      LINE,
      { ...BOARD, masterTimeoutMs: 1500 },
      { ...BOARD, id: "next", device: "neighbour", address: 8, masterTimeoutMs: 1500 },
    ]);
    await flow.advance(4000);
    assert.deepEqual([flow.latest("next").slot, flow.events("board"), flow.events("next")], [8, [], []]);
  });

  const mistakes = {
    "an address above 31": [[LINE, { ...BOARD, address: 32 }], /address must be a whole number from 1 to 31/],
    "a baud rate that the board lacks": [
      [{ ...LINE, baudRate: 250000 }, BOARD],
      /supports only 1200, .* 115200/,
    ],
    "a pin that is used twice": [
      [LINE, { ...BOARD, ...PINS, runLedPin: 22, simulated: true }],
      /GPIO 22 is already used/,
    ],
    "a real relay under a simulated master": [
      [LINE, { ...BOARD, chargePin: 22 }],
      /must not switch a real relay/,
    ],
  };
  for (const [mistake, [nodes, message]] of Object.entries(mistakes)) {
    it(`names ${mistake} as a configuration error`, async () => {
      const flow = await startFlow(nodes);
      await assert.rejects(flow.command("board", "release"), { code: "BAD_CONFIG", message });
    });
  }

  it("leaves no timer behind after a redeploy and a close", async () => {
    const flow = await startFlow(simulated({ ...PINS, simulated: true }));
    await flow.advance(2000);
    await flow.redeploy();
    await flow.advance(2000);
    assert.equal(flow.latest("board").outputs.charge, true);
    await flow.redeploy([]);
    assert.equal(flow.timers.countTimers(), 0);
  });
});
