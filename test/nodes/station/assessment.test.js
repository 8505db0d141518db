// Findings that add up, each beside the harmless case that looks like it. The test world combines them.
const assert = require("node:assert/strict");
const { lockedCabinet } = require("./cabinet");
const { cellsAt, charging, pack, rig, stockSlot } = require("./rig");

const flag = (category, code = "FLAG") => ({ faults: [{ code, level: "fault", category }] });
const NO_LIMITS = { limits: { chargeVoltage: null, chargeCurrent: null } };

/** Shows each change for `seconds`. */
function show(s, device, seconds, ...changes) {
  for (const change of changes) {
    Object.assign(device.battery, change);
    s.run(seconds);
  }
}
const degrees = (...values) => values.map((value) => ({ temperatures: [value].flat() }));
const steps = (count, at) => Array.from({ length: count }, (_, n) => at(n + 1));

describe("a BMS that falls silent", () => {
  for (const [values, isRunaway] of [
    [[33, 44, 58, 95], true],
    [[33, 44, 58], true],
    [[95], true],
    [[66, 66], true],
    [[127], true],
    [[25], false],
    [[55, 55], false],
    [[75, 74, 70, 66], false],
    [[127, 127, 127, 127], false],
    [[95, 25], false],
  ]) {
    it(`after ${values.join(", ")} °C ${isRunaway ? "is a runaway" : "costs only its slot"}`, () => {
      const { s, bms } = stockSlot();
      show(s, bms, 3, ...degrees(...values));
      bms.online = false;
      s.run(11);
      assert.deepEqual([s.state().stopped, s.alarms().includes("THERMAL_RUNAWAY")], [isRunaway, isRunaway]);
    });
  }

  it("after 95 °C is a runaway across a restart, and is not one if it answers late and cool", () => {
    for (const answers of [false, true]) {
      const { s, bms } = stockSlot();
      show(s, bms, 0.5, ...degrees(95));
      Object.assign(bms, { online: false, battery: pack() });
      s.restart();
      s.run(10);
      bms.online = answers;
      s.run(10);
      assert.equal(s.state().stopped, !answers);
    }
  });

  it("because staff have taken its overheated pack out stops nothing", () => {
    for (const hasSwitch of [true, false]) {
      const { s, bms, remove } = stockSlot({ hasSwitch });
      show(s, bms, 7, ...degrees(66));
      s.station.service.begin(s.station.slot(1), false);
      remove();
      s.run(300, () => assert.equal(s.state().stopped, false));
    }
  });

  it("as its switch opens is a runaway only if the pack was still heating", () => {
    for (const [values, stops] of [
      [[33, 44, 58, 75], true],
      [[66, 66, 66], false],
    ]) {
      const { s, bms, remove } = stockSlot();
      show(s, bms, 3, ...degrees(...values));
      remove();
      s.run(30);
      assert.deepEqual([s.state().stopped, s.alarms().includes("THERMAL_RUNAWAY")], [stops, stops]);
    }
  });

  it("for 6 s beside a steady 62 °C stops nothing", () => {
    const { s, bms } = stockSlot();
    show(s, bms, 7, ...degrees(62));
    bms.online = false;
    s.run(6);
    bms.online = true;
    s.run(30, () => assert.equal(s.state().stopped, false));
  });

  it("after one reading of an overcharged cell has its pack quarantined", () => {
    const { s, bms } = stockSlot();
    show(s, bms, 0.5, cellsAt(3.8, 4.4));
    bms.online = false;
    s.run(3);
    assert.deepEqual(
      [s.alarms(), s.station.slot(1).holdsDanger],
      [["CELL_OVER_VOLTAGE", "DEVICE_SILENT"], true],
    );
  });
});

describe("a temperature sensor that drops out", () => {
  for (const [before, state] of [
    [[44, 32], "checking"],
    [[33, 32], "charging"],
    [[44, 43], "charging"],
  ]) {
    it(`after ${before.join(" and ")} °C leaves its slot ${state}, also after a restart if that is out of use`, () => {
      const { s, bms } = stockSlot();
      show(s, bms, 3, ...degrees(before, before[1]));
      s.restart();
      s.run(15);
      assert.equal(s.states(), state);
    });
  }
});

