// The station's history, full at its default size, on a real store: searches, and what the index costs.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { monitorEventLoopDelay } = require("node:perf_hooks");
const { setTimeout: sleep } = require("node:timers/promises");
const { systemClock } = require("../dist/lib/core/clock");
const { openStore } = require("../dist/lib/storage/store");
const { stationFields } = require("../dist/nodes/station/fields");
const { pageOf } = require("../dist/nodes/station/storage/history");
const { HISTORY, INDEX, keysUnder } = require("../dist/nodes/station/storage/keys");
const { StationStore, STORE_VERSION } = require("../dist/nodes/station/storage/station-store");
const { percentile, printTable } = require("./report");

const SIZE = stationFields.historyLimit.default;
/** More are written than are kept, so that the store has been pruned as one in service has. */
const WRITTEN = SIZE + 20_000;
const REPEATS = 15;
const [MINUTE, DAY] = [60_000, 86_400_000];
const START = Date.UTC(2026, 0, 1);
const ENTRY_MS = 20_000;
const END = START + WRITTEN * ENTRY_MS;

const scatter = (n, range) => Math.floor((((n * 2_654_435_761) % 2 ** 32) / 2 ** 32) * range);
const packOf = (n) => `23105-${53_000 + n}`;
const riderOf = (n) => `04A1${String(n).padStart(6, "0")}`;

/** The error of the wall clock at entry `n`. With jumps it is right, in 1970, behind and ahead, for 50 entries each. */
const CLOCKS = {
  "Steady clock": () => 0,
  "10,000 jumps": (n) =>
    [-START, -scatter(Math.floor(n / 50), 30 * DAY), 400 * DAY, 0][Math.floor(n / 50) % 4],
};

/** 15 entries make an approved swap and its charge run, among 30 slots, 500 packs and 2000 riders. One early swap is rare. */
function entryOf(n, clockError) {
  const swap = Math.floor(n / 15);
  const isRare = swap === 2500;
  const time = START + n * ENTRY_MS + clockError(n);
  const slot = isRare ? 31 : 1 + scatter(swap, 30);
  const pack = isRare ? "rare" : packOf(scatter(swap * 7, 500));
  const request = { requestId: `panel-${swap}`, rider: isRare ? "rare" : riderOf(scatter(swap * 13, 2000)) };
  const event = (code, text, details) => ({ kind: "event", code, text, time, ...details });
  const facts = { slot, pack, soc: scatter(n, 100), soh: 90 + scatter(swap, 10) };
  const run = {
    startSoc: 12,
    endSoc: 100,
    wh: scatter(n, 1500),
    durationMs: scatter(n, 9e6),
    peakTemperature: 31,
  };
  const swapEvent = (code, text) =>
    event(code, text, { ...request, mode: "swap", step: "take", returnSlot: slot, takeSlot: slot, ...facts });
  const command = (commandName) =>
    event("COMMAND", `${commandName} came from the uplink`, {
      ...request,
      commandName,
      origin: "the uplink",
    });
  return [
    () => command("swap"),
    () => swapEvent("APPROVAL_NEEDED", "The rider needs approval"),
    () => command("approve"),
    () => swapEvent("SWAP_STARTED", `Put the pack into slot ${slot}`),
    () => swapEvent("SWAP_CHECKING", `The pack in slot ${slot} is being checked`),
    () => event("PACK_INSERTED", "A pack was inserted", facts),
    () => swapEvent("SWAP_PACK_IN", `The pack in slot ${slot} is accepted`),
    () => swapEvent("APPROVAL_NEEDED", `The pack in slot ${slot} needs approval`),
    () => event("CHARGE_STARTED", "Charging has started", facts),
    () => command("approve"),
    () => swapEvent("SWAP_UNLOCKED", `Take the pack in slot ${slot}`),
    () => event("PACK_REMOVED", "The pack was removed", facts),
    () => swapEvent("SWAP_PACK_OUT", `The pack in slot ${slot} was taken`),
    () => swapEvent("SWAP_COMPLETED", "The swap is complete"),
    () => ({ kind: "charge", text: "the target is reached", time, slot, pack, ...run, ...request }),
  ][n % 15]();
}

const OLD = START + 25_000 * ENTRY_MS;
const LAST_TEN_MINUTES = { from: END - 10 * MINUTE, to: END };
const FREQUENT = entryOf(100_008, () => 0);
const QUERIES = {
  "The last ten minutes": LAST_TEN_MINUTES,
  "No filter": {},
  "An old day": { from: OLD, to: OLD + DAY },
  "A slot": { slot: FREQUENT.slot },
  "A pack": { pack: FREQUENT.pack },
  "A rider": { rider: FREQUENT.rider },
  "A rare slot": { slot: 31 },
  "A rare pack": { pack: "rare" },
  "A rare rider": { rider: "rare" },
  "An unknown pack": { pack: "nothing" },
  "An unknown rider": { rider: "nobody" },
  "A time without entries": { from: START - 100 * DAY, to: START - 99 * DAY },
  "A slot, the last ten minutes": { slot: entryOf(WRITTEN - 1, () => 0).slot, ...LAST_TEN_MINUTES },
  "A pack's charge runs": { pack: FREQUENT.pack, kind: "charge" },
  "A slot and a rider": { slot: FREQUENT.slot, rider: FREQUENT.rider },
  "A rider's charge runs": { rider: FREQUENT.rider, kind: "charge" },
  "A page of 5000": { limit: 5000 },
  "A page of 5000, a slot": { slot: FREQUENT.slot, limit: 5000 },
};

