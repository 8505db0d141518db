// A driver on a fake clock, whose board is the test itself.
const { LIMIT_PRESETS } = require("../../../lib/safety/guard");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { PowerBoard } = require("../../../nodes/stm32-json/driver");
const { fakeContext, simulatedLine } = require("../../support/context");
const { BATTERY, CHARGE, DISCHARGE } = require("./lines");

const IDLE = BATTERY.replace('"current":500', '"current":0');
const off = (line) => line.replace('"enabled":1', '"enabled":0');
const outcome = (promise) => {
  const seen = { now: "pending" };
  promise.then(
    () => (seen.now = "done"),
    (error) => (seen.now = error.code),
  );
  return seen;
};

/** The board says only what it is told to. Both outputs start confirmed off. */
async function start(options = {}) {
  const context = fakeContext();
  const { clock } = context;
  const requests = [];
  let send;
  const line = simulatedLine(context, {
    protocol: "test",
    baudRate: 9600,
    simulate(toPort) {
      send = toPort;
      return { receive: (bytes) => requests.push(JSON.parse(bytes.subarray(1))), close() {} };
    },
  });
  const board = new PowerBoard(context, line, {
    stateIntervalMs: 7000,
    switchDischarge: true,
    voltageUnit: "mV",
    cellUnit: "mV",
    currentUnit: "mA",
    faultFormat: "code",
    limits: LIMIT_PRESETS.nmc,
    latch: new StopLatch(),
    ...options,
  });
  const bench = {
    context,
    clock,
    board,
    requests,
    /** The requests that are not answered yet, as "type:enable". */
    asked: () => requests.map(({ type, data }) => `${type}:${data.enable}`),
    async say(...lines) {
      const bytes = Buffer.from(lines.map((text) => `${text}\r\n`).join(""));
      send(bytes);
      await clock.advance(line.wireMs(bytes.length) + 100);
    },
    async ack(status = 1) {
      await clock.advance(160);
      await bench.say(...requests.splice(0).map(({ id }) => `>{"type":1,"id":"${id}","status":${status}}`));
    },
    async switchOn(name = "charge", args = {}) {
      const result = board.set(name, { on: true, ...args });
      await bench.ack();
      await bench.say(name === "charge" ? CHARGE : DISCHARGE);
      return result;
    },
    /** Lets `cycles` times 7 s pass, with these lines in each. */
    async repeat(cycles, ...lines) {
      for (let cycle = 0; cycle < cycles; cycle++) {
        await clock.advance(6600);
        await bench.say(...lines);
      }
    },
  };
  await clock.advance(160);
  bench.askedAtStart = bench.asked();
  await bench.ack();
  await bench.say(IDLE, off(CHARGE), off(DISCHARGE));
  return bench;
}

module.exports = { IDLE, off, outcome, start };
