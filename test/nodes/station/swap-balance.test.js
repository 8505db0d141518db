// A swap must neither lose the cabinet a pack nor keep a rider's without saying why.
const assert = require("node:assert/strict");
const { cellsAt, pack, rig } = require("./rig");

const SHORT = [{ code: "SHORT", level: "fault" }];
const OPEN = { slots: [] };

function withSwaps(s) {
  return {
    s,
    swap: (mode = "swap", id = "r") => s.station.swaps.request(id, mode),
    unlocked: () => s.commands("unlock").map(({ device }) => device),
    codes: () =>
      s
        .events(/^SWAP_(?!UNBAL)/)
        .map(({ code }) => code.slice(5))
        .join(),
  };
}

/** Slots 1 and 2 hold full packs, and 3 and 4 are empty. All but slot 4 have locks. */
function cabinet(config) {
  const locks = [1, 2, 3].map((slot) => ({ slot, lock: `lock${slot}` }));
  const s = rig({ slots: locks, swapTimeoutSeconds: 60, ...config });
  const boards = [
    null,
    ...[{ soc: 100 }, { soc: 100, soh: 90 }, null, null].map((each, n) => s.board(n + 1, each)),
  ];
  for (const { lock } of locks) s.add({ device: lock, role: "lock", active: false });
  s.run(5);
  /** Puts a pack in or, without one, takes it out, and lets time pass. */
  const move = (slot, battery, seconds) => (s.insert(boards[slot], battery), s.run(seconds));
  return { ...withSwaps(s), boards, move };
}

/** A swap whose returned pack is accepted, and whose charged one is unlocked. */
function halfway(config) {
  const it = cabinet(config);
  it.swap();
  it.move(3, { id: "mine", soc: 10 }, 5);
  assert.equal(it.codes(), "STARTED,CHECKING,PACK_IN,UNLOCKED");
  return it;
}

describe("a rider who takes the accepted pack out again", () => {
  for (const [kind, config] of Object.entries({ locked: {}, open: OPEN })) {
    it(`and then the charged one from ${kind} slots fails the swap, with an alarm`, () => {
      const { s, swap, move } = halfway(config);
      move(3, null, 1);
      move(1, null, 1);
      assert.deepEqual([swap().outcome, swap().packIn, s.alarms()], ["failed", null, ["SWAP_UNBALANCED"]]);
    });
  }

  it("fails it too where the charged pack is missed first", () => {
    const { s, swap, boards, move } = halfway();
    s.remove(boards[3]).mute = true;
    move(1, null, 1);
    boards[3].mute = false;
    s.run(1);
    assert.deepEqual([swap().outcome, s.alarms()], ["failed", ["SWAP_UNBALANCED"]]);
  });

  it("before the unlock gets no other, and goes on by putting it back", () => {
    const { s, swap, move, unlocked, codes } = cabinet();
    swap();
    s.diskHangs = true;
    move(3, { id: "mine" }, 2.5);
    move(3, null, 1);
    s.diskHangs = false;
    s.run(9);
    assert.deepEqual(
      [codes(), unlocked().includes("lock1")],
      ["STARTED,CHECKING,PACK_IN,PACK_WITHDRAWN", false],
    );
    move(3, { id: "mine" }, 10);
    move(1, null, 1);
    assert.deepEqual([swap().outcome, s.alarms()], ["completed", []]);
  });

  for (const [what, seconds] of [
    ["too briefly to be checked", 1],
    ["until it is accepted", 9],
  ]) {
    it(`again and again, ${what}, does not renew the deadline without end`, () => {
      const { s, swap, move } = cabinet();
      const start = s.now;
      swap();
      while (swap().outcome === null && s.now - start < 600_000) {
        move(3, { id: "mine" }, seconds);
        move(3, null, 1);
      }
      assert.deepEqual([swap().outcome, s.now - start < 100_000], ["timeout", true]);
    });
  }
});

