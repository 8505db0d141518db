const assert = require("node:assert/strict");
const FakeTimers = require("@sinonjs/fake-timers");
const { systemClock } = require("../../lib/core/clock");
const { afterTest } = require("../support/hooks");

describe("the system clock", () => {
  it("measures age apart from a wall clock that jumps", () => {
    const timers = FakeTimers.install({ now: 0, toFake: ["Date", "performance"] });
    afterTest(() => timers.uninstall());
    const start = systemClock.now();
    timers.setSystemTime(86_400_000);
    timers.tick(250);
    assert.deepEqual([systemClock.now() - start, systemClock.wall()], [250, 86_400_250]);
  });
});

describe("blocking for the end of a frame gap", () => {
  it("never ends early", () => {
    for (const ms of [0.02, 0.09, 0.3, 0.75]) {
      const end = systemClock.now() + ms;
      systemClock.blockUntil(end);
      assert.ok(systemClock.now() >= end);
    }
  });

  it("ends although the clock stands still", () => {
    const timers = FakeTimers.install({ toFake: ["performance"] });
    afterTest(() => timers.uninstall());
    systemClock.blockUntil(0.5);
    assert.equal(systemClock.now(), 0);
  });
});
