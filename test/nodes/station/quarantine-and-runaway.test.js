// Dangers that the station must not miss, each beside the harmless case that looks like it.
const assert = require("node:assert/strict");
const { MAX_QUARANTINED_PACKS } = require("../../../nodes/station/slots/pack-records");
const { cellsAt, charging, pack, rig } = require("./rig");

const SHORT = [{ code: "SHORT", level: "fault" }];
const OVER_TEMPERATURE = [{ code: "OVER_TEMPERATURE_CHG", level: "fault", category: "hot-to-charge" }];

/** Shows each temperature for one update of a slot board. */
function heat(s, board, ...degrees) {
  for (const value of degrees) {
    board.battery.temperatures = [value].flat();
    s.run(3);
  }
}

/** A pack that was quarantined for heating, and has cooled down. Slot 2 is empty. */
function quarantined(battery) {
  const { s, board } = charging({}, battery);
  const other = s.board(2, null);
  heat(s, board, 28, 31, 34, 37, 25);
  assert.deepEqual([s.states(), s.alarms()], ["fault,empty", ["TEMPERATURE_RISING"]]);
  return { s, board, other };
}

describe("a quarantine", () => {
  it("frees the slot when its pack is lifted, and is back with the pack", () => {
    const { s, board } = quarantined();
    s.remove(board);
    s.run(2.5);
    assert.deepEqual([s.states(), s.alarms()], ["empty,empty", []]);
    s.insert(board, { id: "P1" });
    s.run(60, () => assert.deepEqual(s.closed(), []));
    assert.deepEqual([s.states(), s.alarms()], ["fault,empty", ["TEMPERATURE_RISING"]]);
  });

  it("follows its pack into another slot and through a restart, and ends with clear-fault there alone", () => {
    const { s, board, other } = quarantined();
    s.remove(board);
    s.run(1);
    s.station.clearFault(1);
    s.run(1);
    s.restart();
    s.insert(board, { id: "healthy" });
    s.insert(other, { id: "P1" });
    s.run(10);
    assert.deepEqual([s.states(), s.state().alarms[0].slot], ["charging,fault", 2]);
    s.station.clearFault(2);
    s.run(1);
    s.restart();
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging,charging", []]);
  });

  it("of a pack without an id ends when that pack leaves", () => {
    const { s, board } = quarantined({ id: null });
    s.remove(board);
    s.run(2.5);
    s.insert(board, { id: null });
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging,empty", []]);
  });

  it("leaves a slot without a presence switch once its pack is heard in another", () => {
    const s = rig({ slots: [{ slot: 1, battery: "bms", switch: "relay" }] });
    const relay = s.add({ device: "relay", outputs: { charge: false } });
    const bms = s.add({ device: "bms", relay, battery: pack({ faults: SHORT }) });
    const board = s.board(2, null);
    const alarmed = () => s.state().alarms.map(({ slot }) => slot);
    s.run(8);
    bms.online = false;
    s.run(20);
    assert.deepEqual(alarmed(), [1]);
    s.insert(board, {});
    s.run(2);
    assert.deepEqual([alarmed(), s.states()], [[2], "empty,fault"]);
  });

  it("outlasts clear-fault in a slot whose BMS has fallen silent, as its pack may have left", () => {
    const s = rig({ slots: [{ slot: 1, battery: "bms", switch: "relay" }] });
    const relay = s.add({ device: "relay", outputs: { charge: false } });
    const bms = s.add({ device: "bms", relay, battery: pack({ faults: SHORT }) });
    s.run(8);
    bms.online = false;
    s.run(20);
    s.station.clearFault(1);
    s.run(1);
    assert.deepEqual(s.alarms(), []);
    Object.assign(bms, { online: true, battery: pack() });
    s.run(10);
    assert.deepEqual([s.ons(), s.alarms()], [[], ["PACK_FAULT"]]);
  });

  it("for a welded relay stays with its slot, which is not used until clear-fault", () => {
    const s = rig();
    const [welded, other] = [s.board(1, { soc: 100 }, { amperes: 10, isLive: true }), s.board(2, null)];
    s.board(3, null);
    s.run(12);
    s.remove(welded);
    s.insert(other, { id: "P1" });
    s.run(1);
    s.release();
    s.run(5);
    s.restart();
    s.insert(Object.assign(welded, { amperes: undefined }), { id: "other" });
    s.run(10);
    assert.deepEqual([s.states(), s.severities()], ["fault,charging,empty", ["CURRENT_WHILE_OFF warning"]]);
    s.station.clearFault(1);
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging,charging,empty", []]);
  });

  it("stays with its slot alone once 10000 packs are listed", () => {
    const s = rig();
    const record = { causes: { PACK_FAULT: "old" }, since: 0 };
    for (let n = 0; n < MAX_QUARANTINED_PACKS; n++) s.disk.set(`pack/${n}`, { pack: String(n), ...record });
    s.restart();
    s.board(1, { faults: SHORT });
    s.run(8);
    assert.deepEqual([s.states(), s.disk.has("pack/P1"), s.disk.has("pack/9999")], ["fault", false, true]);
  });

  it("says whether its fault is still there, and is sent again when that gets worse", () => {
    const { s, board } = charging({}, cellsAt(4.15));
    const at = (volts) => (
      Object.assign(board.battery, cellsAt(4.15, volts)),
      s.run(7),
      s.state().alarms[0].text
    );
    assert.match(at(4.31), /^Slot 1: cell 1 is at 4.31 V/);
    assert.match(at(4.33), /^Slot 1: cell 1 is at 4.33 V/);
    assert.match(at(4.45), /^Slot 1: cell 1 is at 4.45 V/);
    assert.match(at(4.15), /quarantined for an earlier fault/);
    assert.deepEqual(
      s.events(/CELL_OVER/).map(({ worse }) => worse),
      [undefined, true],
    );
  });
});

