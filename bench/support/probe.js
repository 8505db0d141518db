// Asks a Node-RED process about itself. The process must have `PROBE` in its environment.
const { setTimeout: sleep } = require("node:timers/promises");
const { eventually } = require("../../test/support/node-red");

const PROBE = { NODE_OPTIONS: `--expose-gc --require ${JSON.stringify(require.resolve("./probe-inside"))}` };

async function ask(nodeRed, signal) {
  const { length } = nodeRed.log;
  nodeRed.child.kill(signal);
  const [, json] = await eventually(() => /^probe: (.*)\n/m.exec(nodeRed.log.slice(length)));
  return JSON.parse(json);
}

/** Gives the live `heap` in MB after a full collection, and the count of loaded `modules`. */
const probe = (nodeRed) => ask(nodeRed, "SIGURG");

/** While `work` runs: `pauseMs`, the longest time between two runs of a 2 ms timer, and `peakHeap` in MB. */
async function watchDuring(nodeRed, work) {
  await ask(nodeRed, "SIGWINCH");
  await work();
  return ask(nodeRed, "SIGWINCH");
}

const longestPause = async (nodeRed, ms) => (await watchDuring(nodeRed, () => sleep(ms))).pauseMs;

module.exports = { PROBE, longestPause, probe, watchDuring };
