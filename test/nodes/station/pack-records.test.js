// What the station remembers of a pack and a slot, through flickers, silence and restarts.
const assert = require("node:assert/strict");
const { lockedCabinet } = require("./cabinet");
const { cellsAt, charging, pack, rig, stockSlot } = require("./rig");

function overheat(s, device) {
  device.battery.temperatures = [70];
  s.run(7);
  device.battery.temperatures = [25];
  s.run(3);
}

describe("the quarantine of a pack without an id", () => {
  for (const seconds of [0.5, 4, 30]) {
    it(`outlasts a switch that opens for ${seconds} s while the BMS answers`, () => {
      const { s, bms, presence } = stockSlot({ battery: { id: null } });
      overheat(s, bms);
      presence.present = false;
      s.run(seconds);
      presence.present = true;
      s.run(30);
      assert.deepEqual([s.states(), s.alarms()], ["fault", ["TEMPERATURE_RISING"]]);
    });
  }

  it("outlasts a switch that opens for 4 s while the BMS answers, in a slot without a lock", () => {
    const s = rig();
    const board = s.board(1, { id: null });
    overheat(s, board);
    for (const present of [false, true]) {
      board.present = present;
      s.run(4);
    }
    s.run(10);
    assert.equal(s.states(), "fault");
  });

  it("outlasts a connector that parts for some seconds behind a locked door", () => {
    for (const [seconds, soc] of [
      [1, 40],
      [8, 50],
    ]) {
      const { s, bms, presence, remove } = stockSlot({ battery: { id: null } });
      overheat(s, bms);
      remove();
      s.run(seconds);
      [presence.present, bms.online, bms.battery.soc] = [true, true, soc];
      s.run(30);
      assert.deepEqual([s.states(), s.alarms()], ["fault", ["TEMPERATURE_RISING"]]);
    }
  });

  it("does not pass to a pack with another charge that is put in at once", () => {
    const { s, bms, presence } = stockSlot({ battery: { id: null } });
    overheat(s, bms);
    presence.present = false;
    s.run(2.5);
    [presence.present, bms.battery] = [true, pack({ id: null, soc: 20, ...cellsAt(3.6) })];
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("outlasts a gauge that jumps during a silence, in a slot without a switch", () => {
    const { s, bms } = stockSlot({ battery: { id: null }, hasSwitch: false });
    overheat(s, bms);
    bms.online = false;
    s.run(20);
    [bms.online, bms.battery.soc] = [true, 20];
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["fault", ["TEMPERATURE_RISING"]]);
  });
});

describe("a quarantine", () => {
  it("is announced once, and so is its end", () => {
    const { s, board } = charging();
    overheat(s, board);
    s.restart();
    s.run(3);
    s.station.clearFault(1);
    assert.deepEqual(
      s
        .events(/^PACK_(QUARANTINED|CLEARED)/)
        .map(({ code, pack, slot, causes }) => [code, pack, slot, causes]),
      [
        ["PACK_QUARANTINED", "P1", 1, { TEMPERATURE_RISING: "the pack has heated to 70 °C" }],
        ["PACK_CLEARED", "P1", undefined, undefined],
      ],
    );
  });

  it("outlasts the clear-pack that ends a block, which says so", () => {
    const { s, board } = charging();
    overheat(s, board);
    s.station.lists.packs.block("P1", "stolen");
    const { blocked, quarantine, text } = s.station.clearPack("p1");
    s.run(10);
    assert.deepEqual(
      [blocked, Object.keys(quarantine.causes), s.states()],
      [null, ["TEMPERATURE_RISING"], "fault"],
    );
    assert.match(text, /block has ended, but the pack is still quarantined/);
    assert.throws(() => s.station.clearPack("P1", "block"), { reason: "PACK_CHANGED" });
    assert.equal(s.station.clearPack("P1").quarantine, null);
    s.run(10);
    assert.deepEqual([s.states(), s.alarms()], ["charging", []]);
  });

  it("is not said to have ended while the pack is still hot", () => {
    const { s, board } = charging();
    board.battery.temperatures = [75];
    s.run(10);
    assert.match(s.station.clearPack("P1").text, /^The danger is still there: .*75 °C/);
  });

  it("outlasts the clear-fault that lets a runaway with a silent BMS be released", () => {
    for (const id of ["A", null]) {
      const { s, bms } = stockSlot({ battery: { id } });
      bms.battery.temperatures = [95];
      s.run(1);
      bms.online = false;
      s.run(5);
      s.station.clearFault(1);
      s.release();
      [bms.online, bms.battery.temperatures] = [true, [30]];
      s.run(30);
      assert.deepEqual([s.state().stopped, s.states(), s.closed()], [false, "fault", []]);
    }
  });

  it("for a runaway refuses a release although its board's node no longer starts", () => {
    const { s, board } = charging();
    board.battery.temperatures = [95];
    s.run(7);
    board.mute = true;
    s.restart();
    s.run(20);
    assert.throws(() => s.release(), { reason: "THERMAL_RUNAWAY" });
  });

  it("follows the devices of a row that gets another number", () => {
    const { s, bms } = stockSlot({ battery: { id: null } });
    overheat(s, bms);
    s.restart({ slots: [{ slot: 11, battery: "bms", switch: "relay", presence: "switch" }] });
    s.run(10);
    assert.deepEqual([s.slot(11).state, s.disk.has("slot/1")], ["fault", false]);
  });

  it("of store version 2 is split into the pack's faults and the slot's", () => {
    const s = rig();
    const causes = { CURRENT_WHILE_OFF: "current flows", PACK_FAULT: "the pack reports SHORT" };
    s.disk.set("slot/1", { disabled: false, liveWatts: 0, quarantine: { pack: null, since: 5, causes } });
    s.restart();
    const board = s.board(1, { id: null });
    s.run(5);
    assert.deepEqual(s.alarms(), ["PACK_FAULT", "CURRENT_WHILE_OFF"]);
    s.remove(board);
    s.run(5);
    assert.deepEqual([s.states(), s.alarms()], ["fault", ["CURRENT_WHILE_OFF"]]);
  });
});

describe("a charge's timer", () => {
  const INTERRUPTIONS = {
    "12 s of silence": ({ s, bms }) => ((bms.online = false), s.run(12), (bms.online = true)),
    "a kill": ({ s }) => s.restart(),
    "a kill and a gauge that jumps": ({ s, bms }) => (s.restart(), (bms.battery.soc -= 6)),
    "a needless clear-pack": ({ s }) => s.station.clearPack("A"),
  };
  for (const [what, interrupt] of Object.entries(INTERRUPTIONS)) {
    it(`and stop-charge outlast ${what}, in a slot without a switch`, () => {
      const timed = stockSlot({ hasSwitch: false, config: { maxChargeMinutes: 3 } });
      timed.s.run(120);
      interrupt(timed);
      timed.s.run(75);
      assert.deepEqual(timed.s.alarms(), ["CHARGE_TIMEOUT"]);

      const stopped = stockSlot({ hasSwitch: false });
      stopped.s.station.stopCharge(1);
      stopped.s.run(1);
      interrupt(stopped);
      stopped.s.run(60, () => assert.deepEqual(stopped.s.closed(), []));
    });
  }

  it("follows its pack to another slot, and starts afresh after a ride", () => {
    for (const [soc, alarms] of [
      [50, ["CHARGE_TIMEOUT"]],
      [20, []],
    ]) {
      const { s, board } = charging({ maxChargeMinutes: 3 });
      const other = s.board(2, null);
      s.run(120);
      s.remove(board);
      s.run(5);
      s.insert(other, { id: "P1", soc });
      s.run(75);
      assert.deepEqual(s.alarms(), alarms);
    }
  });
});

describe("a charge that a kill has cut short", () => {
  it("is booked once, to within 30 s", () => {
    const { s } = charging();
    s.run(600);
    for (let kills = 0; kills < 2; kills++) {
      s.restart();
      s.run(0.5);
    }
    // 494 W for 10 minutes are 82.3 Wh, and for 30 s 4.1 Wh.
    assert.deepEqual(
      s.runs.map(({ pack, wh }) => [pack, wh > 78.2 && wh < 83]),
      [["P1", true]],
    );
  });
});

describe("a gauge that the cells have contradicted", () => {
  it("is not believed again after a restart", () => {
    const s = rig();
    const board = s.board(1, { soc: 100, ...cellsAt(3.35) });
    s.run(15);
    Object.assign(board.battery, cellsAt(3.9));
    s.restart();
    s.run(15, () => assert.equal(s.state().ready, 0));
  });
});

describe("a pack that leaves a locked slot", () => {
  const lost = (s) => s.state().alarms.map(({ code, slot, pack }) => [code, slot, pack]);

  it("has an alarm that outlasts a restart and a flickering switch", () => {
    const { s, boards } = lockedCabinet();
    s.remove(boards[1]);
    s.run(1);
    s.restart();
    for (const present of [false, true, false]) {
      boards[1].present = present;
      s.run(1);
    }
    assert.deepEqual(lost(s), [["UNEXPECTED_REMOVAL", 1, "P1"]]);
  });

  it("while the power is off is missed, also if another pack has taken its place", () => {
    const { s, boards } = lockedCabinet();
    s.remove(boards[1]);
    s.insert(boards[2], { id: "dud", soc: 92 });
    s.restart();
    s.run(10);
    assert.deepEqual(lost(s), [
      ["UNEXPECTED_REMOVAL", 1, "P1"],
      ["UNEXPECTED_REMOVAL", 2, "P2"],
    ]);
    assert.deepEqual(
      s
        .events(/PACK_REMOVED/)
        .map(({ pack }) => pack)
        .sort(),
      ["P1", "P2"],
    );
  });

  it("without a switch is missed when another pack answers after a restart", () => {
    const { s, bms } = stockSlot({ hasSwitch: false });
    bms.online = false;
    s.restart();
    s.run(2);
    [bms.online, bms.battery] = [true, pack({ id: "dud" })];
    s.run(10);
    assert.deepEqual(lost(s), [["UNEXPECTED_REMOVAL", 1, "A"]]);
  });

  it("after a restart is not missed if staff had unlocked it, and does not charge meanwhile", () => {
    const { s, remove } = stockSlot();
    s.station.service.begin(s.station.slot(1), false);
    s.run(1);
    s.restart();
    s.run(30, () => assert.deepEqual(s.closed(), []));
    remove();
    s.run(120);
    assert.deepEqual([lost(s), s.state().free], [[], 1]);
  });

  it("in a swap is not missed, whether the power fails before or after it is taken", () => {
    for (const isTakenFirst of [true, false]) {
      const { s, boards, swap } = lockedCabinet();
      swap("r", undefined, "take");
      s.run(7);
      s.remove(boards[1]);
      if (isTakenFirst) s.run(0.5);
      s.restart();
      s.run(30);
      assert.deepEqual(lost(s), []);
    }
  });
});
