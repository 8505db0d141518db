const assert = require("node:assert/strict");
const { startFlow } = require("../../support/flow");

const SMART_BMS = ["jbd", "daly", "daly-modbus", "jk", "jk-modbus"];

/** Gives every battery that the device reports in the 4 s after the fault starts. */
async function batteriesWith(fault, name) {
  const config = SMART_BMS.includes(name) ? { type: "smart-bms", protocol: name } : { type: name };
  const flow = await startFlow([
    { id: "port", type: name === "pack-can" ? "station-can" : "station-serial", transport: "simulated" },
    {
      id: "bms",
      device: "bms",
      port: "port",
      ...config,
      ...(name === "mqtt-format" && { transport: "simulated" }),
    },
    { id: "simulator", type: "station-simulator" },
  ]);
  await flow.advance(4000);
  const before = flow.readings("bms").length;
  await flow.command("simulator", { command: "fault", fault });
  await flow.advance(4000);
  return flow
    .readings("bms")
    .slice(before)
    .map(({ battery }) => battery);
}

const categoriesOf = ({ faults }) => faults.map(({ category, level }) => `${category} ${level}`);

describe("a simulated BMS", () => {
  for (const name of [...SMART_BMS, "tinybms", "pack-can", "mqtt-format"]) {
    for (const [fault, isBad] of [
      ["temperature-glitch", ({ temperatures }) => temperatures.includes(90)],
      ["cell-glitch", ({ cells }) => cells[1] - cells[0] > 0.2],
      ["current-glitch", ({ current }) => current === 30],
    ])
      it(`raises no flag of ${name} for a ${fault}`, async () => {
        const batteries = await batteriesWith(fault, name);
        assert.ok(batteries.some(isBad));
        assert.deepEqual(batteries.flatMap(categoriesOf), []);
      });

    it(`reports a discharge over-current of ${name} as a protection`, async () => {
      const battery = (await batteriesWith("discharge-over-current", name)).at(-1);
      assert.deepEqual(
        [categoriesOf(battery), battery.limits.dischargeOff],
        [["protection fault"], undefined],
      );
    });
  }

  for (const name of SMART_BMS)
    it(`reports a locked discharge FET of ${name}, and allows charging`, async () => {
      const { faults, limits } = (await batteriesWith("discharge-locked", name)).at(-1);
      assert.deepEqual(
        [faults, limits],
        [[], { chargeVoltage: null, chargeCurrent: null, dischargeOff: true }],
      );
    });

  it("raises Daly's runaway flag", async () => {
    const battery = (await batteriesWith("runaway-flag", "daly-modbus")).at(-1);
    assert.deepEqual(categoriesOf(battery), ["runaway fault"]);
  });
});
