const assert = require("node:assert/strict");
const fs = require("node:fs");
const { systemClock } = require("../../../lib/core/clock");
const { openStore } = require("../../../lib/storage/store");
const { StationDriver } = require("../../../nodes/station/driver");
const { StationStore, STORE_VERSION } = require("../../../nodes/station/storage/station-store");
const { fakeClock } = require("../../support/clock");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { pack, settingsOf } = require("./rig");

/** `disk.full` fails the writes, and `disk.gone` the opening. */
function start(folder = temporaryFolder(), disk = {}) {
  async function open() {
    if (disk.gone) throw new Error("Permission denied");
    const store = await openStore(folder, STORE_VERSION, systemClock);
    const batch = store.batch.bind(store);
    store.batch = (...args) => (disk.full ? Promise.reject(new Error("No space left")) : batch(...args));
    return store;
  }
  const [clock, events, settings] = [fakeClock(), [], settingsOf({ historyLimit: 100_000 })];
  const report = (each) => each.type === "event" && events.push(JSON.parse(JSON.stringify(each)));
  const commands = [];
  const command = (order) => commands.push(order);
  const context = { clock, report, command, status() {}, log() {}, onError: assert.ifError };
  const driver = new StationDriver(context, settings, new StationStore(open, settings.historyLimit));
  afterTest(() => driver.close());
  return {
    ...{ driver, clock, events, commands, folder, disk, origin: driver.feed.end },
    note: (...texts) => texts.forEach((text) => driver.event("NOTE", text, {})),
    flush: () => driver.history({ limit: 1 }),
    restart: (nextDisk) => driver.close().then(() => start(folder, nextDisk)),
    async readAll(position, onPage = () => {}) {
      const all = { events: [], lost: 0, isReplaced: false, position };
      for (;;) {
        const page = await driver.feed.read(all.position);
        if (page.position === all.position) return { ...all, texts: all.events.map(({ text }) => text) };
        assert.ok(page.events.length <= 250);
        all.events.push(...page.events);
        all.lost += page.lost ?? 0;
        all.isReplaced ||= page.isReplaced === true;
        all.position = page.position;
        onPage(page);
      }
    },
  };
}

const FLAP = { type: "event", code: "NO_REPLY", device: "bss", text: "no reply" };

describe("a station's events, read from a position", () => {
  it("have their live shape after a restart, also those of its start, a charge and its close", async () => {
    const first = start();
    first.driver.takeEvent({ ...FLAP, slot: 9, kind: "line", tries: [1, 2] });
    await first.flush();
    for (let second = 0; second < 20; second++) {
      const charge = first.commands.some(({ on }) => on);
      first.driver.takeReading({
        ...{ type: "reading", device: "bss", slot: 1, validMs: 60_000, online: true, present: true },
        ...{
          simulated: true,
          battery: pack({ current: charge ? 5 : 0 }),
          outputs: { charge, emergency: false },
        },
      });
      await first.clock.advance(1000);
      await first.flush();
    }
    const second = await first.restart();
    assert.equal(first.events.at(-1).code, "CHARGE_STOPPED");
    const { events, lost } = await second.readAll(first.origin);
    assert.deepEqual([events, lost], [[...first.events, ...second.events], 0]);
    assert.ok((await second.driver.history({ limit: 100 })).entries.every((entry) => !("replay" in entry)));
  });

  it("go on without a gap when a kill has lost entries, and their numbers are given out again", async () => {
    const first = start();
    first.note("stored");
    await first.flush();
    first.note("sent 1", "sent 2");
    const { position } = await first.readAll(first.origin);
    first.disk.full = true;
    const second = await first.restart();
    second.note("a", "b", "c");
    const { texts, lost } = await (await second.restart()).readAll(position);
    assert.deepEqual([texts, lost], [["a", "b", "c"], 0]);
  });

  it("come once and in order from a backlog that memory does not hold, while more arrive", async () => {
    const it = start();
    const noteMany = (count) => {
      for (let left = count; left > 0; left--) it.note(`${it.events.length} `.padEnd(1000, "x"));
    };
    noteMany(3000);
    let pages = 0;
    const { events, lost } = await it.readAll(it.origin, () => pages++ < 12 && noteMany(300));
    assert.deepEqual([events.length, lost], [6600, 0]);
    assert.ok(events.every(({ text }, index) => parseInt(text) === index));
  });

  it("include what the history leaves out of a flapping device, and count it once it is gone", async () => {
    const first = start();
    for (let count = 0; count < 400; count++) first.driver.takeEvent(FLAP);
    first.note("last");
    const live = await first.readAll(first.origin);
    assert.deepEqual(live.events, first.events);
    const second = await first.restart();
    assert.deepEqual((await second.readAll(live.position)).events, []);
    const late = await second.readAll(first.origin);
    assert.deepEqual([late.events, late.lost], [[...first.events.slice(0, 300), first.events[400]], 100]);
  });

  it("flow while the store cannot be opened, and go on from the history once it can", async () => {
    const first = start();
    first.note("missed");
    const second = await first.restart({ gone: true });
    const during = await second.readAll(first.origin);
    assert.ok(during.events.some(({ code }) => code === "STORE_FAILED"));
    const { texts, isReplaced } = await (await second.restart()).readAll(during.position);
    assert.deepEqual([texts, isReplaced], [["missed"], false]);
  });

  it("leave out the old entries of a backup that was restored, and say so", async () => {
    const [first, backup] = [start(), temporaryFolder()];
    first.note("old");
    await first.driver.close();
    fs.cpSync(first.folder, backup, { recursive: true });
    const { position } = await start(first.folder).readAll(first.origin);
    const restored = start(backup);
    restored.note("new");
    const { texts, isReplaced } = await restored.readAll(position);
    assert.deepEqual([texts, isReplaced], [["new"], true]);
  });
});
