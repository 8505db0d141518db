// Plays every scenario, on all cores. With a scenario's JSON as its argument, it traces that one.
require("tsx/cjs");
const { availableParallelism } = require("node:os");
const { isMainThread, parentPort, Worker, workerData } = require("node:worker_threads");
const { PAIRS, play, SINGLES } = require("./scenarios");

const SCENARIOS = [...SINGLES, ...PAIRS];

function trace(scenario) {
  let before;
  return play(scenario, ({ time, rig, bay }) => {
    const { slots, alarms, stopReason, free } = rig.state();
    const line = `${slots[0].state} (${slots[0].reason}) relay ${bay.isRelayClosed}, ${free} free, stop ${stopReason}, [${alarms.map(({ code }) => code)}]`;
    if (line !== before) console.log(`${time} s: ${line}`);
    before = line;
  });
}

async function playAll() {
  const shares = availableParallelism();
  const playShare = (_, share) =>
    new Promise((resolve, reject) =>
      new Worker(__filename, { workerData: { share, shares } }).on("message", resolve).on("error", reject),
    );
  return (await Promise.all(Array.from({ length: shares }, playShare))).flat();
}

async function main([scenario]) {
  const verdicts = scenario ? trace(JSON.parse(scenario)) : await playAll();
  for (const verdict of verdicts) console.log(verdict);
  console.log(`${scenario ? 1 : SCENARIOS.length} scenarios, ${verdicts.length} findings`);
  process.exitCode = verdicts.length > 0 ? 1 : 0;
}

if (isMainThread) void main(process.argv.slice(2));
else {
  const own = SCENARIOS.filter((_, index) => index % workerData.shares === workerData.share);
  parentPort.postMessage(own.flatMap((scenario) => play(scenario)));
}
