const assert = require("node:assert/strict");
const fc = require("fast-check");
const { LIMIT_PRESETS, objectToCharging } = require("../../../lib/safety/guard");
const { setFault } = require("../../support/context");
const { realRegisters, sealed } = require("./peer");
const { withRealPack } = require("./set-up");

const SENSORS = { 42: 250, 43: 0xffec };
const FAULT = { 50: 0x9b };
const readsFrom = (request, address) => request[1] === 0x03 && request.readUInt16BE(2) === address;
const objection = (battery) => objectToCharging(battery, LIMIT_PRESETS.nmc)?.code;
const codes = (battery) => battery.faults.map(({ code, level }) => `${code} ${level}`);
/** Events as `[id, time]`, from the log's fifth slot on. */
const logged = (...events) =>
  Object.fromEntries(
    events.flatMap(([id, time], slot) => [
      [208 + 2 * slot, time & 0xffff],
      [209 + 2 * slot, (id << 8) | (time >> 16)],
    ]),
  );

async function batteryOf(changes, config) {
  return (await withRealPack(changes, config).run("read")).battery;
}

describe("a TinyBMS reading", () => {
  it("gives the values of a real 14S pack", async () => {
    const { details, ...battery } = await batteryOf();
    assert.deepEqual(battery, {
      id: null,
      voltage: 55.78,
      current: 0,
      soc: 83.554824,
      soh: null,
      cycles: null,
      cells: [3.98, 3.981, 3.982, 3.983, 3.983, 3.984, 3.989, 3.99, 3.983, 3.983, 3.983, 3.984, 3.988, 3.988],
      temperatures: [],
      limits: { chargeVoltage: 58.1, chargeCurrent: 20 },
      faults: [],
    });
    const { lifetime, timeLeft, status, internalTemperature, externalTemperature1, capacity } = details;
    assert.deepEqual(
      [lifetime, timeLeft, status, internalTemperature, externalTemperature1, capacity],
      [16683981, 41777412, "idle", 9.7, null, 66],
    );
  });

  it("gives health, sensors, a discharge current, the serial number and the balancing cells", async () => {
    const battery = await batteryOf({ ...SENSORS, 45: 48_500, 39: 0xc020, 52: 0x8004, 504: 0x12ab, 509: 7 });
    assert.deepEqual(
      [battery.soh, battery.temperatures, battery.current, battery.id, battery.details.balancing],
      [97, [25, -2], -2.5, "12AB00000000000000000007", [1, 14]],
    );
    assert.equal((await batteryOf({ 45: 0xffff })).soh, null);
  });

  it("lets the board's temperature stand in only if told to, and only without a sensor", async () => {
    assert.equal(objection(await batteryOf()), "NO_DATA");
    assert.equal(objection(await batteryOf({}, { useInternalSensor: true })), undefined);
    assert.deepEqual((await batteryOf(SENSORS, { useInternalSensor: true })).temperatures, [25, -2]);
  });

  it("keeps a dead cell in the list, and flags a cell that the BMS no longer detects", async () => {
    const dead = await batteryOf({ ...SENSORS, 2: 0 });
    assert.deepEqual([dead.cells.length, objection(dead)], [14, "IMPLAUSIBLE"]);
    assert.deepEqual(codes(await batteryOf({ 2: 0, 53: 13 })), ["CELL_COUNT_MISMATCH fault"]);
  });

  it("treats an unknown status, and a current that is not a number, as faults", async () => {
    assert.deepEqual(codes(await batteryOf({ 50: 0x42 })), ["UNKNOWN_STATUS fault"]);
    const battery = await batteryOf({ 39: 0x7fc0 });
    assert.deepEqual([battery.current, codes(battery)], [null, ["BAD_MEASUREMENT fault"]]);
  });

  it("gives null limits while the settings are blank or cannot be read", async () => {
    const unknown = { chargeVoltage: null, chargeCurrent: null };
    assert.deepEqual((await batteryOf({ 300: 0, 318: 0xffff })).limits, unknown);
    const { peer, run } = withRealPack({ 504: 1 });
    const { handle } = peer;
    peer.handle = (request) => readsFrom(request, 300) || handle(request);
    assert.deepEqual((await run("read")).battery.limits, unknown);
    peer.handle = handle;
    assert.equal((await run("read")).battery.limits.chargeCurrent, 20);
  });
});