describe("a pack of the cabinet's own", () => {
  it("is no return when it is the reserved one, and no loss either", () => {
    const { s, swap, move } = cabinet(OPEN);
    swap();
    move(1, null, 2);
    move(3, { id: "P1", soc: 100 }, 130);
    assert.deepEqual(
      [swap().outcome, swap().packIn, swap().handBack, s.alarms()],
      ["timeout", null, null, []],
    );
  });

  for (const id of ["P2", null]) {
    it(`is no return when it is moved from another slot, ${id ? "with" : "without"} an id`, () => {
      const { s, swap, move, codes } = cabinet(OPEN);
      move(2, null, 1);
      move(2, { id, soc: 95 }, 10);
      swap();
      move(2, null, 2);
      move(3, { id, soc: 95 }, 10);
      assert.deepEqual([codes(), swap().returnSlot], ["STARTED,PACK_OUT,PACK_PUT_BACK,RETURN_MOVED", 2]);
      move(2, { id: id && "mine", soc: 10 }, 10);
      assert.equal(s.events(/SWAP_PACK_IN/)[0].soc, 10);
    });
  }

  it("is no return when its switch bounces", () => {
    const { swap, move, codes } = cabinet(OPEN);
    swap();
    move(2, null, 0.5);
    move(2, { id: "P2", soc: 100 }, 20);
    assert.equal(codes(), "STARTED");
  });

  it("that is reserved has not been forced from its lock when its switch bounces", () => {
    const { s, swap, move } = cabinet();
    swap();
    move(1, null, 0.5);
    move(1, { id: "P1", soc: 100 }, 1);
    move(3, { id: "mine" }, 12);
    move(1, null, 1);
    assert.deepEqual([swap().outcome, swap().packOut.pack, s.alarms()], ["completed", "P1", []]);
  });

  it("that is reserved has not been forced when one update shows another id, but has when the next do", () => {
    const { swap, move, unlocked } = cabinet();
    swap();
    move(1, { id: "garbled", soc: 100 }, 3);
    move(1, { id: "P1", soc: 100 }, 20);
    assert.equal(swap().outcome, null);
    move(1, { id: "other", soc: 100 }, 0);
    move(3, { id: "mine" }, 7);
    assert.deepEqual([swap().outcome, unlocked().includes("lock1")], ["failed", false]);
  });

  it("that is reserved has been forced if a box takes its place at once", () => {
    const { s, swap, boards, move, unlocked } = cabinet();
    swap();
    move(1, null, 0.5);
    boards[1].present = true;
    move(3, { id: "mine" }, 20);
    assert.deepEqual([swap().outcome, swap().handBack, unlocked()], ["failed", "kept", []]);
    assert.match(s.events(/SWAP_FAILED/)[0].text, /stays in slot 3, because the charged pack was taken/);
  });

  it("that is lifted from an open slot and put back is still the one to give", () => {
    const { swap, move, codes } = cabinet(OPEN);
    swap();
    move(1, null, 1);
    move(1, { id: "P1", soc: 100 }, 10);
    move(3, { id: "mine" }, 5);
    assert.equal(codes(), "STARTED,PACK_OUT,PACK_PUT_BACK,CHECKING,PACK_IN,UNLOCKED");
  });

  it("that is taken first, with none returned, raises an alarm at the time-out", () => {
    const { s, swap, move } = cabinet(OPEN);
    swap();
    move(1, null, 61);
    assert.deepEqual([swap().outcome, s.alarms()], ["timeout", ["SWAP_UNBALANCED"]]);
  });
});

describe("a pack in another slot than the one named", () => {
  it("counts as the return, and frees the named slot", () => {
    const { s, swap, move } = cabinet();
    swap();
    move(4, { id: "mine" }, 5);
    assert.deepEqual([swap().returnSlot, swap().packIn.pack, s.slot(3).reserved], [4, "mine", false]);
    move(1, null, 1);
    assert.equal(swap().outcome, "completed");
  });

  it("counts in the slot that the charged pack has just left", () => {
    const { swap, move } = cabinet(OPEN);
    swap();
    move(1, null, 2);
    move(1, { id: "mine" }, 5);
    assert.deepEqual([swap().outcome, swap().packOut.pack, swap().packIn.pack], ["completed", "P1", "mine"]);
  });

  it("counts for one swap only", () => {
    const { s, swap } = cabinet(OPEN);
    const third = s.board(5, null);
    s.run(1);
    swap("return", "a");
    swap("return", "b");
    s.insert(third, { id: "mine" });
    s.run(20);
    assert.deepEqual([swap("return", "a").outcome, swap("return", "b").outcome], ["completed", null]);
  });

  it("does not count in a disabled slot", () => {
    const { s, swap, move, codes } = cabinet();
    s.station.setDisabled(4, true);
    swap();
    move(4, { id: "spare" }, 10);
    assert.equal(codes(), "STARTED");
  });
});

