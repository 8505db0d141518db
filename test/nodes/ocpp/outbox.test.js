const assert = require("node:assert/strict");
const { onlineRig, setVariable, token } = require("./rig");

const eventsSince = (it, count) =>
  it.csms.calls.slice(count).filter(({ action }) => action === "TransactionEvent");
const gapsOf = (calls) =>
  calls.slice(1).map(({ time }, index) => Math.round((time - calls[index].time) / 1000));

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

  it("keeps a BatterySwap for an hour in which the CSMS fails it", async () => {
    const it = await onlineRig({ everyMs: 2000 });
    await it.call("RequestBatterySwap", { requestId: 1, idToken: token() });
    await it.run(3);
    it.csms.script = (action) => (action === "BatterySwap" ? { error: "InternalError" } : undefined);
    it.insert(it.state.swaps[0].returnSlot, { id: "R" });
    await it.run(3600);
    assert.ok(it.node.faults.has("SWAP_NOT_TAKEN"));
    it.csms.script = () => undefined;
    await it.drained();
    assert.deepEqual(it.csms.book.swaps[0].events, ["BatteryIn", "BatteryOutTimeout"]);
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
