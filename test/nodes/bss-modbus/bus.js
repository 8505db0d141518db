const { LIMIT_PRESETS } = require("../../../lib/safety/guard");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { BusMaster } = require("../../../nodes/bss-modbus/driver");
const { BusSimulator } = require("../../../nodes/bss-modbus/simulator");
const { fakeContext, setFault, simulatedLine } = require("../../support/context");
const { frameGapMs } = require("../../../lib/protocol/modbus/rtu");

/** A master on a line of simulated boards, with every request recorded and every reply open to tampering. */
async function startBus({
  slots = [1, 2, 3],
  flavour = "firmware",
  baudRate,
  before,
  waitMs = 1000,
  ...options
} = {}) {
  const context = fakeContext({ device: "bss" });
  const { clock } = context;
  const requests = [];
  const bus = {
    context,
    clock,
    requests,
    /** Replaced by a test to delay, change or drop replies. */
    deliver: (reply, send) => send(reply),
    /** The writes so far, as "address: register=value". */
    writes: () => requests.filter(({ code }) => code !== 3).map(({ text }) => text),
    bay: (slot) => context.simDevice().bay(slot),
    board: (slot) => bus.simulator.boards.get(slot).board,
    closedRelays: () => slots.filter((slot) => bus.bay(slot).isSwitchedOn),
    fault: (name, slot = slots[0], on = true) => setFault(context, name, { slot, on }),
    run: (promise) => clock.settle(promise),
    charge: (slot, leaseMs) => bus.run(bus.master.chargeOn(slot, leaseMs)),
  };

  function simulate(send, simDevice) {
    bus.simulator = new BusSimulator((reply) => bus.deliver(reply, send), simDevice, slots, flavour);
    return {
      receive(bytes) {
        const [address, code, , register, , value] = bytes;
        const text = `${address}: ${register}=${code === 16 ? [bytes[8], bytes[10]] : value}`;
        requests.push({ address, code, register, value, text, bytes, time: clock.now() });
        bus.simulator.receive(bytes);
      },
      close: () => bus.simulator.close(),
    };
  }
  bus.line = simulatedLine(
    context,
    { protocol: "bss", baudRate: 115200, gapMs: frameGapMs, simulate },
    { baudRate },
  );
  await before?.(bus);
  const defaults = { intervalMs: 500, replyMs: 50, limits: LIMIT_PRESETS.nmc, latch: new StopLatch() };
  bus.master = new BusMaster(context, bus.line, { ...defaults, slots, ...options });
  await clock.advance(waitMs);
  return bus;
}

const range = (count) => Array.from({ length: count }, (_, index) => index + 1);

module.exports = { startBus, range };
