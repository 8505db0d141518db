// How long a master waits for bss-board: a Node-RED process with a charging pack, asked over a pty.
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { SerialPort } = require("serialport");
const { crc16, withCrc } = require("../dist/lib/protocol/crc16");
const { eventually, startNodeRed } = require("../test/support/node-red");
const { ptyPair } = require("../test/support/pty");
const { percentile, printTable } = require("./report");
const { keepCoresAwake, watchSteal } = require("./support/process");
const { frameGapMs } = require("../dist/lib/protocol/modbus/rtu");

const BAUD_RATE = 115200;
const GAP_MS = frameGapMs(BAUD_RATE);
const TARGET_MS = 5;
const WARM_UP = 200;
const ROUNDS = 2000;
const TIMEOUT_MS = 2000;
const READ_ALL = { name: "read 76 registers", request: withCrc([1, 3, 0, 0, 0, 76]), length: 157 };
const CHARGE = { name: "write register 75", request: withCrc([1, 6, 0, 75, 0, 1]), length: 8 };

/** The time runs from before the request is written until the reply's first byte has been read. */
async function exchange(port, { request, length }) {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const start = performance.now();
  port.write(request);
  await once(port, "readable", { signal });
  const ms = performance.now() - start;
  let reply;
  while (!(reply = port.read(length))) await once(port, "readable", { signal });
  if (crc16(reply) !== 0) throw new Error(`a bad reply: ${reply.toString("hex")}`);
  await sleep(GAP_MS);
  return { reply, ms };
}

async function measure(port) {
  // The simulated pack's voltage shows once its frames are in.
  await eventually(async () =>
    (await exchange(port, READ_ALL).catch(() => null))?.reply.readUInt16BE(3 + 2 * 21),
  );
  const steal = watchSteal();
  const times = new Map([READ_ALL, CHARGE].map((kind) => [kind, []]));
  for (let round = -WARM_UP; round < ROUNDS; round++) {
    for (const [kind, list] of times) {
      const { ms } = await exchange(port, kind);
      if (round >= 0) list.push(ms - GAP_MS);
    }
  }
  if ((await exchange(port, READ_ALL)).reply.readUInt16BE(3 + 2 * 75) !== 1)
    throw new Error("it was not charging");
  return [...times].map(([{ name }, list]) => ({
    request: name,
    "least (ms)": Math.min(...list).toFixed(2),
    "median (ms)": percentile(list, 0.5).toFixed(2),
    "99 % (ms)": percentile(list, 0.99).toFixed(2),
    "most (ms)": percentile(list, 1).toFixed(2),
    [`within ${TARGET_MS} ms`]: `${((100 * list.filter((ms) => ms <= TARGET_MS).length) / list.length).toFixed(2)} %`,
    steal: `${steal().toFixed(1)} %`,
  }));
}

async function main() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const pty = await ptyPair(folder);
  let nodeRed;
  let port;
  try {
    const flows = [
      { id: "tab", type: "tab" },
      { id: "line", type: "station-serial", path: pty.near },
      { id: "bus", type: "station-can", transport: "simulated" },
      {
        id: "board",
        type: "bss-board",
        z: "tab",
        x: 0,
        y: 0,
        port: "line",
        canPort: "bus",
        simSpeed: 1,
        wires: [],
      },
    ];
    nodeRed = await startNodeRed({ userDir: path.join(folder, "node-red"), flows });
    port = new SerialPort({ path: pty.far, baudRate: BAUD_RATE });
    await once(port, "open");
    const rows = await measure(port);
    console.log(`bss-board: reply time after the frame gap of ${GAP_MS} ms, ${ROUNDS} requests each\n`);
    printTable(rows);
  } finally {
    if (port?.isOpen) await new Promise((resolve) => port.close(resolve));
    await nodeRed?.stop();
    await pty.unplug();
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

keepCoresAwake();
main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
