// The record of each swap, the daily figures that follow from it, and the energy that is billed to it.
const assert = require("node:assert/strict");
const { runCommand } = require("../../../lib/config/commands");
const { StationError } = require("../../../lib/core/errors");
const { openStore } = require("../../../lib/storage/store");
const { stationCommands } = require("../../../nodes/station/commands");
const { StationDriver } = require("../../../nodes/station/driver");
const { EventLog } = require("../../../nodes/station/event-log");
const { MAX_SWAPS } = require("../../../nodes/station/lists/swap-ledger");
const { StationStore, STORE_VERSION } = require("../../../nodes/station/storage/station-store");
const { fakeClock } = require("../../support/clock");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { rig, settingsOf } = require("./rig");

const DAY = 86_400_000;
const NOON = new Date(2026, 2, 1, 12).getTime();
const NO_NAMES = { riderName: null, previousRiderName: null };
const TIMED_OUT = { outcome: "timeout", packOut: null };

const swapOf = (changes) => ({
  ...{ requestId: "r", time: NOON, rider: "0012", mode: "swap", outcome: "completed", cause: null },
  ...{ returnSlot: 3, takeSlot: 1, handBack: null, packBrought: null, previousRider: null, simulated: false },
  packIn: { pack: "In", soc: 12, soh: 96 },
  packOut: { pack: "Out", soc: 99, soh: 97 },
  ...changes,
});
const chargeOf = (wh, changes) => ({ slot: 3, pack: "In", text: "full", wh, ...changes });

/** A station without devices, on a real store. */
async function start(folder = temporaryFolder()) {
  const clock = fakeClock();
  const store = new StationStore(() => openStore(folder, STORE_VERSION, clock), 100);
  const outlets = { clock, onError: assert.ifError, report() {}, command() {}, status() {}, log() {} };
  const driver = new StationDriver(outlets, settingsOf({}), store);
  afterTest(() => driver.close());
  const ask = (command, args) => runCommand(stationCommands(driver), { command, ...args });
  await ask("status");
  return {
    ask,
    store,
    lists: driver.lists,
    note: (number, changes) => driver.lists.noteSwap(number, swapOf({ requestId: `r${number}`, ...changes })),
    found: async (query) => (await ask("swaps", query)).entries.map(({ requestId }) => requestId).join(),
    days: async () => (await ask("usage")).entries,
    restart: () => driver.close().then(() => start(folder)),
  };
}

describe("the station's swap records", () => {
  it("are listed newest first and in pages, after a restart, whatever order the swaps ended in", async () => {
    const first = await start();
    for (const number of [10, 9, 100, 2]) first.note(number);
    const it = await first.restart();
    const { entries, cursor } = await it.ask("swaps", { limit: 1 });
    assert.deepEqual(entries, [swapOf({ requestId: "r100", wh: 0, ...NO_NAMES })]);
    assert.equal(await it.found({ cursor }), "r10,r9,r2");
  });

  it("are found by their rider, by any of their packs and by their day, in any letter case", async () => {
    const it = await start();
    it.note(1, { rider: "Mai", time: NOON - DAY });
    it.note(2, { rider: null, previousRider: "Mai", packIn: null, packOut: null, packBrought: "IN" });
    it.note(3, { packIn: null, time: NOON + DAY });
    assert.equal(await it.found({ rider: "mAI" }), "r1");
    assert.equal(await it.found({ pack: "in" }), "r2,r1");
    assert.equal(await it.found({ pack: "OUT", from: "2026-03-01" }), "r3");
    assert.equal(await it.found({ from: "2026-03-01", to: "2026-03-01" }), "r2");
    await assert.rejects(it.ask("swaps", { from: "2026-02-30" }), { code: "BAD_COMMAND" });
  });

  it("have a column for each fact in CSV, and ids stay text", async () => {
    const it = await start();
    it.note(1, {
      time: Date.UTC(2026, 2, 1),
      previousRider: "=1",
      packOut: { pack: "007", soc: 99, soh: null },
    });
    assert.deepEqual((await it.ask("swaps", { format: "csv" })).csv.split("\r\n"), [
      "time,requestId,rider,mode,outcome,cause,returnSlot,packIn,packInSoc,packInSoh,takeSlot,packOut,packOutSoc,packOutSoh,packBrought,previousRider,handBack,wh,simulated",
      "2026-03-01T00:00:00.000Z,r1,'0012,swap,completed,,3,In,12,96,1,'007,99,,,'=1,,0,false",
      "",
    ]);
  });

  it("sum the returned pack's charges, from before the swap's end and after it", async () => {
    const first = await start();
    first.lists.noteCharge(chargeOf(0.1, { swap: 1 }), false);
    assert.equal(await first.found(), "");
    const it = await first.restart();
    it.note(1, TIMED_OUT);
    it.lists.noteCharge(chargeOf(900.2, { swap: 1 }), false);
    it.lists.noteCharge(chargeOf(50), false);
    it.note(1);
    assert.deepEqual((await it.ask("swaps")).entries, [swapOf({ requestId: "r1", wh: 900.3, ...NO_NAMES })]);
  });

  it("do not throw while the store cannot be read", () => {
    const { rows, station } = rig();
    rows.get = () => assert.fail(new StationError("STORE_FAILED", "I/O error"));
    station.lists.noteSwap(1, swapOf());
    station.lists.noteRefusal("STOPPED", false);
    assert.equal(rows.size, 0);
  });
});

