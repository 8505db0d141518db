// The example station on simulated devices in a real Node-RED, for `npm start` and `npm run dev`.
const { spawn } = require("node:child_process");
const path = require("node:path");
const flows = require("../examples/flows.json");
const { nodeRedArguments, prepareUserDir, withMemorySettings } = require("./user-dir");

const port = process.env.PORT?.trim() || "1880";
if (!/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65535) {
  console.error(`PORT is "${port}". Give a number from 1 to 65535.`);
  process.exit(1);
}

const userDir = path.join(__dirname, "..", ".node-red");

const banner = `
  The station is running on simulated devices.

  Panel       http://127.0.0.1:${port}/station/   (the rider's screen; "Staff" leads to the rest)
  Editor      http://127.0.0.1:${port}/

  Your edits are kept in ${userDir}; delete that folder to start from the example again.
  Ctrl+C stops the station.
`;

/** Gives Node-RED's process. */
function startExample() {
  prepareUserDir(userDir, { flows });
  const nodeRed = spawn(process.execPath, nodeRedArguments(userDir, port), {
    env: withMemorySettings(process.env),
    stdio: ["inherit", "pipe", "inherit"],
  });
  nodeRed.stdout.pipe(process.stdout);
  nodeRed.stdout.on("data", function greet(chunk) {
    if (!chunk.includes("Started flows")) return;
    nodeRed.stdout.off("data", greet);
    console.log(banner);
  });
  return nodeRed;
}

module.exports = { startExample };
