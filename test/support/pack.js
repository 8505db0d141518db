// One healthy pack, written out byte by byte from the DBC's positions and scales, not by our encoder.

/** 49.4 V, 5 A, 60 % charged, cells at 3.8 V, 24-27 °C, made on day 23105 as number 42. */
const HEALTHY_FRAMES = {
  0x300: "03E8F83004441130",
  0x301: "6AA403E811643200",
  0x303: "1210010000000001",
  0x304: "0100000000100100",
  0x306: "0000000000000000",
  0x309: "1100607C00FA00FA",
  0x30a: "321E3C62007B0030",
  0x30b: "000186A0FFFFFFFE",
  0x30e: "607C607B607A000C",
  0x310: "947094660394840D",
  0x311: "9470947094669470",
  0x312: "9470947094709470",
  0x313: "9470947094709470",
  0x314: "9484",
  0x315: "00000000",
  0x320: "1918011B03000000",
  0x322: "1AFB1E0000000000",
  0x32f: "234156705A41002A",
};

/** The 18 frames as cansend text, with some replaced (or, given null, left out), for pack 1 to 5. */
function frameLines(changes = {}, pack = 1) {
  return Object.entries({ ...HEALTHY_FRAMES, ...changes })
    .filter(([, data]) => data !== null)
    .map(([id, data]) => `${(Number(id) + 0x30 * (pack - 1)).toString(16)}#${data}`);
}

/** The same as a slot board's registers 0-71, two bytes each. */
function packImage(changes = {}) {
  const frames = Object.values({ ...HEALTHY_FRAMES, ...changes });
  return Buffer.from(frames.map((data) => data.padEnd(16, "0")).join(""), "hex");
}

module.exports = { frameLines, packImage };
