const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { StopLatch } = require("../../lib/safety/stop-latch");
const { atomicFile } = require("../../lib/storage/atomic-file");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");

function setUp(content) {
  const file = path.join(temporaryFolder(), "latch.json");
  if (content !== undefined) fs.writeFileSync(file, content);
  return () => new StopLatch(atomicFile(file));
}

describe("the stop latch", () => {
  it("holds at once, and after a restart until it is released", async () => {
    const start = setUp();
    const latch = start();
    assert.equal(latch.isStopped(), false);
    const stored = latch.stop();
    assert.equal(latch.isStopped(), true);
    await stored;
    assert.equal(start().isStopped(7), true);
    await latch.release();
    assert.equal(start().isStopped(7), false);
  });

  it("stops and releases single slots", async () => {
    const start = setUp();
    const stopped = () => [1, 2, 3].filter((slot) => start().isStopped(slot));
    await start().stop(2);
    assert.deepEqual(stopped(), [2]);
    await start().stop();
    await start().release(1);
    assert.deepEqual(stopped(), [2, 3]);
  });

  it("flushes the new file before it replaces the old, and the folder after", async () => {
    const file = path.join(temporaryFolder(), "latch.json");
    const handle = await fs.promises.open(__filename);
    const prototype = Object.getPrototypeOf(handle);
    await handle.close();
    const { sync } = prototype;
    const replacedAtFlush = [];
    prototype.sync = async () => void replacedAtFlush.push(fs.existsSync(file));
    afterTest(() => (prototype.sync = sync));
    await new StopLatch(atomicFile(file)).stop();
    assert.deepEqual(replacedAtFlush, process.platform === "win32" ? [false] : [false, true]);
  });

  it("opens a file of format 1", () => {
    const latch = setUp('{"version":1,"stopped":true,"except":[4]}')();
    assert.deepEqual([latch.damage, latch.isStopped(3), latch.isStopped(4)], [null, true, false]);
  });

  for (const content of ["", '{"version":1,"stop', '{"version":2,"stopped":false,"except":[]}', "null"]) {
    it(`starts stopped on the damaged file ${JSON.stringify(content)}, and can be released`, async () => {
      const start = setUp(content);
      assert.deepEqual([start().isStopped(), typeof start().damage], [true, "string"]);
      await start().release();
      assert.equal(start().isStopped(), false);
    });
  }

  it("lets a stop overtake a release that is being stored", async () => {
    const start = setUp();
    const latch = start();
    await latch.stop();
    const release = latch.release();
    await new Promise(setImmediate);
    await Promise.all([latch.stop(), assert.rejects(release, { code: "CANCELLED" })]);
    assert.deepEqual([latch.isStopped(), start().isStopped()], [true, true]);
  });

  it("stays stopped when a release cannot be stored", async () => {
    const read = () => '{"version":1,"stopped":true,"except":[]}';
    const latch = new StopLatch({ read, write: () => Promise.reject(new Error("EROFS")) });
    await assert.rejects(latch.release(), { code: "STORE_FAILED" });
    assert.equal(latch.isStopped(), true);
  });
});
