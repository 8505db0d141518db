const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const fc = require("fast-check");
const { pinNumber } = require("../../lib/transport/gpio/fields");
const { hatUseOf } = require("../../lib/transport/gpio/header");
const { SimulatedChip } = require("../../lib/transport/gpio/simulated");
const { fakeGpio } = require("../support/gpio");
const { temporaryFolder } = require("../support/files");
const { describePin } = require("../../lib/node-red/editor/pin-row");

const INPUT = { pin: 17, activeLow: false, debounceMs: 50 };
const OUTPUT = { pin: 22, activeLow: false };

describe("a GPIO input", () => {
  it("is read at the start, with its polarity", () => {
    const { gpio } = fakeGpio();
    assert.equal(gpio.input(INPUT).active, false);
    assert.equal(gpio.input({ ...INPUT, pin: 27, activeLow: true }).active, true);
  });

  it("changes at most once for any burst of bounces, when the last has stood for the debounce time", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.integer({ min: 1, max: 49 }), { minLength: 1, maxLength: 20 }),
        async (gaps) => {
          const { gpio, chip, clock, close } = fakeGpio();
          const input = gpio.input(INPUT);
          const seen = new Set();
          gpio.listen(() => seen.add(input.active));
          for (const gap of gaps) {
            await clock.advance(gap);
            chip.drive(17, !chip.level(17));
          }
          await clock.advance(49);
          const wasEarly = seen.has(true);
          await clock.advance(1);
          const { active } = input;
          close();
          assert.deepEqual([wasEarly, active], [false, gaps.length % 2 === 1]);
        },
      ),
    ));

  it("trips at once, even for a pulse that is over, and debounces only its return", async () => {
    const chip = new SimulatedChip();
    const open = chip.openInput.bind(chip);
    let interrupt;
    chip.openInput = (pin, edge) => open(pin, (interrupt = edge));
    const { gpio, clock } = fakeGpio({ chip });
    const input = gpio.input({ ...INPUT, trips: true });
    interrupt();
    assert.equal(input.active, true);
    await clock.advance(49);
    assert.equal(input.active, true);
    await clock.advance(1);
    assert.equal(input.active, false);
  });

  it("catches up with a change whose edge was lost", async () => {
    const chip = new SimulatedChip();
    const open = chip.openInput.bind(chip);
    chip.openInput = (pin) => open(pin, () => {});
    const { gpio, clock } = fakeGpio({ chip });
    const input = gpio.input(INPUT);
    chip.drive(17, true);
    await clock.advance(300);
    assert.equal(input.active, true);
  });

  it("keeps what a listener throws out of the interrupt's callback", () => {
    const { gpio, chip, context } = fakeGpio();
    gpio.input({ ...INPUT, trips: true });
    gpio.listen(() => assert.fail("a defect"));
    chip.drive(17, true);
    assert.equal(context.reported[0].message, "a defect");
  });
});

describe("a GPIO output", () => {
  it("fails a write that does not read back", () => {
    const { gpio, chip } = fakeGpio();
    const output = gpio.output(OUTPUT);
    chip.faults.set("stuck-pin");
    assert.throws(() => output.set(true), { code: "NOT_CONFIRMED", message: /GPIO 22.*reads low/ });
  });

  it("comes back inactive after a failure, whatever was asked for meanwhile", async () => {
    const { gpio, chip, clock, context } = fakeGpio();
    const output = gpio.output(OUTPUT);
    output.set(true);
    chip.faults.set("unplugged");
    output.trySet(true);
    await clock.advance(60_000);
    assert.equal(output.active, null);
    chip.faults.clear();
    await clock.advance(250);
    assert.deepEqual([output.active, chip.level(22)], [false, false]);
    assert.deepEqual(context.codes(), ["GPIO_UNAVAILABLE", "RECOVERED"]);
  });

  it("is left inactive on close, and cannot be set afterwards", () => {
    const { gpio, chip, clock, close } = fakeGpio();
    const output = gpio.output({ ...OUTPUT, activeLow: true });
    output.set(true);
    close();
    assert.throws(() => output.set(true), { code: "CLOSED" });
    assert.equal(chip.level(22), true);
    assert.equal(clock.timerCount(), 0);
  });
});

describe("claiming pins", () => {
  it("refuses a pin that this node or another holds, until that closes", () => {
    const [first, second] = [fakeGpio({ device: "door" }), fakeGpio()];
    first.gpio.input(INPUT);
    assert.throws(() => first.gpio.output(INPUT), { code: "BAD_CONFIG", message: /used by this node/ });
    assert.throws(() => second.gpio.output(INPUT), { code: "BAD_CONFIG", message: /used by door/ });
    first.close();
    assert.equal(second.gpio.output(INPUT).active, false);
  });

  it("knows the header under its label too, and keeps other chips apart", () => {
    const on = (label) => fakeGpio({ chip: new SimulatedChip(label) }).gpio;
    on(undefined).input(INPUT);
    assert.throws(() => on("Pinctrl-RP1").input(INPUT), { code: "BAD_CONFIG" });
    assert.equal(on("expander").input(INPUT).active, false);
    assert.equal(on("expander").input({ ...INPUT, pin: 40 }).active, false);
  });

  it("takes a BCM number as people write it, and nothing that may be a header position", () => {
    for (const typed of [17, "17", " 17 ", "GPIO17", "gpio 17", "BCM-17", "017"])
      assert.equal(pinNumber.read(typed), 17);
    for (const typed of ["pin 11", "17,27", 1.5, -1, "", true, [17], 512])
      assert.equal(pinNumber.read(typed), undefined);
  });

  it("warns in the editor of the same HAT pins as at the start", () => {
    const form = { value: () => "", text: (key, values) => values?.position ?? key };
    const noteFor = (pin) => String(describePin(form, String(pin)));
    const [bare, withSc16is752] = [temporaryFolder(), temporaryFolder()];
    fs.mkdirSync(path.join(withSc16is752, "dev/ttySC0"), { recursive: true });
    for (let pin = 0; pin <= 27; pin++)
      assert.equal(noteFor(pin).includes(","), hatUseOf(pin, withSc16is752) !== undefined);
    assert.match(hatUseOf(22, withSc16is752), /Waveshare's 2-CH RS485 HAT/);
    assert.equal(hatUseOf(22, bare), undefined);
    assert.deepEqual([2, 17, 26, 28].map(noteFor), ["3", "11", "37", ""]);
  });
});
