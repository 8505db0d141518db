const assert = require("node:assert/strict");
const fc = require("fast-check");
const { SCALE } = require("../../support/hooks");
const { lockedCabinet } = require("./cabinet");

const refused = (reason) => ({ code: "REFUSED", reason });
const isReserved = (s) => s.state().slots.some(({ reserved }) => reserved);

describe("with open access", () => {
  it("anybody swaps, and each of the swap's events names the rider", () => {
    const { s, boards, swap, bring, find } = lockedCabinet();
    swap("r", "007");
    bring("old");
    s.remove(boards[1]);
    s.run(3);
    assert.equal(find("r").outcome, "completed");
    assert.deepEqual([...new Set(s.events(/^SWAP/).map(({ rider }) => rider))], ["007"]);
    assert.equal(swap("nameless").rider, null);
  });

  it("a card that is tapped twice reserves one pack", () => {
    const { s, swap } = lockedCabinet();
    swap("r", "ab");
    assert.throws(() => swap("again", "AB"), refused("RIDER_BUSY"));
    assert.equal(s.state().ready, 1);
  });

  it("a requestId gives its swap back, but not to another rider", () => {
    const { swap } = lockedCabinet();
    swap("r", "ab");
    assert.deepEqual([swap("r", "AB").repeated, swap("r").repeated], [true, true]);
    assert.throws(() => swap("r", "cd"), refused("OTHER_RIDER"));
  });
});

describe("with a list of riders", () => {
  function listed() {
    const it = lockedCabinet({ access: "list" });
    it.s.station.lists.riders.add("00aB12", "Mai");
    return it;
  }

  it("a listed rider swaps in any letter case, also after a restart", () => {
    const { s, swap } = listed();
    s.restart();
    s.run(7);
    assert.equal(swap("r", "00Ab12").rider, "00aB12");
  });

  it("an id without its leading zeros is another id, and nothing is reserved for it", () => {
    const { s, swap, unlocked } = listed();
    assert.throws(() => swap("r", "aB12"), refused("UNKNOWN_RIDER"));
    s.run(2);
    assert.deepEqual([isReserved(s), unlocked(), s.events(/RIDER_REFUSED/)[0].rider], [false, [], "aB12"]);
  });

  it("no mode works without a rider, or for one who was removed", () => {
    const { s, swap } = listed();
    for (const mode of ["swap", "take", "return"])
      assert.throws(() => swap("r", undefined, mode), refused("NO_RIDER"));
    s.station.lists.riders.remove("00AB12");
    assert.throws(() => swap("r", "00aB12"), refused("UNKNOWN_RIDER"));
  });
});

