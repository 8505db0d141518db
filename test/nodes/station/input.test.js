const assert = require("node:assert/strict");
const { checkEvent, checkReading } = require("../../../lib/readings/check");

const reading = (values) => ({ device: "bss", slot: 2, validMs: 5000, online: true, ...values });
const withBattery = (battery) => reading({ battery });
const withCharger = (charger) => reading({ charger: { charging: false, units: [], ...charger } });

describe("the station's check of a reading", () => {
  it("fills in what a flow has left out of a battery, and drops what it does not know", () => {
    assert.deepEqual(
      checkReading(withBattery({ soc: 50, own: 1, limits: { mode: "eco" } })).reading.battery,
      {
        ...{ id: null, voltage: null, current: null, soc: 50, soh: null, cycles: null },
        ...{ cells: [], temperatures: [], faults: [], details: {} },
        limits: { chargeVoltage: null, chargeCurrent: null },
      },
    );
  });

  it("keeps its own copy of the values that the guard uses", () => {
    const given = withBattery({ cells: [3.7], faults: [{ code: "HOT", level: "fault" }] });
    const { battery } = checkReading(given).reading;
    given.battery.cells[0] = 9;
    given.battery.faults[0].level = "warning";
    assert.deepEqual([battery.cells, battery.faults], [[3.7], [{ code: "HOT", level: "fault" }]]);
  });

  for (const [given, cause] of [
    [reading({ validMs: undefined }), "validMs: a number is missing"],
    [reading({ validMs: 0 }), "validMs: it must be a number above 0, not 0"],
    [reading({ online: "yes" }), 'online: it must be true or false, not "yes"'],
    [reading({ outputs: { charge: 1 } }), "outputs.charge: it must be true or false, not 1"],
    [reading({ objection: { kind: "hot" } }), "objection.kind: it must be one of unknown, fault, wait, full"],
    [withBattery([]), "battery: it must be an object"],
    [withBattery({ voltage: "48" }), 'battery.voltage: it must be a number, not "48"'],
    [withBattery({ current: Infinity }), "battery.current: it must be a number"],
    [withBattery({ cells: [3.7, NaN] }), "battery.cells.1: it must be a number"],
    [withBattery({ cells: new Array(2) }), "battery.cells.0: a number is missing"],
    [withBattery({ cells: new Array(513) }), "battery.cells: it has more than 512 entries"],
    [withBattery({ cellRange: { low: 3 } }), "battery.cellRange.high: a number is missing"],
    [withBattery({ id: "x".repeat(201) }), "battery.id: it must be at most 200 characters"],
    [withBattery({ faults: [{ code: "HOT", level: 3 }] }), "battery.faults.0.level: it must be one of"],
    [withCharger({ units: [{ error: { code: 1 } }] }), "charger.units.0.error.text: text is missing"],
    [
      withCharger({ profile: { cellVoltage: 0 } }),
      "charger.profile.cellVoltage: it must be a number above 0",
    ],
  ]) {
    it(`counts the device as offline for ${cause}`, () => {
      const { reading, error } = checkReading(given);
      assert.deepEqual([reading.device, reading.slot, reading.online], ["bss", 2, false]);
      assert.equal(error.code, "BAD_DATA");
      assert.ok(error.message.startsWith(`the reading from bss is malformed at ${cause}`), error.message);
    });
  }

  it("refuses a reading or an event that does not say where it is from", () => {
    for (const address of [{ device: " " }, { device: 7 }, { slot: 1.5 }, { slot: "2" }, { slot: 10_000 }]) {
      const expected = { code: "BAD_DATA", message: new RegExp(`malformed at ${Object.keys(address)}:`) };
      assert.throws(() => checkReading(reading(address)), expected);
      assert.throws(() => checkEvent({ code: "OWN", ...address }, 0), expected);
    }
  });
});
