// Rule 18: every pack that comes or goes is booked, and one that the cabinet owes to a rider is held.
const assert = require("node:assert/strict");
const { lockedCabinet } = require("./cabinet");
const { cellsAt } = require("./rig");

const SHORT = [{ code: "SHORT", level: "fault" }];
const HOUR_MS = 3_600_000;

/** Ann has begun the swap "a". With `battery`, she has put her pack into slot 3. */
function annSwaps(battery, config, rider = "ann") {
  const it = lockedCabinet(config);
  const { s, boards } = it;
  it.swap("a", rider ?? undefined);
  s.run(1);
  if (battery) it.bring("own", battery);
  const move = (slot, pack, seconds = 1) => (s.insert(boards[slot], pack), s.run(seconds));
  const runUntil = (isDone) => {
    for (let seconds = 0; !isDone(); seconds += 0.5) (assert.ok(seconds < 600, "it never came"), s.run(0.5));
  };
  const holder = (pack) => s.station.lists.packs.find(pack).rider;
  const record = (number = 1) => s.rows.get(`swaps/${String(number).padStart(16, "0")}`);
  return { ...it, move, runUntil, holder, record, a: () => it.find("a") };
}

/** Ann has walked away from her unlocked pack, and from the offer of her own. */
function annHasLeft(config, rider) {
  const it = annSwaps({}, config, rider);
  it.s.run(200);
  it.s.log.length = 0;
  return it;
}

describe("a returned pack that is dangerous", () => {
  const overcharged = {
    ...cellsAt(4.35),
    faults: [{ code: "CELL_OVER_VOLTAGE", level: "fault", category: "defect" }],
  };

  it("stays in with handBackRejected, although its BMS has tripped", () => {
    const { s, a, unlocked } = annSwaps(overcharged, { handBackRejected: true });
    s.run(100);
    assert.deepEqual(
      [a().cause, a().handBack, a().held, unlocked()],
      ["PACK_FAULT", "kept", undefined, ["lock3"]],
    );
  });

  for (const [when, hasData] of [
    ["after its first reading", true],
    ["before its BMS has answered", false],
  ]) {
    it(`stays in if the rider cancels ${when}`, () => {
      const { s, boards, move, a, unlocked } = annSwaps();
      s.insert(boards[3], overcharged);
      if (!hasData) boards[3].battery = null;
      s.run(0.5);
      s.station.swaps.cancel("a");
      s.run(3);
      move(3, overcharged, 100);
      assert.deepEqual([a().handBack, unlocked()], ["kept", ["lock3"]]);
    });
  }

  it("stays in if its BMS reports heat and then falls silent", () => {
    const { s, boards, move, a, unlocked } = annSwaps();
    move(3, { temperatures: [57], faults: [{ code: "OVER_TEMPERATURE", level: "fault", category: "hot" }] });
    boards[3].battery = null;
    s.run(100);
    assert.deepEqual([a().handBack, unlocked()], ["kept", ["lock3"]]);
  });
});

describe("a returned pack whose BMS is polled ten times a second", () => {
  /** Gives the rig after one poll for each temperature. */
  function poll(...temperatures) {
    const it = annSwaps();
    for (const [index, temperature] of temperatures.entries()) {
      it.s.now += 100;
      it.s.send(
        Object.assign(it.s.insert(it.boards[3], { id: "own", temperatures: [temperature] }), { poll: index }),
      );
    }
    return it;
  }

  it("is accepted at its second sound poll, and not before", () => {
    const accepted = (...temperatures) => poll(...temperatures).a().packIn !== null;
    assert.deepEqual(
      [accepted(25), accepted(25, 25), accepted(25, 70), accepted(70, 25)],
      [false, true, false, false],
    );
  });

  it("is not quarantined for heat that lasts less than a second", () => {
    const isQuarantined = (count) =>
      poll(...Array.from({ length: count }, (_, n) => 70 + (n % 3))).s.events(/QUARANTINED/).length > 0;
    assert.deepEqual([isQuarantined(9), isQuarantined(12)], [false, true]);
  });
});

