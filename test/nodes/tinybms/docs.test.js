const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { TABLES } = require("./reference");

const page = fs.readFileSync(path.join(__dirname, "../../../docs/devices/tinybms.md"), "utf8");
const rows = (text) =>
  text
    .split("\n")
    .filter((line) => line.startsWith("|") && !line.startsWith("| -"))
    .map((line) => line.split("|").map((cell) => cell.trim()));

describe("docs/devices/tinybms.md", () => {
  for (const [title, table] of Object.entries(TABLES)) {
    it(`has the table "${title}" as the source gives it`, () => {
      const section = page.split(/^#+ /m).find((each) => each.startsWith(`${title}\n`));
      assert.deepEqual(rows(section), rows(table));
    });
  }
});
