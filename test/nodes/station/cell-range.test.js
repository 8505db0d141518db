// Packs that give only their lowest and highest cell, and packs whose current has the wrong sign.
const assert = require("node:assert/strict");
const { charging, pack, rig } = require("./rig");

const ranged = (low, high, changes) => ({ cells: [], cellRange: { low, high }, cellCount: 13, ...changes });

describe("a pack that gives only a cell range", () => {
  it("charges, and is ready once it is full", () => {
    const { s, board } = charging({}, ranged(3.79, 3.81));
    Object.assign(board.battery, ranged(4.16, 4.18, { voltage: 54.2, soc: 100 }));
    s.run(10);
    assert.deepEqual([s.states(), s.closed(), s.alarms()], ["ready", [], []]);
    assert.deepEqual(s.slot(1).battery.cellRange, { low: 4.16, high: 4.18 });
  });

  it("is cut at once for a high cell, and quarantined when a later reading agrees", () => {
    const { s, board } = charging({}, ranged(3.79, 3.81));
    board.battery.cellRange = { low: 3.79, high: 4.4 };
    s.run(0.5);
    assert.deepEqual([s.closed(), s.alarms()], [[], []]);
    s.run(7);
    assert.deepEqual(s.alarms(), ["CELL_OVER_VOLTAGE"]);
    assert.match(s.slot(1).reason, /a cell is at 4.4 V/);
  });

  it("is not given out on a gauge that its cells contradict", () => {
    const s = rig();
    s.board(1, ranged(3.49, 3.51, { voltage: 45.5, soc: 100 }));
    s.run(15);
    assert.deepEqual([s.state().ready, s.alarms()], [0, ["GAUGE_MISMATCH"]]);
  });

  it("is matched with an adjustable charger by its cell count", () => {
    for (const [cells, state] of [
      [13, "charging"],
      [14, "fault"],
    ]) {
      const s = rig({ slots: [{ slot: 1, battery: "bms", charger: "cm" }] });
      const charger = { charging: false, units: [], profile: { cellVoltage: 4.2, cells, current: 10 } };
      const relay = s.add({ device: "cm", outputs: { charge: false, emergency: false }, charger });
      s.add({ device: "bms", relay, battery: pack(ranged(3.79, 3.81)) });
      s.run(5);
      assert.equal(s.states(), state);
      if (state === "charging") assert.equal(s.ons()[0].current, 10);
    }
  });
});

describe("a pack that reads a discharge while its charger is on", () => {
  const reversed = () => charging({}, {}, { chargerAmperes: -150 });

  it("is switched off, named, and not charged again until clear-fault", () => {
    const { s, board } = reversed();
    s.run(11);
    assert.deepEqual([s.closed(), s.states(), s.severities()], [[], "fault", ["CURRENT_REVERSED warning"]]);
    assert.match(
      s.slot(1).reason,
      /discharge of 150 A .* is reversed\. Correct the sign in the node of bss\/1/,
    );
    s.run(3600, () => assert.deepEqual(s.closed(), []));

    board.chargerAmperes = 10;
    s.station.clearFault(1);
    s.run(20);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("does not keep the next pack from charging", () => {
    const { s, board } = reversed();
    s.run(15);
    s.insert(Object.assign(board, { chargerAmperes: 10 }), { id: "B" });
    s.run(20);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("charges on through a short discharge, and through a small one is only short of current", () => {
    const { s, board } = charging();
    board.amperes = -20;
    s.run(8);
    board.amperes = undefined;
    s.run(20);
    assert.deepEqual([s.states(), s.events(/REVERSED|CHARGE_STOPPED/)], ["charging", []]);
    board.chargerAmperes = -0.4;
    s.run(25);
    assert.deepEqual(s.alarms(), ["NO_CURRENT"]);
  });

  it("charges again by itself where a load may have been the cause", () => {
    const { s, board } = charging();
    board.amperes = -5;
    s.run(30);
    assert.deepEqual([s.closed(), s.alarms()], [[], ["CURRENT_REVERSED"]]);
    assert.match(s.slot(1).reason, /or a load on the pack/);
    board.amperes = undefined;
    s.run(600);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });
});