describe('a TinyBMS in status "fault"', () => {
  it("names the open reasons from its log, and sends an event for each once", async () => {
    const log = logged([0x04, 16e6], [0x73, 16e6 + 5], [0x03, 16e6 + 9], [0x37, 16e6 + 10]);
    const { context, clock, battery } = withRealPack({ ...FAULT, ...log });
    await clock.advance(4000);
    assert.deepEqual(codes(battery()), ["TOO_COLD_TO_CHARGE warning", "OVER_VOLTAGE fault"]);
    assert.deepEqual(
      context.events.map(({ code, reason }) => `${code} ${reason}`),
      ["BMS_FAULT TOO_COLD_TO_CHARGE", "BMS_FAULT OVER_VOLTAGE"],
    );
    assert.deepEqual(context.shown, { level: "fault", text: "pack fault OVER_VOLTAGE" });
  });

  it("orders events across the wrap of the ring and of their 24-bit clock", async () => {
    const log = logged([0x05, 20], [0x02, 0xfffff0], [0x7b, 10], [0x77, 0xffff00]);
    assert.deepEqual(codes(await batteryOf({ ...FAULT, ...log, 32: 100, 33: 0x0100 })), [
      "DISCHARGE_OVER_CURRENT fault",
    ]);
  });

  it("is a fault even if the log shows none, or only one from before a restart", async () => {
    assert.deepEqual(codes(await batteryOf(FAULT)), ["BMS_FAULT fault"]);
    assert.deepEqual(codes(await batteryOf({ ...FAULT, ...logged([0x0b, 16e6], [0x61, 16e6 + 1]) })), [
      "BMS_FAULT fault",
    ]);
    assert.deepEqual(codes(await batteryOf({ ...FAULT, ...logged([0x31, 16e6]) })), [
      "BMS_FAULT fault",
      "FULLY_DISCHARGED warning",
    ]);
  });

  it("is a fault even if the log cannot be read", async () => {
    const { peer, run } = withRealPack({ ...FAULT, ...SENSORS });
    const { handle } = peer;
    peer.handle = (request) => readsFrom(request, 200) || handle(request);
    assert.equal(objection((await run("read")).battery), "PACK_FAULT");
  });

  it("shows no old reasons once the status is good", async () => {
    assert.deepEqual(codes(await batteryOf(logged([0x03, 16e6]))), []);
  });
});

