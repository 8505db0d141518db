// What docs/guides/running.md says of restarts and backups, in a real Node-RED with boards on a pty.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const example = require("../../examples/first-cabinet.json");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { postJson } = require("../support/http");
const { eventually, startNodeRed } = require("../support/node-red");
const { ptyPair } = require("../support/pty");
const { fakeHeader } = require("./first-cabinet/header");
const { probe, SLOTS, startBoards, stateOf } = require("./live-boards");

const GUIDE = path.join(__dirname, "../../docs/guides/running.md");
const TAB = "first-cabinet-tab";
const STATION = "first-cabinet-station";
const EMERGENCY_PIN = 16;
const HEARTBEAT_PIN = 26;
const PIN = "204816";
const place = (node) => ({ ...node, z: TAB, x: 0, y: 0 });

async function start(options) {
  const nodeRed = await startNodeRed(options);
  afterTest(() => nodeRed.stop());
  return nodeRed;
}

const post = ({ url }, route, body, headers) => postJson(url + route, body, headers);

describe("a cabinet that charges", () => {
  async function startCabinet() {
    const userDir = temporaryFolder();
    const pty = await ptyPair(userDir);
    afterTest(() => pty.unplug());
    const boards = startBoards(pty);
    const header = fakeHeader([EMERGENCY_PIN, HEARTBEAT_PIN]);
    const outputs = [
      { id: "k1", role: "emergency", pin: EMERGENCY_PIN },
      { id: "beat", role: "heartbeat", pin: HEARTBEAT_PIN },
    ].map((node) => place({ ...node, type: "station-gpio-out", device: node.role, wires: [[STATION]] }));
    const changes = {
      "first-cabinet-port": { transport: "serial", path: pty.near },
      "first-cabinet-boards": { replyMs: "500" },
      [STATION]: { wires: [["probe-only"], [], ["first-cabinet-boards", "k1", "beat"]] },
    };
    const flows = [...example.map((node) => ({ ...node, ...changes[node.id] })), ...outputs, ...probe(TAB)];
    const run = () => start({ userDir, flows, env: header.env });
    const allCharge = () => eventually(() => boards.set(75).length === SLOTS.length);
    const nodeRed = await run();
    await allCharge();
    return { nodeRed, run, boards, header, allCharge };
  }

  it("switches every charger off for Restart Flows, and charges again by itself", async () => {
    const { nodeRed, boards, header, allCharge } = await startCabinet();
    await post(nodeRed, "/flows", {}, { "node-red-deployment-type": "reload" });
    await eventually(() => boards.set(75).length === 0);
    await allCharge();
    assert.deepEqual([header.isHigh(EMERGENCY_PIN), (await stateOf(nodeRed)).stopped], [false, false]);
  });

  it("leaves the chargers off and the emergency output active while Node-RED is stopped", async () => {
    const { nodeRed, run, boards, header, allCharge } = await startCabinet();
    await nodeRed.stop();
    await eventually(() => boards.set(75).length === 0);
    assert.deepEqual([header.isHigh(EMERGENCY_PIN), header.isHigh(HEARTBEAT_PIN)], [true, false]);
    await run();
    await allCharge();
    assert.equal(header.isHigh(EMERGENCY_PIN), false);
  });

  it("leaves the chargers on and the emergency output inactive when Node-RED is killed", async () => {
    const { nodeRed, boards, header } = await startCabinet();
    await nodeRed.stop("SIGKILL");
    assert.equal(await header.edges(HEARTBEAT_PIN, 1500), 0);
    assert.deepEqual([boards.set(75), header.isHigh(EMERGENCY_PIN)], [SLOTS, false]);
  });
});

