const assert = require("node:assert/strict");
const fc = require("fast-check");
const { systemClock } = require("../../../lib/core/clock");
const { command, readRequest } = require("../../../lib/config/commands");
const { openStore } = require("../../../lib/storage/store");
const { stationCommands } = require("../../../nodes/station/commands");
const { StationDriver } = require("../../../nodes/station/driver");
const { historyCsv } = require("../../../nodes/station/csv/exports");
const { historyArguments } = require("../../../nodes/station/storage/history");
const { StationStore } = require("../../../nodes/station/storage/station-store");
const { fakeClock } = require("../../support/clock");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { pack, settingsOf } = require("./rig");

/** A driver on a real store. `disk.gate` holds up its opening and its writes, and `disk.full` fails them. */
function start({ folder = temporaryFolder(), gate, ...config } = {}) {
  const disk = { gate, full: false, writes: 0 };
  async function open() {
    await disk.gate;
    const store = await openStore(folder, 1, systemClock);
    const batch = store.batch.bind(store);
    store.batch = async (operations, options) => {
      assert.equal(options.sync, true);
      await disk.gate;
      if (disk.full) throw new Error("No space left on device");
      disk.writes++;
      return batch(operations, options);
    };
    return store;
  }
  const [clock, reports, commands, settings] = [fakeClock(), [], [], settingsOf(config)];
  const outlets = {
    clock,
    report: (report) => reports.push(report),
    command: (order) => commands.push(order),
    status() {},
    log() {},
    onError: assert.ifError,
  };
  const driver = new StationDriver(outlets, settings, new StationStore(open, settings.historyLimit));
  afterTest(() => driver.close());
  return {
    ...{ driver, clock, reports, commands, disk, folder },
    states: () => reports.filter(({ type }) => type === "station"),
    history: (args) =>
      command(historyArguments, (query) => driver.history(query))(
        readRequest({ command: "history", ...args }),
      ),
  };
}

const reading = (slot, battery, rest) => ({
  ...{ type: "reading", device: "bss", slot, validMs: 60_000, online: true, present: true },
  ...{ battery: pack(battery), outputs: { charge: false, emergency: false }, ...rest },
});

function closedGate() {
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  return { gate, open };
}

async function statusAfterRestart({ driver, folder }) {
  await driver.close();
  return start({ folder }).driver.status();
}

describe("a swap command that fails on a full disk", () => {
  it("leaves no swap that could open a door later", async () => {
    const s = start();
    await s.driver.status();
    s.driver.takeReading(reading(1, {}, { present: false, battery: null }));
    await s.driver.change(() => {});
    s.disk.full = true;
    const request = readRequest({ command: "swap", requestId: "r", mode: "return" });
    await assert.rejects(stationCommands(s.driver).swap(request), { code: "STORE_FAILED" });
    assert.equal(await s.driver.read(({ swaps }) => swaps.find("r").outcome), "cancelled");
  });
});

describe("a reading on the station's input", () => {
  async function stateAfter(action) {
    const s = start();
    await s.driver.status();
    s.driver.takeReading(reading(1, {}, { validMs: 86_400_000 }));
    await action(s);
    return (await s.driver.status()).slots[0].state;
  }

  it("is trusted for two minutes at most, whatever it claims", async () => {
    assert.notEqual(await stateAfter(({ clock }) => clock.advance(119_000)), "offline");
    assert.equal(await stateAfter(({ clock }) => clock.advance(120_000)), "offline");
  });

  it("ends the trust in the one before if it is malformed", async () => {
    const spoil = ({ driver }) =>
      assert.throws(() => driver.takeReading(reading(1, { cells: "3.8" })), { code: "BAD_DATA" });
    assert.equal(await stateAfter(spoil), "offline");
  });
});

