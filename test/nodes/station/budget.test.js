const assert = require("node:assert/strict");
const { rig } = require("./rig");

function withPacks(config, socs) {
  const s = rig(config);
  return { s, boards: socs.map((soc, index) => s.board(index + 1, { soc })) };
}

describe("the power budget", () => {
  it("goes to the packs closest to ready, one start a second, and to top-ups last", () => {
    const { s } = withPacks({ budgetWatts: 1200 }, [20, 95, 80, 60]);
    const counts = [];
    s.run(4, () => counts.push(s.closed().length));
    assert.deepEqual(
      [counts, s.closed()],
      [
        [0, 0, 0, 1, 1, 2, 2, 2],
        [3, 4],
      ],
    );
    assert.equal(s.slot(1).reason, "waiting for power");
    assert.deepEqual(s.state().power, { measured: 988, allocated: 1200, budget: 1200, ceiling: 1200 });
  });

  it("passes on from a top-up only once that is seen off", () => {
    const { s, boards } = withPacks({ budgetWatts: 600 }, [80, 20]);
    s.run(40);
    Object.assign(boards[0], { deaf: true }).battery.soc = 90;
    s.run(4);
    assert.deepEqual([s.closed(), s.slot(1).reason], [[1], "switching off"]);
    boards[0].deaf = false;
    s.run(4, () => assert.ok(s.closed().length <= 1));
    assert.deepEqual(s.closed(), [2]);
  });

  it("waits out an on that may still be under way", () => {
    const { s, boards } = withPacks({ budgetWatts: 600 }, [80, 20]);
    boards[0].deaf = true;
    s.run(2.5);
    s.station.setDisabled(1, true);
    s.run(3);
    assert.deepEqual(s.closed(), []);
    s.run(3);
    assert.deepEqual(s.closed(), [2]);
  });

  it("counts a slot that went silent while charging, also after a restart, until it is heard or written off", () => {
    const { s, boards } = withPacks({ budgetWatts: 600 }, [80, 20]);
    s.run(5);
    Object.assign(boards[0], { mute: true, deaf: true });
    s.run(60);
    s.restart();
    s.run(60);
    assert.deepEqual([s.closed(), s.state().power.allocated], [[1], 600]);
    assert.match(s.state().alarms[0].text, /holds 600 W of the power budget.* send clear-fault/);
    s.station.clearFault(1);
    s.run(2);
    assert.equal(s.states(), "charging");
  });

  it("sends no on before the disk knows of it", () => {
    const { s } = withPacks({ budgetWatts: 600 }, [80]);
    s.diskHangs = true;
    s.run(20);
    assert.deepEqual(s.ons(), []);
    s.diskHangs = false;
    s.run(1);
    assert.deepEqual(s.closed(), [1]);
  });

  it("sheds the last in the order at once when lowered, and is remembered", () => {
    const { s } = withPacks({ budgetWatts: 1800 }, [20, 80, 60]);
    s.run(6);
    s.station.setBudget(700);
    assert.deepEqual(s.closed(), [2]);
    s.run(1);
    s.restart();
    s.run(30, () => assert.ok(s.closed().length <= 1));
    assert.deepEqual(s.station.setBudget("max"), { budget: 1800, ceiling: 1800 });
    s.run(5);
    assert.deepEqual(s.closed(), [1, 2, 3]);
  });

  it("cannot be raised above its ceiling, by a message or by an old record", () => {
    const s = rig({ budgetWatts: 2000 });
    assert.throws(() => s.station.setBudget(2001), { code: "REFUSED", reason: "CEILING" });
    s.station.setBudget(1500);
    s.run(1);
    s.restart({ budgetWatts: 1000 });
    assert.equal(s.state().power.budget, 1000);
  });

  it("counts a charger with what it draws, where that is more than configured", () => {
    const { s } = withPacks({ budgetWatts: 700, chargerWatts: 300 }, [80, 60]);
    s.run(60, () => assert.ok(s.closed().length <= 1));
    assert.equal(s.state().power.allocated, 494);
  });

  it("passes over a charger that is larger than the whole budget, and says why", () => {
    const { s } = withPacks({ budgetWatts: 700, slots: [{ slot: 1, chargerWatts: 900 }] }, [80, 60]);
    s.run(5);
    assert.deepEqual(
      [s.closed(), s.slot(1).reason],
      [[2], "its charger needs 900 W, but the budget is 700 W"],
    );
  });

  it("starves no empty pack, however many fuller ones keep coming", () => {
    const { s, boards } = withPacks({ budgetWatts: 600, maxWaitMinutes: 5 }, [5, 80, 80]);
    const servedAt = [];
    s.run(400, () => {
      if (boards[0].outputs.charge) servedAt.push(s.now);
      const busy = boards.slice(1).find(({ outputs }) => outputs.charge);
      if (busy && s.now % 40_000 === 0) s.insert(busy, { id: `at ${s.now}`, soc: 80 });
    });
    assert.ok(servedAt[0] > 300_000 && servedAt[0] < 330_000, `served at ${servedAt[0]}`);
  });
});
