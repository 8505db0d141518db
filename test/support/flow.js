// Runs nodes in Node-RED's own runtime, through node-red-node-test-helper.
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: realSleep } = require("node:timers/promises");
const { log } = require("@node-red/util");
const FakeTimers = require("@sinonjs/fake-timers");
const levelBinding = require("classic-level/binding");
const helper = require("node-red-node-test-helper");
const { systemClock } = require("../../lib/core/clock");
const { temporaryFolder } = require("./files");
const { afterTest } = require("./hooks");

helper.init(require.resolve("node-red"));

const NODES = path.join(__dirname, "../../nodes");
const TAB = "test-tab";
/** Node-RED takes a node without a position for a config node. */
const PLACE = { z: TAB, x: 0, y: 0 };
const CONFIG_TYPES = ["station-serial", "station-can", "station-broker", "tls-config"];
const FAKED = ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date", "performance"];
const coreNode = (file) => require(`@node-red/nodes/core/${file}`);
const realNow = () => Number(process.hrtime.bigint()) / 1e6;

/** Node.js does not list LevelDB's work among its active resources. */
let levelCalls = 0;
for (const [name, call] of Object.entries(levelBinding))
  levelBinding[name] = (...args) => {
    const result = call(...args);
    if (!(result instanceof Promise)) return result;
    levelCalls++;
    return result.finally(() => levelCalls--);
  };
const mayAwaitIo = () =>
  levelCalls > 0 || process.getActiveResourcesInfo().some((kind) => /Req|TCP/.test(kind));

function allNodes(extra) {
  const files = fs.readdirSync(NODES).map((slice) => path.join(NODES, slice, "node.ts"));
  const ours = files.filter(fs.existsSync).map(require);
  return [
    ...ours,
    ...["common/25-catch.js", "common/24-complete.js", "common/25-status.js"].map(coreNode),
    ...extra,
  ];
}

/** Adds a sink to each output, and nodes that see every failure, completion and status. */
function instrument(nodes) {
  const wired = nodes.filter((node) => !CONFIG_TYPES.includes(node.type));
  const sink = (id) => ({ id: `sink:${id}`, type: "helper", ...PLACE });
  const watcher = (type, scope) => [
    { id: `all:${type}`, type, ...PLACE, scope, wires: [[`sink:${type}`]] },
    sink(type),
  ];
  return [
    { id: TAB, type: "tab" },
    ...nodes.filter((node) => !wired.includes(node)),
    ...wired.flatMap((node) => [
      {
        ...node,
        ...PLACE,
        wires: [1, 2, 3].map((n) => [...(node.wires?.[n - 1] ?? []), `sink:${node.id}:${n}`]),
      },
      ...[1, 2, 3].map((n) => sink(`${node.id}:${n}`)),
    ]),
    ...watcher("catch", null),
    ...watcher("status", null),
    ...watcher(
      "complete",
      wired.map((node) => node.id),
    ),
  ];
}

/** Waiting for a frame gap would take real time, and bring fake time no further. */
function installFakeTime(now) {
  const { blockUntil } = systemClock;
  systemClock.blockUntil = () => {};
  afterTest(() => Object.assign(systemClock, { blockUntil }));
  return FakeTimers.install({ now, toFake: FAKED });
}

/** The helper's own `setFlows` gives nodes only 300 ms to close. */
function deploy(config, type, credentials = {}) {
  const started = once(helper._events, "flows:started");
  return Promise.all([started, helper._redNodes.setFlows(config, credentials, type)]);
}

/**
 * Deploys `nodes`, and undeploys them after the test. Time is fake unless `realTime` is set.
 * Disk and sockets take real time either way: wait for them with `until` or `command`.
 */
