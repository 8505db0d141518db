// The tarball on the processor and the Node.js of Raspberry Pi OS, under emulation. Needs apt's mirror and npm.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { run } = require("../support/install");
const { ptyPair } = require("../support/pty");
const { debianRoot, installForArm64, launchOnArm64 } = require("./arm64/install");
const { startBoards } = require("./live-boards");

/** For each step. Emulation is slow, and other tests may share the machine. */
const LIMIT_MS = 600_000;
const ELF_MACHINE_OFFSET = 18;
const EM_AARCH64 = 183;
const ADDONS = ["@serialport/bindings-cpp", "classic-level", "epoll", "socketcan"];

/** Every simulated pack starts above this, so it is ready while it charges. */
const READY_SOC = 25;
const SLOW_BOARDS = { type: "bss-modbus", replyMs: 2000 };

/** A station of four simulated slots, of which the last is empty. Beside it are a real serial port and CAN port. */
function flowsWith(pty) {
  const ports = [
    { id: "simulated-port", type: "station-serial", transport: "simulated" },
    { id: "serial-port", type: "station-serial", path: pty.near },
    { id: "can-port", type: "station-can", interface: "nosuchcan" },
  ];
  const nodes = [
    { id: "slots", ...SLOW_BOARDS, device: "slots", port: "simulated-port", slots: "1-4", wires: [["core"]] },
    {
      id: "core",
      type: "battery-station",
      readySoc: READY_SOC,
      swapTimeoutSeconds: 3600,
      wires: [["station"], ["station"], ["slots"]],
    },
    { id: "station", type: "probe", wires: [["core"]] },
    { id: "bays", type: "station-simulator", wires: [] },
    { id: "rider", type: "probe", wires: [["bays"]] },
    { id: "board", ...SLOW_BOARDS, device: "board", port: "serial-port", slots: "1", wires: [["serial"]] },
    { id: "serial", type: "probe", wires: [] },
    { id: "pack", type: "pack-can", port: "can-port", wires: [] },
  ];
  return [{ id: "tab", type: "tab" }, ...ports, ...nodes.map((node) => ({ ...node, z: "tab", x: 0, y: 0 }))];
}

function probesOf({ url, logged }) {
  async function ask(route, method = "GET") {
    // A stalled server may close an idle connection just as the next request is sent.
    const response = await fetch(`${url}/${route}`, { method, headers: { connection: "close" } });
    assert.ok(response.ok, `${route}: ${await logged(/^/)}`);
    return method === "GET" && response.json();
  }

  /** Gives the first truthy result of `find` for the probe's new payloads. Calls `prompt` after each vain look. */
  async function until(probe, find, prompt) {
    let last;
    for (const end = performance.now() + LIMIT_MS; performance.now() < end; await sleep(1000)) {
      const payloads = await ask(probe);
      const found = payloads.map(find).find(Boolean);
      if (found) return found;
      last = payloads.at(-1) ?? last;
      await prompt?.();
    }
    assert.fail(`never came true: ${find}\n${JSON.stringify(last)}\n${await logged(/^/)}`);
  }

  const send = (probe, payload) =>
    ask(`${probe}?payload=${encodeURIComponent(JSON.stringify(payload))}`, "POST");
  return { ask, until, send };
}

/** Acts as a rider, and gives the swap's result. */
async function swap({ until, send }) {
  const request = { command: "swap", requestId: "first" };
  const during = (find, prompt) =>
    until(
      "station",
      (payload) => {
        assert.doesNotMatch(payload.code ?? "", /^SWAP_(FAILED|REJECTED|TIMEOUT)$/, JSON.stringify(payload));
        return find(payload);
      },
      prompt,
    );

  // The station refuses a swap until its slots are checked, and again for a moment after the machine has stalled.
  const { returnSlot } = await during(
    ({ swaps }) => swaps?.[0],
    () => send("station", request),
  );
  await send("rider", { command: "insert", device: "slots", slot: returnSlot, soc: 10 });
  const { takeSlot } = await during(({ swaps }) => swaps?.find(({ unlocked }) => unlocked));
  await send("rider", { command: "remove", device: "slots", slot: takeSlot });
  await during(({ code }) => code === "SWAP_COMPLETED");
  await send("station", request);
  return until("station", (payload) => payload.repeated && payload);
}

describe("on Debian 13's arm64 Node.js", function () {
  this.timeout(3 * LIMIT_MS);

  it("the tarball loads its native modules, reads a serial port, charges and swaps", async () => {
    const userDir = temporaryFolder();
    const root = await debianRoot();
    await installForArm64(root, userDir);
    await run("mkfifo pipe", userDir);
    const pty = await ptyPair(userDir);
    afterTest(() => pty.unplug());
    startBoards(pty);

    const nodeRed = await launchOnArm64(root, userDir, flowsWith(pty));
    await nodeRed.logged(/Started flows/, LIMIT_MS);
    const probes = probesOf(nodeRed);

    // The CAN port looks for its interface only once socketcan has loaded.
    assert.match(await nodeRed.logged(/nosuchcan/, LIMIT_MS), /no such interface/);
    assert.deepEqual(await probes.ask("epoll"), { isPipe: true, isReadable: true });
    const battery = await probes.until("serial", (reading) => reading.battery);
    assert.deepEqual([battery.voltage, battery.soc, battery.cells[12]], [49.4, 60, 3.802]);

    await probes.until("station", ({ slots }) =>
      slots?.some(({ state, power }) => state === "charging" && power > 0),
    );
    const { outcome, packIn, packOut } = await swap(probes);
    assert.deepEqual([outcome, packIn.soc], ["completed", 10]);
    assert.ok(packOut.soc >= READY_SOC && packOut.pack !== packIn.pack);

    const { arch, addons } = await probes.ask("process");
    assert.equal(arch, "arm64");
    const modules = path.join(fs.realpathSync(userDir), "node_modules");
    const isLoaded = (name) => addons.some((file) => file.startsWith(path.join(modules, name)));
    assert.deepEqual(ADDONS.filter(isLoaded), ADDONS);
    for (const file of addons)
      assert.equal(fs.readFileSync(file).readUInt16LE(ELF_MACHINE_OFFSET), EM_AARCH64, file);
    assert.doesNotMatch(await nodeRed.logged(/^/), /Uncaught|\[@battery-station/);
  });
});
