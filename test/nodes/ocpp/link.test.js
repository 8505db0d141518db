const assert = require("node:assert/strict");
const { ocppRig, onlineRig, setVariable, token } = require("./rig");

const gaps = (times) => times.slice(1).map((time, index) => time - times[index]);
const timesOf = ({ csms }, action) =>
  csms.calls.filter((call) => call.action === action).map(({ time }) => time);
const faultText = ({ node }, code) => node.events.findLast((event) => event.code === code)?.text;

describe("the OCPP boot", () => {
  it("is followed by each slot's status, a security event and a transaction for each pack", async () => {
    const it = ocppRig({ packs: { 1: { soc: 100 }, 2: null } });
    await it.run(10);
    assert.deepEqual(it.heard(), [
      "BootNotification PowerUp",
      ...["status 1 Occupied", "event 1 Occupied", "status 2 Available", "event 2 Available"],
      "SecurityEventNotification StartupOfTheDevice",
      "Started 1",
      "Updated 1 EnergyLimitReached SuspendedEVSE",
    ]);
    assert.deepEqual(it.csms.payloads("BootNotification")[0].chargingStation, {
      vendorName: "battery-station",
      model: "Node-RED",
    });
    assert.ok(it.csms.payloads("TransactionEvent").every(({ offline }) => offline === undefined));
    assert.deepEqual([it.node.shown, it.node.codes()], [{ level: "ok", text: "connected" }, []]);
  });

  it("when Pending, sends only what the CSMS asks for, lets nobody swap, and comes again after the interval", async () => {
    const it = ocppRig();
    it.csms.boot = { status: "Pending", interval: 20 };
    await it.run(8);
    assert.deepEqual(it.heard(), ["BootNotification PowerUp"]);
    assert.deepEqual(it.node.shown, {
      level: "waiting",
      text: "waiting for the CSMS to accept this station",
    });

    const { setVariableResult } = await setVariable(it, "SampledDataCtrlr", "TxUpdatedInterval", "60");
    assert.equal(setVariableResult[0].attributeStatus, "Accepted");
    await it.call("GetBaseReport", { requestId: 1, reportBase: "SummaryInventory" });
    await it.call("TriggerMessage", {
      requestedMessage: "StatusNotification",
      evse: { id: 3, connectorId: 1 },
    });
    await it.call("TriggerMessage", { requestedMessage: "Heartbeat" });
    assert.equal(
      (await it.call("TriggerMessage", { requestedMessage: "TransactionEvent" })).status,
      "Rejected",
    );
    assert.equal(
      (await it.call("RequestBatterySwap", { requestId: 1, idToken: token() })).status,
      "Rejected",
    );
    assert.equal(
      (await it.call("RequestStartTransaction", { remoteStartId: 1, idToken: token() })).status,
      "Rejected",
    );
    await it.ask("swap", { requestId: "a", rider: "GOOD" });
    await it.run(2);
    assert.equal((await it.swap("a")).outcome, "rejected");
    assert.deepEqual(it.heard().sort(), [
      "Heartbeat",
      "NotifyReport",
      "event 3 Available",
      "status 3 Available",
    ]);

    it.csms.boot = { status: "Accepted", interval: 300 };
    await it.drained();
    assert.ok(Math.abs(gaps(timesOf(it, "BootNotification"))[0] - 20_000) < 100);
    assert.deepEqual(it.heard(/^(status|Started)/).length, 6);
  });

  it("when Pending without an interval, waits 30 s, and comes at once on request", async () => {
    const it = ocppRig();
    it.csms.boot = { status: "Pending", interval: 0 };
    await it.run(40);
    assert.equal(Math.round(gaps(timesOf(it, "BootNotification"))[0] / 1000), 30);
    it.heard();
    it.csms.boot = { status: "Accepted", interval: 300 };
    assert.equal(
      (await it.call("TriggerMessage", { requestedMessage: "BootNotification" })).status,
      "Accepted",
    );
    await it.run(60);
    assert.deepEqual(it.heard(/^Boot/), ["BootNotification Triggered"]);
    assert.equal(
      (await it.call("TriggerMessage", { requestedMessage: "BootNotification" })).status,
      "Rejected",
    );
  });

  it("when Rejected, is silent for the interval, also in a new connection, and answers with SecurityError", async () => {
    const it = ocppRig({ packs: { 1: { soc: 40 } } });
    it.csms.boot = { status: "Rejected", interval: 60, statusInfo: { reasonCode: "UnknownStation" } };
    await it.run(8);
    assert.match(faultText(it, "BOOT_FAILED"), /^the CSMS rejects this station\. .*UnknownStation/);
    await assert.rejects(it.call("GetLocalListVersion"), { rpcErrorCode: "SecurityError" });
    it.csms.link.cut();
    await it.run(50);
    assert.deepEqual(it.heard(), ["BootNotification PowerUp"]);
    assert.equal(it.slot(1).state, "charging");

    it.csms.boot = { status: "Accepted", interval: 300 };
    await it.drained();
    assert.deepEqual([...it.node.faults], []);
    assert.equal(it.csms.book.open.length, 1);
  });

  for (const [what, script] of Object.entries({
    "an error": { error: "InternalError" },
    "no answer": { silent: true },
    "an answer that is not one": { payload: { status: "Fine" } },
  })) {
    it(`is tried again after ${what}`, async () => {
      const it = ocppRig();
      it.csms.next("BootNotification", script);
      await it.run(33);
      assert.match(faultText(it, "BOOT_FAILED"), /^BootNotification failed at the CSMS/);
      await it.drained();
      assert.deepEqual([it.heard(/^Boot/).length, [...it.node.faults]], [2, []]);
      assert.deepEqual(
        it.csms.frames.map(([type, , code]) => [type, code]),
        script.payload ? [[5, "PropertyConstraintViolation"]] : [],
      );
    });
  }

  it("is sent once more to a CSMS that has forgotten the station", async () => {
    const it = await onlineRig();
    it.csms.next("Heartbeat", { error: "SecurityError" });
    it.csms.next("Heartbeat", { error: "SecurityError" });
    await it.run(700);
    assert.deepEqual(it.heard(/^Boot/), ["BootNotification Unknown"]);
  });

  it("goes ahead without a station, and the status says why there is none", async () => {
    const it = ocppRig();
    await it.stop("station");
    await it.run(8);
    assert.deepEqual(it.heard(/^Boot|^event/), [
      "BootNotification PowerUp",
      "event ChargingStation Unavailable",
    ]);
    assert.deepEqual(it.node.shown, { level: "fault", text: "no battery-station is running" });
    assert.equal(
      (await it.call("RequestBatterySwap", { requestId: 1, idToken: token() })).status,
      "Rejected",
    );
  });

  it("waits for an identity, if the station's id cannot be one", async () => {
    const it = ocppRig({ station: { stationId: "depot:7" }, ocpp: { identity: "" } });
    await it.run(20);
    assert.deepEqual(
      [it.csms.attempts, it.node.shown.text],
      [[], 'set an identity: "depot:7" is not valid as one'],
    );
  });

  it("warns once of a clock that differs from the CSMS's", async () => {
    const it = await onlineRig();
    it.csms.script = (action) =>
      action === "Heartbeat" ? { payload: { currentTime: "2026-01-03T00:00:00Z" } } : undefined;
    await it.run(1000);
    assert.deepEqual(it.node.codes(), ["CLOCK_DIFFERS"]);
    assert.match(faultText(it, "CLOCK_DIFFERS"), /172\d{3} s behind/);
  });
});

