const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { inspect } = require("../../../nodes/dbc-pack/inspect");
const { holdCatalog } = require("../../../nodes/dbc-pack/shared-catalogs");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { largeFile, PLAIN } = require("./files");

function hold(text) {
  const holder = new AbortController();
  afterTest(() => holder.abort());
  const catalog = holdCatalog({ name: "pack.dbc", read: () => Buffer.from(text) }, { signal: holder.signal });
  return { catalog, release: () => holder.abort() };
}

function userDirWith(text) {
  const userDir = temporaryFolder();
  fs.writeFileSync(path.join(userDir, "pack.dbc"), text);
  return userDir;
}

describe("a DBC file that several nodes use", () => {
  it("is parsed once, anew when it has changed, and dropped with its last user", async () => {
    const text = `${PLAIN}// shared`;
    const [first, second, changed] = [text, text, text.replace("SOC", "SOH")].map(hold);
    const catalog = await first.catalog;
    assert.equal(await second.catalog, catalog);
    assert.notEqual(await changed.catalog, catalog);
    first.release();
    const third = hold(text);
    assert.equal(await third.catalog, catalog);
    for (const { release } of [second, third]) release();
    assert.notEqual(await hold(text).catalog, catalog);
  });

  it("is refused if the different files of all nodes are too large together", async () => {
    const holds = [1, 2, 3, 4].map((n) => hold(`${PLAIN}//${String(n).repeat(4_000_000)}`));
    await assert.rejects(holds[3].catalog, { code: "BAD_CONFIG", message: /together have more than 12 MB/ });
    await holds[2].catalog;
  });
});

describe("the dialog's check", () => {
  it("lists a part of 50,000 signals, and finds the rest by a filter", async () => {
    const userDir = userDirWith(largeFile());
    const mapping = { faults: Array.from({ length: 256 }, (_, n) => `Fault_${n}_0`) };
    const { problem, signals, total } = await inspect({ file: "pack.dbc", mapping }, userDir);
    assert.deepEqual([problem, signals.length, total], [undefined, 5000, 50_000]);
    const filtered = await inspect({ file: "pack.dbc", filter: "fault_4999_9" }, userDir);
    assert.deepEqual(filtered.signals, [{ name: "Fault_4999_9", unit: "" }]);
  });

  it("answers 64 requests at once, and refuses more", async () => {
    const userDir = userDirWith(PLAIN);
    const ends = await Promise.allSettled(
      Array.from({ length: 65 }, () => inspect({ file: "pack.dbc" }, userDir)),
    );
    assert.deepEqual(
      ends.flatMap(({ reason }) => reason?.code ?? []),
      ["QUEUE_FULL"],
    );
  });
});