describe("a slot board that shows the previous pack's data for the next one", () => {
  it("does not get that accepted, even after a restart", () => {
    const { s, swap, find, move } = annSwaps({});
    move(1, null, 100);
    s.restart();
    s.run(7);
    swap("b", "bob");
    move(1, { id: "P1", soc: 95 }, 3);
    move(1, { id: "his" }, 3);
    assert.deepEqual([find("b").packIn.pack, s.events(/WITHDRAWN/)], ["his", []]);
  });
});

describe("a rider who cancels before the verdict", () => {
  for (const [what, battery] of [
    ["blocked", { id: "stolen" }],
    ["faulty", { faults: SHORT }],
  ]) {
    it(`does not get a ${what} pack back`, () => {
      const { s, a, move, unlocked } = annSwaps();
      s.station.lists.packs.block("stolen");
      move(3, battery, 0.5);
      s.station.swaps.cancel();
      s.run(30);
      assert.deepEqual(
        [a().handBack, a().held, unlocked(), s.alarms().length],
        ["kept", undefined, ["lock3"], 1],
      );
    });
  }
});

describe("a returned pack with a protection that ends after 12 s", () => {
  it("gets its rider a pack, and the next rider can swap", () => {
    const faults = [{ code: "DISCHARGE_OVER_CURRENT", level: "fault", category: "protection" }];
    const { s, boards, move, a, swap } = annSwaps({ faults });
    move(1, null, 5);
    boards[3].battery.faults = [];
    s.run(10);
    assert.deepEqual([a().outcome, s.alarms(), swap("b", "bob").takeSlot], ["completed", [], 2]);
  });
});

describe("a reserved pack that is quarantined after its door has opened", () => {
  function goneBad() {
    const it = annSwaps({});
    it.boards[1].battery.faults = SHORT;
    it.s.run(8);
    return it;
  }

  it("gets the rider a warning and another pack", () => {
    const { a, move, unlocked, codes } = goneBad();
    assert.deepEqual(
      [a().unsafe, a().takeSlot, unlocked().at(-1)],
      [{ slot: 1, isTaken: false }, 2, "lock2"],
    );
    move(2, null);
    assert.deepEqual([a().outcome, a().packOut.pack], ["completed", "P2"]);
    assert.match(codes(), /UNLOCKED,PACK_UNSAFE,REASSIGNED,UNLOCKED,PACK_OUT,COMPLETED$/);
  });

  it("does not complete the swap if it is taken, and raises an alarm unless it is put back", () => {
    const { s, a, move, holder } = goneBad();
    move(1, null, 10);
    assert.deepEqual([a().outcome, a().unsafe, holder("P1")], [null, { slot: 1, isTaken: true }, "ann"]);
    s.run(60);
    assert.deepEqual([a().outcome, a().packOut.pack, a().held], ["timeout", "P1", "staff"]);
    assert.match(s.events(/SWAP_UNBALANCED/)[0].text, /must not be ridden/);
  });

  it("warns a rider who takes it after its first bad reading, and opens no door for another", () => {
    const { s, boards, a, move, unlocked } = annSwaps({});
    s.diskHangs = true;
    boards[1].battery.faults = SHORT;
    s.run(0.5);
    move(1, null);
    s.diskHangs = false;
    s.run(10);
    assert.deepEqual([a().outcome, a().unsafe], [null, { slot: 1, isTaken: true }]);
    assert.equal(unlocked().includes("lock2"), false);
  });

  it("stays locked in, and is held for staff, if it shows its fault when it is put back after the swap", () => {
    const { a, move, unlocked } = annSwaps({}, { handBackRejected: true });
    move(1, null);
    move(1, { id: "P1", soc: 95, faults: SHORT }, 30);
    assert.deepEqual([a().held, unlocked()], ["staff", ["lock3", "lock1"]]);
  });

  it("lets the swap go on when it is put back", () => {
    const { s, a, move, unlocked } = goneBad();
    move(1, null, 4);
    assert.deepEqual(unlocked(), ["lock3", "lock1", "lock2", "lock1"]);
    move(1, { id: "P1", soc: 95, faults: SHORT }, 7);
    move(2, null);
    assert.deepEqual([a().outcome, a().packOut.pack, s.alarms()], ["completed", "P2", ["PACK_FAULT"]]);
  });

  it("gets the rider their own pack back if no other is ready", () => {
    const { s, boards, a } = annSwaps({});
    s.station.setDisabled(2, true);
    boards[1].battery.faults = SHORT;
    s.run(12);
    assert.deepEqual([a().cause, a().unsafe.slot, s.state().handBacks[0].unlocked], ["NO_STOCK", 1, true]);
  });
});

