// examples/first-cabinet.json in a real Node-RED: first simulated, then live on a pty.
const assert = require("node:assert/strict");
const { setTimeout: sleep } = require("node:timers/promises");
const example = require("../../examples/first-cabinet.json");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { postJson } = require("../support/http");
const { eventually, startNodeRed } = require("../support/node-red");
const { ptyPair } = require("../support/pty");
const { probe, SLOTS, startBoards, stateOf } = require("./live-boards");

const TAB = "first-cabinet-tab";
const STATION = "first-cabinet-station";
const place = (node) => ({ ...node, z: TAB, x: 0, y: 0 });
/** Logs each alarm, and holds the event loop for 3 s when its button is pressed. */
const HELPERS = [
  { id: "alarms", type: "function", func: "if (msg.payload.alarm) node.warn(`ALARM ${msg.payload.code}`);" },
  { id: "press", type: "inject", props: [], wires: [["stall"]] },
  { id: "stall", type: "function", func: "for (const end = Date.now() + 3200; Date.now() < end; );" },
].map(place);

const watched = (node) =>
  node.id === STATION ? { ...node, wires: [["probe-only", "alarms"], [], node.wires[2]] } : node;

async function start(extra = [], { preset = "nmc", until = "charging" } = {}) {
  const userDir = temporaryFolder();
  const nodes = example.map((node) => (node.preset ? { ...node, preset } : node));
  const flows = [...nodes.map(watched), ...probe(TAB), ...HELPERS, ...extra.map(place)];
  const nodeRed = await startNodeRed({ userDir, flows });
  afterTest(() => nodeRed.stop());
  const count = async (holds) => (await stateOf(nodeRed)).slots?.filter(holds).length;
  await eventually(() => count(({ state }) => state === until));
  return { userDir, flows, nodeRed, count };
}

/** Changes the port to boards on a pty, and waits until they all charge. */
async function goLive({ userDir, flows, nodeRed, count }, type) {
  const pty = await ptyPair(userDir);
  afterTest(() => pty.unplug());
  const boards = startBoards(pty);
  const live = (node) =>
    node.type === "station-serial" ? { ...node, transport: "serial", path: pty.near } : node;
  await postJson(`${nodeRed.url}/flows`, flows.map(live), { "node-red-deployment-type": type });
  await eventually(
    async () => (await count(({ simulated, power }) => !simulated && power > 0)) === SLOTS.length,
  );
  return boards;
}

describe("the first cabinet", () => {
  for (const type of ["full", "nodes"]) {
    it(`goes live by its port alone in a deploy of type ${type}, and raises no alarm`, async () => {
      const cabinet = await start();
      const { nodeRed } = cabinet;
      const boards = await goLive(cabinet, type);
      // Longer than any check of the flow takes.
      await sleep(20_000);
      assert.deepEqual([boards.set(75), (await stateOf(nodeRed)).simulated], [SLOTS, false]);
      assert.doesNotMatch(nodeRed.log, /ALARM/);
    });
  }

  it("leaves the faults that LFP limits found in its simulated packs behind when it goes live", async () => {
    const cabinet = await start([], { preset: "lfp", until: "fault" });
    // The boards on the pty have NMC packs.
    const flows = cabinet.flows.map((node) => (node.preset ? { ...node, preset: "nmc" } : node));
    await goLive({ ...cabinet, flows }, "nodes");
    const { stopped, alarms } = await stateOf(cabinet.nodeRed);
    assert.deepEqual([stopped, alarms], [false, []]);
  });

  it("with an emergency input latches no stop when a function node holds the event loop for 3 s", async () => {
    const button = {
      id: "button",
      type: "station-gpio-in",
      role: "emergency",
      pin: 5,
      simulated: true,
      wires: [[STATION]],
    };
    const { nodeRed, count } = await start([button]);
    const pressedAt = Date.now();
    await fetch(`${nodeRed.url}/inject/press`, { method: "POST" });
    await eventually(async () => (await stateOf(nodeRed)).time > pressedAt + 10_000);
    await eventually(() => count(({ state }) => state === "charging"));
    assert.equal((await stateOf(nodeRed)).stopped, false);
    assert.doesNotMatch(nodeRed.log, /ALARM/);
  });
});
