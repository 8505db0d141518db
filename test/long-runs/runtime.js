// Node-RED's runtime in a process of its own, on fake time, with an account of every message to our nodes.
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { inspect, parseArgs } = require("node:util");
const { hooks, log } = require("@node-red/util");
const helper = require("node-red-node-test-helper");
const manifest = require("../../package.json");
const { seededRandom } = require("./random");
const { FakeTime } = require("./time");

const CORE_NODES = ["20-inject", "21-debug", "25-catch", "60-link", "90-comment"]
  .map((name) => `common/${name}.js`)
  .concat("function/10-switch.js");
/** Longer than any command takes, behind a full queue on a dead line too. */
const MAX_COMMAND_MS = 30 * 60_000;

class Runtime {
  time = new FakeTime();
  /** What must never happen, in words. */
  findings = [];
  /** Messages that our nodes got, and how many of them ended in each way. */
  counts = { messages: 0, endings: {} };
  /** Called with each message that one of our nodes sends, as `(node, output, message)`. */
  watchers = [];
  #types = new Set();
  /** For each node, its messages that have not ended. */
  #open = new Map();
  #callers = new WeakMap();

  constructor({ seed, built, trace }) {
    this.random = seededRandom(Number(seed));
    this.isTracing = trace;
    if (!built) require("../support/compiled");
    this.load = (file) => require(path.join(__dirname, "../..", built ? "dist" : "", file));
    this.simRegistry = this.load("lib/node-red/simulation").simRegistry;
    this.userDir = fs.mkdtempSync(path.join(os.tmpdir(), "battery-station-test-"));
  }

