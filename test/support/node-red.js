// Runs a real Node-RED process with the built package, for system tests and benchmarks.
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const net = require("node:net");
const { setTimeout: sleep } = require("node:timers/promises");
const { nodeRedArguments, prepareUserDir, withMemorySettings } = require("../../scripts/user-dir");

async function freePort() {
  const server = net.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Asks again until `check` gives something truthy, and gives that. */
async function eventually(check, limitMs = 60_000) {
  const end = performance.now() + limitMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (performance.now() > end) throw new Error(`never came true: ${check}`);
    await sleep(25);
  }
}

/** Ends a child process, and waits for it. */
async function stopProcess(child, signal = "SIGTERM") {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill(signal);
  await once(child, "exit");
}

/** Resolves once the flows have started. A `userDir` that was used before keeps its flows and its data. */
async function startNodeRed({ userDir, flows = [], settings, env, savesMemory = true }) {
  const port = await freePort();
  prepareUserDir(userDir, { flows, settings });
  const environment = { ...process.env, ...env };
  const child = spawn(process.execPath, nodeRedArguments(userDir, String(port)), {
    env: savesMemory ? withMemorySettings(environment) : environment,
  });
  const nodeRed = {
    child,
    port,
    url: `http://127.0.0.1:${port}`,
    log: "",
    stop: (signal) => stopProcess(child, signal),
  };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (nodeRed.log += chunk));
  try {
    await eventually(() => nodeRed.log.includes("Started flows") || child.exitCode !== null);
    if (child.exitCode !== null) throw new Error(`it ended with code ${child.exitCode}`);
  } catch (error) {
    await nodeRed.stop("SIGKILL");
    throw new Error(`Node-RED did not start:\n${nodeRed.log}`, { cause: error });
  }
  return nodeRed;
}

module.exports = { startNodeRed, freePort, eventually, stopProcess };
