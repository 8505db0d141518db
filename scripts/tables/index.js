// Fills the manual's long tables in from their definitions. Each other file of this folder exports tables by name.
require("tsx/cjs");
const fs = require("node:fs");
const path = require("node:path").posix;

/** The line by which a page asks for a table. It also tells a reader of the Markdown where to find the table. */
const PLACEHOLDER = /^> The \[built manual\]\(\S+\) has this table: `(.+)`\.$/gm;

function loadTables() {
  const files = fs.readdirSync(__dirname).filter((file) => !["index.js", "markdown.js"].includes(file));
  return Object.assign({}, ...files.map((file) => require(`./${file}`)));
}

/** A definition links to a page by its path from docs/. A table needs the path from its own page. */
const withLinksFrom = (page, text) =>
  text.replace(/(?<=\]\()[\w/-]+\.md/g, (target) => path.relative(path.dirname(page), `docs/${target}`));

function fillTables(page, markdown) {
  return markdown.replace(PLACEHOLDER, (_, name) => {
    const table = loadTables()[name];
    if (!table) throw new Error(`${page} asks for the table "${name}", which scripts/tables does not make`);
    return withLinksFrom(page, table);
  });
}

module.exports = { fillTables, loadTables };
