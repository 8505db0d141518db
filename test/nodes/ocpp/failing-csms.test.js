const assert = require("node:assert/strict");
const { shareOf } = require("../../support/hooks");
const { ocppRig, onlineRig, setVariable } = require("./rig");

const FAILURES = {
  ignores: { silent: true },
  "answers with an error to": { error: "InternalError" },
  "closes the socket on": { drop: true, code: 1011 },
  "crashes on": { drop: true },
};
const REFUSAL = { payload: { status: "Rejected" } };

const timesOf = (it, action) =>
  it.csms.calls.filter((call) => call.action === action).map(({ time }) => time);
const fail = (it, failed, script) => (it.csms.script = (action) => (action === failed ? script : undefined));

async function bring(it, id = "R") {
  await it.until(() => it.driver.stats().connected);
  await it.ask("swap", { requestId: id, rider: `GOOD-${id}` });
  await it.until(() => it.state.swaps[0]?.step === "return", 10);
  it.insert(it.state.swaps[0].returnSlot, { id });
}
async function swap(it, id) {
  await bring(it, id);
  await it.until(() => it.state.swaps[0].unlocked);
  it.remove(it.state.swaps[0].takeSlot);
  await it.run(10);
}

for (const [how, script] of Object.entries(FAILURES)) {
  describe(`a CSMS that ${how} one action`, () => {
    for (const action of shareOf(["NotifyEvent", "StatusNotification", "Heartbeat"])) {
      it(`gets the bills without ${action}, which is tried once a minute, with a fault`, async () => {
        const it = ocppRig({ everyMs: 2000 });
        it.csms.boot.interval = 5;
        fail(it, action, script);
        await it.run(100);
        await swap(it, "R");
        await it.run(60);
        assert.deepEqual([it.csms.book.swaps[0].events.length, it.csms.book.open.length], [2, 2]);
        assert.ok(it.node.faults.has("CALL_NOT_TAKEN"));
        await it.run(200);
        const { length } = timesOf(it, action);
        await it.run(600);
        assert.ok(timesOf(it, action).length - length <= 10);
        it.csms.script = () => undefined;
        await it.run(95);
        assert.deepEqual([[...it.node.faults], it.csms.book.slots[1]], [[], "Available"]);
      });
    }

    it("gets the transactions before the security event is given up", async () => {
      const it = ocppRig();
      fail(it, "SecurityEventNotification", script);
      await it.run(45);
      assert.deepEqual([it.csms.book.open.length, it.driver.stats().waiting], [2, 1]);
      it.csms.script = () => undefined;
      await it.kill();
      await it.drained();
      assert.deepEqual(
        [it.csms.payloads("SecurityEventNotification").length >= 2, it.driver.setAside()],
        [true, []],
      );
    });

    it("serves riders and gets transactions without BatterySwap, which can be skipped", async () => {
      const it = await onlineRig();
      fail(it, "BatterySwap", script);
      await swap(it, "R");
      await it.run(100);
      await swap(it, "S");
      await it.run(60);
      assert.deepEqual([it.driver.stats().waiting, it.driver.setAside()], [4, []]);
      assert.ok(it.node.faults.has("SWAP_NOT_TAKEN") && timesOf(it, "BatterySwap").length <= 8);
      assert.equal(it.driver.skipSwap().payload.eventType, "BatteryIn");
    });

    it("gets the later transactions once one is set aside", async () => {
      const it = await onlineRig({ everyMs: 2000 });
      await setVariable(it, "SampledDataCtrlr", "TxUpdatedInterval", "0");
      const { length } = timesOf(it, "TransactionEvent");
      it.csms.script = (_, { eventType, evse }) =>
        eventType === "Ended" && evse.id === 1 ? script : undefined;
      it.remove(1);
      await it.run(5);
      it.remove(2);
      await it.until(() => it.driver.stats().waiting === 0, 2500);
      const attempts = timesOf(it, "TransactionEvent").length - length - 1;
      assert.equal(it.driver.setAside().length, 1);
      assert.ok(script === FAILURES["crashes on"] ? attempts >= 20 : attempts === 5, `${attempts} attempts`);
    });
  });
}