describe("a rider who takes the pack next to the named one", () => {
  for (const [kind, config, alarms] of [
    ["open", { slots: [] }, []],
    ["locked", {}, ["UNEXPECTED_REMOVAL"]],
  ]) {
    it(`from ${kind} slots has the swap booked with the pack that left`, () => {
      const { s, a, move, holder } = annSwaps({}, config);
      move(2, null, 100);
      const { outcome, takeSlot, packOut, handBack } = a();
      assert.deepEqual([outcome, takeSlot, packOut.pack, handBack], ["completed", 2, "P2", null]);
      assert.deepEqual([holder("P2"), holder("P1"), s.alarms(), s.state().ready], ["ann", null, alarms, 1]);
    });
  }

  it("and then the named one too has both booked, with an alarm", () => {
    const { s, move, holder } = annSwaps({}, { slots: [] });
    move(2, null, 5);
    move(1, null);
    assert.deepEqual([holder("P1"), holder("P2"), s.alarms()], ["ann", "ann", ["SWAP_UNBALANCED"]]);
  });

  it("is the only one of two riders who is booked with it", () => {
    const { s, swap, find, move, a } = annSwaps({}, { slots: [] });
    const spare = s.board(5, { soc: 91 });
    s.run(5);
    swap("b", "bob");
    s.remove(spare);
    move(4, null, 5);
    assert.deepEqual([a().packOut.pack, find("b").packOut], ["P5", null]);
  });
});

