// Writes the manual's tables of config fields from the fields' definitions: `npm run docs`.
// A page asks for one with `<!-- fields: tinybms -->` on a line of its own, and the table follows that line.
require("tsx/cjs");
const fs = require("node:fs");
const path = require("node:path");
const prettier = require("prettier");
const { labelOf } = require("../lib/config/fields");
const { flag } = require("../lib/config/values");
const { LIMIT_PRESETS } = require("../lib/safety/guard");
const { LIMIT_RANGES, limitFields } = require("../lib/safety/limit-fields");
const { formsOf, slices } = require("./build-forms");

const DOCS = path.join(__dirname, "..", "docs");
const MARKED_TABLE = /^(<!-- (fields|columns|presets)(?:: ([\w-]+))? -->)\n+(?:\|.*\n)*/gm;

const code = (value) => `\`${value}\``;
const table = (head, rows) =>
  [head, head.map(() => "-"), ...rows].map((cells) => `| ${cells.join(" | ")} |\n`).join("");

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

function tableFor(kind, type) {
  if (kind === "presets") return presetTable();
  const form = slices.flatMap(formsOf).find((each) => each.type === type);
  if (!form) throw new Error(`The manual asks for the fields of ${type}, which is no node type`);
  return fieldTable(kind === "fields" ? form.fields : form.extraFields);
}

/** A field's help links to a page by its path from docs/. A table needs the path from its own page. */
function withLinksFrom(page, text) {
  const relative = (target) => path.posix.relative(path.posix.dirname(page), target);
  return text.replace(/(?<=\]\()[\w/-]+\.md/g, relative);
}

/** Gives each page that has such tables, with its present text and the text that it should have. */
async function renderPages() {
  const pages = [];
  for (const name of fs.readdirSync(DOCS, { recursive: true }).filter((each) => each.endsWith(".md"))) {
    const file = path.join(DOCS, name);
    const present = fs.readFileSync(file, "utf8");
    const filled = present.replace(
      MARKED_TABLE,
      (_, mark, kind, type) => `${mark}\n\n${withLinksFrom(name, tableFor(kind, type))}\n`,
    );
    if (filled === present) continue;
    const options = { ...(await prettier.resolveConfig(file)), filepath: file };
    pages.push({ file, present, wanted: await prettier.format(filled, options) });
  }
  return pages;
}

if (require.main === module)
  renderPages().then((pages) => pages.forEach(({ file, wanted }) => fs.writeFileSync(file, wanted)));
module.exports = { renderPages };
