const assert = require("node:assert/strict");
const FIRST_CABINET = require("../../../examples/first-cabinet.json");
const { fromExample, startStation } = require("./flows");

describe("examples/first-cabinet.json", () => {
  it("charges to ready and swaps, without an alarm or an error", async () => {
    const it = await startStation(fromExample(FIRST_CABINET), { id: "first-cabinet-station" });
    await it.pass(90);
    assert.equal(it.state().ready, 7);
    const { returnSlot, takeSlot } = await it.ask("swap", { requestId: "r" });
    await it.sim("insert", { slot: returnSlot });
    await it.pass(12);
    await it.sim("remove", { slot: takeSlot });
    await it.pass(4);
    assert.deepEqual(
      [(await it.ask("swap", { requestId: "r" })).outcome, it.alarmEvents(), it.flow.errors],
      ["completed", [], []],
    );
  });
});