describe("data that may be left over from the pack before", () => {
  it("does not get a healthy pack rejected under the old id", () => {
    const { s, swap, boards, move } = cabinet();
    move(3, { id: "faulty", faults: SHORT }, 8);
    move(3, null, 1);
    swap();
    move(3, { id: "faulty", faults: SHORT }, 3);
    boards[3].battery = pack({ id: "mine" });
    s.run(5);
    assert.deepEqual(
      [swap().packIn.pack, s.alarms(), s.events(/INSERTED/).at(-1).pack],
      ["mine", [], "mine"],
    );
  });

  it("does not get a silent box accepted", () => {
    const { s, swap, boards, move, unlocked } = cabinet();
    move(3, { id: "earlier" }, 5);
    move(3, null, 1);
    swap();
    move(3, { id: "earlier" }, 5);
    boards[3].battery = null;
    s.run(50);
    assert.deepEqual([swap().packIn, swap().handBack, unlocked()], [null, "offered", ["lock3"]]);
  });

  it("nor one that came just before a restart", () => {
    const { s, swap, boards, move } = cabinet();
    swap();
    s.run(1);
    s.restart();
    move(3, { id: "earlier" }, 5);
    boards[3].battery = null;
    s.run(50);
    assert.equal(swap().packIn, null);
  });
});

describe("a swap at slots without a presence switch", () => {
  /** Slot 1 holds a full pack behind a lock, and slot 2 a half-charged one in the open. */
  function inferred(id = "B") {
    const parts = (slot) => ({ slot, battery: `bms${slot}`, switch: `relay${slot}` });
    const s = rig({ slots: [{ ...parts(1), lock: "lock" }, parts(2)], swapTimeoutSeconds: 60 });
    s.add({ device: "lock", role: "lock", active: false });
    const [full, half] = [{ id: "A", soc: 100 }, { id }].map((battery, n) => {
      const relay = s.add({ device: `relay${n + 1}`, outputs: { charge: false } });
      return s.add({ device: `bms${n + 1}`, relay, battery: pack(battery) });
    });
    s.run(5);
    return { ...withSwaps(s), full, half };
  }

  for (const [what, id, seconds, restarts] of [
    ["a moment", "B", 1],
    ["an hour", "B", 3600],
    ["an hour without an id", null, 3600],
    ["a restart", "B", 20, true],
  ]) {
    it(`does not take the cabinet's own pack for the return when it wakes after ${what}`, () => {
      const { s, swap, half, unlocked } = inferred(id);
      half.online = false;
      s.run(seconds);
      if (restarts) s.restart();
      s.run(3);
      assert.equal(swap().returnSlot, 2);
      for (const online of [false, true, false, true]) {
        half.online = online;
        s.run(12);
      }
      assert.deepEqual([swap().step, unlocked()], ["return", []]);
    });
  }

  for (const [what, before, battery] of [
    ["another pack", "B", { id: "mine" }],
    ["the same pack after a ride", "B", { id: "B", soc: 10 }],
    ["a flatter pack without an id", null, { id: null, soc: 10 }],
  ]) {
    it(`takes ${what} for the return, and completes when the charged pack falls silent`, () => {
      const { s, swap, full, half } = inferred(before);
      half.online = false;
      s.run(20);
      swap();
      Object.assign(half, { online: true, battery: pack(battery) });
      s.run(5);
      full.online = false;
      s.run(6);
      assert.deepEqual([swap().outcome, s.alarms()], ["completed", []]);
    });
  }

  it("sends the rider to a slot that is known to be empty first", () => {
    const { s, swap, half } = inferred();
    s.board(3, null);
    half.online = false;
    s.run(20);
    assert.equal(swap().returnSlot, 3);
  });

  it("opens no lock that a sleeping pack may be behind, until clear-fault", () => {
    const { s, swap, full } = inferred();
    full.online = false;
    s.run(20);
    assert.throws(() => swap("return"), { reason: "NO_FREE_SLOT" });
    s.station.clearFault(1);
    assert.equal(swap("return").returnSlot, 1);
  });

  it("goes on through 2 s of silence from the reserved pack, and fails after lasting silence", () => {
    const { s, swap, full, half } = inferred();
    half.online = false;
    s.run(20);
    swap();
    full.online = false;
    s.run(2);
    full.online = true;
    s.run(20);
    assert.deepEqual([swap().outcome, s.events(/UNEXPECTED/)], [null, []]);
    full.online = false;
    s.run(1);
    Object.assign(half, { online: true, battery: pack({ id: "mine" }) });
    s.run(10);
    assert.deepEqual(
      [swap().outcome, swap().handBack, s.alarms()],
      ["failed", "offered", ["UNEXPECTED_REMOVAL"]],
    );
  });
});

