// Faults of the line, which must not be taken for faults of a board or a pack.
const assert = require("node:assert/strict");
const { withCrc } = require("../../../lib/protocol/crc16");
const { range, startBus } = require("./bus");

const EIGHT = range(8);
const offlineSlots = ({ context }) => [
  ...new Set(context.readings.filter((r) => !r.online).map((r) => r.slot)),
];
const slotsOf = ({ context }, code) => context.events.filter((e) => e.code === code).map((e) => e.slot);
const total = (bus, name) => bus.master.stats().boards.reduce((sum, board) => sum + board[name], 0);

async function chargingBus(options) {
  const bus = await startBus({ slots: EIGHT, intervalMs: 1000, ...options });
  for (const slot of range(7)) await bus.charge(slot);
  return bus;
}

/** With `isRenewed`, a request that a deaf board misses is unanswered too, and starts the deafness anew. */
function makeDeaf(bus, { dead, deafMs = 500, isRenewed }) {
  const receive = bus.simulator.receive.bind(bus.simulator);
  let deafUntil = 0;
  bus.simulator.receive = (request) => {
    const now = bus.clock.now();
    const isDead = dead.includes(request[0]);
    if (!isDead && now >= deafUntil) receive(request);
    else if (isDead || isRenewed) deafUntil = now + deafMs;
  };
}

describe("boards that are deaf after an unanswered request", () => {
  for (const [title, deafness, options] of [
    ["500 ms", { dead: [3] }],
    ["500 ms from each missed request", { dead: [3], isRenewed: true }],
    ["500 ms, polled without pause", { dead: [1], isRenewed: true }, { intervalMs: 0 }],
    ["500 ms, with the last board dead", { dead: [8], isRenewed: true }, { intervalMs: 200 }],
    ["500 ms, at 19200 baud", { dead: [3], isRenewed: true }, { baudRate: 19200, waitMs: 5000 }],
    ["500 ms, with two neighbours dead", { dead: [3, 4], isRenewed: true }],
    ["1 s", { dead: [3], deafMs: 1000, isRenewed: true }],
  ]) {
    it(`charge on, and only the dead are blamed: ${title}`, async () => {
      const bus = await chargingBus(options);
      makeDeaf(bus, deafness);
      await bus.clock.advance(120_000);
      assert.deepEqual(offlineSlots(bus), deafness.dead);
      assert.deepEqual(slotsOf(bus, "BOARD_OFFLINE"), deafness.dead);
      // The relay of a dead board stays as it was.
      assert.deepEqual(bus.closedRelays(), range(7));
      assert.ok(slotsOf(bus, "CHARGE_CUT").every((slot) => deafness.dead.includes(slot)));
    });
  }

  it("are named once, are stopped in time, and lose their pause when the dead board is back", async () => {
    const bus = await chargingBus({ before: ({ fault }) => fault("deaf") });
    bus.fault("silent", 3);
    await bus.clock.advance(30_000);
    assert.deepEqual([slotsOf(bus, "BOARDS_DEAF").length, bus.master.stats().pauseMs], [1, 600]);
    bus.master.stop().catch(() => {});
    await bus.clock.advance(800);
    assert.deepEqual(bus.closedRelays(), [3]);
    bus.fault("silent", 3, false);
    await bus.clock.advance(10_000);
    assert.deepEqual([bus.closedRelays(), bus.master.stats().pauseMs, [...bus.context.faults]], [[], 0, []]);
  });

  it("all come online although the first is dead from the start", async () => {
    const bus = await startBus({
      slots: EIGHT,
      before: (it) => makeDeaf(it, { dead: [1], isRenewed: true }),
    });
    await bus.clock.advance(60_000);
    assert.deepEqual([offlineSlots(bus), slotsOf(bus, "BOARD_OFFLINE")], [[1], [1]]);
  });

  it("are all found by a scan", async () => {
    const bus = await startBus({ slots: [2, 9, 20], before: ({ fault }) => fault("deaf", 2) });
    assert.deepEqual((await bus.run(bus.master.scan())).slots, [2, 9, 20]);
  });

  it("are not assumed on a line with dead boards and short outages", async () => {
    const bus = await startBus({ slots: EIGHT, intervalMs: 0 });
    for (const slot of [3, 4]) bus.fault("silent", slot);
    for (let outage = 0; outage < 20; outage++) {
      bus.fault("cut-cable");
      await bus.clock.advance(400);
      bus.fault("cut-cable", 1, false);
      await bus.clock.advance(7000);
      assert.equal(bus.master.stats().pauseMs, 0);
    }
    assert.deepEqual(slotsOf(bus, "BOARDS_DEAF"), []);
  });

  it("do not hold up a stop with a pause that is only a trial", async () => {
    const bus = await chargingBus({ intervalMs: 0 });
    for (const slot of [3, 4]) bus.fault("silent", slot);
    while (bus.master.stats().boards[3].timeouts < 3) await bus.clock.advance(5);
    bus.master.chargeOff(7).catch(() => {});
    await bus.clock.advance(70);
    assert.ok(!bus.closedRelays().includes(7));
  });
});

