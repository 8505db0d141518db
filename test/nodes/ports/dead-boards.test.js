// Dead boards behind a Modbus TCP gateway, which serves nobody else while it waits for one.
const assert = require("node:assert/strict");
const net = require("node:net");
const { MASTER_CLAIM, ModbusMaster } = require("../../../lib/protocol/modbus/master");
const { LIMIT_PRESETS } = require("../../../lib/safety/guard");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { SharedLine } = require("../../../lib/transport/serial/shared-line");
const { BusMaster } = require("../../../nodes/bss-modbus/driver");
const { BusSimulator } = require("../../../nodes/bss-modbus/simulator");
const { overModbusTcp } = require("../../../nodes/ports/modbus-tcp");
const { bytes, fakeContext, setFault, simulatedLine } = require("../../support/context");
const { systemClock } = require("../../../lib/core/clock");
const { startFlow } = require("../../support/flow");
const { afterTest, shareOf } = require("../../support/hooks");
const { modbusGateway } = require("../../support/modbus-gateway");
const { Board } = require("../modbus-io/board");

const SLOTS = [1, 2, 3, 4, 5, 6, 7, 8];

const connectionTo = (gateway) => ({
  name: "gateway:502",
  simulated: false,
  async open(events) {
    gateway.isStalled = false;
    return {
      write: (request) => void (gateway.isStalled || gateway.receive(request, events.data)),
      close() {},
    };
  },
});

/** A socket that takes no real time, so that it keeps pace with a fake clock. */
function socketTo(gateway) {
  const socket = new net.Socket();
  socket.write = (request) => gateway.receive(request, (reply) => socket.emit("data", reply));
  socket.resetAndDestroy = socket.destroy;
  process.nextTick(() => socket.emit("connect"));
  return socket;
}

async function startBoards(habits, { deadAtStart = [], intervalMs = 1000 } = {}) {
  const context = fakeContext();
  const { clock } = context;
  const slots = SLOTS;
  const gateway = modbusGateway(clock, habits);
  const boards = new BusSimulator(gateway.fromBus, context.simDevice(), slots, "firmware");
  gateway.toBus = (frame) => boards.receive(frame);
  const kill = (dead, on = true) => dead.forEach((slot) => setFault(context, "silent", { slot, on }));
  kill(deadAtStart);
  const transport = () => overModbusTcp(connectionTo(gateway), clock);
  const shared = new SharedLine({ clock, transport, echo: "off" });
  const line = shared.claim({ ...MASTER_CLAIM, baudRate: 115200 }, context);
  const options = { slots, replyMs: 50, intervalMs, limits: LIMIT_PRESETS.nmc, latch: new StopLatch() };
  const master = new BusMaster(context, line, options);
  await clock.advance(deadAtStart.length > 0 ? 40_000 : 2000);
  await clock.settle(master.chargeOn(7));
  const isOn = (slot = 7) => context.simDevice().bay(slot).isSwitchedOn;
  const faults = () => [...context.faults].sort();
  return { context, clock, gateway, master, kill, isOn, faults };
}

/** Each board has a charge relay and a limit switch, and the first has the stop button. */
async function startIoBoards(habits, boards) {
  const gateway = modbusGateway(systemClock, habits);
  gateway.toBus = (frame) =>
    boards.forEach((board) => [board.answer(frame)].filter(Boolean).forEach(gateway.fromBus));
  const { connect } = net;
  net.connect = () => socketTo(gateway);
  afterTest(() => Object.assign(net, { connect }));
  const flow = await startFlow([
    { id: "line", type: "station-serial", transport: "modbus-tcp", host: "127.0.0.1" },
    ...boards.map(({ address, family, hasButton = address === 1 }) => ({
      ...{
        id: `io-${address}`,
        device: `io-${address}`,
        type: "modbus-io",
        port: "line",
        board: family,
        address,
      },
      channels: [
        { device: `relay-${address}`, role: "charge", channel: 2 },
        { device: `switch-${address}`, role: "limit-switch", channel: 2 },
        ...(hasButton ? [{ device: `button-${address}`, role: "emergency", channel: 1 }] : []),
      ],
    })),
  ]);
  const charge = ({ address }, on = true) =>
    flow.command(`io-${address}`, { command: "charge", device: `relay-${address}`, on });
  /** The channels that a station would have found offline or expired at some time since then. */
  function lapsed({ address }, since) {
    const readings = flow.readings(`io-${address}`);
    return readings.flatMap(({ device, time, validMs, online }, index) => {
      const until = readings.find((next, at) => at > index && next.device === device)?.time ?? Date.now();
      return until > since && (!online || until - time >= validMs) ? device : [];
    });
  }
  return { flow, gateway, charge, lapsed };
}

