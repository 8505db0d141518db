// A current that is missing, too large, or flows while charging is off.
const assert = require("node:assert/strict");
const { alarmEvents, cellsAt, charging, pack, rig } = require("./rig");

const limit = (chargeCurrent) => ({ chargeVoltage: 54.6, chargeCurrent });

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

describe("a pack that asks for a trickle", () => {
  const FLAT = {
    ...cellsAt(2.7),
    soc: 0,
    limits: { chargeVoltage: 54.6, chargeCurrent: 0.5, mode: "trickle" },
  };

  it("never meets a fixed charger that is too strong, which says so", () => {
    const s = rig();
    s.board(1, FLAT);
    s.run(3600);
    assert.deepEqual([s.ons(), s.severities()], [[], ["SLOT_BLOCKED warning"]]);
    assert.match(s.slot(1).reason, /too strong: the pack asks for a trickle charge of 0.5 A/);
  });

  it("charges on a fixed charger that is weak enough", () => {
    const s = rig({ chargerWatts: 27 });
    s.board(1, FLAT, { chargerAmperes: 0.5 });
    s.run(60);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("gets no more than that from an adjustable charger", () => {
    const s = rig({ slots: [{ slot: 1, battery: "bms", charger: "cm" }] });
    const profile = { cellVoltage: 4.2, cells: 13, current: 12 };
    const relay = s.add({
      device: "cm",
      outputs: { charge: false },
      charger: { charging: false, units: [], profile },
    });
    s.add({ device: "bms", relay, battery: pack(FLAT), chargerAmperes: 0.5 });
    s.run(5);
    assert.equal(s.ons()[0].current, 0.5);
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
