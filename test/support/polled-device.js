// What every request-and-reply device must do. The tests run its node on a simulated port, so they need nothing
// but its type: `describePolledDevice({ type: "tinybms" })`.
const assert = require("node:assert/strict");
const { startFlow } = require("./flow");
const { deviceNode, watchFor } = require("./watch");

/** Long enough for any device to notice a change, with all its retries. */
const NOTICE_MS = 10_000;
/** The least time in which a person takes one pack out and puts another in. */
const CHANGE_MS = 2000;

/**
 * `config` is added to the node's. `readCommand` asks the device and gives a reading. `hasPackId` is false for a
 * device that cannot tell packs apart, and `isBms` for one that a station cannot watch.
 */
function describePolledDevice({ type, config = {}, readCommand = "read", hasPackId = true, isBms = true }) {
  async function start() {
    const flow = await startFlow([
      { id: "port", type: "station-serial", transport: "simulated" },
      { id: "device", type, port: "port", device: "device", simSpeed: 1, ...config },
      { id: "simulator", type: "station-simulator" },
    ]);
    const simulate = (command, args) => flow.command("simulator", { command, device: "device", ...args });
    await flow.until(() => flow.latest("device")?.battery);
    return {
      flow,
      simulate,
      fault: (fault, on = true) => simulate("fault", { fault, on }),
      latest: () => flow.latest("device"),
      read: () => flow.command("device", readCommand),
      /** The events so far, where the end of a fault is "CODE ended". */
      events: () => flow.events("device").map(({ code, cleared }) => (cleared ? `${cleared} ended` : code)),
    };
  }

  const measured = ({ battery: { id, voltage, cells } }) => ({ id, voltage, cells });

  describe(`${type}, as a polled device`, () => {
    it("renews its reading before that runs out, and gives it on request", async () => {
      const { flow, latest, read, events } = await start();
      await flow.advance(3 * NOTICE_MS);
      const readings = flow.readings("device");
      assert.ok(readings.length > 5);
      for (const [index, { time, validMs, online }] of readings.entries())
        assert.ok(online && (readings[index + 1]?.time ?? Date.now()) < time + validMs);
      assert.deepEqual(measured(await read()), measured(latest()));
      assert.deepEqual(events(), []);
    });

    if (isBms)
      it("numbers each poll's reading while a station watches it, and then slows down again", async () => {
        const { flow, latest, events } = await start();
        const { watch } = deviceNode("device");
        await watchFor(flow, 5000, watch);
        const polls = flow.readings("device").flatMap(({ poll }) => poll ?? []);
        assert.ok(polls.length > 6 && polls.length <= 51, `${polls.length} polls`);
        assert.equal(new Set(polls).size, polls.length);
        await flow.advance(NOTICE_MS);
        assert.deepEqual([latest().poll, events()], [undefined, []]);
      });

    for (const defect of ["echo", "noise", "split", "corrupt"]) {
      it(`stays online on a line with the defect "${defect}"`, async () => {
        const { flow, fault, latest, read, events } = await start();
        const before = measured(latest());
        await fault(defect);
        await flow.advance(2 * NOTICE_MS);
        assert.ok(flow.readings("device").every(({ online }) => online));
        assert.deepEqual(events(), []);
        await fault(defect, defect !== "corrupt");
        assert.deepEqual(measured(await read()), before);
      });
    }

    for (const [loss, code, failure] of [
      ["cut-cable", "NO_REPLY", "TIMEOUT"],
      ["unplugged", "PORT_CLOSED", "PORT_CLOSED"],
    ]) {
      it(`goes offline at "${loss}", says so once, and comes back by itself`, async () => {
        const { flow, fault, latest, read, events } = await start();
        const before = latest();
        await fault(loss);
        await flow.advance(before.validMs);
        assert.deepEqual([latest().online, latest().battery], [false, undefined]);
        await flow.advance(6 * NOTICE_MS);
        await assert.rejects(read(), { code: failure });
        assert.deepEqual([events(), flow.status("device").fill], [[code], "red"]);

        await fault(loss, false);
        await flow.advance(NOTICE_MS);
        assert.deepEqual(measured(latest()), measured(before));
        assert.deepEqual([events(), flow.status("device").fill], [[code, `${code} ended`], "green"]);
      });
    }

    it("shows a new pack, and never the two mixed, whenever the packs are changed", async () => {
      const { flow, simulate, latest } = await start();
      const packs = [measured(latest())];
      for (let round = 1; round <= 12; round++) {
        // The change comes at another moment of a poll each time.
        flow.send("device", readCommand);
        await flow.advance(3 * round - 3);
        flow.send("simulator", { command: "remove", device: "device" });
        // Without an id, only the silence of a real change shows it.
        if (!hasPackId) await flow.advance(CHANGE_MS);
        await simulate("insert", { soc: 7 * round, serial: round });
        await flow.advance(NOTICE_MS);
        assert.notDeepEqual(latest().battery.cells, packs.at(-1).cells);
        packs.push(measured(latest()));
      }
      const known = packs.map((pack) => JSON.stringify(pack));
      for (const reading of flow.readings("device").filter(({ battery }) => battery))
        assert.ok(known.includes(JSON.stringify(measured(reading))), JSON.stringify(measured(reading)));
      assert.equal(new Set(packs.map(({ id }) => id)).size, hasPackId ? packs.length : 1);
    });
  });
}

module.exports = { describePolledDevice };
