const assert = require("node:assert/strict");
const { StationError } = require("../../../lib/core/errors");
const { OutboxSender } = require("../../../nodes/uplink/outbox-sender");
const { Outbox } = require("../../../lib/storage/outbox");
const { eventually } = require("../../support/node-red");
const { fakePublisher, startDisk } = require("./parts");
const { range } = require("./support");

function startOutbox({ limit = 1000, ...options } = {}) {
  const parts = startDisk(options);
  const outbox = new Outbox(parts.context, parts.disk, limit, () => undefined);
  return {
    ...parts,
    outbox,
    add(...numbers) {
      for (const n of numbers) outbox.add(JSON.stringify({ n }));
      return parts.disk.save();
    },
    read: async () => (await outbox.read(1000)).map(({ json }) => JSON.parse(json)),
    async restart() {
      await parts.disk.close();
      const next = startOutbox({ limit, folder: parts.folder });
      await next.disk.save();
      return next;
    },
  };
}

describe("the uplink's outbox", () => {
  it("goes on counting after it was emptied, and keeps no delivered event on disk", async () => {
    const before = startOutbox();
    await before.add(1, 2, 3);
    const last = (await before.read()).at(-1).seq;
    before.outbox.delivered(last);
    const after = await before.restart();
    assert.deepEqual(await after.disk.use((store) => store.keys().all()), ["outbox", "version"]);
    await after.add(4);
    assert.deepEqual(await after.read(), [{ seq: last + 1, n: 4 }]);
  });

  it("starts above the seq of an outbox that it replaces", async () => {
    const old = startOutbox();
    await old.add(...range(1, 500));
    const replacement = startOutbox();
    await replacement.clock.advance(60_000);
    await replacement.add(1);
    assert.ok((await replacement.read())[0].seq > (await old.read()).at(-1).seq);
  });

  it("drops the oldest past its limit, and reports their number once there is room, also after a restart", async () => {
    const before = startOutbox({ limit: 10 });
    await before.add(...range(1, 25));
    assert.deepEqual(before.context.codes(), ["OUTBOX_FULL"]);
    const after = await before.restart();
    const kept = await after.read();
    assert.deepEqual(
      kept.map(({ n }) => n),
      range(16, 25),
    );

    after.outbox.delivered(kept.at(-1).seq);
    await after.disk.save();
    const [report, ...rest] = await after.read();
    assert.deepEqual(
      [report.code, report.count, report.total, report.seq, rest],
      ["EVENTS_DROPPED", 15, 15, kept.at(-1).seq + 1, []],
    );
  });

  it("offers no event before it is on disk", async () => {
    const { outbox, card, add, disk, clock } = startOutbox();
    await disk.save();
    let finish;
    card.busy = new Promise((resolve) => (finish = resolve));
    const saved = add(1);
    await clock.advance(1000);
    assert.deepEqual([outbox.stored, outbox.waiting], [0, 1]);
    finish();
    await saved;
    assert.equal(outbox.stored, 1);
  });

  it("holds events in memory while the disk is full, and stores them once it is not", async () => {
    const { card, add, read, context, clock } = startOutbox();
    await add(1);
    card.full = true;
    await assert.rejects(add(2), { code: "STORE_FAILED", message: /No space left/ });
    await assert.rejects(add(3), { code: "STORE_FAILED" });
    card.full = false;
    await clock.advance(5000);
    await eventually(() => context.faults.size === 0);
    assert.deepEqual(context.codes(), ["OUTBOX_FAILED", "RECOVERED"]);
    assert.deepEqual(
      (await read()).map(({ n }) => n),
      [1, 2, 3],
    );
  });

  it("bounds what waits for a failed disk, and counts the rest as dropped", async () => {
    const { card, add, outbox } = startOutbox();
    card.full = true;
    await assert.rejects(add(1));
    const large = JSON.stringify({ text: "x".repeat(8181) });
    for (let count = 0; count < 5000; count++) outbox.add(large);
    assert.deepEqual([outbox.waiting, outbox.dropped], [4096, 905]);
  });

  it("reports an event that the disk has lost, and delivers those behind it", async () => {
    const { add, read, disk } = startOutbox();
    await add(1, 2, 3);
    await disk.use(async (store) => store.del((await store.keys().all())[1]));
    assert.deepEqual(
      (await read()).map(({ n, code }) => n ?? code),
      [1, "EVENTS_DROPPED", 3],
    );
  });

  it("keeps an event that the broker refuses, and tries again later", async () => {
    const { add, outbox, clock } = startOutbox();
    const publisher = fakePublisher();
    publisher.acknowledge = (text) =>
      JSON.parse(text).n > 1 ? Promise.reject(new StationError("REFUSED", "no")) : Promise.resolve();
    await add(1, 2, 3);
    new OutboxSender(
      { clock },
      { outbox, publisher, base: "bs", former: { due() {} }, progressed() {} },
    ).wake();
    await eventually(() => clock.timerCount() > 0);
    assert.equal(outbox.waiting, 2);

    publisher.acknowledge = () => Promise.resolve();
    await clock.advance(10_000);
    await eventually(() => outbox.waiting === 0);
    assert.deepEqual(
      publisher.sent.map(({ text }) => JSON.parse(text).n),
      [1, 2, 2, 3],
    );
  });
});
