// A short share of each long run. They fake time for a whole process, so each gets one of its own.
const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const path = require("node:path");
const manifest = require("../../package.json");

function run(script, ...options) {
  const args = ["--expose-gc", path.join(__dirname, "../long-runs", script), "--built", ...options];
  return new Promise((resolve, reject) => {
    execFile(process.execPath, args, (error, stdout) =>
      stdout ? resolve(JSON.parse(stdout)) : reject(error),
    );
  });
}

describe("the whole example", function () {
  this.timeout(600_000);

  for (const name of ["flows", "off-the-shelf"])
    it(`${name} keeps the safety rules through random faults, and then recovers and swaps`, async () => {
      const { findings, examples } = await run("soak.js", "--hours", "0.1", "--examples", name);
      const { faults, recoveries, unattendedRecoveries } = examples[name];
      assert.deepEqual(findings, []);
      assert.ok(faults.switchedOn > 10 && recoveries > 0 && unattendedRecoveries > 0);
    });

  it("leaves nothing behind after full and partial deploys under traffic", async () => {
    const { findings, deploys } = await run("redeploy.js", "--deploys", "3");
    assert.deepEqual([findings, deploys], [[], 3]);
  });

  it("ends each near-valid or wild message to any node once, and never as INTERNAL", async () => {
    const { findings, types } = await run("fuzz.js", "--cases", "1000");
    assert.deepEqual(findings, []);
    assert.ok(types.length >= Object.keys(manifest["node-red"].nodes).length);
  });
});
