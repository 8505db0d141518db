// One board on a fake clock, with the test as its master, its pack and the outside of its pins.
const { SlotBoard } = require("../../../nodes/bss-board/driver");
const { parseFrame } = require("../../../lib/transport/can/frame");
const { Gpio } = require("../../../lib/transport/gpio/gpio");
const { SimulatedChip } = require("../../../lib/transport/gpio/simulated");
const { LIMIT_PRESETS } = require("../../../lib/safety/guard");
const { SharedLine } = require("../../../lib/transport/serial/shared-line");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { fakeContext } = require("../../support/context");
const { afterTest } = require("../../support/hooks");
const { frameLines } = require("../../support/pack");
const { readRequest, valuesOf, writeOne } = require("./modbus");
const { frameGapMs } = require("../../../lib/protocol/modbus/rtu");

const ADDRESS = 3;
const PINS = {
  switchPin: 17,
  secondSwitchPin: 27,
  chargePin: 22,
  emergencyPin: 23,
  runLedPin: 16,
  faultLedPin: 20,
  statusLedPin: 21,
};

function memoryStorage(text = null) {
  return { read: () => text, write: async (next) => void (text = next) };
}

/** `echoMs` makes the adapter echo after that time. `prepare` sets the pins before the start. */
async function startSlot({ wiring, echo, echoMs, baudRate, prepare, storage, masterTimeoutMs = 0 } = {}) {
  const cleanUps = [];
  const context = fakeContext();
  const { clock } = context;
  const stores = storage ?? { flow: memoryStorage(), master: memoryStorage() };
  const chip = new SimulatedChip();
  for (const pin of [PINS.switchPin, PINS.secondSwitchPin]) chip.drive(pin, true);
  prepare?.(chip);

  const sent = [];
  let link;
  const write = (bytes) => {
    sent.push({ bytes, at: clock.now() });
    if (echoMs !== undefined) clock.after(echoMs, () => link.data(bytes));
  };
  const open = async (events) => ((link = events), { write, close() {} });
  const transport = () => ({ name: "the test's line", simulated: false, open });
  const claim = { protocol: "slave", baudRate: 115200, gapMs: (rate) => Math.ceil(frameGapMs(rate)) };
  const line = new SharedLine({ clock, echo, baudRate, transport }).claim(claim, context);
  const host = { ...context, report: context.onError, onClose: (cleanUp) => cleanUps.push(cleanUp) };
  const board = new SlotBoard(context, {
    line,
    bus: null,
    gpio: new Gpio(host, chip),
    wiring: { ...PINS, debounceMs: 50, ...wiring },
    address: ADDRESS,
    masterTimeoutMs,
    limits: LIMIT_PRESETS.nmc,
    latch: new StopLatch(stores.flow),
    masterLatch: new StopLatch(stores.master),
  });

  const slot = {
    board,
    chip,
    clock,
    context,
    sent,
    storage: stores,
    level: (name) => chip.level(PINS[name]),
    outputs: () => ({ charge: slot.level("chargePin"), emergency: slot.level("emergencyPin") }),
    hear: (bytes) => link.data(Buffer.from(bytes)),
    unplug: () => link.lost(new Error("it was unplugged")),
    frames: (changes, pack) => frameLines(changes, pack).forEach((text) => board.receive(parseFrame(text))),

    /** Gives all that the board sends within `ms` of these bytes. */
    async ask(bytes, ms = 10) {
      const before = sent.length;
      slot.hear(bytes);
      await clock.advance(ms);
      return Buffer.concat(sent.slice(before).map((entry) => entry.bytes));
    },
    read: async (start, count) => valuesOf(await slot.ask(readRequest(ADDRESS, start, count))),
    status: () => slot.read(72, 4),
    write: (register, value) => slot.ask(writeOne(ADDRESS, register, value)),

    async setSwitch(closed, name = "switchPin") {
      chip.drive(PINS[name], !closed);
      await clock.advance(60);
    },
    /** Lets time pass while the pack sends its frames each second. */
    async run(ms, changes) {
      for (let left = ms; left > 0; left -= 1000) {
        slot.frames(changes);
        await clock.advance(Math.min(left, 1000));
      }
    },
    async insert(changes) {
      await slot.setSwitch(true);
      slot.frames(changes);
    },
    async close() {
      await board.close();
      for (const cleanUp of cleanUps.splice(0)) cleanUp();
      await line.close();
    },
  };
  afterTest(() => slot.close());
  await clock.advance(5);
  return slot;
}

/** The same, with a healthy pack that the master has switched on. */
async function startCharging(options) {
  const slot = await startSlot(options);
  await slot.insert();
  await slot.status();
  await slot.write(75, 1);
  if (!slot.level("chargePin")) throw new Error("the board did not start charging");
  return slot;
}

module.exports = { ADDRESS, PINS, memoryStorage, startSlot, startCharging };
