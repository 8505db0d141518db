// Opens and ends a CAN link 100 times, and prints what the process held before and after. It runs apart
// from the tests, since the defects that it looks for abort the process.
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const { setImmediate, setTimeout: sleep } = require("node:timers/promises");
const { systemClock } = require("../../../dist/lib/core/clock");
const { socketCanTransport } = require("../../../dist/nodes/ports/socketcan");

const [name, ending] = process.argv.slice(2);
const transport = socketCanTransport(name, systemClock);
const setLink = (state) => execFileSync("busybox", ["ip", "link", "set", name, state]);

async function cycle(count) {
  let lost;
  const loss = new Promise((resolve) => (lost = resolve));
  const link = await transport.open({ data() {}, lost });
  link.write({ id: 0x200, data: Buffer.of(1) });
  if (ending === "link-down") {
    setLink("down");
    // Every other close comes before the loss has been reported.
    if (count % 2 === 0) await loss;
    setLink("up");
  }
  await link.close();
  global.gc();
}

async function held() {
  await sleep(200);
  for (let pass = 0; pass < 3; pass++) {
    global.gc();
    await setImmediate();
  }
  return {
    descriptors: fs.readdirSync("/proc/self/fd").length,
    threads: fs.readdirSync("/proc/self/task").length,
  };
}

async function main() {
  await cycle(0);
  const before = await held();
  let cycles = 0;
  for (; cycles < 100; cycles++) await cycle(cycles);
  console.log(JSON.stringify({ before, after: await held(), cycles }));
}

main();
