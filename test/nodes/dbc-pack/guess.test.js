const assert = require("node:assert/strict");
const { runAtOnce } = require("../../../lib/core/steps");
const { guessMapping } = require("../../../nodes/dbc-pack/guess/guess");
const { INDEXED, lines, MULTIPLEXED, PLAIN, PLAIN_FRAMES, signal } = require("./files");
const { catalogOf, listen } = require("./pack");

const guess = (...parts) => runAtOnce(guessMapping(catalogOf(lines(...parts))));
const amperes = (name, range = "0|0") => ` SG_ ${name} : 0|16@1- (0.1,0) [${range}] "A" X`;
const frame = (id, name, sender = "Vector__XXX") => `BO_ ${id} ${name}: 8 ${sender}`;

describe("the guess at a mapping", () => {
  it("comes from names and units, and can be used as it is", async () => {
    const { mapping, candidates } = guess(PLAIN);
    assert.deepEqual(mapping, {
      ...{ voltage: "PackVoltage", current: "PackCurrent", soc: "SOC", cells: "Cell#", cellCount: 6 },
      ...{ temperatures: ["TempMin", "TempMax"], chargeCurrent: "ChargeLimit" },
      faults: ["OverTempChg", "ShortCircuit"],
    });
    assert.deepEqual(candidates, {});
    assert.equal((await listen(PLAIN, mapping).hear(PLAIN_FRAMES)).cells.length, 6);
  });

  for (const [what, wrong] of [
    ["a coil's current", [frame(2, "HVP"), amperes("HVP_packContCoilCurrent")]],
    ["a current of a few amperes", [frame(2, "Pack2"), amperes("PackCurrent", "0|7.5")]],
    ["a debug frame's current", [frame(2, "BMS_debug"), amperes("PackCurrent")]],
    ["the current of the 12 V battery", [frame(2, "ID261_12vBattStatus"), amperes("BattCurrent")]],
    ["the current of a part that it does not know", [frame(2, "Pack2"), amperes("PackWiperCurrent")]],
    ["the current of one string", [frame(2, "StringValues"), amperes("PackCurrent")]],
    ["a charger's current", [frame(2, "Output", "BatteryCharger"), amperes("BattCurrent")]],
    ["a current that the pack asks a charger for", [frame(2, "BMS_to_CCS"), amperes("PackCurrent")]],
    ["a recorded current", [frame(2, "BMS_Lifetime_Statistics"), amperes("PackCurrent")]],
    ["a limit", [frame(2, "Pack2"), amperes("MaxPackCurrent")]],
    ["a whole number without a unit", [frame(2, "Pack2"), signal("PackCurrent", "0|16@1-")]],
  ])
    it(`never takes ${what} for the pack's`, () => {
      const soc = [frame(1, "BatteryValues"), signal("SOC", "16|8@1+", "%")];
      assert.equal(guess(soc, wrong).mapping.current, undefined);
      assert.equal(guess(soc, amperes("BatteryCurrent"), wrong).mapping.current, "BatteryCurrent");
    });

  it("takes the limit that the pack sends, and not the one in its build settings", () => {
    const { mapping } = guess(
      [frame(1, "DebugBuildConfiguration"), amperes("MaxChargeCurrent")],
      [frame(2, "PackLimits"), amperes("MaximumChargeCurrent"), amperes("MaximumDischargeCurrent")],
    );
    assert.deepEqual(mapping, { chargeCurrent: "MaximumChargeCurrent" });
  });

  it("leaves a field blank between equals, with each as a candidate", () => {
    assert.deepEqual(guess(frame(306, "ID132HVBatt"), amperes("BattCurrent132"), amperes("PackCurrent132")), {
      mapping: {},
      candidates: { current: ["BattCurrent132", "PackCurrent132"] },
    });
    assert.deepEqual(guess(MULTIPLEXED).candidates.cells, ["Cells.Cell_#", "RawCells.Cell_#"]);
  });

  it("does not take one name for all cells as the pack's voltage", () => {
    const { mapping, candidates } = guess(
      INDEXED.replaceAll("SG_ Tap ", "SG_ TapIndex ").replaceAll("Board", "Taps"),
    );
    assert.equal(mapping.voltage, undefined);
    assert.ok(candidates.cells.includes('{"signal":"Taps#.TapVoltage","index":"TapIndex"}'));
  });

  it("takes live temperatures, and no thresholds or records", () => {
    const each = (unit, ...names) => names.map((name) => signal(name, "0|16@1-", unit));
    for (const name of ["BMS_Thresholds", "BMS_Lifetime_Statistics", "BMS_Limits", "BMS_Protection"]) {
      const { mapping } = guess(
        [frame(1, name, "BMS"), ...each("degC", "MinCellTemp", "MaxCellTemp")],
        each("mV", "MinCellVoltage", "MaxCellVoltage"),
        [frame(2, "BMS_Temps", "BMS"), ...each("degC", "CellTemp1", "CellTemp2")],
      );
      assert.deepEqual(mapping, { temperatures: "CellTemp#" }, name);
    }
  });

  it("takes no charge in Ah for a percentage, and no counter of frames for cycles", () => {
    assert.deepEqual(
      guess(frame(1, "BMS"), signal("SOC", "0|16@1+", "Ah"), signal("CycleCount", "16|8@1+")),
      {
        mapping: {},
        candidates: { soc: ["SOC"] },
      },
    );
  });

  it("takes a low-voltage battery if the file has no other, and offers a frame that names another device", () => {
    for (const name of ["LV_Battery_Status", "Battery_24V_Status"])
      assert.deepEqual(guess(frame(1, name, "BMS"), amperes("Ibat")).mapping, { current: "Ibat" });
    assert.deepEqual(guess(frame(1, "BMS_to_Inverter", "BMS"), amperes("Ibat")).candidates, {
      current: ["Ibat"],
    });
  });

  const flags = (id, name, names) => [frame(id, name, "BMS"), ...names.map((each) => signal(each, "0|1@1+"))];

  it("has all faults of the pack, and none of its states", () => {
    const faults = ["OTP", "SCD", "ThermalRunaway", "MOS_OverTemp", "FET_Stuck", "ChargeCurrentLimitFault"];
    const states = ["Balancing", "Heartbeat", "FaultFree", "ChargeMosOn", "OverTempWarning"];
    assert.deepEqual(guess(flags(1, "BMS_Faults", [...faults, ...states])).mapping, { faults });
  });

  it("leaves the faults blank for one unclear flag, and offers them with it", () => {
    const named = flags(1, "BMS_Status", ["CommError"]);
    for (const [other, faults] of [
      [signal("CellTempHigh", "1|1@1+"), ["CommError, CellTempHigh"]],
      [flags(2, "BMS_Diagnostics", ["ShortCircuit"]), ["CommError, ShortCircuit"]],
      [flags(2, "BMS_Insulation", ["LeakFault"]), ["CommError, LeakFault"]],
      [flags(2, "BMS_More", ["Vent"]), ["CommError", "CommError, Vent"]],
    ])
      assert.deepEqual(guess(named, other), { mapping: {}, candidates: { faults } });
  });

  it("is empty for a file without a battery", () => {
    assert.deepEqual(guess(frame(1, "Status"), amperes("Current")), { mapping: {}, candidates: {} });
  });
});