describe("a pack that moves just after the time-out", () => {
  for (const [when, seconds] of [
    ["at once", 0],
    ["while her own is on offer", 10],
    ["after that offer", 70],
  ]) {
    it(`completes the swap if the rider takes it ${when}`, () => {
      const { s, a, move, runUntil, holder, record } = annSwaps({});
      runUntil(() => a().outcome);
      s.run(seconds);
      move(1, null, 10);
      assert.deepEqual([a().outcome, a().late, holder("P1"), s.alarms()], ["completed", true, "ann", []]);
      assert.deepEqual([record().swap.packOut.pack, s.state().handBacks, s.state().held], ["P1", [], []]);
    });
  }

  it("raises an alarm if the rider has taken her own back as well", () => {
    const { s, a, move, runUntil, holder } = annSwaps({});
    runUntil(() => s.state().handBacks[0]?.unlocked);
    move(3, null);
    move(1, null);
    assert.deepEqual([a().outcome, holder("P1"), s.alarms()], ["timeout", "ann", ["SWAP_UNBALANCED"]]);
  });

  for (const slot of [3, 4]) {
    it(`is the rider's if she puts it into slot ${slot}: it is offered back, and then held`, () => {
      const { s, a, move, runUntil, record } = annSwaps();
      runUntil(() => a().outcome);
      move(slot, { id: "own", soc: 12 }, 10);
      assert.deepEqual([a().packIn.pack, a().handBack, record().swap.packIn.pack], ["own", "offered", "own"]);
      s.run(60);
      assert.deepEqual([a().held, s.state().held[0].slot, s.alarms()], ["rider", slot, ["PACK_HELD"]]);
    });
  }

  it("is not booked to a rider who left minutes ago", () => {
    const { s, a, move } = annHasLeft();
    move(1, null, 10);
    assert.deepEqual(
      [a().packOut, a().held, s.alarms()],
      [null, "rider", ["UNEXPECTED_REMOVAL", "PACK_HELD"]],
    );
  });

  it("is the next rider's, even at her door, if he had taken that pack", () => {
    const { s, a, swap, find, bring } = annSwaps();
    s.station.lists.packs.noteTaken("his", "bob");
    s.station.swaps.cancel();
    swap("b", "bob");
    bring("his");
    assert.deepEqual([a().packIn, find("b").packIn.pack], [null, "his"]);
  });

  it("counts for her next swap if she has cancelled, and uses the first swap's door", () => {
    const { s, a, swap, find, bring } = annSwaps();
    s.station.swaps.cancel();
    assert.equal(swap("again", "ann").returnSlot, 4);
    bring("own");
    assert.deepEqual([a().packIn, find("again").packIn.pack], [null, "own"]);
  });

  it("is still hers if the next rider has begun, who gets another pack", () => {
    const { s, a, swap, find, move } = annSwaps({});
    s.station.swaps.cancel();
    assert.equal(swap("b", "bob").takeSlot, 2);
    move(1, null);
    assert.deepEqual([a().outcome, find("b").packOut], ["completed", null]);
  });

  it("is still hers if the next rider has begun, who gets another return slot", () => {
    const { s, a, swap, find, move, runUntil } = annSwaps(undefined, { slots: [] });
    runUntil(() => a().outcome);
    assert.equal(swap("b", "bob").returnSlot, 4);
    move(3, { id: "own" }, 5);
    assert.deepEqual([a().packIn.pack, find("b").packIn, s.alarms()], ["own", null, []]);
  });
});

describe("a pack that moves while the power is off", () => {
  function cut({ s }, act) {
    act();
    s.epoch += HOUR_MS;
    s.restart();
    s.log.length = 0;
    s.run(30);
  }

  it("completes the swap if it is the charged one", () => {
    const it = annSwaps({});
    cut(it, () => it.s.remove(it.boards[1]));
    assert.deepEqual([it.a().outcome, it.holder("P1"), it.s.alarms()], ["completed", "ann", []]);
  });

  it("is held behind its closed door if the rider has put it in", () => {
    const it = annSwaps();
    cut(it, () => it.s.insert(it.boards[3], { id: "own" }));
    assert.deepEqual([it.a().held, it.unlocked()], ["rider", []]);
  });

  it("is booked to the rider if she has taken her own again", () => {
    const it = annSwaps({});
    cut(it, () => it.s.remove(it.boards[3]));
    assert.deepEqual([it.a().handBack, it.holder("own"), it.s.alarms()], ["taken", "ann", []]);
  });
});

describe("the offer of a rider's own pack", () => {
  for (const [what, battery, config] of [
    ["refused", { faults: SHORT }, { handBackRejected: true }],
    ["foreign", {}, { packPatterns: "P*" }],
    ["refused and has no id", { id: null, faults: SHORT }, { handBackRejected: true }],
    ["without a BMS that answers", null, {}],
  ]) {
    it(`goes on after a restart if the pack is ${what}`, () => {
      const { s, a, boards, move, runUntil, unlocked } = annSwaps(battery, config);
      boards[3].present = true;
      runUntil(() => s.state().handBacks[0]?.unlocked);
      s.restart();
      s.log.length = 0;
      s.run(17);
      assert.deepEqual([unlocked(), s.state().handBacks[0].unlocked], [["lock3"], true]);
      move(3, null);
      assert.equal(a().handBack, "taken");
    });
  }
});

