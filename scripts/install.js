// Lets `npm start`, `npm test` and `npm pack` work on a fresh clone: installs what is missing, and builds.
const { execFileSync, execSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

const root = path.join(__dirname, "..");
const { dependencies, devDependencies } = require("../package.json");
const options = { cwd: root, stdio: "inherit" };

const isInstalled = (name) => fs.existsSync(path.join(root, "node_modules", name, "package.json"));

if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.log("Installing dependencies. This takes a minute, once.");
  // The package's `prepare` script builds as part of this.
  execSync("npm ci --include=dev --no-audit --no-fund --loglevel=error", options);
} else {
  execFileSync(process.execPath, [path.join(__dirname, "build.js")], options);
}
