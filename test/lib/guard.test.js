const assert = require("node:assert/strict");
const { LIMIT_PRESETS, objectToCharging } = require("../../lib/safety/guard");

const HEALTHY = {
  id: "1",
  voltage: null,
  current: 5,
  soc: 60,
  soh: 98,
  cycles: 10,
  cells: [3.8, 3.8, 3.8, 3.8],
  temperatures: [20, 25],
  limits: { chargeVoltage: 16.8, chargeCurrent: 10 },
  faults: [],
  details: {},
};

function verdict(changes, limits = LIMIT_PRESETS.nmc) {
  const objection = objectToCharging(changes && { ...HEALTHY, ...changes }, limits);
  return objection ? `${objection.kind} ${objection.code}` : "may charge";
}

describe("the charge guard", () => {
  for (const [what, changes, expected] of [
    ["a healthy pack", { voltage: 15.2 }, "may charge"],
    ["a mere warning", { faults: [{ code: "X", level: "warning" }] }, "may charge"],
    ["a pack that states no limits", { limits: { chargeVoltage: null, chargeCurrent: null } }, "may charge"],
    ["the edges of the temperature window", { temperatures: [0, 45] }, "may charge"],
    ["exactly the greatest spread", { cells: [3.6, 3.8] }, "may charge"],
    ["no data", null, "unknown NO_DATA"],
    ["no cells", { cells: [] }, "unknown NO_DATA"],
    ["no temperature", { temperatures: [] }, "unknown NO_DATA"],
    ["a cell at 0 V", { cells: [3.8, 0] }, "unknown IMPLAUSIBLE"],
    ["a cell that is not a number", { cells: [3.8, NaN] }, "unknown IMPLAUSIBLE"],
    ["a broken sensor", { temperatures: [25, -127] }, "unknown IMPLAUSIBLE"],
    ["a state of charge of 255 %", { soc: 255 }, "unknown IMPLAUSIBLE"],
    ["a voltage that the cells do not add up to", { voltage: 48 }, "unknown IMPLAUSIBLE"],
    ["the pack's own fault", { faults: [{ code: "X", level: "fault" }] }, "fault PACK_FAULT"],
    ["an overcharged cell", { cells: [4.2, 4.31] }, "fault CELL_OVER_VOLTAGE"],
    ["a deeply discharged cell", { cells: [2.49, 2.5] }, "fault CELL_UNDER_VOLTAGE"],
    ["cells far apart", { cells: [3.59, 3.8] }, "fault CELL_SPREAD"],
    ["more current than the pack allows", { current: 12 }, "fault OVER_CURRENT"],
    ["heat", { temperatures: [20, 46] }, "wait TOO_HOT"],
    ["frost", { temperatures: [-1, 20] }, "wait TOO_COLD"],
    ["a current limit of zero", { limits: { chargeVoltage: 16.8, chargeCurrent: 0 } }, "wait PACK_FORBIDS"],
    ["a voltage limit of zero", { limits: { chargeVoltage: 0, chargeCurrent: 10 } }, "wait PACK_FORBIDS"],
    ["a nearly empty pack with one cell 0.22 V low", { cells: [3.32, 3.32, 3.1, 3.32] }, "may charge"],
    [
      "a nearly empty pack with one cell 0.45 V low",
      { cells: [3.32, 3.32, 2.87, 3.32] },
      "fault CELL_SPREAD",
    ],
    ["one cell 0.25 V low at half charge", { cells: [3.7, 3.7, 3.45, 3.7] }, "fault CELL_SPREAD"],
    ["one cell 0.25 V low in a full pack", { cells: [4.15, 4.15, 3.9, 4.15] }, "fault CELL_SPREAD"],
    ["a pack that says it is full", { limits: { ...HEALTHY.limits, full: true } }, "full PACK_FULL"],
    ["a pack that wants no charger", { limits: { ...HEALTHY.limits, mode: "off" } }, "wait PACK_FORBIDS"],
    ["a cell at its limit", { cells: [4.2, 4.25] }, "full CELL_FULL"],
    [
      "a pack above its own voltage limit",
      { voltage: 16.9, cells: [4.22, 4.22, 4.22, 4.22] },
      "full PACK_FULL",
    ],
  ]) {
    it(`answers "${expected}" for ${what}`, () => assert.equal(verdict(changes), expected));
  }

  it("widens an LFP pack's spread on both ends of its curve, and not in between", () => {
    const at = (others, one) => verdict({ cells: [others, others, one] }, LIMIT_PRESETS.lfp);
    assert.deepEqual(
      [at(3.1, 2.6), at(3.27, 3.64), at(3.3, 2.9)],
      ["may charge", "may charge", "fault CELL_SPREAD"],
    );
  });

  it("takes a half-charged NMC pack for an overcharged one under LFP limits", () => {
    assert.equal(verdict({}, LIMIT_PRESETS.lfp), "fault CELL_OVER_VOLTAGE");
  });
});

describe("the charge guard, with a cell range", () => {
  // A Pytes V5 as captured.
  const PYTES = {
    ...HEALTHY,
    cells: [],
    cellRange: { low: 3.288, high: 3.29 },
    cellCount: 16,
    voltage: 52.62,
    limits: { chargeVoltage: 56.8, chargeCurrent: 50 },
  };
  const judge = (changes) => objectToCharging({ ...PYTES, ...changes }, LIMIT_PRESETS.lfp)?.code ?? null;

  for (const [what, changes, code] of [
    ["a sound pack", {}, null],
    ["a pack that gives whole volts", { voltage: 52 }, null],
    ["a pack without a voltage", { voltage: null }, null],
    ["neither cells nor a range", { cellRange: null }, "NO_DATA"],
    ["a range without a count", { cellCount: undefined }, "NO_DATA"],
    ["15 of 16 cells", { cells: Array(15).fill(3.289) }, "NO_DATA"],
    ["4 of 16 cells and no voltage", { cells: Array(4).fill(3.289), voltage: null }, "NO_DATA"],
    ["17 of 16 cells", { cells: Array(17).fill(3.289) }, "IMPLAUSIBLE"],
    ["a count that is one too low", { cellCount: 15 }, "IMPLAUSIBLE"],
    ["a count that is one too high", { cellCount: 17 }, "IMPLAUSIBLE"],
    ["a count of a billion", { cellCount: 1e9, voltage: null }, "IMPLAUSIBLE"],
    ["a count of 0", { cellCount: 0 }, "IMPLAUSIBLE"],
    ["a range that is upside down", { cellRange: { low: 3.3, high: 3.28 } }, "IMPLAUSIBLE"],
    ["a range in mV", { cellRange: { low: 3288, high: 3290 }, voltage: null }, "IMPLAUSIBLE"],
    ["a range that is no number", { cellRange: { low: NaN, high: 3.29 } }, "IMPLAUSIBLE"],
    ["a high cell", { cellRange: { low: 3.28, high: 3.71 } }, "CELL_OVER_VOLTAGE"],
    ["a low cell", { cellRange: { low: 1.9, high: 3.3 } }, "CELL_UNDER_VOLTAGE"],
    ["cells far apart", { cellRange: { low: 2.9, high: 3.32 } }, "CELL_SPREAD"],
    ["a cell at its limit", { cellRange: { low: 3.4, high: 3.65 }, voltage: 54.5 }, "CELL_FULL"],
    [
      "a sound list beside a high cell in the range",
      { cells: Array(16).fill(3.289), cellRange: { low: 3.28, high: 3.8 } },
      "CELL_OVER_VOLTAGE",
    ],
  ])
    it(`gives ${code} for ${what}`, () => assert.equal(judge(changes), code));
});
