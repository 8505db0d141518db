const assert = require("node:assert/strict");
const { LIMIT_PRESETS } = require("../../../lib/safety/guard");
const { MAX_WAITING } = require("../../../lib/core/queue");
const { bytes } = require("../../support/context");
const { range, startBus } = require("./bus");

/** Leaves the firmware board as another master would: each write followed by its reply. */
const leave = (board, ...writes) => {
  for (const [register, value] of writes) {
    board.write(register, [value]);
    board.afterReply();
  }
};

describe("charging on slot boards", () => {
  it("switches on with the manual's request, and reads it back", async () => {
    const bus = await startBus();
    await bus.charge(1);
    const at = bus.requests.findIndex(({ code }) => code === 6);
    assert.deepEqual(bus.requests[at].bytes, bytes("01 06 00 4B 00 01 38 1C"));
    assert.ok(bus.requests.slice(at).some(({ address, register }) => address === 1 && register === 72));
    assert.deepEqual([bus.closedRelays(), bus.context.latest(1).outputs.charge], [[1], true]);
  });

  it("fails a charge that the board acknowledges and does not follow", async () => {
    const bus = await startBus();
    bus.board(1).write = () => true;
    await assert.rejects(bus.charge(1), { code: "NOT_CONFIRMED" });
  });

  it("fails a charge-off that the board acknowledges and does not follow", async () => {
    const bus = await startBus();
    await bus.charge(1);
    bus.board(1).write = () => true;
    await assert.rejects(bus.run(bus.master.chargeOff(1)), { code: "NOT_CONFIRMED" });
  });

  for (const [fault, reason] of Object.entries({
    overheat: "TOO_HOT",
    cold: "TOO_COLD",
    "short-circuit": "PACK_FAULT",
    "over-voltage": "PACK_FAULT",
    imbalance: "CELL_SPREAD",
    "bms-silent": "PACK_LOST",
  })) {
    it(`ends a charge on "${fault}", refuses another, and does not resume when it clears`, async () => {
      const bus = await startBus();
      await bus.charge(1);
      bus.fault(fault);
      await bus.clock.advance(6000);
      assert.deepEqual(bus.closedRelays(), []);
      await assert.rejects(bus.charge(1), { code: "REFUSED", reason });
      bus.fault(fault, 1, false);
      await bus.clock.advance(10_000);
      assert.deepEqual([bus.closedRelays(), bus.context.latest(1).objection], [[], null]);
    });
  }

  it("applies the limits of its config", async () => {
    const bus = await startBus({ limits: { ...LIMIT_PRESETS.nmc, maxTemperature: 20 } });
    await assert.rejects(bus.charge(1), { code: "REFUSED", message: /slot 1: .*25 °C, above 20/ });
    assert.deepEqual(bus.writes(), []);
  });

  it("refuses an empty slot, and a present pack whose data is all zero", async () => {
    const bus = await startBus({ slots: range(4) });
    await assert.rejects(bus.charge(4), { reason: "NO_PACK" });
    bus.bay(4).insert({ soc: 20, serial: 7 });
    await assert.rejects(bus.charge(4), { reason: "NO_DATA" });
    assert.deepEqual([bus.context.latest(4).present, bus.context.latest(4).battery], [true, null]);
  });

  it("refuses while the pack warns of its voltage, when the firmware would keep the command for later", async () => {
    const bus = await startBus();
    bus.board(1).write(16, [0x0010]);
    await assert.rejects(bus.charge(1), { reason: "VOLTAGE_WARNING" });
  });

  it("does not believe the data that the firmware keeps from the pack before", async () => {
    const bus = await startBus();
    const old = bus.context.latest(1).battery.id;
    bus.bay(1).remove();
    await bus.clock.advance(1000);
    bus.bay(1).insert({ soc: 5, serial: 7 }).faults.set("overheat");
    await assert.rejects(bus.charge(1), { reason: "NO_DATA", message: /left over/ });
    await bus.clock.advance(4000);
    assert.notEqual(bus.context.latest(1).battery.id, old);
    await assert.rejects(bus.charge(1), { reason: "TOO_HOT" });
  });

  for (const [what, fault] of [
    ["a healthy pack", null],
    ["a pack with a voltage warning, which keeps the board from timing out", "voltage-warning"],
  ]) {
    it(`gives no data for a silent box after ${what}, also in a run that never saw that pack`, async () => {
      const bus = await startBus({
        async before({ bay, clock }) {
          await clock.advance(10);
          if (fault) bay(1).pack.faults.set(fault);
          await clock.advance(4000);
          bay(1).remove();
        },
      });
      bus.bay(1).insert({ soc: 5, serial: 7 }).faults.set("bms-silent");
      for (let second = 0; second < 30; second++) {
        await bus.clock.advance(1000);
        assert.deepEqual([bus.context.latest(1).present, bus.context.latest(1).battery], [true, null]);
      }
    });
  }

  it("believes the first data of a board that showed none while every frame came again", async () => {
    const bus = await startBus({ slots: [1, 2, 3, 4] });
    bus.bay(4).insert({ soc: 5, serial: 7 });
    await bus.clock.advance(4000);
    assert.equal(bus.context.latest(4).battery.id, "23105-7");
  });

  it("takes neither an offset nor a frozen board's last current for a welded relay", async () => {
    const bus = await startBus();
    await bus.charge(1);
    await bus.clock.advance(5000);
    bus.fault("frozen", 1);
    bus.fault("current-offset", 2);
    await bus.run(bus.master.chargeOff(1));
    await bus.clock.advance(30_000);
    const currents = [1, 2].map((slot) => bus.context.latest(slot).battery.current);
    assert.deepEqual([currents, bus.context.codes()], [[10, 0.6], []]);
  });

  it("sends no charge-on after a charge-off, at whatever moment that comes", async () => {
    for (let ms = 0; ms < 150; ms += 5) {
      const bus = await startBus();
      const ons = Promise.allSettled([1, 2, 3].map((slot) => bus.master.chargeOn(slot)));
      await bus.clock.advance(ms);
      bus.requests.length = 0;
      await bus.run(Promise.all([bus.master.chargeOff(), ons]));
      // The first may have been on the wire already.
      const late = bus.requests.slice(1).filter(({ code, value }) => code === 6 && value === 1);
      assert.deepEqual([late, bus.closedRelays()], [[], []]);
    }
  });

  it("does not pass old pack data off as fresh when only short reads get through", async () => {
    const bus = await startBus();
    bus.deliver = (reply, send) => reply.length < 40 && send(reply);
    await bus.clock.advance(6000);
    bus.context.readings.length = 0;
    await bus.run(bus.master.chargeOff(1));
    assert.ok(bus.context.readings.every(({ online }) => !online));
  });

  it("ends a charge when the data freezes", async () => {
    const bus = await startBus();
    await bus.charge(1);
    bus.board(1).tick = () => {};
    await bus.clock.advance(22_000);
    assert.deepEqual([bus.closedRelays(), bus.context.latest(1).battery], [[], null]);
    await assert.rejects(bus.charge(1), { reason: "DATA_FROZEN" });
  });

  it("stops showing a pack whose CAN is lost during a fault, which the firmware does not notice", async () => {
    const bus = await startBus();
    bus.fault("over-voltage");
    await bus.clock.advance(30_000);
    assert.equal(bus.context.latest(1).objection.code, "PACK_FAULT");
    bus.fault("bms-silent");
    await bus.clock.advance(25_000);
    assert.equal(bus.context.latest(1).objection.code, "DATA_FROZEN");
  });

  it("ends a charge when another pack shows up without the slot having been seen empty", async () => {
    const bus = await startBus();
    await bus.charge(1);
    bus.board(1).write(71, [1234]);
    await bus.clock.advance(600);
    assert.deepEqual(bus.closedRelays(), []);
    assert.match(bus.context.events[0].text, /pack was changed/);
  });

  it("watches a charging pack closely however long the interval is", async () => {
    const bus = await startBus({ intervalMs: 600_000 });
    await bus.charge(1);
    bus.fault("overheat");
    await bus.clock.advance(6000);
    assert.deepEqual(bus.closedRelays(), []);
  });

  it("renews a lease without traffic, and switches off when it runs out", async () => {
    const bus = await startBus();
    await bus.charge(1, 2000);
    for (let renewal = 0; renewal < 5; renewal++) {
      await bus.clock.advance(1000);
      await bus.charge(1, 2000);
    }
    assert.deepEqual(bus.writes(), ["1: 75=1"]);
    await bus.clock.advance(2100);
    assert.deepEqual([bus.writes(), bus.closedRelays()], [["1: 75=1", "1: 75=0"], []]);
  });

  for (const outage of ["unplugged", "cut-cable", "silent"]) {
    it(`switches off, and does not replay the charge, after the outage "${outage}"`, async () => {
      const bus = await startBus();
      await bus.charge(1);
      bus.fault(outage);
      await bus.clock.advance(20_000);
      bus.fault(outage, 1, false);
      await bus.clock.advance(6000);
      assert.deepEqual(bus.closedRelays(), []);
      assert.equal(bus.writes().filter((write) => write === "1: 75=1").length, 1);
    });
  }

  it("switches off at the start what nobody asked for", async () => {
    const bus = await startBus({ before: ({ board }) => leave(board(2), [75, 1]) });
    assert.deepEqual(
      [bus.writes(), bus.closedRelays(), bus.context.codes()],
      [["2: 75=0"], [], ["UNEXPECTED_ON"]],
    );
  });

  it("raises an alarm for current that flows while off, but not for data that lags behind", async () => {
    const bus = await startBus();
    await bus.charge(1);
    await bus.clock.advance(5000);
    await bus.run(bus.master.chargeOff(1));
    await bus.clock.advance(15_000);
    assert.deepEqual(bus.context.codes(), []);
    bus.fault("welded-relay");
    await bus.clock.advance(5000);
    assert.deepEqual([...bus.context.faults], ["CURRENT_WHILE_OFF/1"]);
    bus.fault("bms-silent");
    await bus.clock.advance(10_000);
    assert.deepEqual(
      [bus.context.latest(1).battery, [...bus.context.faults]],
      [null, ["CURRENT_WHILE_OFF/1"]],
    );
  });

  it("switches off on close", async () => {
    const bus = await startBus();
    await bus.charge(1);
    await bus.run(bus.master.close());
    assert.deepEqual(bus.closedRelays(), []);
  });

  it("closes within its time when 31 boards have just fallen silent", async () => {
    const bus = await startBus({ slots: range(31), waitMs: 2000 });
    for (const slot of range(31)) bus.fault("silent", slot);
    await bus.clock.settle(bus.master.close(), 10_000);
    assert.equal(new Set(bus.writes()).size, 31);
  });
});

