// The commands for riders, packs and daily figures, in Node-RED's runtime and on a real store.
const assert = require("node:assert/strict");
const { ClassicLevel } = require("classic-level");
const { afterTest } = require("../../support/hooks");
const { bus, port, startStation, station } = require("./flows");

const nodesWith = (config) => [port("b-port"), bus("b"), station(["b"], config)];
const idsOf = ({ entries }) => entries.map(({ rider }) => rider);

describe("the station's list of riders", () => {
  it("keeps ids as text, and outlasts a redeploy", async () => {
    const it = await startStation([station([])]);
    const first = await it.ask("add-rider", { rider: " 00aB ", name: "<b>Mai</b>" });
    const again = await it.ask("add-rider", { rider: "00AB" });
    await it.ask("add-rider", { rider: 12 });
    await it.redeploy([station([])]);
    const { entries, total } = await it.ask("riders");
    assert.deepEqual([first.added, again.added, total], [true, false, 2]);
    assert.deepEqual(
      entries.map(({ rider, name }) => [rider, name]),
      [
        ["00aB", "<b>Mai</b>"],
        ["12", null],
      ],
    );
    assert.deepEqual(
      [
        (await it.ask("remove-rider", { rider: "00ab" })).removed,
        (await it.ask("remove-rider", { rider: "00ab" })).removed,
      ],
      [true, false],
    );
    assert.equal((await it.ask("riders")).total, 1);
  });

  it("refuses a number that JSON has rounded, and takes any text as an id", async () => {
    const it = await startStation([station([])]);
    await assert.rejects(it.ask("add-rider", { rider: 2 ** 60 }), { code: "BAD_COMMAND" });
    for (const rider of ["__proto__", "a/b", "~", "李"]) await it.ask("add-rider", { rider });
    assert.deepEqual(idsOf(await it.ask("riders")), ["__proto__", "a/b", "~", "李"]);
  });

  it("is imported, listed in pages, searched and exported", async () => {
    const it = await startStation([station([])]);
    const ids = Array.from({ length: 600 }, (_, n) => String(n).padStart(6, "0"));
    const csv = Buffer.from(`card;name\n${ids.map((id) => `${id};=Rider ${id}`).join("\n")}`);
    await it.ask("add-rider", { rider: "000005" });
    const { added, known } = await it.ask("import-riders", { csv });
    assert.deepEqual([added, known], [599, 1]);

    const listed = [];
    for (let cursor; cursor !== null;) {
      const page = await it.ask("riders", { limit: 200, cursor });
      listed.push(...idsOf(page));
      ({ cursor } = page);
    }
    assert.deepEqual(listed, ids);
    assert.deepEqual(idsOf(await it.ask("riders", { search: "RIDER 00059", limit: 2 })), [
      "000059",
      "000590",
    ]);
    assert.match(
      (await it.ask("riders", { rider: "000007", format: "csv" })).csv,
      /^rider,name,addedAt\r\n'000007,'=Rider 000007,2026-01-01T.*Z\r\n$/,
    );
  });

  it("takes nothing from a file with a bad line, or from one that does not fit", async () => {
    const it = await startStation([station([])]);
    await assert.rejects(it.ask("import-riders", { csv: "card\n01\n1E+11" }), {
      code: "BAD_DATA",
      message: /line 3/,
    });
    await it.flow.redeploy([]);
    const store = new ClassicLevel(`${it.flow.userDir}/battery-station/st.store`, { valueEncoding: "json" });
    await store.put("row/count/riders", { size: 199_999 });
    await store.close();
    await it.redeploy([station([])]);
    await assert.rejects(it.ask("import-riders", { csv: "card\n01\n02" }), { message: /room for 1 more/ });
    assert.deepEqual((await it.ask("riders")).entries, []);
  });

  it("admits nobody, and stops the station, while it cannot be read", async () => {
    const it = await startStation(nodesWith({ access: "list" }));
    await it.pass(5);
    ClassicLevel.prototype.getSync = () => assert.fail("I/O error");
    const mend = () => delete ClassicLevel.prototype.getSync;
    afterTest(mend);
    await assert.rejects(it.ask("swap", { requestId: "r", rider: "1" }), { code: "STORE_FAILED" });
    await it.pass(2);
    assert.deepEqual([it.state().stopped, it.alarms(), await it.switchedOn()], [true, ["STORE_FAILED"], 0]);
    mend();
    assert.equal((await it.ask("release")).stopped, false);
  });
});