describe("a thermal runaway", () => {
  const RUNAWAYS = {
    "70 to 78 °C in 45 s": Array.from({ length: 16 }, (_, n) => 70 + Math.floor((n * 8) / 15)),
    "44, 76 and 127 °C": [44, 76, 127],
    "a steady 80 °C": [80, 80, 80],
    "85 and 86 °C": [85, 86],
    "a degree every two minutes from 61 °C": [61, 62, 63, 64].flatMap((value) => Array(40).fill(value)),
    "44 °C and then the end of the sensor's range": [44, 127, 127, 127],
    "one sensor at the end of its range beside a hot one": Array(3).fill([55, 127]),
  };
  for (const [what, degrees] of Object.entries(RUNAWAYS)) {
    it(`is ${what}: the station stops, the emergency output goes active, and no swap starts`, () => {
      const { s, board } = charging();
      const siren = s.add({ device: "siren", role: "emergency", outputs: { emergency: false } });
      s.board(2, { soc: 100 });
      heat(s, board, ...degrees);
      assert.ok(s.severities().includes("THERMAL_RUNAWAY critical"));
      assert.deepEqual([s.state().stopped, siren.outputs.emergency], [true, true]);
      assert.throws(() => s.station.swaps.request("r", "take"), { reason: "STOPPED" });
    });
  }

  it("is the end of the sensor's range where the BMS reports over-temperature too", () => {
    const { s, board } = charging();
    board.battery.faults = OVER_TEMPERATURE;
    heat(s, board, 127, 127, 127);
    assert.equal(s.state().stopReason, "slot 1: thermal runaway");
  });

  const HARMLESS = {
    "one update at 90 °C": [[90, 25], []],
    "one update at 127 °C": [[127, 25], []],
    "a broken sensor": [Array(10).fill([25, 127]), ["SLOT_BLOCKED"]],
    "55 °C with one update at 90 °C": [[55, 55, 90, 55], []],
    "a steady 66 °C with one update too high and one too low": [
      [66, 66, 95, 66, 66, 61, 66, 66],
      ["TEMPERATURE_RISING"],
    ],
    "a pack that cools from 75 °C": [[75, 74, 75, 73, 70, 66, 62], ["TEMPERATURE_RISING"]],
  };
  for (const [what, [degrees, alarms]] of Object.entries(HARMLESS)) {
    it(`is not ${what}`, () => {
      const { s, board } = charging();
      heat(s, board, ...degrees);
      assert.deepEqual([s.state().stopped, s.alarms()], [false, alarms]);
    });
  }

  it("is not a pack that warms while it charges within a wide window", () => {
    const { s, board } = charging(
      { preset: "other", minCellVoltage: 2.5, maxCellVoltage: 4.25, maxTemperature: 70 },
      { temperatures: [58] },
    );
    heat(s, board, ...[60, 62, 64, 66].flatMap((value) => Array(20).fill(value)));
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("says the temperature of the moment, and sends an event for every 10 °C", () => {
    const { s, board } = charging();
    const texts = () => s.state().alarms.map(({ text }) => text);
    heat(s, board, ...Array.from({ length: 22 }, (_, n) => 27 + 3 * n));
    for (const text of texts()) assert.match(text, /heated to 90 °C(\.|$)/);
    const told = s.events(/TEMPERATURE_RISING/).map(({ text }) => Number(/(\d+) °C/.exec(text)[1]));
    assert.deepEqual(told, [39, 51, 63, 75, 87]);
    heat(s, board, 30);
    s.restart();
    s.run(1);
    for (const text of texts()) assert.match(text, /heated to 90 °C, and is at 30 °C now/);
  });

  it("refuses a release until the pack has cooled, and keeps that pack quarantined", () => {
    const { s, board } = charging();
    s.board(2);
    heat(s, board, 85, 86, 70);
    assert.throws(() => s.release(), { code: "REFUSED", reason: "THERMAL_RUNAWAY" });
    heat(s, board, 30);
    s.release();
    s.run(30);
    assert.deepEqual([s.state().stopped, s.states()], [false, "fault,charging"]);
  });

  it("whose BMS has died refuses a release until somebody has cleared its slot", () => {
    const { s, board } = charging();
    heat(s, board, 85, 86);
    board.battery = null;
    s.restart();
    s.run(5);
    assert.throws(() => s.release(), { reason: "THERMAL_RUNAWAY" });
    s.station.clearFault(1);
    s.release();
    assert.equal(s.state().stopped, false);
  });

  it("is caught in a disabled slot", () => {
    const { s, board } = charging();
    s.station.setDisabled(1, true);
    heat(s, board, 85, 86);
    assert.equal(s.state().stopped, true);
  });

  it("is not needed for a pack that was far above its window to stay quarantined", () => {
    const { s, board } = charging();
    heat(s, board, 65, 65, 65, 25);
    s.run(60);
    assert.deepEqual([s.state().stopped, s.states(), s.alarms()], [false, "fault", ["TEMPERATURE_RISING"]]);
  });
});
