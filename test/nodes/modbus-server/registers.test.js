// The addresses and values here are those that PLC programs rely on.
const assert = require("node:assert/strict");
const { inputRegisters } = require("../../../nodes/modbus-server/registers");
const { stateWith } = require("./rig");

const UNKNOWN = [0xffff, 0xffff, 0xffff, 0x8000, 0x8000, 0x8000];
const battery = { soc: 61.25, soh: 97, voltage: 49.4, current: -0.5, temperatures: [-12.5, -3] };
const slot = (number, changes) => ({
  ...{ slot: number, state: "charging", occupied: true, ready: false, power: -24.7, battery },
  ...changes,
});
const slotRegisters = (changes) => inputRegisters(stateWith({ slots: [slot(1, changes)] }), 100, 10);

describe("the input registers of station-modbus", () => {
  it("give the station's state, with the high word of a power first", () => {
    const state = stateWith({
      stopped: true,
      simulated: true,
      nextReadyMinutes: 12,
      slots: ["charging", "charging", "fault", "offline", "offline", "offline"].map((state, index) =>
        slot(index + 1, { state }),
      ),
      alarms: [{ severity: "info" }, { severity: "critical" }, { severity: "warning" }],
      swaps: [{}],
      power: { measured: 65_535.6, allocated: 70_000, budget: 10_000_000, ceiling: null },
    });
    assert.deepEqual(inputRegisters(state, 0, 10), [1, 2, 1, 6, 2, 1, 3, 3, 3, 12]);
    assert.deepEqual(
      inputRegisters(state, 10, 12),
      [1, 0, 1, 0x1170, 0x98, 0x9680, 0xffff, 0xffff, 1, 0, 1, 0],
    );
  });

  it("give a slot's measurements in their steps, and negative ones in two's complement", () => {
    assert.deepEqual(slotRegisters(), [4, 1, 0, 0, 613, 970, 4940, 0xffce, 0xffe7, 0xffe2]);
  });

  it("number every state of a slot", () => {
    const states = ["empty", "checking", "queued", "charging", "ready", "fault", "offline", "disabled"];
    assert.deepEqual(
      states.map((state) => slotRegisters({ state })[0]),
      [1, 2, 3, 4, 5, 6, 7, 8],
    );
  });

  it("stop at the end of a range, short of the value for unknown", () => {
    const wild = { soc: -1, soh: 1e9, voltage: 800, current: -400, temperatures: [4000] };
    const words = slotRegisters({ battery: wild, power: 40_000 });
    assert.deepEqual(words.slice(4), [0, 0xfffe, 0xfffe, 0x8001, 0x7fff, 0x7fff]);
    assert.deepEqual(inputRegisters(stateWith({ power: { measured: 1e12 } }), 10, 2), [0xffff, 0xfffe]);
  });

  it("say unknown, and never 0, for what a pack does not tell", () => {
    const mute = { soc: null, soh: null, voltage: null, current: null, temperatures: [] };
    for (const battery of [mute, null])
      assert.deepEqual(slotRegisters({ battery, power: null }).slice(4), UNKNOWN);
  });

  it("give nothing of what an offline slot last held, but its alarm", () => {
    const alarms = [
      { slot: 1, severity: "warning" },
      { slot: 2, severity: "critical" },
    ];
    const state = stateWith({ slots: [slot(1, { state: "offline" })], alarms });
    assert.deepEqual(inputRegisters(state, 100, 10), [7, 0xffff, 0, 2, ...UNKNOWN]);
  });

  it("can be read in any block, across gaps and absent slots", () => {
    const state = stateWith({ slots: [slot(1), slot(3, { ready: true }), slot(6543)] });
    const all = inputRegisters(state, 0, 125);
    assert.deepEqual(all.slice(21, 100), Array(79).fill(0));
    assert.deepEqual(all.slice(110), [0, 0xffff, 0, 0, ...UNKNOWN, 4, 1, 1, 0, 613]);
    for (let address = 0; address < 125; address++)
      for (const count of [1, 125 - address])
        assert.deepEqual(inputRegisters(state, address, count), all.slice(address, address + count));
    assert.deepEqual(inputRegisters(state, 65_520, 16).slice(0, 11), [...slotRegisters(), 0]);
  });
});
