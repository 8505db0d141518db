// One bad update must need no visit. Each case stands beside the lasting fault that looks like it.
const assert = require("node:assert/strict");
const { alarmEvents, cellsAt, charging } = require("./rig");

const limit = (chargeCurrent) => ({ chargeVoltage: 54.6, chargeCurrent });

describe("one bad update", () => {
  const FAULTS = {
    CELL_SPREAD: cellsAt(3.8, 3.55),
    CELL_UNDER_VOLTAGE: cellsAt(3.8, 2.3),
    CELL_OVER_VOLTAGE: cellsAt(3.8, 4.4),
    PACK_FAULT: { faults: [{ code: "SHORT", level: "fault" }] },
    TEMPERATURE_RISING: { temperatures: [70] },
  };
  const GLITCHES = {
    ...FAULTS,
    "a full flag": { limits: { ...limit(0), full: true } },
    "a low voltage limit": { limits: { chargeVoltage: 40, chargeCurrent: 20 } },
    "a low current limit": { limits: limit(1) },
    "a full gauge": { soc: 100 },
    "a cell at 0 V": cellsAt(3.8, 0),
  };
  const show = (s, board, changes, seconds) => {
    const good = structuredClone(board.battery);
    Object.assign(board.battery, changes);
    s.send(board);
    const closed = s.closed();
    s.run(seconds);
    board.battery = good;
    return closed;
  };

  for (const [what, changes] of Object.entries(GLITCHES)) {
    it(`with ${what} cuts at once, and charging goes on without an alarm`, () => {
      const { s, board } = charging({}, {}, { isLive: true });
      assert.deepEqual(show(s, board, changes, 3), []);
      s.run(5);
      assert.deepEqual([s.states(), alarmEvents(s)], ["charging", []]);
    });
  }

  for (const [code, changes] of Object.entries(FAULTS)) {
    it(`is a second opinion on ${code} only once the board has measured again`, () => {
      const { s, board } = charging({}, {}, { isLive: true });
      show(s, board, changes, 6);
      s.run(30);
      assert.deepEqual([s.states(), s.alarms()], ["fault", [code]]);
    });
  }

  it("is named as the slot's reason, and does not confirm one of a minute before", () => {
    const { s, board } = charging();
    for (let count = 0; count < 3; count++) {
      show(s, board, FAULTS.CELL_SPREAD, 3);
      assert.deepEqual(
        [s.states(), s.slot(1).reason],
        ["checking", "cells are 0.25 V apart, more than 0.2 V"],
      );
      s.run(60);
    }
    assert.deepEqual([s.states(), alarmEvents(s)], ["charging", []]);
  });

  it("of each kind in turn does not lengthen the pause", () => {
    const { s, board } = charging();
    for (const changes of Object.values(FAULTS)) {
      show(s, board, changes, 3);
      s.run(4);
      assert.equal(s.states(), "charging");
    }
  });

  it("may be repeated for longer by a device that numbers its measurements", () => {
    const { s, board } = charging({}, {}, { validMs: 21_000, measurement: 1 });
    Object.assign(board.battery, FAULTS.CELL_SPREAD);
    s.run(20);
    assert.deepEqual([s.states(), alarmEvents(s)], ["checking", []]);
    board.measurement++;
    s.run(0.5);
    assert.deepEqual(s.alarms(), ["CELL_SPREAD"]);
  });

  for (const [amperes, afterSeconds] of [
    [30, 0],
    [30, 20],
    [19, 20],
  ]) {
    it(`with ${amperes} A, ${afterSeconds} s into a charge, is not held against the charger`, () => {
      const { s, board } = charging({ budgetWatts: 600 });
      s.run(afterSeconds);
      board.amperes = amperes;
      s.run(3);
      delete board.amperes;
      s.run(5);
      assert.deepEqual([s.states(), alarmEvents(s), s.state().power.allocated], ["charging", [], 600]);
    });
  }

  it("with one LFP cell full makes no half-charged pack ready", () => {
    const { s, board } = charging({ preset: "lfp" }, cellsAt(3.35));
    show(s, board, cellsAt(3.35, 3.66), 3);
    s.run(5, () => assert.equal(s.state().ready, 0));
    assert.equal(s.states(), "charging");
  });
});
