const assert = require("node:assert/strict");
const { MemoryLevel } = require("memory-level");
const { addEvses } = require("../../../nodes/ocpp/migration");
const { onlineRig, setVariable, token } = require("./rig");

const eventsSince = (it, count) =>
  it.csms.calls.slice(count).filter(({ action }) => action === "TransactionEvent");
const gapsOf = (calls) =>
  calls.slice(1).map(({ time }, index) => Math.round((time - calls[index].time) / 1000));

/** The BatterySwap messages in the order of their first attempts. */
const swapsOf = ({ csms }) => [
  ...new Set(
    csms
      .payloads("BatterySwap")
      .map(({ eventType, batteryData }) => `${eventType} ${batteryData[0].serialNumber}`),
  ),
];

async function swap(it, id) {
  await it.until(() => it.driver.stats().connected && it.state.ready > 0);
  await it.ask("swap", { requestId: id, rider: `GOOD-${id}` });
  await it.until(() => it.state.swaps[0]?.step === "return");
  it.insert(it.state.swaps[0].returnSlot, { id });
  await it.until(() => it.state.swaps[0].unlocked);
  it.remove(it.state.swaps[0].takeSlot);
  await it.run(10);
}

describe("the OCPP outbox", () => {
  it("marks as offline what has waited through an outage, and nothing after it", async () => {
    const it = await onlineRig();
    const { length } = it.csms.calls;
    it.csms.away();
    it.remove(1);
    await it.run(30);
    it.csms.back();
    await it.drained();
    it.remove(2);
    await it.drained();
    const events = eventsSince(it, length).map(({ payload }) => payload);
    assert.deepEqual(
      events.map(({ offline }) => offline),
      [true, undefined],
    );
    assert.ok(Date.parse(events[1].timestamp) - Date.parse(events[0].timestamp) > 25_000);
  });

  it("tries a TransactionEvent five times with one id and a growing wait, keeps it aside, and goes on", async () => {
    const it = await onlineRig();
    const { length } = it.csms.calls;
    for (let tries = 0; tries < 5; tries++) it.csms.next("TransactionEvent", { error: "InternalError" });
    it.remove(1);
    await it.run(5);
    assert.ok(it.node.faults.has("TRANSACTION_NOT_TAKEN"));
    it.remove(2);
    await it.drained();
    const calls = eventsSince(it, length);
    assert.deepEqual(gapsOf(calls), [10, 20, 30, 40, 0]);
    assert.equal(new Set(calls.map(({ id }) => id)).size, 2);
    assert.deepEqual(
      it.driver.setAside().map(({ id }) => id),
      [calls[0].id],
    );
    assert.ok(it.node.codes().includes("MESSAGE_DROPPED"));
    assert.deepEqual([...it.node.faults], []);
  });

  it("does not count a lost connection as a try", async () => {
    const it = await onlineRig();
    for (let tries = 0; tries < 8; tries++) it.csms.next("TransactionEvent", { lose: true });
    it.remove(1);
    await it.run(600);
    assert.deepEqual([it.heard(/^Ended/), it.driver.setAside()], [["Ended 1"], []]);
  });

  for (const script of [{ error: "InternalError" }, { error: "NotSupported" }, { silent: true }]) {
    it(`sends transactions past swaps that get ${script.error ?? "no answer"}, also after a power cut`, async () => {
      const it = await onlineRig();
      it.csms.script = (action) => (action === "BatterySwap" ? script : undefined);
      await swap(it, "R");
      await it.kill();
      await swap(it, "S");
      await it.run(60);
      assert.deepEqual(
        [it.csms.book.open.map(({ evseId }) => evseId).sort(), it.driver.stats().waiting],
        [[1, 3], 4],
      );
      assert.deepEqual([...it.node.faults], ["SWAP_NOT_TAKEN"]);
      it.csms.script = () => undefined;
      await it.drained();
      assert.deepEqual(swapsOf(it), ["BatteryIn R", "BatteryOut P1", "BatteryIn S", "BatteryOut P2"]);
      assert.deepEqual([[...it.node.faults], it.driver.setAside()], [[], []]);
    });
  }

  it("never gives a swap up, however often the CSMS fails it", async () => {
    const it = await onlineRig({ everyMs: 2000 });
    await setVariable(it, "OCPPCommCtrlr", "MessageAttemptInterval", "1", "TransactionEvent");
    it.csms.script = (action) => (action === "BatterySwap" ? { error: "InternalError" } : undefined);
    await swap(it, "R");
    await it.run(6000);
    assert.ok(it.csms.payloads("BatterySwap").length > 100);
    it.csms.script = () => undefined;
    await it.drained();
    assert.deepEqual(it.csms.book.swaps[0].events, ["BatteryIn", "BatteryOut"]);
  });

  it("sends swaps past a transaction that the CSMS fails", async () => {
    const it = await onlineRig();
    await setVariable(it, "OCPPCommCtrlr", "MessageAttempts", "100", "TransactionEvent");
    it.csms.script = (action) => (action === "TransactionEvent" ? { error: "InternalError" } : undefined);
    await swap(it, "R");
    assert.deepEqual(it.csms.book.swaps[0].events, ["BatteryIn", "BatteryOut"]);
  });

  it("sends the pack of a waiting rider before a long backlog", async () => {
    const it = await onlineRig();
    await setVariable(it, "SampledDataCtrlr", "TxUpdatedInterval", "1");
    it.csms.away();
    await it.run(500);
    it.csms.back();
    await it.until(() => it.driver.stats().connected);
    await it.ask("swap", { requestId: "a", rider: "GOOD" });
    await it.run(2);
    it.insert(3, { id: "R" });
    await it.run(6);
    assert.deepEqual([swapsOf(it), it.driver.stats().waiting > 500], [["BatteryIn R"], true]);
  });

  it("tries a swap again that the CSMS calls invalid once", async () => {
    const it = await onlineRig();
    it.csms.next("BatterySwap", { error: "ProtocolError" });
    await swap(it, "R");
    assert.deepEqual([it.csms.book.swaps[0].events, it.driver.setAside()], [["BatteryIn", "BatteryOut"], []]);
  });

  for (const [what, error, giveUp] of [
    ["the CSMS keeps calling invalid", "PropertyConstraintViolation", (it) => it.run(120)],
    ["the owner skips", "InternalError", (it) => it.driver.skipSwap()],
  ]) {
    it(`sets a BatteryIn aside that ${what}, and its BatteryOut with it, also after a power cut`, async () => {
      const it = await onlineRig({ station: { swapTimeoutSeconds: 600 } });
      assert.throws(() => it.driver.skipSwap(), { reason: "NOTHING_TO_SKIP" });
      it.csms.script = (_, { batteryData }) =>
        batteryData?.[0].serialNumber === "R" ? { error } : undefined;
      await it.ask("swap", { requestId: "R", rider: "GOOD" });
      await it.run(2);
      it.insert(3, { id: "R" });
      await it.until(() => it.state.swaps[0].unlocked);
      await giveUp(it);
      await it.drained();
      await it.kill();
      await it.drained();
      it.remove(1);
      await it.drained();
      await swap(it, "S");
      assert.deepEqual(
        it.driver
          .setAside()
          .map(({ payload }) => `${payload.eventType} ${payload.batteryData[0].serialNumber}`),
        ["BatteryIn R", "BatteryOut P1"],
      );
      assert.deepEqual(swapsOf(it), ["BatteryIn R", "BatteryIn S", "BatteryOut P2"]);
    });
  }

  it("names the EVSE in the events of a version 1 store, where a record, a Started or a BatteryOut tells it", async () => {
    const level = new MemoryLevel({ valueEncoding: "json" });
    const at = (seconds) => new Date(seconds * 1000).toISOString();
    const event = (transactionId, eventType, seconds, evse) => ({
      eventType,
      timestamp: at(seconds),
      transactionInfo: { transactionId },
      evse,
    });
    const payloads = [
      event("open", "Updated", 0),
      event("swapped", "Updated", 0),
      event("visit", "Started", 10, { id: 4, connectorId: 1 }),
      event("visit", "Ended", 20),
      event("unknown", "Ended", 30),
      event("swapped", "Ended", 40),
      { eventType: "BatteryOut", batteryData: [{ evseId: 3 }], customData: { timestamp: at(40) } },
    ];
    for (const [seq, payload] of payloads.entries()) await level.put(`event/${seq}`, { seq, payload });
    await level.put("record/transaction/2", { transactionId: "open" });
    await addEvses(level);
    assert.deepEqual(
      (await level.values({ lt: "event/6" }).all()).map(({ payload }) => payload.evse?.id),
      [2, 3, 4, 4, undefined, 3],
    );
  });

  it("parts the swaps from the transactions of a version 1 store, and sends each once", async () => {
    const it = await onlineRig();
    await it.stop("ocpp");
    const { level } = it.disks.ocpp;
    const { next: first } = await level.get("outbox");
    const timestamp = "2026-01-01T00:00:00.000Z";
    const swapCall = (eventType, serialNumber) => ({
      action: "BatterySwap",
      payload: {
        eventType,
        requestId: 5,
        idToken: token(),
        batteryData: [{ evseId: 1, serialNumber, soC: 50, soH: 90 }],
      },
    });
    const security = { action: "SecurityEventNotification", payload: { type: "ResetOrReboot", timestamp } };
    const calls = [swapCall("BatteryIn", "R"), security, swapCall("BatteryOut", "P1"), security];
    for (const [index, call] of calls.entries()) {
      const seq = first + index;
      await level.put(`event/${String(seq).padStart(16, "0")}`, { seq, id: `old-${index}`, ...call });
    }
    await level.put("outbox", { first, next: first + calls.length, dropped: 0, reported: 0 });
    await level.del("swap-range");

    it.csms.script = (action) => (action === "BatterySwap" ? { error: "InternalError" } : undefined);
    it.csms.away();
    it.startOcpp();
    await it.run(1);
    await it.kill();
    it.csms.back();
    await it.run(20);
    assert.deepEqual([it.heard(/^(Ended|Started)/).length, it.driver.stats().waiting], [8, 2]);
    const { length } = it.csms.calls;
    it.csms.script = () => undefined;
    await it.drained();
    assert.deepEqual(
      it.csms.calls.slice(length).map(({ id }) => id),
      ["old-0", "old-2"],
    );
  });

  it("thins the samples out as it fills, and keeps room for what happens", async () => {
    const it = await onlineRig({ ocpp: { outboxLimit: 100 }, everyMs: 2000 });
    await setVariable(it, "SampledDataCtrlr", "TxUpdatedInterval", "1");
    const { length } = it.csms.calls;
    it.csms.away();
    await it.run(1800);
    assert.ok(it.driver.stats().waiting <= 82);
    it.remove(1);
    await it.run(10);
    it.csms.back();
    await it.until(() => it.csms.book.open.length === 1);
    const times = eventsSince(it, length)
      .filter(({ payload }) => payload.offline && payload.triggerReason === "MeterValuePeriodic")
      .map(({ payload }) => Date.parse(payload.timestamp));
    assert.ok(times.at(-1) - times[0] > 1000_000, "the samples cover most of the outage");
    assert.ok([...it.csms.book.transactions.values()].every(({ hasGap }) => !hasGap));
  });

  it("begins nothing new at its limit, says so, drops nothing, and catches up", async () => {
    const it = await onlineRig({ ocpp: { outboxLimit: 100 } });
    it.csms.away();
    for (let visit = 0; visit < 50; visit++) {
      it.insert(3, { id: `V${visit}`, soc: 100 });
      await it.run(4);
      it.remove(3);
      await it.run(4);
    }
    it.insert(3, { id: "LAST", soc: 100 });
    await it.run(10);
    const { waiting } = it.driver.stats();
    assert.ok(waiting >= 100 && waiting <= 102, `${waiting} wait`);
    assert.ok(it.node.faults.has("OUTBOX_FULL"));
    it.csms.back();
    await it.drained();
    assert.deepEqual(
      it.csms.book.open.map(({ evseId }) => evseId),
      [1, 2, 3],
    );
    assert.ok([...it.csms.book.transactions.values()].every(({ hasGap }) => !hasGap));
    assert.deepEqual([...it.node.faults], []);
  });

  it("sends nothing that is not on disk, and the packs charge on while the disk is full", async () => {
    const it = await onlineRig();
    it.disks.ocpp.isFull = true;
    it.insert(3, { id: "R" });
    await it.run(30);
    assert.deepEqual([it.heard(/^Started/), it.slot(3).state], [[], "charging"]);
    assert.ok(it.node.faults.has("OUTBOX_FAILED"));
    it.disks.ocpp.isFull = false;
    await it.drained();
    assert.deepEqual([it.heard(/^Started/), it.node.faults.size], [["Started 3"], 0]);
  });
});

describe("an outbox that is slow to load", () => {
  it("reports a swap in full although the station is redeployed meanwhile", async () => {
    const it = await onlineRig();
    await it.call("RequestBatterySwap", { requestId: 7, idToken: token() });
    await it.run(2);
    await it.stop("ocpp");
    it.insert(3, { id: "RIDER" });
    await it.run(4);
    const { level } = it.disks.ocpp;
    const get = level.get.bind(level);
    level.get = (...key) => new Promise((resolve) => it.clock.after(1000, () => resolve(get(...key))));
    it.startOcpp();
    await it.run(0.2);
    await it.stop("station");
    it.startStation();
    await it.run(8);
    delete level.get;
    await it.drained();
    assert.deepEqual(it.heard(/^BatteryIn/), ["BatteryIn 3 RIDER"]);
    assert.deepEqual(
      it.driver.stats().evses.map(({ slot }) => slot),
      [1, 2, 3, 4],
    );
  });
});
