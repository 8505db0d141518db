const assert = require("node:assert/strict");
const { charging, pack, rig } = require("./rig");

describe("the station's charging", () => {
  it("is a lease that is renewed well before it ends, and writes only a checkpoint every 30 s", () => {
    const { s } = charging();
    s.log.length = 0;
    s.run(60);
    assert.equal(s.ons().length, 20);
    assert.ok(s.ons().every(({ leaseMs }) => leaseMs === 10_000));
    assert.deepEqual(
      s.log.filter(({ key, code }) => key ?? code),
      [{ key: "slot/1" }, { key: "slot/1" }],
    );
  });

  const UNSAFE = {
    "no data": [{ battery: null }, "checking"],
    "implausible data": [{ battery: pack({ id: "P1", cells: Array(13).fill(0) }) }, "checking"],
    "an offline device": [{ online: false }, "offline"],
    "a malformed reading": [{ present: "yes" }, "offline"],
    "unknown presence": [{ present: null }, "offline"],
    "a pack fault": [
      { battery: pack({ id: "P1", faults: [{ code: "SHORT", level: "fault" }] }) },
      "checking",
    ],
    "another pack": [{ battery: pack({ id: "other" }) }, "checking"],
    "the device's own objection": [
      { objection: { kind: "wait", code: "TOO_HOT", text: "too hot" } },
      "queued",
    ],
  };
  for (const [what, [changes, state]] of Object.entries(UNSAFE)) {
    it(`ends with the very reading that shows ${what}`, () => {
      const { s, board } = charging();
      s.send(Object.assign(board, changes));
      assert.deepEqual([s.closed(), s.states()], [[], state]);
    });
  }

  it("ends when a reading runs out, even though the wall clock has jumped back", () => {
    const { s, board } = charging();
    board.mute = true;
    s.epoch -= 3_600_000;
    s.run(5);
    assert.deepEqual([s.closed(), s.states(), s.alarms()], [[], "offline", ["DEVICE_SILENT"]]);
  });

  it("is switched off where it was found on, and when the station closes", () => {
    const s = rig();
    s.board(1, {}, { outputs: { charge: true, emergency: false } });
    s.run(0.5);
    assert.deepEqual(s.closed(), []);
    s.run(5);
    assert.deepEqual(s.closed(), [1]);
    s.station.close();
    s.run(30);
    assert.deepEqual(s.closed(), []);
  });

  for (const [word, beyond, edge, inside] of [
    ["hot", 55, 43, 42],
    ["cold", -5, 2, 3],
  ]) {
    it(`only waits while a pack is too ${word}, until it is 3 °C inside the window`, () => {
      const { s, board } = charging();
      const at = (degrees) => ((board.battery.temperatures = [degrees]), s.run(30), s.states());
      assert.deepEqual([at(beyond), at(edge), s.severities()], ["queued", "queued", ["SLOT_BLOCKED info"]]);
      assert.deepEqual([at(inside), s.alarms()], ["charging", []]);
    });
  }

  it("only waits on a BMS's own temperature fault", () => {
    const { s, board } = charging();
    board.battery.faults = [{ code: "OVER_TEMPERATURE_CHG", level: "fault", category: "hot-to-charge" }];
    board.objection = { kind: "fault", code: "PACK_FAULT", text: "the pack reports OVER_TEMPERATURE_CHG" };
    s.run(10);
    assert.equal(s.states(), "queued");
    Object.assign(board, { objection: null }).battery.faults = [];
    s.run(2);
    assert.equal(s.states(), "charging");
  });

  it("does not start again for a full pack that sags, until it has lost 5 %", () => {
    const { s, board } = charging();
    const at = (soc) => ((board.battery.soc = soc), s.run(30), s.states());
    assert.deepEqual([at(100), at(99), at(96), at(95)], ["ready", "ready", "ready", "charging"]);
  });

  it("takes a pack without a state of charge for ready once a cell is full", () => {
    const { s, board } = charging({}, { soc: null, voltage: null });
    const at = (volts) => (board.battery.cells.fill(volts), s.run(30), s.states());
    assert.deepEqual([at(4.2), at(4.25), at(4.1)], ["charging", "ready", "ready"]);
  });

  it("does not offer a pack whose cells are full at half its charge", () => {
    const s = rig({ preset: "lfp" });
    s.board(1, { cells: Array(13).fill(3.66) });
    s.run(5);
    assert.deepEqual([s.states(), s.state().ready], ["fault", 0]);
    assert.match(s.slot(1).reason, /below the ready level/);
  });

  it("closes a relay ever more rarely for a pack whose permission flickers", () => {
    const { s, board } = charging();
    s.run(600, () => (board.battery.limits.chargeCurrent = s.now % 4000 === 0 ? 0 : 20));
    assert.ok(s.runs.length <= 8, `${s.runs.length} runs`);
  });

  it("asks a device that does not switch on ever more rarely, and raises an alarm", () => {
    const s = rig();
    const board = s.board(1, {}, { deaf: true });
    s.run(600);
    assert.deepEqual([s.ons().length, s.alarms()], [7, ["CHARGE_REFUSED"]]);
    board.deaf = false;
    s.station.clearFault(1);
    s.run(7);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("ends the alarm about a device that does not charge once the pack turns out to be ready", () => {
    const s = rig();
    const board = s.board(1, {}, { deaf: true });
    s.run(120);
    assert.deepEqual(s.alarms(), ["CHARGE_REFUSED"]);
    Object.assign(board.battery, { soc: 100, voltage: 54.3, cells: Array(13).fill(4.18) });
    s.run(30);
    assert.deepEqual([s.states(), s.alarms()], ["ready", []]);
  });

  it("records a run with its energy, its charge and its peak temperature", () => {
    const { s, board } = charging({}, { voltage: 50 });
    board.battery.temperatures = [24, 27];
    s.run(358);
    Object.assign(board.battery, { soc: 100, temperatures: [26] });
    s.run(1);
    const run = {
      slot: 1,
      pack: "P1",
      durationMs: 360_000,
      wh: 50,
      startSoc: 50,
      endSoc: 100,
      peakTemperature: 27,
    };
    assert.deepEqual(s.runs, [{ ...run, text: "the target is reached" }]);
  });
});

describe("the station's alarms", () => {
  it("quarantine a pack after its fault has gone, until clear-fault, which a lasting fault outlives", () => {
    const { s, board } = charging();
    board.battery.cells[6] = 4.35;
    s.run(7);
    assert.equal(s.station.clearFault(1).state, "fault");
    board.battery.cells[6] = 3.8;
    s.run(60);
    assert.deepEqual([s.states(), s.alarms()], ["fault", ["CELL_OVER_VOLTAGE"]]);
    s.station.clearFault(1);
    s.run(2);
    assert.deepEqual([s.states(), s.events(/RECOVERED/)[0].cleared], ["charging", "CELL_OVER_VOLTAGE"]);
  });

  it("stop the station for a welded relay, but not for a board that shows its current 8 s longer", () => {
    const { s, board } = charging();
    Object.assign(board, { amperes: 10 }).battery.soc = 100;
    s.run(9);
    board.amperes = 0;
    s.run(9);
    assert.deepEqual([s.state().stopped, s.alarms()], [false, []]);
    board.amperes = 10;
    s.run(11);
    assert.deepEqual([s.state().stopped, s.alarms()], [true, ["CURRENT_WHILE_OFF"]]);
    assert.throws(() => s.release(), { code: "REFUSED", reason: "CURRENT_WHILE_OFF" });
  });

  it("give a slow device a longer grace", () => {
    const { s, board } = charging({}, {}, { everyMs: 7000, validMs: 21_000 });
    Object.assign(board, { amperes: 10, isLive: true }).battery.soc = 100;
    s.run(21);
    assert.equal(s.state().stopped, false);
    s.run(7);
    assert.equal(s.state().stopped, true);
  });

  it("pause a slot with no current while on, but take that for the end in a pack that is ready", () => {
    const s = rig();
    s.board(1, {}, { amperes: 0 });
    s.board(2, { soc: 98 }, { amperes: 0 });
    s.run(20);
    assert.equal(s.states(), "charging,charging");
    s.run(5);
    assert.deepEqual([s.states(), s.alarms(), s.closed()], ["queued,ready", ["NO_CURRENT"], []]);
  });

  it("quarantine a pack that is not full in time", () => {
    const { s } = charging({ maxChargeMinutes: 2 });
    s.run(120);
    assert.deepEqual([s.alarms(), s.closed()], [["CHARGE_TIMEOUT"], []]);
  });

  for (const everyMs of [500, 3000, 7000]) {
    it(`catch a climb of 1 °C a second in readings every ${everyMs} ms, also with charging off`, () => {
      const s = rig();
      const board = s.board(1, { soc: 100 }, { everyMs, validMs: 21_000 });
      s.run(14);
      s.run(36, () => (board.battery.temperatures = [11 + Math.floor(s.now / 1000)]));
      assert.deepEqual([s.states(), s.alarms()], ["fault", ["TEMPERATURE_RISING"]]);
    });
  }

  it("take neither a flickering sensor nor slow warming for a runaway, but a confirmed 80 °C", () => {
    const { s, board } = charging();
    s.run(120, () => (board.battery.temperatures = [25 + Math.floor(s.now / 10_000) + ((s.now / 500) % 2)]));
    assert.equal(s.states(), "charging");
    board.battery.temperatures = [80];
    s.run(0.5);
    assert.deepEqual([s.closed(), s.alarms()], [[], []]);
    s.run(6);
    assert.deepEqual(s.alarms(), ["THERMAL_RUNAWAY", "TEMPERATURE_RISING"]);
  });
});

describe("an adjustable charger", () => {
  function withCharger({ profile, battery, ...config } = {}) {
    const s = rig({ slots: [{ slot: 1, battery: "bms", charger: "cm" }], ...config });
    const full =
      profile === null ? null : { chemistry: "lipo", cellVoltage: 4.2, cells: 13, current: 12, ...profile };
    const relay = s.add({
      device: "cm",
      outputs: { charge: false },
      charger: { charging: false, units: [], profile: full },
    });
    const bms = s.add({ device: "bms", relay, battery: pack(battery) });
    s.run(4);
    return { s, bms, relay, current: () => s.ons().at(-1).current };
  }

  it("gets its profile's current, and follows the pack's limit down without a fault", () => {
    const { s, bms, current } = withCharger();
    assert.deepEqual([current(), s.state().power.allocated], [12, 656]);
    bms.battery.limits.chargeCurrent = 5;
    s.send(bms);
    assert.deepEqual([current(), s.states()], [5, "charging"]);
    s.run(11);
    assert.deepEqual(s.alarms(), ["OVER_CURRENT"]);
  });

  it("derates towards both ends of the temperature window", () => {
    const currents = [35, 40, 45, 5].map((degrees) =>
      withCharger({ battery: { temperatures: [degrees] } }).current(),
    );
    assert.deepEqual(currents, [12, 6, 3, 6]);
  });

  it("makes do with a budget below its rating", () => {
    assert.equal(withCharger({ budgetWatts: 273 }).current(), 5);
  });

  for (const profile of [
    null,
    { cells: 14 },
    { cellVoltage: 4.35 },
    { cellVoltage: 4.24 },
    { cellVoltage: 3.65 },
  ]) {
    it(`is never started with the profile ${JSON.stringify(profile)}`, () => {
      const { s } = withCharger({ profile });
      assert.deepEqual([s.ons(), s.states(), s.alarms()], [[], "fault", ["PROFILE_MISMATCH"]]);
    });
  }

  it("is told to recover from an error by clear-fault, and by nothing else", () => {
    const { s, relay } = withCharger();
    s.station.clearFault(1);
    relay.charger.units = [{ error: { code: 308, text: "the battery came off" } }];
    s.run(60);
    assert.deepEqual([s.closed(), s.alarms(), s.commands("recover")], [[], ["CHARGER_FAULT"], []]);
    s.station.clearFault(1);
    assert.deepEqual(s.commands("recover"), [{ command: "recover", device: "cm" }]);
    relay.charger.units = [];
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("raises its alarm while the slot is empty too, and a returned pack goes elsewhere", () => {
    const { s, bms, relay } = withCharger();
    Object.assign(bms, { present: false, battery: null });
    relay.charger.units = [{ error: { code: 308, text: "the battery came off" } }];
    s.board(2, null);
    s.run(2);
    assert.deepEqual([s.states(), s.alarms()], ["empty,empty", ["CHARGER_FAULT"]]);
    assert.equal(s.station.swaps.request("r", "return").returnSlot, 2);
  });

  it("may end the charge of a ready pack by itself", () => {
    const { s, relay } = withCharger({ battery: { soc: 97 } });
    relay.outputs.charge = false;
    s.run(60);
    assert.deepEqual([s.states(), s.closed(), s.alarms()], ["ready", [], []]);
  });
});
