// Compiles the source into dist/, puts each node's form and texts where Node-RED looks for them, bundles the
// panel's page, and turns the manual into HTML.
// It does nothing if no input has changed since the last build. Only --incremental, which is for `npm run dev`, checks types.
const { spawnSync } = require("node:child_process");
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");

const root = path.join(__dirname, "..");
const dist = path.join(root, "dist");
const resources = path.join(root, "resources");
const isIncremental = process.argv.includes("--incremental");
const stampFile = path.join(dist, ".stamp");
const INPUT_FOLDERS = ["lib", "nodes", "doctor", "docs", "scripts", "raspberry-pi"];

/** A digest of the files in the package's root and in the folders that the build reads. */
function stampOfInputs() {
  const inside = (folder) =>
    fs.readdirSync(path.join(root, folder), { recursive: true }).map((name) => path.join(folder, name));
  const hash = createHash("sha1");
  for (const name of [...fs.readdirSync(root), ...INPUT_FOLDERS.flatMap(inside)]) {
    const file = path.join(root, name);
    if (!name.endsWith(".tgz") && fs.statSync(file, { throwIfNoEntry: false })?.isFile())
      hash.update(name).update(fs.readFileSync(file));
  }
  return hash.digest("hex");
}

function compile() {
  const flags = isIncremental
    ? ["--incremental", "--tsBuildInfoFile", path.join(dist, ".tsbuildinfo")]
    : ["--noCheck"];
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

async function build() {
  const stamp = stampOfInputs();
  const isBuilt = fs.existsSync(stampFile) && fs.existsSync(resources);
  if (isBuilt && fs.readFileSync(stampFile, "utf8") === stamp) return;
  for (const old of isIncremental ? [stampFile] : [dist, resources])
    fs.rmSync(old, { recursive: true, force: true });
  compile();
  writeForms();
  dropPrivateDeclarations();
  await Promise.all([
    require("./build-panel").buildPanel(),
    require("./build-manual").buildManual().then(writeFiles),
  ]);
  // An incremental build may hold the output of deleted files.
  if (!isIncremental) fs.writeFileSync(stampFile, stamp);
}

build().catch((error) => {
  console.error(error);
  process.exit(1);
});