describe("a deploy of Modified Nodes", () => {
  it("restarts a node for an edit of its group, its subflow, its tab's variables or the global ones", async () => {
    const starter = (id, rest) => ({
      ...place({ id, type: "function", initialize: `node.warn("started ${id}")` }),
      ...rest,
    });
    let flows = [
      { id: TAB, type: "tab", env: [] },
      { id: "other-tab", type: "tab" },
      { id: "globals", type: "global-config", env: [] },
      { id: "subflow", type: "subflow", name: "subflow", in: [], out: [] },
      place({ id: "instance", type: "subflow:subflow" }),
      place({ id: "group", type: "group", nodes: ["grouped"] }),
      starter("grouped", { g: "group" }),
      starter("inner", { z: "subflow" }),
      starter("plain"),
      starter("elsewhere", { z: "other-tab" }),
    ];
    const nodeRed = await start({ userDir: temporaryFolder(), flows });
    await eventually(() => nodeRed.log.match(/started \w+/g)?.length === 4);
    async function restartedBy(id, change) {
      flows = flows.map((node) => (node.id === id ? { ...node, ...change } : node));
      nodeRed.log = "";
      await post(nodeRed, "/flows", flows, { "node-red-deployment-type": "nodes" });
      await eventually(() => nodeRed.log.includes("Started"));
      await sleep(500);
      return (nodeRed.log.match(/(?<=started )\w+/g) ?? []).sort();
    }
    const env = [{ name: "A", value: "1", type: "str" }];
    assert.deepEqual(await restartedBy("plain", { x: 100 }), []);
    assert.deepEqual(await restartedBy("group", { name: "edited" }), ["grouped"]);
    assert.deepEqual(await restartedBy("subflow", { name: "edited" }), ["inner"]);
    assert.deepEqual(await restartedBy(TAB, { env }), ["grouped", "inner", "plain"]);
    assert.deepEqual(await restartedBy("globals", { env }), ["elsewhere", "grouped", "inner", "plain"]);
  });
});

describe("the guide's backup", () => {
  /** Runs the guide's line that starts with `words`, in a home folder. */
  function runLine(words, home) {
    const line = fs
      .readFileSync(GUIDE, "utf8")
      .split("\n")
      .find((each) => each.trim().startsWith(words));
    execFileSync("sh", ["-c", line], { cwd: home, env: { ...process.env, HOME: home } });
  }
  const logIn = (nodeRed) => post(nodeRed, "/station/api/login", { pin: PIN });
  async function command(nodeRed, payload) {
    const cookie = (await logIn(nodeRed)).headers.get("set-cookie").split(";")[0];
    return (await post(nodeRed, "/station/api/command", payload, { cookie })).json();
  }

  /** Makes a cabinet with a PIN, a rider and a stop, and gives the user directory that its backup unpacks to. */
  async function moveToNewCard() {
    const [oldHome, newHome] = [temporaryFolder(), temporaryFolder()];
    const old = await start({ userDir: path.join(oldHome, ".node-red") });
    const panel = place({ id: "panel", type: "station-panel", credentials: { pin: PIN } });
    await post(old, "/flows", [...example, panel]);
    await eventually(async () => (await logIn(old)).ok);
    await eventually(async () => (await command(old, { command: "status" })).slots);
    await command(old, { command: "add-rider", rider: "0004411" });
    await command(old, { command: "emergency-stop" });
    await old.stop();

    runLine("tar czf", oldHome);
    fs.copyFileSync(...[oldHome, newHome].map((home) => path.join(home, "cabinet-backup.tar.gz")));
    runLine("tar xzf", newHome);
    assert.equal(fs.existsSync(path.join(newHome, ".node-red", "node_modules")), false);
    return path.join(newHome, ".node-red");
  }

  it("brings the flow, the PIN, the riders and the stop to a new card", async () => {
    const nodeRed = await start({ userDir: await moveToNewCard() });
    assert.equal((await command(nodeRed, { command: "status" })).stopped, true);
    assert.equal((await command(nodeRed, { command: "riders" })).entries[0].rider, "0004411");
  });

  it("loses the PIN without the hidden file that holds the key", async () => {
    const userDir = await moveToNewCard();
    for (const file of [".config.runtime.json", ".config.runtime.json.backup"])
      fs.rmSync(path.join(userDir, file), { force: true });
    const nodeRed = await start({ userDir });
    assert.match(nodeRed.log, /Error loading credentials/);
    assert.equal((await logIn(nodeRed)).ok, false);
  });
});