describe("with external approval", () => {
  function asking(config) {
    const it = lockedCabinet({ access: "external", ...config });
    const approve = (question) => it.s.station.swaps.approve("r", question);
    const deny = (reason) => it.s.station.swaps.deny("r", reason);
    const questions = () => it.s.events(/APPROVAL/).map(({ stage, rider, pack }) => [stage, rider, pack]);
    return { ...it, approve, deny, questions, started: it.swap("r", "007") };
  }

  function askingForPack(config) {
    const it = asking(config);
    it.approve();
    it.s.run(1);
    it.bring("old");
    return it;
  }

  it("asks for the rider before it reserves, and for the pack before it unlocks", () => {
    const { s, boards, started, approve, bring, unlocked, questions, codes } = asking();
    s.run(10);
    assert.deepEqual(
      [started.step, started.approval, isReserved(s), unlocked()],
      ["approval", "rider", false, []],
    );
    assert.deepEqual([approve().returnSlot, isReserved(s)], [3, true]);
    s.run(1);
    bring("old");
    s.run(10);
    assert.deepEqual([unlocked(), s.state().swaps[0].approval], [["lock3"], "pack"]);
    approve();
    s.run(2);
    s.remove(boards[1]);
    s.run(3);
    assert.deepEqual(questions(), [
      ["rider", "007", null],
      ["pack", "007", "old"],
    ]);
    assert.equal(
      codes(),
      "APPROVAL_NEEDED,STARTED,CHECKING,PACK_IN,APPROVAL_NEEDED,UNLOCKED,PACK_OUT,COMPLETED",
    );
  });

  it("ends the swap of a denied rider, with the reason", () => {
    const { s, deny, unlocked } = asking();
    const { outcome, cause, reason } = deny("no credit");
    assert.deepEqual([outcome, cause, reason, unlocked()], ["rejected", "RIDER_DENIED", "no credit", []]);
    assert.equal(s.events(/SWAP_REJECTED/)[0].text, "Approval of the rider was denied: no credit");
  });

  it("denies a rider for whom no answer comes, and takes no late one", () => {
    const { s, find, approve } = asking();
    s.run(29);
    assert.equal(find("r").outcome, null);
    s.run(1);
    assert.deepEqual([find("r").outcome, find("r").cause], ["rejected", "NO_ANSWER"]);
    assert.throws(approve, refused("NOT_ASKED"));
  });

  it("never waits longer for an answer than a step may take", () => {
    const { s, find } = asking({ swapTimeoutSeconds: 5 });
    s.run(5);
    assert.equal(find("r").cause, "NO_ANSWER");
  });

  for (const [what, cause, answer] of [
    ["is denied", "PACK_DENIED", (it) => it.deny()],
    ["gets no answer", "NO_ANSWER", (it) => it.s.run(30)],
  ]) {
    it(`offers a pack back that ${what}, and gives none`, () => {
      const it = askingForPack();
      answer(it);
      it.s.run(4);
      assert.deepEqual(
        [it.find("r").cause, it.unlocked(), it.s.state().handBacks[0].unlocked],
        [cause, ["lock3", "lock3"], true],
      );
      it.s.remove(it.boards[3]);
      it.s.run(1);
      assert.deepEqual([it.find("r").handBack, it.s.alarms(), it.s.state().ready], ["taken", [], 2]);
    });
  }

  it("does not count a repeated approval of the rider for their pack", () => {
    const { s, approve, bring, unlocked } = asking();
    approve();
    assert.throws(approve, refused("NOT_ASKED"));
    s.run(1);
    bring("old");
    assert.throws(() => approve({ stage: "rider" }), refused("NOT_ASKED"));
    assert.throws(() => approve({ pack: "other" }), refused("NOT_ASKED"));
    assert.deepEqual(unlocked(), ["lock3"]);
  });

  it("asks again for a pack that replaces the approved one", () => {
    const { s, boards, approve, bring, questions, unlocked } = askingForPack();
    s.diskHangs = true;
    approve({ stage: "pack", pack: "OLD" });
    s.remove(boards[3]);
    s.run(1);
    s.diskHangs = false;
    bring("stolen");
    assert.deepEqual([questions().at(-1), unlocked().includes("lock1")], [["pack", "007", "stolen"], false]);
  });

  it("rejects a pack that shows a fault while it waits", () => {
    const { s, boards, find } = askingForPack();
    boards[3].battery.faults = [{ code: "SHORT", level: "fault" }];
    s.run(7);
    assert.equal(find("r").cause, "PACK_FAULT");
  });

  it("gives the answer its whole time, however late in the step the pack came", () => {
    const it = askingForPack({ swapTimeoutSeconds: 20 });
    it.s.run(14);
    assert.equal(it.approve().step, "take");
  });

  it("refuses before it asks when nothing is ready, and says so if that happens meanwhile", () => {
    const { s, swap, approve, questions } = asking();
    for (const slot of [1, 2]) s.station.setDisabled(slot, true);
    assert.throws(() => swap("second", "008"), refused("NO_STOCK"));
    const { outcome, cause } = approve();
    assert.deepEqual([outcome, cause, questions().length], ["failed", "NO_STOCK", 1]);
  });

  it("does not count a pack that came while the rider was waiting for approval", () => {
    const { s, boards, approve, find } = asking();
    s.insert(boards[4], { id: "somebody's" });
    s.run(7);
    approve();
    s.run(7);
    assert.equal(find("r").step, "return");
  });

  it("asks again after a restart, and unlocks nothing by itself", () => {
    const { s, approve, questions, unlocked } = askingForPack();
    s.restart();
    s.run(7);
    assert.deepEqual([questions().length, unlocked()], [3, ["lock3"]]);
    approve();
    s.run(2);
    assert.equal(unlocked().at(-1), "lock1");
  });

  it("asks once for a take, and completes a return when its pack is approved", () => {
    const { s, swap, bring, find, unlocked } = lockedCabinet({ access: "external" });
    const approve = (id) => s.station.swaps.approve(id);
    swap("t", "1", "take");
    approve("t");
    s.run(2);
    assert.deepEqual(unlocked(), ["lock1"]);
    swap("b", "2", "return");
    approve("b");
    bring("old");
    assert.deepEqual([find("b").outcome, approve("b").outcome], [null, "completed"]);
  });

  it("lets 100 riders wait, and refuses the next", () => {
    const { swap } = asking();
    for (let n = 1; n < 100; n++) swap(`r${n}`);
    assert.throws(() => swap("one more"), { code: "QUEUE_FULL" });
  });

  it("unlocks a charged pack only while an approved one is in, through random happenings", () => {
    const HAPPENINGS = [
      "approve",
      "approve",
      "deny",
      "insert",
      "insert",
      "remove",
      "wait",
      "wait",
      "moment",
      "restart",
      "swap",
      "cancel",
    ];
    let unlocks = 0;
    function holds(happenings) {
      const { s, boards } = lockedCabinet({ access: "external" });
      let [count, requestId, approved] = [0, null, null];
      const isChargedUnlock = ({ code }) => code === "SWAP_UNLOCKED";
      const actions = {
        swap: () => (requestId = s.station.swaps.request(`r${++count}`, "swap", { rider: "1" }).requestId),
        approve: () => (approved = s.station.swaps.approve(requestId).packIn?.pack),
        deny: () => s.station.swaps.deny(requestId),
        cancel: () => s.station.swaps.cancel(requestId),
        insert: () => s.send(s.insert(boards[3], { id: `X${++count}`, soc: 10 })),
        remove: () => s.send(s.remove(boards[3])),
        restart: () => s.restart(),
        wait: () => s.run(3),
        moment: () => {},
      };
      for (const happening of ["swap", "approve", ...happenings]) {
        const seen = s.log.length;
        try {
          actions[happening]();
        } catch (error) {
          assert.equal(error.code, "REFUSED");
        }
        s.run(0.5);
        if (!s.log.slice(seen).some(isChargedUnlock)) continue;
        unlocks++;
        assert.equal(boards[3].battery?.id, approved);
      }
    }
    fc.assert(
      fc.property(fc.array(fc.constantFrom(...HAPPENINGS), { minLength: 25, maxLength: 40 }), holds),
      { seed: 1, numRuns: 25 * SCALE },
    );
    assert.ok(unlocks > 1.25 * SCALE, `only ${unlocks} unlocks were tried`);
  });
});
