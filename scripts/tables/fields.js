// Each node's settings, and the limits of each chemistry.
const { labelOf } = require("../../lib/config/fields");
const { flag } = require("../../lib/config/values");
const { LIMIT_PRESETS } = require("../../lib/safety/guard");
const { LIMIT_RANGES, limitFields } = require("../../lib/safety/limit-fields");
const { formsOf, slices } = require("../build-forms");
const { code, table } = require("./markdown");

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

function fieldTable(fields) {
  const row = ([name, field]) => [code(name), labelOf(field), valuesOf(field), defaultOf(field), field.help];
  return table(["Field", "Label", "Values", "Default", "Meaning"], Object.entries(fields).map(row));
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

exports["limits by chemistry"] = presetTable();
for (const { type, fields, extraFields = {} } of slices.flatMap(formsOf)) {
  if (Object.keys(fields).length > 0) exports[`${type} settings`] = fieldTable(fields);
  if (Object.keys(extraFields).length > 0) exports[`${type} columns`] = fieldTable(extraFields);
}
