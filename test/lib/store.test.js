const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { systemClock } = require("../../lib/core/clock");
const { openStore } = require("../../lib/storage/store");
const { checkStore } = require("../../lib/storage/leveldb-check");
const { temporaryFolder } = require("../support/files");

const open = (folder, version = 1) => openStore(folder, version, systemClock);
const fileOf = (folder, pattern) =>
  path.join(
    folder,
    fs.readdirSync(folder).findLast((name) => pattern.test(name)),
  );
const contents = (folder) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name))]);
const edit = (file, change) => fs.writeFileSync(file, change(fs.readFileSync(file)));
const flip =
  (at, bit = 0) =>
  (data) =>
    data.map((byte, index) => (index === at % data.length ? byte ^ (1 << bit) : byte));

async function write(folder, prefix, count, size = 100) {
  const store = await open(folder);
  for (let n = 0; n < count; n++) await store.put(`${prefix}/${n}`, `${n}`.padEnd(size, prefix));
  await store.close();
}

/** Opening a store turns its log into a table, so this one has both. */
async function filledStore(old = 300) {
  const folder = temporaryFolder();
  await write(folder, "old", old);
  await write(folder, "new", 5);
  return folder;
}

async function countKeys(folder) {
  const store = await open(folder);
  return store
    .keys()
    .all()
    .then(({ length }) => length)
    .finally(() => store.close());
}

describe("a store", () => {
  it("opens again after writes that span log blocks and fill several compacted tables", async () => {
    const folder = temporaryFolder();
    for (let round = 0; round < 8; round++)
      await write(folder, `round${round % 6}`, 300, round ? 3000 : 40_000);
    assert.equal(await countKeys(folder), 1801);
  });

  const DAMAGE = {
    "a flipped bit in its log": [/\.log$/, (file) => edit(file, flip(200))],
    "a log of zeros": [/\.log$/, (file) => edit(file, (data) => data.fill(0))],
    "a missing log": [/\.log$/, fs.rmSync],
    "a flipped bit in a table": [/\.ldb$/, (file) => edit(file, flip(500))],
    "a table cut short": [/\.ldb$/, (file) => fs.truncateSync(file, 900)],
    "a missing table": [/\.ldb$/, fs.rmSync],
    "a flipped bit in its manifest": [/^MANIFEST/, (file) => edit(file, flip(30))],
    "an empty CURRENT": [/^CURRENT/, (file) => fs.truncateSync(file)],
    "a missing CURRENT": [/^CURRENT/, fs.rmSync],
  };
  for (const [what, [pattern, damage]] of Object.entries(DAMAGE)) {
    it(`refuses to open with ${what}, names the file and changes nothing`, async () => {
      const folder = await filledStore();
      const file = fileOf(folder, pattern);
      damage(file);
      const before = contents(folder);
      await assert.rejects(open(folder), {
        code: "STORE_FAILED",
        message: new RegExp(`damaged: ${path.basename(file)}`),
      });
      assert.deepEqual(contents(folder), before);
    });
  }

  it("fuzz: notices any flipped bit in its log, and in the blocks of a table", async function () {
    this.timeout(0);
    const folder = await filledStore(2000);
    const files = [fileOf(folder, /\.log$/), fileOf(folder, /\.ldb$/)];
    const flips = [fc.constantFrom(...files), fc.nat(), fc.nat(7)];
    await fc.assert(
      fc.asyncProperty(...flips, async (file, place, bit) => {
        const footer = file.endsWith(".ldb") ? 48 : 0;
        const change = flip(place % (fs.statSync(file).size - footer), bit);
        edit(file, change);
        await assert.rejects(checkStore(folder), /damaged/).finally(() => edit(file, change));
      }),
    );
  });

  it("takes a last write that was cut short at any byte for a power cut, not for damage", async () => {
    const folder = await filledStore();
    const log = fileOf(folder, /\.log$/);
    const { size } = fs.statSync(log);
    for (let cut = 1; cut <= 120; cut++) {
      fs.truncateSync(log, size - cut);
      await checkStore(folder);
    }
    assert.equal(await countKeys(folder), 305);
  });

  it("passes over zeros after the last write, and a table that a crash left unfinished", async () => {
    const folder = await filledStore();
    fs.appendFileSync(fileOf(folder, /\.log$/), Buffer.alloc(300));
    fs.writeFileSync(path.join(folder, "000099.ldb"), "half a table");
    assert.equal(await countKeys(folder), 306);
  });

  it("refuses a store of a later release", async () => {
    const folder = temporaryFolder();
    await (await open(folder, 2)).close();
    await assert.rejects(open(folder), { code: "STORE_FAILED", message: /later release/ });
  });

  it("waits for the node before it to let go", async () => {
    const folder = temporaryFolder();
    const first = await open(folder);
    await first.put("key", 1);
    const opening = open(folder);
    setTimeout(() => first.close(), 150);
    const second = await opening;
    assert.equal(await second.get("key"), 1);
    await second.close();
  });
});
