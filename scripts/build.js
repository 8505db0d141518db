// Compiles the source into dist/, puts each node's form and texts where Node-RED looks for them, bundles the
// panel's page, and turns the manual into HTML.
// With --incremental it keeps the last build, and compiles only what has changed.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { buildManual } = require("./build-manual");
const { buildPanel } = require("./build-panel");

const root = path.join(__dirname, "..");
const dist = path.join(root, "dist");
const isIncremental = process.argv.includes("--incremental");

function compile() {
  const flags = isIncremental ? ["--incremental", "--tsBuildInfoFile", path.join(dist, ".tsbuildinfo")] : [];
  const { status } = spawnSync(process.execPath, [require.resolve("typescript/bin/tsc"), ...flags], {
    cwd: root,
    stdio: "inherit",
  });
  if (status !== 0) process.exit(status ?? 1);
}

function writeFiles(files) {
  for (const [file, content] of files) {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), content);
  }
}

function writeForms() {
  const { buildForms, slices } = require("./build-forms");
  for (const slice of slices) {
    const locales = path.join("nodes", slice, "locales");
    fs.cpSync(path.join(root, locales), path.join(dist, locales), { recursive: true });
  }
  writeFiles(buildForms());
}

/** A program can import only index.ts, so the declarations that it does not reach are of no use to anyone. */
function dropPrivateDeclarations() {
  const reached = new Set([path.join(dist, "index.d.ts")]);
  for (const file of reached) {
    for (const [, relative] of fs.readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)) {
      reached.add(path.join(path.dirname(file), `${relative}.d.ts`));
    }
  }
  for (const name of fs.readdirSync(dist, { recursive: true })) {
    const file = path.join(dist, name);
    if (name.endsWith(".d.ts") && !reached.has(file)) fs.rmSync(file);
  }
}

if (!isIncremental)
  for (const folder of [dist, path.join(root, "resources")])
    fs.rmSync(folder, { recursive: true, force: true });
compile();
writeForms();
dropPrivateDeclarations();
Promise.all([buildPanel(), buildManual().then(writeFiles)]).catch((error) => {
  console.error(error);
  process.exit(1);
});