describe("the station's memory", () => {
  it("lets a stop act while it is still opening, starts nothing meanwhile, and stores the stop after", async () => {
    const { gate, open } = closedGate();
    const s = start({ gate });
    s.driver.takeReading(reading(1));
    await s.clock.advance(10_000);
    assert.deepEqual([s.commands, s.states()], [[], []]);
    const early = assert.rejects(s.driver.release(), { code: "CANCELLED" });
    const stopping = s.driver.emergencyStop("test");
    assert.deepEqual(s.commands, [{ command: "emergency-stop", broadcast: true }]);
    await s.clock.advance(3000);
    assert.equal(s.states()[0].stopped, true);
    open();
    await early;
    assert.deepEqual(await stopping, { stopped: true, confirmed: false, unconfirmed: ["bss/1"] });
    assert.equal((await statusAfterRestart(s)).stopReason, "test");
  });

  it("keeps a stop when the node closes before it has opened", async () => {
    const s = start();
    const stopping = s.driver.emergencyStop("test");
    assert.equal((await statusAfterRestart(s)).stopped, true);
    await stopping;
  });

  it("releases a stored stop with a release that came while it was opening", async () => {
    const first = start();
    await first.driver.emergencyStop("test");
    await first.driver.close();
    const s = start({ folder: first.folder });
    assert.deepEqual(await s.driver.release(), { stopped: false });
    assert.equal((await statusAfterRestart(s)).stopped, false);
  });

  it("lets no release end a stop that its sender has not seen", async () => {
    const s = start();
    const lastStop = async () => (await s.driver.status()).lastStop;
    await s.driver.emergencyStop("first");
    const first = await lastStop();
    await s.driver.emergencyStop("smoke");
    for (const seen of [[], [first.id]]) await assert.rejects(s.driver.release(seen), { code: "CANCELLED" });
    const { id, text } = await lastStop();
    assert.deepEqual(
      [text, await s.driver.release([id]), await lastStop()],
      ["smoke", { stopped: false }, null],
    );
  });

  it("lets a stop overtake a release that is being written", async () => {
    const s = start();
    await s.driver.emergencyStop("first");
    const { gate, open } = closedGate();
    s.disk.gate = gate;
    const releasing = assert.rejects(s.driver.release(), { code: "CANCELLED" });
    await s.clock.advance(100);
    const stopping = s.driver.emergencyStop("second");
    open();
    await Promise.all([releasing, stopping]);
    assert.ok(s.commands.every(({ command }) => command !== "release"));
    assert.equal((await statusAfterRestart(s)).stopped, true);
  });

  it("acknowledges nothing before it is written, and refuses commands past its limit but never a stop", async () => {
    const s = start();
    await s.driver.status();
    const { gate, open } = closedGate();
    s.disk.gate = gate;
    let ended = 0;
    const setBudget = (watts) => s.driver.change((station) => station.setBudget(watts)).then(() => ended++);
    const changes = Array.from({ length: 1000 }, (_, watts) => setBudget(watts));
    await assert.rejects(setBudget(5), { code: "QUEUE_FULL" });
    changes.push(s.driver.emergencyStop("test"));
    await s.clock.advance(1000);
    assert.deepEqual([ended, s.driver.isStopped], [0, true]);
    open();
    await Promise.all(changes);
    assert.equal((await statusAfterRestart(s)).power.budget, 999);
  });

  it("stops the station on a full disk, and writes what was waiting once there is room", async () => {
    const s = start();
    await s.driver.status();
    s.disk.full = true;
    await assert.rejects(
      s.driver.change((station) => station.setBudget(500)),
      { code: "STORE_FAILED" },
    );
    const { stopped, alarms } = await s.driver.status();
    assert.deepEqual([stopped, alarms[0].code], [true, "STORE_FAILED"]);
    assert.match(alarms[0].text, /No space left.*Free some space/);
    await assert.rejects(s.driver.emergencyStop("test"), {
      code: "STORE_FAILED",
      message: /is stopped, but the stop is not stored/,
    });
    await assert.rejects(s.driver.release(), { code: "STORE_FAILED" });

    s.disk.full = false;
    await s.driver.release();
    assert.deepEqual((await s.driver.status()).alarms, []);
    const after = await statusAfterRestart(s);
    assert.deepEqual([after.stopped, after.power.budget], [false, 500]);
  });

  it("goes on by itself once a disk that was full has room", async () => {
    const s = start();
    await s.driver.status();
    s.disk.full = true;
    await assert.rejects(
      s.driver.change((station) => station.setBudget(500)),
      { code: "STORE_FAILED" },
    );
    s.disk.full = false;
    await s.clock.advance(30_000);
    await s.driver.readStored(() => {});
    const { stopped, alarms } = await s.driver.status();
    assert.deepEqual([stopped, alarms], [false, []]);
    assert.equal((await statusAfterRestart(s)).power.budget, 500);
  });

  it("starts stopped if a stop could not be stored before the restart, until a release", async () => {
    const s = start();
    await s.driver.status();
    s.disk.full = true;
    await assert.rejects(s.driver.emergencyStop("test"), { code: "STORE_FAILED" });
    await s.driver.close();
    const second = start({ folder: s.folder });
    assert.match((await second.driver.status()).stopReason, /a stop or a quarantine could not be stored/);
    await second.driver.release();
    assert.equal((await statusAfterRestart(second)).stopped, false);
  });

  it("starts stopped on a record that makes no sense, and leaves that record alone", async () => {
    const folder = temporaryFolder();
    const store = await openStore(folder, 1, systemClock);
    await store.put("record/stop", "nonsense");
    await store.close();
    const s = start({ folder });
    assert.match((await s.driver.status()).alarms[0].text, /record "stop" is damaged/);
    await assert.rejects(s.driver.release(), { code: "STORE_FAILED" });
    assert.equal((await statusAfterRestart(s)).alarms[0].code, "STORE_FAILED");
  });
});

