const assert = require("node:assert/strict");
const { Deafness } = require("../../../nodes/bss-modbus/deafness");
const { fakeClock } = require("../../support/clock");

describe("a trial for deaf boards", () => {
  it("makes a poll wait for its pause of 600 ms, but not a switch-off", async () => {
    const clock = fakeClock();
    const deafness = new Deafness(clock);
    deafness.answered(2, clock.now());
    for (const address of [1, 2]) deafness.timedOut(address, clock.now());
    assert.equal(deafness.startTrial(2), true);

    assert.equal(deafness.wait(3, true), undefined);
    let hasWaited = false;
    deafness.wait(2, false).then(() => (hasWaited = true));
    await clock.advance(599);
    assert.equal(hasWaited, false);
    await clock.advance(1);
    assert.equal(hasWaited, true);
  });
});
