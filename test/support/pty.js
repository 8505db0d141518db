const { execFileSync, spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { eventually, stopProcess } = require("./node-red");

/** Two linked ptys in `folder`: `near` for our node, `far` for the device. Unplugging removes both. */
async function ptyPair(folder) {
  const [near, far] = ["near", "far"].map((name) => path.join(folder, name));
  let socat;
  const pair = {
    near,
    far,
    async plug() {
      socat = spawn(
        "socat",
        [near, far].map((link) => `pty,raw,echo=0,link=${link}`),
        { stdio: "ignore" },
      );
      await eventually(() => fs.existsSync(near) && fs.existsSync(far));
    },
    /** Stops or resumes the output of `near`, as an adapter that stalls does. */
    flow(isOn) {
      const action = isOn ? "TCOON" : "TCOOFF";
      const script = `import os, sys, termios; termios.tcflow(os.open(sys.argv[1], os.O_RDWR | os.O_NOCTTY), termios.${action})`;
      execFileSync("python3", ["-c", script, near]);
    },
    /** Stops or resumes reading, so that what `near` sends stays in the kernel. */
    read: (isOn) => socat.kill(isOn ? "SIGCONT" : "SIGSTOP"),
    unplug: () => stopProcess(socat),
  };
  await pair.plug();
  return pair;
}

module.exports = { ptyPair };
