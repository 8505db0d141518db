// What a station adds to a bare Node-RED of the same age, with its simulators running in the same process.
const http = require("node:http");
const { setTimeout: sleep } = require("node:timers/promises");
const { percentile, printTable } = require("./report");
const { withNodeRed } = require("./support/measured-node-red");
const { longestPause, probe } = require("./support/probe");
const { cpuPercent, residentMegabytes, watchSteal } = require("./support/process");
const { EXAMPLE_SLOTS, stationWith } = require("./support/station-flows");

/** Pauses are watched in the first four minutes, and memory and CPU in the fifth. */
const START_MS = 10_000;
const RUNNING_MS = 230_000;
const LAST_MINUTE_MS = 60_000;
const SAMPLE_MS = 5000;
/** The processes start one after the other, so that none is slowed by another's start. */
const STAGGER_MS = 8000;

const FLOWS = {
  "bare Node-RED": { isBare: true },
  "the example, 11 slots": { flows: stationWith(EXAMPLE_SLOTS) },
  "the same, with a screen": { flows: stationWith(EXAMPLE_SLOTS), hasScreen: true },
  "110 slots": { flows: stationWith(110) },
  "310 slots": { flows: stationWith(310) },
};

/** Takes what the rider's screen takes, until Node-RED ends. */
function openScreen({ url }) {
  const ignore = () => undefined;
  http.get(`${url}/station/api/events`, (stream) => stream.on("error", ignore).resume()).on("error", ignore);
}

async function countCharging({ url }) {
  const response = await fetch(`${url}/station/api/command`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ command: "status" }),
  });
  return (await response.json()).slots.filter(({ state }) => state === "charging").length;
}

async function measure(nodeRed, { flows, hasScreen }) {
  const { pid } = nodeRed.child;
  if (hasScreen) openScreen(nodeRed);
  const startPause = await longestPause(nodeRed, START_MS);
  const pause = await longestPause(nodeRed, RUNNING_MS);
  const samples = [];
  const sampler = setInterval(() => samples.push(residentMegabytes(pid)), SAMPLE_MS);
  const cpu = await cpuPercent(pid, LAST_MINUTE_MS).finally(() => clearInterval(sampler));
  const { heap } = await probe(nodeRed);
  const charging = flows && (await countCharging(nodeRed));
  return { resident: percentile(samples, 0.5), heap, cpu, startPause, pause, charging };
}

async function compare(savesMemory) {
  const steal = watchSteal();
  const results = await Promise.all(
    Object.values(FLOWS).map(async (flow, index) => {
      await sleep(index * STAGGER_MS);
      return withNodeRed({ ...flow, savesMemory }, (nodeRed) => measure(nodeRed, flow));
    }),
  );
  console.log(`${savesMemory ? "With" : "Without"} the memory settings, at ${steal().toFixed(1)} % steal:\n`);
  printTable(
    results.map(({ resident, heap, cpu, startPause, pause, charging }, index) => ({
      flow: Object.keys(FLOWS)[index],
      charging,
      resident: `${resident.toFixed(0)} MB`,
      added: `${(resident - results[0].resident).toFixed(0)} MB`,
      "live heap": `${heap.toFixed(1)} MB`,
      CPU: `${cpu.toFixed(1)} %`,
      "longest pause": `${pause.toFixed(0)} ms`,
      "in the first 10 s": `${startPause.toFixed(0)} ms`,
    })),
  );
}

async function main() {
  await compare(true);
  await compare(false);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
