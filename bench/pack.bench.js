// How fast pack frames are decoded, and what a saturated CAN bus costs in a real Node-RED.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { parseFrame } = require("../dist/lib/transport/can/frame");
const { decodeFrame } = require("../dist/lib/bss/pack/codec");
const { packFrameOf, PackReceiver } = require("../dist/lib/bss/pack/receiver");
const { startNodeRed } = require("../test/support/node-red");
const { frameLines } = require("../test/support/pack");
const { percentile, printTable } = require("./report");
const { cpuPercent } = require("./support/process");

const FRAMES_PER_RUN = 2_000_000;
const BUS_FRAMES_PER_SECOND = 8000;
const MEASURE_MS = 10_000;
const PLACE = { z: "tab", x: 0, y: 0 };

/** Five packs' frames. Each round has another current and another warning, so no frame is a mere repeat for long. */
function traffic(rounds) {
  return Array.from({ length: rounds }, (_, round) => {
    const changes = {
      0x309: `1100607C00FA${round.toString(16).padStart(4, "0")}`,
      0x306: `000000${round % 2}000000000`,
    };
    return [1, 2, 3, 4, 5].flatMap((pack) => frameLines(changes, pack));
  }).flat();
}

/** A node takes each frame in, and decodes only for a reading. `decodesEach` decodes every frame all the same. */
function framesPerSecond(decodesEach) {
  const frames = traffic(100).map(parseFrame);
  const packs = Array.from({ length: 6 }, () => ({ receiver: new PackReceiver(), signals: {} }));
  const rates = Array.from({ length: 5 }, () => {
    const start = performance.now();
    for (let count = 0; count < FRAMES_PER_RUN; count++) {
      const can = frames[count % frames.length];
      const { pack, frame } = packFrameOf(can);
      const { receiver, signals } = packs[pack];
      receiver.accept(frame, can.data, start);
      if (decodesEach) decodeFrame(receiver.image, frame, signals);
    }
    return (FRAMES_PER_RUN * 1000) / (performance.now() - start);
  });
  return Math.round(percentile(rates, 0.5)).toLocaleString("en-US");
}

async function saturatedBus() {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-bench-"));
  const file = path.join(userDir, "bus.log");
  const lines = traffic(1500).map(
    (line, index) => `(${(1e9 + index / BUS_FRAMES_PER_SECOND).toFixed(6)}) can0 ${line}\n`,
  );
  fs.writeFileSync(file, lines.join(""));
  const flows = [
    { id: "tab", type: "tab" },
    { id: "bus", type: "station-can", transport: "replay", file, loop: true },
    { id: "packs", ...PLACE, type: "pack-can", port: "bus", wires: [["count"]] },
    {
      id: "count",
      ...PLACE,
      type: "change",
      rules: [{ t: "set", p: "count", pt: "flow", to: '$sum([$flowContext("count"), 1])', tot: "jsonata" }],
    },
  ];
  const nodeRed = await startNodeRed({ userDir, flows });
  const count = async () => Number((await (await fetch(`${nodeRed.url}/context/flow/tab/count`)).json()).msg);
  try {
    await sleep(8000);
    const before = await count();
    const cpu = await cpuPercent(nodeRed.child.pid, MEASURE_MS);
    return { cpu, messages: (((await count()) - before) * 1000) / MEASURE_MS };
  } finally {
    await nodeRed.stop();
    fs.rmSync(userDir, { recursive: true });
  }
}

async function main() {
  const [decoded, taken] = [true, false].map(framesPerSecond);
  const { cpu, messages } = await saturatedBus();
  printTable([
    { measure: "frames taken in per second, as pack-can does", result: taken },
    { measure: "the same, with every signal decoded and named", result: decoded },
    { measure: "CPU at 8,000 frames/s from five packs", result: `${cpu.toFixed(1)} %` },
    { measure: "messages into the flow per second, then", result: messages.toFixed(0) },
  ]);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
