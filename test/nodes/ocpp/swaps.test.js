const assert = require("node:assert/strict");
const { shareOf } = require("../../support/hooks");
const { onlineRig, token } = require("./rig");

const SWAP = /^(Authorize|status|Started|Ended|Battery)/;
const BATTERY = /^Battery/;
const IN = ["status 3 Occupied", "Started 3", "BatteryIn 3 R"];
const OUT = ["status 1 Available", "Ended 1", "BatteryOut 1 P1"];
const REFUSAL = {
  customData: {
    vendorId: "org.openchargealliance.batteryswapresponse",
    status: "Rejected",
    statusInfo: { reasonCode: "BatterySoHLow" },
  },
};

async function tap(it, requestId = "a", rider = "GOOD", mode) {
  await it.ask("swap", { requestId, rider, mode });
  await it.run(2);
  return it.swap(requestId);
}
async function bring(it, battery, slot = 3) {
  it.insert(slot, { id: "R", ...battery });
  await it.run(5);
}
async function take(it, slot = 1) {
  it.remove(slot);
  await it.run(4);
}
const request = (it, requestId, idToken = token("APP-7")) =>
  it.call("RequestBatterySwap", { requestId, idToken });
const ending = ({ outcome, cause, handBack }) => [outcome, cause, handBack].filter(Boolean).join(" ");
const pairs = ({ csms }) => csms.book.swaps.map(({ events }) => events.join("+"));

