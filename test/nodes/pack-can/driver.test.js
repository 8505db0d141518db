const assert = require("node:assert/strict");
const { parseFrame } = require("../../../lib/transport/can/frame");
const { PackListener } = require("../../../nodes/pack-can/driver");
const { fakeContext } = require("../../support/context");
const { frameLines } = require("../../support/pack");

function setUp() {
  const context = fakeContext();
  const listener = new PackListener(context, null);
  const hear = (...lines) => lines.flat().forEach((line) => listener.receive(parseFrame(line)));
  const keepHearing = async (seconds, lines) => {
    for (let second = 0; second < seconds; second++) {
      await context.clock.advance(1000);
      hear(lines);
    }
  };
  return { context, clock: context.clock, hear, keepHearing };
}

describe("listening to CAN packs", () => {
  it("gives the first reading with the last of the 18 frames, and not before", async () => {
    const { context, clock, hear } = setUp();
    hear(frameLines({ 0x30b: null }));
    await clock.advance(2000);
    assert.deepEqual(context.readings, []);
    hear("30B#0000000000000000");
    assert.equal(context.latest().battery.soc, 60);
  });

  it("passes a fault on at once, and a changed value within a quarter of a second", async () => {
    const { context, clock, hear } = setUp();
    hear(frameLines(), "315#00000300");
    assert.deepEqual(context.latest().battery.faults, [
      { code: "BMS_SHORT_CURRENT", level: "fault", category: "defect" },
    ]);
    hear("309#1100607C00FAFF06");
    await clock.advance(250);
    assert.equal(context.latest().battery.current, -5);
  });

  it("keeps five packs on one bus apart", () => {
    const { context, hear } = setUp();
    for (const pack of [1, 2, 3, 4, 5]) hear(frameLines({ 0x30a: `321E0${pack}62007B0030` }, pack));
    assert.deepEqual(
      context.readings.map(({ slot, battery }) => [slot, battery.soc]),
      [
        [1, 1],
        [2, 2],
        [3, 3],
        [4, 4],
        [5, 5],
      ],
    );
  });

  it("reports a pack lost after five silent seconds, and wants all 18 frames again", async () => {
    const { context, clock, hear } = setUp();
    hear(frameLines());
    await clock.advance(4900);
    assert.equal(context.latest().online, true);
    await clock.advance(100);
    assert.deepEqual([context.latest().online, context.latest().battery], [false, undefined]);
    assert.deepEqual([...context.faults], ["PACK_LOST/1"]);

    hear(frameLines({ 0x30b: null }));
    assert.equal(context.latest().online, false);
    hear(frameLines());
    assert.equal(context.latest().online, true);
    assert.equal(context.faults.size, 0);
  });

  it("takes a pack offline when one frame type stops, and names that frame", async () => {
    const { context, hear, keepHearing } = setUp();
    hear(frameLines());
    await keepHearing(6, frameLines({ 0x320: null }));
    assert.equal(context.latest().online, false);
    await keepHearing(5, frameLines({ 0x320: null }));
    assert.match(context.events.find(({ code }) => code === "PACK_STALE").text, /not 0x320$/);
  });

  it("stays online through one missed 3 s frame", async () => {
    const { context, hear, keepHearing } = setUp();
    hear(frameLines());
    await keepHearing(6, frameLines({ 0x30b: null }));
    assert.ok(context.readings.every(({ online }) => online));
  });

  it("repeats an unchanged reading before it runs out", async () => {
    const { context, hear, keepHearing } = setUp();
    hear(frameLines());
    await keepHearing(20, frameLines());
    const gaps = context.readings.slice(1).map(({ time }, index) => time - context.readings[index].time);
    assert.ok(gaps.length >= 4 && gaps.length < 20 && Math.max(...gaps) < context.latest().validMs);
  });

  it("never shows the old pack's values under a new pack's id", async () => {
    const { context, clock, hear } = setUp();
    hear(frameLines());
    await clock.advance(2000);
    hear("32F#234156705A41002B");
    assert.equal(context.latest().online, false);
    hear(frameLines({ 0x32f: "234156705A41002B", 0x30a: "321E1462007B0030" }));
    assert.deepEqual([context.latest().battery.id, context.latest().battery.soc], ["23105-43", 20]);
  });

  for (const [what, line] of [
    ["an extended frame", "00000306#3000000000000000"],
    ["a remote frame", "306#R"],
    ["an error frame", "20000306#3000000000000000"],
    ["a CAN FD frame", "306##03000000000000000"],
    ["a frame shorter than its signals", "306#300000"],
  ]) {
    it(`does not take ${what} with a pack's id for pack data`, async () => {
      const { context, clock, hear } = setUp();
      hear(frameLines(), line);
      await clock.advance(500);
      assert.deepEqual(context.latest().battery.faults, []);
    });
  }

  it("reports a storm of error frames once, with hints, and its end", async () => {
    const { context, clock, hear } = setUp();
    hear(Array(1000).fill("20000040#0000000000000000"));
    assert.match(context.events[0].text, /bus-off.*bit rate.*crystal.*termination.*restart-ms/);
    await clock.advance(10_000);
    assert.deepEqual(context.codes(), ["CAN_ERRORS", "RECOVERED"]);
  });

  it("bounds its readings when a fault flickers on a saturated bus, and ends on the last state", async () => {
    const { context, clock, hear } = setUp();
    hear(frameLines());
    for (let ms = 0; ms < 1000; ms += 10) {
      hear(Array(40).fill(["306#0000000000000000", "306#3000000000000000"]).flat());
      await clock.advance(10);
    }
    assert.ok(context.readings.length <= 21);
    assert.equal(context.latest().battery.faults.length, 1);
  });
});
