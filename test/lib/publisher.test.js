const assert = require("node:assert/strict");
const { ReadingPublisher } = require("../../lib/device/publisher");
const { fakeContext } = require("../support/context");

function setUp() {
  const context = fakeContext();
  const publisher = new ReadingPublisher(context, { simulated: false, validMs: 3000 });
  return { context, clock: context.clock, publisher };
}

describe("publishing readings", () => {
  it("sends a change at once, and the same values again well before they run out", async () => {
    const { context, clock, publisher } = setUp();
    for (const present of [true, true, false, false, false, false, false, false]) {
      publisher.update({ present });
      await clock.advance(250);
    }
    assert.deepEqual(
      context.readings.map(({ time }) => time - clock.epoch),
      [0, 500, 1500],
    );
  });

  it("never repeats old values: without fresh ones it says offline, and keeps saying so", async () => {
    const { context, clock, publisher } = setUp();
    publisher.update({ present: true });
    await clock.advance(6000);
    assert.deepEqual(
      context.readings.map(({ online, present }) => [online, present]),
      [[true, true], ...Array(3).fill([false, undefined])],
    );
  });

  it("tells its driver once when the values have run out", async () => {
    const context = fakeContext();
    const times = [];
    const expired = () => times.push(context.clock.now());
    new ReadingPublisher(context, { simulated: false, validMs: 3000, expired }).update({ present: true });
    await context.clock.advance(10_000);
    assert.deepEqual(times, [3000]);
  });

  it("measures age on the monotonic clock, whatever the wall clock does", async () => {
    const { clock, publisher } = setUp();
    publisher.update({ present: true });
    clock.epoch += 86_400_000;
    assert.deepEqual(publisher.current, { present: true });
    clock.epoch -= 2 * 86_400_000;
    await clock.advance(3000);
    assert.equal(publisher.current, null);
  });
});
