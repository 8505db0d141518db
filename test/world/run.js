// Plays every scenario, on all cores. The argument `charging` or `swaps` plays only those, and a scenario's JSON traces it.
require("../support/compiled");
const { availableParallelism } = require("node:os");
const { isMainThread, parentPort, Worker, workerData } = require("node:worker_threads");

const SUITES = { charging: require("./scenarios"), swaps: require("./swaps/scenarios") };

const gamesOf = (names) =>
  names.flatMap((name) => {
    const { SINGLES, PAIRS, play } = SUITES[name];
    return [...SINGLES, ...PAIRS].map((scenario) => () => play(scenario));
  });

function trace(scenario) {
  const { play, describeStep } = scenario.twists ? SUITES.swaps : SUITES.charging;
  let before;
  return play(scenario, (world) => {
    const line = describeStep(world);
    if (line !== before) console.log(`${world.time} s: ${line}`);
    before = line;
  });
}

async function playAll(names) {
  const shares = availableParallelism();
  const playShare = (_, share) =>
    new Promise((resolve, reject) =>
      new Worker(__filename, { workerData: { names, share, shares } })
        .on("message", resolve)
        .on("error", reject),
    );
  return (await Promise.all(Array.from({ length: shares }, playShare))).flat();
}

async function main([argument]) {
  const scenario = argument && !(argument in SUITES) && JSON.parse(argument);
  const names = argument ? [argument] : Object.keys(SUITES);
  const verdicts = scenario ? trace(scenario) : await playAll(names);
  for (const verdict of verdicts) console.log(verdict);
  console.log(`${scenario ? 1 : gamesOf(names).length} scenarios, ${verdicts.length} findings`);
  process.exitCode = verdicts.length > 0 ? 1 : 0;
}

if (isMainThread) void main(process.argv.slice(2));
else {
  const own = gamesOf(workerData.names).filter((_, index) => index % workerData.shares === workerData.share);
  parentPort.postMessage(own.flatMap((game) => game()));
}
