// Lets `npm start`, `npm test` and `npm pack` work on a fresh clone: installs what is missing, and with --build compiles.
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
} else if (process.argv.includes("--build")) {
  execFileSync(process.execPath, [path.join(__dirname, "build.js")], options);
} else if (process.argv.includes("--panel")) {
  // The unit tests load the TypeScript source, and need only the panel's page built.
  require("./build-panel").buildPanel();
}