describe("a rider's pack that stays inside", () => {
  it("is held with a warning, charges, and is given to nobody else", () => {
    const { s, boards, a, swap } = annHasLeft();
    assert.deepEqual(
      [a().held, s.severities(), s.slot(3).state],
      ["rider", ["PACK_HELD warning"], "charging"],
    );
    boards[3].battery.soc = 100;
    s.restart();
    s.run(100);
    assert.deepEqual([s.state().ready, s.slot(3).ready, swap("b", "bob").takeSlot], [2, false, 1]);
    assert.deepEqual(s.alarms(), ["PACK_HELD"]);
  });

  it("gets its rider a pack at the next tap, without a return or a free slot", () => {
    const { s, boards, swap, find, move, unlocked } = annHasLeft();
    boards[3].battery.soc = 60;
    move(4, { id: "spare" }, 5);
    assert.throws(() => swap("b", "bob"), { reason: "NO_FREE_SLOT" });
    swap("again", "ANN");
    s.run(3);
    move(1, null);
    const { outcome, packIn } = find("again");
    assert.deepEqual(
      [outcome, packIn.pack, packIn.soc, unlocked(), s.alarms()],
      ["completed", "own", 12, ["lock1"], []],
    );
    assert.equal(swap("third", "ann").step, "return");
  });

  it("is offered back at the next tap if no pack is ready", () => {
    const { s, swap, unlocked } = annHasLeft();
    for (const slot of [1, 2]) s.station.setDisabled(slot, true);
    const { cause, handBack } = swap("again", "ann");
    s.run(5);
    assert.deepEqual([cause, handBack, unlocked()], ["NO_STOCK", "offered", ["lock3"]]);
  });

  it("is held after a stop, which the events name as the cause", () => {
    const { s, a } = annSwaps({});
    s.station.stop.engage("test");
    s.run(130);
    assert.deepEqual([a().cause, a().held], ["STOPPED", "rider"]);
    for (const { text } of s.events(/SWAP_TIMEOUT|SWAP_PACK_KEPT/))
      assert.match(text, /station (is|was) stopped/);
  });

  it("is held after a denial, and needs approval again", () => {
    const { s, swap, find, bring, unlocked } = annSwaps(undefined, { access: "external" });
    s.station.swaps.approve("a");
    bring("own");
    s.station.swaps.deny("a");
    s.run(130);
    assert.equal(find("a").held, "rider");
    swap("again", "ann");
    s.station.swaps.approve("again");
    s.run(5);
    assert.deepEqual([find("again").approval, unlocked().includes("lock1")], ["pack", false]);
  });

  it("stays held through a flickering switch and a clock that jumps", () => {
    const { s, a, move } = annHasLeft(undefined, null);
    move(3, null);
    s.epoch += 48 * HOUR_MS;
    move(3, { id: "own", soc: 12 }, 20);
    assert.equal(a().held, "staff");
  });

  for (const [rider, alarms] of [
    [null, []],
    ["ann", ["PACK_HELD"]],
  ]) {
    it(`is ${rider ? "still held" : "stock"} after a day if the rider is ${rider ? "known" : "unknown"}`, () => {
      const { s } = annHasLeft(undefined, rider);
      s.epoch += 23.9 * HOUR_MS;
      s.restart();
      s.run(60);
      assert.deepEqual(s.alarms(), ["PACK_HELD"]);
      s.run(360);
      assert.deepEqual(s.alarms(), alarms);
    });
  }

  it("waits for staff while it is missing, and for its rider again once it is back", () => {
    const { s, a, move } = annHasLeft();
    move(3, null, 10);
    assert.deepEqual([a().held, s.state().free], ["staff", 1]);
    move(3, { id: "own", soc: 12 }, 10);
    assert.deepEqual([a().held, s.alarms()], ["rider", ["PACK_HELD"]]);
  });

  it("is still held in a slot that has got another number", () => {
    const { s, boards, a } = annHasLeft();
    [boards[3].slot, boards[4].slot] = [4, 3];
    s.restart();
    s.run(10);
    assert.deepEqual([a().held, s.state().held[0].slot, s.slot(3).ready], ["rider", 4, false]);
  });

  it("is booked to another rider who takes it from an open slot, and stays owed", () => {
    const { s, a, swap, find, move, holder } = annHasLeft({ slots: [] });
    swap("b", "bob");
    move(4, { id: "his" }, 5);
    move(3, null, 100);
    assert.deepEqual(
      [find("b").outcome, holder("own"), a().held, s.alarms()],
      ["completed", "bob", "staff", ["PACK_HELD"]],
    );
  });

  it("waits for staff while no reading shows whether the charged pack was taken", () => {
    const { s, boards, a } = annSwaps({});
    boards[1].online = false;
    s.run(300);
    assert.deepEqual([a().held, /no reading shows/.test(s.events(/PACK_KEPT/)[0].text)], ["staff", true]);
    boards[1].online = true;
    s.run(5);
    assert.equal(a().held, "rider");
  });

  it("stays held if its rider taps while the station is starting, or its slot is offline", () => {
    const { s, boards, a, swap } = annHasLeft();
    s.restart();
    s.run(0.5);
    assert.throws(() => swap("again", "ann"), { reason: "NO_STOCK" });
    boards[3].online = false;
    s.run(20);
    assert.throws(() => swap("again", "ann"), { reason: "RIDER_BUSY" });
    assert.equal(a().held, "rider");
  });

  it("becomes stock by clear-fault", () => {
    const { s, swap, codes } = annHasLeft();
    s.station.clearFault(3);
    s.run(1);
    assert.deepEqual([codes(), s.alarms(), swap("again", "ann").step], ["HOLD_ENDED", [], "return"]);
  });

  it("earns its rider nothing once staff have given it back", () => {
    const { s, swap, move } = annHasLeft();
    s.station.service.begin(s.station.slot(3), false);
    move(3, null, 5);
    assert.deepEqual([s.alarms(), swap("again", "ann").step], [[], "return"]);
  });
});

