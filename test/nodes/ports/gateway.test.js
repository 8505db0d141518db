// Gateways that misbehave, in front of every driver that can use one.
const assert = require("node:assert/strict");
const { LIMIT_PRESETS } = require("../../../lib/safety/guard");
const { SharedLine } = require("../../../lib/transport/serial/shared-line");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { BusMaster } = require("../../../nodes/bss-modbus/driver");
const { BusSimulator } = require("../../../nodes/bss-modbus/simulator");
const { ChargerDriver } = require("../../../nodes/cm1620/driver");
const { Profile } = require("../../../nodes/cm1620/profile");
const { ChargerSession } = require("../../../nodes/cm1620/session");
const { ChargerSimulator } = require("../../../nodes/cm1620/simulator");
const { PowerBoard } = require("../../../nodes/stm32-json/driver");
const { BoardSimulator } = require("../../../nodes/stm32-json/simulator");
const { fakeContext, setFault } = require("../../support/context");

/** A line to a gateway on a fake clock. `stall` ends the service of the open connection, and of no later one. */
function startGateway(baudRate, simulate) {
  const context = fakeContext();
  const { clock } = context;
  const gateway = { context, clock, connections: 0, stalled: {} };
  let events;
  let held = [];
  const device = simulate(
    (bytes) => clock.after(2, () => gateway.stalled.replies || events?.data(bytes)),
    context.simDevice(),
  );
  const transport = () => ({
    name: "gateway:4196",
    simulated: false,
    gateway: { silenceHint: "Check its mode" },
    async open(given) {
      gateway.connections++;
      gateway.stalled = {};
      events = given;
      return {
        write(bytes) {
          if (gateway.stallsAt?.(bytes)) gateway.stall();
          if (gateway.stalled.requests) held.push(bytes);
          else clock.after(2, () => device.receive(bytes));
        },
        close: () => void (held = []),
      };
    },
  });
  gateway.stall = (ways = { requests: true, replies: true }) => (gateway.stalled = ways);
  /** What the open connection would deliver if its stall ended now. */
  gateway.held = () => held;
  gateway.line = new SharedLine({ clock, transport }).claim({ protocol: "test", baudRate }, context);
  gateway.isOn = (slot = 1) => context.simDevice().bay(slot).isSwitchedOn;
  return gateway;
}

async function startBoards({ count = 8, replyMs = 50, intervalMs = 1000, charging = [1] } = {}) {
  const slots = Array.from({ length: count }, (_, index) => index + 1);
  const gateway = startGateway(
    115200,
    (send, simDevice) => new BusSimulator(send, simDevice, slots, "firmware"),
  );
  const options = { slots, replyMs, intervalMs, limits: LIMIT_PRESETS.nmc, latch: new StopLatch() };
  const master = new BusMaster(gateway.context, gateway.line, options);
  await gateway.clock.advance(2000);
  for (const slot of charging) await gateway.clock.settle(master.chargeOn(slot));
  return { ...gateway, gateway, master };
}

describe("a transparent gateway with a long replyMs", () => {
  it("keeps a healthy slot charging while three boards are dead", async () => {
    const { clock, context, isOn } = await startBoards({ replyMs: 1000, charging: [7] });
    for (const slot of [2, 4, 6]) setFault(context, "silent", { slot });
    await clock.advance(60_000);
    assert.equal(isOn(7), true);
  });
});

