const assert = require("node:assert/strict");
const FakeTimers = require("@sinonjs/fake-timers");
const { runInSteps } = require("../../lib/core/steps");
const { afterTest } = require("../support/hooks");

describe("work in steps", () => {
  it("takes 4 ms of a turn of the event loop, however many jobs there are", async () => {
    const timers = FakeTimers.install({ toFake: ["performance"] });
    afterTest(() => timers.uninstall());
    function* job(result) {
      for (let step = 0; step < 20; step++) yield void timers.tick(1);
      return result;
    }
    let [isDone, longest] = [false, 0];
    const jobs = Promise.all([1, 2, 3].map((n) => runInSteps(job(n)))).finally(() => (isDone = true));
    while (!isDone) {
      const before = performance.now();
      await new Promise(setImmediate);
      longest = Math.max(longest, performance.now() - before);
    }
    assert.deepEqual([await jobs, longest], [[1, 2, 3], 4]);
  });

  it("ends when it is aborted", async () => {
    const closing = new AbortController();
    function* endless() {
      for (;;) yield closing.abort(new Error("closed"));
    }
    await assert.rejects(runInSteps(endless(), closing.signal), /closed/);
  });
});
