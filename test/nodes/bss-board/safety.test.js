const assert = require("node:assert/strict");
const { writeMany, writeOne } = require("./modbus");
const { ADDRESS, memoryStorage, startCharging, startSlot } = require("./slot");

const OFF = { charge: false, emergency: false };
const CHARGING = { charge: true, emergency: false };
const STOPPED = { charge: false, emergency: true };
const HOT = { 0x320: "3030013003000000" };
const cuts = ({ context }) =>
  context.events.filter(({ code }) => code === "CHARGE_CUT").map(({ text }) => text);

describe("bss-board's charging", () => {
  it("follows register 75, before the reply leaves", async () => {
    const slot = await startCharging();
    assert.deepEqual(await slot.status(), [1, 0, 0, 1]);
    assert.deepEqual(slot.context.latest().outputs, CHARGING);
    slot.hear(writeOne(ADDRESS, 75, 0));
    assert.deepEqual([slot.outputs(), slot.context.latest().outputs], [OFF, OFF]);
  });

  it("ignores a charge command until the pack's data is in, and keeps none for later", async () => {
    const slot = await startSlot();
    await slot.write(75, 1);
    await slot.setSwitch(true);
    slot.frames({ 0x30b: null });
    await slot.write(75, 1);
    await slot.write(75, 1);
    await slot.run(1000);
    assert.deepEqual([slot.outputs(), await slot.status()], [OFF, [1, 0, 0, 0]]);
    const refusals = slot.context.events.map(({ code, reason }) => `${code} ${reason}`);
    assert.deepEqual(refusals, ["CHARGE_REFUSED NO_PACK", "CHARGE_REFUSED NO_DATA"]);
  });

  const causes = {
    "an over-voltage fault": [{ 0x306: "3000000000000000" }, "PACK_FAULT"],
    "an over-current fault, which the firmware ignores": [{ 0x306: "0000300000000000" }, "PACK_FAULT"],
    "a blown fuse": [{ 0x315: "00000030" }, "PACK_FAULT"],
    "the pack's emergency flag": [{ 0x303: "1211010000000001" }, "PACK_FAULT"],
    "a pack at 48 °C that reports no fault": [HOT, "TOO_HOT"],
    "a cell at 4.4 V": [{ 0x314: "ABE0" }, "CELL_OVER_VOLTAGE"],
  };
  for (const [cause, [changes, code]] of Object.entries(causes)) {
    it(`ends with the frame that shows ${cause}, and stays off when that passes`, async () => {
      const slot = await startCharging();
      slot.frames(changes);
      assert.deepEqual(slot.outputs(), OFF);
      assert.equal(slot.context.latest().objection.code, code);
      await slot.write(75, 1);
      await assert.rejects(slot.board.chargeOn(), { code: "REFUSED", reason: code });
      await slot.run(2000);
      assert.deepEqual([slot.outputs(), await slot.status(), cuts(slot).length], [OFF, [1, 0, 0, 0], 1]);
      await slot.write(75, 1);
      assert.deepEqual(slot.outputs(), CHARGING);
    });
  }

  it("goes on through a warning", async () => {
    const slot = await startCharging();
    await slot.run(2000, { 0x306: "0010000000000000" });
    assert.deepEqual(slot.outputs(), CHARGING);
  });

  it("ends after five seconds without frames, with no master asking, whatever the wall clock does", async () => {
    const slot = await startCharging();
    slot.clock.epoch -= 3_600_000;
    await slot.clock.advance(4900);
    assert.deepEqual(slot.outputs(), CHARGING);
    await slot.clock.advance(350);
    assert.deepEqual(slot.outputs(), OFF);
    assert.deepEqual(await slot.read(0, 76), [...Array(72).fill(0), 1, 1, 0, 0]);
    assert.deepEqual([...slot.context.faults], ["PACK_LOST"]);

    await slot.run(1000);
    assert.deepEqual([await slot.status(), [...slot.context.faults]], [[1, 0, 0, 0], []]);
  });

  it("is not kept alive by the frames of another pack on the bus", async () => {
    const slot = await startCharging();
    await slot.clock.advance(3000);
    slot.frames({}, 2);
    await slot.clock.advance(2500);
    assert.deepEqual(slot.outputs(), OFF);
  });

  it("ends when the pack is changed faster than the switches notice", async () => {
    const slot = await startCharging();
    await slot.clock.advance(100);
    await slot.run(2000, { 0x32f: "234156705A41002B" });
    assert.deepEqual(slot.outputs(), OFF);
    assert.deepEqual(cuts(slot), ["Charging was switched off: the pack was changed"]);
  });

  it("ends when a lease is not renewed, even if the master asks for charging too", async () => {
    const slot = await startSlot();
    await slot.insert();
    await slot.board.chargeOn(undefined, 2000);
    await slot.run(1500);
    await slot.board.chargeOn(undefined, 2000);
    await slot.write(75, 1);
    await slot.run(1500);
    assert.deepEqual(slot.outputs(), CHARGING);
    await slot.run(1000);
    assert.deepEqual([slot.outputs(), await slot.status()], [OFF, [1, 0, 0, 0]]);
    assert.deepEqual(slot.context.codes(), ["LEASE_EXPIRED"]);
  });

  it("lets an off overtake an on that has not reached the pin", async () => {
    const slot = await startSlot();
    await slot.insert();
    const levels = [];
    slot.chip.connect(22, (high) => levels.push(high));
    const starting = slot.board.chargeOn();
    await slot.board.chargeOff();
    await assert.rejects(starting, { code: "CANCELLED" });
    assert.deepEqual([levels, await slot.status()], [[false], [1, 0, 0, 0]]);
  });

  it("goes on without a master, as the real board does, unless a time-out is set", async () => {
    const slot = await startCharging();
    await slot.run(60_000);
    assert.deepEqual(slot.outputs(), CHARGING);
  });

  it("ends when the master has not addressed this board for its time-out", async () => {
    const slot = await startCharging({ masterTimeoutMs: 3000 });
    await slot.run(2500);
    await slot.status();
    await slot.run(2500);
    assert.deepEqual(slot.outputs(), CHARGING);
    await slot.ask(writeOne(4, 75, 1));
    await slot.run(1000);
    assert.deepEqual([slot.outputs(), [...slot.context.faults]], [OFF, ["MASTER_SILENT"]]);
    assert.deepEqual([await slot.status(), [...slot.context.faults]], [[1, 0, 0, 0], []]);
  });

  it("ends the master's charge when the port is lost, but not the flow's", async () => {
    const slot = await startCharging({ masterTimeoutMs: 1000 });
    slot.unplug();
    await slot.run(1000);
    assert.match(cuts(slot)[0], /unplugged/);
    await slot.board.chargeOn();
    slot.unplug();
    await slot.run(3000);
    assert.deepEqual(slot.outputs(), CHARGING);
  });

  it("raises an alarm when current keeps flowing while it is off", async () => {
    const slot = await startCharging();
    await slot.run(10_000);
    await slot.write(75, 0);
    await slot.run(7000);
    assert.deepEqual([...slot.context.faults], []);
    await slot.run(2000);
    assert.deepEqual([...slot.context.faults], ["CURRENT_WHILE_OFF"]);
    await slot.run(1000, { 0x309: "1100607C00000000" });
    assert.deepEqual([...slot.context.faults], []);
  });

  it("fails an off that the pin does not follow, shows it to the master, and keeps trying", async () => {
    const slot = await startCharging();
    slot.chip.faults.set("stuck-pin");
    await assert.rejects(slot.board.chargeOff(), { code: "NOT_CONFIRMED" });
    assert.deepEqual([await slot.status(), slot.context.latest().online], [[1, 0, 0, 1], false]);
    slot.chip.faults.clear();
    await slot.run(1000);
    assert.deepEqual(
      [slot.outputs(), await slot.status(), [...slot.context.faults]],
      [OFF, [1, 0, 0, 0], []],
    );
  });

  it("ends when its pins fail, and does not come back with them", async () => {
    const slot = await startCharging();
    slot.chip.faults.set("unplugged");
    await slot.run(1000);
    assert.equal(slot.context.latest().online, false);
    await assert.rejects(slot.board.chargeOn(), { code: "REFUSED", reason: "GPIO_UNAVAILABLE" });
    slot.chip.faults.clear();
    await slot.run(3000);
    assert.deepEqual([slot.outputs(), slot.context.latest().online], [OFF, true]);
  });

  it("starts off and closes off, and leaves no timer", async () => {
    const slot = await startSlot({ prepare: (chip) => chip.drive(22, true) });
    assert.deepEqual(slot.outputs(), OFF);
    await slot.insert();
    await slot.write(75, 1);
    await slot.close();
    assert.deepEqual([slot.outputs(), slot.level("runLedPin"), slot.clock.timerCount()], [OFF, false, 0]);
  });
});

