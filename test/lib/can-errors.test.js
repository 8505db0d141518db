const assert = require("node:assert/strict");
const { BusErrorWatch } = require("../../lib/transport/can/bus-errors");
const { parseFrame } = require("../../lib/transport/can/frame");
const { fakeContext } = require("../support/context");

function textsFor(...lines) {
  const context = fakeContext();
  const watch = new BusErrorWatch(context);
  for (const line of lines) watch.notice(parseFrame(line));
  return context.events.map(({ text }) => text);
}

// The frames are laid out as linux/can/error.h says.
describe("a CAN error frame", () => {
  for (const [line, expected] of Object.entries({
    "20000004#0001000000000000": /\(receive overflow\)\. .*spimaxfrequency/,
    "20000004#0020000000000000": /\(error-passive while sending\)\. Check the bit rate/,
    "20000204#0008000000006003": /many errors while sending; error counters 96 sending and 3 receiving/,
    "20000088#0000040A00000000": /\(stuff error\)/,
    "20000008#0000000800000000": /\(CRC error\)/,
    "20000010#0000000004000000": /CAN H is not connected\)\. Check both CAN wires/,
    "20000010#0000000080000000": /CAN L is shorted to CAN H/,
    "20000064#0001000000000000": /\(bus-off, no acknowledgement, receive overflow\)\. Check the bit rate/,
    "20000004#": /\(controller problem\)/,
    "20000080#0000000000000000": /\(bus error\)/,
  })) {
    it(`${line} is named`, () => assert.match(textsFor(line)[0], expected));
  }

  it("of an overflow does not send anyone to the termination", () => {
    assert.doesNotMatch(textsFor("20000004#0001000000000000")[0], /termination|bit rate/);
  });

  it("of a restart, a return to error-active or a lost arbitration is no fault", () => {
    assert.deepEqual(textsFor("20000100#", "20000204#0040000000000000", "20000002#0500000000000000"), []);
  });

  it("gets one more event when it needs another remedy than the fault began with", () => {
    const [overflow, busOff] = ["20000004#0001000000000000", "20000040#"];
    assert.equal(textsFor(overflow, overflow, busOff, overflow, busOff).length, 2);
  });
});
