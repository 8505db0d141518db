// The expected frames are those of the makers' manuals.
const assert = require("node:assert/strict");
const { withCrc } = require("../../../lib/protocol/crc16");
const { profileOf, timedOn } = require("../../../nodes/modbus-io/protocol");
const { bytes } = require("../../support/context");

const profile = (board, model, firstCoil = 0) => profileOf({ board, model, firstCoil, firstInput: 0 });

describe("an I/O board's requests", () => {
  const [waveshare, eletechsup, lc] = [
    profile("waveshare"),
    profile("eletechsup"),
    profile("generic", "lc-technology"),
  ];

  for (const [what, request, expected] of [
    ["Waveshare: relay 1 on", waveshare.on(1), "01 05 00 00 FF 00 8C 3A"],
    ["Waveshare: relay 1 off", waveshare.off(1)[0], "01 05 00 00 00 00 CD CA"],
    ["Waveshare: relay 12 on", waveshare.on(12), "01 05 00 0B FF 00 FD F8"],
    ["Waveshare: relay 1 on for 0.7 s", timedOn(waveshare, 1, 700), "01 05 02 00 00 07 8D B0"],
    ["Waveshare: read 8 relays", waveshare.readRelays([1, 8])[0], "01 01 00 00 00 08 3D CC"],
    ["Waveshare: read 8 inputs", waveshare.readInputs([8])[0], "01 02 00 00 00 08 79 CC"],
    ["eletechsup: relay 1 on", eletechsup.on(1), "01 06 00 01 01 00 D9 9A"],
    ["eletechsup: relay 1 off", eletechsup.off(1)[1], "01 06 00 01 02 00 D9 6A"],
    ["eletechsup: relay 1 on for 10 s", timedOn(eletechsup, 1, 9500), "01 06 00 01 06 0A 5B AD"],
    ["eletechsup: read relay 1", eletechsup.readRelays([1])[0], "01 03 00 01 00 01 D5 CA"],
    ["LC Technology: read the relays", lc.readRelays([1])[0], "FF 01 00 00 00 08 28 12"],
    ["LC Technology: relay 1 on for 2 s", timedOn(lc, 1, 2000), "FF 10 00 03 00 02 04 00 04 00 14 C5 9F"],
  ])
    it(what, () =>
      assert.deepEqual(withCrc([bytes(expected)[0], request.code, ...request.data]), bytes(expected)),
    );

  it("find relays 1 and 7 in the manual's reply", () => {
    const [read] = waveshare.readRelays([1, 2, 7, 8]);
    assert.deepEqual(
      read.channels.filter((channel) => read.isOn(bytes("01 41"), channel)),
      [1, 7],
    );
  });
});