describe("the OCPP link", () => {
  it("beats at the boot answer's interval and pings each minute, until the CSMS sets other intervals", async () => {
    const it = ocppRig();
    it.csms.boot.interval = 45;
    await it.run(200);
    assert.deepEqual(
      [gaps(timesOf(it, "Heartbeat")), gaps(it.csms.pings)],
      [
        [45_000, 45_000, 45_000],
        [60_000, 60_000],
      ],
    );
    await setVariable(it, "OCPPCommCtrlr", "HeartbeatInterval", "10");
    await setVariable(it, "OCPPCommCtrlr", "WebSocketPingInterval", "0");
    await it.run(125);
    assert.deepEqual([gaps(timesOf(it, "Heartbeat")).at(-1), it.csms.pings.length], [10_000, 3]);
  });

  for (const interval of [0, -5, 2 ** 31 - 1]) {
    it(`takes a heartbeat interval of ${interval} without flooding the CSMS`, async () => {
      const it = ocppRig();
      it.csms.boot.interval = interval;
      await it.run(400);
      assert.equal(timesOf(it, "Heartbeat").length, interval > 0 ? 0 : 1);
    });
  }

  it("sends no more than 20 calls a second", async () => {
    const it = ocppRig({
      locks: false,
      packs: Object.fromEntries(Array.from({ length: 31 }, (_, n) => [n + 1, { soc: 100 }])),
    });
    await it.run(15);
    const times = it.csms.calls.map(({ time }) => time);
    assert.deepEqual([times.length, Math.min(...gaps(times))], [2 + 4 * 31, 50]);
  });

  it("waits twice as long after each failure, up to a limit, and starts afresh once a call is answered", async () => {
    const it = await onlineRig();
    await setVariable(it, "OCPPCommCtrlr", "RetryBackOffRandomRange", "0");
    it.csms.attempts = [it.clock.now()];
    it.csms.away();
    await it.run(130);
    assert.deepEqual(
      gaps(it.csms.attempts).map((ms) => Math.round(ms / 1000)),
      [1, 2, 4, 8, 16, 32, 32, 32],
    );
    it.csms.back();
    await it.drained();
    it.csms.attempts = [it.clock.now()];
    it.csms.link.cut();
    await it.run(5);
    assert.deepEqual(gaps(it.csms.attempts), [1000]);
  });

  it("spreads a fleet's retries over the random range", async () => {
    const it = await onlineRig();
    it.csms.away();
    await it.run(1200);
    const waits = gaps(it.csms.attempts).slice(7);
    assert.ok(waits.every((ms) => ms >= 32_000 && ms <= 34_020) && new Set(waits).size > 5, String(waits));
  });

  it("does not take an open socket for success, and shows why the CSMS hangs up", async () => {
    const it = await onlineRig();
    it.csms.hangUp = [1008, "Invalid\ncredentials"];
    it.csms.link.cut();
    await it.run(120);
    assert.ok(gaps(it.csms.attempts).at(-1) >= 32_000);
    assert.deepEqual([...it.node.faults, it.driver.stats().connected], ["CSMS_OFFLINE", false]);
    assert.equal(it.node.events.length, 1);
    await it.stop("ocpp");
    it.startOcpp();
    await it.run(8);
    assert.match(
      faultText(it, "CSMS_OFFLINE"),
      /^the CSMS disconnects.* Check the identity and the password .*1008 Invalid credentials/,
    );
  });

  it("slows down in the end for a CSMS that answers and hangs up, again and again", async () => {
    const it = await onlineRig();
    it.clock.every(1000, () => it.driver.stats().connected && it.csms.link.cut());
    await it.run(400);
    assert.ok(gaps(it.csms.attempts)[10] < 5000 && gaps(it.csms.attempts).at(-1) >= 32_000);
  });

  for (const ping of ["60", "0"]) {
    it(`notices a network that loses everything, with a ping interval of ${ping}`, async () => {
      const it = await onlineRig();
      await setVariable(it, "OCPPCommCtrlr", "WebSocketPingInterval", ping);
      it.csms.isDead = true;
      await it.until(() => it.node.faults.has("CSMS_OFFLINE"), ping === "0" ? 360 : 90);
      assert.match(faultText(it, "CSMS_OFFLINE"), /^the CSMS does not answer/);
      await it.run(60);
      it.csms.isDead = false;
      await it.drained();
      assert.deepEqual([[...it.node.faults], it.heard(/^Boot/)], [[], []]);
    });
  }

  for (const [seconds, expected] of [
    [10, ["status 1 Available"]],
    [90, ["status 1 Available", "status 2 Occupied", "status 3 Available", "status 4 Available"]],
  ]) {
    it(`does not boot again after ${seconds} s away, and sends ${expected.length} of the statuses`, async () => {
      const it = await onlineRig({ locks: false });
      it.csms.away();
      it.remove(1);
      await it.run(seconds);
      it.csms.back();
      await it.drained();
      assert.deepEqual(it.heard(/^(Boot|status)/), expected);
    });
  }

  it("answers frames that are not calls as Part 4 says, and stays up", async () => {
    const it = await onlineRig();
    for (const frame of [
      "not json",
      "{}",
      '[2,7,"Reset",{}]',
      `[2,"${"x".repeat(37)}","Reset",{}]`,
      '[2,"a",5,{}]',
      '["2","b","Reset",{}]',
      '[2,"c","Reset"]',
      // These get no answer.
      '[3,"unknown",{}]',
      '[4,"unknown","GenericError","",{}]',
      '[6,"d","NotifyPeriodicEventStream",{}]',
      '[9,"e"]',
      "",
    ])
      it.csms.link.sendRaw(frame);
    it.csms.link.sendRaw('[5,"f","FormatViolation","bad",{}]');
    await it.run(1);
    assert.deepEqual(
      it.csms.frames.map(([type, id, code]) => `${type} ${id} ${code}`),
      [
        ...Array(4).fill("4 -1 RpcFrameworkError"),
        ...["4 a RpcFrameworkError", "4 b RpcFrameworkError", "4 c FormatViolation"],
      ],
    );
    assert.deepEqual(
      [it.node.codes(), it.driver.stats().connected],
      [[...Array(7).fill("CALL_REFUSED"), "ANSWER_REFUSED"], true],
    );
  });

  it("refuses calls quickly while 20 wait for their answers", async () => {
    const it = await onlineRig({ writeMs: 200 });
    const calls = Array.from({ length: 30 }, (_, n) =>
      it.csms.call("ChangeAvailability", { operationalStatus: n % 2 ? "Operative" : "Inoperative" }),
    );
    const results = await it.clock.settle(Promise.allSettled(calls));
    assert.deepEqual(
      results.map(({ value, reason }) => value?.status ?? reason.rpcErrorCode),
      [...Array(20).fill("Accepted"), ...Array(10).fill("GenericError")],
    );
  });
});
