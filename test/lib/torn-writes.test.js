// After a power cut, ext4 can leave a file at its new length with zeros from a sector's edge on.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { systemClock } = require("../../lib/core/clock");
const { openStore } = require("../../lib/storage/store");
const { checkStore } = require("../../lib/storage/leveldb-check");
const { Outbox } = require("../../lib/storage/outbox");
const { startDisk } = require("../nodes/uplink/parts");
const { temporaryFolder } = require("../support/files");

const SECTOR = 512;
const open = (folder) => openStore(folder, 1, systemClock);
const fileOf = (folder, pattern) =>
  path.join(
    folder,
    fs.readdirSync(folder).findLast((name) => pattern.test(name)),
  );
const logSize = (folder) => fs.statSync(fileOf(folder, /\.log$/)).size;

function copyWith(folder, pattern, change) {
  const copy = temporaryFolder();
  fs.cpSync(folder, copy, { recursive: true });
  const file = fileOf(copy, pattern);
  fs.writeFileSync(file, change(fs.readFileSync(file)));
  return copy;
}

/** Copies of the store for every sector edge within a write: zeroed from there, and ending there. */
function* tornCopies(folder, from, to) {
  for (let edge = Math.ceil(from / SECTOR) * SECTOR; edge < to; edge += SECTOR) {
    yield copyWith(folder, /\.log$/, (data) => data.fill(0, edge));
    yield copyWith(folder, /\.log$/, (data) => data.subarray(0, edge));
  }
}

/** A store with the record "stop", and then a last write of `size` bytes. */
async function storeWith(padding, size) {
  const folder = temporaryFolder();
  const store = await open(folder);
  await store.put("stop", "x".repeat(padding));
  const from = logSize(folder);
  await store.put("last", "y".repeat(size));
  await store.close();
  return { folder, from, to: logSize(folder) };
}

describe("a last write that a power cut left as zeros", () => {
  it("opens a store with all before it, at every edge of a write that spans two log blocks", async function () {
    this.timeout(0);
    const { folder, from, to } = await storeWith(28_000, 9000);
    let count = 0;
    for (const copy of tornCopies(folder, from, to)) {
      const store = await open(copy);
      assert.deepEqual(await store.keys().all(), ["stop", "version"]);
      await store.put("next", 1);
      await store.close();
      await checkStore(copy);
      count++;
    }
    assert.equal(count, 36);
  });

  it("passes the check wherever in the record or its header the edge falls", async function () {
    this.timeout(0);
    const offsets = new Set();
    for (let padding = 420; padding < 470; padding++) {
      const { folder, from } = await storeWith(padding, 700);
      if (from > SECTOR) continue;
      await checkStore(copyWith(folder, /\.log$/, (data) => data.fill(0, SECTOR)));
      offsets.add(SECTOR - from);
    }
    assert.ok([0, 1, 2, 3, 4, 5, 6, 7, 8, 20].every((offset) => offsets.has(offset)));
  });

  it("opens an outbox with every earlier event, and goes on with a higher seq", async function () {
    this.timeout(0);
    const start = (folder) => {
      const parts = startDisk({ folder });
      return { ...parts, outbox: new Outbox(parts.context, parts.disk, 1000, () => {}) };
    };
    const add = ({ outbox, disk }, numbers) => {
      for (const n of numbers) outbox.add(JSON.stringify({ n, text: "x".repeat(300) }));
      return disk.save();
    };
    const first = start(temporaryFolder());
    await add(first, [1, 2, 3]);
    const from = logSize(first.folder);
    await add(first, Array(20).fill(0));
    await first.disk.close();
    const copies = [...tornCopies(first.folder, from, logSize(first.folder))];
    assert.ok(copies.length >= 28);
    for (const copy of copies) {
      const again = start(copy);
      await add(again, [4]);
      const events = (await again.outbox.read(10)).map(({ json }) => JSON.parse(json));
      assert.deepEqual(
        events.map(({ n, seq }) => [n, seq - events[0].seq]),
        [1, 2, 3, 4].map((n) => [n, n - 1]),
      );
      await again.disk.close();
    }
  });

  it("opens a store whose manifest has such a last record", async () => {
    const { folder } = await storeWith(10, 10);
    const torn = (data) => {
      const header = Buffer.from([1, 2, 3, 4, 0, 4, 1]);
      return Buffer.concat([data, header, Buffer.alloc(1024, 7)]).fill(0, SECTOR);
    };
    const store = await open(copyWith(folder, /^MANIFEST/, torn));
    assert.deepEqual(await store.keys().all(), ["last", "stop", "version"]);
    await store.close();
  });

  for (const [what, change] of Object.entries({
    "zeros that start at no edge and reach none": (data) => data.fill(0, data.length - 20),
    "a zeroed sector with data after it": (data) => data.fill(0, 1024, 1536),
    "a flipped bit in the record before it": (data) => data.fill(0x41, 200, 201).fill(0, 1536),
  })) {
    it(`does not excuse ${what}`, async () => {
      const { folder } = await storeWith(600, 1500);
      await assert.rejects(open(copyWith(folder, /\.log$/, change)), {
        code: "STORE_FAILED",
        message: /damaged/,
      });
    });
  }
});