describe("replies that lack their first bytes", () => {
  for (const missing of [1, 2, 3]) {
    it(`are counted apart from time-outs, and named, with ${missing} missing`, async () => {
      const bus = await startBus({
        before: (it) => (it.deliver = (reply, send) => send(reply.subarray(missing))),
      });
      await assert.rejects(bus.run(bus.master.chargeOff(1)), { code: "BAD_REPLY", message: /cut/ });
      assert.ok(total(bus, "cutReplies") >= 9);
      assert.deepEqual([total(bus, "timeouts"), total(bus, "crcErrors")], [0, 0]);
      const [{ code, text }] = bus.context.events;
      assert.equal(code, "BUS_SILENT");
      assert.match(text, /bytes come, but each reply is cut: its first .*missing/);
      assert.ok(!bus.context.codes().includes("SECOND_MASTER"));
    });
  }

  it("are told from noise on a line with no board", async () => {
    const bus = await startBus({
      before: (it) => (it.deliver = (reply, send) => send(Buffer.alloc(reply.length, 0x55))),
      waitMs: 3000,
    });
    assert.equal(total(bus, "cutReplies"), 0);
    assert.match(bus.context.events[0].text, /No board answers/);
  });

  it("are blamed on the one board that sends them", async () => {
    const bus = await startBus();
    bus.deliver = (reply, send) => send(reply[0] === 2 ? reply.subarray(1) : reply);
    await bus.clock.advance(5000);
    assert.deepEqual([...bus.context.faults], ["BOARD_OFFLINE/2"]);
    assert.match(bus.context.events[0].text, /reply is cut/);
  });
});

describe("replies that a gateway delays", () => {
  for (const [slots, delayMs] of [
    [[1], 120],
    [EIGHT, 120],
    [[1], 900],
  ]) {
    it(`get an event that names replyMs and a value that works: ${slots.length} boards, ${delayMs} ms`, async () => {
      const before = (it) => (it.deliver = (reply, send) => it.clock.after(delayMs, () => send(reply)));
      const bus = await startBus({ slots, before, waitMs: 15_000 });
      assert.ok(bus.context.events.length <= 2 && bus.context.codes().every((code) => code === "BUS_SILENT"));
      const [, advice] = /replyMs is 50\. Raise replyMs to (\d+)/.exec(bus.context.events.at(-1).text);
      const mended = await startBus({ slots, before, replyMs: Number(advice), waitMs: 15_000 });
      assert.deepEqual([offlineSlots(mended), mended.context.codes()], [[], []]);
    });
  }
});

describe("a second master", () => {
  const zeros = (reply) => withCrc(Buffer.from(reply.subarray(0, -2)).fill(0, 3));
  const isRead = (reply) => reply[1] === 3;

  for (const [title, isDoubled, gapMs] of [
    [
      "once",
      (
        (count = 0) =>
        (reply) =>
          reply.length > 100 && count++ === 0
      )(),
      3,
    ],
    ["before every long read", (reply) => reply.length > 100, 3],
    ["before every read", isRead, 20],
    ["before every read, with no gap", isRead, 0],
  ]) {
    it(`gets a warning, and no pack is reported absent or cut: its reply comes ${title}`, async () => {
      const bus = await startBus();
      await bus.charge(1);
      bus.deliver = (reply, send) => {
        if (!isDoubled(reply)) return send(reply);
        if (gapMs === 0) return send(Buffer.concat([zeros(reply), reply]));
        send(zeros(reply));
        bus.clock.after(gapMs, () => send(reply));
      };
      await bus.clock.advance(20_000);
      assert.ok(bus.context.readings.every(({ present, battery }) => present && battery.voltage > 40));
      assert.deepEqual([bus.context.codes(), bus.closedRelays()], [["SECOND_MASTER"], [1]]);
      assert.match(bus.context.events[0].text, /Another master/);
    });
  }

  it("does not have other registers read as a stop, and is reported gone when it is", async () => {
    const bus = await startBus({ before: ({ fault }) => fault("second-master"), waitMs: 30_000 });
    assert.ok(bus.context.readings.every(({ present, outputs }) => present && !outputs.emergency));
    bus.fault("second-master", 1, false);
    await bus.clock.advance(62_000);
    assert.deepEqual(bus.context.codes(), ["SECOND_MASTER", "RECOVERED"]);
  });

  it("is noticed by its requests alone", async () => {
    const bus = await startBus();
    bus.deliver = (reply, send) => send(Buffer.concat([reply, withCrc([9, 4, 0, 0, 0, 2])]));
    await bus.clock.advance(1000);
    assert.deepEqual(bus.context.codes(), ["SECOND_MASTER"]);
  });

  it("does not keep a real removal from being seen within a sweep", async () => {
    const bus = await startBus({ before: ({ fault }) => fault("second-master") });
    bus.bay(2).remove();
    await bus.clock.advance(800);
    assert.equal(bus.context.latest(2).present, false);
  });

  for (const defects of [
    ["echo"],
    ["noise"],
    ["split"],
    ["corrupt"],
    ["echo", "late-reply", "noise", "corrupt"],
  ]) {
    it(`is not suspected on a line with ${defects.join(", ")}`, async () => {
      const bus = await startBus({ before: ({ fault }) => defects.forEach((name) => fault(name)) });
      await bus.charge(2).catch(() => {});
      await bus.clock.advance(30_000);
      await bus.run(bus.master.stop()).catch(() => {});
      await bus.run(bus.master.release()).catch(() => {});
      await bus.clock.advance(10_000);
      assert.ok(!bus.context.codes().includes("SECOND_MASTER"));
    });
  }
});
