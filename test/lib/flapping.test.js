const assert = require("node:assert/strict");
const { DeviceEvents } = require("../../lib/device/device-events");
const { fakeClock } = require("../support/clock");

const MINUTE = 60_000;

function deviceEvents() {
  const clock = fakeClock();
  const [sent, logged] = [[], []];
  const events = new DeviceEvents({
    device: "bss",
    clock,
    emit: (e) => sent.push(e),
    log: (_, text) => logged.push(text),
  });
  const flap = async (count, onMs, offMs, slot) => {
    for (let turn = 0; turn < count; turn++) {
      events.startFault("LOOSE", "A wire is loose", slot);
      await clock.advance(onMs);
      events.endFault("LOOSE", "The wire holds", slot);
      await clock.advance(offMs);
    }
  };
  return { clock, events, sent, logged, flap, codes: () => sent.map(({ code }) => code) };
}

describe("a device's fault that comes and goes", () => {
  for (const restMs of [100, 2000, 45_000, 5 * MINUTE]) {
    it(`becomes one lasting fault, and ends when it stays away: rests of ${restMs} ms`, async () => {
      const { clock, sent, logged, flap, codes } = deviceEvents();
      await flap(100, 1000, restMs);
      assert.deepEqual(codes(), [...Array(4).fill(["LOOSE", "RECOVERED"]).flat(), "LOOSE"]);
      assert.deepEqual([sent.at(-1).flapping, logged.length], [true, 9]);
      await clock.advance(Math.min(10 * MINUTE, 3 * restMs + 11_000));
      assert.deepEqual([sent.length, sent.at(-1).cleared, clock.timerCount()], [10, "LOOSE", 0]);
    });
  }

  it("is reported each time when it comes only now and then", async () => {
    const { flap, sent } = deviceEvents();
    await flap(20, 1000, 11 * MINUTE);
    assert.equal(sent.filter(({ flapping }) => !flapping).length, 40);
  });

  it("does not hold back the same fault of another slot", async () => {
    const { flap, sent } = deviceEvents();
    await flap(20, 100, 100, 1);
    await flap(1, 100, 100, 2);
    assert.deepEqual(
      sent.filter(({ slot }) => slot === 2).map(({ code }) => code),
      ["LOOSE", "RECOVERED"],
    );
  });
});

describe("a device's event that keeps repeating", () => {
  it("passes 20 times and then once in five minutes, and accounts for every repeat", async () => {
    const { clock, events, sent } = deviceEvents();
    for (let count = 0; count < 1800; count++) {
      events.happened("UNEXPECTED_ON", "Charging was on", { slot: 1 });
      await clock.advance(2000);
    }
    await clock.advance(6 * MINUTE);
    assert.equal(sent.length, 20 + 12);
    assert.equal(
      sent.reduce((sum, { omitted = 0 }) => sum + 1 + omitted, 0),
      1800,
    );
  });

  it("is no repeat when its details differ", () => {
    const { events, sent } = deviceEvents();
    for (let id = 0; id < 200; id++) events.happened("REMOTE_COMMAND", "status came", { id });
    assert.equal(sent.length, 200);
  });
});
