// What 12 smart BMSs cost in a real Node-RED, and how fast dbc-pack decodes.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { runAtOnce } = require("../dist/lib/core/steps");
const { makeCatalog } = require("../dist/nodes/dbc-pack/dbc/catalog");
const { parseDbc } = require("../dist/nodes/dbc-pack/dbc/parser");
const { definePack } = require("../dist/nodes/dbc-pack/definition");
const { PYLONTECH_DBC } = require("../dist/nodes/dbc-pack/pylontech");
const { DbcReceiver } = require("../dist/nodes/dbc-pack/receiver");
const { lines, signal } = require("../test/nodes/dbc-pack/files");
const { answer, PACKS } = require("../test/nodes/smart-bms/peer");
const { startNodeRed } = require("../test/support/node-red");
const { percentile, printTable } = require("./report");
const { startPacedDevice } = require("./support/paced-device");
const { cpuPercent } = require("./support/process");

const FRAMES_PER_RUN = 2_000_000;
/** At 12 polls a second, V8 goes on compiling for minutes. */
const MEASURED_MINUTES = [2, 7];
const MINUTE_MS = 60_000;
const FAMILIES = ["jbd", "daly", "daly-modbus", "jk"];

const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** 216 cells in Motorola order, four under each value of a multiplexer, with a flag each: the layout of foxBMS 2. */
const MULTIPLEXED = lines(
  "BO_ 592 Cells: 8 BMS",
  signal("Mux M", "7|8@0+"),
  upTo(216).flatMap((cell) => [
    signal(`Cell_${cell} m${cell >> 2}`, `${[11, 30, 33, 52][cell & 3]}|13@0+`, "mV"),
    signal(`Valid_${cell} m${cell >> 2}`, `${12 + (cell & 3)}|1@0+`),
  ]),
);

/** Each frame has other values than the one before it, and every mapped signal in it is decoded. */
function framesPerSecond(text, settings, ids) {
  const catalog = runAtOnce(makeCatalog(parseDbc(text)));
  const receiver = new DbcReceiver(catalog, runAtOnce(definePack(catalog, settings)).mapping);
  const frames = upTo(54 * 7 * 3).map((count) => ({
    id: ids[count % ids.length],
    data: Buffer.from(upTo(8).map((byte) => (byte === 0 ? count % 54 : count * 37 + byte * 11))),
  }));
  const rates = upTo(5).map(() => {
    const start = performance.now();
    for (let count = 0; count < FRAMES_PER_RUN; count++)
      receiver.accept(frames[count % frames.length], start);
    return (FRAMES_PER_RUN * 1000) / (performance.now() - start);
  });
  return Math.round(percentile(rates, 0.5)).toLocaleString("en-US");
}

/** Answers from captures. */
function startBms(folder, family, onPoll) {
  const { replies, baudRate } = PACKS[family];
  function receive(request, send) {
    const { key, reply } = answer(family, replies, request);
    if (["04", "95", "0041", "all"].includes(key)) onPoll();
    if (reply) send(reply);
  }
  return startPacedDevice(folder, { baudRate, receive });
}

async function measureBms() {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const flows = [{ id: "tab", type: "tab" }];
  const endings = [];
  let polls = 0;
  for (const slot of upTo(12)) {
    const line = await startBms(userDir, FAMILIES[slot % FAMILIES.length], () => polls++);
    endings.push(line.close);
    flows.push(
      { id: `port-${slot}`, type: "station-serial", path: line.path },
      {
        id: `bms-${slot}`,
        type: "smart-bms",
        device: `bms-${slot}`,
        port: `port-${slot}`,
        z: "tab",
        x: 0,
        y: 0,
      },
    );
  }
  const nodeRed = await startNodeRed({ userDir, flows });
  try {
    const rows = [];
    for (const [index, minute] of MEASURED_MINUTES.entries()) {
      await sleep((minute - 1 - (MEASURED_MINUTES[index - 1] ?? 0)) * MINUTE_MS);
      polls = 0;
      const cpu = await cpuPercent(nodeRed.child.pid, MINUTE_MS);
      rows.push({
        "12 BMSs in minute": minute,
        "polls a second": (polls / 60).toFixed(1),
        CPU: `${cpu.toFixed(1)} %`,
      });
    }
    return rows;
  } finally {
    await nodeRed.stop("SIGKILL");
    for (const end of endings) await end();
    fs.rmSync(userDir, { recursive: true });
  }
}

async function main() {
  const preset = { preset: "pylontech" };
  const mapping = { cellCount: 216, cells: { signal: "Cell_#", valid: "Valid_#" } };
  printTable([
    {
      "dbc-pack": "the preset pylontech",
      "frames a second": framesPerSecond(
        PYLONTECH_DBC,
        preset,
        [0x351, 0x355, 0x356, 0x359, 0x35a, 0x35c, 0x373],
      ),
    },
    {
      "dbc-pack": "216 multiplexed cells",
      "frames a second": framesPerSecond(MULTIPLEXED, { mapping }, [592]),
    },
  ]);
  printTable(await measureBms());
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
