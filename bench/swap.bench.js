// The two waits of a rider, in a real Node-RED for each cabinet. The cabinets run side by side.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const readline = require("node:readline");
const { setTimeout: sleep } = require("node:timers/promises");
const { eventually, startNodeRed } = require("../test/support/node-red");
const { percentile, printTable } = require("./report");
const { onTab } = require("./support/bus-flows");
const { slotBoards, stockParts } = require("./support/swap-cabinets");

const WARM_UP_MS = 20_000;
const SWAPPING_MS = Number(process.env.BENCH_SECONDS ?? 220) * 1000;
/** The next rider comes up to this long after the cabinet can serve them, at any phase of a search. */
const BETWEEN_MS = 2000;
/** A rider moves a pack this long after its door opens, and up to `SPREAD_MS` later. */
const REACH_MS = 400;
const SPREAD_MS = 1000;
/** The packs of the other slots charge throughout. */
const FULL_SLOTS = [1, 6, 7, 11];
const EMPTY_SLOT = 12;

const CABINETS = {
  "`jbd`": (folder) => stockParts(folder, { protocol: "jbd" }),
  "`jbd`, no reply to the id request": (folder) => stockParts(folder, { protocol: "jbd", ignoresId: true }),
  "`auto`": (folder) => stockParts(folder, { protocol: "auto" }),
  "`auto`, no reply to the id request, asleep": (folder) =>
    stockParts(folder, { protocol: "auto", ignoresId: true, isAsleep: true }),
  "Slot boards": slotBoards,
};

/** The station takes its commands over HTTP, and prints its events. */
function flowOf({ nodes, station }) {
  const print = `if (msg.payload.type === "event") node.log("EVENT " + JSON.stringify(msg.payload));`;
  const flow = [
    ...nodes,
    { ...station, wires: [["print"], ["response"], station.wires[2]] },
    { id: "request", type: "http in", method: "post", url: "/command", wires: [[station.id]] },
    { id: "refusal", type: "catch", scope: [station.id], wires: [["response"]] },
    { id: "response", type: "http response" },
    { id: "print", type: "function", func: print },
  ];
  return onTab(flow.map(({ z: _tab, ...node }) => node));
}

async function command({ url }, payload) {
  const headers = { "content-type": "application/json" };
  return (await fetch(`${url}/command`, { method: "POST", headers, body: JSON.stringify(payload) })).json();
}

async function swapOnce({ bays, unlockedAt }, nodeRed, events, serial) {
  const requestId = `swap-${serial}`;
  const event = (code) =>
    eventually(() => events.find((each) => each.requestId === requestId && each.code === code), 20_000);
  const reach = () => sleep(REACH_MS + Math.random() * SPREAD_MS);
  await eventually(async () => {
    await sleep(200);
    const { free, ready } = await command(nodeRed, { command: "status" });
    return free > 0 && ready > 0;
  });
  await sleep(Math.random() * BETWEEN_MS);
  const { returnSlot } = await command(nodeRed, { command: "swap", requestId });
  await reach();

  const insertedAt = Date.now();
  unlockedAt?.clear();
  bays.get(returnSlot).insert({ serial, soc: 100 });
  const { slot, time } = await event("SWAP_UNLOCKED");
  const openedAt = unlockedAt ? await eventually(() => unlockedAt.get(slot)) : time;
  await reach();

  const removedAt = Date.now();
  bays.get(slot).remove();
  return { open: openedAt - insertedAt, done: (await event("SWAP_COMPLETED")).time - removedAt };
}

async function measure([name, build]) {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const cabinet = await build(userDir);
  for (const [slot, bay] of cabinet.bays) {
    if (slot === EMPTY_SLOT) bay.remove();
    else bay.insert({ serial: slot, soc: FULL_SLOTS.includes(slot) ? 100 : 30 });
  }
  const nodeRed = await startNodeRed({ userDir, flows: flowOf(cabinet) });
  const [events, waits] = [[], []];
  readline.createInterface(nodeRed.child.stdout).on("line", (line) => {
    const [, json] = line.split("EVENT ");
    if (json) events.push(JSON.parse(json));
  });
  try {
    await sleep(WARM_UP_MS);
    for (const end = Date.now() + SWAPPING_MS; Date.now() < end;)
      waits.push(await swapOnce(cabinet, nodeRed, events, 100 + waits.length));
  } finally {
    await nodeRed.stop("SIGKILL");
    for (const line of cabinet.lines) await line.close();
    fs.rmSync(userDir, { recursive: true });
  }
  const seconds = (wait, share) =>
    `${(
      percentile(
        waits.map((each) => each[wait]),
        share,
      ) / 1000
    ).toFixed(2)} s`;
  return {
    Cabinet: name,
    Swaps: waits.length,
    "Door opens, median": seconds("open", 0.5),
    "Door opens, worst": seconds("open", 1),
    "Completed, median": seconds("done", 0.5),
    "Completed, worst": seconds("done", 1),
  };
}

async function main() {
  const outcomes = await Promise.allSettled(Object.entries(CABINETS).map(measure));
  const failures = outcomes.filter(({ status }) => status === "rejected");
  for (const { reason } of failures) console.error(reason);
  if (failures.length === 0) printTable(outcomes.map(({ value }) => value));
  // The simulators' timers would keep the process alive.
  process.exit(failures.length > 0 ? 1 : 0);
}

main();
