const assert = require("node:assert/strict");
const { boardHealth, slotOfBoard } = require("../../dashboard/model/bus");
const { MAX_SAMPLES, addSamples, pathOf, samplesOfPack } = require("../../dashboard/model/curve");
const { duration, quantity, watts } = require("../../dashboard/model/format");
const { collectCsv, historyQuery } = require("../../dashboard/model/history");
const { controlsOf } = require("../../dashboard/model/simulation");
const { STATES, cellBars, describeSlot, faultInWords, plainly } = require("../../dashboard/model/slots");

describe("dashboard: a slot", () => {
  it("has a word and an icon of its own for each state", () => {
    for (const key of ["word", "icon"])
      assert.equal(new Set(Object.values(STATES).map((state) => state[key])).size, 8);
  });

  it("shows what is unknown as a dash", () => {
    const slot = { state: "checking", reason: null, power: null, battery: { soc: null, temperatures: [] } };
    const { soc, power, temperature } = describeSlot(slot);
    assert.deepEqual([soc, power, temperature], ["–", "–", "–"]);
  });

  it("shows its warmest sensor, and why it waits", () => {
    const battery = { soc: 0, temperatures: [-7, -3] };
    const { soc, temperature, reason } = describeSlot({ state: "queued", reason: "too cold", battery });
    assert.deepEqual([soc, temperature, reason], ["0\u00a0%", "-3\u00a0°C", "too cold"]);
  });

  it("rounds without a minus zero or a four-digit watt figure", () => {
    assert.equal(quantity(-0.04, "A", 1), "0.0\u00a0A");
    assert.equal(watts(999.6), "1.0\u00a0kW");
    assert.deepEqual([-5, 90_000, 9_000_000].map(duration), ["0 s", "90 s", "2 h 30 min"]);
  });

  it("puts fault codes into words, and leaves a device's name alone", () => {
    assert.equal(faultInWords("OVER_TEMPERATURE_CHG"), "Over temperature while charging");
    assert.equal(
      plainly("RACK_A: the pack reports BMS_SHORT_CURRENT, BMS_CFET"),
      "RACK_A: the pack reports short circuit, BMS charge switch",
    );
  });

  it("draws a weak cell clearly lower, and even cells alike", () => {
    const heights = (cells) => cellBars(cells).bars.map(({ height }) => height);
    const [good, weak] = heights([3.9, 3.6]);
    const [one, other] = heights([3.9, 3.897]);
    assert.ok(good - weak > 50 && weak > 0 && good < 100);
    assert.ok(one - other < 3);
  });
});

describe("dashboard: the charge curve", () => {
  const at = (time) => ({ time, slots: [{ slot: 1, state: "charging", battery: { id: "a", soc: 50 } }] });

  it("keeps a bounded number of samples", () => {
    let samples = {};
    for (let second = 0; second < 2000; second++) samples = addSamples(samples, at(second * 1000));
    assert.equal(samples[1].length, MAX_SAMPLES);
    assert.equal(samples[1].at(-1).time, 1_998_000);
  });

  it("goes on after the station's clock was set back", () => {
    assert.equal(addSamples(addSamples({}, at(9_000_000)), at(1000))[1].at(-1).time, 1000);
  });

  it("starts with the pack, and prefers the fine samples", () => {
    const times = (...args) => samplesOfPack(...args).map(({ time }) => time);
    const coarse = ["old", "new", null, "new"].map((pack, index) => ({ time: index * 10, pack }));
    assert.deepEqual(times(coarse, [{ time: 25, pack: "new" }], "new"), [10, 20, 25]);
    const nameless = ["ready", "empty", "charging"].map((state, time) => ({ time, state, pack: null }));
    assert.deepEqual(times([], nameless, null), [2]);
  });

  it("draws no line across a silence", () => {
    const samples = [0, 20, 180, 200].map((seconds) => ({ time: seconds * 1000, soc: seconds / 2 }));
    assert.equal(pathOf(samples, "soc", 100), "M0.0 100.0L10.0 90.0M90.0 10.0L100.0 0.0");
  });
});

describe("dashboard: history", () => {
  it("leaves blank filters out, and takes a day whole", () => {
    assert.deepEqual(historyQuery({ kind: "", slot: 3, from: "", to: "2026-03-01" }), {
      command: "history",
      slot: 3,
      to: new Date(2026, 2, 2).getTime() - 1,
    });
  });

  it("joins every page of the CSV under one header", async () => {
    const ask = async ({ cursor }) =>
      cursor === 2 ? { csv: "seq\r\n1\r\n", cursor: null } : { csv: "seq\r\n3\r\n2\r\n", cursor: 2 };
    assert.equal(await collectCsv(ask, {}), "\ufeffseq\r\n3\r\n2\r\n1\r\n");
  });
});

describe("dashboard: boards and simulation", () => {
  it("tells a good board from an unreliable and a silent one", () => {
    const board = { online: true, requests: 1000, timeouts: 1, crcErrors: 0, exceptions: 0 };
    const words = [{}, { crcErrors: 50 }, { online: false }].map(
      (own) => boardHealth({ ...board, ...own }).word,
    );
    assert.deepEqual(words, ["Good", "Errors", "Offline"]);
  });

  it("finds the slot of a board that has another number", () => {
    assert.equal(slotOfBoard([{ slot: 103, source: { device: "Bus-B", slot: 3 } }], "bus-b", 3), 103);
  });

  it("aims a fault at the slot's own device, and offers nothing for a real one", () => {
    const simDevice = {
      device: "bms",
      faults: [{ name: "cut-cable", on: true }],
      slots: [{ slot: 1, faults: [] }],
    };
    const { toggle } = controlsOf([simDevice], { device: "BMS" }).common[0];
    assert.deepEqual(toggle, { command: "fault", device: "bms", slot: 1, fault: "cut-cable", on: false });
    assert.equal(controlsOf([simDevice], { device: "real" }), null);
  });
});
