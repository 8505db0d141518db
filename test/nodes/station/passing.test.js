// What passes by itself must need no visit. Each case stands beside the lasting fault that looks like it.
const assert = require("node:assert/strict");
const { cellsAt, charging, pack, rig } = require("./rig");

const alarmEvents = (s) => s.log.filter(({ alarm }) => alarm).map(({ code }) => code);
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

describe("chargers without current", () => {
  function cabinet(socs, config) {
    const s = rig(config);
    const boards = socs.map((soc, n) => s.board(n + 1, { soc }, { everyMs: 500 * (1 + (n % 6)) }));
    s.run(20);
    const supply = (amperes) => boards.forEach((board) => (board.chargerAmperes = amperes));
    const flowing = () => s.state().slots.filter(({ power }) => power > 0).length;
    return { s, boards, supply, flowing };
  }

  for (const seconds of [10, 21, 22, 25]) {
    it(`for ${seconds} s raise one alarm at most, and are all back within 40 s`, () => {
      const { s, supply, flowing } = cabinet([20, 30, 40, 50, 60, 70, 80, 93]);
      supply(0);
      s.run(seconds);
      supply(10);
      s.run(40);
      assert.deepEqual([flowing(), s.alarms()], [8, []]);
      assert.deepEqual(alarmEvents(s), seconds > 20 ? ["SUPPLY_LOST"] : []);
    });
  }

  it("for an hour raise that one alarm, and all return with the first, top-ups too", () => {
    const { s, supply, flowing } = cabinet([20, 30, 93]);
    supply(0);
    s.run(3600);
    assert.deepEqual([alarmEvents(s), s.severities()], [["SUPPLY_LOST"], ["SUPPLY_LOST warning"]]);
    supply(10);
    for (let waited = 0; flowing() === 0 && waited < 620; waited++) s.run(1);
    s.run(15);
    assert.deepEqual([flowing(), s.alarms()], [3, []]);
  });

  it("are named one by one while another gives current, and tried at growing intervals", () => {
    const { s, boards } = cabinet([20, 30, 40]);
    boards[0].chargerAmperes = boards[1].chargerAmperes = 0;
    const starts = [];
    s.run(1000, () => (starts[s.events(/CHARGE_STARTED/).filter(({ slot }) => slot === 1).length] ??= s.now));
    const pauses = starts.slice(3).map((at, n) => at - starts[n + 2]);
    assert.ok(pauses.length >= 4 && pauses.every((ms, n) => n === 0 || ms > pauses[n - 1]), String(pauses));
    boards[2].battery.soc = 100;
    s.run(700);
    assert.deepEqual(alarmEvents(s), ["NO_CURRENT", "NO_CURRENT"]);
    boards[0].chargerAmperes = 10;
    s.run(620);
    assert.deepEqual([s.slot(1).power, s.state().alarms.map(({ slot }) => slot)], [494, [2]]);
  });

  it("do not count towards a pack's longest charge", () => {
    const s = rig({ maxChargeMinutes: 2 });
    s.board(1, {}, { chargerAmperes: 0 });
    s.run(3600);
    assert.deepEqual(s.alarms(), ["NO_CURRENT"]);
  });

  it("are noticed behind a sensor's offset", () => {
    const s = rig();
    s.board(1, {}, { offset: 0.4, chargerAmperes: 0 });
    s.run(30);
    assert.deepEqual(s.alarms(), ["NO_CURRENT"]);
  });

  it("that latch an error for their supply are told to recover, under one alarm", () => {
    const s = rig({ slots: [1, 2].map((slot) => ({ slot, battery: `bms${slot}`, charger: `cm${slot}` })) });
    const profile = { cellVoltage: 4.2, cells: 13, current: 10 };
    const error = { code: 304, text: "the input voltage was too low" };
    for (const slot of [1, 2]) {
      const charger = { charging: false, units: [{ error }], lacksSupply: true, profile };
      s.add({
        device: `bms${slot}`,
        battery: pack({ id: `P${slot}` }),
        relay: s.add({ device: `cm${slot}`, outputs: { charge: false }, charger }),
      });
    }
    s.run(40);
    assert.deepEqual([alarmEvents(s), s.commands("recover").length], [["SUPPLY_LOST"], 6]);
  });
});

