// Each node's settings, and the limits of each chemistry.
const { labelOf } = require("../../lib/config/fields");
const { flag } = require("../../lib/config/values");
const { LIMIT_PRESETS } = require("../../lib/safety/guard");
const { LIMIT_RANGES, limitFields } = require("../../lib/safety/limit-fields");
const { simulationFields } = require("../../lib/simulation/fields");
const { formsOf, slices } = require("../build-forms");
const { code, table } = require("./markdown");

/** Fields that many nodes have. One page explains them, and a node's table has one row that links there. */
const SHARED = [
  { fields: limitFields, meaning: "The limits of [the guard](reference/safety.md#the-guard)" },
  { fields: simulationFields, meaning: "For [simulation](reference/simulation.md#bays)" },
];

/** A node may give a shared field's name a meaning of its own, which then keeps its row. */
const groupOf = ([name, { help }]) =>
  SHARED.find(({ fields }) => name in fields && fields[name].help === help);

function valuesOf({ type, options, configNode }) {
  if (configNode) return "config node";
  if (options || type === flag) return (options ? Object.keys(options) : [true, false]).map(code).join(", ");
  if (type.range) return type.range.join(" to ");
  return /^(anything|one line of text)/.test(type.expected) ? "text" : type.expected;
}

function defaultOf(field) {
  if (field.required || field.configNode?.required) return "required";
  if (field.default === undefined || Array.isArray(field.default)) return field.ifBlank ?? "none";
  return typeof field.default === "number" ? field.default : code(field.default);
}

const HEAD = ["Field", "Label", "Values", "Default", "Meaning"];
const rowOf = ([name, field]) => [code(name), labelOf(field), valuesOf(field), defaultOf(field), field.help];
const fullTable = (fields) => table(HEAD, Object.entries(fields).map(rowOf));

function fieldTable(fields) {
  const entries = Object.entries(fields);
  const rows = entries.flatMap((entry) => {
    const group = groupOf(entry);
    if (!group) return [rowOf(entry)];
    const members = entries.filter((each) => groupOf(each) === group);
    const names = members.map(([name]) => code(name)).join(", ");
    return entry === members[0] ? [[names, "", "", "", group.meaning]] : [];
  });
  return table(HEAD, rows);
}

function guardTable() {
  const byChemistry = ([name, field]) => [
    name,
    name in LIMIT_PRESETS.nmc ? { ...field, ifBlank: "by chemistry" } : field,
  ];
  return fullTable(Object.fromEntries(Object.entries(limitFields).map(byChemistry)));
}

function presetTable() {
  const presets = Object.keys(LIMIT_PRESETS);
  const cell = (preset, name) => {
    const range = LIMIT_RANGES[preset][name];
    return `${LIMIT_PRESETS[preset][name]} ${limitFields[name].unit}${range ? ` (${range.join(" to ")})` : ""}`;
  };
  const row = (name) => [code(name), ...presets.map((preset) => cell(preset, name))];
  return table(["Field", ...presets.map(code)], Object.keys(LIMIT_PRESETS.nmc).map(row));
}

exports["guard settings"] = guardTable();
exports["simulation settings"] = fullTable(simulationFields);
exports["limits by chemistry"] = presetTable();
for (const { type, fields, extraFields = {} } of slices.flatMap(formsOf)) {
  if (Object.keys(fields).length > 0) exports[`${type} settings`] = fieldTable(fields);
  if (Object.keys(extraFields).length > 0) exports[`${type} columns`] = fieldTable(extraFields);
}