describe("one reading of 90 °C", () => {
  for (const [what, changes, stops] of [
    ["with another sensor at 70 °C", { temperatures: [90, 70] }, true],
    ["with the BMS's heat fault", { temperatures: [90], ...flag("hot-to-charge") }, true],
    ["with a cell that has dropped", { temperatures: [90], ...cellsAt(3.8, 3.65) }, true],
    ["in a frame of garbage", { temperatures: [90, 70], soc: 200, ...flag("hot") }, false],
    ["on every sensor alike", { temperatures: [90, 90] }, false],
    ["with a fault that is not about heat", { temperatures: [90], ...flag("protection") }, false],
  ]) {
    it(`${what} ${stops ? "stops the station at once" : "waits for the next"}`, () => {
      const { s, bms } = stockSlot();
      s.run(2);
      show(s, bms, 0.5, changes);
      assert.deepEqual([s.closed(), s.state().stopped], [[], stops]);
    });
  }
});

describe("clear-fault", () => {
  it("does not make a second reading of one bad one, and leaves a confirmed runaway confirmed", () => {
    for (const [seconds, stops] of [
      [0.5, false],
      [7, true],
    ]) {
      const { s, bms } = stockSlot();
      show(s, bms, seconds, ...degrees(90));
      s.station.clearFault(1);
      assert.equal(s.station.slot(1).condition.isQuarantined, stops);
    }
  });
});

describe("a BMS's own fault", () => {
  const STATES = {
    runaway: ["fault", ["THERMAL_RUNAWAY"]],
    defect: ["fault", ["PACK_FAULT"]],
    "no such category": ["fault", ["PACK_FAULT"]],
    hot: ["queued", []],
    protection: ["queued", []],
    "cold-to-charge": ["ready", []],
  };
  for (const [category, expected] of Object.entries(STATES)) {
    it(`of the category "${category}" leaves a full pack ${expected[0]}, whatever its name`, () => {
      const s = rig();
      s.board(1, { soc: 100, ...flag(category, "OVER_TEMPERATURE_CHG") });
      s.run(10);
      assert.deepEqual([s.states(), s.alarms(), s.state().stopped], [...expected, category === "runaway"]);
    });
  }

  it("of a runaway in one reading only switches off", () => {
    const { s, board } = charging();
    show(s, board, 3, flag("runaway"));
    show(s, board, 10, { faults: [] });
    assert.deepEqual([s.states(), s.state().stopped], ["charging", false]);
  });

  it("that is a protection quarantines at its third trip, unless the trips are an hour apart", () => {
    for (const [pause, state] of [
      [20, "fault"],
      [3700, "ready"],
    ]) {
      const s = rig();
      const board = s.board(1, { soc: 100 });
      for (let trip = 0; trip < 3; trip++) {
        assert.notEqual(s.states(), "fault");
        show(s, board, 12, flag("protection"));
        show(s, board, pause, { faults: [] });
        s.restart();
        s.run(3);
      }
      assert.equal(s.states(), state);
    }
  });

  it("that shows too briefly for a second reading quarantines when it keeps coming", () => {
    const { s, board } = charging();
    for (let count = 0; count < 3; count++) {
      show(s, board, 3, flag("defect"));
      show(s, board, 17, { faults: [] });
    }
    assert.deepEqual(s.alarms(), ["PACK_FAULT"]);
  });

  it("that is a protection quarantines if it does not end", () => {
    const { s, board } = charging();
    show(s, board, 590, flag("protection"));
    assert.equal(s.states(), "queued");
    s.run(20);
    assert.deepEqual(s.alarms(), ["PACK_FAULT"]);
  });

  it("does not hide an overcharged cell, so that pack is not handed back", () => {
    const { s, swap, find, bring } = lockedCabinet({ handBackRejected: true });
    swap("r");
    s.run(1);
    bring("X", { ...cellsAt(4.35), ...flag("defect") });
    assert.deepEqual([find("r").handBack, s.alarms()], ["kept", ["PACK_FAULT", "CELL_OVER_VOLTAGE"]]);
  });
});

describe("a cell fault", () => {
  const spread = { objection: { kind: "fault", code: "CELL_SPREAD", text: "cells are 0.15 V apart" } };
  for (const [what, battery, fields, code] of [
    [
      "by its device's limit, in a cold pack",
      { ...cellsAt(4.1, 3.95), temperatures: [-5] },
      spread,
      "CELL_SPREAD",
    ],
    [
      "beside a broken temperature sensor",
      { ...cellsAt(4.1, 4.4), temperatures: [-60] },
      {},
      "CELL_OVER_VOLTAGE",
    ],
    ["beside a cell that reads 0 V", { voltage: null, cells: [0, 4.4, 4.1, 4.1] }, {}, "CELL_OVER_VOLTAGE"],
  ]) {
    it(`${what} quarantines`, () => {
      const s = rig();
      s.board(1, { soc: 95, ...battery }, fields);
      s.run(10, () => assert.equal(s.state().ready, 0));
      assert.deepEqual([s.states(), s.alarms()], ["fault", [code]]);
    });
  }
});

