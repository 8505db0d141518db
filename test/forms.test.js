// The built forms against the runtime and the manual. test/system/editor-*.test.js opens them in a browser.
const assert = require("node:assert/strict");
const { Settings } = require("../lib/config/settings");
const { flag } = require("../lib/config/values");
const { configReader } = require("../lib/node-red/config");
const { defineForm } = require("../lib/node-red/editor/form");
const { renderPage } = require("../lib/node-red/editor/template");
const { stationFields } = require("../nodes/station/fields");
const { formsOf, slices } = require("../scripts/build-forms");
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

const isSimulated = (id) => id === "simulated";

/** Values of one or two other fields with which the field applies, or does not. */
function settingsThatUse(fields, name, applies = true) {
  const valuesOf = ({ options, configNode, type }) =>
    options ? Object.keys(options) : configNode ? ["simulated"] : type === flag ? [true, false] : ["5"];
  const single = Object.entries(fields).flatMap(([other, field]) =>
    other === name ? [] : valuesOf(field).map((value) => ({ [other]: value })),
  );
  const pairs = single.flatMap((one) => single.map((other) => ({ ...one, ...other })));
  const found = [{}, { dipPins: "5 6 13 19 26" }, ...single, ...pairs].find(
    (saved) =>
      new Settings(fields, { raw: (key) => saved[key], isSimulatedPort: isSimulated }).applies(name) ===
      applies,
  );
  assert.ok(found, name);
  return found;
}

describe("the forms", () => {
  for (const { type, fields } of forms) {
    const checked = Object.entries(fields).filter(
      ([, field]) => !field.credential && !field.configNode && !field.mayBeUnused,
    );
    if (checked.length === 0) continue;

    it(`mark every value of ${type} that the runtime refuses, and none of its defaults`, () => {
      for (const [name, field] of checked) {
        const read = configReader({ [name]: { ...field, checkedByNode: undefined, appliesIf: undefined } });
        const [min, max] = field.type.range ?? [0, 0];
        const inUse = settingsThatUse(fields, name);
        for (const value of [...TYPED, min - 1, max + 1]) {
          if (!isRefused(() => read({ [name]: value }))) continue;
          assert.ok(problemsOf({ type, ...inUse, [name]: value })[name], `${name}: ${value}`);
        }
        for (const value of [field.default, "${VARIABLE}"].filter((each) => each !== undefined))
          assert.equal(problemsOf({ type, [name]: value })[name], undefined, `${name}: ${value}`);
      }
    });

    const conditional = checked.filter(([name, { appliesIf }]) => appliesIf && name !== "model");
    if (conditional.length === 0) continue;

    it(`neither check nor use a field of ${type} that does not apply`, () => {
      const needed = { pin: 17, path: "/dev/a", host: "a", tcpPort: 1, file: "a", switchPin: "" };
      for (const [name, field] of conditional)
        for (const value of ["a\tb", "a${B}", "${UNSET}"]) {
          const node = { type, ...needed, ...settingsThatUse(fields, name, false), [name]: value };
          assert.deepEqual(problemsOf(node), {}, name);
          const expected = field.checkedByNode ? undefined : field.type.read(field.default);
          assert.equal(configReader(fields, isSimulated)(node)[name], expected, name);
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

  it("leave a slot table with variables to the deploy", () => {
    const slots = [{ slot: "${FIRST}", battery: "${BMS}", targetSoc: "${SOC}" }];
    assert.deepEqual(problemsOf({ type: "battery-station", slots, emergencyInputs: "a; b/2" }), {});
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
