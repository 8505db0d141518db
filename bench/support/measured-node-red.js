const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { name } = require("../../package.json");
const { startNodeRed } = require("../../test/support/node-red");
const { PROBE } = require("./probe");

/** Runs `measure` on a fresh Node-RED that can be probed. A bare one does not load our package. */
async function withNodeRed({ flows = [{ id: "tab", type: "tab" }], isBare, savesMemory }, measure) {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const settings = { externalModules: { palette: { denyList: isBare ? [name] : [] } } };
  const nodeRed = await startNodeRed({ userDir, flows, settings, env: PROBE, savesMemory });
  try {
    return await measure(nodeRed);
  } finally {
    await nodeRed.stop("SIGKILL");
    fs.rmSync(userDir, { recursive: true });
  }
}

module.exports = { withNodeRed };
