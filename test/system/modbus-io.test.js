// Relay boards that pymodbus serves on a pty, with timers of their own.
const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const path = require("node:path");
const readline = require("node:readline");
const { setTimeout: sleep } = require("node:timers/promises");
const { temporaryFolder } = require("../support/files");
const { startFlow } = require("../support/flow");
const { afterTest } = require("../support/hooks");
const { eventually, startNodeRed, stopProcess } = require("../support/node-red");
const { ptyPair } = require("../support/pty");

const FAMILIES = ["waveshare", "eletechsup", "generic"];

async function startBoards() {
  const pty = await ptyPair(temporaryFolder());
  afterTest(() => pty.unplug());
  const child = spawn("/usr/bin/python3", [path.join(__dirname, "pymodbus-io.py"), pty.far], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  afterTest(() => stopProcess(child, "SIGKILL"));
  /** Each as `{ relay: "address/relay", isOn, at }`. */
  const moves = [];
  const lines = readline.createInterface(child.stdout);
  await new Promise((resolve) => lines.once("line", resolve));
  lines.on("line", (line) => {
    const [address, relay, isOn] = line.split(" ");
    moves.push({ relay: `${address}/${relay}`, isOn: isOn === "1", at: performance.now() });
  });
  const closed = () =>
    [...new Map(moves.map(({ relay, isOn }) => [relay, isOn]))]
      .flatMap(([relay, isOn]) => (isOn ? relay : []))
      .sort()
      .join();
  return { line: { id: "line", type: "station-serial", path: pty.near }, moves, closed };
}

/** A node for each board, with the channels `<family>-relay-<n>`, `-lock` and `-switch`. */
const boardNodes = (more) =>
  FAMILIES.map((board, index) => ({
    ...{ id: board, device: board, type: "modbus-io", port: "line", address: index + 1, board, replyMs: 500 },
    channels: [
      ...[1, 2].map((channel) => ({ device: `${board}-relay-${channel}`, role: "charge", channel })),
      { device: `${board}-lock`, role: "lock", channel: 3 },
      { device: `${board}-switch`, role: "limit-switch", channel: 1 },
    ],
    ...more,
  }));

describe("modbus-io against pymodbus", () => {
  it("reads, charges, unlocks and stops three families on one line, and tests their timers", async () => {
    const { line, closed, moves } = await startBoards();
    const flow = await startFlow([line, ...boardNodes()], { realTime: true });
    const latest = (board, name) =>
      flow.readings(board).findLast(({ device }) => device === `${board}-${name}`);
    for (const [index, board] of FAMILIES.entries()) {
      await flow.until(() => latest(board, "switch")?.present && latest(board, "relay-2")?.online);
      await flow.command(board, { command: "charge", device: `${board}-relay-2`, on: true });
      await flow.command(board, { command: "unlock", device: `${board}-lock` });
      await flow.until(() => moves.filter(({ relay }) => relay === `${index + 1}/3`).length === 2);
      assert.equal(closed(), `${index + 1}/2`);
      await flow.command(board, "emergency-stop");
      await flow.until(() => closed() === "");
      await flow.command(board, "release");
      assert.equal((await flow.command(board, "selftest")).passed, board !== "generic");
    }
    const has = (board, code) => flow.events(board).some((event) => event.code === code);
    assert.ok(has("eletechsup", "INPUT_LINK_ENDED") && has("generic", "NO_TIMER"));
  });

  for (const [signal, what] of [
    ["SIGKILL", "killed"],
    ["SIGSTOP", "frozen"],
  ])
    it(`has every timed relay open within 10 s of Node-RED being ${what}`, async () => {
      const { line, closed, moves } = await startBoards();
      const place = { z: "tab", x: 0, y: 0 };
      const orders = FAMILIES.flatMap((board) =>
        [1, 2].map((relay) => ({
          ...{ id: `charge-${board}-${relay}`, type: "inject", repeat: "3", wires: [[board]], ...place },
          payloadType: "json",
          payload: JSON.stringify({
            command: "charge",
            device: `${board}-relay-${relay}`,
            on: true,
            leaseMs: 10_000,
          }),
        })),
      );
      const flows = [{ id: "tab", type: "tab" }, line, ...boardNodes(place), ...orders];
      const nodeRed = await startNodeRed({ userDir: temporaryFolder(), flows });
      afterTest(() => nodeRed.stop("SIGKILL"));
      await eventually(() => closed() === "1/1,1/2,2/1,2/2,3/1,3/2");
      // Longer than one timer, so the relays stay closed only by being renewed.
      await sleep(12_000);
      assert.equal(moves.length, 6);

      nodeRed.child.kill(signal);
      const endedAt = performance.now();
      // The generic board has no timer, and is the proof that nothing else opened the others.
      await eventually(() => closed() === "3/1,3/2", 20_000);
      assert.ok(moves.at(-1).at - endedAt < 10_000);
    });
});
