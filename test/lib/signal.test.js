const assert = require("node:assert/strict");
const fc = require("fast-check");
const { SignalCodec } = require("../../lib/protocol/signal");
const { bytes } = require("../support/context");

const big = (startBit, length, rest) =>
  new SignalCodec({ startBit, length, byteOrder: "big-endian", ...rest });
const little = (startBit, length, rest) =>
  new SignalCodec({ startBit, length, byteOrder: "little-endian", ...rest });

function written(codec, value, before = "00".repeat(codec.byteLength)) {
  const block = bytes(before);
  codec.write(block, value);
  return block.toString("hex").toUpperCase();
}

/** The signal's bits one at a time, the highest first, by the numbering of the DBC format. */
function bitPositions({ startBit, length, byteOrder }) {
  const positions = [startBit];
  while (positions.length < length) {
    const last = positions.at(-1);
    positions.push(byteOrder === "little-endian" ? last + 1 : last % 8 === 0 ? last + 15 : last - 1);
  }
  return byteOrder === "little-endian" ? positions.reverse() : positions;
}
const bitAt = (block, position) => (block[position >> 3] >> (position % 8)) & 1;

const anyBlock = fc.uint8Array({ minLength: 17, maxLength: 17 });
const anyInteger = fc.record({
  startBit: fc.nat(63),
  length: fc.integer({ min: 1, max: 53 }),
  byteOrder: fc.constantFrom("big-endian", "little-endian"),
  type: fc.constantFrom("signed", "unsigned"),
});

describe("a signal", () => {
  for (const [what, codec, hex, value] of [
    ["a big-endian word", big(15, 16), "001234", 0x1234],
    ["a little-endian word", little(8, 16), "001234", 0x3412],
    ["12 big-endian bits from the middle of a byte", big(3, 12), "0ABC", 0xabc],
    ["12 little-endian bits from the middle of a byte", little(4, 12), "C0AB", 0xabc],
    ["one bit", little(10, 1), "0004", 1],
    ["a negative current", big(7, 16, { type: "signed", scale: 0.02 }), "FF06", -5],
    ["a current with an offset", big(7, 16, { scale: 0.1, offset: -3000 }), "7512", -3],
    ["a temperature in tenths of a kelvin", big(7, 16, { scale: 0.1, offset: -273.1 }), "0BA5", 25],
    ["a negative scale", little(0, 8, { scale: -0.5 }), "03", -1.5],
    ["a cell voltage without binary noise", big(7, 16, { scale: 0.0001 }), "9470", 3.8],
    ["a small negative number of 64 bits", little(0, 64, { type: "signed" }), "FEFFFFFFFFFFFFFF", -2],
    ["a little-endian float", little(0, 32, { type: "float" }), "000020C0", -2.5],
    ["a scaled big-endian double", big(7, 64, { type: "float", scale: 2, offset: 1 }), "3FF8000000000000", 4],
    ["a value name", little(0, 2, { valueNames: { 2: "trickle" } }), "02", "trickle"],
    ["a value without a name", little(0, 2, { valueNames: { 2: "trickle" }, scale: 10 }), "03", 30],
    ["a name that is a number", little(0, 8, { valueNames: { 1: 0.5, 2: 1 } }), "02", 1],
    ["a name that is false", little(0, 1, { valueNames: [false, true] }), "00", false],
  ]) {
    it(`reads and writes ${what}`, () => {
      assert.equal(codec.read(bytes(hex)), value);
      assert.equal(written(codec, value), hex);
    });
  }

  it("gives the number behind a name when asked for it", () => {
    assert.equal(little(0, 8, { valueNames: { 255: "none" }, offset: -40 }).readNumber(bytes("FF")), 215);
  });

  it("rounds to its step, and clamps to its range", () => {
    assert.equal(written(big(7, 8, { scale: 0.4 }), 1.1), "03");
    assert.deepEqual([written(big(7, 8), 300), written(big(7, 8), -1)], ["FF", "00"]);
    const signed = big(7, 8, { type: "signed" });
    assert.deepEqual([written(signed, 300), written(signed, -300)], ["7F", "80"]);
    assert.match(written(big(7, 64), 1e30), /^FFFFFFFFFFFF/);
  });

  it("reads any integer as its single bits give it", () => {
    fc.assert(
      fc.property(anyInteger, anyBlock, (signal, block) => {
        const bits = bitPositions(signal).map((position) => bitAt(block, position));
        const unsigned = BigInt(`0b${bits.join("")}`);
        const expected = signal.type === "signed" ? BigInt.asIntN(signal.length, unsigned) : unsigned;
        assert.equal(new SignalCodec(signal).read(block), Number(expected));
      }),
    );
  });

  it("writes its own bits and no others", () => {
    fc.assert(
      fc.property(anyInteger, anyBlock, anyBlock, (signal, source, before) => {
        const codec = new SignalCodec(signal);
        const after = Uint8Array.from(before);
        codec.write(after, codec.read(source));
        const own = bitPositions(signal);
        for (let position = 0; position < 8 * after.length; position++)
          assert.equal(bitAt(after, position), bitAt(own.includes(position) ? source : before, position));
      }),
    );
  });

  it("names what is wrong with a definition, a name or a block", () => {
    const refuses = (action, message) => assert.throws(action, { code: "BAD_DATA", message });
    refuses(() => big(-1, 8), /start bit/);
    refuses(() => big(7, 0), /1 to 64 bits, not 0/);
    refuses(() => big(7, 65), /1 to 64 bits, not 65/);
    refuses(() => big(7, 16, { type: "float" }), /32 or 64 bits, not 16/);
    refuses(() => big(7, 8, { scale: NaN }), /scale and offset/);
    refuses(() => written(big(7, 8), "on"), /no value called on/);
    refuses(() => written(big(7, 16), 1, "00"), /needs 2 bytes, and there are 1/);
  });
});