const ms = (time) => `${time.toFixed(time < 10 ? 1 : 0)} ms`;
const mb = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MB`;

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The processor time of all threads so far. Other programs on the machine hardly change it. */
function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

async function longestStall(work) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await work();
  delay.disable();
  return delay.max / 1e6;
}

/** Buffers count too. They are freed a moment after a collection. */
async function memoryUsed() {
  globalThis.gc();
  await sleep(50);
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

async function open(folder) {
  const opened = {};
  const openLevel = async () => (opened.level = await openStore(folder, STORE_VERSION, systemClock));
  const store = new StationStore(openLevel, SIZE);
  const startMs = await timed(() => store.load());
  return { ...opened, store, startMs, search: (query) => store.history({ limit: 100, ...query }) };
}

async function fill(folder, clockError) {
  const { store } = await open(folder);
  for (let n = 0; n < WRITTEN; n++) {
    store.append(entryOf(n, clockError));
    if (n % 1000 === 999) await store.flush();
  }
  await store.close();
}

async function measureSearches(folder) {
  const before = await memoryUsed();
  const { store, level, search, startMs } = await open(folder);
  const cpuAtStart = cpuMs();
  const firstMs = await timed(() => search(LAST_TEN_MINUTES));
  const firstCpu = cpuMs() - cpuAtStart;
  const searches = {};
  const stallMs = await longestStall(async () => {
    for (const [name, query] of Object.entries(QUERIES)) {
      const times = [];
      const cpuBefore = cpuMs();
      for (let n = 0; n < REPEATS; n++) times.push(await timed(() => search(query)));
      const cpu = (cpuMs() - cpuBefore) / REPEATS;
      const { length } = (await search(query)).entries;
      searches[name] = `${ms(times[0])} / ${ms(percentile(times, 0.5))} / ${ms(cpu)} (${length})`;
    }
  });
  const memory = (await memoryUsed()) - before;

  const expected = await search(LAST_TEN_MINUTES);
  const scanMs = await timed(async () => {
    const everything = level.values({ ...keysUnder(HISTORY), reverse: true });
    assert.deepEqual(await pageOf(everything, { limit: 100, ...LAST_TEN_MINUTES }), expected);
  });
  const index = await level.values({ ...keysUnder(INDEX), valueEncoding: "buffer" }).all();
  await level.clear(keysUnder(INDEX));
  await store.close();
  const files = fs.readdirSync(folder).map((name) => fs.statSync(path.join(folder, name)).size);
  const costs = {
    Start: ms(startMs),
    "The last ten minutes, straight after the start / CPU": `${ms(firstMs)} / ${ms(firstCpu)}`,
    "The last ten minutes, by a full scan": ms(scanMs),
    "Longest stall in the searches": ms(stallMs),
    "Heap and buffers of the open store": mb(memory),
    "Store on disk": mb(files.reduce((sum, size) => sum + size)),
    "Index, before compression": mb(index.reduce((sum, { length }) => sum + length, 0)),
  };
  return { searches, costs, blocks: index.length };
}

/** The station writes every 2 s. Here the writes follow at once, which leaves the time that the work itself takes. */
async function measureBuild(folder, blocks) {
  const { store, level, search, startMs } = await open(folder);
  const unindexedMs = await timed(() => search(LAST_TEN_MINUTES));
  const start = performance.now();
  const stallMs = await longestStall(async () => {
    while ((await level.keys(keysUnder(INDEX)).all()).length < blocks) {
      await sleep(50);
      await store.flush();
    }
  });
  const buildMs = performance.now() - start;
  await store.close();
  return {
    "Start without an index": ms(startMs),
    "The last ten minutes without an index": ms(unindexedMs),
    "Building the index, without its pauses": ms(buildMs),
    "Longest stall in the build": ms(stallMs),
  };
}

function printColumns(title, columns) {
  const names = Object.keys(Object.values(columns)[0]);
  const cellsOf = (name) => Object.entries(columns).map(([column, cells]) => [column, cells[name]]);
  printTable(names.map((name) => ({ [title]: name, ...Object.fromEntries(cellsOf(name)) })));
}

async function main() {
  const [searches, costs] = [{}, {}];
  for (const [name, clockError] of Object.entries(CLOCKS)) {
    const folder = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
    await fill(folder, clockError);
    const measured = await measureSearches(folder);
    searches[name] = measured.searches;
    costs[name] = { ...measured.costs, ...(await measureBuild(folder, measured.blocks)) };
    fs.rmSync(folder, { recursive: true });
  }
  printColumns("Search: first / median / CPU (entries found)", searches);
  printColumns("Cost", costs);
}

main();