describe("talking to a TinyBMS", () => {
  const QUIET = { intervalMs: 600_000 };
  const readWord = async (bench, address) => (await bench.begin("read-registers", { address })).values[0];

  it("repeats the request that a sleeping BMS lost, and reports nothing", async () => {
    const { peer, run, clock, context } = withRealPack({}, QUIET);
    await clock.advance(60_000);
    const { handle } = peer;
    peer.handle = () => (peer.handle = handle);
    assert.equal((await run("version")).version.firmware, 242);
    assert.deepEqual(context.events, []);
  });

  it("takes no late, doubled or lost reply for the answer to a later request", async () => {
    const delay = fc.oneof(fc.constant(0), fc.nat(1500));
    const plan = fc.array(fc.array(delay, { maxLength: 2 }), { maxLength: 12 });
    const addresses = [36, 37, 40, 41, 48, 50];
    const real = realRegisters();
    await fc.assert(
      fc.asyncProperty(plan, async (copies) => {
        const bench = withRealPack({}, QUIET);
        const { peer, clock } = bench;
        await clock.advance(200);
        let [freeAt, turn] = [0, 0];
        peer.handle = (request) => {
          for (const ms of copies[turn++] ?? [0]) {
            freeAt = Math.max(freeAt + 1, clock.now() + ms + 1);
            clock.after(freeAt - clock.now(), () => peer.send(peer.answer(request)));
          }
        };
        const results = await clock.settle(Promise.allSettled(addresses.map((at) => readWord(bench, at))));
        results.forEach(({ value, reason }, index) =>
          reason ? assert.equal(reason.code, "TIMEOUT") : assert.equal(value, real.get(addresses[index])),
        );
      }),
    );
  });

  it("does not take a doubled refusal for the answer to the next request", async () => {
    const bench = withRealPack({}, QUIET);
    const { peer, clock } = bench;
    await clock.advance(200);
    const { handle } = peer;
    peer.handle = (request) => {
      if (!readsFrom(request, 450)) return clock.after(40, () => handle(request));
      for (const ms of [1, 20]) clock.after(ms, () => peer.send(sealed("AA 00 03 00")));
    };
    await assert.rejects(clock.settle(readWord(bench, 450)), { code: "REFUSED", message: /command 0x03/ });
    assert.equal((await bench.run("version")).version.firmware, 242);
  });

  it("does not take an old error frame as a sign that the line is clear", async () => {
    const { peer, clock, run } = withRealPack({}, QUIET);
    await clock.advance(200);
    const { handle } = peer;
    peer.handle = () => {
      for (const ms of [1, 20, 40]) clock.after(ms, () => peer.send(sealed("AA 81 03 00")));
      peer.handle = (request) => clock.after(50, () => handle(request));
    };
    await assert.rejects(run("statistics"), { code: "REFUSED" });
    assert.equal((await run("version")).version.firmware, 242);
  });

  it("repeats a request that reached the BMS damaged", async () => {
    const { peer, run, clock } = withRealPack({}, QUIET);
    await clock.advance(200);
    const { handle } = peer;
    peer.handle = () => ((peer.handle = handle), peer.send(sealed("AA 00 03 01")));
    assert.equal((await run("statistics")).statistics.maxDischargeCurrent, 51);
  });

  it("gets the same result from a reply that is split at any byte", async () => {
    const { peer, run, clock } = withRealPack({}, QUIET);
    const { battery } = await run("read");
    for (let cut = 1; cut < 117; cut++) {
      peer.handle = (request) => {
        const reply = peer.answer(request);
        const at = Math.min(cut, reply.length - 1);
        peer.send(reply.subarray(0, at));
        clock.after(16, () => peer.send(reply.subarray(at)));
      };
      assert.deepEqual((await run("read")).battery, battery);
    }
  });

  it("reports a silent BMS once, keeps its timers level, and finds it again", async () => {
    const { context, clock } = withRealPack();
    await clock.advance(500);
    setFault(context, "cut-cable");
    await clock.advance(300_000);
    assert.deepEqual([context.latest().online, context.codes()], [false, ["NO_REPLY"]]);
    assert.ok(clock.timerCount() <= 4);
    setFault(context, "cut-cable", { on: false });
    await clock.advance(3000);
    assert.deepEqual([context.latest().online, context.codes()], [true, ["NO_REPLY", "RECOVERED"]]);
  });

  it("never mixes two packs in a reading, after whichever request they are swapped", async () => {
    for (let swapAt = 1; swapAt <= 9; swapAt++) {
      const { peer, clock, context } = withRealPack({ 504: 0x1000 });
      const { handle } = peer;
      peer.handle = (request) => {
        handle(request);
        if (peer.requests.length === swapAt) peer.registers = realRegisters({ 504: 0x2000, 318: 5, 48: 200 });
      };
      await clock.advance(6000);
      const seen = context.readings.map(
        ({ battery }) =>
          `${battery.id[0]} ${battery.limits.chargeCurrent} ${battery.details.internalTemperature}`,
      );
      assert.deepEqual(
        seen.filter((each) => each !== "1 20 9.7" && each !== "2 5 20"),
        [],
      );
      assert.equal(seen.at(-1), "2 5 20");
    }
  });

  it("keeps no settings of a pack that has no serial number", async () => {
    const { peer, run } = withRealPack();
    await run("read");
    peer.registers.set(318, 5);
    assert.equal((await run("read")).battery.limits.chargeCurrent, 5);
  });

  it("refuses the surplus of a flood of commands, and polls on", async () => {
    const { begin, clock, context } = withRealPack();
    await clock.advance(500);
    const flood = await clock.settle(Promise.allSettled(Array.from({ length: 300 }, () => begin("events"))));
    assert.deepEqual(new Set(flood.map(({ reason }) => reason?.code)), new Set([undefined, "QUEUE_FULL"]));
    assert.ok(context.readings.length > 2 && context.readings.every(({ online }) => online));
  });
});

describe("the category of a TinyBMS's fault", () => {
  for (const [id, expected] of [
    [0x03, ["OVER_VOLTAGE defect"]],
    [0x04, ["OVER_TEMPERATURE hot"]],
    [0x05, ["DISCHARGE_OVER_CURRENT protection"]],
    [0x0a, ["LOW_TEMPERATURE cold"]],
    [0x0c, ["LOAD_SWITCH_ERROR defect"]],
    [0x20, ["EVENT_20 none"]],
    [0x31, ["BMS_FAULT none", "FULLY_DISCHARGED defect"]],
    [0x37, ["BMS_FAULT cold-to-charge", "TOO_COLD_TO_CHARGE cold-to-charge"]],
  ])
    it(`is given as ${expected.join(" and ")}`, async () => {
      const { faults } = await batteryOf({ ...FAULT, ...logged([id, 16_683_900]) });
      assert.deepEqual(
        faults.map(({ code, category = "none" }) => `${code} ${category}`),
        expected,
      );
    });
});
