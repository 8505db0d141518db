// Each way to install, outside the checkout, ends in an example that charges. Needs npm and conda-forge.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { name } = require("../../package.json");
const { temporaryFolder } = require("../support/files");
const {
  NO_COMPILER,
  PALETTE_INSTALL,
  launch,
  launchNodeRed,
  repository,
  run,
  tarball,
  toolchain,
} = require("../support/install");
const { freePort } = require("../support/node-red");

/** Logs "charging" while current flows into some slot's pack. */
const PROBE = [
  // A machine that stalls makes the emergency input fall silent, and that stops the station.
  {
    id: "probe-release",
    type: "inject",
    repeat: "20",
    props: [{ p: "payload" }],
    payload: "release",
    payloadType: "str",
    wires: [["station-node"]],
  },
  { id: "probe-in", type: "link in", links: ["station-reports"], wires: [["probe-only"]] },
  {
    id: "probe-only",
    type: "switch",
    property: '$exists(payload.slots[state = "charging" and power > 0])',
    propertyType: "jsonata",
    rules: [{ t: "true" }],
    wires: [["probe-log"]],
  },
  {
    id: "probe-log",
    type: "debug",
    name: "probe",
    console: true,
    complete: '"charging"',
    targetType: "jsonata",
  },
];
const REAL_CAN = [
  { id: "real-port", type: "station-can", interface: "nosuchcan" },
  { id: "real-pack", type: "pack-can", port: "real-port", wires: [] },
];
const OPTIONAL = { socketcan: "socketcan", onoff: "epoll" };

const onTab = (nodes) =>
  nodes.map((node) => ({ ...node, z: "station-tab", ...(node.type !== "station-can" && { x: 0, y: 0 }) }));

async function install(source, env) {
  const userDir = temporaryFolder();
  fs.writeFileSync(path.join(userDir, "package.json"), '{ "name": "node-red-project", "private": true }');
  await run(`${PALETTE_INSTALL} ${source}`, userDir, env);
  return userDir;
}

/** Runs the installed package's own example, beside a pack on a real CAN port. Gives Node-RED's log. */
async function chargeExample(userDir, env, nodeRedVersion) {
  const example = require(path.join(userDir, "node_modules", name, "examples", "flows.json"));
  fs.writeFileSync(
    path.join(userDir, "flows.json"),
    JSON.stringify([...example, ...onTab([...PROBE, ...REAL_CAN])]),
  );
  const { logged } = await launchNodeRed(nodeRedVersion, userDir, env);
  const log = await logged(/\[debug:probe\]\s+charging/);
  assert.doesNotMatch(log, /Waiting for missing types|Uncaught|\[@battery-station/);
  return log;
}

/** What the installed package says when it loads an optional module: nothing, if that works. */
function complaintAbout(module, userDir, env) {
  const native = `./node_modules/${name}/dist/lib/transport/native.js`;
  const load = `require("${native}").loadNative("${module}", "${OPTIONAL[module]}")`;
  return run(`node -e 'try { ${load} } catch (error) { console.log(error.message) }'`, userDir, env);
}

async function followAdvice(problem, userDir, env) {
  const modules = Object.keys(OPTIONAL);
  const complaints = await Promise.all(modules.map((module) => complaintAbout(module, userDir, env)));
  for (const [index, complaint] of complaints.entries()) {
    assert.match(complaint, problem);
    await run(/run "(.+)", then restart/.exec(complaint)[1], userDir, env);
    assert.equal(await complaintAbout(modules[index], userDir, env), "");
  }
}

describe("installing", function () {
  this.timeout(900_000);

  it("takes the tarball on Node.js 20, npm 10 and Node-RED 4 with no compiler, and says how to add CAN and GPIO", async () => {
    const env = await toolchain({ node: 20, npm: 10 });
    const userDir = await install(await tarball(), { ...env, ...NO_COMPILER });
    const log = await chargeExample(userDir, env, 4);
    assert.match(log, /Node-RED version: v4\.[^]*Node\.js +version: v20\./);
    assert.match(log, /socketcan is not installed/);
    await followAdvice(/is not installed/, userDir, env);
  });

  it("takes the tarball on Node.js 24, npm 12 and Node-RED 5, and says how to build what npm skipped", async () => {
    const env = await toolchain({ node: 24, npm: 12 });
    const userDir = await install(await tarball(), env);
    const log = await chargeExample(userDir, env, 5);
    assert.match(log, /Node-RED version: v5\.[^]*Node\.js +version: v24\./);
    assert.match(log, /socketcan is not built/);
    await followAdvice(/is not built/, userDir, env);
  });

  it("takes a git URL on npm 11, with the palette manager's flags", async () => {
    const env = await toolchain({ node: 20, npm: 11 });
    const userDir = await install(`git+file://${await repository()}`, { ...env, ...NO_COMPILER });
    await chargeExample(userDir, env, 4);
    await followAdvice(/is not installed/, userDir, env);
  });

  it("takes a git URL on npm 12, once git is allowed", async () => {
    const env = await toolchain({ node: 24, npm: 12 });
    const userDir = await install(`--allow-git=root git+file://${await repository()}`, {
      ...env,
      ...NO_COMPILER,
    });
    await chargeExample(userDir, env, 5);
  });

  for (const versions of [
    { node: 20, npm: 10 },
    { node: 24, npm: 12 },
  ]) {
    it(`starts from a fresh clone with only Node.js ${versions.node} and npm ${versions.npm}`, async () => {
      const clone = temporaryFolder();
      await run(`git clone -q "${await repository()}" .`, clone);
      const example = path.join(clone, "examples", "flows.json");
      fs.writeFileSync(example, JSON.stringify([...require(example), ...onTab(PROBE)]));
      const env = { ...(await toolchain(versions)), ...NO_COMPILER, PORT: await freePort() };
      const logged = launch("npm", ["start"], { cwd: clone, env });
      await logged(/The station is running/, 600_000);
      await logged(/\[debug:probe\]\s+charging/);
    });
  }
});
