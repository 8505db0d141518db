const assert = require("node:assert/strict");
const fc = require("fast-check");
const { fitsPattern } = require("../../../nodes/station/ids");
const { MAX_HEALTH_POINTS, withHealthPoint } = require("../../../nodes/station/lists/health");
const { MAX_PACKS } = require("../../../nodes/station/lists/packs");
const { lockedCabinet } = require("./cabinet");
const { charging, pack, rig } = require("./rig");

const DAY = 86_400_000;
const packsOf = (s) => s.station.lists.packs;

describe("the pack list", () => {
  it("says where a pack is, who took it, and when it is back", () => {
    const { s, boards, swap, bring } = lockedCabinet();
    const place = (id) => ["slot", "lastSlot", "rider"].map((key) => packsOf(s).find(id)[key]);
    const { firstSeen } = packsOf(s).find("p1");
    swap("r", "007");
    bring("old");
    s.remove(boards[1]);
    s.run(3);
    assert.deepEqual(
      [place("P1"), place("old")],
      [
        [null, 1, "007"],
        [3, 3, null],
      ],
    );
    s.restart();
    s.insert(boards[4], { id: "P1", soh: 91 });
    s.run(7);
    const entry = packsOf(s).find("P1");
    assert.deepEqual(
      [place("P1"), entry.takenAt, entry.firstSeen, entry.lastSeen],
      [[4, 4, null], null, firstSeen, s.epoch + s.now],
    );
    assert.deepEqual(
      entry.health.map(({ soh }) => soh),
      [97, 91],
    );
  });

  it("adds up a pack's charges and its energy, for the day too", () => {
    const { s, board } = charging();
    s.run(360);
    board.battery.soc = 100;
    s.run(2);
    // 49.4 V and 10 A for a tenth of an hour
    const { charges, wh } = packsOf(s).find("P1");
    assert.deepEqual([charges, Math.round(wh)], [1, 50]);
    assert.equal([...s.rows].find(([key, row]) => key.startsWith("days/") && row)[1].wh, wh);
  });

  it("makes no entry for the id in one bad reading", () => {
    const { s, board } = charging();
    board.battery.id = "GARBLED";
    s.run(0.5);
    board.battery.id = "P1";
    s.run(10);
    assert.equal(packsOf(s).table.size, 1);
  });

  it("writes a pack with a loose contact once a minute at most", () => {
    const s = rig({ budgetWatts: 0 });
    const board = s.board(1);
    const versions = new Set();
    for (let round = 0; round < 60; round++) {
      s.insert(board, { id: "P1" });
      s.run(9, () => versions.add(s.rows.get("packs/p1")));
      s.remove(board);
      s.run(1);
    }
    assert.ok(versions.size > 5 && versions.size <= 12, `${versions.size} writes in 10 minutes`);
  });

  it("shows a quarantine, and clear-pack ends it wherever the pack is", () => {
    const { s, boards } = lockedCabinet();
    for (const slot of [1, 2]) boards[slot].battery.faults = [{ code: "SHORT", level: "fault" }];
    s.run(7);
    boards[2].battery.faults = [];
    s.station.setDisabled(1, true);
    s.remove(boards[1]);
    s.run(2);
    assert.deepEqual(Object.keys(packsOf(s).find("p1").quarantine.causes), ["PACK_FAULT"]);
    assert.throws(() => packsOf(s).forget("p1"), { reason: "PACK_BARRED" });
    for (const id of ["p1", "p2"]) assert.equal(s.station.clearPack(id).quarantine, null);
    s.insert(boards[3], { id: "P1" });
    s.run(10);
    assert.deepEqual([s.alarms(), s.slot(3).state], [[], "charging"]);
    assert.throws(() => s.station.clearPack("p9"), { reason: "UNKNOWN_PACK" });
  });

  it("goes on charging when it is full, says so, and refuses to list more", () => {
    const s = rig();
    s.rows.set("count/packs", { size: MAX_PACKS });
    s.board(1);
    s.run(7);
    assert.deepEqual([s.states(), s.severities()], ["charging", ["REGISTER_FULL info"]]);
    assert.throws(() => packsOf(s).block("X"), { reason: "LIST_FULL" });
  });

  it("keeps ten years of health in few points, evenly spaced and from the first day on", () => {
    let curve = [];
    for (let day = 0; day < 3650; day++)
      curve = withHealthPoint(curve, { time: day * DAY, soh: 100 - Math.floor(day / 100) - (day % 2) });
    const gaps = curve.slice(1).map(({ time }, index) => (time - curve[index].time) / DAY);
    assert.deepEqual([curve.length, curve[0].time], [MAX_HEALTH_POINTS, 0]);
    assert.ok(Math.max(...gaps) < (2 * 3650) / MAX_HEALTH_POINTS);
    assert.equal(withHealthPoint(curve, { time: DAY, soh: 1 }), curve, "a clock that is behind adds nothing");
  });
});

