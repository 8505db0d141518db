const assert = require("node:assert/strict");
const fc = require("fast-check");
const { StopLatch } = require("../../../lib/safety/stop-latch");
const { ChargerDriver } = require("../../../nodes/cm1620/driver");
const { Profile } = require("../../../nodes/cm1620/profile");
const { TASK } = require("../../../nodes/cm1620/protocol");
const { readHelp } = require("../../../nodes/cm1620/service");
const { ChargerSession } = require("../../../nodes/cm1620/session");
const { ChargerSimulator } = require("../../../nodes/cm1620/simulator");
const { fakeContext, setFault, simulatedLine } = require("../../support/context");
const { CAPTURED, MANUAL } = require("./samples");

const PROFILE = { chemistry: "lipo", cells: 13, capacity: 20, current: 10 };

/** A driver on a simulated charger. `bench.replies[name]` answers in its place; `null` is silence. */
async function setUp({
  flavour = "firmware",
  intervalMs = 1000,
  profile = PROFILE,
  replies = {},
  simSpeed = 1,
} = {}) {
  const context = fakeContext({ simSpeed });
  const { clock } = context;
  const bench = { context, clock, replies, requests: [], times: [] };
  const line = simulatedLine(context, {
    protocol: "CM1620",
    baudRate: 250_000,
    simulate(send, simDevice) {
      const simulator = new ChargerSimulator(send, simDevice, { flavour, units: 1, password: "s3cret" });
      bench.send = (text) => send(Buffer.from(text));
      return {
        receive(bytes) {
          const request = bytes.toString().trim().slice(1);
          bench.requests.push(request);
          bench.times.push(clock.now());
          const reply = bench.replies[request.split(" ")[0]];
          if (reply === undefined) simulator.receive(bytes);
          else if (reply !== null) bench.send(reply);
        },
        close: () => simulator.close(),
      };
    },
  });
  const session = new ChargerSession(clock, line, "s3cret");
  const options = { line, session, intervalMs, latch: new StopLatch(), profile: new Profile(profile) };
  const driver = new ChargerDriver(context, options);
  await clock.advance(100);
  return Object.assign(bench, {
    driver,
    session,
    bay: context.simDevice().bay(),
    names: () => bench.requests.map((request) => request.split(" ")[0]),
    count: (name) => bench.names().filter((other) => other === name).length,
    forget: () => void (bench.requests.length = bench.times.length = 0),
    charge: (asked = {}, leaseMs) => clock.settle(driver.charge(asked, leaseMs)),
    fault: (name, on = true) => setFault(context, name, { on }),
  });
}