describe("a door that jams", () => {
  /** The rider finds slot 1 shut, takes the pack that is offered instead, and staff put a full one in its place. */
  function swapAround({ s, swap, move, runUntil, find }, id) {
    swap(id, id, "take");
    runUntil(() => find(id).takeSlot === 2 && find(id).unlocked);
    s.run(1);
    move(2, null, 5);
    move(2, { id: `for ${id}`, soc: 92 }, 7);
    return find(id).outcome;
  }

  it("gets the rider another pack in the same swap, and is out of use after the second time", () => {
    const it = annSwaps();
    const { s, swap } = it;
    assert.deepEqual(
      [s.station.swaps.cancel().outcome, swapAround(it, "b"), s.alarms()],
      ["cancelled", "completed", []],
    );
    s.restart();
    s.run(7);
    assert.deepEqual([swapAround(it, "c"), s.alarms(), swap("d").takeSlot], ["completed", ["DOOR_STUCK"], 2]);
    s.station.clearFault(1);
    s.run(3);
    assert.deepEqual([s.alarms(), s.slot(1).ready], [[], true]);
  });

  it("is not blamed for riders who walk away, and only one more door opens for them", () => {
    const { s, swap, unlocked } = lockedCabinet();
    s.board(5, { soc: 91 });
    for (const id of ["a", "b", "c"]) (swap(id, id, "take"), s.run(130));
    assert.deepEqual(
      [s.alarms(), [...new Set(unlocked())], s.events(/REASSIGNED/).length],
      [[], ["lock1", "lock2"], 3],
    );
  });

  for (const [what, seconds, alarms] of [
    ["cancel after 10 s", 10, []],
    ["wait in vain", 25, ["DOOR_STUCK"]],
  ]) {
    it(`at the only ready pack is ${alarms[0] ?? "not blamed"} if two riders ${what}, and take their own back`, () => {
      const { s, swap, move } = annSwaps();
      s.station.swaps.cancel();
      s.station.setDisabled(2, true);
      for (const id of ["bob", "cy"]) {
        const { returnSlot } = swap(id, id);
        move(returnSlot, { id }, seconds);
        s.station.swaps.cancel();
        s.run(5);
        move(returnSlot, null, 70);
      }
      assert.deepEqual(s.alarms(), alarms);
    });
  }

  it("and then opens after all does not give two packs without an alarm", () => {
    const { s, a, move, holder } = annSwaps({});
    s.run(20);
    move(1, null);
    assert.deepEqual([a().outcome, a().takeSlot, s.alarms()], ["completed", 1, []]);
    move(2, null);
    assert.deepEqual([holder("P2"), s.alarms()], ["ann", ["SWAP_UNBALANCED"]]);
  });

  it("opens no further doors for a rider who waits, cancels and taps again and again", () => {
    const { s, swap, unlocked } = annSwaps({});
    s.board(5, { soc: 91 });
    for (const id of ["b", "c", "d"]) (s.run(25), s.station.swaps.cancel(), swap(id, "ann"));
    s.run(25);
    assert.deepEqual(new Set(s.events(/SWAP_UNLOCKED/).map(({ slot }) => slot)), new Set([1, 2]));
    assert.equal(unlocked().at(-1), "lock2");
  });

  it("at the only free slot puts the cabinet out of service once three riders have given up", () => {
    const { s, swap, move, bring } = annSwaps();
    s.station.swaps.cancel();
    s.station.setDisabled(4, true);
    const giveUp = (rider) => (swap(`${s.now}`, rider), move(3, null, 6), s.station.swaps.cancel());
    for (const rider of ["ann", "ANN", undefined, undefined, "bob"]) giveUp(rider);
    assert.deepEqual(s.alarms(), []);
    giveUp("cy");
    s.run(1);
    s.restart();
    s.run(7);
    assert.deepEqual(s.alarms(), ["OUT_OF_SERVICE"]);
    swap("d", "di");
    bring("hers");
    move(1, null);
    assert.deepEqual(s.alarms(), []);
  });

  it("at the return slot gets the rider another slot", () => {
    const { s, a, unlocked } = annSwaps();
    s.run(31);
    assert.deepEqual([a().returnSlot, unlocked()], [4, ["lock3", "lock4"]]);
  });
});

