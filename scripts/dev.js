// Runs the example station, and rebuilds and restarts it whenever a source file changes.
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { startExample } = require("./example-station");

const root = path.join(__dirname, "..");
const SOURCE = /\.(ts|vue|json|html|css)$/;
/** An editor that saves several files at once causes one build. */
const SETTLE_MS = 200;

let nodeRed;
let builder;
let timer;
let work = Promise.resolve();
let isQueued = false;
let isEnding = false;

async function stop(child) {
  if (!child || child.exitCode !== null || child.signalCode !== null) return;
  child.kill("SIGTERM");
  await once(child, "exit");
}

async function rebuild() {
  isQueued = false;
  if (isEnding) return;
  console.log("Building…");
  builder = spawn(process.execPath, [path.join(__dirname, "build.js"), "--incremental"], {
    stdio: "inherit",
  });
  const [code] = await once(builder, "exit");
  if (isEnding || isQueued) return;
  if (code !== 0) return console.log("The build failed. The next change starts another.");
  await stop(nodeRed);
  if (!isEnding) nodeRed = startExample();
}

function rebuildSoon() {
  clearTimeout(timer);
  timer = setTimeout(() => {
    if (!isQueued) work = work.then(rebuild);
    isQueued = true;
  }, SETTLE_MS);
}

/** Each folder has its own watch: on Linux a recursive one loses a file that an editor saves by replacing it. */
const watched = new Map();
function watch(folder) {
  watched.get(folder)?.close();
  const watcher = fs.watch(folder, (_event, name) => {
    const file = path.join(folder, name ?? "");
    const isFolder = fs.statSync(file, { throwIfNoEntry: false })?.isDirectory();
    if (isFolder) watch(file);
    if (isFolder || SOURCE.test(file)) rebuildSoon();
  });
  watched.set(folder, watcher);
  for (const entry of fs.readdirSync(folder, { withFileTypes: true }))
    if (entry.isDirectory()) watch(path.join(folder, entry.name));
}

// Node-RED must close its nodes, which switches charging off, before this process ends.
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, async () => {
    isEnding = true;
    await Promise.all([stop(builder), stop(nodeRed)]);
    process.exit(0);
  });
}

for (const folder of ["lib", "nodes"]) watch(path.join(root, folder));
rebuildSoon();
