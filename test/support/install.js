// Installs the package as its users do: outside the checkout, with a chosen Node.js and npm.
const { exec, spawn } = require("node:child_process");
const { once } = require("node:events");
const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { promisify } = require("node:util");
const { afterTest } = require("./hooks");
const { eventually, freePort } = require("./node-red");

const root = path.join(__dirname, "..", "..");

/** What Node-RED's palette manager runs. */
const PALETTE_INSTALL = "npm install --save --omit=dev --engine-strict";
const NO_COMPILER = { CC: "false", CXX: "false" };

/** This process's environment, without what `npm run` adds about the checkout. */
const outside = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(?!config_)|^npm_config_(local_prefix|node_gyp)$/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(path.delimiter),
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_prefer_offline: "true",
};

/** Runs a shell command, and gives what it printed. */
async function run(command, cwd, env = {}) {
  try {
    return (await promisify(exec)(command, { cwd, env: { ...outside, ...env } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

let shelf;
const made = new Map();

/** Makes something in a folder of its own, once for all the tests of a run. */
function shared(name, make) {
  if (!shelf) {
    shelf = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-installs-"));
    process.on("exit", () => fs.rmSync(shelf, { recursive: true, force: true }));
  }
  if (!made.has(name)) made.set(name, make(fs.mkdtempSync(path.join(shelf, "part-"))));
  return made.get(name);
}

/** Gives the folder of a package from the registry. */
const fetchPackage = (name, version) =>
  shared(`${name}@${version}`, async (folder) => {
    await run(`npm install --prefix . --ignore-scripts ${name}@${version}`, folder);
    return path.join(folder, "node_modules", name);
  });

/** Gives the folder of conda-forge's build of a program, such as "nodejs=24". */
const fetchProgram = (name) =>
  shared(name, async (folder) => {
    await run("micromamba --version", folder).catch(() =>
      assert.fail(`This test needs micromamba on the PATH, to fetch ${name} from conda-forge`),
    );
    await run(`micromamba create -qy -p ./env --override-channels -c conda-forge ${name}`, folder);
    return path.join(folder, "env");
  });

/** The environment in which `node` and `npm` have these major versions. */
async function toolchain(versions) {
  const [node, npm] = await Promise.all([
    fetchProgram(`nodejs=${versions.node}`),
    fetchPackage("npm", versions.npm),
  ]);
  const PATH = [path.join(npm, "..", ".bin"), path.join(node, "bin"), outside.PATH].join(path.delimiter);
  // conda-forge keeps libuv's headers beside Node.js's folder of headers, not in it.
  return { ...outside, PATH, npm_config_nodedir: node, CPATH: path.join(node, "include") };
}

/** The path of `npm pack`'s tarball, from the build that is there. */
const tarball = () =>
  shared("tarball", async (folder) => {
    await run(`npm pack --ignore-scripts --pack-destination "${folder}"`, root);
    return path.join(folder, fs.readdirSync(folder)[0]);
  });

/** The path of a git repository that holds the source as it is now, committed or not. */
const repository = () =>
  shared("repository", async (folder) => {
    const listed = await run("git ls-files -z --cached --others --exclude-standard", root);
    for (const file of listed.split("\0").filter((name) => name && fs.existsSync(path.join(root, name)))) {
      fs.cpSync(path.join(root, file), path.join(folder, file));
    }
    const commit =
      "git -c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit -qm Test";
    await run(`git init -q && git add -A && ${commit}`, folder);
    return folder;
  });

/** Starts a program with its children, and gives a function that waits for a pattern in its output. */
function launch(command, args, options) {
  const child = spawn(command, args, { ...options, detached: true });
  const closed = once(child, "close");
  const hasEnded = () => child.exitCode !== null || child.signalCode !== null;
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (log += chunk));
  afterTest(async () => {
    if (!hasEnded()) process.kill(-child.pid, "SIGKILL");
    await closed;
  });
  return async (pattern, limitMs = 120_000) => {
    await eventually(() => pattern.test(log) || hasEnded(), limitMs).catch(() => {});
    assert.match(log, pattern);
    return log;
  };
}

/** Starts that major version of Node-RED, from the registry. */
async function launchNodeRed(version, userDir, env) {
  const red = path.join(await fetchPackage("node-red", version), "red.js");
  const port = await freePort();
  const settings = {
    uiHost: "127.0.0.1",
    flowFile: "flows.json",
    telemetry: { enabled: false, updateNotification: false },
    editorTheme: { tours: false, palette: { catalogues: [] } },
  };
  fs.writeFileSync(path.join(userDir, "settings.js"), `module.exports = ${JSON.stringify(settings)};`);
  const logged = launch("node", [red, "--userDir", userDir, "--port", port], { cwd: userDir, env });
  await logged(/Started flows/);
  return { logged, url: `http://127.0.0.1:${port}` };
}

module.exports = {
  NO_COMPILER,
  PALETTE_INSTALL,
  fetchProgram,
  launch,
  launchNodeRed,
  outside,
  repository,
  run,
  tarball,
  toolchain,
};