describe("a resting pack", () => {
  const CASES = {
    "whose cell falls by 0.18 V in 45 s while it gains 7 °C": [
      true,
      (n) => ({ ...cellsAt(4.15, 4.15 - 0.012 * n), temperatures: [25 + (7 * n) / 15] }),
    ],
    "whose cell falls by 0.18 V in 45 s": [true, (n) => cellsAt(4.15, 4.15 - 0.012 * n)],
    "whose cell drops by 0.15 V at once while it gains 7 °C": [
      true,
      (n) => ({ ...cellsAt(4.15, 4), temperatures: [25 + (7 * n) / 15] }),
    ],
    "whose cell drops by 0.15 V at once": [false, () => cellsAt(4.15, 4)],
    "that gains 7 °C in the sun": [false, (n) => ({ temperatures: [25 + (7 * n) / 15] })],
    "whose cells all relax by 0.15 V": [false, (n) => cellsAt(4.15 - 0.01 * n)],
  };
  for (const [what, [isFalling, at]] of Object.entries(CASES)) {
    it(`${what} is ${isFalling ? "quarantined" : "given out"}`, () => {
      const s = rig();
      const board = s.board(1, { soc: 100, ...cellsAt(4.15) });
      s.run(5);
      show(s, board, 3, ...steps(15, at));
      assert.deepEqual([s.states(), s.alarms()], isFalling ? ["fault", ["CELL_FALLING"]] : ["ready", []]);
    });
  }

  it("whose cell falls beside one that was low already is quarantined, also with a negative offset", () => {
    const s = rig();
    const cells = (first) => ({ voltage: null, cells: [first, 4.06, ...Array(11).fill(4.15)] });
    const board = s.board(1, { soc: 100, ...cells(4.15) }, { offset: -1.2 });
    s.run(5);
    show(s, board, 3, ...steps(15, (n) => cells(4.15 - 0.012 * n)));
    assert.deepEqual(s.alarms(), ["CELL_FALLING"]);
  });

  it("that warms itself by 4 °C a minute is not given out, until that has ended", () => {
    const s = rig();
    const board = s.board(1, { soc: 100 });
    show(s, board, 15, ...degrees(...steps(18, (n) => 25 + n)));
    assert.deepEqual([s.states(), s.state().ready], ["checking", 0]);
    s.run(120);
    assert.deepEqual([s.states(), s.alarms()], ["ready", []]);
  });

  it("whose full LFP cells relax at different rates is given out", () => {
    const s = rig({ preset: "lfp" });
    const board = s.board(1, { soc: 100, ...cellsAt(3.55) });
    s.run(5);
    show(s, board, 3, ...steps(15, (n) => cellsAt(3.55 - 0.002 * n, 3.55 - 0.014 * n)));
    assert.deepEqual([s.states(), s.alarms()], ["ready", []]);
  });

  it("whose one cell recovers more slowly from a ride is not quarantined", () => {
    const s = rig({ budgetWatts: 0 });
    const board = s.board(1, cellsAt(3.6));
    show(s, board, 3, ...steps(15, (n) => cellsAt(3.6 + 0.012 * n, 3.6 + 0.002 * n)));
    assert.deepEqual(s.events(/QUARANTINED/), []);
  });
});

