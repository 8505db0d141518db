const assert = require("node:assert/strict");
const { Profile } = require("../../../nodes/cm1620/profile");
const { maxCurrent } = require("../../../nodes/cm1620/ranges");

const FULL = { chemistry: "lipo", cellVoltage: 4.15, cells: 13, capacity: 20, current: 10, balance: true };

describe("a CM1620 charge profile", () => {
  it("is the default of every setting", () => {
    assert.deepEqual(new Profile(FULL).task({}), FULL);
  });

  for (const asked of [
    { chemistry: "lihv" },
    { cellVoltage: 4.16 },
    { cells: 14 },
    { cells: "auto" },
    { capacity: 21 },
    { capacity: 0 },
    { current: 10.1 },
    { balance: false },
  ]) {
    it(`refuses a message that asks for ${JSON.stringify(asked)}`, () => {
      assert.throws(() => new Profile(FULL).task(asked), { code: "REFUSED", reason: "ABOVE_LIMIT" });
    });
  }

  it("lets a message ask for less", () => {
    const asked = { chemistry: "life", cells: 8, capacity: 5, current: 1 };
    assert.deepEqual(new Profile(FULL).task(asked), { ...asked, cellVoltage: 3.65, balance: true });
  });

  it("takes the chemistry's usual voltage as the ceiling when none is set", () => {
    assert.throws(() => new Profile({ chemistry: "lipo" }).task({ cellVoltage: 4.25, current: 1 }), {
      reason: "ABOVE_LIMIT",
    });
  });

  it("guesses neither chemistry nor current when it is empty", () => {
    const profile = new Profile({});
    assert.equal(profile.summary, null);
    assert.throws(() => profile.task({ current: 5 }), {
      code: "BAD_COMMAND",
      message: /chemistry is missing/,
    });
    assert.throws(() => profile.task({ chemistry: "life" }), { message: /current is missing/ });
    assert.deepEqual(profile.task(FULL), FULL);
  });

  it("refuses what the charger would reject", () => {
    for (const [asked, message] of [
      [{ chemistry: "lipo", cellVoltage: 4.1 }, /4.11 to 4.3 for lipo/],
      [{ chemistry: "life", cellVoltage: 4.2 }, /3.56 to 3.75 for life/],
      [{ chemistry: "ulihv", cells: 15 }, /at most 14/],
      [{ chemistry: "lipo", cells: "auto", balance: false }, /cells must be a number/],
    ]) {
      assert.throws(() => new Profile({}).task({ ...asked, current: 1 }), { code: "BAD_COMMAND", message });
      assert.throws(() => new Profile(asked), { code: "BAD_CONFIG", message });
    }
  });

  it("knows the firmware's ceiling for each length of chain", () => {
    assert.deepEqual([1, 2, 3, 8].map(maxCurrent), [20, 33, 50, 135]);
  });
});