describe("stopping slot boards", () => {
  for (const flavour of ["firmware", "manual"]) {
    it(`opens every relay first, charging slots foremost, then sets register 74 (${flavour})`, async () => {
      const bus = await startBus({ slots: range(4), flavour });
      await bus.charge(2);
      await bus.charge(3);
      bus.requests.length = 0;
      await bus.run(bus.master.stop());
      const expected = [
        ...[2, 3, 1, 4].map((slot) => `${slot}: 75=0`),
        ...[2, 3, 1, 4].map((slot) => `${slot}: 74=1`),
      ];
      assert.deepEqual([bus.writes(), bus.closedRelays()], [expected, []]);
      assert.ok([1, 2, 3].every((slot) => bus.board(slot).outputs.emergency));
    });
  }

  it("goes ahead of a full queue, and cancels a waiting charge", async () => {
    const bus = await startBus();
    const charge = bus.master.chargeOn(1);
    const reads = Array.from({ length: MAX_WAITING + 5 }, () => bus.master.read(2));
    const ended = Promise.allSettled([charge, ...reads]);
    bus.requests.length = 0;
    await bus.run(bus.master.stop());
    const outcomes = await bus.run(ended);
    assert.deepEqual([outcomes[0].reason.code, outcomes.at(-1).reason.code], ["CANCELLED", "QUEUE_FULL"]);
    assert.ok(bus.requests.slice(0, 2).some(({ text }) => text.endsWith("75=0")));
    assert.ok(!bus.writes().includes("1: 75=1"));
  });

  it("ends off at whatever moment of a start the stop comes", async () => {
    for (let ms = 0; ms < 50; ms++) {
      const bus = await startBus({ slots: [1], waitMs: 100 });
      bus.master.chargeOn(1).catch(() => {});
      await bus.clock.advance(ms);
      await bus.run(bus.master.stop());
      assert.deepEqual(bus.closedRelays(), []);
      await bus.clock.advance(200);
      assert.deepEqual([bus.closedRelays(), bus.board(1).outputs.emergency], [[], true]);
    }
  });

  it("ends released at whatever moment of a stop the release comes, and stopped the other way round", async () => {
    for (let ms = 0; ms < 70; ms++) {
      const bus = await startBus({ waitMs: 490 });
      const stopped = () => [1, 2, 3].filter((slot) => bus.board(slot).outputs.emergency).length;
      bus.master.stop().catch(() => {});
      await bus.clock.advance(ms);
      await bus.run(bus.master.release());
      await bus.clock.advance(1000);
      assert.deepEqual([stopped(), bus.context.codes()], [0, []]);

      await bus.run(bus.master.stop());
      bus.master.release().catch(() => {});
      await bus.clock.advance(ms);
      await bus.run(bus.master.stop());
      assert.equal(stopped(), 3);
    }
  });

  it("fails for a board that it cannot reach, names it, stops the others first, and keeps trying", async () => {
    const bus = await startBus();
    await bus.charge(1);
    await bus.charge(3);
    bus.fault("silent", 1);
    await assert.rejects(bus.run(bus.master.stop()), { code: "TIMEOUT", message: /^slot 1: .*tried again/ });
    assert.deepEqual(bus.closedRelays(), [1]);
    assert.ok(!bus.writes().includes("1: 74=1"));
    await bus.clock.advance(60_000);
    bus.fault("silent", 1, false);
    await bus.clock.advance(6000);
    assert.deepEqual([bus.closedRelays(), bus.board(1).outputs.emergency], [[], true]);
  });

  for (const [what, happen] of Object.entries({
    "a removal": async ({ bay, clock }) => {
      bay(1).remove();
      await clock.advance(2000);
      bay(1).insert({ soc: 20, serial: 9 });
    },
    ...Object.fromEntries(
      ["power-off", "bms-silent", "over-voltage", "unplugged"].map((name) => [
        `the fault "${name}"`,
        async ({ fault, clock }) => {
          fault(name);
          await clock.advance(10_000);
          fault(name, 1, false);
        },
      ]),
    ),
  })) {
    it(`holds the stop through ${what}, where the firmware drops it`, async () => {
      const bus = await startBus();
      await bus.run(bus.master.stop());
      await happen(bus);
      await bus.clock.advance(12_000);
      assert.equal(bus.board(1).outputs.emergency, true);
      await assert.rejects(bus.charge(1), { code: "REFUSED", reason: "STOPPED" });
    });
  }

  it("does not keep writing the stop to an empty slot", async () => {
    const bus = await startBus({ slots: range(4) });
    await bus.run(bus.master.stop());
    bus.requests.length = 0;
    await bus.clock.advance(10_000);
    assert.deepEqual([bus.writes(), bus.context.latest(4).outputs.emergency], [[], true]);
  });

  it("releases with function 16, so that a charge command stored during the stop cannot start", async () => {
    const bus = await startBus({ slots: [1], intervalMs: 60_000 });
    await bus.run(bus.master.stop());
    leave(bus.board(1), [75, 1]);
    await bus.run(bus.master.release());
    assert.deepEqual(
      bus.requests.find(({ code }) => code === 16).bytes.subarray(0, -2),
      bytes("01 10 004A 0002 04 0000 0000"),
    );
    assert.deepEqual(
      [bus.closedRelays(), bus.context.latest(1).outputs],
      [[], { charge: false, emergency: false }],
    );
    await bus.charge(1);
    assert.deepEqual(bus.closedRelays(), [1]);
  });

  it("stops and releases one slot without touching the others", async () => {
    const bus = await startBus();
    await bus.charge(2);
    await bus.run(bus.master.stop(1));
    await assert.rejects(bus.charge(1), { reason: "STOPPED" });
    await bus.run(bus.master.release());
    assert.deepEqual([bus.closedRelays(), bus.board(1).outputs.emergency], [[2], false]);
  });

  it("carries a release to a board that was away when it was given", async () => {
    const bus = await startBus();
    await bus.run(bus.master.stop());
    bus.fault("silent", 2);
    await assert.rejects(bus.run(bus.master.release()), { message: /^slot 2/ });
    bus.fault("silent", 2, false);
    await bus.clock.advance(8000);
    assert.deepEqual(
      [bus.board(2).outputs.emergency, bus.context.latest(2).outputs.emergency],
      [false, false],
    );
  });

  it("recovers a board found stopped with charging still on, and leaves it stopped", async () => {
    const bus = await startBus({ before: ({ board }) => leave(board(1), [75, 1], [74, 1]) });
    assert.deepEqual(bus.writes(), ["1: 75=0", "1: 74=0,0", "1: 74=1"]);
    assert.deepEqual(bus.board(1).outputs, { charge: false, emergency: true });
  });

  it("recovers a relay that only the current gives away", async () => {
    const bus = await startBus({
      before: ({ board }) => leave(board(1), [75, 1], [74, 1], [75, 0]),
      waitMs: 20_000,
    });
    assert.deepEqual(
      [bus.board(1).outputs, bus.context.codes()],
      [{ charge: false, emergency: true }, ["FOUND_STOPPED"]],
    );
  });

  it("opens the relay when another master stops a charging board the wrong way", async () => {
    const bus = await startBus();
    await bus.charge(1);
    bus.fault("foreign-stop");
    await bus.clock.advance(1000);
    assert.deepEqual(bus.board(1).outputs, { charge: false, emergency: true });
  });

  it("raises no alarm over a board that has cut its charge for a stop of its own, and keeps that", async () => {
    const bus = await startBus({ flavour: "manual" });
    await bus.charge(1);
    bus.fault("foreign-stop");
    bus.board(1).write = () => true;
    await bus.clock.advance(20_000);
    assert.deepEqual([bus.closedRelays(), [...bus.context.faults]], [[], []]);
  });

  it("leaves a board alone that is found stopped and off", async () => {
    const bus = await startBus({ before: ({ board }) => leave(board(1), [74, 1]), waitMs: 20_000 });
    assert.deepEqual(bus.writes(), []);
    await assert.rejects(bus.charge(1), { reason: "STOPPED" });
  });
});
