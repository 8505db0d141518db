// When a pack counts as ready, and when it is out of use.
const assert = require("node:assert/strict");
const { alarmEvents, cellsAt, charging, pack, rig } = require("./rig");

describe("a pack that is full by its cells", () => {
  it("is ready at 4.19 V a cell without current, although its gauge is stuck at 85 %", () => {
    const { s, board } = charging({}, { soc: 85, ...cellsAt(4.1) });
    Object.assign(Object.assign(board, { amperes: 0 }).battery, cellsAt(4.19));
    s.run(600);
    assert.deepEqual([s.states(), s.state().ready, s.runs.length, alarmEvents(s)], ["ready", 1, 1, []]);
  });

  it("is ready once its first LFP cell is full at 88 %, and stays so as that cell relaxes", () => {
    const { s, board } = charging({ preset: "lfp" }, { soc: 88, ...cellsAt(3.38) });
    for (const [volts, seconds] of [
      [3.65, 3],
      [3.55, 10],
      [3.36, 600],
    ]) {
      Object.assign(board.battery, cellsAt(3.35, volts));
      s.run(seconds, () => assert.notEqual(s.states(), "fault"));
    }
    assert.deepEqual([s.states(), s.state().ready, alarmEvents(s)], ["ready", 1, []]);
  });

  it("is ready at a gauge of 60 % once two charges have ended at a cell's limit", () => {
    const s = rig({ preset: "lfp" });
    const board = s.board(1, { soc: 60, ...cellsAt(3.35) });
    s.run(60, () => Object.assign(board.battery, cellsAt(3.35, board.outputs.charge ? 3.65 : 3.4)));
    assert.deepEqual([s.states(), s.ons().length, alarmEvents(s)], ["ready", 2, []]);
  });

  it("charges again once its cells have drained", () => {
    const s = rig();
    const board = s.board(1, { soc: 85, ...cellsAt(4.19) }, { chargerAmperes: 0 });
    s.run(60);
    Object.assign(Object.assign(board, { chargerAmperes: 10 }).battery, cellsAt(4));
    s.run(3);
    assert.deepEqual([s.states(), s.state().ready], ["charging", 0]);
  });

  it("is not a flat NMC pack in an LFP slot", () => {
    const s = rig({ preset: "lfp" });
    s.board(1, { soc: 10, ...cellsAt(3.48) }, { amperes: 0 });
    s.run(60, () => assert.equal(s.state().ready, 0));
  });
});

describe("a gauge that the cells contradict", () => {
  for (const [preset, soc, volts] of [
    ["nmc", 100, 3.35],
    ["nmc", 92, 3.6],
    ["lfp", 100, 3.1],
  ]) {
    it(`makes no ${preset} pack ready at ${soc} % and ${volts} V, from its first reading`, () => {
      const s = rig({ preset });
      s.board(1, { soc, ...cellsAt(volts) });
      s.run(30, () => assert.equal(s.state().ready, 0));
      assert.deepEqual([s.states(), s.alarms()], ["charging", ["GAUGE_MISMATCH"]]);
    });
  }

  it("is not believed again until the cells have caught up", () => {
    const s = rig();
    const board = s.board(1, { soc: 100, ...cellsAt(3.35) });
    const at = (volts) => (
      Object.assign(board.battery, cellsAt(volts)),
      s.run(15),
      [s.states(), s.state().ready]
    );
    assert.deepEqual(
      [at(3.35), at(3.9), at(4.17), s.alarms()],
      [["charging", 0], ["charging", 0], ["ready", 1], []],
    );
  });

  it("still ends the charge of what may be a full LFP pack in an NMC slot", () => {
    const s = rig();
    s.board(1, { soc: 100, ...cellsAt(3.35), limits: { chargeVoltage: null, chargeCurrent: null } });
    s.run(60);
    assert.deepEqual(
      [s.ons(), s.states(), s.state().ready, s.alarms()],
      [[], "fault", 0, ["GAUGE_MISMATCH"]],
    );
  });

  it("is not that of a full LFP pack at rest", () => {
    const s = rig({ preset: "lfp" });
    s.board(1, { soc: 100, ...cellsAt(3.3) });
    s.run(30);
    assert.deepEqual([s.state().ready, s.alarms()], [1, []]);
  });
});

