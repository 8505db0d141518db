const assert = require("node:assert/strict");
const fc = require("fast-check");
const { looksLikeFrame, parseFrame } = require("../../lib/transport/can/frame");
const { bytes } = require("../support/context");

const DATA = bytes("1100607C00FA00FA");

describe("reading a CAN frame", () => {
  for (const payload of [
    "309#1100607C00FA00FA",
    "\uFEFF 309#1100607c00fa00fa\r\n",
    "0x309 # 11 00 60 7C 00 FA 00 FA",
    "309#11.00.60.7C.00.FA.00.FA",
    "(1700000000.123456) can0 309#1100607C00FA00FA",
    "(1700000000.123456) can0 309#1100607C00FA00FA R",
    "  can0  309   [8]  11 00 60 7C 00 FA 00 FA",
    " (2026-01-01 10:00:00.123456)  can0  309   [8]  11 00 60 7C 00 FA 00 FA   '..`|....'",
    "  can0  RX - -  309   [8]  11 00 60 7C 00 FA 00 FA",
    Buffer.from("309#1100607C00FA00FA\n"),
    { id: 0x309, data: DATA },
    { canid: 777, dlc: 8, data: [...DATA] },
    { id: "0x309", data: "1100607C00FA00FA" },
    JSON.parse(JSON.stringify({ id: 777, data: DATA })),
  ]) {
    it(`takes ${JSON.stringify(payload).slice(0, 70)}`, () => {
      assert.ok(looksLikeFrame(payload));
      const { id, data, extended, remote } = parseFrame(payload);
      assert.deepEqual([id, data, extended, remote], [0x309, DATA, false, false]);
    });
  }

  for (const [payload, flag] of [
    ["00000309#11", "extended"],
    [{ id: 0x309, ext: true, data: [] }, "extended"],
    ["309#R", "remote"],
    ["can0  309   [8]  remote request", "remote"],
    ["can0  20000040   [8]  00 00 00 00 00 00 00 00   ERRORFRAME", "error"],
    [{ id: 0x40, err: true, data: [] }, "error"],
    ["309##1112233", "flexible"],
  ]) {
    it(`marks ${JSON.stringify(payload)} as ${flag}`, () => assert.equal(parseFrame(payload)[flag], true));
  }

  for (const [payload, message] of [
    ["309#112", /pairs of hex digits/],
    ["309#112233445566778899", /8 bytes at most/],
    ["can0 309 [8] 11 22", /announces 8 bytes and has 2/],
    [{ id: "309", data: [] }, /decimal or hex/],
    [{ id: -1, data: [] }, /not a CAN id/],
    [{ id: 1, data: [256] }, /0 to 255/],
    ["x#".repeat(1000), /limited to 512/],
  ]) {
    it(`refuses ${JSON.stringify(payload).slice(0, 40)} with its cause`, () => {
      assert.throws(() => parseFrame(payload), { code: "BAD_DATA", message });
    });
  }

  it("gives a sound frame or BAD_DATA for a fuzz of any input", () => {
    const nearly = fc.string({ unit: fc.constantFrom(..."0123456789abcdefRx#[]() .\t"), maxLength: 40 });
    const fields = fc.record(
      { id: fc.anything(), data: fc.anything(), dlc: fc.anything() },
      { requiredKeys: [] },
    );
    fc.assert(
      fc.property(fc.oneof(nearly, fields, fc.anything()), (payload) => {
        let frame;
        try {
          frame = parseFrame(payload);
        } catch (error) {
          return error.code === "BAD_DATA";
        }
        return Number.isInteger(frame.id) && frame.id >= 0 && frame.data.length <= 64;
      }),
    );
  });
});
