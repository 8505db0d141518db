// What the package costs a Node-RED in which it is installed, and no flow uses it.
const { percentile, printTable } = require("./report");
const { withNodeRed } = require("./support/measured-node-red");
const { probe } = require("./support/probe");
const { cpuSeconds } = require("./support/process");

const ROUNDS = 9;

function measure(isBare) {
  const start = performance.now();
  return withNodeRed({ isBare }, async (nodeRed) => ({
    startMs: performance.now() - start,
    cpuMs: 1000 * cpuSeconds(nodeRed.child.pid),
    ...(await probe(nodeRed)),
  }));
}

async function main() {
  const [bare, installed] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    bare.push(await measure(true));
    installed.push(await measure(false));
  }
  const median = (runs, key) =>
    percentile(
      runs.map((run) => run[key]),
      0.5,
    );
  const row = (name, figure) => ({
    "Node-RED": name,
    start: `${figure("startMs").toFixed(0)} ms`,
    "its CPU time": `${figure("cpuMs").toFixed(0)} ms`,
    modules: figure("modules"),
    "live heap": `${figure("heap").toFixed(1)} MB`,
  });
  printTable([
    row("bare", (key) => median(bare, key)),
    row("with the package", (key) => median(installed, key)),
    row("added", (key) => median(installed, key) - median(bare, key)),
  ]);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
