// The frames were captured from real packs, and published by their owners.
const assert = require("node:assert/strict");
const { LIMIT_PRESETS, objectToCharging } = require("../../../lib/safety/guard");
const { listen } = require("./pack");

const frames = (text) => text.split(" ");
const PYLONTECH = frames("359#0000000004504E 351#1402B0044006C201 355#5A006400 356#8413F1FF3700 35C#C000");
const ECO_WORTHY = frames(
  "351#4802D007D007C001 355#1E00640000000000 356#7914000071000000 359#0000000002504E00 35C#C000000000000000 373#CA0CCF0C1B011C01",
);
const DYNESS = frames(
  "351#14020000F401C201 355#6400640000000000 356#9A13000007010000 359#0000000002000001 35A#0000000000000000 35C#4000000000000000",
);
const PYTES = frames(
  "351#3802E803E803C701 355#33006400 356#8E14F9FFB400 35A#0000000000000000 373#D80CDA0C21012301",
);
const BYD = frames(
  "351#480200050005AE01 355#4300640000000000 356#BE14F9FF8C000000 35A#AAAAAAAAAAAAAAAA 373#EA0C010D1F012201",
);
const DISCOVER = frames(
  "351#2E02040B040BB001 355#3E00640000000000 356#0A0211FFBE000000 35A#ABAAFEAFAAFAFF 373#01000000",
);
const ORION = frames("356#6E0B0000A000 355#5F006400B6030618 351#AC0B640010040009 35A#00000000");

const hear = (list, mapping) => listen("pylontech", mapping).hear(list);
const judge = (battery) => objectToCharging(battery, LIMIT_PRESETS.lfp)?.code ?? null;
const faultsOf = ({ faults }) => faults.map(({ code, level }) => `${code} ${level}`);

describe("the preset pylontech", () => {
  for (const [name, list, values, cells, objection] of [
    ["Pylontech", PYLONTECH, [49.96, -1.5, 90, [5.5], 53.2, 120], [null, null], "NO_DATA"],
    [
      "Eco-Worthy",
      ECO_WORTHY,
      [52.41, 0, 30, [9.85, 10.85], 58.4, 200],
      [{ low: 3.274, high: 3.279 }, 16],
      null,
    ],
    ["a full Dyness", DYNESS, [50.18, 0, 100, [26.3], 53.2, 0], [null, null], "NO_DATA"],
    ["Pytes", PYTES, [52.62, -0.7, 51, [15.85, 17.85], 56.8, 100], [{ low: 3.288, high: 3.29 }, 16], null],
    ["BYD", BYD, [53.1, -0.7, 67, [13.85, 16.85], 58.4, 128], [{ low: 3.306, high: 3.329 }, 16], null],
    [
      "Discover, which counts in 0.1 V",
      DISCOVER,
      [52.2, -23.9, 62, [19], 55.8, 282],
      [null, null],
      "NO_DATA",
    ],
    ["Orion, which does too", ORION, [292.6, 0, 95, [16], 298.8, 10], [null, null], "NO_DATA"],
  ])
    it(`reads ${name}`, async () => {
      const battery = await hear(list);
      const { voltage, current, soc, temperatures, limits, cellRange, cellCount, faults } = battery;
      assert.deepEqual(
        [voltage, current, soc, temperatures, limits.chargeVoltage, limits.chargeCurrent],
        values,
      );
      assert.deepEqual([[cellRange, cellCount], faults, judge(battery)], [cells, [], objection]);
    });

  it("names protections, alarms and warnings, and allows no current while the pack forbids it", async () => {
    assert.deepEqual(faultsOf(await hear([...ECO_WORTHY, "359#0808020001504E"])), [
      ...["OVER_TEMPERATURE_PROTECTION fault", "SYSTEM_PROTECTION fault", "OVER_VOLTAGE_WARNING warning"],
    ]);
    assert.deepEqual(faultsOf(await hear([...BYD, "35A#AAAA9AAAAAA9AAAA"])), [
      "SHORT_CIRCUIT_ALARM fault",
      "UNDER_TEMPERATURE_WARNING warning",
    ]);
    assert.equal(judge(await hear([...ECO_WORTHY, "35C#40"])), "PACK_FORBIDS");
  });

  it("reports every bit of its protections as a fault, and of its warnings as a warning", async () => {
    for (let bit = 0; bit < 32; bit++) {
      const data = Buffer.from("0000000001504E", "hex");
      data[bit >> 3] = 1 << (bit & 7);
      const battery = await hear([...ECO_WORTHY, `359#${data.toString("hex")}`]);
      assert.deepEqual(
        battery.faults.map(({ level }) => level),
        [bit < 16 ? "fault" : "warning"],
        `bit ${bit}`,
      );
      assert.equal(judge(battery) === null, bit >= 16);
    }
  });

  it("names a bit that only other makers use by its number, without a category", async () => {
    assert.deepEqual((await hear([...ECO_WORTHY, "359#0180200001504E", "35A#AAAAAAA6AAAAAA6A"])).faults, [
      { code: "PROTECTION_BIT_0", level: "fault" },
      { code: "PROTECTION_BIT_15", level: "fault" },
      { code: "WARNING_BIT_5", level: "warning" },
      { code: "ALARM_BIT_26", level: "fault" },
      { code: "WARNING_BIT_30", level: "warning" },
    ]);
  });

  it("keeps a mean temperature that contradicts the extremes", async () => {
    assert.deepEqual((await hear([...PYTES, "356#8E14F9FFBC02"])).temperatures, [70, 15.85, 17.85]);
  });

  it("gives each fault its category, and none to the general alarm", async () => {
    const categories = async (list) => (await hear(list)).faults.map(({ category = "none" }) => category);
    assert.deepEqual(await categories([...ECO_WORTHY, "359#9A09100001504E"]), [
      ...["defect", "hot", "cold", "protection", "protection", "defect", "cold"],
    ]);
    assert.deepEqual(await categories([...BYD, "35A#6955A5AAAAAAAAAA"]), [
      ...["none", "hot", "cold", "hot-to-charge", "cold-to-charge", "protection", "protection", "defect"],
    ]);
  });

  it("has no data without alarms or limits, nor once its cell range has stopped", async () => {
    const lacking = (id) => PYTES.filter((frame) => !frame.startsWith(id));
    for (const id of ["35A", "351", "373"]) {
      assert.equal(judge(await hear(lacking(id))), "NO_DATA", id);
      const pack = listen("pylontech");
      await pack.hear(PYTES);
      assert.equal(judge(await pack.hear(lacking(id), 6)), "NO_DATA", id);
    }
  });

  it("does not wait for the frames of the make that was in the slot a moment before", async () => {
    const pack = listen("pylontech");
    await pack.hear([...PYTES, "380#5059544553303031", "381#3233340000000000"]);
    assert.equal(pack.context.latest().battery.id, "PYTES001234");
    await pack.hear([], 1);
    const battery = await pack.hear(ECO_WORTHY, 6);
    assert.deepEqual([battery.id, judge(battery)], [null, null]);
  });

  it("checks the pack against a cell count that the mapping gives", async () => {
    assert.equal(judge(await hear(PYTES, { cellCount: 15 })), "IMPLAUSIBLE");
  });
});