describe("a swap that a power cut interrupted", () => {
  const HOURS = 6 * 3_600_000;

  it("has timed out six hours later, opens no lock, and says that the rider's pack stays", () => {
    const { s, swap, unlocked } = halfway();
    s.log.length = 0;
    s.epoch += HOURS;
    s.restart();
    s.run(30);
    assert.deepEqual([swap().outcome, swap().handBack, unlocked()], ["timeout", "kept", []]);
    assert.match(
      s.events(/SWAP_TIMEOUT/)[0].text,
      /stays in slot 3, because the station was off for too long/,
    );
  });

  it("times out when the clock is set only after the start", () => {
    const { s, swap } = halfway();
    s.restart();
    s.run(1);
    s.epoch += HOURS;
    s.run(1);
    assert.equal(swap().outcome, "timeout");
  });

  it("goes on half a minute later", () => {
    const { s, swap, move, unlocked } = halfway();
    s.log.length = 0;
    s.epoch += 30_000;
    s.restart();
    s.run(15);
    move(1, null, 1);
    assert.deepEqual([swap().outcome, unlocked()], ["completed", ["lock1"]]);
  });

  it("is the only kind that the wall clock can end", () => {
    const { s, swap } = halfway();
    s.epoch += HOURS;
    s.run(1);
    assert.equal(swap().outcome, null);
  });
});

describe("a rider's own pack", () => {
  const ENDINGS = { cancelled: ({ s }) => s.station.swaps.cancel(), timeout: ({ s }) => s.run(60) };
  for (const [outcome, end] of Object.entries(ENDINGS)) {
    it(`is offered back, switched off, after the outcome ${outcome}`, () => {
      const it = halfway();
      const { s, swap, move, unlocked } = it;
      assert.deepEqual(s.closed(), [3]);
      end(it);
      s.run(4);
      assert.deepEqual(
        [swap().outcome, swap().handBack, s.closed(), unlocked().at(-1)],
        [outcome, "offered", [], "lock3"],
      );
      assert.deepEqual([s.state().swaps, s.state().handBacks.map(({ slot }) => slot)], [[], [3]]);
      move(3, null, 1);
      assert.deepEqual(
        [swap().handBack, s.alarms(), s.state().handBacks, s.slot(3).reserved],
        ["taken", [], [], false],
      );
    });
  }

  it("is offered back if it could not be checked", () => {
    const { s, swap, move, unlocked } = cabinet();
    swap();
    move(3, { id: "mine", ...cellsAt(3.8, 0.2) }, 17);
    assert.deepEqual(
      [swap().outcome, swap().cause, unlocked(), s.events(/SWAP_HAND_BACK/)[0].pack],
      ["rejected", "PACK_UNREADABLE", ["lock3"], "mine"],
    );
  });

  it("is offered again after a short restart", () => {
    const { s, unlocked } = halfway();
    s.station.swaps.cancel();
    s.run(1);
    s.restart();
    s.log.length = 0;
    s.run(10);
    assert.deepEqual(unlocked(), ["lock3"]);
  });

  it("joins the stock if nobody takes it, and an event says so", () => {
    const { s, swap } = halfway();
    s.station.swaps.cancel();
    s.run(65);
    assert.deepEqual(
      [swap().handBack, s.closed(), s.events(/SWAP_PACK_KEPT/)[0].pack],
      ["kept", [3], "mine"],
    );
  });

  it("stays locked in for a rider who takes the charged one as they cancel", () => {
    const { s, swap, move, unlocked } = halfway();
    s.log.length = 0;
    s.station.swaps.cancel();
    s.run(1);
    move(1, null, 10);
    assert.deepEqual([swap().handBack, unlocked()], ["kept", []]);
  });

  for (const [what, handBackRejected, battery, handBack] of [
    ["stays by default", undefined, { faults: SHORT }, "kept"],
    ["is handed back with that setting", "true", { faults: SHORT }, "offered"],
    ["stays even so if it is overheated", true, { temperatures: [65] }, "kept"],
    ["stays even so if it is overcharged", true, cellsAt(4.35), "kept"],
  ]) {
    it(`that is rejected ${what}`, () => {
      const { s, swap, move, unlocked } = cabinet({ handBackRejected });
      swap();
      move(3, { id: "mine", ...battery }, 10);
      const isOffered = handBack === "offered";
      assert.deepEqual(
        [swap().outcome, swap().handBack, unlocked()],
        ["rejected", handBack, isOffered ? ["lock3"] : []],
      );
      assert.match(
        s.events(/REJECTED/)[0].text,
        isOffered ? /Take your pack back/ : /stays in slot 3, because/,
      );
    });
  }
});
