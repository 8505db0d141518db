// usage: node check-tarball.js TAG TARBALL
// Gives the tarball to the palette manager of an empty Node-RED. Fails unless it has the tag's version, and every
// node registers.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { name, version, "node-red": palette } = require("../package.json");

async function upload(RED, tarball) {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-release-"));
  process.on("exit", () => fs.rmSync(userDir, { recursive: true, force: true }));
  RED.init({
    userDir,
    flowFile: "flows.json",
    httpAdminRoot: false,
    credentialSecret: false,
    logging: { console: { level: "warn" } },
    telemetry: { enabled: false, updateNotification: false },
  });
  await RED.start();
  const buffer = fs.readFileSync(tarball);
  return RED.runtime.nodes.addModule({
    tarball: { name: path.basename(tarball), size: buffer.length, buffer },
  });
}

async function check(tag, tarball) {
  assert.ok(tag && tarball, "usage: node check-tarball.js TAG TARBALL");
  assert.ok(tag === `v${version}`, `The tag is ${tag}, but package.json has the version ${version}`);
  const RED = require("node-red");
  const installed = await upload(RED, tarball);
  assert.equal(`${installed.name}@${installed.version}`, `${name}@${version}`);
  assert.deepEqual(installed.nodes.map((file) => file.name).sort(), Object.keys(palette.nodes).sort());
  for (const { id, err, types } of installed.nodes) {
    assert.ok(!err, `${id} did not load: ${err}`);
    assert.ok(types.length > 0, `${id} has no node type`);
    for (const type of types) assert.ok(RED.nodes.getType(type), `${id} did not register ${type}`);
  }
  await RED.stop();
  const count = installed.nodes.flatMap(({ types }) => types).length;
  console.log(`${name} ${version} installs, and registers ${count} node types.`);
}

check(...process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exit(1);
});
