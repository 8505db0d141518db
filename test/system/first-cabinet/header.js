// A stand-in for a Pi's GPIO header, so that GPIO nodes run without "Simulated" and a test sees their pins.
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { temporaryFolder } = require("../../support/files");

/** Start Node-RED with `env`. All `pins` start low. */
function fakeHeader(pins) {
  const folder = temporaryFolder();
  const write = (name, files) => {
    fs.mkdirSync(path.join(folder, name));
    for (const [file, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name, file), text);
  };
  write("gpiochip0", { label: "pinctrl-bcm2711", base: "0", ngpio: "58" });
  for (const pin of pins) write(`gpio${pin}`, { value: "0", direction: "in", active_low: "0" });

  const valueFile = (pin) => path.join(folder, `gpio${pin}`, "value");
  const isHigh = (pin) => fs.readFileSync(valueFile(pin), "utf8") === "1";
  return {
    env: {
      GPIO_FOLDER: folder,
      NODE_OPTIONS: `--require ${JSON.stringify(require.resolve("./header-inside"))}`,
    },
    isHigh,
    drive: (pin, high) => fs.writeFileSync(valueFile(pin), high ? "1" : "0", { flag: "r+" }),
    /** Counts the pin's edges for `ms`. */
    async edges(pin, ms) {
      let count = 0;
      for (let level = isHigh(pin), end = Date.now() + ms; Date.now() < end; await sleep(20)) {
        if (isHigh(pin) === level) continue;
        level = !level;
        count++;
      }
      return count;
    },
  };
}

module.exports = { fakeHeader };
