const assert = require("node:assert/strict");
const { withCrc } = require("../../../lib/protocol/crc16");
const { watchFor } = require("../../support/watch");
const { range, startBus } = require("./bus");

const longestGap = (requests) =>
  Math.max(...requests.slice(1).map(({ time }, index) => time - requests[index].time));

describe("polling slot boards", () => {
  it("reads a watched board often, sends each reading without a number, and keeps the others' interval", async () => {
    const { clock, context, master, requests } = await startBus({
      slots: range(31),
      intervalMs: 1000,
      waitMs: 5000,
    });
    requests.length = context.readings.length = 0;
    await watchFor(clock, 10_000, () => [5, 31].forEach((slot) => master.watch(slot)));
    const polls = (slot) => requests.filter(({ address, register }) => address === slot && register === 16);
    const sent = context.readings.filter(({ slot }) => slot === 31);
    assert.ok(longestGap(polls(31)) < 150 && sent.length > 80);
    assert.ok(range(31).every((slot) => polls(slot).length >= 9));
    assert.ok(context.readings.every(({ poll }) => poll === undefined));
  });

  it("probes a silent board no more often for being watched", async () => {
    const { clock, master, requests, fault } = await startBus();
    for (const slot of [1, 2]) fault("silent", slot);
    await clock.advance(20_000);
    requests.length = 0;
    await watchFor(clock, 20_000, () => master.watch(1));
    assert.ok(requests.filter(({ address }) => address === 1).length <= 5);
  });

  for (const flavour of ["firmware", "manual"]) {
    it(`reads full and empty slots on ${flavour} boards, and writes nothing`, async () => {
      const { context, writes } = await startBus({ slots: range(4), flavour });
      assert.deepEqual(
        range(4).map((slot) => context.latest(slot).present),
        [true, true, true, false],
      );
      assert.equal(context.latest(1).battery.cells.length, 13);
      assert.equal(context.latest(1).battery.limits.chargeVoltage, 54.6);
      assert.deepEqual([context.latest(4).battery, writes()], [null, []]);
    });
  }

  for (const baudRate of [1200, 2400, 4800, 9600, 14400, 19200, 38400, 56000, 57600, 115200]) {
    it(`keeps every board online and charges at ${baudRate} baud`, async () => {
      const bus = await startBus({ baudRate, waitMs: 10_000 });
      await bus.charge(2);
      await bus.clock.advance(30_000);
      assert.ok(bus.context.readings.every(({ online }) => online));
      assert.deepEqual(bus.closedRelays(), [2]);
    });
  }

  it("never asks for more than 61 registers, also after time-outs", async () => {
    const bus = await startBus();
    bus.fault("corrupt");
    await bus.clock.advance(10_000);
    await bus.run(bus.master.read(1));
    assert.equal(Math.max(...bus.requests.map(({ value }) => value)), 61);
  });

  it("keeps its pace while one board is silent, and probes that one rarely", async () => {
    const bus = await startBus({ slots: range(31), intervalMs: 0 });
    bus.fault("silent", 7);
    await bus.clock.advance(12_000);
    bus.requests.length = 0;
    await bus.clock.advance(12_000);
    assert.ok(bus.requests.filter(({ address }) => address === 7).length <= 3);
    assert.ok(
      longestGap(bus.requests.filter(({ address, register }) => address === 8 && register === 16)) < 620,
    );
    assert.deepEqual([...bus.context.faults], ["BOARD_OFFLINE/7"]);
  });

  it("reports a board that is absent at the start, comes, goes and comes back", async () => {
    const bus = await startBus({ before: ({ fault }) => fault("power-off", 2) });
    for (const on of [false, true, false]) {
      bus.fault("power-off", 2, on);
      await bus.clock.advance(8000);
      assert.equal(bus.context.latest(2).online, !on);
    }
    assert.deepEqual(bus.context.codes(), ["BOARD_OFFLINE", "RECOVERED", "BOARD_OFFLINE", "RECOVERED"]);
  });

  it("raises one fault with hints when every board falls silent, not 31", async () => {
    const bus = await startBus({ slots: range(31), intervalMs: 0, waitMs: 1200 });
    bus.fault("cut-cable");
    await bus.clock.advance(30_000);
    assert.deepEqual(bus.context.codes(), ["BUS_SILENT"]);
    assert.match(bus.context.events[0].text, /wiring.*port.*baud rate/);
    bus.fault("cut-cable", 1, false);
    await bus.clock.advance(10_000);
    assert.deepEqual(bus.context.codes(), ["BUS_SILENT", "RECOVERED"]);
  });

  it("goes offline when the adapter is unplugged, and comes back when it is plugged in", async () => {
    const bus = await startBus();
    bus.fault("unplugged");
    assert.ok([1, 2, 3].every((slot) => !bus.context.latest(slot).online));
    await bus.clock.advance(10_000);
    bus.fault("unplugged", 1, false);
    await bus.clock.advance(3000);
    assert.ok([1, 2, 3].every((slot) => bus.context.latest(slot).online));
    assert.deepEqual(bus.context.codes(), []);
  });

  for (const delayMs of [70, 100, 130, 160, 200, 450, 520, 590, 660]) {
    it(`never takes a reply that is ${delayMs} ms late for the answer to a later request`, async () => {
      const bus = await startBus({ slots: [1], intervalMs: 0 });
      let readingsBefore = null;
      bus.deliver = (reply, send) => {
        if (reply.length < 100) return send(reply);
        // The late reply says that the slot is empty, so taking it would show.
        const marked = withCrc(Buffer.from(reply.subarray(0, -2)).fill(0, 3));
        bus.clock.after(delayMs, () => {
          readingsBefore = bus.context.readings.length;
          send(marked);
        });
        bus.deliver = (next) => send(next);
      };
      await bus.clock.advance(4000);
      assert.notEqual(readingsBefore, null, "the late reply was sent");
      assert.ok(bus.context.readings.length > readingsBefore, "readings came after the late reply");
      assert.ok(bus.context.readings.every(({ present }) => present));
    });
  }

  it("does not believe a board that is always late", async () => {
    const bus = await startBus({
      slots: [1],
      intervalMs: 0,
      before: ({ fault }) => fault("late-reply"),
      waitMs: 20_000,
    });
    assert.ok(bus.context.readings.every(({ online }) => !online));
  });

  for (const defect of ["echo", "noise", "split", "corrupt", "garbled-request"]) {
    it(`reads, charges and stops on a line with the defect "${defect}"`, async () => {
      const bus = await startBus({ slots: [1, 2], before: ({ fault }) => fault(defect), waitMs: 3000 });
      await bus.charge(1);
      await bus.clock.advance(10_000);
      assert.deepEqual(bus.closedRelays(), [1]);
      await bus.run(bus.master.stop());
      assert.deepEqual(bus.closedRelays(), []);
      assert.ok(bus.context.readings.every(({ online }) => online));
    });
  }

  it("fails a write behind an echoing adapter with no board attached", async () => {
    const bus = await startBus({
      before: ({ fault }) => ["echo", "cut-cable"].forEach((name) => fault(name)),
    });
    await assert.rejects(bus.run(bus.master.chargeOff(1)), { code: "TIMEOUT" });
  });

  it("counts time-outs, CRC errors, exceptions and skipped bytes for each board", async () => {
    const bus = await startBus({ slots: range(4), intervalMs: 60_000 });
    const once = (tamper) =>
      (bus.deliver = (reply, send) => ((bus.deliver = (next) => send(next)), tamper(reply, send)));
    const tampers = [
      () => {},
      (reply, send) => send(Buffer.from(reply).fill(0xff, 9, 10)),
      (_, send) => send(withCrc([3, 0x83, 0x0d])),
      (reply, send) => send(Buffer.concat([Buffer.of(0, 4, 3), reply])),
    ];
    for (const slot of range(4)) {
      once(tampers[slot - 1]);
      assert.equal((await bus.run(bus.master.read(slot))).online, true);
    }
    const counts = bus.master
      .stats()
      .boards.map((b) => [b.timeouts, b.crcErrors, b.exceptions, b.skippedBytes]);
    assert.deepEqual(counts, [
      [1, 0, 0, 0],
      [0, 1, 0, 125],
      [0, 0, 1, 0],
      [0, 0, 0, 3],
    ]);
  });

  it("keeps its timers level while a board answers only with errors", async () => {
    const bus = await startBus({ slots: [1] });
    bus.deliver = (_, send) => send(withCrc([1, 0x83, 0x02]));
    await bus.clock.advance(3_600_000);
    assert.ok(bus.clock.timerCount() <= 6);
    assert.equal(bus.context.events.length, 1);
    await assert.rejects(bus.run(bus.master.read(1)), { code: "REFUSED", message: /slot 1: .*exception 2/ });
  });

  it("finds the boards that answer in a scan", async () => {
    const bus = await startBus({ slots: [2, 3, 12, 31] });
    bus.fault("silent", 3);
    assert.deepEqual((await bus.run(bus.master.scan())).slots, [2, 12, 31]);
  });

  it("keeps every board online and charging during a scan with a long replyMs", async () => {
    const bus = await startBus({ slots: range(12), replyMs: 500, intervalMs: 1000 });
    await bus.charge(1);
    assert.deepEqual((await bus.run(bus.master.scan())).slots, range(12));
    assert.deepEqual([bus.context.codes(), bus.closedRelays()], [[], [1]]);
  });
});