describe("a swap at the cabinet, over OCPP", () => {
  it("goes as the corrected TC_S_103 has it", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it, { soc: 12.5, soh: 88 });
    await take(it);
    assert.deepEqual(it.heard(SWAP), ["Authorize", ...IN, ...OUT]);
    assert.equal(ending(await it.swap("a")), "completed");
    const [packIn, packOut] = it.csms.payloads("BatterySwap");
    assert.deepEqual(packIn.batteryData, [{ evseId: 3, serialNumber: "R", soC: 12.5, soH: 88 }]);
    assert.deepEqual(packOut.batteryData, [{ evseId: 1, serialNumber: "P1", soC: 100, soH: 97 }]);
    assert.deepEqual(
      [packIn.idToken, packOut.idToken, packOut.requestId],
      [token(), token(), packIn.requestId],
    );
    assert.deepEqual(it.csms.payloads("Authorize"), [{ idToken: token() }]);
  });

  it("has a request id of its own each time, also after a power cut with a clock that has gone back", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it);
    await take(it);
    it.clock.epoch -= 20_000;
    await it.kill();
    await it.drained();
    await tap(it, "b");
    await bring(it, { id: "S" }, 1);
    const [first, second] = it.csms.book.swaps.map(({ requestId }) => requestId);
    assert.ok(first >= 1e9 && second === first + 1);
  });

  for (const [what, script, rider, expected, reason] of [
    ["an unknown card", undefined, "BAD", "RIDER_DENIED", /the CSMS answers Invalid/],
    [
      "a card without credit",
      { payload: { idTokenInfo: { status: "NoCredit" } } },
      "GOOD",
      "RIDER_DENIED",
      /NoCredit/,
    ],
    ["no card", undefined, null, "RIDER_DENIED", /needs a card/],
    ["a lasting error of the CSMS's", { error: "NotSupported" }, "GOOD", "NO_ANSWER", /NotSupported/],
    ["an answer without a status", { payload: { idTokenInfo: {} } }, "GOOD", "NO_ANSWER", /invalid/],
    ["an answer of null", { payload: null }, "GOOD", "NO_ANSWER", /invalid/],
  ]) {
    it(`opens nothing for ${what}`, async () => {
      const it = await onlineRig();
      if (script) it.csms.next("Authorize", script);
      const swap = await tap(it, "a", rider);
      assert.deepEqual([ending(swap), it.unlocked()], [`rejected ${expected}`, []]);
      assert.match(swap.reason, reason);
    });
  }

  for (const script of [{ error: "InternalError" }, { error: "RpcFrameworkError" }, { drop: true }]) {
    it(`asks again after ${script.error ?? "a link that is cut"}, and lets the rider in`, async () => {
      const it = await onlineRig();
      it.csms.next("Authorize", script);
      await tap(it);
      await it.run(7);
      assert.deepEqual([it.unlocked(), it.heard(SWAP)], [["lock3"], ["Authorize", "Authorize"]]);
    });
  }

  it("asks only for as long as the rider waits, and then gives the cause", async () => {
    const it = await onlineRig();
    it.csms.script = (action) => (action === "Authorize" ? { error: "InternalError" } : undefined);
    await tap(it);
    await it.run(28);
    const swap = await it.swap("a");
    assert.deepEqual([ending(swap), swap.reason, it.unlocked()], ["rejected NO_ANSWER", "InternalError", []]);
    await tap(it, "b");
    await it.ask("cancel");
    await it.run(0.5);
    it.heard();
    await it.run(60);
    assert.deepEqual(it.heard(SWAP), []);
  });

  for (const action of ["BatterySwap", "TransactionEvent"]) {
    it(`lets a second rider in within five seconds, although a ${action} gets no answer`, async () => {
      const it = await onlineRig();
      await tap(it, "a", "GOOD-A");
      it.csms.next(action, { silent: true });
      it.insert(3, { id: "R" });
      await it.until(() => it.csms.calls.at(-1).action === action);
      await tap(it, "b", "GOOD-B");
      await it.run(3.5);
      assert.ok(it.unlocked().includes("lock4"));
    });
  }

  it("still takes the late answer to a call that has given way to a rider", async () => {
    const it = await onlineRig();
    it.csms.next("BatterySwap", { payload: REFUSAL, delayMs: 15_000 });
    await tap(it, "a", "GOOD-A");
    await bring(it);
    await tap(it, "b", "GOOD-B");
    await it.run(40);
    assert.equal((await it.swap("a")).cause, "PACK_DENIED");
    assert.ok(!it.csms.calls.some(({ repeat }) => repeat));
  });

  for (const payload of [null, [], "ok"]) {
    it(`sends each message once to a CSMS whose results are ${JSON.stringify(payload)}`, async () => {
      const it = await onlineRig();
      it.csms.script = (action) =>
        action === "Authorize" || (payload && action === "Heartbeat") ? undefined : { payload };
      await tap(it);
      await bring(it);
      await take(it);
      await it.run(400);
      assert.deepEqual([pairs(it), it.node.codes()], [["BatteryIn+BatteryOut"], []]);
      assert.ok(!it.csms.calls.some(({ repeat }) => repeat));
    });
  }

  it("opens nothing for an answer that comes after the rider has given up", async () => {
    const it = await onlineRig();
    it.csms.next("Authorize", { delayMs: 5000 });
    await tap(it);
    await it.ask("cancel");
    await it.run(10);
    assert.deepEqual([it.unlocked(), it.heard(SWAP)], [[], ["Authorize"]]);
  });

  it("lets no new rider in while offline, and says so at once", async () => {
    const it = await onlineRig();
    it.csms.away();
    const swap = await tap(it);
    assert.deepEqual(
      [ending(swap), swap.reason, it.unlocked()],
      ["rejected NO_ANSWER", "the CSMS cannot be reached", []],
    );
  });

  it("ends properly if the CSMS goes away, and is reported afterwards with its own times", async () => {
    const it = await onlineRig();
    await tap(it);
    it.csms.away();
    await it.run(6);
    await bring(it);
    await take(it);
    assert.equal(ending(await it.swap("a")), "completed");
    const endedBy = it.clock.wall();
    await it.run(20);
    it.csms.back();
    await it.drained();
    assert.deepEqual(it.heard(/^(Started|Ended|Battery)/), [
      "Started 3",
      "BatteryIn 3 R",
      "Ended 1",
      "BatteryOut 1 P1",
    ]);
    assert.ok(
      it.csms.payloads("BatterySwap").every(({ customData }) => Date.parse(customData.timestamp) < endedBy),
    );
  });

  it("sends nothing more if no pack comes, or if there is no stock", async () => {
    const it = await onlineRig();
    await tap(it);
    await it.run(70);
    assert.deepEqual([ending(await it.swap("a")), it.heard(SWAP)], ["timeout", ["Authorize"]]);
    for (const slot of [1, 2]) await it.ask("disable", { slot });
    await assert.rejects(tap(it, "b"), { reason: "NO_STOCK" });
    assert.deepEqual(it.heard(/^Authorize/), []);
  });

  for (const [what, end, expected, offered] of [
    ["the charged pack is not taken", (it) => it.run(65), "timeout offered", "2 P2"],
    ["the swap is cancelled", (it) => it.ask("cancel"), "cancelled offered", "1 P1"],
  ]) {
    it(`sends BatteryOutTimeout with the offered pack if ${what}`, async () => {
      const it = await onlineRig();
      await tap(it);
      await bring(it);
      await end(it);
      await it.run(2);
      assert.deepEqual(
        [ending(await it.swap("a")), it.heard(BATTERY)],
        [expected, ["BatteryIn 3 R", `BatteryOutTimeout ${offered}`]],
      );
      assert.deepEqual(
        [it.csms.book.slots[1], it.csms.book.open.some(({ evseId }) => evseId === 1)],
        ["Occupied", true],
      );
    });
  }

  it("reports a pack that is taken after the time-out as a swap of its own", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it);
    await it.ask("cancel");
    await it.run(10);
    await take(it);
    await it.run(10);
    const pairs = ["BatteryIn 3 R", "BatteryOutTimeout 1 P1", "BatteryIn 3 R", "BatteryOut 1 P1"];
    assert.deepEqual([ending(await it.swap("a")), it.heard(BATTERY)], ["completed kept", pairs]);
  });

  for (const [edition, payload] of [
    [2, REFUSAL],
    [1, { status: "Rejected", statusInfo: { reasonCode: "BatterySoHLow" } }],
  ]) {
    it(`hands a pack back that the CSMS refuses in the words of edition ${edition}, however slowly`, async () => {
      const it = await onlineRig();
      it.csms.next("BatterySwap", { payload, delayMs: 15_000 });
      await tap(it);
      await bring(it);
      await it.run(20);
      const swap = await it.swap("a");
      assert.deepEqual([ending(swap), it.unlocked()], ["rejected PACK_DENIED offered", ["lock3", "lock3"]]);
      assert.match(swap.reason, /BatterySoHLow/);
      await take(it, 3);
      assert.deepEqual(it.heard(/^(Battery|Ended)/), ["BatteryIn 3 R", "BatteryOutTimeout 1 P1", "Ended 3"]);
    });
  }

  it("does not take another vendor's data for a refusal", async () => {
    const it = await onlineRig();
    it.csms.next("BatterySwap", { payload: { customData: { vendorId: "acme", status: "Rejected" } } });
    await tap(it);
    await bring(it);
    assert.deepEqual(it.unlocked(), ["lock3", "lock1"]);
  });

  it("goes on if the verdict does not come in time, and reports a refusal that comes after", async () => {
    const it = await onlineRig();
    it.csms.next("BatterySwap", { payload: REFUSAL, delayMs: 25_000 });
    await tap(it);
    await bring(it);
    await it.run(18);
    assert.deepEqual(it.unlocked(), ["lock3", "lock1"]);
    await it.run(10);
    await take(it);
    assert.deepEqual([pairs(it), it.node.codes()], [["BatteryIn+BatteryOut"], ["REFUSED_TOO_LATE"]]);
  });

  it("goes on at once with a CSMS that has no BatterySwap, says so, and keeps the messages", async () => {
    const it = await onlineRig();
    it.csms.script = (action) => (action === "BatterySwap" ? { error: "NotImplemented" } : undefined);
    await tap(it);
    await bring(it);
    await take(it);
    assert.deepEqual([ending(await it.swap("a")), [...it.node.faults]], ["completed", ["SWAP_NOT_TAKEN"]]);
    assert.match(
      it.node.events.find(({ code }) => code === "SWAP_NOT_TAKEN").text,
      /^the CSMS does not take swaps.*NotImplemented/,
    );
    await it.kill();
    await it.run(60);
    assert.equal(it.driver.stats().stored, 2);
    it.csms.script = () => undefined;
    await it.drained();
    assert.deepEqual([pairs(it), [...it.node.faults]], [["BatteryIn+BatteryOut"], []]);
  });

  it("sends no BatteryIn for a pack that the station refuses", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it, { faults: [{ code: "SHORT_CIRCUIT", level: "fault" }] });
    await it.run(5);
    assert.equal((await it.swap("a")).cause, "PACK_FAULT");
    assert.deepEqual(it.heard(SWAP), ["Authorize", "status 3 Occupied", "Started 3", "status 3 Faulted"]);
  });

  it("asks about a rider who only takes or returns, and sends no BatterySwap", async () => {
    const it = await onlineRig();
    await tap(it, "a", "GOOD", "take");
    await take(it);
    await tap(it, "b", "GOOD", "return");
    await bring(it, {}, 1);
    assert.deepEqual([ending(await it.swap("a")), ending(await it.swap("b"))], ["completed", "completed"]);
    assert.deepEqual(it.heard(/^(Auth|Started|Ended|Battery)/), [
      "Authorize",
      "Ended 1",
      "Authorize",
      "Started 1",
    ]);
  });

  it("gives stand-ins for what a pack does not tell, and shortens a long id, and says both", async () => {
    const long = "L".repeat(60);
    const it = await onlineRig({ packs: { 1: { id: long, soc: 100 }, 3: null } });
    await tap(it);
    await bring(it, { id: null, soc: null, soh: null });
    await take(it);
    const [[packIn], [packOut]] = it.csms.payloads("BatterySwap").map(({ batteryData }) => batteryData);
    assert.deepEqual(packIn, {
      evseId: 2,
      serialNumber: "unknown",
      soC: 0,
      soH: 100,
      vendorInfo: "unknown: serialNumber, soC, soH",
    });
    assert.match(packOut.serialNumber, /^L{37}~[\da-f]{12}$/);
    assert.equal(packOut.vendorInfo, `serialNumber: ${long}`);
  });

  it("serves two riders at once", async () => {
    const it = await onlineRig();
    await tap(it, "a", "GOOD-A");
    await tap(it, "b", "GOOD-B");
    it.insert(4, { id: "S" });
    await bring(it);
    it.remove(2);
    await take(it);
    assert.deepEqual(it.csms.book.swaps.map(({ token, events }) => `${token} ${events}`).sort(), [
      "GOOD-A BatteryIn,BatteryOut",
      "GOOD-B BatteryIn,BatteryOut",
    ]);
  });

  it("is not reported if the station lets riders in by itself, and the status says so", async () => {
    const it = await onlineRig({ station: { access: "open" } });
    await tap(it, "a", "STRANGER");
    await bring(it);
    await take(it);
    assert.deepEqual(it.heard(/^(Auth|Started|Ended|Battery)/), ["Started 3", "Ended 1"]);
    assert.match(it.node.shown.text, /riders bypass the CSMS, as access is open/);
  });
});