describe("bss-board's emergency stop", () => {
  it("cuts charging on 74 = 1, ignores 75 = 1 meanwhile, and starts nothing on 74 = 0", async () => {
    const slot = await startCharging();
    await slot.write(74, 1);
    assert.deepEqual([slot.outputs(), slot.context.latest().outputs], [STOPPED, STOPPED]);
    await slot.write(75, 1);
    await assert.rejects(slot.board.chargeOn(), { code: "REFUSED", reason: "STOPPED" });
    assert.deepEqual(await slot.status(), [1, 0, 1, 0]);
    await slot.write(74, 0);
    assert.deepEqual(slot.outputs(), OFF);
    await slot.ask(writeMany(ADDRESS, 74, [0, 1]));
    assert.deepEqual(slot.outputs(), CHARGING);
  });

  it("keeps the master's stop through a fault and a lost pack", async () => {
    const slot = await startCharging();
    await slot.write(74, 1);
    slot.frames({ 0x306: "3000000000000000" });
    await slot.clock.advance(6000);
    assert.deepEqual([slot.outputs(), await slot.status()], [STOPPED, [1, 1, 1, 0]]);
  });

  it("clears every register and both outputs on removal, for good", async () => {
    const slot = await startCharging();
    await slot.setSwitch(false);
    assert.deepEqual([slot.outputs(), await slot.read(0, 76)], [OFF, Array(76).fill(0)]);
    await slot.insert();
    await slot.write(74, 1);
    await slot.setSwitch(false);
    assert.deepEqual([slot.outputs(), await slot.read(0, 76)], [OFF, Array(76).fill(0)]);
    await slot.close();
    assert.deepEqual((await startSlot({ storage: slot.storage })).outputs(), OFF);
  });

  it("keeps the master's stop through a restart, until the master ends it", async () => {
    const first = await startCharging();
    await first.write(74, 1);
    await first.close();
    assert.deepEqual(first.outputs(), STOPPED);

    const second = await startSlot({ storage: first.storage });
    await second.insert();
    assert.deepEqual([second.outputs(), await second.status()], [STOPPED, [1, 0, 1, 0]]);
    await second.write(74, 0);
    await second.close();
    assert.deepEqual((await startSlot({ storage: first.storage })).outputs(), OFF);
  });

  it("holds the flow's stop against the master, a removal and a restart", async () => {
    const first = await startCharging();
    const stopping = first.board.stop();
    assert.deepEqual([first.outputs(), first.context.latest().outputs], [STOPPED, STOPPED]);
    await stopping;
    await first.ask(writeMany(ADDRESS, 74, [0, 1]));
    assert.deepEqual([first.outputs(), await first.status()], [STOPPED, [1, 0, 1, 0]]);
    await first.setSwitch(false);
    assert.deepEqual([first.outputs(), await first.status()], [STOPPED, [0, 0, 1, 0]]);
    await first.close();

    const second = await startSlot({ storage: first.storage });
    await second.insert();
    await second.write(75, 1);
    assert.deepEqual(second.outputs(), STOPPED);
  });

  it("ends both stops on release, and starts nothing", async () => {
    const slot = await startCharging();
    await slot.write(74, 1);
    await slot.board.stop();
    assert.deepEqual(await slot.board.release(), { stopped: false });
    assert.deepEqual([slot.outputs(), slot.context.latest().outputs], [OFF, OFF]);
  });

  it("keeps a stop that the master gives while a release is being stored", async () => {
    const slot = await startCharging();
    await slot.board.stop();
    const releasing = slot.board.release();
    slot.hear(writeOne(ADDRESS, 74, 1));
    assert.deepEqual([await releasing, slot.outputs()], [{ stopped: true }, STOPPED]);
  });

  it("stops although the stop cannot be stored, and says so", async () => {
    const full = { read: () => null, write: () => Promise.reject(new Error("no space left")) };
    const slot = await startCharging({ storage: { flow: memoryStorage(), master: full } });
    await slot.write(74, 1);
    assert.deepEqual([slot.outputs(), slot.context.codes()], [STOPPED, ["CHARGE_CUT", "STORE_FAILED"]]);
  });

  it("fails a stop that the emergency pin does not follow, and raises the pin once it can", async () => {
    const slot = await startSlot();
    slot.chip.faults.set("stuck-pin");
    await assert.rejects(slot.board.stop(), { code: "NOT_CONFIRMED", message: /GPIO 23/ });
    slot.chip.faults.clear();
    await slot.clock.advance(300);
    assert.deepEqual(slot.outputs(), STOPPED);
  });
});

