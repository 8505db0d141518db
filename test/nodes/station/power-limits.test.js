// What a flow or a back office can take away from a station: power, and one pack's charge.
const assert = require("node:assert/strict");
const { bus, port, startStation, station } = require("./flows");
const { charging, rig } = require("./rig");

function threePacks(config) {
  const s = rig(config);
  for (const slot of [1, 2, 3]) s.board(slot, { soc: 50 });
  s.run(10);
  return s;
}

describe("a power limit", () => {
  it("is the lowest of all sources and the owner's budget, and each source can end only its own", () => {
    const s = threePacks({ budgetWatts: 1800 });
    const budgets = [
      [5000, "csms"],
      [1200, "grid"],
      [600, "csms"],
      ["max", undefined],
      ["max", "CSMS"],
      [700, undefined],
      ["max", "grid"],
    ].map((limit) => s.station.setBudget(...limit).budget);
    assert.deepEqual(budgets, [1800, 1200, 600, 600, 1200, 700, 700]);
    s.run(10);
    assert.equal(s.closed().length, 1);
  });

  it("holds through a restart, and ends five minutes after its last renewal", () => {
    const s = threePacks();
    s.station.setBudget(600, "grid");
    s.run(200);
    s.restart();
    s.run(200, () => assert.ok(s.closed().length <= 1));
    s.station.setBudget(600, "grid");
    s.run(295, () => assert.ok(s.closed().length <= 1));
    s.run(15);
    assert.equal(s.closed().length, 3);
    s.restart();
    s.run(1);
    assert.equal(s.state().power.budget, null);
  });

  it("is refused for a 21st source", () => {
    const s = threePacks();
    for (let source = 0; source < 20; source++) s.station.setBudget(900, `source ${source}`);
    assert.throws(() => s.station.setBudget(0, "one more"), { code: "QUEUE_FULL" });
    assert.equal(s.station.setBudget(800, "source 0").budget, 800);
  });
});

describe("stop-charge", () => {
  it("ends one pack's charge, and sends nobody to the cabinet. It holds until clear-fault or the next pack", () => {
    const { s, board } = charging();
    const stop = () => {
      s.station.stopCharge(1);
      s.run(120);
      assert.deepEqual([s.closed(), s.severities()], [[], ["SLOT_BLOCKED info"]]);
      assert.match(s.slot(1).reason, /ended by stop-charge/);
    };
    stop();
    s.station.clearFault(1);
    s.run(40);
    assert.deepEqual(s.closed(), [1]);
    stop();
    s.remove(board);
    s.run(5);
    assert.throws(() => s.station.stopCharge(1), { reason: "NO_PACK" });
    s.insert(board, { id: "next", soc: 30 });
    s.run(40);
    assert.deepEqual(s.closed(), [1]);
  });
});

describe("the commands for a back office", () => {
  it("read typed arguments, and give the settings in force", async () => {
    const config = { readySoc: "80", slots: [{ slot: 2, targetSoc: 95, chargerWatts: 300 }] };
    const it = await startStation([port("bss-port"), bus("bss"), station(["bss"], config)]);
    await it.pass(5);
    assert.equal((await it.ask("limit-power", { source: "grid", watts: " 900 " })).budget, 900);
    await assert.rejects(it.ask("limit-power", { watts: 900 }), { code: "BAD_COMMAND" });
    assert.equal((await it.ask("stop-charge", { slot: "1" })).occupied, true);
    const { slots, readySoc, targetSoc, swapTimeoutSeconds } = await it.ask("settings");
    assert.deepEqual([readySoc, targetSoc, swapTimeoutSeconds], [80, 100, 120]);
    assert.deepEqual(slots[1], { slot: 2, readySoc: 80, targetSoc: 95, chargerWatts: 300, hasLock: false });
  });
});
