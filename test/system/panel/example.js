// The example station with its panel, in a real Node-RED, for system tests and screenshots.
const fs = require("node:fs");
const path = require("node:path");
const station = require("../../../examples/flows.json");
const { postJson } = require("../../support/http");
const { eventually, startNodeRed } = require("../../support/node-red");

const SCREENS = {
  pi: { width: 800, height: 480 },
  phone: { width: 375, height: 667 },
  monitor: { width: 1920, height: 1080 },
};
const PIN = "204816";

/**
 * A busy machine would make the simulated boards miss the usual 50 ms, and the emergency input fall silent. That
 * would stop the station.
 */
const PATIENT = {
  "station-bss": { replyMs: "500" },
  "station-emergency-button": { d: true },
  "station-node": { emergencyInputs: "" },
};

/** `changes` has, by node id, the fields to replace. */
function exampleFlows(changes = {}) {
  return station.map((node) => ({ ...node, ...PATIENT[node.id], ...changes[node.id] }));
}

/** `pin: null` sets none. */
async function startExample(userDir, { flows = exampleFlows(), pin = PIN, settings } = {}) {
  if (pin)
    fs.writeFileSync(path.join(userDir, "flows_cred.json"), JSON.stringify({ "station-panel": { pin } }));
  const nodeRed = await startNodeRed({ userDir, flows, settings: { credentialSecret: false, ...settings } });
  const post = (route, body, headers) => postJson(nodeRed.url + route, body, headers);
  /** Presses one of the example's Inject nodes, with another payload. */
  const inject = (id, payload) =>
    post(`/inject/${id}`, {
      __user_inject_props__: [{ p: "payload", v: JSON.stringify(payload), vt: "json" }],
    });
  return Object.assign(nodeRed, {
    tell: (command, args) => inject("station-status", { command, ...args }),
    simulate: (command, args) => inject("station-insert", { command, ...args }),
    async deploy(changed = flows, type = "full") {
      const starts = () => nodeRed.log.split(/Started (modified )?(flows|nodes)/).length;
      const before = starts();
      await post("/flows", changed, { "node-red-deployment-type": type });
      await eventually(() => starts() > before);
    },
  });
}

module.exports = { PIN, SCREENS, exampleFlows, startExample };
