const assert = require("node:assert/strict");
const { STATE } = require("../../../nodes/station/swaps/states");
const { lockedCabinet } = require("./cabinet");
const { EDGES } = require("./swap-diagram");

describe("the states of a swap", () => {
  it("are all drawn in the manual", () => {
    const names = STATE.options.map(({ shape }) => shape.name.value);
    assert.deepEqual(new Set(EDGES.flat()), new Set([...names, "running", "ended"]));
  });
});

describe("a swap that release 0.2.0 has stored", () => {
  const OWN = { pack: "own", soc: 12, soh: 97 };
  const P1 = { pack: "P1", soc: 95, soh: 97 };
  const BEGUN = {
    ...{ number: 7, requestId: "r", mode: "swap", rider: "ann", step: "return", returnSlot: 3, takeSlot: 1 },
    ...{ promised: P1, unlocked: false, packIn: null, packOut: null, outcome: null, cause: null },
    ...{ handBack: null, approval: null, isPackApproved: false },
  };

  function resumed(changes, config) {
    const it = lockedCabinet(config);
    const { s, boards } = it;
    // That release stored nothing of a slot with a sound pack.
    s.disk.clear();
    s.disk.set("swap/7", { ...BEGUN, deadline: s.epoch + s.now + 30_000, ...changes });
    if (changes.step) s.insert(boards[3], { id: "own", soc: 12 });
    if (changes.packOut) s.remove(boards[1]);
    s.restart();
    s.run(10);
    return it;
  }

  for (const [what, changes] of Object.entries({
    "at its return": {},
    "at its check": { step: "check" },
    "before its unlock": { step: "take", packIn: OWN },
    "after its unlock": { step: "take", packIn: OWN, unlocked: true },
    "after its pack has left": { step: "take", packIn: OWN, unlocked: true, packOut: P1 },
  })) {
    it(`${what} goes on to its end`, () => {
      const { s, boards, bring, find } = resumed(changes);
      if (!changes.step) bring("own");
      s.remove(boards[1]);
      s.run(3);
      const { outcome, packIn, packOut } = find("r");
      assert.deepEqual([outcome, packIn, packOut, s.alarms()], ["completed", OWN, P1, []]);
    });
  }

  it("while its pack waits for approval asks again", () => {
    const approval = { stage: "pack", deadline: 0 };
    const { s, unlocked } = resumed({ step: "check", packIn: OWN, approval }, { access: "external" });
    assert.deepEqual([s.events(/APPROVAL/).map(({ pack }) => pack), unlocked()], [["own"], []]);
  });

  it("while the rider's unchecked pack is on offer goes on with the offer", () => {
    const { find, unlocked } = resumed({ step: "check", outcome: "cancelled", handBack: "offered" });
    assert.deepEqual([find("r").handBack, unlocked()], ["offered", ["lock3"]]);
  });

  it("after its end keeps its result, and its number is not used again", () => {
    const ended = {
      step: "check",
      outcome: "rejected",
      cause: "PACK_DENIED",
      reason: "no",
      handBack: "kept",
    };
    const { s, swap, find } = resumed(ended);
    const { step, outcome, cause, reason, handBack } = find("r");
    swap("next");
    s.run(1);
    assert.deepEqual([{ step, outcome, cause, reason, handBack }, s.disk.has("swap/8")], [ended, true]);
  });
});
