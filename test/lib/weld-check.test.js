const assert = require("node:assert/strict");
const { LIMIT_PRESETS } = require("../../lib/safety/guard");
const { WeldCheck } = require("../../lib/safety/weld-check");
const { fakeContext } = require("../support/context");

const OFF = true;
const ON = false;

/** Gives readings a second apart. The result has "!" for each reading after which the fault is active. */
async function faultsAfter(options, ...readings) {
  const context = fakeContext();
  const check = new WeldCheck(context, { limits: LIMIT_PRESETS.nmc, ...options });
  let marks = "";
  for (const reading of readings) {
    check.observe(...(Array.isArray(reading) ? reading : [reading, OFF]));
    marks += context.faults.has("CURRENT_WHILE_OFF") ? "!" : ".";
    await context.clock.advance(1000);
  }
  return marks;
}

describe("the drivers' weld check", () => {
  it("ignores a sensor's offset, a discharge and a commanded charge", async () => {
    assert.equal(await faultsAfter({}, 0.9, -5, [5, ON], 1), "...!");
    assert.equal(await faultsAfter({ limits: { ...LIMIT_PRESETS.nmc, weldCurrent: 3 } }, 2, 3), ".!");
  });

  it("waits for the time or the readings by which the device lags", async () => {
    assert.equal(await faultsAfter({ minMs: 3000 }, 5, 5, 5, 5), "...!");
    assert.equal(await faultsAfter({ minReadings: 2 }, 5, 5), ".!");
  });

  it("waits afresh after any reading that does not show the current", async () => {
    for (const gap of [0, null, [5, ON]]) {
      assert.equal(await faultsAfter({ minMs: 1000 }, 5, gap, 5, 5), "...!");
      assert.equal(await faultsAfter({ minReadings: 2 }, 5, gap, 5, 5), "...!");
    }
  });

  it("keeps the fault through silence and a new charge, until the current has stopped", async () => {
    assert.equal(await faultsAfter({}, 5, null, [5, ON], 0), "!!!.");
  });
});