for (const flavour of ["firmware", "manual"]) {
  describe(`charging with a CM1620 that speaks as the ${flavour}`, () => {
    it("starts, adjusts and stops, and reads each back", async () => {
      const { context, clock, driver, bay, charge, requests } = await setUp({ flavour });
      await charge();
      assert.ok(requests.includes("charge lipo 4.20V 13S 20000mAh 10.0A BLN"));
      assert.deepEqual([context.latest().outputs.charge, bay.measure().current], [true, 10]);
      assert.equal(await clock.settle(driver.adjust(4)), 4);
      assert.deepEqual([context.latest().charger.current, bay.measure().current], [4, 4]);
      await clock.settle(driver.turnOff());
      assert.deepEqual([context.latest().outputs.charge, bay.isSwitchedOn], [false, false]);
      assert.deepEqual(context.codes(), []);
    });

    it("says that the charger rejected the settings", async () => {
      const { charge } = await setUp({ flavour });
      const message = flavour === "firmware" ? /error 107 \(the number of cells/ : /rejected the settings/;
      await assert.rejects(charge({ cells: 12 }), { code: "REFUSED", reason: "BAD_SETTINGS", message });
    });

    it("counts a recovery only when the status shows it", async () => {
      const { context, clock, driver, charge, fault } = await setUp({ flavour });
      await charge();
      fault("charger-hot");
      await clock.advance(1100);
      assert.deepEqual(context.codes(), ["CHARGER_ERROR", "CHARGE_ENDED"]);
      await assert.rejects(clock.settle(driver.recover()), { reason: "CHARGER_ERROR", message: /306/ });
      fault("charger-hot", false);
      await assert.rejects(charge(), { code: "REFUSED", message: /send recover/ });
      await clock.settle(driver.recover());
      assert.equal((await charge()).renewed, false);
    });

    for (const defect of ["echo", "noise", "split", "corrupt"]) {
      it(`stays online and stops on a line with ${defect}`, async () => {
        const { context, clock, driver, bay, charge, fault } = await setUp({ flavour });
        await charge();
        fault(defect);
        await clock.advance(20_000);
        assert.equal(bay.isSwitchedOn, true);
        await clock.settle(driver.turnOff());
        assert.deepEqual([bay.isSwitchedOn, context.readings.every(({ online }) => online)], [false, true]);
      });
    }
  });
}

describe("a CM1620's readings", () => {
  it("give of the pack only what the charger measures", async () => {
    const { context } = await setUp({ replies: { status: CAPTURED.standby } });
    const { battery, charger } = context.latest();
    assert.deepEqual(
      [battery.voltage, battery.cells.length, battery.temperatures, battery.soc, battery.current],
      [26.5, 8, [], null, null],
    );
    assert.deepEqual(charger.profile, { chemistry: "lipo", cellVoltage: 4.2, cells: 13, current: 10 });
  });

  it("have no battery once the pack is gone, and the next pack is not charged", async () => {
    const { context, clock, bay, charge, count } = await setUp();
    await charge();
    bay.remove();
    await clock.advance(1100);
    assert.equal(context.latest().battery, null);
    bay.insert({ soc: 20, serial: 1 });
    await clock.advance(5000);
    assert.deepEqual([bay.isSwitchedOn, count("charge")], [false, 1]);
  });

  it("show a finished charge, after which another can start", async () => {
    const { context, clock, charge } = await setUp({ simSpeed: 1000 });
    await charge();
    await clock.advance(15_000);
    assert.deepEqual(
      [context.latest().charger.units[0].state, context.codes()],
      ["NormalEnd", ["CHARGE_ENDED"]],
    );
    assert.equal((await charge()).renewed, false);
  });
});

describe("a CM1620's login", () => {
  it("is renewed unnoticed when polls are further apart than it lasts", async () => {
    const { context, clock, names } = await setUp({ intervalMs: 10_000 });
    await clock.advance(10_000);
    assert.deepEqual([names(), context.codes()], [["login", "status", "login", "status"], []]);
  });

  it("is kept alive while charging, so that a stop needs none", async () => {
    const { clock, driver, charge, count, forget } = await setUp({ intervalMs: 60_000 });
    await charge();
    forget();
    await clock.advance(30_000);
    await clock.settle(driver.turnOff());
    assert.deepEqual([count("login"), count("stop")], [0, 1]);
  });

  it("does not lose a stop when it has expired", async () => {
    const { clock, driver, names, forget } = await setUp({ intervalMs: 60_000 });
    await clock.advance(4000);
    forget();
    await clock.settle(driver.turnOff());
    assert.deepEqual(names(), ["stop", "login", "stop", "status"]);
  });

  it("gives way to a stop before the command that it was made for", async () => {
    const { clock, driver, session, names, forget } = await setUp({ intervalMs: 60_000 });
    await clock.advance(4000);
    forget();
    const task = session.ask(TASK, { lane: "command" });
    await clock.advance(1);
    await clock.settle(Promise.all([driver.turnOff(), task]));
    assert.deepEqual(names().slice(0, 2), ["login", "stop"]);
  });

  it("reports a wrong password once, and recovers", async () => {
    const { context, clock, charge, fault } = await setUp({ intervalMs: 5000 });
    fault("wrong-password");
    await clock.advance(60_000);
    assert.deepEqual(context.codes(), ["LOGIN_FAILED"]);
    await assert.rejects(charge(), { code: "LOGIN_FAILED" });
    fault("wrong-password", false);
    await clock.advance(15_000);
    assert.deepEqual([context.latest().online, [...context.faults]], [true, []]);
  });

  it("keeps the password out of help text", async () => {
    const { clock, session } = await setUp({ replies: { help: "@help infor: #login S3CRET\n\r" } });
    assert.equal(await clock.settle(readHelp(session)), "#login ***");
  });
});

describe("a CM1620's line", () => {
  it("stays quiet for 500 ms after the last byte of a torn reply", async () => {
    const bench = await setUp({ intervalMs: 60_000, replies: { task: null } });
    bench.forget();
    const task = assert.rejects(bench.session.ask(TASK, { lane: "command" }), { code: "TIMEOUT" });
    await bench.clock.advance(400);
    bench.send("@task 1\nSL0");
    await bench.clock.settle(Promise.all([task, bench.driver.status()]));
    assert.ok(bench.times[1] - bench.times[0] >= 900);
  });

  it("is named as the wrong socket when it calls for the next unit", async () => {
    const { context, clock } = await setUp({ replies: { login: CAPTURED.slaveSocket } });
    await clock.advance(5000);
    assert.match(context.events[0].text, /Slave socket/);
  });

  it("gives one fault and keeps no more timers, however long it is silent", async () => {
    const { context, clock, fault } = await setUp();
    fault("silent");
    await clock.advance(600_000);
    assert.deepEqual([context.codes(), context.latest().online], [["NO_REPLY"], false]);
    assert.ok(clock.timerCount() <= 4);
  });
});

describe("the safety rules on a CM1620", () => {
  it("sends no charge without a fresh status", async () => {
    const { replies, charge, count } = await setUp();
    replies.status = null;
    await assert.rejects(charge(), { code: "TIMEOUT" });
    assert.equal(count("charge"), 0);
  });

  it("sends no charge when a cell reads 0 V", async () => {
    const { charge, count } = await setUp({ replies: { status: MANUAL.withCells.replace("3.785", "0.0") } });
    await assert.rejects(charge(), { code: "REFUSED", reason: "IMPLAUSIBLE" });
    assert.equal(count("charge"), 0);
  });

  it("ends a charge when a cell comes to read 0 V", async () => {
    const { context, clock, replies, bay, charge } = await setUp();
    await charge();
    replies.status = MANUAL.charging.replace("3.785", "0.0");
    await clock.advance(1100);
    assert.deepEqual([bay.isSwitchedOn, context.codes()[0]], [false, "CHARGE_CUT"]);
  });

  it("ends a charge when one unit of a chain reports an error and the others charge on", async () => {
    const { context, clock, replies, bay, charge } = await setUp();
    await charge();
    replies.status = CAPTURED.charging.replace("000 ParallelChging", "306 abnormal");
    await clock.advance(1100);
    assert.deepEqual([bay.isSwitchedOn, context.codes().includes("CHARGE_CUT")], [false, true]);
  });

  it("sends neither a charge nor an adjustment after a stop, at whatever moment that comes", async () => {
    for (const action of ["charge", "adjust"]) {
      for (let ms = 0; ms < 40; ms++) {
        const { clock, driver, session, charge, names, forget } = await setUp();
        if (action === "adjust") await charge();
        const ended = Promise.allSettled([
          action === "adjust" ? session.ask(TASK, { lane: "command" }) : null,
          action === "adjust" ? driver.adjust(5) : driver.charge({}),
          new Promise(setImmediate).then(() => session.ask(TASK, { lane: "command" })),
        ]);
        await clock.advance(ms);
        forget();
        await clock.settle(Promise.all([driver.emergencyStop(), ended]));
        // The first may have been on the wire already.
        assert.ok(!names().slice(1).includes(action), `${action}, ${ms} ms`);
      }
    }
  });

  for (const loss of ["cut-cable", "unplugged"]) {
    it(`stops once the link is back from ${loss}, and never replays the charge`, async () => {
      const { context, clock, bay, charge, fault, count } = await setUp();
      await charge();
      fault(loss);
      await clock.advance(10_000);
      assert.deepEqual([context.latest().online, context.faults.has("OFF_NOT_CONFIRMED")], [false, true]);
      fault(loss, false);
      await clock.advance(15_000);
      assert.deepEqual([context.latest().online, bay.isSwitchedOn, count("charge")], [true, false, 1]);
      assert.deepEqual([...context.faults], []);
    });
  }

  it("sends a stop ahead of a full queue, and cancels the charge that waits", async () => {
    const { clock, driver, session, names, count, forget } = await setUp();
    forget();
    const charge = assert.rejects(driver.charge({}), { code: "CANCELLED" });
    await clock.advance(0);
    const flood = Promise.allSettled(
      Array.from({ length: 300 }, () => session.ask(TASK, { lane: "command" })),
    );
    await clock.advance(1);
    await clock.settle(Promise.all([driver.emergencyStop(), charge, flood]));
    assert.deepEqual([names()[1], count("charge")], ["stop", 0]);
    assert.equal((await flood).at(-1).reason.code, "QUEUE_FULL");
  });

  it("holds a stop until release, shows both at once, and starts nothing by itself", async () => {
    const { context, clock, driver, charge } = await setUp();
    await charge();
    await clock.settle(driver.emergencyStop());
    assert.deepEqual(context.latest().outputs, { charge: false, emergency: true });
    await assert.rejects(charge(), { code: "REFUSED", reason: "STOPPED" });
    await clock.settle(driver.release());
    assert.deepEqual(context.latest().outputs, { charge: false, emergency: false });
  });

  it("fails a stop that is answered but not obeyed, and keeps trying", async () => {
    const { clock, driver, bay, charge, fault } = await setUp();
    await charge();
    fault("ignores-stop");
    await assert.rejects(clock.settle(driver.turnOff()), { code: "NOT_CONFIRMED" });
    fault("ignores-stop", false);
    await clock.advance(1000);
    assert.equal(bay.isSwitchedOn, false);
  });

  it("fails a start that is answered but never shows", async () => {
    const { charge } = await setUp({ replies: { charge: "@charge start\n\r" } });
    await assert.rejects(charge(), { code: "NOT_CONFIRMED" });
  });

  it("fails a start that ends in an error, with its cause", async () => {
    const { charge, fault } = await setUp();
    fault("no-balance-lead");
    await assert.rejects(charge(), { code: "REFUSED", message: /201 \(the balance lead is not connected/ });
  });

  it("stops a charge whose answer was lost, and does not repeat it", async () => {
    const { clock, bay, charge, fault, count } = await setUp();
    fault("lost-charge-reply");
    await assert.rejects(charge(), { code: "TIMEOUT" });
    await clock.advance(100);
    assert.deepEqual([count("charge"), bay.isSwitchedOn], [1, false]);
  });

  it("renews a lease without traffic, adjusts for another current, and stops when it runs out", async () => {
    const { context, clock, bay, charge, requests, forget } = await setUp();
    await charge({ current: 8 }, 5000);
    forget();
    assert.equal((await charge({ current: 8 }, 5000)).renewed, true);
    assert.equal((await charge({}, 5000)).current, 8);
    assert.deepEqual(requests, []);
    await charge({ current: 6 }, 5000);
    assert.deepEqual(requests, ["adjust 6.0A", "status"]);
    await clock.advance(5100);
    assert.deepEqual([bay.isSwitchedOn, context.codes()], [false, ["LEASE_EXPIRED"]]);
  });

  it("stops a charge whose current cannot be lowered", async () => {
    const { clock, bay, charge } = await setUp({ replies: { adjust: "@adjust 10.0A\n\r" } });
    await charge();
    await assert.rejects(charge({ current: 2 }), { code: "NOT_CONFIRMED" });
    await clock.advance(100);
    assert.equal(bay.isSwitchedOn, false);
  });

  it("stops a charge whose current stays above what was asked for", async () => {
    const { context, clock, bay, charge } = await setUp({ replies: { adjust: "@adjust 2.0A\n\r" } });
    await charge();
    await charge({ current: 2 });
    await clock.advance(12_000);
    assert.deepEqual([bay.isSwitchedOn, context.codes()], [false, ["CHARGE_CUT"]]);
  });

  it("stops a charge that it finds running at the start", async () => {
    const { context, count } = await setUp({ replies: { status: CAPTURED.charging } });
    assert.deepEqual([context.codes(), count("stop")], [["UNEXPECTED_ON"], 1]);
  });

  it("stops a charger whose status it cannot read", async () => {
    const { clock, count } = await setUp({ replies: { status: "@status 1\nSL0 new format\n\r" } });
    await clock.advance(1000);
    assert.ok(count("stop") > 0);
  });

  it("stops on closing, and closes in time when the charger is silent", async () => {
    const answering = await setUp();
    await answering.charge();
    await answering.clock.settle(answering.driver.close());
    assert.equal(answering.bay.isSwitchedOn, false);

    const { context, clock, driver, fault } = await setUp();
    fault("silent");
    await clock.settle(driver.close(), 5000);
    assert.deepEqual(context.codes(), ["OFF_NOT_CONFIRMED"]);
  });

  it("lets neither a renewal nor an adjustment pass the profile or change the task", async () => {
    const { clock, driver, charge, count } = await setUp();
    await charge();
    await assert.rejects(charge({ current: 10.1 }), { reason: "ABOVE_LIMIT" });
    await assert.rejects(clock.settle(driver.adjust(11)), { reason: "ABOVE_LIMIT" });
    await assert.rejects(charge({ cellVoltage: 4.15 }), { reason: "BUSY" });
    assert.equal(count("adjust"), 0);
  });

  it("ends every command, and is off after a stop, whatever came before", () => {
    const faults = [
      "silent",
      "cut-cable",
      "unplugged",
      "corrupt",
      "echo",
      "lost-charge-reply",
      "charger-hot",
    ];
    const actions = [
      ...faults.flatMap((name) => [true, false].map((on) => (bench) => bench.fault(name, on))),
      ...[3, 6, 10].map(
        (current) =>
          ({ driver }) =>
            driver.charge({ current }, 3000),
      ),
      ...[3, 6, 10].map(
        (current) =>
          ({ driver }) =>
            driver.charge({ current }),
      ),
      ...["turnOff", "emergencyStop", "release", "recover"].map(
        (name) =>
          ({ driver }) =>
            driver[name](),
      ),
    ];
    const steps = fc.array(fc.tuple(fc.nat(actions.length - 1), fc.constantFrom(0, 2, 7, 30, 700)), {
      minLength: 8,
      maxLength: 25,
    });
    return fc.assert(
      fc.asyncProperty(steps, async (sequence) => {
        const bench = await setUp();
        const endings = [];
        const run = (action) =>
          endings.push(Promise.resolve(action(bench)).catch(({ code }) => code ?? "INTERNAL"));
        for (const [action, pauseMs] of sequence) {
          run(actions[action]);
          await bench.clock.advance(pauseMs);
        }
        run(({ driver }) => driver.turnOff());
        for (const name of faults) bench.fault(name, false);
        await bench.clock.advance(12_000);
        assert.ok(!(await bench.clock.settle(Promise.all(endings), 1)).includes("INTERNAL"));
        assert.deepEqual(
          [bench.bay.isSwitchedOn, bench.driver.isOff, bench.context.latest().online],
          [false, true, true],
        );
      }),
    );
  });

  it("asks no more of a chain than its units give", async () => {
    const { charge, count } = await setUp({ profile: {} });
    await assert.rejects(charge({ chemistry: "lipo", current: 21 }), { message: /20 A that one unit/ });
    assert.equal(count("charge"), 0);
  });
});