describe("the oldest swap records", () => {
  function ledger() {
    const s = rig();
    return {
      s,
      note: (number) => s.station.lists.noteSwap(number, swapOf({ time: s.epoch })),
      kept: () => [...s.rows].flatMap(([key, row]) => (row?.swap ? Number(key.slice(-16)) : [])),
    };
  }

  it("go after ten years, also across gaps in their numbers", () => {
    const { s, note, kept } = ledger();
    s.epoch = NOON;
    for (let day = 0; day < 3700; day++, s.epoch += DAY) note(5000 + 3 * day);
    assert.deepEqual([kept().length, kept()[0]], [3660, 5000 + 3 * 40]);
  });

  it("stay while the clock is decades ahead or behind, and after it is set right", () => {
    const { s, note, kept } = ledger();
    let number = 0;
    for (const year of [1970, 2026, 2090, 2026])
      for (let day = 1; day <= 30; day++) {
        s.epoch = Date.UTC(year, 0, day);
        note(++number);
      }
    assert.equal(kept().length, 120);
  });

  it("make room once the most are stored", () => {
    const { s, note, kept } = ledger();
    for (const number of [2, 1, 3]) note(number);
    s.rows.get("count/swaps").size = MAX_SWAPS;
    for (const number of [4, 4, 5]) note(number);
    assert.deepEqual(kept(), [3, 4, 5]);
  });
});

describe("the daily figures of swaps", () => {
  const countsOf = (days) =>
    days.map((day) => [day.date, day.swaps, day.takes, day.unfinished, day.turnedAway]);

  it("count a swap once, and move it when it completes late, also after midnight", async () => {
    const it = await start();
    for (const handBack of ["offered", "kept"]) it.note(1, { ...TIMED_OUT, cause: "STOPPED", handBack });
    it.note(2, { mode: "take" });
    assert.deepEqual(countsOf(await it.days()), [["2026-03-01", 0, 1, 1, { STOPPED: 1 }]]);
    it.note(1, { cause: "STOPPED", time: NOON + DAY });
    assert.deepEqual(countsOf(await it.days()), [
      ["2026-03-02", 1, 0, 0, {}],
      ["2026-03-01", 0, 1, 0, {}],
    ]);
  });

  it("count a denied rider as turned away, and not as unfinished", async () => {
    const it = await start();
    it.note(1, { outcome: "rejected", cause: "RIDER_DENIED", returnSlot: null, takeSlot: null });
    assert.deepEqual(countsOf(await it.days()), [["2026-03-01", 0, 0, 0, { RIDER_DENIED: 1 }]]);
  });

  it("count refused commands by cause, with a CSV column for each, but not a second tap", async () => {
    const it = await start();
    await assert.rejects(it.ask("swap", { requestId: "r" }), { reason: "NO_STOCK" });
    for (const cause of ["NO_STOCK", "UNKNOWN_RIDER", "RIDER_BUSY"]) it.lists.noteRefusal(cause, false);
    assert.deepEqual((await it.days())[0].turnedAway, { NO_STOCK: 2, UNKNOWN_RIDER: 1 });
    assert.match(
      (await it.ask("usage", { format: "csv" })).csv,
      /,wh,simulated,NO_STOCK,NO_FREE_SLOT,STOPPED,STATION_OFF,NO_RIDER,UNKNOWN_RIDER,.*\r\n.*,false,2,0,0,0,0,1,0,/,
    );
  });

  it("have turnedAway for a day that 0.2.0 stored, and add to that day", async () => {
    const it = await start();
    const stored = { simulated: false, swaps: 7, takes: 0, returns: 0, unfinished: 1, charges: 7, wh: 9000 };
    it.store.writeRow("days/2026-03-01", { date: "2026-03-01", ...stored });
    assert.deepEqual(countsOf(await it.days()), [["2026-03-01", 7, 0, 1, {}]]);
    it.note(1, { ...TIMED_OUT, cause: "NO_STOCK" });
    assert.deepEqual(countsOf(await it.days()), [["2026-03-01", 7, 0, 2, { NO_STOCK: 1 }]]);
  });
});

describe("the charges of a returned pack", () => {
  function eventLog() {
    const [clock, events, history] = [fakeClock(), [], []];
    const outlets = {
      report: (event) => events.push(event),
      record: (entry) => history.push(entry),
      log() {},
    };
    return { clock, events, history, log: new EventLog({ clock, stationId: "s", ...outlets }) };
  }

  it("carry its rider and requestId in the event and in the history, but not the swap's number", () => {
    const { log, events, history } = eventLog();
    log.charged(chargeOf(900, { swap: 7, requestId: "r", rider: "Mai" }));
    for (const [{ rider, requestId, wh, swap }] of [events, history])
      assert.deepEqual([rider, requestId, wh, swap], ["Mai", "r", 900, undefined]);
  });

  it("lose no energy to the repeat limit, stay limited, and stay in order", async () => {
    const { clock, log, events, history } = eventLog();
    for (let turn = 0; turn < 600; turn++) {
      log.charged(chargeOf(1.5, { swap: 7, requestId: turn < 400 ? "first" : "second" }));
      await clock.advance(1000);
      log.event("CHARGE_STARTED", "Charging has started", { slot: 3, pack: "In" });
      await clock.advance(1000);
      log.tick();
    }
    log.close();
    const billed = (id) => history.reduce((sum, { requestId, wh }) => sum + (requestId === id ? wh : 0), 0);
    assert.deepEqual([billed("first"), billed("second"), events.at(-1).code], [600, 300, "CHARGE_STARTED"]);
    assert.ok(events.length < 60);
    assert.ok(events.every(({ time }, index) => index === 0 || time >= events[index - 1].time));
  });
});