describe("a swap in slots without locks, over OCPP", () => {
  const begin = async () => {
    const it = await onlineRig({ locks: false });
    await tap(it);
    return it;
  };

  it("is reported in the order of events if the rider takes first", async () => {
    const it = await begin();
    await take(it);
    await bring(it);
    assert.deepEqual(
      [ending(await it.swap("a")), it.heard(BATTERY)],
      ["completed", ["BatteryOut 1 P1", "BatteryIn 3 R"]],
    );
  });

  it("has no BatteryOut for a pack that is lifted and put back", async () => {
    const it = await begin();
    await take(it);
    await bring(it, { id: "P1", soc: 100 }, 1);
    await it.ask("cancel");
    await it.run(2);
    assert.deepEqual(it.heard(BATTERY), []);
  });

  it("has a BatteryOut alone for a pack that is taken with none left in return", async () => {
    const it = await begin();
    await take(it);
    await it.run(60);
    assert.deepEqual(it.heard(BATTERY), ["BatteryOut 1 P1"]);
  });

  it("has one BatteryIn for a pack that is pulled out and put in again", async () => {
    const it = await begin();
    await bring(it);
    await take(it, 3);
    await bring(it);
    await it.run(5);
    await take(it);
    assert.deepEqual([ending(await it.swap("a")), pairs(it)], ["completed", ["BatteryIn+BatteryOut"]]);
  });

  it("closes the first pair and opens a second if the rider changes their pack for another", async () => {
    const it = await begin();
    await bring(it);
    await take(it, 3);
    await bring(it, { id: "S" });
    await take(it);
    assert.deepEqual(it.heard(BATTERY), [
      "BatteryIn 3 R",
      "BatteryOutTimeout 1 P1",
      "BatteryIn 3 S",
      "BatteryOut 1 P1",
    ]);
    assert.deepEqual(pairs(it), ["BatteryIn+BatteryOutTimeout", "BatteryIn+BatteryOut"]);
  });
});

