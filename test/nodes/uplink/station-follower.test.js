const assert = require("node:assert/strict");
const { Outbox } = require("../../../lib/storage/outbox");
const { StationFollower } = require("../../../nodes/uplink/station-follower");
const { eventually } = require("../../support/node-red");
const { startDisk } = require("./parts");
const { range } = require("./support");

/** A station with `count` events. */
function fakeStation() {
  const station = {
    count: 0,
    end: { events: 0 },
    async read(after) {
      const events = range(after.events + 1, Math.min(station.count, after.events + 250)).map((n) => ({ n }));
      return { events, position: events.length > 0 ? { events: events.at(-1).n } : after };
    },
  };
  return station;
}

async function follow(station, options) {
  const { disk, context, ...parts } = startDisk(options);
  const follower = new StationFollower(context, {
    station: "depot",
    writer: disk,
    outbox: () => outbox,
    take: (event) => outbox.add(JSON.stringify(event)),
    onError: assert.ifError,
  });
  const outbox = new Outbox(context, disk, 100_000, () => follower.wake(), follower);
  follower.follow(station);
  await disk.save();
  const add = (count) => ((station.count += count), follower.wake());
  const numbers = async () => (await outbox.read(100_000)).map(({ json }) => JSON.parse(json).n);
  return { ...parts, disk, outbox, add, numbers };
}

describe("an uplink whose disk is full", () => {
  it("leaves a backlog with the station, and copies it once there is room", async () => {
    const it = await follow(fakeStation());
    it.card.full = true;
    await it.add(5000);
    await eventually(() => it.disk.failure);
    assert.equal(it.outbox.waiting, 2000);
    it.card.full = false;
    await it.clock.advance(5000);
    await eventually(() => it.outbox.stored === 5000);
    assert.deepEqual(await it.numbers(), range(1, 5000));
  });

  it("goes on after a restart from the last event that it has stored", async () => {
    const station = fakeStation();
    const before = await follow(station);
    await before.add(3);
    await before.disk.save();
    before.card.full = true;
    await before.add(3);
    await before.disk.close();
    const after = await follow(Object.assign(station, { end: { events: 6 } }), { folder: before.folder });
    await eventually(() => after.outbox.stored >= 6);
    assert.deepEqual(await after.numbers(), range(1, 6));
  });
});
