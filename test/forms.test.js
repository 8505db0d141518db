// The built forms against the runtime and the manual. test/system/editor-*.test.js opens them in a browser.
const assert = require("node:assert/strict");
const path = require("node:path");
const { configReader } = require("../lib/node-red/config");
const { defineForm } = require("../lib/node-red/editor/form");
const { renderPage } = require("../lib/node-red/editor/template");
const { toSettings } = require("../nodes/station/config");
const { stationFields } = require("../nodes/station/fields");
const { formsOf, slices } = require("../scripts/build-forms");
const { renderPages } = require("../scripts/field-tables");
const { built, examples, problemsOf, translate } = require("./support/palette");

const forms = slices.flatMap(formsOf);
const TYPED = [
  ...["", " ", "x", "0", "1", " 2 ", "-1", "3.5", "3,5", "1e2", "0x10", "0b1", "Infinity", "99999999999"],
  ...["TRUE", "maybe", "LFP", "1-8", "8-1", "a/b", "a/0", "a+b", "a${B}", "x".repeat(5000), "a\tb", 7, true],
];

function isRefused(action) {
  try {
    action();
    return false;
  } catch (error) {
    assert.equal(error.code, "BAD_CONFIG");
    return true;
  }
}

describe("the forms", () => {
  for (const { type, fields } of forms) {
    const checked = Object.entries(fields).filter(
      ([, field]) => !field.credential && !field.configNode && !field.mayBeUnused,
    );
    if (checked.length === 0) continue;

    it(`mark every value of ${type} that the runtime refuses, and none of its defaults`, () => {
      for (const [name, field] of checked) {
        const read = configReader({ [name]: { ...field, checkedByNode: undefined } });
        const [min, max] = field.type.range ?? [0, 0];
        for (const value of [...TYPED, min - 1, max + 1]) {
          if (!isRefused(() => read({ [name]: value }))) continue;
          assert.ok(problemsOf({ type, [name]: value })[name], `${name}: ${value}`);
        }
        for (const value of [field.default, "${VARIABLE}"].filter((each) => each !== undefined))
          assert.equal(problemsOf({ type, [name]: value })[name], undefined, `${name}: ${value}`);
      }
    });
  }

  it("mark no node of the examples", () => {
    const ours = Object.values(examples)
      .flat()
      .filter(({ type }) => forms.some((form) => form.type === type));
    assert.ok(ours.length > 50);
    for (const node of ours) assert.deepEqual(problemsOf(node), {}, node.id);
  });

  for (const [config, field, text] of [
    [{ slots: [{ slot: 1, battery: "bss/0" }] }, "slots", /^Row 1, Battery data: Give a device id/],
    [{ slots: [{ slot: 1, lock: "bss/10000" }] }, "slots", /^Row 1, Lock: Give a device id/],
    [{ slots: [{ battery: "bms" }] }, "slots", /^Row 1, Slot number: Give the slot's number/],
    [{ slots: [{ slot: 1, preset: "lead" }] }, "slots", /^Row 1, Chemistry: Give one of nmc, lfp/],
    [{ slots: [{ slot: 1, maxCelVoltage: 4 }] }, "slots", /has no field "maxCelVoltage"/],
    [{ slots: [{ slot: 1, minCellVoltage: 3.7, preset: "lfp" }] }, "slots", /row 1 .* must be below/],
    [{ slots: '[{"slot":1,"lock":"a"},{"slot":2,"lock":"A/1"}]' }, "slots", /slots 1 and 2 both name/],
    [{ slots: "[{" }, "slots", /^Give a list/],
    [{ emergencyInputs: "button, door/0" }, "emergencyInputs", /^Give up to 100 device ids/],
    [{ targetSoc: "80", readySoc: "85" }, "readySoc", /must not be above targetSoc/],
    [{ minRideTemperature: 30, maxRideTemperature: 20 }, "minRideTemperature", /must be below/],
    [{ preset: "lfp", minCellVoltage: "3.7" }, "minCellVoltage", /below the upper limit, 3.65/],
  ]) {
    it(`mark a station with ${JSON.stringify(config)}, which would stay inert`, () => {
      assert.ok(isRefused(() => toSettings(configReader(stationFields)(config))));
      const problems = problemsOf({ type: "battery-station", ...config });
      assert.deepEqual(Object.keys(problems), [field]);
      assert.match(problems[field], text);
    });
  }

  it("leave a slot table with variables to the deploy", () => {
    const slots = [{ slot: "${FIRST}", battery: "${BMS}", targetSoc: "${SOC}" }];
    assert.deepEqual(problemsOf({ type: "battery-station", slots, emergencyInputs: "a; b/2" }), {});
  });

  it("mark a charger's profile that the charger would never take", () => {
    const problems = (config) => problemsOf({ type: "cm1620", ...config });
    assert.deepEqual(problems({ chemistry: "life", cellVoltage: "4.2" }), {
      cellVoltage: "Give a number from 3.56 to 3.75",
    });
    assert.match(problems({ chemistry: "ulihv", cells: "16S" }).cells, /at most 14/);
    assert.match(problems({ cells: "auto", balance: "false" }).cells, /must be a number/);
    assert.deepEqual(problems({ chemistry: "LiPo", cellVoltage: "4.2", cells: "13s" }), {});
  });

  it("have a text for each key in their pages", () => {
    for (const slice of slices) {
      const page = built.get(`dist/nodes/${slice}/node.html`);
      const keys = [...page.matchAll(/data-i18n="(?:\[\w+\])?([^":]+)"/g)].map(([, key]) => key);
      assert.ok(keys.length > 0, slice);
      for (const key of keys) assert.ok(translate(`${slice}:${key}`), key);
    }
  });

  it("are not built with a field that has no row", () => {
    const form = defineForm(stationFields, { type: "probe", rows: ["stationId"] });
    assert.throws(() => renderPage([form], ""), /probe has no row for emergencyInputs, slots/);
  });
});

describe("the manual", () => {
  it("has each node's table of fields as their definitions give it. `npm run docs` writes them", async () => {
    const pages = await renderPages();
    for (const { file, present, wanted } of pages) assert.equal(present, wanted, path.basename(file));
    const text = pages.map(({ present }) => present).join();
    for (const { type, fields } of forms)
      assert.equal(text.includes(`<!-- fields: ${type} -->`), Object.keys(fields).length > 0, type);
  });
});