describe("a presence switch that is wrong at the take", () => {
  it("and sticks closed does not give the rider a second pack, or her own", () => {
    const { s, boards, a, unlocked } = annSwaps({});
    boards[1].battery = null;
    s.run(130);
    assert.deepEqual([a().outcome, a().packOut.pack, unlocked()], ["completed", "P1", ["lock3", "lock1"]]);
  });

  it("and opens long after the pack has left books that pack once, with no alarm", () => {
    const { s, boards, move } = annSwaps({});
    boards[1].battery = null;
    s.run(100);
    move(1, null, 10);
    assert.deepEqual([s.events(/PACK_OUT/).length, s.events(/UNEXPECTED|UNBALANCED/)], [1, []]);
  });

  it("and bounces just before the pack leaves raises no alarm", () => {
    const { s, boards, move } = annSwaps({});
    move(1, null);
    boards[1].present = true;
    s.run(1);
    move(1, null, 10);
    assert.deepEqual(s.alarms(), []);
  });

  it("and bounces behind a jammed door does not make the rider pay for two swaps", () => {
    const { a, move, swap, find } = annSwaps({});
    move(1, null);
    move(1, { id: "P1", soc: 95 }, 10);
    swap("again", "ann");
    move(4, null, 3);
    move(2, null);
    assert.deepEqual([a().outcome, a().packOut, find("again").outcome], ["failed", null, "completed"]);
  });

  it("cannot be told from a silent BMS, whose pack is held for the rider when it answers again", () => {
    const { s, boards, a } = annSwaps({});
    const { battery } = boards[1];
    boards[1].battery = null;
    s.run(600);
    boards[1].battery = battery;
    s.run(5);
    assert.deepEqual([a().held, s.state().held[0].slot, s.alarms()], ["rider", 1, ["PACK_HELD"]]);
  });

  it("and only bounces leaves the pack the rider's", () => {
    const { s, a, move, unlocked, holder } = annSwaps({});
    move(1, null);
    move(1, { id: "P1", soc: 95 }, 10);
    assert.deepEqual(
      [a().handBack, s.state().ready, unlocked()],
      ["offered", 1, ["lock3", "lock1", "lock1"]],
    );
    move(1, null);
    assert.deepEqual([holder("P1"), holder("own"), s.alarms()], ["ann", null, []]);
  });
});