describe("a gateway that stops serving its open connection", () => {
  for (const options of [
    { count: 1 },
    { count: 1, intervalMs: 0 },
    { count: 8, charging: [2, 7] },
    { count: 8, charging: [2, 7], replyMs: 500 },
    { count: 31, charging: [1, 30], intervalMs: 0 },
    { count: 31, charging: [30], replyMs: 300 },
  ]) {
    for (const delayMs of [0, 700, 3000]) {
      it(`lets a stop that comes ${delayMs} ms later open the relays within 5 s: ${JSON.stringify(options)}`, async () => {
        const { clock, stall, master, isOn } = await startBoards(options);
        stall();
        await clock.advance(delayMs);
        master.stop().catch(() => {});
        await clock.advance(5000);
        assert.deepEqual((options.charging ?? [1]).filter(isOn), []);
      });
    }
  }

  it("lets one slot's charge-off through within 5 s, however rarely the bus is polled", async () => {
    const { clock, stall, master, isOn } = await startBoards({ intervalMs: 600_000 });
    stall();
    master.chargeOff(1).catch(() => {});
    await clock.advance(5000);
    assert.equal(isOn(), false);
  });

  it("keeps no switch-on for later once that has failed", async () => {
    const { clock, gateway, master } = await startBoards({ count: 1, charging: [] });
    const isOn = (frame) => frame[1] === 6 && frame[5] === 1;
    gateway.stallsAt = isOn;
    await assert.rejects(clock.settle(master.chargeOn(1)), { code: "TIMEOUT" });
    assert.deepEqual(gateway.held().filter(isOn), []);
  });

  it("is not assumed because one board behind it is dead", async () => {
    const { clock, context, gateway, master } = await startBoards({ charging: [1, 3] });
    setFault(context, "silent", { slot: 3 });
    await clock.advance(60_000);
    master.stop().catch(() => {});
    await clock.advance(60_000);
    assert.equal(gateway.connections, 1);
  });

  async function startCharger() {
    const password = "null";
    const simulate = (send, simDevice) =>
      new ChargerSimulator(send, simDevice, { flavour: "manual", units: 1, password });
    const gateway = startGateway(250000, simulate);
    const { clock, context, line } = gateway;
    const profile = new Profile({ chemistry: "lipo", cells: 13, current: 5, balance: false });
    const session = new ChargerSession(clock, line, password);
    const driver = new ChargerDriver(context, {
      line,
      session,
      profile,
      intervalMs: 1000,
      latch: new StopLatch(),
    });
    return { ...gateway, gateway, driver };
  }

  it("keeps no start of a CM1620 for later once that has failed", async () => {
    const { clock, gateway, driver } = await startCharger();
    const isStart = (bytes) => bytes.includes("#charge");
    gateway.stallsAt = isStart;
    await assert.rejects(clock.settle(driver.charge({})), { code: "TIMEOUT" });
    assert.deepEqual(gateway.held().filter(isStart), []);
  });

  it("lets a CM1620's stop through within 5 s", async () => {
    const { clock, stall, isOn, driver } = await startCharger();
    await clock.settle(driver.charge({}));
    await clock.advance(10_000);
    assert.equal(isOn(), true);
    stall();
    driver.emergencyStop().catch(() => {});
    await clock.advance(5000);
    assert.equal(isOn(), false);
  });

  async function startPowerBoard() {
    const config = { stateIntervalMs: 1000, voltageUnit: "mV", cellUnit: "mV", currentUnit: "mA" };
    const options = { ...config, faultFormat: "code", limits: LIMIT_PRESETS.nmc, latch: new StopLatch() };
    const simulate = (send, simDevice) => new BoardSimulator(send, simDevice, "document", 1000);
    const gateway = startGateway(9600, simulate);
    const { clock, context, line } = gateway;
    const board = new PowerBoard(context, line, options);
    await clock.advance(3000);
    return { ...gateway, board };
  }

  for (const code of ["TIMEOUT", "CANCELLED"])
    it(`keeps no switch-on of an STM32 board for later once that has ended with ${code}`, async () => {
      const { clock, stall, held, board } = await startPowerBoard();
      stall({ requests: true });
      const failed = assert.rejects(board.set("charge", { on: true }), { code });
      await clock.advance(500);
      const [request] = held();
      assert.ok(request);
      if (code === "CANCELLED") board.stop().catch(() => {});
      await clock.settle(failed);
      assert.equal(held().includes(request), false);
    });

  for (const ways of [{ requests: true, replies: true }, { requests: true }]) {
    it(`lets an STM32 board's stop through within 5 s, with ${Object.keys(ways).join(" and ")} stalled`, async () => {
      const { clock, stall, isOn, board } = await startPowerBoard();
      await clock.settle(board.set("charge", { on: true }));
      assert.equal(isOn(), true);
      stall(ways);
      board.stop().catch(() => {});
      await clock.advance(5000);
      assert.equal(isOn(), false);
    });
  }
});
