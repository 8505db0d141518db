// Which registers are read how often, and what that costs on the wire.
const assert = require("node:assert/strict");
const { decodeBattery } = require("../../../lib/bss/pack/codec");
const { withCrc } = require("../../../lib/protocol/crc16");
const { BLOCK, markerBlock } = require("../../../nodes/bss-modbus/blocks");
const { packImage } = require("../../support/pack");
const { range, startBus } = require("./bus");

const covers = ({ code, register, value }, wanted) =>
  code === 3 && register <= wanted && wanted < register + value;

/** The longest time for which a register of that board went unread, from its first read until now. */
function oldestAge({ requests, clock }, slot, register) {
  const reads = requests.filter((request) => request.address === slot && covers(request, register));
  const times = [...reads.map(({ time }) => time), clock.now()];
  return reads.length === 0 ? Infinity : Math.max(...reads.map(({ time }, index) => times[index + 1] - time));
}

/** From now on, replies show `change(value)` for that register of board 1. */
function override(bus, register, change) {
  bus.deliver = (reply, send) => {
    const request = bus.requests.at(-1);
    if (request.address !== 1 || !covers(request, register)) return send(reply);
    const changed = Buffer.from(reply.subarray(0, -2));
    const at = 3 + 2 * (register - request.register);
    changed.writeUInt16BE(change(changed.readUInt16BE(at)), at);
    send(withCrc(changed));
  };
}

describe("registers 0-15 of a slot board", () => {
  it("reach nothing but a battery's details, except for registers 4-8", () => {
    const withoutDetails = (image) => ({ ...decodeBattery(image), details: null });
    for (const byte of [0x00, 0x12, 0xff]) {
      const image = Buffer.from(packImage())
        .fill(byte, 0, 2 * 4)
        .fill(byte, 2 * 9, 2 * 16);
      assert.deepEqual(withoutDetails(image), withoutDetails(packImage()));
    }
  });

  for (const intervalMs of [0, 1000, 2500]) {
    it(`are 30 s old at most, and 4-8 are 3 s old, with 31 boards and an interval of ${intervalMs} ms`, async () => {
      const bus = await startBus({ slots: range(31), intervalMs, waitMs: 75_000 });
      for (const slot of range(30))
        for (let register = 0; register < 16; register++) {
          const age = oldestAge(bus, slot, register);
          assert.ok(
            age <= (register >= 4 && register <= 8 ? 3000 : 30_000),
            `${slot}/${register}: ${age} ms`,
          );
        }
    });
  }

  it("take one read of 5 registers in 2.8 s, and every tenth of those reads has all 16", async () => {
    const bus = await startBus({ slots: range(31), intervalMs: 0, waitMs: 12_000 });
    bus.requests.length = 0;
    await bus.clock.advance(56_500);
    const frames = bus.requests
      .filter(({ address }) => address === 1)
      .map(({ bytes }) => bytes.toString("hex"));
    const count = (start) => frames.filter((frame) => frame.startsWith(start)).length;
    assert.deepEqual([count("010300040005"), count("010300000010")], [18, 2]);
    assert.equal(count("01030010003c"), frames.length - 20);
  });

  for (const [title, register, change] of [
    ["a voltage limit of 0", 4, () => 0],
    ["a current limit of 0", 5, () => 0],
    ["a request to switch the charger off", 6, (value) => value & 0xf0ff],
    ["an emergency code", 8, (value) => value | 1],
  ]) {
    it(`end a charge within 3 s of ${title}`, async () => {
      const bus = await startBus({ slots: range(31), intervalMs: 0, waitMs: 12_000 });
      await bus.charge(1);
      override(bus, register, change);
      await bus.clock.advance(3000);
      assert.deepEqual([bus.closedRelays(), bus.context.codes()], [[], ["CHARGE_CUT"]]);
    });
  }

  for (const flavour of ["firmware", "manual"]) {
    it(`never show in a reading of the next pack, wherever in a sweep it is put in: ${flavour}`, async () => {
      const bus = await startBus({ slots: [1, 2], flavour, intervalMs: 200, waitMs: 12_000 });
      for (let serial = 1; serial <= 12; serial++) {
        bus
          .bay(1)
          .insert({ serial, soc: 50 })
          .faults.set("low-limit", serial % 2 === 1);
        await bus.clock.advance(13_270);
        assert.equal(bus.context.latest(1).battery.details.OtpBq, serial);
      }
      for (const { slot, battery } of bus.context.readings) {
        if (slot !== 1 || !battery || battery.details.OtpBq > 12) continue;
        const limit = battery.details.OtpBq % 2 === 1 ? 3 : 20;
        assert.deepEqual(
          [battery.details.controlSysMaxChgCurrent, battery.limits.chargeCurrent],
          [limit, limit],
        );
      }
    });
  }

  it("are read whole again after a new pack's first data, which may hold frames of the pack before", async () => {
    const bus = await startBus({ slots: [1], waitMs: 12_000 });
    override(bus, 0, () => 50);
    bus.bay(1).insert({ serial: 7, soc: 50 });
    while (bus.context.latest(1).battery?.details.OtpBq !== 7) await bus.clock.advance(100);
    await bus.clock.advance(2900);
    bus.deliver = (reply, send) => send(reply);
    await bus.clock.advance(3500);
    assert.equal(bus.context.latest(1).battery.details.controlSysMaxChgCurrent, 20);
  });

  it("are all read for the read command", async () => {
    const bus = await startBus({ slots: [1], waitMs: 12_000 });
    override(bus, 1, () => 50);
    assert.equal((await bus.run(bus.master.read(1))).battery.details.controlSysMaxDsgCurrent, 1);
  });

  it("are read with lengths that no other read has, so that a late reply cannot pass for another", () => {
    const counts = [
      ...Object.values(BLOCK).flatMap(({ count, padding }) => [count, count + padding]),
      ...range(9).map((unanswered) => markerBlock(unanswered).count),
    ];
    assert.equal(new Set(counts).size, counts.length);
  });
});
