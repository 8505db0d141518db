const assert = require("node:assert/strict");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { Input } = require("../../../lib/device/input-roles");
const { ChargeRelay, EmergencyOutput, Heartbeat, Lock } = require("../../../lib/device/output-roles");
const { fakeGpio } = require("../../support/gpio");

const WIRING = { pin: 22, activeLow: false };

async function setUp(Role, ...settings) {
  const bench = fakeGpio();
  const role = new Role(bench.context, bench.gpio, ...settings);
  const levels = [];
  bench.chip.connect(22, (high) => levels.push(Number(high)));
  await bench.clock.advance(1);
  return { ...bench, role, levels };
}

describe("an input's role", () => {
  const settings = { pins: [17], activeLow: false, debounceMs: 50 };

  it("emits an emergency edge in the same turn", async () => {
    const { chip, context } = await setUp(Input, { ...settings, role: "emergency" });
    chip.drive(17, true);
    assert.equal(context.latest().active, true);
  });

  it("sends an unchanged level after each read while it is watched", async () => {
    const { clock, context, role } = await setUp(Input, { ...settings, role: "limit-switch" });
    context.readings.length = 0;
    role.watch();
    await clock.advance(1000);
    assert.equal(context.readings.length, 4);
  });

  it("means present while either limit switch is closed", async () => {
    const { chip, clock, context } = await setUp(Input, {
      ...settings,
      role: "limit-switch",
      pins: [17, 27],
    });
    for (const [pin, high, present] of [
      [17, true, true],
      [27, true, true],
      [17, false, true],
      [27, false, false],
    ]) {
      chip.drive(pin, high);
      await clock.advance(50);
      assert.equal(context.latest().present, present);
    }
  });
});

describe("a charge relay", () => {
  const relay = () => setUp(ChargeRelay, WIRING, new StopLatch());

  it("stays on without a gap while its lease is renewed", async () => {
    const { role, clock, levels } = await relay();
    for (let round = 0; round < 5; round++) {
      await role.charge(true, 1000);
      await clock.advance(900);
    }
    assert.deepEqual(levels, [0, 1]);
    await clock.advance(100);
    assert.deepEqual(levels, [0, 1, 0]);
  });

  it("drops at a stop in the same turn, refuses to charge, and is not started by the release", async () => {
    const { role, context, levels } = await relay();
    await role.charge(true);
    const stopping = role.stop();
    assert.deepEqual(context.latest().outputs, { charge: false, emergency: true });
    await stopping;
    await assert.rejects(role.charge(true), { code: "REFUSED" });
    await role.release();
    assert.deepEqual([levels, context.latest().outputs], [[0, 1, 0], { charge: false, emergency: false }]);
  });

  it("never closes for a charge that a stop overtakes", async () => {
    const { role, levels } = await relay();
    await Promise.all([assert.rejects(role.charge(true), { code: "CANCELLED" }), role.stop()]);
    assert.deepEqual(levels, [0]);
  });

  it("fails a stop that the pin does not follow, and keeps trying", async () => {
    const { role, chip, clock, context, levels } = await relay();
    await role.charge(true);
    chip.faults.set("stuck-pin");
    await assert.rejects(role.stop(), { code: "NOT_CONFIRMED" });
    assert.equal(context.latest().online, false);
    chip.faults.clear();
    await clock.advance(1000);
    assert.deepEqual([levels, [...context.faults]], [[0, 1, 0], []]);
  });

  it("ends a charge when its pin is lost, and does not resume it", async () => {
    const { role, chip, clock, context, levels } = await relay();
    await role.charge(true);
    chip.faults.set("unplugged");
    await clock.advance(1000);
    chip.faults.clear();
    await clock.advance(6000);
    assert.deepEqual([levels, context.codes()[0]], [[0, 1, 0], "CHARGE_CUT"]);
    await role.charge(true);
    assert.equal(chip.level(22), true);
  });
});

describe("an emergency output", () => {
  const emergency = (activeOnClose) => setUp(EmergencyOutput, { ...WIRING, activeOnClose }, new StopLatch());

  it("makes up for a stop that came while its pin was lost", async () => {
    const { role, chip, clock, context } = await emergency(false);
    chip.faults.set("unplugged");
    await assert.rejects(role.stop(), { code: "UNAVAILABLE" });
    chip.faults.clear();
    await clock.advance(250);
    assert.deepEqual([chip.level(22), context.latest().outputs], [true, { emergency: true }]);
    assert.equal("active" in context.latest(), false);
  });

  for (const activeOnClose of [true, false]) {
    it(`starts inactive, and is left ${activeOnClose ? "active" : "inactive"} on close if told so`, async () => {
      const { close, levels } = await emergency(activeOnClose);
      close();
      assert.deepEqual(levels, activeOnClose ? [0, 1] : [0]);
    });
  }
});

describe("a lock", () => {
  it("gives one pulse, which further commands do not lengthen", async () => {
    const { role, clock, levels } = await setUp(Lock, WIRING, 1000);
    role.unlock();
    await clock.advance(999);
    role.unlock();
    assert.deepEqual(levels, [0, 1]);
    await clock.advance(1);
    assert.deepEqual(levels, [0, 1, 0]);
  });
});

describe("a heartbeat", () => {
  it("toggles once for each command, never by itself, and goes inactive when they stop", async () => {
    const { role, clock, context, levels } = await setUp(Heartbeat, WIRING, 2000);
    await clock.advance(10_000);
    for (let count = 0; count < 3; count++) role.beat();
    await clock.advance(1999);
    assert.deepEqual([levels, context.latest().active], [[0, 1, 0, 1], true]);
    await clock.advance(10_000);
    assert.deepEqual([levels, context.latest().active], [[0, 1, 0, 1, 0], false]);
    role.beat();
    assert.deepEqual(context.codes(), ["HEARTBEAT_LOST", "RECOVERED"]);
  });
});
