const { spawn } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const { setTimeout: sleep } = require("node:timers/promises");

const TICKS_PER_SECOND = 100;

function cpuSeconds(pid) {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** The share of one core, in %, that all of a process's threads use during the next `ms`. */
async function cpuPercent(pid, ms) {
  const [before, start] = [cpuSeconds(pid), performance.now()];
  await sleep(ms);
  return ((cpuSeconds(pid) - before) * 100_000) / (performance.now() - start);
}

/** Gives a function that tells what share of the cores' time, in %, a hypervisor has withheld since. */
function watchSteal() {
  const stolen = () => Number(fs.readFileSync("/proc/stat", "utf8").split(/\s+/)[8]) / TICKS_PER_SECOND;
  const [before, start] = [stolen(), performance.now()];
  return () => ((stolen() - before) * 100_000) / (performance.now() - start) / os.availableParallelism();
}

function residentMegabytes(pid) {
  return Number(/VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
}

/**
 * A virtual machine's halted core can take a millisecond to wake, several times in each exchange. Loops that
 * yield to any other work keep the cores from halting, until this process ends.
 */
function keepCoresAwake() {
  for (let core = 0; core < os.availableParallelism(); core++) {
    const loop = `while (process.ppid === ${process.pid}) for (let turn = 0; turn < 1e8; turn++);`;
    spawn("chrt", ["--idle", "0", process.execPath, "-e", loop], { stdio: "ignore" }).unref();
  }
}

module.exports = { cpuPercent, cpuSeconds, keepCoresAwake, residentMegabytes, watchSteal };
