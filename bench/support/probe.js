// Asks a Node-RED process about itself. The process must have `PROBE` in its environment.
const { eventually } = require("../../test/support/node-red");

const PROBE = { NODE_OPTIONS: `--expose-gc --require ${JSON.stringify(require.resolve("./probe-inside"))}` };

/** Gives the live `heap` in MB after a full collection, and the count of loaded `modules`. */
async function probe(nodeRed) {
  const { length } = nodeRed.log;
  nodeRed.child.kill("SIGURG");
  const [, json] = await eventually(() => /^probe: (.*)\n/m.exec(nodeRed.log.slice(length)));
  return JSON.parse(json);
}

module.exports = { PROBE, probe };