describe("a swap that the CSMS asks for", () => {
  for (const access of ["external", "open"]) {
    it(`has the CSMS's id and token, and no Authorize, with the access ${access}`, async () => {
      const it = await onlineRig({ station: { access } });
      const idToken = {
        idToken: "APP-7",
        type: "Central",
        additionalInfo: [{ additionalIdToken: "x", type: "order" }],
      };
      assert.deepEqual(await request(it, -42, idToken), { status: "Accepted" });
      await it.run(1);
      assert.deepEqual(
        [it.state.swaps[0].rider, it.state.swaps[0].owner, it.unlocked()],
        ["APP-7", "screen", ["lock3"]],
      );
      await bring(it);
      await take(it);
      assert.deepEqual(it.heard(SWAP), [...IN, ...OUT]);
      for (const sent of it.csms.payloads("BatterySwap"))
        assert.deepEqual([sent.requestId, sent.idToken], [-42, idToken]);
    });
  }

  it("is a new one when the CSMS uses a request id again", async () => {
    const it = await onlineRig();
    await request(it, 1);
    await bring(it);
    await take(it);
    assert.equal((await request(it, 1)).status, "Accepted");
    await bring(it, { id: "S" }, 1);
    await take(it, 2);
    assert.deepEqual(it.heard(BATTERY), [
      "BatteryIn 3 R",
      "BatteryOut 1 P1",
      "BatteryIn 1 S",
      "BatteryOut 2 P2",
    ]);
  });

  it("is a new one also after a swap with that id has timed out", async () => {
    const it = await onlineRig();
    await request(it, 1);
    await it.run(65);
    await request(it, 1);
    await it.run(1);
    assert.deepEqual(it.unlocked(), ["lock3", "lock4", "lock3"]);
  });

  it("is one swap if the CSMS repeats its request, and is refused for a rider who has another", async () => {
    const it = await onlineRig();
    await request(it, 1);
    assert.equal((await request(it, 1)).status, "Accepted");
    assert.match((await request(it, 2)).statusInfo.additionalInfo, /has a swap under way/);
    await it.run(1);
    assert.equal(it.state.swaps.length, 1);
  });

  for (const [what, options, prepare, reasonCode, text] of [
    [
      "without stock",
      { packs: { 1: { soc: 20 }, 2: null } },
      () => {},
      "NoBatteryAvailable",
      /no pack is ready/,
    ],
    ["without a free slot", { packs: { 1: { soc: 100 } } }, () => {}, "Unspecified", /no slot is free/],
    ["during a stop", {}, (it) => it.ask("emergency-stop"), "Unspecified", /stopped/],
    [
      "for a rider who is not on the station's own list",
      { station: { access: "list" } },
      () => {},
      "Unspecified",
      /not on the list/,
    ],
    ["while the disk is full", {}, (it) => (it.disks.ocpp.isFull = true), "Unspecified", /No space left/],
  ]) {
    it(`is rejected ${what}`, async () => {
      const it = await onlineRig(options);
      await prepare(it);
      const { status, statusInfo } = await request(it, 1);
      await it.run(2);
      assert.deepEqual([status, statusInfo.reasonCode, it.unlocked()], ["Rejected", reasonCode, []]);
      assert.match(statusInfo.additionalInfo, text);
    });
  }

  for (const idToken of ["", "T".repeat(255), "two\nlines"]) {
    it(`takes a token of ${idToken.length} characters that is no rider's id, and sends it back whole`, async () => {
      const it = await onlineRig();
      assert.equal((await request(it, 1, { idToken, type: "Central" })).status, "Accepted");
      await bring(it);
      assert.equal(it.csms.payloads("BatterySwap")[0].idToken.idToken, idToken);
    });
  }
});