describe("the station's output", () => {
  it("gives changing values once a second, a new state promptly, and an unchanged one before it runs out", async () => {
    const s = start({ budgetWatts: 0 });
    await s.driver.status();
    s.driver.takeReading(reading(1));
    await s.clock.advance(5000);
    await s.history();
    const { writes } = s.disk;
    s.reports.length = 0;
    for (let n = 0; n < 200; n++) {
      s.driver.takeReading(reading(1, { voltage: 49 + n / 1000 }));
      await s.clock.advance(50);
    }
    assert.deepEqual([s.states().length, s.disk.writes], [10, writes]);

    s.driver.takeReading(reading(1, {}, { present: false }));
    await s.clock.advance(100);
    assert.equal(s.states().at(-1).slots[0].state, "empty");
    s.reports.length = 0;
    await s.clock.advance(30_000);
    assert.equal(s.states().length, 5);
  });

  it("passes a device's event on with the station's slot number, once", async () => {
    const s = start({ slots: [{ slot: 9, battery: "CAN/2" }] });
    await s.driver.status();
    s.driver.takeReading({ ...reading(2), device: "can" });
    s.driver.takeEvent({
      type: "event",
      code: "PACK_LOST",
      time: 5,
      device: "can",
      slot: 2,
      text: "lost",
      extra: 1,
    });
    const passed = {
      code: "PACK_LOST",
      time: 5,
      device: "can",
      slot: 9,
      deviceSlot: 2,
      pack: "A",
      text: "lost",
    };
    s.driver.takeEvent(s.reports[0]);
    assert.deepEqual(s.reports, [{ type: "event", ...passed, extra: 1, stationId: "station" }]);
    assert.deepEqual((await s.history({ slot: 9 })).entries, [{ seq: 1, kind: "event", ...passed }]);
  });

  it("fuzz: takes any value in any field of a reading, or names what is wrong with it", async function () {
    this.timeout(0);
    const s = start();
    await s.driver.status();
    const names = [
      ...Object.keys(reading()),
      ...Object.keys(pack()),
      "charger",
      "role",
      "active",
      "objection",
    ];
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...names), fc.anything(), async (name, value) => {
        try {
          s.driver.takeReading(reading(1, { [name]: value }, { [name]: value }));
        } catch (error) {
          assert.equal(error.code, "BAD_DATA");
        }
        assert.equal((await s.driver.status()).type, "station");
      }),
    );
  });
});

