// What real packs do, from the simulators' bytes through the drivers to the station.
const assert = require("node:assert/strict");
const { bus, pin, port, startStation, station } = require("./flows");

/** Slots 1 to 3 charge at real speed, and slot 4 is empty. */
async function cabinet(config) {
  const it = await startStation([
    ...[port("a-port"), bus("a", { device: "bss", simSpeed: 1 })],
    ...[pin("button", "in", "emergency", 5), pin("siren", "out", "emergency", 6)],
    station(["a", "siren"], config),
  ]);
  await it.pass(10);
  assert.equal(it.states(), "charging,charging,charging,empty");
  return {
    ...it,
    fault: (slot, fault, on = true) => it.sim("fault", { device: "bss", slot, fault, on }),
    insert: (slot, options) => it.sim("insert", { device: "bss", slot, ...options }),
    remove: (slot) => it.sim("remove", { device: "bss", slot }),
  };
}

describe("a cabinet of slot boards", () => {
  for (const [fault, seconds] of Object.entries({ "fast-runaway": 11, "self-heating": 45, runaway: 50 })) {
    it(`stops for ${fault}, with its emergency output active`, async () => {
      const it = await cabinet();
      await it.fault(1, fault);
      await it.pass(seconds);
      assert.ok(it.alarms().includes("THERMAL_RUNAWAY"));
      assert.deepEqual([it.flow.latest("siren").outputs.emergency, await it.switchedOn()], [true, 0]);
    });
  }

  const PASSING = {
    "cell-glitch": [],
    "temperature-glitch": [],
    "current-glitch": [],
    "dead-cell": ["SLOT_BLOCKED"],
    "low-limit": ["SLOT_BLOCKED"],
    "deep-discharge": ["SLOT_BLOCKED"],
    "says-full": ["SLOT_BLOCKED"],
    "voltage-warning": ["SLOT_BLOCKED"],
    frozen: ["SLOT_BLOCKED"],
    "dead-charger": ["NO_CURRENT"],
    "mains-outage": ["SUPPLY_LOST"],
  };
  for (const [fault, alarms] of Object.entries(PASSING)) {
    it(`charges on by itself after ${fault}, having raised ${alarms[0] ?? "no alarm"}`, async () => {
      const it = await cabinet();
      await it.fault(1, fault);
      await it.pass(fault === "frozen" ? 50 : 30);
      assert.deepEqual(it.alarmEvents(), alarms);
      await it.fault(1, fault, false);
      await it.pass(15);
      const flowing = it.state().slots.filter(({ power }) => power > 0);
      assert.deepEqual([flowing.length, it.alarms(), it.alarmEvents()], [3, [], alarms]);
    });
  }

  it("switches off for a stall of 3 s, and charges on", async () => {
    const it = await cabinet();
    it.flow.timers.jump(3500);
    await it.pass(15);
    const codes = it.flow.events("st").map(({ code }) => code);
    assert.deepEqual(
      [codes.includes("CHARGE_STOPPED"), codes.includes("STOPPED"), it.alarmEvents()],
      [true, false, []],
    );
    assert.equal(await it.switchedOn(), 3);
  });

  it("charges no quarantined pack that is lifted and put back, in any slot", async () => {
    const it = await cabinet();
    const { serial } = (await it.sim("list")).devices[0].slots[0].pack;
    await it.fault(1, "runaway");
    await it.pass(20);
    for (const [from, to] of [
      [1, 1],
      [1, 4],
    ]) {
      await it.remove(from);
      await it.flow.advance(1500);
      await it.insert(to, { serial, soc: 40 });
      await it.pass(20);
      assert.deepEqual([it.state().alarms.map(({ slot }) => slot), await it.switchedOn()], [[to], 2]);
    }
  });

  it("accepts and charges a nearly empty pack with a weak cell, after a faulty one in that slot", async () => {
    const it = await cabinet();
    await it.fault(1, "short-circuit");
    await it.pass(10);
    await it.remove(1);
    await it.pass(2);
    await it.ask("swap", { requestId: "r", mode: "return" });
    await it.insert(1, { serial: 77, soc: 3 });
    await it.fault(1, "weak-cell");
    await it.pass(15);
    const { outcome, packIn } = await it.ask("swap", { requestId: "r" });
    assert.deepEqual(
      [outcome, packIn.pack, it.state().slots[0].state],
      ["completed", "23105-77", "charging"],
    );
  });

  it("gives out a full pack with a stuck gauge, an offset or a warning, and no flat one with a full gauge", async () => {
    const it = await cabinet();
    for (const slot of [1, 2, 3]) await it.remove(slot);
    for (const [index, fault] of [
      "gauge-stuck",
      "current-offset",
      "voltage-warning",
      "gauge-high",
    ].entries()) {
      await it.insert(index + 1, { soc: fault === "gauge-high" ? 5 : 100 });
      await it.fault(index + 1, fault);
    }
    await it.pass(60);
    assert.deepEqual([it.states(), it.state().ready], ["ready,ready,ready,charging", 3]);
    assert.deepEqual(it.alarmEvents().sort(), ["GAUGE_MISMATCH", "STRAY_CURRENT"]);
  });
});

describe("a slot of other devices", () => {
  it("takes an STM32 board's unsigned 2 A for a discharge", async () => {
    const board = { id: "b", type: "stm32-json", device: "b", port: "p", wires: [["st"]] };
    const it = await startStation([port("p"), board, station(["b"], { slots: [{ slot: 1, battery: "b" }] })]);
    await it.ask("disable", { slot: 1 });
    await it.sim("fault", { device: "b", fault: "discharge-load" });
    await it.flow.command("b", { command: "discharge", on: true, currentLimit: 3 });
    await it.pass(60);
    assert.deepEqual([it.state().stopped, it.state().slots[0].battery.current], [false, -2]);
  });

  async function tinyBmsOnCm1620() {
    const shared = { simBay: "one", simSpeed: 1, wires: [["st"]] };
    const it = await startStation([
      ...[port("p"), { id: "bms", type: "tinybms", device: "bms", port: "p", ...shared }, port("q")],
      {
        id: "cm",
        type: "cm1620",
        device: "cm",
        port: "q",
        chemistry: "lipo",
        cells: 13,
        current: 10,
        ...shared,
      },
      station(["cm"], { slots: [{ slot: 1, battery: "bms", charger: "cm" }] }),
    ]);
    await it.pass(10);
    return it;
  }

  it("only waits while a TinyBMS is in its fault status for cold", async () => {
    const it = await tinyBmsOnCm1620();
    await it.sim("fault", { device: "bms", fault: "cold" });
    await it.pass(15);
    assert.deepEqual([it.states(), await it.switchedOn()], ["queued", 0]);
    await it.sim("clear-faults");
    await it.pass(10);
    assert.deepEqual([it.states(), it.alarms()], ["charging", []]);
  });

  it("restarts a CM1620 by itself after its input voltage was too low", async () => {
    const it = await tinyBmsOnCm1620();
    await it.sim("fault", { device: "cm", fault: "input-low" });
    await it.pass(25);
    assert.deepEqual(it.alarms(), ["CHARGER_FAULT"]);
    await it.sim("clear-faults");
    await it.pass(20);
    assert.deepEqual([it.states(), it.alarms()], ["charging", []]);
  });
});