describe("an OCPP swap that is interrupted", () => {
  /** A rider who does what the cabinet says, for as long as it takes. */
  async function ride(it, interrupt) {
    const turn = () => {
      const [swap] = it.state.swaps;
      if (swap?.step === "return" && it.unlocked().includes("lock3")) it.insert(3, { id: "R" });
      if (swap?.unlocked && it.unlocked().includes("lock1")) it.remove(1);
    };
    const rider = it.clock.every(700, turn);
    await it.ask("swap", { requestId: "a", rider: "GOOD" });
    await interrupt();
    await it.until(async () => (await it.swap("a")).outcome, 200);
    rider.cancel();
    await it.drained();
    return it.swap("a");
  }

  function assertReported(it, { outcome }) {
    const expected =
      { completed: ["BatteryIn+BatteryOut"] }[outcome] ?? pairs(it).map(() => "BatteryIn+BatteryOutTimeout");
    assert.deepEqual(pairs(it), expected);
    const occupied = Object.values(it.boards).flatMap(({ slot, present }) => (present ? slot : []));
    assert.deepEqual(it.csms.book.open.map(({ evseId }) => evseId).sort(), occupied);
    assert.deepEqual(
      Object.keys(it.csms.book.slots)
        .filter((id) => it.csms.book.slots[id] === "Occupied")
        .map(Number),
      occupied,
    );
    assert.ok(![...it.csms.book.transactions.values()].some(({ hasGap }) => hasGap));
  }

  // A swap is Authorize, two statuses, Started, BatteryIn, Updated, two statuses, Ended and BatteryOut.
  for (const cut of ["lose", "drop"]) {
    it(`loses and doubles nothing, wherever the link is cut ${cut === "lose" ? "before" : "after"} the CSMS has a call`, async () => {
      const outcomes = [];
      for (let step = 0; step < 10; step++) {
        const it = await onlineRig();
        let count = 0;
        it.csms.script = () => ({ [cut]: count++ === step });
        const swap = await ride(it, () => {});
        assert.ok(count > step);
        assertReported(it, swap);
        outcomes.push(swap.outcome);
        it.end();
      }
      assert.deepEqual(outcomes, Array(10).fill("completed"));
    });
  }

  for (const [what, interrupt] of Object.entries({
    "the power is cut": (it) => it.kill(1),
    "the OCPP node is redeployed": (it) => it.stop("ocpp").then(() => it.startOcpp()),
    "the station is redeployed": (it) => it.stop("station").then(() => it.startStation()),
  })) {
    it(`loses and doubles nothing, whenever ${what}`, async () => {
      const outcomes = new Set();
      for (const ms of shareOf(Array.from({ length: 72 }, (_, step) => step * 70))) {
        const it = await onlineRig({ writeMs: 60 });
        const swap = await ride(it, () => it.clock.advance(ms).then(() => interrupt(it)));
        assertReported(it, swap);
        outcomes.add(swap.outcome);
        it.end();
      }
      assert.ok(outcomes.has("completed"));
    });
  }

  it("gets its BatteryOutTimeout if it has run out while the power was off", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it);
    await it.kill(600);
    await it.drained();
    assert.deepEqual(it.heard(BATTERY), ["BatteryIn 3 R", "BatteryOutTimeout 1 P1"]);
  });

  it("gets its BatteryOut if it has ended while the node was not running", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it);
    await it.stop("ocpp");
    await take(it);
    it.startOcpp();
    await it.drained();
    assert.deepEqual(pairs(it), ["BatteryIn+BatteryOut"]);
  });

  it("gets its BatteryOutTimeout if the station has lost its store", async () => {
    const it = await onlineRig();
    await tap(it);
    await bring(it);
    await it.stop("station");
    await it.disks.station.level.clear();
    it.startStation();
    await it.run(5);
    assert.deepEqual(it.heard(BATTERY), ["BatteryIn 3 R", "BatteryOutTimeout 1 P1"]);
  });

  it("ends properly on a disk that has just failed, and is reported once the disk is back", async () => {
    const it = await onlineRig();
    await tap(it);
    it.disks.ocpp.isFull = true;
    await bring(it);
    await take(it);
    assert.deepEqual(
      [ending(await it.swap("a")), ending(await tap(it, "b"))],
      ["completed", "rejected NO_ANSWER"],
    );
    it.disks.ocpp.isFull = false;
    await it.drained();
    assert.deepEqual([pairs(it), [...it.node.faults]], [["BatteryIn+BatteryOut"], []]);
  });
});
