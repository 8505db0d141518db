const assert = require("node:assert/strict");
const { REMEMBERED_SWAPS } = require("../../../nodes/station/swaps/swaps");
const { rig } = require("./rig");

/** Slot 1 tops up at 95 %, slot 2 at 92 %, and 3 and 4 are empty. Slots 1 and 2 have locks. */
function cabinet(config, fields) {
  const s = rig({
    slots: [1, 2].map((slot) => ({ slot, lock: `lock${slot}` })),
    swapTimeoutSeconds: 60,
    ...config,
  });
  const boards = [
    null,
    ...[{ soc: 95 }, { soc: 92 }, null, null].map((battery, n) => s.board(n + 1, battery, fields)),
  ];
  const locks = [1, 2].map((n) => s.add({ device: `lock${n}`, role: "lock", active: false, ...fields }));
  s.run(5);
  const swap = (id, mode = "swap") => s.station.swaps.request(id, mode);
  const unlocked = () => s.commands("unlock").map(({ device }) => device);
  const codes = () =>
    s
      .events(/^SWAP/)
      .map(({ code }) => code.slice(5))
      .join();
  return { s, boards, locks, swap, unlocked, codes };
}

describe("a swap", () => {
  it("reserves the best pack, checks the returned one, unlocks, and ends when the pack is taken", () => {
    const { s, boards, swap, unlocked, codes } = cabinet();
    const { takeSlot, returnSlot, step, deadline } = swap("r");
    assert.deepEqual([takeSlot, returnSlot, step, deadline], [1, 3, "return", s.epoch + s.now + 60_000]);
    s.run(10);
    assert.deepEqual(
      [unlocked(), s.state().ready, s.slot(1).reserved, s.slot(3).reserved],
      [[], 1, true, true],
    );
    s.insert(boards[3], { id: "old", soc: 12, soh: 88, temperatures: [50] });
    s.run(5);
    assert.deepEqual([unlocked(), s.closed()], [["lock1"], [2]]);
    s.remove(boards[1]);
    s.run(1);
    assert.equal(codes(), "STARTED,CHECKING,PACK_IN,UNLOCKED,PACK_OUT,COMPLETED");
    const moves = s
      .events(/SWAP_PACK/)
      .map(({ requestId, slot, pack, soc, soh }) => [requestId, slot, pack, soc, soh]);
    assert.deepEqual(moves, [
      ["r", 3, "old", 12, 88],
      ["r", 1, "P1", 95, 97],
    ]);
    assert.deepEqual(
      [s.state().swaps, s.alarms(), s.state().slots.some(({ reserved }) => reserved)],
      [[], [], false],
    );
  });

  it("can be return-only", () => {
    const { s, boards, swap, unlocked } = cabinet();
    swap("r", "return");
    s.insert(boards[3], {});
    s.run(4);
    assert.deepEqual([swap("r").outcome, unlocked()], ["completed", []]);
  });

  it("opens no lock before charging is seen off, before that is on disk, or during a stop", () => {
    const { s, boards, swap, unlocked } = cabinet();
    boards[1].deaf = true;
    swap("r", "take");
    s.run(3);
    s.diskHangs = true;
    boards[1].deaf = false;
    s.run(5);
    s.diskHangs = false;
    s.station.stop.engage("test");
    s.run(5);
    assert.deepEqual(unlocked(), []);
    s.release();
    s.run(2);
    assert.deepEqual(unlocked(), ["lock1"]);
  });

  it("is given back for its requestId, under way, ended and after a restart, and never a second pack", () => {
    const { s, boards, swap, unlocked } = cabinet();
    swap("r", "take");
    assert.deepEqual([swap("r").takeSlot, swap("r").mode, swap("r").repeated], [1, "take", true]);
    s.run(2);
    s.remove(boards[1]);
    s.run(1);
    s.restart();
    s.run(5);
    assert.deepEqual([swap("r", "take").outcome, swap("r").packOut.pack], ["completed", "P1"]);
    s.run(5);
    assert.deepEqual([unlocked(), s.state().ready], [["lock1"], 1]);
  });

  it("goes on after a restart, and notices a pack that was taken meanwhile", () => {
    const { s, boards, swap, unlocked } = cabinet();
    swap("a", "take");
    swap("b");
    s.run(2);
    s.insert(boards[1], { id: "stranger", soc: 99 });
    s.insert(boards[3], { id: "old" });
    s.restart();
    s.run(8);
    assert.deepEqual(
      [swap("a").outcome, swap("b").packIn.pack, unlocked()],
      ["completed", "old", ["lock1", "lock2"]],
    );
  });

  it("promises no pack and no slot twice, and is refused at once without either", () => {
    const { s, swap } = cabinet();
    assert.deepEqual(
      [swap("a"), swap("b")].map((each) => [each.takeSlot, each.returnSlot]),
      [
        [1, 3],
        [2, 4],
      ],
    );
    s.run(1);
    s.restart();
    s.run(5);
    assert.throws(() => swap("c", "take"), { code: "REFUSED", reason: "NO_STOCK" });
    assert.throws(() => swap("c", "return"), { code: "REFUSED", reason: "NO_FREE_SLOT" });
    assert.throws(() => s.station.swaps.cancel(), { code: "BAD_COMMAND", message: /"a", "b"/ });
    assert.equal(s.station.swaps.cancel("a").outcome, "cancelled");
    assert.equal(swap("c").takeSlot, 1);
    s.station.stop.engage("test");
    assert.throws(() => swap("d"), { reason: "STOPPED" });
  });

  const STALLS = {
    return: () => {},
    check: (s, board) => ((board.present = true), s.run(1), (board.online = false)),
    take: (s, board) => s.insert(board, {}),
  };
  for (const [step, act] of Object.entries(STALLS)) {
    it(`times out in its ${step} step, and frees the pack`, () => {
      const { s, boards, swap } = cabinet();
      swap("r");
      act(s, boards[3]);
      s.run(58);
      assert.equal(swap("r").outcome, null);
      s.run(7);
      assert.deepEqual([s.events(/SWAP_TIMEOUT/).map((event) => event.step), s.state().ready], [[step], 2]);
    });
  }

  it("gives nothing for a faulty pack", () => {
    const { s, boards, swap, unlocked } = cabinet();
    swap("r");
    s.insert(boards[3], { faults: [{ code: "SHORT", level: "fault" }] });
    s.run(7);
    assert.deepEqual([swap("r").outcome, unlocked(), s.slot(3).state], ["rejected", [], "fault"]);
  });

  it("gives nothing for a pack that is pulled out again before the other is unlocked", () => {
    const { s, boards, swap, unlocked } = cabinet();
    swap("r");
    s.insert(boards[3], {});
    s.run(1);
    s.remove(boards[3]);
    s.run(10);
    assert.deepEqual([swap("r").step, unlocked()], ["return", []]);
  });

  it("replaces a reserved pack that turns faulty, but not one that it has unlocked", () => {
    const { s, boards, swap, unlocked } = cabinet();
    const fault = [{ code: "SHORT", level: "fault" }];
    swap("r");
    boards[1].battery.faults = fault;
    s.insert(boards[3], { soc: 99 });
    s.run(8);
    assert.deepEqual([swap("r").takeSlot, unlocked()], [2, ["lock2"]]);
    boards[2].battery.faults = fault;
    s.run(40);
    assert.deepEqual([swap("r").takeSlot, unlocked()], [2, ["lock2"]]);
  });

  it("fails, with an alarm and no second pack, when the reserved one is forced from its lock", () => {
    const { s, boards, swap, unlocked } = cabinet();
    swap("r");
    s.remove(boards[1]);
    s.insert(boards[3], {});
    s.run(5);
    assert.deepEqual(
      [swap("r").outcome, unlocked(), s.alarms()],
      ["failed", [], ["UNEXPECTED_REMOVAL", "PACK_HELD"]],
    );
  });

  it("lets a rider at open slots take first and return after", () => {
    const { s, boards, swap, codes } = cabinet({ slots: [] });
    swap("r");
    s.remove(boards[1]);
    s.run(1);
    s.insert(boards[3], {});
    s.run(5);
    assert.equal(codes(), "STARTED,PACK_OUT,CHECKING,PACK_IN,COMPLETED");
  });

  it("is needed to take a pack from a lock, unless its slot is disabled", () => {
    const { s, boards } = cabinet();
    s.station.setDisabled(2, true);
    for (const n of [1, 2]) s.remove(boards[n]);
    s.run(1);
    assert.deepEqual(
      s.state().alarms.map(({ code, slot }) => [code, slot]),
      [["UNEXPECTED_REMOVAL", 1]],
    );
  });

  it("offers no pack behind a silent lock", () => {
    const { s, locks, swap } = cabinet();
    locks[0].online = false;
    s.run(1);
    assert.deepEqual([swap("r").takeSlot, s.alarms()], [2, ["DEVICE_SILENT"]]);
  });

  it("offers simulated packs only while every device is simulated", () => {
    const { s, swap } = cabinet({}, { simulated: true });
    assert.equal(swap("a").takeSlot, 1);
    s.board(5, null);
    s.run(1);
    assert.deepEqual([s.alarms(), s.state().ready], [["MIXED_SIMULATION"], 0]);
    assert.throws(() => swap("b"), { reason: "NO_STOCK", message: /Simulated/ });
  });

  it("is forgotten only after 10000 later ones", () => {
    const { s, swap } = cabinet();
    for (let n = 0; n <= REMEMBERED_SWAPS; n++) s.station.swaps.cancel(swap(`r${n}`, "return").requestId);
    s.run(61);
    assert.equal([...s.disk.keys()].filter((key) => key.startsWith("swap/")).length, 10_000);
    assert.deepEqual([swap("r1").repeated, swap("r0").repeated], [true, false]);
  });
});