describe("a small current with charging off", () => {
  function afterCharge(fields) {
    const { s, board } = charging({}, { soc: 95, ...cellsAt(4) }, { isLive: true, ...fields });
    s.run(10);
    board.battery.soc = 100;
    return { s, board };
  }

  it("of 0.8 A stops the station when the cells climb, long before their limit", () => {
    const { s, board } = afterCharge();
    board.amperes = 0.8;
    show(s, board, 3, ...steps(6, (n) => cellsAt(4 + 0.01 * n)));
    assert.deepEqual([s.state().stopped, s.severities()], [true, ["CURRENT_WHILE_OFF critical"]]);
    assert.throws(() => s.release(), { reason: "CURRENT_WHILE_OFF" });
  });

  it("that is the whole current of a weak charger stops the station after 10 s", () => {
    const { s, board } = afterCharge({ chargerAmperes: 1.5 });
    board.amperes = 1.5;
    s.run(11);
    assert.equal(s.state().stopped, true);
  });

  it("that the pack's sensor does not show stops the station when the cells pass their limit", () => {
    const { s, board } = afterCharge();
    show(s, board, 3, ...steps(27, (n) => cellsAt(4 + 0.01 * n)));
    assert.equal(s.state().stopped, true);
  });

  it("that now and then reads 0 A is an offset while the cells recover from a ride", () => {
    const s = rig({ budgetWatts: 0 });
    const board = s.board(1, cellsAt(3.5), { isLive: true });
    s.run(2);
    board.offset = 0.6;
    show(s, board, 60, ...steps(180, (n) => cellsAt(3.62 - 0.12 * Math.exp(-n / 30))));
    assert.equal(s.state().stopped, false);
  });

  it("of 1.2 A is an offset before a charge and after it", () => {
    const { s } = afterCharge({ offset: 1.2, chargerAmperes: 0.5 });
    s.run(600);
    assert.deepEqual([s.state().stopped, s.state().ready, s.alarms()], [false, 1, ["STRAY_CURRENT"]]);
  });

  it("of 1.2 A is an offset while the cells recover from a ride, and a weld if they climb half an hour later", () => {
    const s = rig({ budgetWatts: 0 });
    const board = s.board(1, cellsAt(3.5), { offset: 1.2, isLive: true });
    show(s, board, 10, ...steps(190, (n) => cellsAt(3.7 - 0.2 * Math.exp(-n / 20))));
    assert.equal(s.state().stopped, false);
    show(s, board, 300, ...steps(16, (n) => cellsAt(3.7 + 0.005 * n)));
    assert.equal(s.state().stopped, true);
  });
});

describe("an LFP pack in an NMC slot", () => {
  function charge(soc, battery) {
    const s = rig();
    const board = s.board(1, { soc, ...cellsAt(3.38), ...NO_LIMITS, ...battery });
    s.run(10);
    s.restart();
    let volts = 3.38;
    s.run(120, () => board.outputs.charge && Object.assign(board.battery, cellsAt((volts += 0.005))));
    return { s, volts };
  }

  for (const soc of [93, 60]) {
    it(`with its gauge at ${soc} % is not charged beyond 3.6 V`, () => {
      const { s, volts } = charge(soc);
      assert.ok(volts < 3.61, `${volts} V`);
      assert.ok(s.alarms().includes("WRONG_CHEMISTRY"));
    });
  }

  it("is not an empty NMC pack, nor one whose own voltage limit says NMC", () => {
    assert.ok(charge(8).volts > 4);
    assert.ok(charge(93, { limits: { chargeVoltage: 54.6, chargeCurrent: 20 } }).volts > 4);
  });
});

describe("a pack with another number of cells", () => {
  const cells = (count) => ({ soc: 100, voltage: null, cells: Array(count).fill(4.15), ...NO_LIMITS });
  const statesOf = (counts, config) => {
    const s = rig(config);
    counts.forEach((count, index) => s.board(index + 1, cells(count)));
    s.run(8);
    return s.states();
  };

  it("than most is held, whichever was heard first", () => {
    assert.equal(statesOf([20, 13, 13]), "fault,ready,ready");
    assert.equal(statesOf([20, 20, 13, 13, 13]), "fault,fault,ready,ready,ready");
    assert.equal(statesOf([20, 13]), "ready,ready");
  });

  it("than the field states is held, and a row or a chemistry can have its own", () => {
    assert.equal(statesOf([13, 13, 20], { cellCount: 20 }), "fault,fault,ready");
    assert.equal(statesOf([13, 13, 20], { slots: [{ slot: 3, cellCount: 20 }] }), "ready,ready,ready");
    const s = rig({ slots: [{ slot: 3, preset: "lfp" }] });
    [cells(13), cells(13), { ...cells(16), cells: Array(16).fill(3.4) }].forEach((each, n) =>
      s.board(n + 1, each),
    );
    s.run(8);
    assert.equal(s.states(), "ready,ready,ready");
  });

  it("is refused and offered back, also after a restart in an empty cabinet", () => {
    const { s, boards, swap, find, bring } = lockedCabinet();
    for (const slot of [1, 2]) s.remove(boards[slot]);
    s.restart();
    s.run(1);
    swap("r", undefined, "return");
    s.run(1);
    bring("X", cells(20));
    assert.deepEqual([find("r").cause, find("r").handBack], ["PACK_NOT_ACCEPTED", "offered"]);
  });
});

