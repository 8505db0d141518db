const assert = require("node:assert/strict");
const { frame, readRequest } = require("./modbus");
const { startCharging, startSlot } = require("./slot");
const { pinFields } = require("../../../nodes/bss-board/fields");
const { readValues } = require("../../../lib/config/values");

const DIP = [5, 6, 13, 19, 26];
/** A switch that is on pulls its pin low. */
const setDip =
  (...on) =>
  (chip) =>
    DIP.forEach((pin, index) => chip.drive(pin, !on.includes(index + 1)));

/** The run and fault LEDs at four moments 500 ms apart. */
async function watchLeds(slot) {
  const seen = { runLedPin: "", faultLedPin: "" };
  for (let step = 0; step < 4; step++) {
    for (const name in seen) seen[name] += Number(slot.level(name));
    await slot.clock.advance(500);
  }
  const names = { 1111: "on", "0000": "off", 1010: "blinks", "0101": "blinks" };
  return Object.values(seen).map((levels) => names[levels] ?? levels);
}

describe("bss-board's pins", () => {
  it("sees a pack while either switch is closed", async () => {
    const slot = await startCharging();
    await slot.setSwitch(true, "secondSwitchPin");
    await slot.setSwitch(false);
    assert.deepEqual(await slot.status(), [1, 0, 0, 1]);
    await slot.setSwitch(false, "secondSwitchPin");
    assert.deepEqual([await slot.status(), slot.context.latest().present], [[0, 0, 0, 0], false]);
  });

  it("does not take a bounce for a removal", async () => {
    const slot = await startCharging();
    slot.chip.drive(17, true);
    await slot.clock.advance(20);
    await slot.setSwitch(true);
    assert.deepEqual(await slot.status(), [1, 0, 0, 1]);
  });

  it("does not take switches that cannot be read for a removal, which would end a stop", async () => {
    const slot = await startCharging();
    await slot.write(74, 1);
    slot.chip.faults.set("unplugged");
    await slot.run(1000);
    assert.deepEqual(await slot.status(), [1, 0, 1, 0]);
  });

  it("sees a pack that is in at the start, and refuses to be told otherwise", async () => {
    const slot = await startSlot({ prepare: (chip) => chip.drive(27, false) });
    assert.deepEqual(await slot.status(), [1, 0, 0, 0]);
    assert.throws(() => slot.board.setPresent(false), { code: "REFUSED" });
  });

  it("shows the manual's LED patterns", async () => {
    const slot = await startSlot();
    assert.deepEqual(await watchLeds(slot), ["on", "off"]);
    await slot.insert({ 0x315: "00000030" });
    assert.deepEqual(await watchLeds(slot), ["off", "on"]);
    await slot.clock.advance(3500);
    assert.deepEqual(await watchLeds(slot), ["off", "blinks"]);
    await slot.setSwitch(false);
    assert.deepEqual(await watchLeds(slot), ["on", "off"]);
  });

  it("flashes the status LED for a request that succeeded, and for no other", async () => {
    const slot = await startSlot();
    await slot.status();
    assert.equal(slot.level("statusLedPin"), true);
    await slot.clock.advance(200);
    await slot.ask(readRequest(4, 0, 1));
    await slot.ask(frame("03 11"));
    assert.equal(slot.level("statusLedPin"), false);
  });

  for (const [address, on] of [
    [1, [1]],
    [10, [2, 4]],
    [16, [5]],
    [20, [3, 5]],
    [31, [1, 2, 3, 4, 5]],
  ]) {
    it(`takes address ${address} from SW${on.join(", SW")}, and only at the start`, async () => {
      const slot = await startSlot({ wiring: { dipPins: DIP }, prepare: setDip(...on) });
      setDip(1, 2)(slot.chip);
      await slot.clock.advance(1000);
      assert.equal((await slot.ask(readRequest(3, 72, 1))).length, 0);
      assert.deepEqual(await slot.ask(readRequest(address, 72, 1)), frame([address], "03 02 0000"));
      assert.equal(slot.context.latest().slot, address);
    });
  }

  it("blinks, answers nothing and does not charge while the DIP switch is at 0", async () => {
    const slot = await startSlot({ wiring: { dipPins: DIP }, prepare: setDip() });
    await slot.insert();
    assert.deepEqual(await watchLeds(slot), ["blinks", "off"]);
    for (const address of [0, 1, 3]) await slot.ask(readRequest(address, 72, 1));
    assert.deepEqual([slot.sent, [...slot.context.faults]], [[], ["NO_ADDRESS"]]);
    await assert.rejects(slot.board.chargeOn(), { reason: "NO_ADDRESS" });
  });

  it("waits for a DIP switch that cannot be read yet", async () => {
    const prepare = (chip) => (setDip(2)(chip), chip.faults.set("unplugged"));
    const slot = await startSlot({ wiring: { dipPins: DIP }, prepare });
    await slot.ask(readRequest(2, 72, 1), 1000);
    assert.deepEqual(slot.sent, []);
    slot.chip.faults.clear();
    await slot.clock.advance(600);
    assert.deepEqual(await slot.ask(readRequest(2, 72, 1)), frame("02 03 02 0000"));
  });

  it("takes the DIP pins as people type them, in their order", () => {
    for (const typed of [
      "26,5,6,13,19",
      " 26; 5  6,13 , 19\r\n",
      "GPIO 26, gpio5, BCM 6, 13, 19",
      [26, "5", 6, 13, 19],
    ])
      assert.deepEqual(pinFields.dipPins.type.read(typed), [26, 5, 6, 13, 19]);
    for (const typed of ["5, 6, 13, 19", "5-9", "5, 6, 13, 19, x", 5])
      assert.throws(() => readValues({ typed: pinFields.dipPins.type }, { typed }), /five BCM numbers/);
  });
});
