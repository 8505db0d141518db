const { Gpio } = require("../../lib/transport/gpio/gpio");
const { SimulatedChip } = require("../../lib/transport/gpio/simulated");
const { fakeContext } = require("./context");
const { afterTest } = require("./hooks");

/** A node's pins on a fake clock. They are closed after the test, if `close` has not done that. */
function fakeGpio({ chip = new SimulatedChip(), ...options } = {}) {
  const cleanUps = [];
  const context = Object.assign(fakeContext(options), {
    warnings: [],
    reported: [],
    warn(code, text, details) {
      context.warnings.push(text);
      context.event(code, text, details);
    },
    report: (error) => context.reported.push(error),
    onClose: (cleanUp) => cleanUps.push(cleanUp),
  });
  const close = () => cleanUps.splice(0).forEach((cleanUp) => cleanUp());
  afterTest(close);
  return { context, clock: context.clock, chip, gpio: new Gpio(context, chip), close };
}

module.exports = { fakeGpio };