describe("the station's packs and days", () => {
  it("show a swap, as JSON and as CSV, after a redeploy", async () => {
    const it = await startStation(nodesWith());
    await it.sim("insert", { slot: 4, soc: 99, serial: 7 });
    await it.pass(12);
    await it.ask("swap", { requestId: "r", mode: "take", rider: "0012" });
    await it.pass(3);
    await it.sim("remove", { slot: 4 });
    await it.pass(3);
    await it.ask("block-pack", { pack: "23105-7", reason: "=stolen" });
    await it.ask("import-packs", { csv: "pack\nspare" });
    await it.redeploy(nodesWith());

    assert.deepEqual(
      [(await it.ask("packs")).total, (await it.ask("packs", { search: "0012" })).entries.length],
      [5, 1],
    );
    const [header, row] = (await it.ask("packs", { pack: "23105-7", format: "csv" })).csv
      .split("\r\n")
      .map((line) => line.split(","));
    const cells = Object.fromEntries(header.map((name, index) => [name, row[index]]));
    assert.deepEqual(
      [cells.slot, cells.lastSlot, cells.rider, cells.soh, cells.blocked],
      ["", "4", "'0012", "97", "'=stolen"],
    );

    const [day] = (await it.ask("usage")).entries;
    assert.deepEqual([day.takes, day.swaps, day.simulated, day.wh > 0], [1, 0, true, true]);
    assert.match(
      (await it.ask("usage", { format: "csv" })).csv,
      /^date,swaps,takes,.*\r\n202\d-\d\d-\d\d,0,1,/,
    );
    assert.deepEqual(
      (await it.ask("history", { rider: "0012" })).entries.map(({ code }) => code).at(0),
      "SWAP_COMPLETED",
    );
  });
});

describe("where a message came from", () => {
  const browser = { _client: { socketId: "s", socketIp: "192.0.2.7" } };

  it("keeps a browser's readings and events out of the station", async () => {
    const it = await startStation([station([])]);
    for (const payload of [
      { type: "reading", device: "x", slot: 77, validMs: 9000, online: true, present: false },
      { type: "reading", device: "y", role: "emergency", validMs: 9000, online: true, active: true },
      { type: "event", code: "SWAP_COMPLETED" },
    ]) {
      await assert.rejects(it.flow.command("st", payload, browser), {
        code: "REFUSED",
        message: /from a browser/,
      });
    }
    const { slots, stopped } = await it.ask("status");
    assert.deepEqual([slots, stopped, (await it.ask("history")).entries], [[], false, []]);
  });

  it("is in the history for a command that changes something, with its failure", async () => {
    const it = await startStation([station([])]);
    await it.flow.command("st", "status", browser);
    await it.flow.command("st", { command: "set-budget", watts: 100 });
    await it.flow.command(
      "st",
      { command: "add-rider", Rider: "01" },
      { ...browser, commandOrigin: "staff" },
    );
    await assert.rejects(
      it.flow.command("st", { command: "disable", slot: 9 }, { commandOrigin: "our app" }),
    );
    const entries = (await it.ask("history")).entries.filter(({ origin }) => origin).reverse();
    assert.deepEqual(
      entries.map(({ code, commandName, origin, rider, slot }) => [code, commandName, origin, rider ?? slot]),
      [
        ["COMMAND", "add-rider", "the dashboard (192.0.2.7)", "01"],
        ["COMMAND", "disable", "our app", 9],
        ["COMMAND_FAILED", "disable", "our app", 9],
      ],
    );
  });
});
