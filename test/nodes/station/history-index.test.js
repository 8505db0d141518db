// A search through the index must give what a scan of all entries gives, and read few of them.
const assert = require("node:assert/strict");
const { setImmediate: nextTurn } = require("node:timers/promises");
const fc = require("fast-check");
const { MemoryLevel } = require("memory-level");
const { systemClock } = require("../../../lib/core/clock");
const { openStore } = require("../../../lib/storage/store");
const { StationStore, STORE_VERSION } = require("../../../nodes/station/storage/station-store");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");

const NOON = Date.UTC(2026, 2, 1, 12);
const ENTRIES = { gt: "history/", lt: "history0" };
const INDEX = { gt: "index/", lt: "index0" };
const keyOf = (prefix, number) => `${prefix}/${String(number).padStart(16, "0")}`;

/** A disk in memory that outlasts its stores. It counts the entries that are read, and keeps the keys of each write. */
function memoryDisk() {
  const disk = { entriesRead: 0, writes: [], fault: null };
  const decode = (text) => (disk.entriesRead++, JSON.parse(text));
  const level = new MemoryLevel({ valueEncoding: { format: "utf8", encode: JSON.stringify, decode } });
  const batch = async (operations) => {
    if (disk.fault === "full") throw new Error("No space left on device");
    await level.batch(operations);
    if (disk.fault === "sync") throw new Error("I/O error");
    disk.writes.push(operations.map(({ key }) => key));
  };
  const own = { batch, close: async () => {} };
  const open = async () => {
    await level.open();
    return new Proxy(level, { get: (_, name) => own[name] ?? level[name]?.bind?.(level) });
  };
  return Object.assign(disk, { level, open });
}

/** Starting again without a `close` is a power cut. */
async function start(disk, limit = 200_000) {
  const store = new StationStore(disk.open, limit);
  await store.load();
  return store;
}

async function add(store, count, entryOf = plainEntry) {
  for (let n = 0; n < count; n++) {
    store.append(entryOf(n));
    if (n % 1000 === 999) await store.flush();
  }
  await store.flush();
}

function plainEntry(n) {
  const [slot, pack, rider] = [1 + (n % 30), `Pack${n % 200}`, `Rider${n % 700}`];
  return { kind: n % 9 === 0 ? "charge" : "event", time: NOON + n * 1000, slot, pack, rider };
}

/** A disk in memory answers within the turn, so after one turn the builder has done all that it can. */
async function finishIndex(store) {
  do {
    await store.flush();
    await nextTurn();
  } while (store.hasUnsaved);
}

const indexedBlocks = async ({ level }) => (await level.keys(INDEX).all()).map((key) => Number(key.slice(6)));

function fullScan(newestFirst, { from = -Infinity, to = Infinity, cursor = Infinity, limit, ...wanted }) {
  const fold = (value) => (typeof value === "number" ? value : (value ?? "").normalize("NFC").toLowerCase());
  const filters = Object.entries(wanted);
  const found = newestFirst
    .filter(({ seq, time }) => seq < cursor && time >= from && time <= to)
    .filter((entry) => filters.every(([name, value]) => fold(entry[name]) === fold(value)));
  return { entries: found.slice(0, limit), cursor: found.length > limit ? found[limit - 1].seq : null };
}

const storedEntries = ({ level }) => level.values({ ...ENTRIES, reverse: true }).all();

/** Checks a search against a full scan, and gives how many entries it read beyond those that it found. */
async function needlessReads(store, disk, filters) {
  const query = { limit: 100, ...filters };
  const expected = fullScan(await storedEntries(disk), query);
  disk.entriesRead = 0;
  assert.deepEqual(await store.history(query), expected);
  return disk.entriesRead - expected.entries.length;
}

