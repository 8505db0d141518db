// The parsers of what people type and of saved files.
const assert = require("node:assert/strict");
const { numberList } = require("../../lib/config/values");
const { StopLatch } = require("../../lib/safety/stop-latch");
const { readerFor } = require("../../nodes/ports/log-formats");
const { toSettings } = require("../../nodes/station/config");
const { historyArguments } = require("../../nodes/station/storage/history");
const { describeBroker } = require("../../nodes/uplink/broker");
const { assertFinite, fuzz } = require("./near-misses");
const { limitFields } = require("../../lib/safety/limit-fields");
const { profileFields } = require("../../nodes/cm1620/fields");
const { pinFields } = require("../../nodes/bss-board/fields");
const { encoderPrefix } = require("../../nodes/mqtt-format/fields");
const { commandNames, topicLevel, topicPrefix } = require("../../nodes/uplink/value-types");
const { stationFields } = require("../../nodes/station/fields");
const { readValues } = require("../../lib/config/values");
const { shapeOf } = require("../../lib/config/fields");

function reader(shape) {
  const blank = Object.fromEntries(Object.keys(shape).map((name) => [name, ""]));
  return (input) => readValues(shape, { ...blank, ...input });
}

describe("typed and saved text", () => {
  for (const [name, shape, sound] of [
    [
      "limits and slot lists",
      { ...shapeOf(limitFields), slots: numberList(1, 31) },
      { slots: "1-8, 12", preset: "nmc", maxCellVoltage: "4.2" },
    ],
    ["pins", shapeOf(pinFields), { chargePin: "GPIO 17", dipPins: "5, 6, 13, 19, 26" }],
    [
      "a charger's profile",
      shapeOf(profileFields),
      { chemistry: "lipo", cells: "13s", capacity: "20", balance: "true" },
    ],
    [
      "a history query",
      historyArguments,
      { from: "2026-03-01", to: "2026-03-01T14:30:00+01:00", cursor: "20" },
    ],
    [
      "topics",
      { topicLevel, topicPrefix, encoderPrefix, commandNames },
      {
        topicLevel: "depot",
        topicPrefix: "a/b",
        encoderPrefix: "{device}/{slot}",
        commandNames: "status, swap",
      },
    ],
  ]) {
    it(`fuzz: gives finite values or a named error for ${name}`, () => {
      const read = reader(shape);
      fuzz([sound], (input) => assertFinite(read(input)));
    });
  }

  it("fuzz: gives a station's slots numbers of their own, or a named error", () => {
    const read = reader(shapeOf(stationFields));
    const slots = [
      { slot: "9", battery: "pack/1", presence: "switch-9", switch: "relay-9" },
      { slot: 10, battery: "tinybms", charger: "cm1620", preset: "lfp" },
    ];
    fuzz([{ emergencyInputs: "door, button/2", slots }], (input) => {
      const { rows } = toSettings(read(input));
      assertFinite(rows);
      assert.equal(new Set(rows.map((row) => row.slot)).size, rows.length);
    });
  });

  it("fuzz: never shows the password of a broker's url", () => {
    fuzz(["broker.example:8883"], (host) => {
      try {
        assert.doesNotMatch(
          describeBroker({ url: `mqtts://me:secret@${host}`, keepAlive: 60 }).name,
          /secret/,
        );
      } catch (error) {
        assert.doesNotMatch(error.message, /secret/);
        throw error;
      }
    });
  });

  it("fuzz: gives a whole frame from a line of a CAN log in any format, or a named error", () => {
    const logs = [
      "(1700000000.100000) can0 309#1100607C00FA00FA",
      "base hex  timestamps absolute\n3.098426 1  309  Rx d 2 01 A0  Length = 1",
      ";$FILEVERSION=2.1\n1  17535.400 DT 1  0309 Rx -  2  00 01",
      "Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2\n166064000,00000309,false,Rx,0,2,FE,36,",
    ];
    fuzz(logs, (input) => {
      const lines = input.split("\n");
      const { frame } = readerFor(lines)(lines.at(-1).trim()) ?? {};
      assert.ok(!frame || (frame.id <= 0x1fffffff && frame.data.length <= 64));
    });
  });

  it("fuzz: takes no spoilt latch file of a stop for a release", () => {
    fuzz(['{"version":1,"stopped":true,"except":[]}'], (text) =>
      assert.ok(new StopLatch({ read: () => text }).isStopped()),
    );
  });
});
