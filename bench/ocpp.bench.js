// station-ocpp: the memory that it adds to a station, and the data that it exchanges in a day.
require("tsx/cjs");
const { setTimeout: sleep } = require("node:timers/promises");
const example = require("../examples/ocpp.json");
const { assertBooked, runDay } = require("../test/nodes/ocpp/day");
const { startCsms } = require("../test/support/csms/server");
const { percentile, printTable } = require("./report");
const { withNodeRed } = require("./support/measured-node-red");
const { residentMegabytes } = require("./support/process");
const { probe } = require("./support/probe");

const SETTLE_MS = 240_000;
const SAMPLES = 12;
const SAMPLE_MS = 5000;
/** Resident memory differs by a few MB between processes that run the same flow. */
const COPIES = 3;
/** An estimate for each frame and ping: a WebSocket header, a TLS 1.3 record, and 1.5 TCP/IPv4 headers of 52 bytes. */
const WRAPPING = 6 + 22 + 78;

/** `url` is null for the example without the node. */
function measure(url) {
  const flows = example.flatMap((node) => {
    if (node.type !== "station-ocpp") return node;
    return url === null ? [] : { ...node, url };
  });
  return withNodeRed({ flows }, async (nodeRed) => {
    await sleep(SETTLE_MS);
    const memory = [];
    for (; memory.length < SAMPLES; await sleep(SAMPLE_MS)) memory.push(residentMegabytes(nodeRed.child.pid));
    return { resident: percentile(memory, 0.5), ...(await probe(nodeRed)) };
  });
}

async function measureConnected() {
  const csms = await startCsms();
  const result = await measure(csms.url).finally(csms.away);
  if (csms.book.open.length !== 3) throw new Error("the station has not reported its packs");
  return result;
}

async function memory() {
  const flows = {
    "without the node": () => measure(null),
    "with the node, and no URL": () => measure(""),
    connected: measureConnected,
  };
  const rows = Object.entries(flows).map(async ([flow, run]) => {
    const copies = await Promise.all(Array.from({ length: COPIES }, run));
    const sorted = (name) => copies.map((copy) => copy[name]).sort((a, b) => a - b);
    return {
      flow,
      "resident MB": sorted("resident")
        .map((value) => value.toFixed(1))
        .join(", "),
      "live heap MB": percentile(sorted("heap"), 0.5).toFixed(1),
      modules: copies[0].modules,
    };
  });
  printTable(await Promise.all(rows));
}

/** Each slot has about six swaps a day. */
async function dailyData(slots) {
  const day = await runDay({ hours: 24, slots, minutesBetween: Math.round(240 / slots), isCalm: true });
  assertBooked(day);
  const { bytes, frameCount, pings } = day.csms;
  return {
    slots,
    swaps: day.served.length,
    frames: frameCount,
    "OCPP MB": (bytes / 1e6).toFixed(1),
    "with TLS, TCP and pings MB": ((bytes + (frameCount + 2 * pings.length) * WRAPPING) / 1e6).toFixed(1),
  };
}

async function main() {
  await memory();
  console.log("Data per day, both ways:\n");
  printTable([await dailyData(8), await dailyData(31)]);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