  async start() {
    const ours = Object.values(manifest["node-red"].nodes).map((file) => {
      const register = this.load(file.replace(/^dist\/|\.js$/g, ""));
      return (RED) => register(this.#notingTypes(RED));
    });
    const core = CORE_NODES.map((file) => require(`@node-red/nodes/core/${file}`));
    helper.init(require.resolve("node-red"), { userDir: this.userDir });
    await helper.load([...ours, ...core], []);
    // The helper's spies would keep every message for ever.
    helper._sandbox.restore();
    // The store loads it on first use, which would take real time in the middle of fake time.
    await import("classic-level");
    this.#keepAccounts();
    this.time.install(seededRandom(this.random.between(0, 2 ** 30)));
  }

  /** `type` is "full", "nodes" or "flows", as in the editor's Deploy menu. */
  async deploy(flows, type = "full") {
    this.trace(`deploy ${type}`);
    const started = once(helper._events, "flows:started");
    this.time.awaitsFiles = true;
    await Promise.all([started, helper._redNodes.setFlows(structuredClone(flows), {}, type)]);
    this.time.awaitsFiles = false;
    this.trace("deployed");
  }

  /** Sends a message, and gives `{ result }` or `{ error }` once it has ended. */
  send(id, payload, rest) {
    const node = helper.getNode(id);
    if (!node) return Promise.resolve({ error: { code: "CLOSED" } });
    const message = { ...rest, payload };
    return new Promise((resolve) => {
      this.#callers.set(message, (error) => resolve(error ? { error } : { result: message.payload }));
      node.receive(message);
    });
  }

  find(text) {
    this.trace(`FINDING ${text}`);
    this.findings.push(`at ${(this.time.now / 1000).toFixed(1)} s: ${text}`);
  }

  trace(text) {
    if (this.isTracing) console.log((this.time.now / 1000).toFixed(3), text);
  }

  /** Finds the messages that are open for more than `ms`. */
  findUnended(ms = MAX_COMMAND_MS) {
    for (const [id, messages] of this.#open)
      for (const [message, since] of messages) {
        if (this.time.now - since < ms) continue;
        this.find(`a message to ${id} never ended: ${describe(message.payload)}`);
        messages.delete(message);
      }
  }

  /** What the process holds. */
  census() {
    globalThis.gc();
    const listeners = (emitter) =>
      emitter.eventNames().reduce((total, name) => total + emitter.listenerCount(name), 0);
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return {
      heapKb: Math.round((heapUsed + arrayBuffers) / 1024),
      timers: this.time.timerCount,
      listeners: listeners(process) + listeners(helper._events),
      handles: process._getActiveHandles().length,
      files: openFiles(),
      simDevices: this.simRegistry.simDevices.size,
      bays: this.simRegistry.bays.size,
    };
  }

  /** Closes every node, and finds whatever that leaves behind. */
  async stop() {
    await this.deploy([]);
    // Node-RED's own time-outs for closing run for 15 s.
    await this.time.sleep(20_000);
    this.findUnended(0);
    const census = this.census();
    for (const name of ["timers", "files", "simDevices", "bays"])
      if (census[name] > 0) this.find(`${census[name]} ${name} are left after every node has closed`);
    return census;
  }

  #notingTypes(RED) {
    const registerType = (type, ...rest) => {
      this.#types.add(type);
      RED.nodes.registerType(type, ...rest);
    };
    return { ...RED, nodes: { ...RED.nodes, registerType } };
  }

  #keepAccounts() {
    hooks.add("onReceive", ({ msg, destination: { id, node } }) => {
      // A closed node has no listener, and Node-RED drops what still reaches it.
      if (!this.#types.has(node.type)) return;
      if (!node._inputCallback) return void this.#callers.get(msg)?.({ code: "CLOSED" });
      if (!this.#open.has(id)) this.#open.set(id, new Map());
      this.#open.get(id).set(msg, this.time.now);
      this.counts.messages++;
    });
    hooks.add("onComplete", ({ msg, error, node: { id, node } }) => {
      if (!this.#types.has(node.type)) return;
      if (!this.#open.get(id).delete(msg)) this.find(`a message to ${id} ended twice`);
      const ending = error ? error.code : "done";
      this.counts.endings[ending] = (this.counts.endings[ending] ?? 0) + 1;
      this.#callers.get(msg)?.(error);
    });
    hooks.add("onSend", (events) => {
      let last;
      for (const { msg, source } of events) {
        if (msg === last || !this.#types.has(source.node.type)) continue;
        last = msg;
        for (const watcher of this.watchers) watcher(source.node, source.port + 1, msg);
      }
    });
    this.#watchErrors();
  }

  /** Every error passes through `node.error`, whether or not a Catch node takes it. */
  #watchErrors() {
    const { ERROR_CODES } = this.load("lib/core/errors");
    const { error } = helper._NodePrototype;
    const runtime = this;
    helper._NodePrototype.error = function (cause, message) {
      if (cause?.code === "INTERNAL" || !(cause?.code in ERROR_CODES))
        runtime.find(`${this.id} failed on ${describe(message?.payload)}: ${cause?.stack ?? cause}`);
      else if (["BAD_CONFIG", "STORE_FAILED"].includes(cause.code)) runtime.find(cause.message);
      error.call(this, cause, message);
    };
    log.log = ({ level, id, msg }) => {
      if (level <= log.ERROR && id === undefined) this.find(`Node-RED logged: ${msg?.stack ?? msg}`);
    };
    this.watchers.push((node, _output, { payload }) => {
      if (payload?.type === "event" && payload.code === "INTERNAL") this.find(`${node.id}: ${payload.text}`);
    });
    process.on("warning", (warning) => this.find(warning.stack));
  }
}

const describe = (value) => inspect(value, { depth: 5, breakLength: Infinity }).slice(0, 600);

/** The files under the temporary folder that are open. Only Linux tells. */
function openFiles() {
  const folder = "/proc/self/fd";
  const isOurs = (entry) => {
    const link = path.join(folder, entry);
    return fs.existsSync(link) && fs.readlinkSync(link).includes("battery-station-test-");
  };
  return fs.existsSync(folder) ? fs.readdirSync(folder).filter(isOurs).length : 0;
}

/** Runs `scenario` with the command line's options, prints its report as JSON, and fails on any finding. */
async function main(defaults, scenario) {
  const texts = Object.entries({ seed: 1, ...defaults }).map(([name, value]) => [
    name,
    { type: "string", default: String(value) },
  ]);
  const flags = { built: { type: "boolean" }, trace: { type: "boolean" } };
  const { values } = parseArgs({ options: { ...Object.fromEntries(texts), ...flags } });
  const runtime = new Runtime(values);
  process.on("exit", () => fs.rmSync(runtime.userDir, { recursive: true, force: true }));
  await runtime.start();
  const report = await runtime.time.run(scenario(runtime, values));
  const { user, system } = process.cpuUsage();
  const { counts, findings } = runtime;
  const seconds = { fake: Math.round(runtime.time.now / 1000), cpu: Math.round((user + system) / 1e6) };
  console.log(
    JSON.stringify({ seed: Number(values.seed), seconds, ...counts, ...report, findings }, null, 2),
  );
  process.exitCode = findings.length > 0 ? 1 : 0;
}

module.exports = { main, describe };
