// The mutation run takes too long for CI. This keeps its list in step with the code.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { transformSync } = require("esbuild");
const RULES = require("./mutants");

describe("the mutants", () => {
  for (const [rule, mutants] of Object.entries(RULES)) {
    it(`of rule "${rule}" each match one place in the code, and leave code that can be loaded`, () => {
      for (const [file, before, after = ""] of mutants) {
        const parts = fs.readFileSync(path.join(__dirname, "../..", file), "utf8").split(before);
        assert.equal(parts.length - 1, 1, `${file}: ${before}`);
        assert.notEqual(after, before);
        transformSync(parts.join(after), { loader: "ts", sourcefile: file });
      }
    });
  }
});