async function startFlow(
  nodes,
  {
    credentials,
    realTime = false,
    userDir = temporaryFolder(),
    extraNodes = [],
    now = Date.UTC(2026, 0, 1),
  } = {},
) {
  const timers = realTime ? null : installFakeTime(now);
  const logs = [];
  const outputs = new Map();
  const statuses = new Map();
  const waiting = new Map();
  let tag = 0;

  function listen(deployed) {
    const on = (id, action) => {
      const sink = helper.getNode(`sink:${id}`);
      if (sink && !sink.isHeard) Object.assign(sink, { isHeard: true }).on("input", action);
    };
    on("catch", (message) => {
      flow.errors.push(message.error);
      waiting.get(message.testTag)?.reject(Object.assign(new Error(message.error.message), message.error));
    });
    on("complete", (message) => {
      // Node-RED delivers a message later than it reports the completion.
      setImmediate(() => setImmediate(() => waiting.get(message.testTag)?.resolve(undefined)));
    });
    on("status", ({ status }) => statuses.set(status.source.id, status));
    for (const { id } of deployed) {
      for (const n of [1, 2, 3]) {
        on(`${id}:${n}`, (message) => {
          flow.messages(id, n).push(message);
          if (n === 2) waiting.get(message.testTag)?.resolve(message.payload);
        });
      }
    }
  }

  const flow = {
    helper,
    userDir,
    timers,
    /** What Catch nodes got, as `{ message, code, source }`. */
    errors: [],
    messages: (id, output = 1) =>
      outputs.get(`${id}:${output}`) ?? outputs.set(`${id}:${output}`, []).get(`${id}:${output}`),
    payloads: (id, output = 1) => flow.messages(id, output).map((message) => message.payload),
    readings: (id) => flow.payloads(id).filter((payload) => payload.type === "reading"),
    events: (id) => flow.payloads(id).filter((payload) => payload.type === "event"),
    latest: (id, slot) =>
      flow.readings(id).findLast((reading) => slot === undefined || reading.slot === slot),
    status: (id) => statuses.get(id),
    /** Every line that was logged, as `{ level, msg, id }`. */
    logs: () => [...logs],

    send: (id, payload, rest) => helper.getNode(id).receive({ ...rest, payload }),

    async advance(ms) {
      if (!timers) return realSleep(ms);
      await timers.tickAsync(ms);
      for (let hop = 0; hop < 6; hop++) await new Promise(setImmediate);
    },

    /** Lets time pass until `check` gives something truthy, and gives that. */
    async until(check, limitMs = 60_000) {
      const [start, realStart] = [performance.now(), realNow()];
      for (;;) {
        const result = await check();
        if (result) return result;
        const isSpent = performance.now() - start > limitMs;
        // Fake time waits for disk and sockets once it is spent, rather than running on without them.
        if (isSpent && (realTime || realNow() - realStart > 10_000))
          throw new Error(`never came true: ${check}`);
        await (isSpent ? realSleep(5) : flow.advance(10));
      }
    },

    /** Lets time pass until `promise` has settled, but only for as long as a command may take. */
    async settle(promise) {
      let settled = false;
      const done = () => (settled = true);
      promise.then(done, done);
      // Fake time is held to ten times real time here, so that it does not race past a disk or a socket.
      await flow.until(
        async () => settled || (timers && mayAwaitIo() && (await realSleep(1)), settled),
        30_000,
      );
      return promise;
    },

    /** Sends a message, and gives its result, or `undefined` if it had none. A failure is thrown, with its code. */
    command(id, payload, rest) {
      const testTag = ++tag;
      const ended = new Promise((resolve, reject) => waiting.set(testTag, { resolve, reject }));
      flow.send(id, payload, { ...rest, testTag });
      return flow.settle(ended).finally(() => waiting.delete(testTag));
    },

    /** `type` is "full", "nodes" or "flows", as in the editor's Deploy menu. */
    async redeploy(changed = nodes, type = "full") {
      // `settle` sees the end of a deploy late, and would miss what the new nodes say first.
      helper._events.once("flows:started", () => listen(changed));
      await flow.settle(deploy(instrument(changed), type, credentials));
    },

    /** Closes every node as a shutdown does, and waits for them. */
    async stop() {
      if (flow.stopped) return;
      flow.stopped = true;
      await flow.settle(deploy([], "full"));
      const unloading = helper.unload();
      await (timers ? flow.settle(unloading) : unloading).finally(() => timers?.uninstall());
    },
  };

  afterTest(() => flow.stop());
  helper.settings({ userDir });
  // The helper's spies record a stack trace for every message, which would take half of a test's time.
  const dropSpies = () => {
    helper._sandbox.restore();
    log.log = (entry) => entry.level === log.METRIC || logs.push(entry);
  };
  await helper.load([dropSpies, ...allNodes(extraNodes)], instrument(nodes), credentials);
  listen(nodes);
  return flow;
}

module.exports = { startFlow, coreNode };
