const assert = require("node:assert/strict");
const { frameGapMs } = require("../../lib/protocol/modbus/rtu");
const { fakeContext, simulatedLine } = require("../support/context");

/** A line whose device answers each request of 8 bytes with 125, as a slot board answers a poll. */
function setUp(baudRate) {
  const context = fakeContext();
  const { clock } = context;
  const far = { heard: [], wakeUps: 0 };
  const { after } = clock;
  clock.after = (ms, action) => after(ms, () => (far.wakeUps++, action()));
  const simulate = (send) => ({
    receive: (request) => (far.heard.push(String(request).trim()), send(Buffer.alloc(125))),
    close() {},
  });
  const line = simulatedLine(context, { protocol: "test", baudRate, gapMs: frameGapMs, simulate });
  const match = (received) => ({ value: clock.now(), length: received.length });
  /** Gives the time at which the reply came. */
  const ask = (text, lane = "poll") =>
    line.run((turn) => turn.exchange({ request: Buffer.from(text.padEnd(8)), timeoutMs: 500, match }), {
      lane,
    });
  return { clock, far, ask };
}

describe("a simulated serial line", () => {
  // The frame gap, the request and the reply, each rounded up to whole milliseconds.
  for (const [baudRate, ms, wakeUps] of [
    [115200, 2 + 1 + 11, 1],
    [9600, 5 + 9 + 131, 3],
  ]) {
    it(`takes ${ms} ms and ${wakeUps} of its timers for a poll at ${baudRate} baud`, async () => {
      const { clock, far, ask } = setUp(baudRate);
      const first = await clock.settle(ask("poll"));
      far.wakeUps = 0;
      assert.deepEqual([(await clock.settle(ask("poll"))) - first, far.wakeUps], [ms, wakeUps]);
    });
  }

  it("lets no waiting poll get between the steps of a stop", async () => {
    const { clock, far, ask } = setUp(115200);
    const nested = async (depth) => (depth === 0 ? ask("write", "urgent") : await nested(depth - 1));
    await clock.settle(Promise.all([nested(20).then(() => ask("confirm", "urgent")), ask("poll")]));
    assert.deepEqual(far.heard, ["write", "confirm", "poll"]);
  });
});
