const assert = require("node:assert/strict");
const fc = require("fast-check");
const { crc16, withCrc } = require("../../../lib/protocol/crc16");
const { bytes } = require("../../support/context");
const { findReply } = require("../../../lib/protocol/modbus/rtu");

const READ = bytes("01 03 0048 0002 441D");
const REPLY = bytes("01 03 04 0001 0000 ABF3");
const WRITE = bytes("01 06 004B 0001 381C");

describe("finding a Modbus reply", () => {
  it("uses the CRC whose check value is 0x4B37", () => assert.equal(crc16(Buffer.from("123456789")), 0x4b37));

  it("finds a reply, an exception and a write's copy", () => {
    assert.deepEqual(findReply(REPLY, READ).frame, REPLY);
    assert.deepEqual(findReply(bytes("01 83 02 C0F1"), READ).frame, bytes("01 83 02 C0F1"));
    assert.deepEqual(findReply(WRITE, WRITE).frame, WRITE);
  });

  for (const [what, frame, request] of [
    ["another board's reply", "02 03 04 0001 0000", READ],
    ["a reply of another length", "01 03 02 0001", READ],
    ["another function's exception", "01 86 02", READ],
    ["the reply to another write", "01 06 004B 0000", WRITE],
  ]) {
    it(`passes over ${what}`, () => assert.equal(findReply(withCrc(bytes(frame)), request).frame, null));
  }

  it("finds a reply that starts inside a broken one", () => {
    assert.deepEqual(findReply(Buffer.concat([REPLY.subarray(0, 5), REPLY]), READ).frame, REPLY);
  });

  it("finds the reply behind a fuzz of garbage, and never before its last byte", () => {
    const garbage = fc.array(fc.oneof(fc.constantFrom(1, 3, 4), fc.integer({ min: 0, max: 0x82 })), {
      maxLength: 60,
    });
    fc.assert(
      fc.property(garbage, fc.nat(REPLY.length - 1), (junk, cut) => {
        const upTo = (end) =>
          findReply(Buffer.concat([Buffer.from(junk), REPLY.subarray(0, end)]), READ).frame;
        // Garbage has a valid CRC once in 65,536 tries, and is then a reply like any other.
        const isSound = (frame) => frame.length === REPLY.length && crc16(frame) === 0;
        const early = upTo(cut);
        return early ? isSound(early) && !early.equals(REPLY) : isSound(upTo(REPLY.length));
      }),
    );
  });
});