describe("a pack behind an open limit switch", () => {
  const shown = ({ context }) => [context.latest().present, context.latest().battery?.temperatures ?? null];

  it("is reported to the flow while it sends frames, is not charged, and is hidden from the master", async () => {
    const slot = await startCharging();
    await slot.setSwitch(false);
    await slot.run(1000, { 0x320: "1918016E03000000" });
    assert.deepEqual(shown(slot), [false, [24, 110]]);
    await slot.run(8000);
    assert.deepEqual(shown(slot), [false, [24, 27]]);
    await assert.rejects(slot.board.chargeOn(), { code: "REFUSED", reason: "NO_PACK" });
    await slot.write(75, 1);
    assert.deepEqual([slot.outputs(), await slot.read(0, 76)], [OFF, Array(76).fill(0)]);
    await slot.clock.advance(1000);
    assert.deepEqual(shown(slot), [false, null]);
  });

  it("is not made up from the frames of a pack that was removed", async () => {
    const slot = await startCharging();
    slot.context.readings.length = 0;
    await slot.setSwitch(false);
    await slot.clock.advance(2000);
    await slot.run(2000, { 0x320: null });
    const empty = slot.context.readings.filter(({ present }) => !present);
    assert.ok(empty.length > 0 && empty.every(({ battery }) => battery === null));
  });
});
