// On a made-up /sys and a stand-in for onoff. test/system/kernel/ runs the real ones.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { SysfsChip } = require("../../lib/transport/gpio/sysfs");
const { loadNative } = require("../../lib/transport/native");
const { temporaryFolder } = require("../support/files");
const { fakeGpio } = require("../support/gpio");

const INPUT = { pin: 17, activeLow: false, debounceMs: 50 };

function setUp({ chips = { 512: "pinctrl-bcm2711" }, label, load, folder = temporaryFolder() } = {}) {
  const make = (name, files) => {
    fs.mkdirSync(path.join(folder, name), { recursive: true });
    for (const [file, text] of Object.entries(files))
      fs.writeFileSync(path.join(folder, name, file), `${text}\n`);
  };
  for (const [base, name] of Object.entries(chips)) make(`gpiochip${base}`, { base, label: name, ngpio: 54 });
  const onoff = { lines: [] };
  onoff.Gpio = class {
    constructor(number, direction) {
      onoff.lines.push(Object.assign(this, { number, direction, _valueFd: fs.openSync(__filename) }));
    }
    readSync() {
      if (this.failure) throw this.failure;
      return this.direction === "high" ? 1 : 0;
    }
    watch(listener) {
      this.interrupt = () => listener(null, this.readSync());
    }
    unexport() {
      fs.closeSync(this._valueFd);
      this.isUnexported = true;
    }
    writeSync() {}
    setEdge() {}
    setActiveLow() {}
    setDirection() {}
  };
  return {
    ...fakeGpio({ chip: new SysfsChip(label, folder, load ?? (() => onoff)) }),
    lines: onoff.lines,
    grant: (number) => make(`gpio${number}`, { value: 0, direction: "in", active_low: 0, edge: "none" }),
  };
}

describe("GPIO through sysfs", () => {
  for (const [base, label] of [
    [0, "pinctrl-bcm2835"],
    [512, "pinctrl-bcm2711"],
    [399, "pinctrl-rp1"],
    [571, "pinctrl-rp1"],
  ]) {
    it(`finds GPIO 17 of ${label} at base ${base}, beside other chips`, () => {
      const { gpio, grant, lines } = setUp({
        chips: { 100: "gpio-brcmstb@107d508500", [base]: label, 900: "raspberrypi-exp-gpio" },
      });
      grant(base + 17);
      assert.equal(gpio.input(INPUT).active, false);
      assert.equal(lines[0].number, base + 17);
    });
  }

  it("opens an active-low output high, and leaves it driven on close", () => {
    const { gpio, grant, lines, close } = setUp();
    grant(534);
    gpio.output({ pin: 22, activeLow: true });
    close();
    assert.deepEqual([lines[0].direction, lines[0].isUnexported], ["high", undefined]);
  });

  it("says nothing while udev takes a moment to grant access", async () => {
    const { gpio, grant, clock, context } = setUp();
    const input = gpio.input(INPUT);
    const seen = new Set();
    gpio.listen(() => seen.add(input.active));
    await clock.advance(1000);
    grant(529);
    await clock.advance(250);
    assert.deepEqual([[...seen], context.events], [[false], []]);
  });

  it("names the gpio group when udev grants nothing, and still recovers", async () => {
    const { gpio, grant, clock, context } = setUp();
    gpio.input(INPUT);
    await clock.advance(2000);
    assert.match(context.events[0].text, /GPIO 17.*usermod -aG gpio/);
    grant(529);
    await clock.advance(250);
    assert.deepEqual(context.codes(), ["GPIO_UNAVAILABLE", "RECOVERED"]);
  });

  it("survives a read that fails inside onoff's interrupt handler", () => {
    const { gpio, grant, lines } = setUp();
    grant(529);
    const input = gpio.input(INPUT);
    lines[0].failure = new Error("ENODEV: no such device, read");
    lines[0].interrupt();
    assert.deepEqual([input.active, input.problem.code], [null, "UNAVAILABLE"]);
  });

  for (const [cause, options, expected] of [
    [
      "a kernel without sysfs GPIO",
      { chips: {}, folder: path.join(__dirname, "absent") },
      /CONFIG_GPIO_SYSFS/,
    ],
    [
      "the chips there are, when none has the label",
      { label: "expander" },
      /"expander".*one of: pinctrl-bcm2711/,
    ],
    ["a native module that is missing", { load: () => loadNative("not-installed") }, /npm install/],
  ]) {
    it(`names ${cause} in one lasting fault`, async () => {
      const { gpio, clock, context } = setUp(options);
      gpio.input(INPUT);
      await clock.advance(10_000);
      assert.deepEqual(context.codes(), ["GPIO_UNAVAILABLE"]);
      assert.match(context.events[0].text, expected);
    });
  }

  it("warns once of a pin that belongs to a HAT, and uses it all the same", async () => {
    const { gpio, grant, clock, context } = setUp();
    grant(537);
    const input = gpio.input({ ...INPUT, pin: 25 });
    await clock.advance(5000);
    assert.deepEqual([context.codes(), input.active], [["HAT_PIN"], false]);
    assert.match(context.warnings.join(), /GPIO 25.*CAN HAT's interrupt/);
  });
});
