const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { mock } = require("node:test");
const { makeFolder } = require("../../lib/storage/make-folder");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");

describe("making a folder", () => {
  it("makes its parents, also for two callers at once", async () => {
    const folder = path.join(temporaryFolder(), "a", "b", "c");
    await Promise.all([makeFolder(folder), makeFolder(folder)]);
    assert.deepEqual(fs.readdirSync(folder), []);
  });

  it("names a read-only disk, and not the parent that is missing because of it", async () => {
    const disk = temporaryFolder();
    // Linux's answers on a read-only mount. Node.js gives ENOENT for both if it is asked to be recursive.
    const mkdir = mock.method(fs.promises, "mkdir", async (folder, options) => {
      const code = path.dirname(folder) === disk && !options?.recursive ? "EROFS" : "ENOENT";
      throw Object.assign(new Error(code), { code });
    });
    afterTest(() => mkdir.mock.restore());
    await assert.rejects(makeFolder(path.join(disk, "a", "b")), { code: "EROFS" });
  });
});