describe("a return slot whose board goes offline", () => {
  it("is replaced by another", () => {
    const { s, boards, a, unlocked } = annSwaps();
    boards[3].online = false;
    s.run(4);
    assert.deepEqual([a().returnSlot, unlocked()], [4, ["lock3", "lock4"]]);
  });

  it("ends the swap if there is no other, and a pack that it shows much later is still the rider's", () => {
    const { s, boards, a, move, unlocked } = annSwaps();
    boards[3].online = boards[4].online = false;
    move(3, { id: "own" }, 600);
    assert.deepEqual([a().outcome, a().cause], ["failed", "NO_FREE_SLOT"]);
    boards[3].online = true;
    s.run(10);
    assert.deepEqual([a().held, unlocked()], ["rider", ["lock3"]]);
  });
});

describe("a cabinet without a free slot", () => {
  function fill({ s, boards }) {
    for (const board of boards.slice(1)) if (!board.present) s.insert(board, { id: `spare ${board.slot}` });
  }

  it("is out of service after five minutes if it has served swaps, also after a restart, until a slot is free", () => {
    const it = annSwaps({}, { slots: [] });
    const { s, move } = it;
    move(1, null, 5);
    fill(it);
    s.run(295);
    assert.deepEqual(s.alarms(), []);
    s.run(10);
    s.restart();
    s.run(1);
    assert.deepEqual(s.severities(), ["OUT_OF_SERVICE warning"]);
    move(4, null);
    assert.deepEqual(s.alarms(), []);
  });

  it("is in service if it only charges, even after a simulated swap", () => {
    const it = lockedCabinet();
    const simulate = (simulated) => it.s.devices.forEach((device) => Object.assign(device, { simulated }));
    simulate(true);
    it.s.run(3);
    it.s.station.swaps.cancel(it.swap("demo").requestId);
    it.s.run(70);
    simulate(false);
    fill(it);
    it.s.run(400);
    assert.deepEqual(it.s.alarms(), []);
  });
});

describe("the charge of a returned pack", () => {
  it("is billed to the rider who had taken the pack, also through a power cut", () => {
    const { s, boards, swap, move, record } = annSwaps({});
    move(1, null, 10);
    swap("b", "bob");
    move(1, { id: "P1", soc: 10 }, 7);
    move(2, null, 100);
    s.restart();
    s.run(100);
    boards[1].battery.soc = 100;
    s.run(10);
    const runs = s.runs.filter(({ requestId }) => requestId === "b");
    const wh = runs.reduce((sum, run) => sum + run.wh, 0);
    assert.deepEqual([record(2).swap.previousRider, runs.map(({ rider }) => rider)], ["ann", ["ann", "ann"]]);
    assert.ok(record(2).swap.previousTakenAt < record(2).swap.time && record(2).swap.previousTakenAt > 0);
    assert.ok(wh > 20 && Math.abs(record(2).wh - wh) < 0.02, `${record(2).wh} Wh of ${wh}`);
  });
});
