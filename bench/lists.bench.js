// The station's riders, packs and swap records on a real store: look-ups, searches, an import, and their memory.
const { randomUUID } = require("node:crypto");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { monitorEventLoopDelay } = require("node:perf_hooks");
const { runCommand } = require("../dist/lib/config/commands");
const { ownedClock, systemClock } = require("../dist/lib/core/clock");
const { configReader } = require("../dist/lib/node-red/config");
const { openStore } = require("../dist/lib/storage/store");
const { stationCommands } = require("../dist/nodes/station/commands");
const { toSettings } = require("../dist/nodes/station/config");
const { StationDriver } = require("../dist/nodes/station/driver");
const { stationFields } = require("../dist/nodes/station/fields");
const { StationStore, STORE_VERSION } = require("../dist/nodes/station/storage/station-store");
const { percentile, printTable } = require("./report");

const LOOK_UPS = 20_000;
const DAY = 86_400_000;
const SWAPS_A_DAY = 60;

/** Different ids of ten digits, in no order. */
const idOf = (n) => String((n * 2_654_435_761) % 2 ** 32).padStart(10, "0");

const spread = (times) => `${percentile(times, 0.5).toFixed(0)} / ${percentile(times, 0.99).toFixed(0)} µs`;

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function open(folder) {
  const onError = (error) => console.error(error);
  const clock = ownedClock(systemClock, onError);
  const outlets = { clock, onError, report() {}, command() {}, status() {}, log() {} };
  const store = new StationStore(() => openStore(folder, STORE_VERSION, clock), 100);
  const driver = new StationDriver(
    outlets,
    toSettings(configReader(stationFields)({ access: "list" })),
    store,
  );
  const commands = stationCommands(driver);
  return {
    driver,
    ask: (command, args) => runCommand(commands, { command, ...args }),
    close: () => driver.close().finally(clock.close),
  };
}

async function fill(folder, size) {
  const station = open(folder);
  const csv = Buffer.from(
    `id,name\n${Array.from({ length: size }, (_, n) => `${idOf(n)},Nguyễn Thị Đào ${n}`).join("\n")}`,
  );
  const delay = monitorEventLoopDelay({ resolution: 1 });
  await station.ask("status");
  delay.enable();
  const importMs = await timed(() => station.ask("import-riders", { csv }));
  delay.disable();
  await station.ask("import-packs", { csv });
  await station.close();
  return { importMs, stallMs: delay.max / 1e6 };
}

function heapUsed() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

/** A search that finds nothing reads the whole list. */
async function measureSearch(station) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const ms = await timed(() => station.ask("riders", { search: "nguyen nobody" }));
  delay.disable();
  return {
    "Search, no match": `${ms.toFixed(0)} ms`,
    "Search's longest stall": `${(delay.max / 1e6).toFixed(0)} ms`,
  };
}

async function measure(size) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const { importMs, stallMs } = await fill(folder, size);
  const before = heapUsed();
  const station = open(folder);
  const startMs = await timed(() => station.ask("status"));
  const heap = heapUsed() - before;

  const { riders, packs } = station.driver.lists;
  const lookUp = (find) =>
    Array.from({ length: LOOK_UPS }, (_, n) => {
      const [id, start] = [idOf((n * 7919) % size), performance.now()];
      find(id);
      return 1000 * (performance.now() - start);
    });
  const search = await measureSearch(station);
  const row = {
    "Riders, and packs": size,
    "Rider, median / 99 %": spread(lookUp((id) => riders.admit(id))),
    "Pack, median / 99 %": spread(lookUp((id) => packs.find(id))),
    ...search,
    "Import of riders": `${(importMs / 1000).toFixed(1)} s`,
    "Its longest stall": `${stallMs.toFixed(0)} ms`,
    Start: `${startMs.toFixed(0)} ms`,
    Heap: `${(heap / 2 ** 20).toFixed(1)} MB`,
  };
  await station.close();
  return { ...row, Disk: removeStore(folder) };
}

/** Gives the size that the store had. */
function removeStore(folder) {
  const bytes = fs
    .readdirSync(folder)
    .reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);
  fs.rmSync(folder, { recursive: true });
  return `${(bytes / 2 ** 20).toFixed(1)} MB`;
}

/** Swaps among 2000 riders and 500 packs, up to now. Gives the spread of the times that they took to note. */
async function fillSwaps(folder, count) {
  const { driver, close } = open(folder);
  const facts = (n, soc) => ({ pack: `23105-${idOf(n % 500)}`, soc, soh: 90 + (n % 10) });
  const times = [];
  const note = (n) => {
    const start = performance.now();
    driver.lists.noteSwap(n, {
      requestId: randomUUID(),
      time: Date.now() - ((count - n) * DAY) / SWAPS_A_DAY,
      ...{ rider: idOf(n % 2000), previousRider: idOf((n * 7) % 2000) },
      ...{
        mode: "swap",
        outcome: "completed",
        cause: null,
        returnSlot: 1 + (n % 11),
        takeSlot: 1 + (n % 12),
      },
      ...{ packIn: facts(n, n % 40), packOut: facts(n + 11, 100), packBrought: null, handBack: null },
      simulated: false,
    });
    times.push(1000 * (performance.now() - start));
  };
  for (let n = 1; n <= count;)
    await driver.change(() => {
      for (let left = SWAPS_A_DAY; left > 0; left--) note(n++);
    });
  await close();
  return spread(times);
}

async function measureSwaps(years) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const count = years * 365 * SWAPS_A_DAY;
  const noting = await fillSwaps(folder, count);
  const before = heapUsed();
  const station = open(folder);
  const startMs = await timed(() => station.ask("status"));
  const heap = heapUsed() - before;
  const search = async (query) => `${(await timed(() => station.ask("swaps", query))).toFixed(0)} ms`;
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const row = {
    Swaps: count,
    "Noting one, median / 99 %": noting,
    "The newest 100": await search({}),
    "1000 as CSV": await search({ limit: 1000, format: "csv" }),
    "Search, no match": await search({ pack: "nothing" }),
    "Longest stall": `${(delay.max / 1e6).toFixed(0)} ms`,
    Start: `${startMs.toFixed(0)} ms`,
    Heap: `${(heap / 2 ** 20).toFixed(1)} MB`,
  };
  delay.disable();
  await station.close();
  return { ...row, Disk: removeStore(folder) };
}

async function main() {
  const rows = [];
  for (const size of [1000, 20_000, 200_000]) rows.push(await measure(size));
  printTable(rows);
  printTable([await measureSwaps(1), await measureSwaps(10)]);
}

main();
