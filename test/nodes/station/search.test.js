// Finding riders, packs and swaps by name, on a real store.
const assert = require("node:assert/strict");
const { runCommand } = require("../../../lib/config/commands");
const { openStore } = require("../../../lib/storage/store");
const { stationCommands } = require("../../../nodes/station/commands");
const { StationDriver } = require("../../../nodes/station/driver");
const { nameHistory } = require("../../../nodes/station/lists/rider-names");
const { searchFor } = require("../../../nodes/station/lists/search");
const { StationStore, STORE_VERSION } = require("../../../nodes/station/storage/station-store");
const { fakeClock } = require("../../support/clock");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { charging, settingsOf } = require("./rig");

/** Đặng has taken pack A, and has returned pack B, which Søren had taken. */
async function start(config = {}) {
  const [clock, folder] = [fakeClock(), temporaryFolder()];
  const store = new StationStore(() => openStore(folder, STORE_VERSION, clock), 100);
  const outlets = { clock, onError: assert.ifError, report() {}, command() {}, status() {}, log() {} };
  const driver = new StationDriver(outlets, settingsOf(config), store);
  afterTest(() => driver.close());
  const ask = (command, args) => runCommand(stationCommands(driver), { command, ...args });
  await ask("add-rider", { rider: "0a1", name: "Đặng Mai" });
  await ask("add-rider", { rider: "0a12", name: "Søren" });
  await ask("add-pack", { pack: "B" });
  const { lists } = driver;
  lists.packs.noteTaken("A", "0A1");
  lists.noteSwap(1, {
    ...{
      requestId: "r",
      time: clock.wall(),
      mode: "swap",
      outcome: "completed",
      rider: "0A1",
      previousRider: "0a12",
    },
    ...{ packIn: { pack: "B" }, packOut: { pack: "A" }, simulated: false },
  });
  return { ask, clock, lists, entries: async (command, args) => (await ask(command, args)).entries };
}

describe("a search for a name", () => {
  const FOUND = [
    ["Nguyen", "Nguyễn Văn An"],
    ["  an   NGUYỄN ", "Nguyễn Văn An"],
    ["dang", "Đặng"],
    ["soren", "Søren"],
    ["muller", "Müller"],
    ["lukasz", "Łukasz"],
    ["strauss", "Strauß"],
    ["isik", "Işık"],
    ["ibrahim", "İbrahim"],
    ["o'brien", "O’Brien"],
    ["Li, Ming", "Ming Li"],
    ["ΚΩΣ", "Κώστας"],
    ["００４４", "0004411"],
    ["明", "李明"],
    ["李娜", "李 娜"],
    ["04a1b2c3", "04:A1:B2:C3"],
  ];
  for (const [search, name] of FOUND) {
    it(`finds ${name} by "${search}", composed or not`, () => {
      for (const typed of ["NFC", "NFD"])
        for (const stored of ["NFC", "NFD"])
          assert.ok(searchFor(search.normalize(typed))([name.normalize(stored)]));
    });
  }

  it("needs every word, and takes no character for a pattern", () => {
    const found = ["mai 44", "mai lan", "m.i", "null", "11mai"].filter((search) =>
      searchFor(search)(["0004411", "Mai", null]),
    );
    assert.deepEqual(found, ["mai 44"]);
  });

  it("leaves two ids that differ by an accent apart", async () => {
    const { ask, entries } = await start();
    for (const rider of ["rene", "rené"]) await ask("add-rider", { rider });
    assert.equal((await entries("riders", { search: "rene" })).length, 2);
    assert.equal((await entries("riders", { rider: "RENE" })).length, 1);
  });
});

describe("riders' names in listings", () => {
  it("finds a pack by its holder's name or whole card", async () => {
    const { entries } = await start();
    const found = async (query) =>
      (await entries("packs", query)).map(({ pack, riderName }) => [pack, riderName]);
    assert.deepEqual(await found({ search: "mai dang" }), [["A", "Đặng Mai"]]);
    assert.deepEqual(await found({ rider: "0a1" }), [["A", "Đặng Mai"]]);
    assert.deepEqual(await found({ rider: "0a" }), []);
  });

  it("follow a renaming, and go with a removed rider, whose swaps stay", async () => {
    const { ask, entries } = await start();
    const names = async () =>
      (await entries("swaps", { rider: "0a1" })).map((swap) => [swap.riderName, swap.previousRiderName]);
    assert.deepEqual(await names(), [["Đặng Mai", "Søren"]]);
    await ask("add-rider", { rider: "0a12", name: "Søren K" });
    await ask("remove-rider", { rider: "0a1" });
    assert.deepEqual(await names(), [[null, "Søren K"]]);
  });

  it("are not those of the next rider who gets the card", async () => {
    const { ask, clock, entries, lists } = await start();
    await ask("remove-rider", { rider: "0a1" });
    await clock.advance(1000);
    await ask("add-rider", { rider: "0a1", name: "Carol" });
    const [[swap], [pack]] = [await entries("swaps"), await entries("packs", { pack: "A" })];
    assert.deepEqual([swap.riderName, pack.riderName], [null, null]);
    lists.noteSwap(2, {
      ...swap,
      time: clock.wall(),
      previousRider: "0a1",
      previousTakenAt: pack.takenAt,
    });
    assert.equal((await entries("swaps"))[0].previousRiderName, null);
  });

  it("are added to the history entries of named riders only", async () => {
    const { lists } = await start();
    assert.deepEqual(await nameHistory(lists.riders, [{ rider: "0A12" }, { rider: "x" }, {}]), [
      { rider: "0A12", riderName: "Søren" },
      { rider: "x" },
      {},
    ]);
  });

  it("stay out of the CSV of packs and swaps", async () => {
    const { ask } = await start();
    for (const command of ["packs", "swaps"])
      assert.doesNotMatch((await ask(command, { format: "csv" })).csv, /Mai|Name/);
  });
});

describe("a pack's entry", () => {
  it("says whether the pack is accepted only while it is listed", async () => {
    const needs = async (config) =>
      (await (await start(config)).entries("packs")).map((entry) => entry.needsListing);
    assert.deepEqual(await needs({}), [false, false]);
    assert.deepEqual(await needs({ packPatterns: "A*" }), [false, true]);
  });

  it("is deleted with its block only by force", async () => {
    const { ask } = await start();
    await ask("block-pack", { pack: "slip" });
    await assert.rejects(ask("forget-pack", { pack: "slip" }), { reason: "PACK_BARRED" });
    assert.equal((await ask("forget-pack", { pack: "SLIP", force: true })).removed, true);
  });

  it("is not deleted with its quarantine, even by force", () => {
    const { s, board } = charging();
    board.battery.temperatures = [90];
    s.run(10);
    assert.throws(() => s.station.lists.packs.forget("p1", true), { reason: "PACK_BARRED" });
  });
});