describe("a bad network", () => {
  for (const [what, trouble] of Object.entries({
    "goes dead at each attempt": (it) => {
      it.csms.isDead = true;
      it.clock.after(65_000, () => (it.csms.isDead = false));
      return { silent: true };
    },
    "cuts each connection within seconds": (it) => {
      it.flapping ??= it.clock.every(3000, () => it.csms.link?.cut());
      return { lose: true };
    },
  })) {
    it(`that ${what} makes no transaction be set aside`, async () => {
      const it = await onlineRig({ everyMs: 2000 });
      await setVariable(it, "OCPPCommCtrlr", "MessageAttempts", "1", "TransactionEvent");
      let count = 0;
      it.csms.script = (action) => (action === "TransactionEvent" && count++ < 8 ? trouble(it) : undefined);
      it.remove(1);
      await it.until(() => count > 8, 1500);
      assert.deepEqual(it.driver.setAside(), []);
    });
  }
});

describe("one call without an answer", () => {
  for (const action of ["TransactionEvent", "NotifyEvent", "StatusNotification"]) {
    it(`does not keep a verdict from its rider, if it is a ${action}`, async () => {
      const it = await onlineRig();
      it.csms.next(action, { silent: true });
      it.csms.next("BatterySwap", REFUSAL);
      await bring(it);
      await it.run(8);
      assert.equal((await it.swap("R")).cause, "PACK_DENIED");
    });
  }

  for (const action of ["BatterySwap", "TransactionEvent", "NotifyEvent", "StatusNotification"]) {
    it(`delays a stop by five seconds at most, if it is a ${action}`, async () => {
      const it = await onlineRig();
      it.csms.next(action, { silent: true });
      const { length } = timesOf(it, action);
      await bring(it);
      await it.until(() => timesOf(it, action).length > length);
      it.heard();
      await it.ask("emergency-stop");
      await it.run(6);
      assert.equal(it.heard(/Faulted/).length, 9);
    });
  }

  for (const [what, script, asked] of [
    ["is sent again if it is an Authorize", { silent: true }, 2],
    ["lets the rider in when a slow Authorize is answered after all", { delayMs: 7500 }, 1],
  ]) {
    it(what, async () => {
      const it = await onlineRig();
      it.csms.next("Authorize", script);
      await bring(it);
      await it.run(30);
      assert.equal(timesOf(it, "Authorize").length, asked);
    });
  }

  for (const action of ["BatterySwap", "TransactionEvent"]) {
    it(`is not repeated once its result comes late, if it is a ${action}`, async () => {
      const it = await onlineRig();
      fail(it, action, { delayMs: 32_000 });
      await swap(it, "R");
      await it.drained();
      assert.deepEqual(
        [it.csms.book.swaps[0].events, it.csms.calls.filter(({ repeat }) => repeat), [...it.node.faults]],
        [["BatteryIn", "BatteryOut"], [], []],
      );
    });
  }
});

describe("a call that is overtaken", () => {
  for (const delayMs of [7000, 32_000]) {
    it(`is followed by the latest status, if the CSMS stores it after ${delayMs} ms`, async () => {
      const it = await onlineRig({ ocpp: { statusMessages: "StatusNotification" } });
      it.csms.next("StatusNotification", { delayMs });
      it.insert(3, { id: "R" });
      await it.until(() => it.heard(/status 3/).length > 0);
      await it.ask("emergency-stop");
      await it.run(delayMs / 1000 - 0.5);
      assert.deepEqual(it.heard(/status 3/), ["status 3 Faulted"]);
      await it.run(10);
      assert.deepEqual(it.heard(/status 3/), ["status 3 Faulted"]);
    });
  }
});

