// Lets tests load the TypeScript source. A file that has not changed since the last build is taken from dist/,
// because that code runs a third faster than what tsx makes of it. A coverage report needs tsx's source maps.
require("tsx/cjs");
const fs = require("node:fs");
const path = require("node:path");

const root = path.join(__dirname, "../..");
const transpile = require.extensions[".ts"];
const changedAt = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

require.extensions[".ts"] = (module, file) => {
  const built = path.join(root, "dist", path.relative(root, file)).replace(/ts$/, "js");
  if (process.env.NODE_V8_COVERAGE || changedAt(built) <= changedAt(file)) return transpile(module, file);
  return module._compile(fs.readFileSync(built, "utf8"), built);
};