describe("the history's index", () => {
  it("fuzz: gives the pages of a full scan, through clock jumps, pruning, failed writes, power cuts and damage", async function () {
    this.timeout(0);
    const time = fc
      .tuple(
        fc.constantFrom(-5000, 0, NOON, 2 ** 31 * 1000, 2 ** 32 * 1000, 8e15),
        fc.integer({ min: -3000, max: 3000 }),
      )
      .map(([base, offset]) => base + offset);
    const filters = {
      kind: fc.constantFrom("event", "charge"),
      slot: fc.constantFrom(1, 2, 511, 513, 9999),
      pack: fc.constantFrom("a", "A", "b", "\u00e9", "E\u0301"),
      rider: fc.constantFrom("007", "7", "a"),
    };
    const entry = fc.record(
      { ...filters, time, pack: fc.option(filters.pack) },
      { requiredKeys: ["kind", "time"] },
    );
    const cursor = fc.oneof(fc.integer({ min: 1, max: 2000 }), fc.constantFrom(255, 256, 257, 512));
    const sometimes = (value) => fc.option(value, { freq: 2, nil: undefined });
    const query = fc
      .tuple(
        fc.record({ ...filters, from: time, to: time, cursor }, { requiredKeys: [] }),
        fc.subarray(["kind", "slot", "pack", "rider", "from", "to", "cursor"]),
        fc.constantFrom(1, 7, 256, 5000),
      )
      .map(([all, kept, limit]) => ({
        ...Object.fromEntries(Object.entries(all).filter(([name]) => kept.includes(name))),
        limit,
      }));
    const step = fc.record({
      entries: fc.array(entry, { minLength: 1, maxLength: 8 }),
      count: fc.oneof(fc.integer({ min: 0, max: 700 }), fc.constantFrom(1, 255, 256)),
      fault: sometimes(fc.constantFrom("full", "sync")),
      damage: sometimes(fc.record({ block: fc.nat(5), isLost: fc.boolean() })),
      newLimit: sometimes(fc.constantFrom(100, 256, 700, 20_000)),
      queries: fc.array(query, { minLength: 1, maxLength: 4 }),
    });

    const run = async (steps) => {
      const disk = memoryDisk();
      let store = await start(disk);
      let added = 0;
      for (const { entries, count, fault, damage, newLimit, queries } of steps) {
        for (let n = 0; n < count; n++) store.append({ ...entries[n % entries.length], number: ++added });
        disk.fault = fault;
        await store.flush().catch(({ code }) => assert.equal(code, "STORE_FAILED"));
        if (damage?.isLost) await disk.level.del(keyOf("index", damage.block));
        else if (damage) await disk.level.put(keyOf("index", damage.block), "x".repeat(2050));
        const compare = async () => {
          const stored = await storedEntries(disk);
          for (const each of queries) assert.deepEqual(await store.history(each), fullScan(stored, each));
          return stored;
        };
        await compare();
        disk.fault = null;
        await store.reopen();
        if (newLimit) store = await start(disk, newLimit);
        const stored = await compare();
        assert.ok(stored.length >= Math.min(added, 100));
        assert.ok(stored.every(({ seq, number }, age) => seq === number && seq === added - age));
      }
    };
    const numRuns = Number(process.env.FUZZ_RUNS ?? 25);
    await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 6 }), run), { numRuns });
  });

  for (const [clock, errorOf] of [
    ["a steady clock", () => 0],
    ["a clock that jumps to 1970 and into the next year all the time", (n) => [0, -NOON, 4e10][n % 3]],
  ]) {
    it(`lets a search read little more than it finds, with ${clock}`, async () => {
      const disk = memoryDisk();
      const entryOf = (n) => ({ ...plainEntry(n), time: NOON + n * 1000 + errorOf(n) });
      await add(await start(disk), 20 * 256 + 9, entryOf);
      const store = await start(disk);
      await nextTurn();
      for (const query of [
        { from: NOON + 5100_000, to: NOON + 5200_000 },
        { from: NOON + 300_000, to: NOON + 330_000 },
        { slot: 7 },
        { slot: 31 },
        { slot: 7 + 512 },
        { pack: "pack7" },
        { pack: "unknown" },
        { rider: "RIDER7" },
        { rider: "unknown" },
        { kind: "charge", cursor: 3000 },
        { slot: 7, pack: "Pack7" },
      ]) {
        assert.ok((await needlessReads(store, disk, query)) <= 120, JSON.stringify(query));
      }
    });
  }

  it("has a search read no single keys, which would make LevelDB rewrite its files", async () => {
    const disk = memoryDisk();
    const store = await start(disk);
    await add(store, 1000);
    disk.level.get = disk.level.getMany = () => assert.fail("a single key was read");
    assert.equal((await store.history({ pack: "Pack7", limit: 100 })).entries.length, 5);
  });

  it("is written once for 256 entries, in the write of the entry that fills the block", async () => {
    const disk = memoryDisk();
    const store = await start(disk);
    await add(store, 254);
    await add(store, 1);
    await add(store, 1);
    await finishIndex(store);
    assert.deepEqual(disk.writes.slice(1), [
      [keyOf("history", 255), keyOf("index", 0)],
      [keyOf("history", 256)],
    ]);
  });

  it("loses a block with the last of its entries", async () => {
    const disk = memoryDisk();
    const store = await start(disk, 600);
    await add(store, 600 + 510);
    assert.deepEqual(await indexedBlocks(disk), [1, 2, 3]);
    await add(store, 1);
    assert.deepEqual(await indexedBlocks(disk), [2, 3]);
  });

  it("keeps entries that are pruned during a search in that search", async () => {
    const disk = memoryDisk();
    const store = await start(disk, 1000);
    await add(store, 1000);
    const expected = fullScan(await storedEntries(disk), { limit: 5000 });
    const [page] = await Promise.all([store.history({ limit: 5000 }), add(store, 900)]);
    assert.deepEqual(page, expected);
  });

  it("is built after the start for a store without one, a part with each write, and goes on after a power cut", async () => {
    const disk = memoryDisk();
    await add(await start(disk), 40 * 256);
    await disk.level.clear(INDEX);
    disk.writes = [];
    let store = await start(disk);
    await nextTurn();
    await store.flush();
    await nextTurn();
    assert.deepEqual([(await indexedBlocks(disk)).length, store.hasUnsaved], [32, true]);
    assert.ok((await needlessReads(store, disk, { rider: "Rider7" })) > 2000);

    store = await start(disk);
    await finishIndex(store);
    assert.deepEqual(
      disk.writes.map(({ length }) => length),
      [32, 8],
    );
    assert.ok((await needlessReads(store, disk, { rider: "Rider7" })) < 20);
  });

  it("holds up neither the start nor a write while it is being built", async () => {
    const disk = memoryDisk();
    await add(await start(disk), 600);
    await disk.level.clear(INDEX);
    const iterator = disk.level.iterator.bind(disk.level);
    const stuck = { all: () => new Promise(() => {}) };
    disk.level.iterator = (range) => (range.gte?.startsWith("index/") ? stuck : iterator(range));
    const store = await start(disk);
    store.persist("stop", { reason: "test" });
    await store.flush();
    assert.deepEqual(disk.writes.at(-1), ["record/stop"]);
  });

  it("does not write a block whose entries were pruned while it was being built", async () => {
    const disk = memoryDisk();
    await add(await start(disk), 800);
    await disk.level.clear(INDEX);
    const store = await start(disk, 100);
    await nextTurn();
    await finishIndex(store);
    assert.deepEqual(await indexedBlocks(disk), [2]);
  });

  for (const [what, damage] of [
    ["has one wrong bit", (bytes) => bytes.map((byte, at) => (at === 61 ? byte ^ 4 : byte))],
    ["is cut short", (bytes) => bytes.subarray(0, 100)],
    ["is all zeros", (bytes) => Buffer.alloc(bytes.length)],
    ["belongs to other entries", (bytes, other) => other],
  ]) {
    it(`ignores a block that ${what}, and builds it again`, async () => {
      const disk = memoryDisk();
      const store = await start(disk);
      await add(store, 1024);
      await finishIndex(store);
      const asBytes = { valueEncoding: "buffer" };
      const [other, intact] = await disk.level.getMany([keyOf("index", 0), keyOf("index", 1)], asBytes);
      await disk.level.put(keyOf("index", 1), damage(intact, other), asBytes);
      assert.ok((await needlessReads(store, disk, { pack: "Pack62" })) > 250);
      await finishIndex(store);
      assert.deepEqual(await disk.level.get(keyOf("index", 1), asBytes), intact);
    });
  }

  it("fails no write over an entry that cannot be read, and indexes the other blocks", async () => {
    const disk = memoryDisk();
    await add(await start(disk), 600);
    await disk.level.clear(INDEX);
    for (const seq of [300, 550]) await disk.level.put(keyOf("history", seq), "{", { valueEncoding: "utf8" });
    const store = await start(disk);
    await add(store, 500);
    await nextTurn();
    await finishIndex(store);
    assert.deepEqual([await indexedBlocks(disk), store.failure], [[0, 3], null]);
    await assert.rejects(store.history({ pack: "unknown", limit: 1 }), { code: "STORE_FAILED" });
  });

  it("lets a LevelDB store of format 1 close in the middle of the build, with all its entries", async () => {
    const folder = temporaryFolder();
    const entries = Array.from({ length: 3000 }, (_, n) => ({ seq: n + 1, ...plainEntry(n) }));
    const old = await openStore(folder, 1, systemClock);
    await old.batch(entries.map((value) => ({ type: "put", key: keyOf("history", value.seq), value })));
    await old.close();
    const disk = { open: () => openStore(folder, STORE_VERSION, systemClock) };
    const first = await start(disk);
    while (!first.hasUnsaved) await nextTurn();
    await first.close();

    const store = await start(disk);
    afterTest(() => store.close());
    entries.reverse();
    for (const query of [{ limit: 5000 }, { limit: 100, pack: "Pack7" }])
      assert.deepEqual(await store.history(query), fullScan(entries, query));
  });
});