describe("a CSMS that takes one call at a time", () => {
  /** Its next call of `slow` makes it refuse all others for `busyMs`. Gives the actions that it has refused. */
  function block(it, slow, busyMs, script) {
    const refused = [];
    let until;
    it.csms.script = (action) => {
      if (it.clock.now() < until) return (refused.push(action), { error: "RpcFrameworkError" });
      if (action !== slow || until !== undefined) return undefined;
      until = it.clock.now() + busyMs;
      return script;
    };
    return it.until(() => until !== undefined, 400).then(() => refused);
  }

  it("gets a stop as soon as it has answered, with no alarm, and no other call too early", async () => {
    const it = await onlineRig();
    const refused = await block(it, "Heartbeat", 8000, { delayMs: 8000 });
    it.remove(1);
    await it.ask("emergency-stop");
    await it.run(9);
    assert.deepEqual(Object.values(it.csms.book.slots), Array(4).fill("Faulted"));
    assert.deepEqual([refused.sort(), it.node.codes()], [["NotifyEvent", "StatusNotification"], []]);
  });

  for (const seconds of [12, 30]) {
    it(`lets a rider in, if a call that it never answers blocks it for ${seconds} s`, async () => {
      const it = await onlineRig();
      await block(it, "Heartbeat", seconds * 1000, { silent: true });
      await it.run(1);
      await it.ask("swap", { requestId: "R", rider: "GOOD" });
      await it.until(() => it.state.swaps[0]?.step === "return", Math.min(seconds + 5, 30));
      assert.ok(!it.node.events.some(({ text }) => text.includes("Authorize")));
    });
  }
});

describe("a CSMS that recovers", () => {
  const failAll = (it) => (it.csms.script = () => ({ error: "InternalError" }));

  it("gets a heartbeat at once in a new connection", async () => {
    const it = await onlineRig();
    await setVariable(it, "OCPPCommCtrlr", "HeartbeatInterval", "10");
    failAll(it);
    await it.until(() => timesOf(it, "Heartbeat").length === 3);
    await it.run(1);
    it.csms.script = () => undefined;
    it.csms.link.cut(1012);
    await it.run(5);
    assert.deepEqual([it.driver.stats().connected, [...it.node.faults]], [true, []]);
  });

  for (const [when, seconds, restart] of [
    ["at once in a new connection", 5, (it) => it.csms.link.cut(1012)],
    ["within a minute in the same connection", 61, () => {}],
  ]) {
    it(`learns of a release ${when}`, async () => {
      const it = await onlineRig();
      await it.ask("emergency-stop");
      await it.run(3);
      failAll(it);
      await it.ask("release");
      await it.run(320);
      it.csms.script = () => undefined;
      restart(it);
      await it.run(seconds);
      assert.deepEqual(Object.values(it.csms.book.slots), ["Occupied", "Occupied", "Available", "Available"]);
    });
  }

  it("gets the swaps at once in a new connection", async () => {
    const it = await onlineRig();
    fail(it, "BatterySwap", { error: "InternalError" });
    await swap(it, "R");
    await it.until(() => timesOf(it, "BatterySwap").length === 4);
    await it.run(1);
    it.csms.script = () => undefined;
    it.csms.link.cut(1012);
    await it.run(5);
    assert.equal(it.driver.stats().waiting, 0);
  });

  it("can refuse the next rider's pack, and its refusal of any other message is no alarm", async () => {
    const it = await onlineRig();
    fail(it, "BatterySwap", { error: "InternalError" });
    await swap(it, "R");
    await it.until(() => timesOf(it, "BatterySwap").length === 4);
    it.csms.next("BatterySwap", {});
    fail(it, "BatterySwap", REFUSAL);
    await bring(it, "S");
    await it.run(8);
    assert.equal((await it.swap("S")).cause, "PACK_DENIED");
    it.remove((await it.swap("S")).returnSlot);
    await it.drained();
    assert.deepEqual(it.csms.book.swaps[1].events, ["BatteryIn", "BatteryOutTimeout"]);
    assert.ok(!it.node.codes().includes("REFUSED_TOO_LATE"));
  });

  for (const [how, script] of Object.entries(FAILURES)) {
    it(`is waited for only briefly, if it still ${how} BatterySwap`, async () => {
      const it = await onlineRig();
      fail(it, "BatterySwap", script);
      await swap(it, "R");
      await it.until(() => timesOf(it, "BatterySwap").length === 4, 400);
      await it.run(31);
      await bring(it, "S");
      await it.until(() => it.state.swaps[0].approval === "pack");
      await it.run(6.5);
      assert.ok(it.state.swaps[0].unlocked);
    });
  }
});