for (const reports of [true, false]) {
  describe(`a gateway that gives up ${reports ? "with the exception 0x0B" : "in silence"}`, () => {
    // A silent gateway's time-out is found by asking too early once.
    const mostQueued = reports ? 1 : 2;

    for (const dead of [[3], [1, 2], [2, 4, 6], [1, 2, 3, 4, 5, 6]])
      for (const intervalMs of dead.length === 2 ? [0, 1000] : [1000])
        it(`keeps a healthy slot charging while boards ${dead} die, polled every ${intervalMs} ms`, async () => {
          const { clock, gateway, kill, isOn, faults } = await startBoards({ reports }, { intervalMs });
          kill(dead);
          await clock.advance(40_000);
          gateway.asked = [];
          await clock.advance(60_000);
          assert.equal(isOn(), true);
          assert.deepEqual(
            faults(),
            dead.map((slot) => `BOARD_OFFLINE/${slot}`),
          );
          assert.ok(gateway.mostQueued <= mostQueued, `${gateway.mostQueued} were queued`);
          assert.ok(gateway.asked.filter((address) => dead.includes(address)).length <= 9);
        });

    for (const deadAtStart of [[1], [1, 2, 3, 4, 5, 6]])
      for (const delayMs of shareOf([0, 1300, 2600, 3900, 5200]))
        it(`ends a stop within 1.5 s, ${delayMs} ms into the schedule, with boards ${deadAtStart} dead`, async () => {
          const { clock, context, master, isOn } = await startBoards({ reports }, { deadAtStart });
          await clock.advance(delayMs);
          assert.equal(isOn(), true);
          await assert.rejects(clock.settle(master.stop(), 1500), { code: "TIMEOUT" });
          assert.deepEqual([isOn(), context.latest(7).outputs.emergency], [false, true]);
        });

    it("finds boards again that come back, and switches off the one that was charging", async () => {
      const { clock, master, kill, isOn, faults } = await startBoards({ reports });
      await clock.settle(master.chargeOn(2));
      kill([2, 3, 4]);
      await clock.advance(60_000);
      kill([2, 3, 4], false);
      await clock.advance(20_000);
      assert.deepEqual([faults(), isOn(2), isOn()], [[], false, true]);
    });

    for (const dead of [[1], [1, 2, 3], [2, 5, 7]])
      for (const delayMs of shareOf([0, 350, 700]))
        it(`costs a stop one time-out for each of boards ${dead}, dead unnoticed ${delayMs} ms into the schedule, and confirms the others`, async () => {
          const { clock, context, master, kill, isOn } = await startBoards({ reports, replyMs: 40 });
          const healthy = SLOTS.filter((slot) => !dead.includes(slot));
          // Slot 8 is empty.
          for (const slot of SLOTS.slice(0, 7)) await clock.settle(master.chargeOn(slot));
          await clock.advance(3000 + delayMs);
          kill(dead);
          await clock.advance(300);
          master.stop().catch(() => {});
          await clock.advance(1200 * dead.length + 350);
          assert.deepEqual(healthy.filter(isOn), []);
          // Each still needs its stop written, two read-backs and a poll.
          await clock.advance(200 * healthy.length);
          const isShownStopped = (slot) => context.latest(slot).outputs?.emergency;
          for (let step = 0; step < 100; step++) {
            assert.deepEqual(healthy.filter(isShownStopped), healthy);
            await clock.advance(100);
          }
        });

    for (const [charging, withinMs] of [
      [[5], 5500],
      [[3, 4, 5], 10_500],
    ])
      for (const delayMs of shareOf([9000, 12_000, 40_000]))
        it(`opens a relay within ${withinMs} ms when one of the charging boards ${charging} returns ${delayMs} ms into a stop`, async () => {
          const deadAtStart = [1, 2, 3, 4, 8].filter((slot) => !charging.includes(slot));
          const { clock, master, kill, isOn } = await startBoards({ reports }, { deadAtStart });
          for (const slot of charging) await clock.settle(master.chargeOn(slot));
          kill(charging);
          await clock.advance(16_000);
          master.stop().catch(() => {});
          await clock.advance(delayMs);
          assert.equal(isOn(5), true);
          kill([5], false);
          await clock.advance(withinMs);
          assert.equal(isOn(5), false);
        });

    it("charges on, and finds an idle board again, while dead boards are left with closed relays", async () => {
      const { clock, master, kill, isOn, context } = await startBoards({ reports }, { deadAtStart: [1, 2] });
      for (const slot of [3, 4, 5]) await clock.settle(master.chargeOn(slot));
      kill([3, 4, 5]);
      await clock.advance(120_000);
      kill([2], false);
      await clock.advance(75_000);
      assert.deepEqual([isOn(), context.latest(2).online], [true, true]);
    });

    for (const delayMs of shareOf([30_000, 44_000]))
      it(`opens a relay without a timer within 7 s when its I/O board returns after ${delayMs} ms, among dead ones`, async () => {
        const boards = [1, 2, 3, 4, 5, 6].map(
          (address) => new Board(address === 2 ? "generic" : "waveshare", { address }),
        );
        const [healthy, left] = boards;
        for (const board of boards.slice(2)) board.quirks.add("unplugged");
        const { flow, charge, lapsed } = await startIoBoards({ reports }, boards);
        await flow.advance(40_000);
        for (const board of [healthy, left]) await charge(board);
        const since = Date.now();
        left.quirks.add("unplugged");
        await flow.advance(delayMs);
        assert.deepEqual(left.closed, [2]);
        left.quirks.clear();
        await flow.advance(7000);
        assert.deepEqual([left.closed, healthy.closed, lapsed(healthy, since)], [[], [2], []]);
      });

    it("finds all boards again after the whole bus was dead", async () => {
      const { clock, kill, faults } = await startBoards({ reports });
      kill(SLOTS);
      await clock.advance(60_000);
      assert.ok(faults().includes("BUS_SILENT"));
      kill(SLOTS, false);
      await clock.advance(10_000);
      assert.deepEqual(faults(), []);
    });

    for (const delayMs of shareOf([0, 700, 3000, 40_000]))
      it(`lets a stop open the relays within 5 s, ${delayMs} ms after its connection stalled`, async () => {
        const { clock, gateway, master, isOn } = await startBoards({ reports });
        await clock.settle(master.chargeOn(2));
        gateway.isStalled = true;
        await clock.advance(delayMs);
        master.stop().catch(() => {});
        await clock.advance(5000);
        assert.deepEqual([isOn(2), isOn(7)], [false, false]);
      });

    it("cuts nothing for two lost requests", async () => {
      const { clock, gateway, isOn, context } = await startBoards({ reports });
      const { toBus } = gateway;
      let lost = 0;
      gateway.toBus = (frame) => (frame[0] === 7 && lost++ < 2) || toBus(frame);
      await clock.advance(20_000);
      assert.deepEqual([isOn(), context.codes()], [true, []]);
    });

    for (const timeoutMs of [100, 500, 2000])
      it(`has its time-out of ${timeoutMs} ms learned`, async () => {
        const { clock, gateway, master, isOn } = await startBoards(
          { reports, timeoutMs },
          { deadAtStart: [3] },
        );
        gateway.mostQueued = 0;
        await clock.advance(60_000);
        assert.deepEqual([gateway.mostQueued, isOn()], [1, true]);
        await assert.rejects(clock.settle(master.stop(), 1.3 * timeoutMs + 800));
      });

    for (const [deadCount, apartMs] of [
      [1, 0],
      [2, 0],
      [3, 4000],
    ])
      it(`lets no relay's timer lapse, and no stop button go offline, while ${deadCount} I/O boards die ${apartMs} ms apart`, async () => {
        const boards = [1, 2, 3, 4].map((address) => new Board("waveshare", { address, hasButton: true }));
        const { flow, gateway } = await startIoBoards({ reports }, boards);
        await flow.advance(3000);
        await flow.command("io-4", { command: "charge", device: "relay-4", on: true });
        const seen = flow.readings("io-4").length;
        for (const board of boards.slice(0, deadCount)) {
          board.quirks.add("unplugged");
          await flow.advance(apartMs);
        }
        await flow.advance(90_000);
        assert.deepEqual(boards[3].closed, [2]);
        assert.deepEqual(
          flow
            .readings("io-4")
            .slice(seen)
            .filter(({ online }) => !online),
          [],
        );
        assert.ok(gateway.mostQueued <= mostQueued, `${gateway.mostQueued} were queued`);
        assert.equal(flow.latest("io-1").online, false);

        for (const board of boards) board.quirks.clear();
        await flow.advance(10_000 * deadCount + 5000);
        assert.ok(boards.every(({ address }) => flow.latest(`io-${address}`).online));
      });

    for (const [timeoutMs, dead] of [
      [1000, [3]],
      [1000, [2, 3]],
      [1000, [2, 3, 4]],
      [1000, [3, 4, 5]],
      [2000, [3]],
    ])
      for (const delayMs of shareOf([0, 260, 780]))
        it(`of ${timeoutMs} ms lets no healthy reading lapse when I/O boards ${dead} die, ${delayMs} ms into the schedule`, async () => {
          const boards = [1, 2, 3, 4, 5].map((address) => new Board("waveshare", { address }));
          const { flow, charge, lapsed } = await startIoBoards({ reports, timeoutMs }, boards);
          await flow.advance(3000);
          for (const board of boards) await charge(board);
          await flow.advance(delayMs);
          const since = Date.now();
          const [dying, healthy] = [true, false].map((dies) =>
            boards.filter(({ address }) => dead.includes(address) === dies),
          );
          for (const board of dying) board.quirks.add("unplugged");
          // A station switches off a relay whose readings have stopped.
          await flow.advance(2500);
          await Promise.allSettled(dying.map((board) => charge(board, false)));
          await flow.advance(12_000);
          for (const board of healthy) assert.deepEqual([lapsed(board, since), board.closed], [[], [2]]);
        });

    for (const [link, withinMs] of [
      [0, 2000],
      [1, 15_000],
    ])
      it(`sets up three N4D8B08 with ${link} in 0xFD within ${withinMs} ms, beside a board that stays online`, async () => {
        const boards = [2, 3, 4].map(
          (address) => new Board("eletechsup", { address, registers: { 0xfd: link } }),
        );
        const other = new Board("waveshare");
        for (const board of boards) board.quirks.add("unplugged");
        const { flow, charge, lapsed } = await startIoBoards({ reports }, [other, ...boards]);
        await flow.advance(60_000);
        await charge(other);
        const since = Date.now();
        for (const board of boards) board.quirks.clear();
        while (!boards.some((board) => board.requests.length > 0)) await flow.advance(100);
        await flow.advance(withinMs + 1000);
        for (const board of boards) await charge(board);
        assert.deepEqual([lapsed(other, since), other.closed], [[], [2]]);
      });
  });
}

describe("the advice for late replies", () => {
  for (const [lateMs, advice] of [
    [150, /Raise replyMs to 350$/],
    [400, /Raise replyMs to 500$/],
    [1000, /No replyMs allows that much/],
  ])
    it(`stays within the field's range for a delay of ${lateMs} ms`, async () => {
      const context = fakeContext();
      const { clock } = context;
      const simulate = (send) => ({
        receive: () => clock.after(lateMs, () => send(bytes("01 03 02 0000 b844"))),
        close() {},
      });
      const line = simulatedLine(context, { ...MASTER_CLAIM, baudRate: 115200, simulate });
      const master = new ModbusMaster(line, 1, { replyMs: 100, maxReplyMs: 500 });
      line.run((turn) => master.readRegisters(turn, 0, 1), { lane: "poll" }).catch(() => {});
      await clock.advance(2000);
      assert.match(master.exchange.diagnosis.text, advice);
    });
});
