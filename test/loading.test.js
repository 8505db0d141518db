const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { MEMORY_SETTINGS, withMemorySettings } = require("../scripts/user-dir");
const manifest = require("../package.json");

const root = path.join(__dirname, "..");
const slices = Object.values(manifest["node-red"].nodes).map((file) => file.split("/")[2]);

/** The files that a fresh process has loaded after it has registered every slice and loaded `more`, but for `known`. */
function loadedWith(more, known = []) {
  const program = `
    for (const name of ${JSON.stringify(known)}) require(name);
    const before = new Set(Object.keys(require.cache));
    const nothing = () => undefined;
    const RED = {
      nodes: { registerType: nothing },
      httpAdmin: { get: nothing, post: nothing },
      httpNode: { use: nothing },
      auth: { needsPermission: nothing },
    };
    for (const slice of ${JSON.stringify(slices)}) require("./nodes/" + slice + "/node")(RED);
    for (const file of ${JSON.stringify(more)}) require(file);
    console.log(JSON.stringify(Object.keys(require.cache).filter((file) => !before.has(file))));`;
  const output = execFileSync(process.execPath, ["-r", "./test/support/compiled", "-e", program], {
    cwd: root,
  });
  return JSON.parse(output).map((file) => path.relative(root, file).replaceAll(path.sep, "/"));
}

const matching = (files, pattern) => files.filter((file) => pattern.test(file));
const SIMULATOR = /^(nodes|lib\/bss)\/.*\/(simulator|simulated[^/]*)(\.ts|\/.*)$/;

describe("loading the palette", () => {
  it("loads no driver, simulator or dependency while no flow uses a node", () => {
    const files = loadedWith([]);
    assert.equal(matching(files, /^nodes\/.*\/node\.ts$/).length, slices.length);
    assert.deepEqual(matching(files, /\/(start|driver|host)\.ts$|node_modules/), []);
    assert.deepEqual(matching(files, SIMULATOR), []);
  });

  it("loads no simulator, and no dependency but zod, until a node needs one", () => {
    // The panel needs its two small libraries for the first request.
    const files = loadedWith(
      slices.map((slice) => `./nodes/${slice}/start`),
      ["cookie", "raw-body"],
    );
    assert.ok(files.includes("nodes/bss-modbus/driver.ts"));
    assert.deepEqual(matching(files, /node_modules\/(?!zod\/)/), []);
    assert.deepEqual(matching(files, SIMULATOR), []);
  });
});

describe("the memory settings", () => {
  it("are the same in the Pi's service as in npm start", () => {
    const service = fs.readFileSync(path.join(root, "raspberry-pi/nodered.conf"), "utf8");
    const pairs = [...service.matchAll(/^Environment="(\w+)=(.*)"$/gm)].map((match) => match.slice(1));
    assert.deepEqual(Object.fromEntries(pairs), MEMORY_SETTINGS);
  });

  it("give way to the user's own", () => {
    const env = withMemorySettings({ NODE_OPTIONS: "--max-old-space-size=100", MALLOC_ARENA_MAX: "8" });
    assert.match(env.NODE_OPTIONS, /semi-space-size=4 --max-old-space-size=100$/);
    assert.equal(env.MALLOC_ARENA_MAX, "8");
  });
});
