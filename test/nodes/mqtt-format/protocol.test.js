const assert = require("node:assert/strict");
const fc = require("fast-check");
const { toBattery, toFrames } = require("../../../nodes/mqtt-format/battery");
const { escapeLevel, readFields, readTopic, writeFields } = require("../../../nodes/mqtt-format/protocol");

const [STATUS, PACK, LOW, HIGH, CELLS_1, CELLS_2] = ["64", "65", "66", "67", "6B", "6C"].map(
  (id) => `0x18${id}55F4`,
);
const DEFAULTS = { cellUnit: "mV", invertCurrent: false };
const BLANK = {
  voltage: null,
  current: null,
  soc: null,
  cells: [],
  temperatures: [],
  faults: [],
  details: {},
};

function decode(messages, dialect) {
  const frames = Object.entries(messages).map(([name, payload]) => {
    const { prefix, topic } = readTopic(name);
    return [topic, readFields(prefix, topic, payload)];
  });
  return toBattery(new Map(frames), { ...DEFAULTS, ...dialect });
}

function encode(battery, dialect) {
  const frames = [...toFrames({ ...BLANK, ...battery }, { ...DEFAULTS, ...dialect })];
  return Object.fromEntries(frames.map(([topic, fields]) => [topic.id, writeFields(topic, fields)]));
}

