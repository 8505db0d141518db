const assert = require("node:assert/strict");
const fc = require("fast-check");
const { decodeBattery, encodeImage, FRAMES, IMAGE_BYTES } = require("../../lib/bss/pack/codec");
const { packImage } = require("../support/pack");

const decode = (changes) => decodeBattery(packImage(changes));
const anyImage = fc.uint8Array({ minLength: IMAGE_BYTES, maxLength: IMAGE_BYTES }).map(Buffer.from);

describe("the pack's signals", () => {
  it("are 107, in 18 frames", () => {
    assert.deepEqual([Object.keys(decode().details).length, FRAMES.length], [107, 18]);
  });

  it("give the common battery, at the pack's own resolution", () => {
    const { details, ...battery } = decode();
    assert.deepEqual(battery, {
      id: "23105-42",
      voltage: 49.4,
      current: 5,
      soc: 60,
      soh: 98,
      cycles: 123,
      cells: [3.8, 3.8, 3.799, 3.8, 3.8, 3.8, 3.8, 3.8, 3.8, 3.8, 3.8, 3.8, 3.802],
      temperatures: [24, 27],
      limits: { chargeVoltage: 54.6, chargeCurrent: 20 },
      faults: [],
    });
    assert.equal(details.socFullChargeCapacityAh, 20);
  });

  for (const [what, expected] of Object.entries({
    "signed values": { controlSysMaxDsgCurrent: -40, statusTemperatureCB2: -5 },
    "32-bit counters": { AccumChargeCapacityAh: 100_000, AccumDischargeCapacityAh: 4_294_967_294 },
    "the highest cell, which straddles two registers": {
      statusVoltageCellMax: 3.802,
      statusVoltageCellMaxNo: 13,
    },
    "the swapped nibbles of the balancing frame": {
      statusCB01: "on",
      statusCB02: "off",
      statusCB12: "on",
      statusCB11: "off",
      statusCB13: "on",
    },
    "the version's scattered nibbles": {
      versionSoftwareMajor: 1,
      versionSoftwareMinor: 2,
      versionSoftwareSubminor: 3,
      versionBootloaderMajor: 4,
      versionBootloaderMinor: 5,
      versionBootloaderSubminor: 6,
      versionHardwareMajor: 7,
    },
    "enums as words": {
      chargingFullyChargedSts: "charging",
      controlModeCharger: "normal",
      statusCurrentDirection: "charging",
      wakeupSource: "bms-software",
      statusCFET: "on",
    },
  })) {
    it(`include ${what}`, () => {
      const { details } = decode();
      assert.deepEqual(
        Object.fromEntries(Object.keys(expected).map((name) => [name, details[name]])),
        expected,
      );
    });
  }

  it("make warnings of levels 1 and 2, and faults of 3 and up", () => {
    const { faults, details } = decode({ 0x306: "1203400000000700", 0x315: "00030030" });
    assert.deepEqual(
      faults.map(({ code, level }) => `${code} ${level}`),
      [
        "OVER_VOLTAGE_CELL warning",
        "OVER_VOLTAGE_PACK warning",
        "UNDER_VOLTAGE_PACK fault",
        "OVER_CURRENT_CHG fault",
        "IMB_CELL_SOC fault",
        "BMS_ASIC_COMM fault",
        "BMS_FUSE_BLOW fault",
      ],
    );
    assert.equal(details.demImbCellSOC, 7);
  });

  it("give each diagnostic its category, and make a defect of an over-current at the level failure", () => {
    const categories = (changes) => decode(changes).faults.map(({ category }) => category);
    assert.deepEqual(categories({ 0x306: "0000333333000000" }), [
      ...["protection", "protection", "hot-to-charge", "hot", "cold-to-charge", "cold"],
    ]);
    assert.deepEqual(categories({ 0x306: "0000044000003000", 0x315: "00000303" }), [
      ...["defect", "hot-to-charge", "defect", "defect", "hot"],
    ]);
  });

  it("make a fault of a level that a diagnostic of the BMS does not have", () => {
    assert.deepEqual(decode({ 0x315: "10000000" }).faults, [
      { code: "BMS_CFET", level: "fault", category: "defect" },
    ]);
  });

  it("make a fault of the emergency nibble", () => {
    assert.deepEqual(decode({ 0x303: "1211010000000001" }).faults, [{ code: "EMERGENCY", level: "fault" }]);
  });

  it("are given as the pack sends them, however implausible", () => {
    const battery = decode({ 0x30a: "321EFF62007B0030", 0x314: "0000", 0x32f: "0000000000000000" });
    assert.deepEqual([battery.soc, battery.cells[12], battery.id], [255, 0, null]);
  });

  it("are encoded into the same bytes", () => {
    assert.deepEqual(encodeImage(decode().details), packImage());
  });

  it("survive a fuzz of decoding and encoding, with no binary noise in any value", () => {
    fc.assert(
      fc.property(anyImage, (image) => {
        const { details } = decodeBattery(image);
        assert.ok(Object.values(details).every((value) => !/\.\d{5}/.test(value)));
        assert.deepEqual(decodeBattery(encodeImage(details)).details, details);
      }),
    );
  });
});

describe("frame 0x301", () => {
  // 54.6 V and 20 A, then the full flag and the mode as nibbles, 1 A to end at, and a trickle of 0.5 A.
  for (const [nibbles, limits] of [
    ["11", { chargeCurrent: 20 }],
    ["12", { chargeCurrent: 0.5, mode: "trickle" }],
    ["10", { chargeCurrent: 0, mode: "off" }],
    ["17", { chargeCurrent: 0, mode: "off" }],
    ["21", { chargeCurrent: 0, full: true }],
    ["20", { chargeCurrent: 0, mode: "off", full: true }],
  ]) {
    it(`with the flag and mode ${nibbles} gives the limits ${JSON.stringify(limits)}`, () => {
      assert.deepEqual(decode({ 0x301: `6AA403E8${nibbles}643200` }).limits, {
        chargeVoltage: 54.6,
        ...limits,
      });
    });
  }
});
