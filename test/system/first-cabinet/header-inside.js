// Preloaded into Node-RED: gives it a Pi's GPIO header whose pins are plain files in the folder GPIO_FOLDER.
const fs = require("node:fs");
const Module = require("node:module");
const path = require("node:path");

const SYSFS = "/sys/class/gpio";
const folder = process.env.GPIO_FOLDER;

for (const name of ["existsSync", "readdirSync", "readFileSync", "writeFileSync", "openSync"]) {
  const real = fs[name];
  fs[name] = (file, ...rest) =>
    real(typeof file === "string" && file.startsWith(SYSFS) ? file.replace(SYSFS, folder) : file, ...rest);
}

/** Stands in for onoff's class. It has no interrupts, so the nodes find a change by polling. */
class Gpio {
  constructor(pin) {
    this.file = path.join(folder, `gpio${pin}`, "value");
    this._valueFd = fs.openSync(this.file, "r+");
  }

  readSync() {
    return Number(fs.readFileSync(this.file, "utf8"));
  }

  writeSync(value) {
    fs.writeSync(this._valueFd, String(value), 0);
  }

  setDirection(direction) {
    if (direction !== "in") this.writeSync(direction === "high" ? 1 : 0);
  }

  unexport() {
    fs.closeSync(this._valueFd);
  }

  setActiveLow() {}
  setEdge() {}
  watch() {}
}

const load = Module._load;
Module._load = (request, ...rest) => (request === "onoff" ? { Gpio } : load.call(Module, request, ...rest));