describe("a full pack that reads a discharge in its slot", () => {
  for (const [amperes, ready] of [
    [-20, 0],
    [-1.5, 1],
  ]) {
    it(`is ${ready ? "still" : "not"} given out at ${amperes} A`, () => {
      const s = rig();
      s.board(1, { soc: 100 }, { amperes });
      s.run(10);
      assert.equal(s.state().ready, ready);
    });
  }
});

describe("a pack whose discharge switch is open", () => {
  it("is charged without an alarm, and then held with one", () => {
    const { s, board } = charging({}, { limits: { dischargeOff: true } });
    s.run(60);
    assert.deepEqual(s.alarms(), []);
    board.battery.soc = 95;
    s.run(10, () => assert.equal(s.state().ready, 0));
    assert.deepEqual(s.alarms(), ["DISCHARGE_OFF"]);
    show(s, board, 1, NO_LIMITS);
    assert.deepEqual([s.state().ready, s.alarms()], [1, []]);
  });
});

describe("an open presence switch", () => {
  it("with a BMS that answers keeps the door shut, raises one alarm, and ends once the switch works", () => {
    const { s, presence } = stockSlot();
    presence.present = false;
    s.run(30, () => assert.equal(s.state().free, 0));
    assert.deepEqual([s.states(), s.closed(), s.events(/UNEXPECTED/)], ["fault", [], []]);
    assert.deepEqual(s.alarms(), ["SENSORS_DISAGREE"]);
    presence.present = true;
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("does not offer its slot from the first answer of a BMS", () => {
    const s = rig();
    const board = s.board(1, null);
    s.run(2);
    assert.equal(s.state().free, 1);
    board.battery = pack();
    s.run(30, () => assert.equal(s.state().free, 0));
  });

  it("that has disagreed keeps its slot out of use when the BMS falls silent, until clear-fault", () => {
    const { s, presence, remove } = stockSlot();
    presence.present = false;
    s.run(10);
    remove();
    s.restart();
    s.run(60, () => assert.equal(s.state().free, 0));
    s.station.clearFault(1);
    s.run(1);
    assert.deepEqual([s.state().free, s.alarms()], [1, []]);
  });

  it("is no fault while a node repeats a pack that has left, or staff pull a pack slowly", () => {
    for (const [isLive, seconds] of [
      [false, 5],
      [true, 15],
    ]) {
      const { s, bms, presence, remove } = stockSlot();
      if (isLive) s.station.service.begin(s.station.slot(1), false);
      [bms.isLive, bms.amperes, presence.present] = [isLive, 0, false];
      s.run(seconds);
      remove();
      s.run(10);
      assert.deepEqual(s.events(/DISAGREE/), []);
    }
  });

  it("does not open a return slot again on a pack that has overheated", () => {
    const { s, boards, swap, bring, unlocked } = lockedCabinet();
    swap("r");
    s.run(1);
    bring("X");
    show(s, boards[3], 7, ...degrees(70));
    boards[3].present = false;
    s.run(1);
    assert.deepEqual(unlocked(), ["lock3", "lock1"]);
  });

  it("and a silent BMS do not end a runaway's alarm behind a locked door, until the release", () => {
    const { s, bms, remove } = stockSlot();
    show(s, bms, 3, ...degrees(85, 86));
    remove();
    s.run(60, () => assert.ok(s.alarms().includes("THERMAL_RUNAWAY")));
    s.release();
    s.run(1);
    assert.deepEqual([s.state().stopped, s.alarms()], [false, ["UNEXPECTED_REMOVAL"]]);
  });
});

describe("a broken part", () => {
  it("that is a board with a failed self-test takes its slot out of use until a test passes", () => {
    const { s, relay } = stockSlot();
    relay.failedTest = "the relay does not open in time";
    s.run(10);
    assert.deepEqual([s.states(), s.closed(), s.alarms()], ["fault", [], ["SELFTEST_FAILED"]]);
    delete relay.failedTest;
    s.run(3);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("is not a relay whose board only goes offline while it is switched off", () => {
    const { s, relay, bms } = stockSlot();
    Object.assign(relay, { deaf: true });
    bms.battery.soc = 100;
    s.run(1);
    relay.online = false;
    s.run(30);
    assert.deepEqual(s.events(/RELAY_STUCK/), []);
  });

  it("that is a relay which stays on keeps riders from its empty slot", () => {
    const s = rig();
    const board = s.board(1, null, { deaf: true, outputs: { charge: true, emergency: false } });
    s.run(13);
    assert.deepEqual([s.state().free, s.alarms()], [0, ["RELAY_STUCK"]]);
    board.deaf = false;
    s.run(6);
    assert.deepEqual([s.state().free, s.alarms()], [1, []]);
  });
});
