const assert = require("node:assert/strict");
const { boardHealth, slotOfBoard } = require("../../../nodes/panel/page/model/bus");
const { everyDay, pathOf } = require("../../../nodes/panel/page/model/charts");
const { duration, quantity, watts } = require("../../../nodes/panel/page/model/format");
const { historyQuery, subjectsOf } = require("../../../nodes/panel/page/model/history");
const { PagedList } = require("../../../nodes/panel/page/model/paged-list");
const { controlsOf } = require("../../../nodes/panel/page/model/simulation");
const {
  STATES,
  cellBars,
  describeSlot,
  faultInWords,
  plainly,
} = require("../../../nodes/panel/page/model/slots");

describe("staff pages: a slot", () => {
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

describe("staff pages: charts", () => {
  it("draw no line across a silence", () => {
    const points = [0, 20, 180, 200].map((seconds) => [seconds * 1000, seconds / 2]);
    assert.equal(pathOf(points, { top: 100, gapMs: 90_000 }), "M0.0 100.0L10.0 90.0M90.0 10.0L100.0 0.0");
  });

  it("have a bar for every day, and keep simulated days apart", () => {
    const entries = [true, false].map((simulated) => ({
      date: "2026-02-28",
      simulated,
      swaps: simulated ? 9 : 2,
    }));
    assert.deepEqual(
      everyDay(entries, "2026-03-01", 3, false).map(({ date, swaps }) => [date, swaps]),
      [
        ["2026-02-27", 0],
        ["2026-02-28", 2],
        ["2026-03-01", 0],
      ],
    );
  });
});

describe("staff pages: history", () => {
  it("leaves blank filters out, and takes a day whole", () => {
    assert.deepEqual(historyQuery({ kind: "", slot: 3, from: "", to: "2026-03-01" }), {
      command: "history",
      slot: 3,
      to: new Date(2026, 2, 2).getTime() - 1,
    });
  });

  it("names an entry's pack and rider", () => {
    assert.equal(subjectsOf({ pack: "A", rider: "0012" }), "Pack A · Rider 0012");
    assert.equal(subjectsOf({ pack: null }), "");
  });

  it("joins every page of the CSV under one header", async () => {
    const ask = async ({ cursor }) =>
      cursor === 2 ? { csv: "seq\r\n1\r\n", cursor: null } : { csv: "seq\r\n3\r\n2\r\n", cursor: 2 };
    assert.equal(
      await new PagedList({ connection: { query: ask } }, "history", () => ({})).csv(),
      "\ufeffseq\r\n3\r\n2\r\n1\r\n",
    );
  });
});

describe("staff pages: boards and simulation", () => {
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
    assert.deepEqual(toggle, {
      command: "simulator-fault",
      device: "bms",
      slot: 1,
      fault: "cut-cable",
      on: false,
    });
    assert.equal(controlsOf([simDevice], { device: "real" }), null);
  });
});
