// A flow that is replaced by a copy: the copy's nodes have new ids, and so no stores of their own.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { systemClock } = require("../../../lib/core/clock");
const { findSavedNode } = require("../../../lib/node-red/routing");
const { openStore } = require("../../../lib/storage/store");
const { STORE_VERSION } = require("../../../nodes/station/storage/station-store");
const { temporaryFolder } = require("../../support/files");
const { startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");

const station = (id, rest) => ({ id, type: "battery-station", stationId: "depot", ...rest });
const EMPTY = { stopReason: null, riders: [] };

/** Each of the first `nodes` gets a rider with the node's id, which shows later whose store a station has. */
async function start(nodes = [station("old")], options) {
  const flow = await startFlow(nodes, options);
  const ask = (id, command, args) => flow.command(id, { command, ...args });
  for (const { id } of nodes) await ask(id, "add-rider", { rider: id });
  const memoryOf = async (id) => ({
    stopReason: (await ask(id, "status")).stopReason,
    riders: (await ask(id, "riders")).entries.map(({ rider }) => rider),
  });
  return {
    flow,
    ask,
    memoryOf,
    folder: (id) => path.join(flow.userDir, "battery-station", `${id}.store`),
    entries: async (id, wanted) => (await ask(id, "history")).entries.filter(({ code }) => code === wanted),
    /** Gives the memory of the first node. */
    async deploy(changed, type) {
      await flow.redeploy(changed, type);
      for (const { id, d } of changed) if (!d) await ask(id, "history");
      return changed[0] && memoryOf(changed[0].id);
    },
  };
}

function assertAmbiguous({ stopReason, riders }, folders, ownRiders = []) {
  for (const folder of folders) assert.ok(stopReason?.includes(`${folder}.store`), String(stopReason));
  assert.match(stopReason, /send release/);
  assert.deepEqual(riders, ownRiders);
}

describe("a station without a store", () => {
  for (const type of ["full", "flows", "nodes"]) {
    it(`takes over from the node that a deploy of type ${type} removes, and gives the store back`, async () => {
      const it = await start();
      await it.ask("old", "emergency-stop", { reason: "smoke" });
      const memory = { stopReason: "smoke", riders: ["old"] };
      assert.deepEqual(await it.deploy([station("new", { stationId: "DEPOT" })], type), memory);
      await it.ask("new", "add-rider", { rider: "other" });
      assert.deepEqual(await it.deploy([station("old")], type), { ...memory, riders: ["old", "other"] });
      await it.deploy([station("old")]);
      const takeovers = await it.entries("old", "STORE_TAKEN_OVER");
      assert.deepEqual(
        takeovers.map(({ previousNode }) => previousNode),
        ["new", "old"],
      );
      assert.ok(it.flow.logs().some(({ msg }) => msg === `depot: ${takeovers[0].text}`));
    });
  }

  it("goes by the id that a store's station had last", async () => {
    const it = await start();
    await it.deploy([station("old", { stationId: "yard" })]);
    assert.deepEqual(await it.deploy([station("a"), station("b", { stationId: "yard" })]), EMPTY);
    assert.deepEqual(await it.memoryOf("b"), { stopReason: null, riders: ["old"] });
  });

  for (const type of ["full", "nodes"]) {
    it(`leaves the original its store in a deploy of type ${type}, and stops when the original is deleted`, async () => {
      const it = await start();
      assert.deepEqual(await it.deploy([station("new"), station("old")], type), EMPTY);
      assert.deepEqual(await it.memoryOf("old"), { stopReason: null, riders: ["old"] });
      assertAmbiguous(await it.deploy([station("new")], type), ["old", "new"]);
      await it.ask("new", "release");
      assert.deepEqual(await it.deploy([station("new")]), EMPTY);
    });
  }

  it("takes over beside another cabinet with the same id, which runs on", async () => {
    const it = await start([station("other"), station("old")]);
    const other = await it.deploy([station("other"), station("new")]);
    assert.deepEqual(other, { stopReason: null, riders: ["other"] });
    assert.deepEqual(await it.memoryOf("new"), { stopReason: null, riders: ["old"] });
  });

  it("leaves a disabled original its store, and starts stopped", async () => {
    const it = await start();
    assertAmbiguous(await it.deploy([station("new"), station("old", { d: true })]), ["old"]);
    assert.deepEqual((await it.deploy([station("old")])).riders, ["old"]);
  });

  it("starts stopped if another new station wants the same store", async () => {
    const it = await start();
    assertAmbiguous(await it.deploy([station("a"), station("b")]), ["old"]);
    assertAmbiguous(await it.memoryOf("b"), ["old"]);
  });

  it("stays stopped until release if two stores have its id, and its next copy is not stopped by them", async () => {
    const it = await start([station("a"), station("b")]);
    assertAmbiguous(await it.deploy([station("new")]), ["a", "b"]);
    assertAmbiguous(await it.deploy([station("new")]), ["a", "b"]);
    assert.doesNotMatch((await it.memoryOf("new")).stopReason, /Also/);
    await it.ask("new", "release");
    await it.ask("new", "add-rider", { rider: "new" });
    assert.deepEqual(await it.deploy([station("next")]), { stopReason: null, riders: ["new"] });
    assert.ok(fs.existsSync(it.folder("a")) && fs.existsSync(it.folder("b")));
  });

  it("has the store that is given its folder's name, as the stop's reason says", async () => {
    const it = await start([station("a"), station("b")]);
    await it.deploy([station("new")]);
    await it.deploy([]);
    for (const id of ["new", "b"]) fs.renameSync(it.folder(id), path.join(temporaryFolder(), id));
    fs.renameSync(it.folder("a"), it.folder("new"));
    assert.deepEqual(await it.deploy([station("new")]), { stopReason: null, riders: ["a"] });
  });

  it("does not move a store that is still open", async () => {
    const it = await start();
    await it.deploy([]);
    const held = await openStore(it.folder("old"), STORE_VERSION, systemClock);
    afterTest(() => held.close());
    assertAmbiguous(await it.deploy([station("new")]), ["old"]);
  });

  for (const [when, cut] of [
    ["before", (it) => fs.mkdirSync(it.folder("new"))],
    ["after", (it) => fs.renameSync(it.folder("old"), it.folder("new"))],
  ]) {
    it(`completes and records a takeover when the power was cut ${when} the folder was renamed`, async () => {
      const it = await start();
      await it.deploy([]);
      cut(it);
      assert.deepEqual(await it.deploy([station("new")]), { stopReason: null, riders: ["old"] });
      assert.equal((await it.entries("new", "STORE_TAKEN_OVER")).length, 1);
    });
  }

  for (const [release, owner] of [
    ["0.1.0", "station-node"],
    ["0.2.0", "ocpp-station"],
  ]) {
    const startBeside = (nodes) => {
      const userDir = temporaryFolder();
      const [from, to] = [path.join(__dirname, "../../fixtures", release), userDir];
      fs.cpSync(path.join(from, "battery-station"), path.join(to, "battery-station"), { recursive: true });
      return start(nodes, { userDir });
    };

    it(`starts stopped beside a store of release ${release}, until one station has been released`, async () => {
      const it = await startBeside([station("a"), station("b", { stationId: "yard" })]);
      assertAmbiguous(await it.memoryOf("b"), [owner], ["b"]);
      assertAmbiguous(await it.deploy([station("a")]), [owner], ["a"]);
      await it.ask("a", "release");
      assert.deepEqual(await it.deploy([station("c", { stationId: "north" })]), EMPTY);
    });

    it(`takes over a store of release ${release} once its own node has opened it`, async () => {
      const it = await startBeside([station(owner)]);
      assert.equal((await it.deploy([station("new")])).stopReason, "yearly inspection");
    });
  }
});

describe("a station with a store", () => {
  it("runs on when a copy beside it is deleted, unless that copy has also run without it", async () => {
    const it = await start();
    const [both, running] = [[station("old"), station("copy")], { stopReason: null, riders: ["old"] }];
    await it.deploy(both, "nodes");
    await it.deploy(both);
    for (const type of ["nodes", "full"]) assert.deepEqual(await it.deploy([station("old")], type), running);
    await it.deploy(both);
    await it.deploy([station("copy")], "nodes");
    assertAmbiguous(await it.deploy([station("old")]), ["copy"], ["old"]);
  });

  it("stops each time that another store with its id has been used since, and keeps its earlier reason", async () => {
    const it = await start([station("a"), station("b")]);
    for (const [own, other] of ["ab", "ba", "ab"]) {
      assertAmbiguous(await it.deploy([station(own)]), [other], [own]);
      await it.ask(own, "release");
    }
    await it.ask("a", "emergency-stop", { reason: "smoke" });
    await it.deploy([station("b")]);
    const { stopReason } = await it.deploy([station("a")]);
    assert.match(stopReason, /^smoke.*b\.store/);
    assert.equal((await it.deploy([station("a")])).stopReason, stopReason);
  });
});

describe("the owner of a store", () => {
  it("is found on a disabled tab, and in a subflow's instance", () => {
    const nodes = [
      { id: "on", type: "tab" },
      { id: "off", type: "tab", disabled: true },
      { id: "sub", type: "subflow" },
      { id: "st", type: "battery-station", z: "sub" },
      { id: "plain", type: "battery-station", z: "off" },
      { id: "one", type: "subflow:sub", z: "on" },
      { id: "two", type: "subflow:sub", z: "off" },
    ];
    const RED = { nodes: { eachNode: (visit) => nodes.forEach(visit) } };
    assert.deepEqual(
      ["plain", "one-st", "two-st", "three-st", "one-gone", "st"].map((id) => findSavedNode(RED, id)),
      ["disabled", "enabled", "disabled", "absent", "absent", "absent"],
    );
  });
});
