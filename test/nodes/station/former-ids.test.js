const assert = require("node:assert/strict");
const { lockedCabinet } = require("./cabinet");
const { cellsAt, charging, rig } = require("./rig");

const NAME = "Pack 1";
const SERIAL = "40100000017";
const packsOf = (s) => s.station.lists.packs;

/** From here on, each board's pack gives its serial number, and its former id as its name. */
function upgrade(s, ...serials) {
  for (const row of s.rows.values()) delete row?.firstName;
  for (const [board, id] of serials) Object.assign(board.battery, { id, name: board.battery.id });
  s.restart();
  s.run(30);
}

function replace(s, board, battery) {
  s.remove(board);
  s.run(15);
  s.insert(board, battery).isLive = true;
  s.run(10);
}

describe("a pack that an earlier release knew by its name", () => {
  it("is no lost pack after the upgrade, and keeps its stopped charge", () => {
    const { s, boards } = lockedCabinet();
    s.insert(boards[3], { id: NAME });
    s.run(7);
    s.station.slot(3).stopCharge();
    s.run(1);
    upgrade(s, [boards[1], "S1"], [boards[3], SERIAL]);
    assert.deepEqual([s.alarms(), s.closed().includes(3)], [["SLOT_BLOCKED"], false]);
  });

  it("stays blocked, also after it is renamed and the name's entry is deleted", () => {
    const { s, board } = charging({}, { id: NAME });
    packsOf(s).block(NAME, "stolen");
    upgrade(s, [board, SERIAL]);
    assert.deepEqual([s.closed(), packsOf(s).find(SERIAL).blocked.reason], [[], "stolen"]);
    assert.match(s.station.clearPack(NAME).text, /by its serial number too, such as 40100000017/);
    packsOf(s).forget(NAME);
    replace(s, board, { id: SERIAL, name: "Other" });
    assert.deepEqual([s.closed(), s.alarms()], [[], ["PACK_BLOCKED"]]);
  });

  it("is blocked at once by a flow that still uses the name", () => {
    const { s } = charging({}, { id: SERIAL, name: NAME });
    packsOf(s).block(NAME);
    assert.deepEqual(s.closed(), []);
    s.run(5);
    assert.deepEqual(s.alarms(), ["PACK_BLOCKED"]);
  });

  it("can be cleared alone, while a second pack of that name stays blocked", () => {
    const s = rig();
    packsOf(s).block(NAME);
    const [first] = [1, 2].map((slot) => s.board(slot, { id: `S${slot}`, name: NAME }));
    s.run(10);
    assert.deepEqual([s.closed(), s.alarms().includes("DUPLICATE_PACK")], [[], false]);
    s.station.clearPack("S1");
    s.restart();
    replace(s, first, { id: "S1", name: NAME });
    assert.deepEqual(s.closed(), [1]);
  });

  for (const hasStayed of [true, false])
    it(`stays quarantined until it is cleared, if it ${hasStayed ? "stayed in" : "left"} its slot`, () => {
      const { s, board } = charging({}, { id: NAME }, { isLive: true });
      Object.assign(board.battery, cellsAt(3.8, 4.6));
      s.run(10);
      replace(s, board, hasStayed ? { id: NAME } : null);
      upgrade(s, ...(hasStayed ? [[board, SERIAL]] : []));
      replace(s, board, { id: SERIAL, name: NAME });
      s.restart();
      replace(s, board, { id: SERIAL, name: "Other" });
      assert.deepEqual([s.slot(1).state, s.closed()], ["fault", []]);
      s.station.clearPack(SERIAL);
      s.run(1);
      s.restart();
      replace(s, board, { id: SERIAL, name: NAME });
      assert.deepEqual(s.closed(), [1]);
    });

  it("stays quarantined if it was renamed in its slot during the upgrade", () => {
    const s = rig();
    const quarantine = { pack: NAME, causes: { BMS_FAULT: "short circuit" }, since: 1 };
    s.disk.set("slot/1", { disabled: false, liveWatts: 0, quarantine }).set(`pack/${NAME}`, quarantine);
    s.restart();
    s.board(1, { id: SERIAL, name: "Other" });
    s.run(10);
    assert.deepEqual([s.closed(), s.disk.get(`pack/${SERIAL}`).causes], [[], quarantine.causes]);
  });

  it("stays blocked if it has no serial number, and so does a namesake that has one", () => {
    const s = rig();
    packsOf(s).block(NAME);
    s.board(1, { id: null, name: NAME });
    s.run(10);
    s.board(2, { id: SERIAL, name: NAME });
    s.run(10);
    assert.deepEqual([s.closed(), s.alarms()], [[], ["PACK_BLOCKED", "PACK_BLOCKED"]]);
  });

  it("stays listed until its serial number is taken off the list", () => {
    const s = rig({ onlyListedPacks: true });
    packsOf(s).setListed(NAME, true);
    const board = s.board(1, { id: SERIAL, name: NAME });
    s.run(10);
    assert.deepEqual(s.closed(), [1]);
    packsOf(s).setListed(SERIAL, false);
    replace(s, board, { id: SERIAL, name: NAME });
    assert.deepEqual(s.alarms(), ["PACK_NOT_ACCEPTED"]);
  });

  it("stays accepted if a pattern fits the name, which a new pack cannot imitate", () => {
    const { s, board } = charging({ packPatterns: "Pack *" }, { id: NAME });
    upgrade(s, [board, SERIAL]);
    assert.deepEqual(s.closed(), [1]);
    replace(s, board, { id: "S2", name: "Pack 2" });
    assert.deepEqual(s.alarms(), ["PACK_NOT_ACCEPTED"]);
  });

  it("gives no listing to a pack that is renamed after a listed name or another pack's id", () => {
    const s = rig({ onlyListedPacks: true });
    for (const id of [NAME, "OURS"]) packsOf(s).setListed(id, true);
    const board = s.board(1, { id: "OURS" });
    s.run(10);
    for (const name of ["OURS", NAME]) {
      replace(s, board, { id: "THEIRS", name });
      assert.deepEqual(s.alarms(), ["PACK_NOT_ACCEPTED"]);
    }
  });

  it("is booked back from the rider who took it under its name", () => {
    const { s, boards, swap, bring } = lockedCabinet();
    swap("r", "007", "take");
    s.run(1);
    s.remove(boards[1]);
    s.run(10);
    upgrade(s);
    bring(SERIAL, { name: "P1" });
    assert.deepEqual([s.station.slot(3).pack.previousRider, packsOf(s).find("P1").rider], ["007", null]);
  });

  it("is not taken for gone by a swap that goes on through the upgrade", () => {
    const { s, boards, swap, bring, find } = lockedCabinet();
    swap("r", "007");
    bring(NAME);
    upgrade(s, [boards[1], "S1"], [boards[2], "S2"], [boards[3], SERIAL]);
    assert.equal(find("r").outcome, null);
    s.remove(boards[1]);
    s.run(5);
    assert.deepEqual([find("r").outcome, s.alarms()], ["completed", []]);
  });
});
