const assert = require("node:assert/strict");
const { startPanel } = require("./server");

async function startKiosk(station, role = "rider") {
  const it = await startPanel({ station });
  await it.stockUp();
  const browser = role === "staff" ? await it.staff() : it.caller();
  const stream = await browser.listen();
  return Object.assign(it, {
    stream,
    tap: async (requestId, rider) => (await browser.command("swap", { requestId, rider })).body,
    status: (requestId) => it.ask("swap-status", { requestId }),
    async putPackIn() {
      await it.sim("insert", { slot: 4, serial: 4800 });
      await it.pass(10);
    },
  });
}

describe("riders who take turns at one screen", () => {
  for (const role of ["rider", "staff"]) {
    it(`get their own swap again for the same card, and a new one for another, with the role ${role}`, async () => {
      const it = await startKiosk({}, role);
      await it.tap("a", "card-a");
      const again = await it.tap("a2", "CARD-A");
      assert.deepEqual([again.requestId, again.outcome], ["a", null]);
      const next = await it.tap("b", "card-b");
      assert.deepEqual([next.requestId, next.returnSlot], ["b", 4]);
      assert.equal((await it.status("a")).outcome, "cancelled");
    });
  }

  it("do not inherit a swap without a card, and do not cancel their own by repeating its request", async () => {
    const it = await startKiosk();
    await it.tap("a");
    assert.equal((await it.tap("a")).outcome, null);
    assert.equal((await it.tap("b", "card-b")).requestId, "b");
    assert.equal((await it.tap("c")).requestId, "c");
    assert.deepEqual(
      (await it.ask("status")).swaps.map(({ requestId }) => requestId),
      ["c"],
    );
  });

  it("cannot finish another's swap with an unknown card", async () => {
    const it = await startKiosk({ access: "list" });
    await it.ask("add-rider", { rider: "card-a" });
    await it.tap("a", "card-a");
    assert.equal((await it.tap("b", "stranger")).reason, "UNKNOWN_RIDER");
    assert.equal((await it.status("a")).outcome, "cancelled");
  });

  it("leave a swap alone whose pack is inside, or that another caller has started", async () => {
    const it = await startKiosk({ access: "open" });
    await it.ask("swap", { requestId: "app", rider: "card-c" });
    assert.equal((await it.tap("x", "card-x")).reason, "NO_FREE_SLOT");
    await it.ask("cancel", { requestId: "app" });
    await it.tap("a", "card-a");
    await it.putPackIn();
    assert.equal((await it.tap("b", "card-b")).reason, "NO_FREE_SLOT");
    const again = await it.tap("a2", "card-a");
    assert.deepEqual([again.requestId, again.step, again.outcome], ["a", "take", null]);
  });

  it("get the offer of their refused pack again", async () => {
    const it = await startKiosk({ access: "external" });
    await it.tap("a", "card-a");
    await it.ask("approve", { requestId: "a" });
    await it.putPackIn();
    await it.ask("deny", { requestId: "a" });
    await it.tap("b", "card-b");
    const again = await it.tap("a2", "card-a");
    assert.deepEqual([again.requestId, again.handBack], ["a", "offered"]);
  });
});
