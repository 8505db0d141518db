// bss-modbus beside node-red-contrib-modbus and the wire's own limit, each in a real Node-RED on a paced pty.
// With BENCH_PEER=no in the environment, only bss-modbus is measured.
const dgram = require("node:dgram");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { eventually, freePort, startNodeRed } = require("../test/support/node-red");
const { percentile, printTable } = require("./report");
const { emergencyFlow, installPeer, ourFlow, peerFlow } = require("./support/bus-flows");
const { BOARDS, now, startPacedLine, transactionMs } = require("./support/paced-line");
const { cpuPercent, keepCoresAwake, watchSteal } = require("./support/process");

const WARM_UP_MS = 12_000;
/** Long enough for bss-modbus to read every register. */
const POLLING_MS = 30_000;
const STOPS = 9;
const EDGES = 40;
/** Of registers 0-15, the guard uses the pack's limits and its emergency code. */
const GUARD_REGISTERS = [4, 5, 6, 7, 8];
const OTHER_REGISTERS = [0, 1, 2, 3, 9, 10, 11, 12, 13, 14, 15];
const POLL_MS = transactionMs(8, 125);
const WRITE_MS = transactionMs(8, 8);

const gaps = (times) => times.slice(1).map((time, index) => time - times[index]);
const mean = (values) => values.reduce((total, value) => total + value, 0) / values.length;
const reads = (entry, wanted) =>
  entry.code === 3 && entry.register <= wanted && wanted < entry.register + entry.value;
const opensRelay = ({ code, register, value }) => code === 6 && register === 75 && value === 0;
const against = (ms, limit) => `${ms.toFixed(0)} ms, ${(ms / limit).toFixed(3)}x`;

async function onPacedLine({ flow, settings }, silent, measure) {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const line = await startPacedLine(userDir, silent);
  const port = await freePort();
  const nodeRed = await startNodeRed({ userDir, flows: flow(line.path, port), settings });
  const socket = dgram.createSocket("udp4");
  await new Promise((resolve) => socket.connect(port, "127.0.0.1", resolve));
  const send = (command) => socket.send(typeof command === "string" ? command : JSON.stringify(command));
  try {
    await sleep(WARM_UP_MS);
    return await measure({ line, send, pid: nodeRed.child.pid });
  } finally {
    socket.close();
    await nodeRed.stop("SIGKILL");
    await line.close();
    fs.rmSync(userDir, { recursive: true });
  }
}

/** Waits until nothing has been written for a while, and then for a moment that falls anywhere in a poll. */
async function untilPolling(line) {
  await sleep(300);
  await eventually(() => line.log.slice(-15).every(({ code, register }) => code === 3 && register <= 16));
  await sleep(Math.random() * 2 * POLL_MS);
}

async function compare(master, silent) {
  const live = Array.from({ length: BOARDS }, (_, index) => index + 1).filter(
    (address) => !silent.includes(address),
  );
  return onPacedLine(master, silent, async ({ line, send, pid }) => {
    const steal = watchSteal();
    const from = now();
    const cpu = await cpuPercent(pid, POLLING_MS);
    const [log, until] = [[...line.log], now()];
    const readTimes = (register) =>
      live.map((address) =>
        log.filter((entry) => entry.address === address && reads(entry, register)).map(({ ended }) => ended),
      );
    const sweeps = readTimes(16).flatMap((times) => gaps(times.filter((time) => time >= from)));
    /** The greatest age that one of these registers reached on any board. */
    const oldest = (registers) => {
      const ages = registers.flatMap(readTimes).flatMap((times) => {
        const lastBefore = times.findLast((time) => time < from) ?? -Infinity;
        return gaps([lastBefore, ...times.filter((time) => time >= from), until]);
      });
      return ages.includes(Infinity) ? "never read" : `${(Math.max(...ages) / 1000).toFixed(2)} s`;
    };
    const measured = log.filter(({ ended }) => ended >= from);
    const early = measured.filter((entry) => entry.early).length / measured.length;

    const stops = [];
    while (stops.length < STOPS) {
      await master.chargeAll(line, send, live);
      await untilPolling(line);
      line.log.length = 0;
      const start = now();
      send("emergency-stop");
      const opened = () =>
        live.map((address) => line.log.find((entry) => entry.address === address && opensRelay(entry)));
      await sleep(400);
      await eventually(() => opened().every(Boolean));
      stops.push(Math.max(...opened().map(({ ended }) => ended)) - start);
      await untilPolling(line);
    }
    return {
      master: master.name,
      silent: silent.length,
      sweep: against(mean(sweeps), live.length * POLL_MS),
      "oldest of 4-8": oldest(GUARD_REGISTERS),
      "oldest of 0-3, 9-15": oldest(OTHER_REGISTERS),
      stop: against(percentile(stops, 0.5), live.length * WRITE_MS),
      CPU: `${cpu.toFixed(1)} %`,
      "gap not kept": `${(100 * early).toFixed(0)} %`,
      steal: `${steal().toFixed(1)} %`,
    };
  });
}

function emergencyLatency() {
  return onPacedLine({ flow: emergencyFlow }, [], async ({ line, send }) => {
    const steal = watchSteal();
    const delays = [];
    while (delays.length < EDGES) {
      await untilPolling(line);
      line.log.length = 0;
      const start = now();
      send({ command: "set", device: "button", active: true });
      await sleep(100);
      delays.push((await eventually(() => line.log.find(opensRelay))).arrived - start);
      send({ command: "set", device: "button", active: false });
      await untilPolling(line);
      send("release");
    }
    const ms = (value) => `${value.toFixed(1)} ms`;
    return {
      edges: EDGES,
      median: ms(percentile(delays, 0.5)),
      "90 %": ms(percentile(delays, 0.9)),
      worst: ms(percentile(delays, 1)),
      "one transaction + 5 ms": ms(POLL_MS + 5),
      steal: `${steal().toFixed(1)} %`,
    };
  });
}

const ours = {
  name: "bss-modbus",
  flow: ourFlow,
  async chargeAll(line, send, live) {
    send("release");
    await untilPolling(line);
    for (const slot of live) send({ command: "charge", slot, on: true });
    await eventually(() => live.every((address) => line.relays[address]));
  },
};

function peer(name, blocks) {
  return {
    name,
    flow: peerFlow(blocks),
    settings: { nodesDir: [installPeer()] },
    // It knows no relay's state, and writes to every board alike.
    chargeAll: () => undefined,
  };
}

async function main() {
  const peers = () => [
    peer("contrib-modbus, 0-75", [
      [0, 16],
      [16, 60],
    ]),
    peer("contrib-modbus, 16-75", [[16, 60]]),
  ];
  const masters = process.env.BENCH_PEER === "no" ? [ours] : [ours, ...peers()];
  const rows = [];
  for (const silent of [[], [5, 16, 27]]) {
    const live = BOARDS - silent.length;
    const limit = (ms) => against(live * ms, live * ms);
    const blank = {
      "oldest of 4-8": "",
      "oldest of 0-3, 9-15": "",
      stop: limit(WRITE_MS),
      CPU: "",
      "gap not kept": "",
      steal: "",
    };
    rows.push({ master: "wire limit", silent: silent.length, sweep: limit(POLL_MS), ...blank });
    for (const master of masters) rows.push(await compare(master, silent));
  }
  printTable(rows);
  console.log("From an emergency input's edge to the first stop byte, while polling without pause:\n");
  printTable([await emergencyLatency()]);
}

keepCoresAwake();
main().catch((error) => {
  console.error(error);
  process.exit(1);
});