describe("the semicolon format", () => {
  describe("decoding", () => {
    it("reads the document's example flags: CHG is a state, and the others are faults", () => {
      const { faults, details } = decode({ [STATUS]: ";;10101010;350" });
      assert.deepEqual(faults, [
        { code: "OVER_TEMPERATURE_HIGH", level: "fault", category: "hot" },
        { code: "OVER_CURRENT_HIGH", level: "fault", category: "protection" },
        { code: "OVER_VOLTAGE", level: "fault", category: "defect" },
      ]);
      assert.deepEqual([details.charging, details.discharging, details.power], [true, false, 350]);
      const others = decode({ [STATUS]: ";;01010101;12.5" });
      assert.deepEqual(
        others.faults.map(({ code }) => code),
        ["OVER_TEMPERATURE_LOW", "OVER_CURRENT_LOW", "UNDER_VOLTAGE"],
      );
      assert.deepEqual([others.details.discharging, others.details.power], [true, 12.5]);
    });

    it("takes the two cPack parts for a current, and keeps both", () => {
      const { voltage, current, soc, details } = decode({ [PACK]: "253;500;1499;80" });
      assert.deepEqual([voltage, current, soc, details.currentParts], [25.3, 99.95, 80, [500, 1499]]);
    });

    it("takes a negative word in both spellings, and can turn the current round", () => {
      assert.equal(decode({ [PACK]: "253;-5;65531;80" }).current, -0.5);
      assert.equal(decode({ [PACK]: "253;5;5;80" }, { invertCurrent: true }).current, -0.5);
    });

    it("takes a topic of four zeros for no sensors", () => {
      assert.deepEqual(decode({ [LOW]: "0;0;0;0", [HIGH]: "0;0;0;0" }).temperatures, []);
      assert.deepEqual(decode({ [LOW]: "5;0;0;0", [HIGH]: "0;0;0;0" }).temperatures, [0.5, 0, 0, 0]);
    });

    it("takes 0 °C for a temperature, and an empty field for unknown", () => {
      const battery = decode({ [HIGH]: "0;;-15;65526", [PACK]: ";10;;", [STATUS]: ";;;" });
      assert.deepEqual(battery.temperatures, [0, -1.5, -1]);
      assert.deepEqual(battery.details.temperaturesByPosition, [null, null, null, null, 0, null, -1.5, -1]);
      assert.deepEqual(
        [battery.voltage, battery.current, battery.soc, battery.details.charging],
        [null, null, null, null],
      );
    });

    it("reads cells in the chosen unit, and drops zeros at the end only", () => {
      assert.deepEqual(
        decode({ [CELLS_1]: "3801;0;3803;3804", [CELLS_2]: "3805;0;0;0" }).cells,
        [3.801, 0, 3.803, 3.804, 3.805],
      );
      assert.deepEqual(decode({ [CELLS_1]: "38;39;;" }, { cellUnit: "100mV" }).cells, [3.8, 3.9]);
    });

    it("takes Buffers, any letter case, spaces, a BOM, a trailing separator and a line end", () => {
      const clean = decode({ [PACK]: "481;52;48;76" });
      for (const payload of [
        " 481 ; 52;48 ;\t76",
        "481;52;48;76;",
        "\uFEFF481;52;48;76;\r\n",
        "481;+52;048;76.0\0",
      ]) {
        assert.deepEqual(decode({ " boat/0X186555f4 ": Buffer.from(payload) }), clean);
      }
    });

    for (const [topic, payload, message] of [
      [PACK, "48.1;5;5;76", /topic 0x186555F4: index 0 \(vPack\) must be a whole number .* not "48.1"/],
      [PACK, "481;5;5;101", /index 3 \(SoC\)/],
      [PACK, "481;5;0x10;76", /index 2 \(cPack part 2\)/],
      [PACK, "481;5", /index 2 \(cPack part 2\) is missing/],
      [PACK, "\r\n", /the payload is empty/],
      [PACK, "481;5;5;76;9", /index 4 holds "9"/],
      [PACK, "1".repeat(300), /longer than 256/],
      [PACK, { vPack: 481 }, /not an object/],
      [`boat/${STATUS}`, ";;1010;5", /topic boat\/0x186455F4: index 2 \(warning flags\)/],
      [HIGH, "250;25,5;;", /index 1 \(cell 6 temperature\)/],
    ]) {
      it(`fails a bad payload with ${message}`, () => {
        assert.throws(() => decode({ [topic]: payload }), { code: "BAD_DATA", message });
      });
    }

    it("fuzz: any payload gives finite values or BAD_DATA", () => {
      const fields = fc.array(
        fc.oneof(fc.string({ unit: "binary" }), fc.integer(), fc.double(), fc.nat(100), fc.constant("")),
        { maxLength: 5 },
      );
      const payloads = fc.oneof(
        fields.map((list) => list.join(";")),
        fc.uint8Array().map(Buffer.from),
        fc.anything(),
      );
      fc.assert(
        fc.property(fc.constantFrom(STATUS, PACK, LOW, CELLS_1), payloads, (topic, payload) => {
          try {
            const { voltage, current, soc, cells, temperatures } = decode({ [topic]: payload });
            return [voltage, current, soc, ...cells, ...temperatures].every((value) =>
              Number.isFinite(value ?? 0),
            );
          } catch (error) {
            return error.code === "BAD_DATA";
          }
        }),
      );
    });
  });

  describe("encoding", () => {
    it("writes another device's battery into the four topics and the cell topics", () => {
      const battery = {
        voltage: 49.44,
        current: 5.05,
        soc: 60.7,
        temperatures: [24, 0],
        cells: [3.8, 3.8012, 3.8, 3.8, 3.79],
      };
      assert.deepEqual(encode(battery), {
        [STATUS]: ";;00001000;250",
        [PACK]: "494;51;50;60",
        [LOW]: "240;0;;",
        [HIGH]: ";;;",
        [CELLS_1]: "3800;3801;3800;3800",
        [CELLS_2]: "3790;;;",
      });
    });

    it("leaves empty what is unknown or does not fit", () => {
      assert.equal(encode({ voltage: 12, soc: 255 })[PACK], "120;;;");
    });

    it("sets the flags that other devices' faults correspond to", () => {
      const flags = (code, level = "fault") => encode({ faults: [{ code, level }], current: -1 })[STATUS];
      assert.equal(flags("OVER_TEMPERATURE_CHG"), ";;10000100;");
      assert.equal(flags("OVER_TEMPERATURE_CHG", "warning"), ";;01000100;");
      assert.equal(flags("BMS_SHORT_CURRENT"), ";;00100100;");
      assert.equal(flags("CELL_UNDER_VOLTAGE", "warning"), ";;00000101;");
      assert.equal(flags("UNDER_TEMPERATURE_CHG"), ";;00000100;");
    });

    it("keeps the hottest of more than eight temperatures", () => {
      assert.equal(encode({ temperatures: [...Array(9).fill(20), 70] })[HIGH], "200;200;200;700");
    });

    it("follows a decoded battery that a flow has changed", () => {
      const battery = decode({ [PACK]: "481;52;48;76", [LOW]: ";250;;" });
      const encoded = encode({ ...battery, current: 1, temperatures: [30] });
      assert.deepEqual([encoded[PACK], encoded[LOW]], ["481;10;10;76", "300;;;"]);
    });

    it("fuzz: decoding and then encoding gives the same text back", () => {
      const maybe = (value) => fc.option(value, { nil: "" });
      const line = (...fields) => fc.tuple(...fields.map(maybe)).map((list) => list.join(";"));
      const [signed, unsigned] = [fc.integer({ min: -32768, max: 32767 }), fc.nat(65535)];
      const flags = fc.nat(255).map((bits) => bits.toString(2).padStart(8, "0"));
      const messages = fc.record(
        {
          [STATUS]: line(unsigned, unsigned, flags, signed),
          [PACK]: line(unsigned, signed, unsigned, fc.nat(100)),
          [LOW]: line(signed, signed, signed, signed),
          [HIGH]: line(signed, signed, signed, signed),
          [CELLS_1]: line(unsigned, unsigned, unsigned, unsigned),
        },
        { noNullPrototype: true },
      );
      const dialects = fc.record({
        cellUnit: fc.constantFrom("mV", "10mV", "100mV", "V"),
        invertCurrent: fc.boolean(),
      });
      fc.assert(
        fc.property(messages, dialects, (sent, dialect) => {
          assert.deepEqual(encode(decode(sent, dialect), dialect), sent);
        }),
      );
    });

    it("keeps any id to one topic level, without wildcards", () => {
      assert.equal(escapeLevel("$a/b+#%\0 ü"), "%24a%2Fb%2B%23%25%00 ü");
    });
  });
});