describe("a full pack that may not charge", () => {
  const thermal = (category) => ({ faults: [{ code: "TEMP_3", level: "fault", category }] });
  const warning = { objection: { kind: "wait", code: "VOLTAGE_WARNING", text: "it warns of its voltage" } };
  for (const [what, isFit, battery, fields, config] of [
    ["at -1 °C", true, { temperatures: [-1] }],
    ["at both ends of the riding window", true, { temperatures: [-10, 50] }],
    ["with a high-voltage warning", true, {}, warning],
    ["that is too cold to charge by its BMS", true, thermal("cold-to-charge")],
    ["at -11 °C", false, { temperatures: [-11] }],
    ["at 51 °C", false, { temperatures: [51] }],
    ["that is too cold to discharge by its BMS", false, thermal("cold")],
    ["below the owner's own riding window", false, { temperatures: [-1] }, {}, { minRideTemperature: "0" }],
  ]) {
    it(`${isFit ? "is" : "is not"} given out ${what}`, () => {
      const s = rig(config);
      s.board(1, { soc: 95, ...battery }, fields);
      s.run(30);
      const expected = isFit ? ["ready", 1, []] : ["queued", 0, ["SLOT_BLOCKED"]];
      assert.deepEqual([s.ons(), s.states(), s.state().ready, s.alarms()], [[], ...expected]);
    });
  }
});

describe("a pack that is out of use", () => {
  const CAUSES = {
    "a cell at 0.2 V": [
      { battery: pack({ id: "P1", ...cellsAt(3.8, 0.2) }) },
      "warning",
      /cell 1 reads 0.2 V/,
    ],
    "no data": [{ battery: null }, "warning", /no data/],
    "no temperature": [{ battery: pack({ id: "P1", temperatures: [] }) }, "warning", /no temperature/],
    "unknown presence": [{ present: null }, "warning", /no reading shows whether/],
    "its own refusal": [{ battery: pack({ id: "P1", limits: { chargeCurrent: 0 } }) }, "info", /allows no/],
    "its device's refusal": [{ objection: { kind: "wait", code: "X", text: "not now" } }, "info", /not now/],
  };
  for (const [what, [changes, severity, text]] of Object.entries(CAUSES)) {
    it(`for ${what} has an alarm within 30 s, which ends by itself`, () => {
      const { s, board } = charging();
      Object.assign(board, changes);
      s.run(20);
      assert.deepEqual(s.alarms(), []);
      s.run(7);
      assert.deepEqual(s.severities(), [`SLOT_BLOCKED ${severity}`]);
      assert.match(s.state().alarms[0].text, text);
      s.insert(board, { id: "P1" }).objection = null;
      s.run(4);
      assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
    });
  }

  it("for a charger that is larger than the budget has an alarm, and one that waits its turn has none", () => {
    const s = rig({ budgetWatts: 700, slots: [{ slot: 1, chargerWatts: 900 }] });
    for (const slot of [1, 2, 3]) s.board(slot);
    s.run(60);
    assert.deepEqual(
      s.state().alarms.map(({ code, slot }) => [code, slot]),
      [["SLOT_BLOCKED", 1]],
    );
  });

  it("for cold needs a person only after maxWaitMinutes, which is a new event", () => {
    const s = rig({ maxWaitMinutes: 2 });
    s.board(1, { temperatures: [-5] });
    s.run(130);
    assert.deepEqual(
      s.events(/BLOCKED/).map(({ severity }) => severity),
      ["info", "warning"],
    );
  });
});