describe("the station's history", () => {
  const DAY = 86_400_000;
  const NOON = Date.UTC(2026, 2, 1, 12);
  const seqs = ({ entries }) => entries.map(({ seq }) => seq);

  async function withEvents(count, config) {
    const s = start({ slots: [1, 2].map((slot) => ({ slot, battery: `can/${slot}` })), ...config });
    await s.driver.status();
    for (const slot of [1, 2])
      s.driver.takeReading({ ...reading(slot, { id: `Pack${slot}` }), device: "can" });
    for (let n = 0; n < count; n++) {
      s.driver.takeEvent({
        code: "NOTE",
        time: NOON + n * DAY,
        device: "can",
        slot: 1 + (n % 2),
        text: `${n}`,
      });
    }
    return s;
  }

  it("ends a search that a close cuts short as CLOSED, not as a fault of the disk", async () => {
    const folder = temporaryFolder();
    const memory = new StationStore(() => openStore(folder, 1, systemClock), 10_000);
    await memory.load();
    for (let time = 0; time < 5000; time++) memory.append({ kind: "event", time, code: "NOTE", text: "" });
    await memory.flush();
    const search = assert.rejects(memory.history({ slot: 1, limit: 1 }), { code: "CLOSED" });
    await Promise.all([memory.close(), search]);
  });

  it("filters by time, slot, pack and kind", async () => {
    const { history } = await withEvents(6);
    assert.deepEqual(seqs(await history({ slot: "2" })), [6, 4, 2]);
    assert.deepEqual(seqs(await history({ pack: " pack1 ", from: NOON + 1 })), [5, 3]);
    assert.deepEqual(
      seqs(await history({ from: "2026-03-02T13:00+01:00", to: "2026-03-03 12:00z" })),
      [3, 2],
    );
    const localDay = new Date(NOON + DAY).toLocaleDateString("sv");
    assert.deepEqual(seqs(await history({ from: localDay, to: localDay })), [2]);
    assert.deepEqual(seqs(await history({ kind: "Charge" })), []);
    for (const from of ["03/04/2026", "2026-02-30", "yesterday", "2026", "20260301"]) {
      assert.throws(() => history({ from }), { code: "BAD_COMMAND", message: /from must be/ });
    }
  });

  it("comes in pages that neither skip nor repeat while more is added", async () => {
    const { history, driver } = await withEvents(4);
    const first = await history({ limit: 2 });
    driver.takeEvent({ code: "LATER" });
    const second = await history({ limit: 2, cursor: first.cursor });
    assert.deepEqual([seqs(first), seqs(second), second.cursor], [[4, 3], [2, 1], null]);
  });

  it("drops its oldest entries at its limit, and goes on counting after a restart", async () => {
    const first = await withEvents(150, { historyLimit: 100 });
    await first.driver.close();
    const all = seqs(
      await (await withEvents(10, { historyLimit: 100, folder: first.folder })).history({ limit: 5000 }),
    );
    assert.deepEqual([all.length, all[0], all.at(-1)], [100, 160, 61]);
  });

  it("keeps 300 device events a minute, and passes all on", async () => {
    const { history, reports } = await withEvents(400);
    assert.deepEqual([(await history({ limit: 5000 })).entries.length, reports.length], [300, 400]);
  });

  it("gives CSV whose text stays text in a spreadsheet", async () => {
    const entry = {
      seq: 1,
      time: NOON,
      kind: "event",
      code: "X",
      slot: 2,
      device: "@a",
      pack: "007",
      requestId: "-1+1",
      rider: "0012",
    };
    const [header, row, end] = (
      await historyCsv([{ ...entry, peakTemperature: -5, text: '=SUM(1,2) "é"\nx' }])
    ).split("\r\n");
    assert.match(header, /^seq,time,kind,code,slot,device,pack,requestId,/);
    assert.equal(
      row,
      `1,2026-03-01T12:00:00.000Z,event,X,2,'@a,'007,'-1+1,,,,,,,-5,"'=SUM(1,2) ""é""\nx",'0012,`,
    );
    assert.equal(end, "");
  });
});