describe("a stall of the event loop", () => {
  function stalled(changes) {
    const { s } = charging();
    const button = s.add({ device: "button", role: "emergency", active: false, validMs: 3000 });
    s.run(1);
    s.now += 6000;
    Object.assign(button, changes);
    s.station.tick();
    assert.deepEqual([s.closed(), s.state().stopped], [[], false]);
    return { s, button };
  }

  it("switches off at once, and latches nothing if the emergency input then reports", () => {
    const { s, button } = stalled({});
    s.send({ reading: () => ({ ...button.reading(), online: false }) });
    s.run(10);
    assert.deepEqual([s.closed(), s.events(/^STOPPED/), alarmEvents(s)], [[1], [], []]);
  });

  it("holds the station if the input stays silent, and nothing charges meanwhile", () => {
    const { s } = stalled({ mute: true });
    s.log.length = 0;
    s.run(2.5);
    assert.deepEqual(s.ons(), []);
    assert.match(s.state().stopReason, /has stopped reporting/);
  });

  it("does not delay the stop for an input that is tripped", () => {
    const { s, button } = stalled({ active: true });
    s.send(button);
    assert.match(s.state().stopReason, /is tripped/);
  });
});

describe("a fixed charger that gives more than a cold pack allows", () => {
  it("is tried once, waits without chattering, and charges when the limit is high enough", () => {
    const s = rig();
    const board = s.board(1, { temperatures: [4], limits: limit(3) }, { chargerAmperes: 5 });
    s.run(300);
    board.battery.limits = limit(4);
    s.run(200);
    assert.deepEqual([s.ons().length, s.states(), s.severities()], [1, "queued", ["SLOT_BLOCKED info"]]);
    assert.match(s.slot(1).reason, /the pack allows 4 A, and the charger gives 5 A/);
    board.battery.limits = limit(15);
    s.run(2);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("is tried ever more rarely through a cold night", () => {
    const s = rig();
    s.board(1, { limits: limit(3) }, { chargerAmperes: 5 });
    s.run(5 * 3600);
    assert.equal(s.ons().length, 5);
  });

  it("is believed the second time, if it gives more than its rating", () => {
    const s = rig();
    s.board(1, {}, { chargerAmperes: 30 });
    s.run(600);
    assert.deepEqual([s.ons().length, s.states()], [2, "queued"]);
  });
});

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

describe("current while charging is off", () => {
  it("of 0.6 A is a warning for that slot, whose pack is given out all the same", () => {
    const s = rig();
    s.board(1, { soc: 100 }, { offset: 0.6, isLive: true });
    s.run(120);
    assert.deepEqual(
      [s.state().stopped, s.state().ready, s.severities()],
      [false, 1, ["STRAY_CURRENT warning"]],
    );
  });

  it("is a weld from the configured floor on", () => {
    const stops = (weldCurrent, amperes) => {
      const s = rig({ slots: [{ slot: 1, weldCurrent }] });
      s.board(1, { soc: 100 }, { amperes, isLive: true });
      s.run(10.5);
      return s.state().stopped;
    };
    assert.deepEqual(
      [stops("", 3), stops("2", 1.5), stops("2", 2), stops(0.4, 0.45)],
      [true, false, true, true],
    );
  });

  it("in live data stops the station 10 s after the switch-off", () => {
    const { s, board } = charging({}, {}, { isLive: true });
    Object.assign(board, { amperes: 10 }).battery.soc = 100;
    s.run(11);
    assert.deepEqual([s.state().stopped, s.severities()], [true, ["CURRENT_WHILE_OFF critical"]]);
  });

  it("is live, with the same values, where the device numbers its measurements", () => {
    const s = rig();
    const board = s.board(1, { soc: 100 }, { amperes: 5, measurement: 0 });
    s.run(11, () => board.measurement++);
    assert.equal(s.state().stopped, true);
  });

  it("through a switch that cannot be reached stops the station, and names that switch", () => {
    const s = rig({ slots: [{ slot: 1, battery: "bms", switch: "relay" }] });
    const relay = s.add({ device: "relay", outputs: { charge: false } });
    s.add({ device: "bms", relay, battery: pack(), isLive: true });
    s.run(5);
    Object.assign(relay, { deaf: true, online: false });
    s.run(12);
    assert.match(s.state().stopReason, /relay cannot be reached: cut the power/);
  });

  it("in data that has frozen takes that slot out of use, and stops nothing", () => {
    const { s, board } = charging({}, { soc: 95 });
    s.board(2);
    board.amperes = 10;
    s.station.setBudget(0);
    s.run(3);
    board.battery.details = { lastUpdate: 1 };
    s.run(60);
    assert.deepEqual([s.state().stopped, s.state().ready, s.slot(1).state], [false, 0, "checking"]);
    assert.match(s.state().alarms[0].text, /Slot 1: out of use: the pack's data has stopped changing/);
    delete board.amperes;
    s.run(3);
    assert.equal(s.state().ready, 1);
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