describe("a blocked pack", () => {
  it("stops charging at once, is not given out, and has an alarm until it is cleared", () => {
    const { s } = lockedCabinet();
    packsOf(s).block("p1", "stolen");
    assert.deepEqual(
      [s.closed(), s.state().ready, s.slot(1).reason],
      [[2], 1, "the pack is blocked (stolen)"],
    );
    s.station.clearFault(1);
    s.restart();
    s.run(10);
    assert.deepEqual([s.alarms(), s.closed().includes(1)], [["PACK_BLOCKED"], false]);
    s.station.clearPack("P1");
    s.run(2);
    assert.deepEqual([s.alarms(), s.state().ready], [[], 2]);
  });

  it("is replaced at once in a swap that had reserved it", () => {
    const { s, swap, find } = lockedCabinet();
    swap("r");
    packsOf(s).block("P1");
    s.run(1);
    assert.equal(find("r").takeSlot, 2);
  });

  for (const [handBackRejected, handBack] of [
    [false, "kept"],
    [true, "offered"],
  ]) {
    it(`is refused as a return, and ${handBack} with handBackRejected ${handBackRejected}`, () => {
      const { s, swap, bring, find, unlocked } = lockedCabinet({ handBackRejected });
      packsOf(s).block("never-seen");
      swap("r");
      bring("NEVER-SEEN");
      assert.deepEqual([find("r").cause, find("r").handBack], ["PACK_BLOCKED", handBack]);
      assert.deepEqual([unlocked().includes("lock1"), s.closed().includes(3)], [false, false]);
    });
  }
});

describe("a station that takes only its own packs", () => {
  const outcomeOf = (id, config, prepare = () => {}) => {
    const { s, swap, bring, find } = lockedCabinet({ packPatterns: "P?; ACME-*", ...config });
    prepare(packsOf(s));
    swap("r");
    bring(id);
    return find("r").cause ?? find("r").step;
  };

  it("accepts one that fits a pattern or is listed, and no other", () => {
    assert.equal(outcomeOf("acme-17"), "take");
    assert.equal(
      outcomeOf("x-1", {}, (packs) => packs.setListed("X-1", true)),
      "take",
    );
    for (const id of ["x-1", "my ACME-17", "P12", null]) assert.equal(outcomeOf(id), "PACK_NOT_ACCEPTED", id);
  });

  it("offers a stranger's pack back, uncharged and without an alarm", () => {
    const { s, boards, swap, bring, find } = lockedCabinet({ packPatterns: "P*" });
    swap("r");
    bring("stranger");
    s.run(40);
    s.remove(boards[3]);
    s.run(2);
    assert.deepEqual(
      [
        find("r").handBack,
        s.events(/./).filter(({ alarm }) => alarm),
        s.ons().some(({ slot }) => slot === 3),
      ],
      ["taken", [], false],
    );
  });

  it("holds back an unlisted pack in the cabinet, with an alarm, until it is listed", () => {
    const { s } = lockedCabinet({ onlyListedPacks: true });
    assert.deepEqual([s.ons(), s.alarms()], [[], ["PACK_NOT_ACCEPTED", "PACK_NOT_ACCEPTED"]]);
    packsOf(s).setListed("p1", true);
    s.run(2);
    assert.deepEqual([s.state().ready, s.alarms().length], [1, 1]);
    packsOf(s).setListed("p1", false);
    assert.equal(s.state().ready, 0);
  });

  it("matches patterns as a regular expression would", () => {
    const word = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
    const agrees = (pattern, id) =>
      fitsPattern(pattern, id) ===
      new RegExp(`^${pattern.replaceAll(".", "\\.").replaceAll("*", ".*").replaceAll("?", ".")}$`, "i").test(
        id,
      );
    fc.assert(fc.property(word("aB.*?"), word("Ab.*"), agrees), { seed: 1, numRuns: 3000 });
    assert.equal(fitsPattern(`${"*a".repeat(90)}b`, "a".repeat(200)), false);
  });
});

describe("one pack id in two slots", () => {
  it("is one alarm, which names both and ends when one leaves", () => {
    const s = rig();
    const [, second] = [s.board(1, { id: "same" }), s.board(2, { id: "SAME" })];
    s.run(12);
    assert.deepEqual(
      s.state().alarms.map(({ code, text }) => [code, text]),
      [["DUPLICATE_PACK", "The packs in slots 1, 2 have the same id, same. Give each pack its own id"]],
    );
    s.remove(second);
    s.run(1);
    assert.deepEqual(s.alarms(), []);
  });

  it("is no alarm for a pack that was moved, while its old slot's last reading is still valid", () => {
    const s = rig({
      slots: [1, 2].map((slot) => ({ slot, battery: `bms${slot}`, switch: `relay${slot}` })),
      budgetWatts: 0,
    });
    for (const slot of [1, 2]) s.add({ device: `relay${slot}`, outputs: { charge: false } });
    const old = s.add({ device: "bms1", battery: pack(), validMs: 60_000 });
    s.run(5);
    old.mute = true;
    s.add({ device: "bms2", battery: pack() });
    s.run(70, () => assert.ok(!s.alarms().includes("DUPLICATE_PACK")));
  });
});

describe("the time until a pack is ready", () => {
  it("follows from how fast the gauge rises, and is not guessed before that", () => {
    const { s, board } = charging({}, { soc: 50 });
    const rise = (seconds) => {
      s.run(seconds);
      board.battery.soc++;
      s.run(0.5);
      return s.state().nextReadyMinutes;
    };
    // From 52 % to 90 % at one point a minute
    assert.deepEqual([rise(5), rise(59.5)], [null, 38]);
    s.station.setDisabled(1, true);
    assert.equal(s.state().nextReadyMinutes, null);
  });
});
