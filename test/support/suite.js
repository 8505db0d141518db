const fs = require("node:fs");
const path = require("node:path");
const shared = require("../../.mocharc.json");

const folder = path.join(__dirname, "..");

/**
 * Mocha's options for a parallel run of the files that `isMember` picks. Those that start with a name in `first` run
 * first, so that no slow file is left to run alone at the end.
 */
function parallelSuite({ isMember, first, ...options }) {
  const files = fs
    .readdirSync(folder, { recursive: true })
    .map((file) => file.replaceAll(path.sep, "/"))
    .filter((file) => file.endsWith(".test.js") && isMember(file));
  const early = first.flatMap((name) => files.filter((file) => file.startsWith(name)));
  const spec = [...new Set([...early, ...files])].map((file) => path.join(folder, file));
  return { ...shared, parallel: true, spec, ...options };
}

module.exports = { parallelSuite };
