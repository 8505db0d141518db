// What every node that switches charging owes, whatever its device.
const assert = require("node:assert/strict");
const { startFlow } = require("../support/flow");

const PORTS = [
  { id: "line", type: "station-serial", transport: "simulated" },
  { id: "can", type: "station-can", transport: "simulated" },
];
const SWITCHES = [
  { type: "bss-modbus", port: "line", slots: "1" },
  { type: "bss-board", port: "line", canPort: "can" },
  { type: "cm1620", port: "line", chemistry: "lipo", cells: 13, current: 10 },
  { type: "stm32-json", port: "line" },
  { type: "station-gpio-out", role: "charge", pin: 22, simulated: true },
  { type: "modbus-io", port: "line", channels: [{ device: "relay", role: "charge", channel: 1 }] },
];

for (const config of SWITCHES) {
  describe(`a charge through ${config.type}`, () => {
    const node = { id: "switch", simSpeed: 1, ...config };

    async function charging(leaseMs) {
      const flow = await startFlow([...PORTS, node]);
      const isOn = () => flow.readings("switch").findLast(({ online }) => online).outputs.charge;
      await flow.advance(15_000);
      await flow.command("switch", { command: "charge", on: true, leaseMs });
      await flow.advance(10);
      assert.equal(isOn(), true);
      return { flow, isOn };
    }

    it("ends when its lease runs out", async () => {
      const { flow, isOn } = await charging(20_000);
      await flow.advance(30_000);
      assert.deepEqual([isOn(), flow.events("switch").at(-1).code], [false, "LEASE_EXPIRED"]);
    });

    it("is seen off before the node lets go of its device", async () => {
      const { flow, isOn } = await charging();
      await flow.redeploy([...PORTS, { ...node, d: true }], "nodes");
      assert.equal(isOn(), false);
    });
  });
}
