// What docs/guides/running.md says of deploys, backups and a new card.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { SimulatedChip } = require("../lib/transport/gpio/simulated");
const { bus, pin, port, startStation, station } = require("./nodes/station/flows");
const { temporaryFolder } = require("./support/files");
const { afterTest } = require("./support/hooks");

const EMERGENCY_PIN = 16;
const HEARTBEAT_PIN = 26;
const DEVICES = ["bss", "k1", "beat"];
/** Three slots charge, and the fourth is empty. */
const CABINET = [
  port("bss-port"),
  bus("bss", { device: "boards", simSpeed: 1 }),
  // With "button" as the station's setting, Node-RED would take this node for its config node.
  pin("button", "in", "emergency", 5, { device: "stop-button" }),
  pin("k1", "out", "emergency", EMERGENCY_PIN),
  pin("beat", "out", "heartbeat", HEARTBEAT_PIN),
  station(DEVICES, { emergencyInputs: "stop-button", wires: [["log"], [], DEVICES] }),
  { id: "log", type: "debug" },
  { id: "apart", type: "debug" },
];

const edited = (id, change = { name: "edited" }, nodes = CABINET) =>
  nodes.map((node) => (node.id === id ? { ...node, ...change } : node));

/** Records every level that is written to a simulated pin, also by a node that is closing. */
function watchPins() {
  const writes = [];
  const { drive } = SimulatedChip.prototype;
  SimulatedChip.prototype.drive = function (number, high) {
    writes.push({ number, high, time: performance.now() });
    drive.call(this, number, high);
  };
  afterTest(() => (SimulatedChip.prototype.drive = drive));
  return writes;
}

async function startCabinet(nodes = CABINET, options) {
  const writes = watchPins();
  const it = await startStation(nodes, options);
  await it.pass(10);

  /** Deploys, and tells what the next 12 s were like. */
  async function deploy(changed, type) {
    const start = performance.now();
    writes.length = 0;
    await it.redeploy(changed, type);
    const switchedOn = [];
    for (let second = 0; second < 12; second++) {
      switchedOn.push(await it.switchedOn());
      await it.pass(1);
    }
    const on = (wanted) => writes.filter(({ number }) => number === wanted);
    const beats = [start, ...on(HEARTBEAT_PIN).map(({ time }) => time), performance.now()];
    return {
      /** How many slots were switched on, second by second. */
      switchedOn,
      emergencyLevels: on(EMERGENCY_PIN).map(({ high }) => high),
      longestBeatGap: Math.max(...beats.slice(1).map((time, index) => time - beats[index])),
    };
  }
  return { ...it, deploy };
}

const CHARGES_ON = Array(12).fill(3);

function assertPause(switchedOn) {
  assert.deepEqual(switchedOn.slice(0, 5), [0, 0, 0, 0, 0]);
  assert.equal(switchedOn.at(-1), 3);
}

describe("a deploy in a cabinet that charges", () => {
  const pausing = "pauses charging for over 5 s";
  const cases = [
    { of: "everything", type: "full", nodes: CABINET, pauses: true, pulses: true },
    { of: "a wired Debug node", type: "flows", nodes: edited("log"), pauses: true, pulses: true },
    { of: "a node that is wired to nothing", type: "flows", nodes: edited("apart") },
    { of: "a wired Debug node", type: "nodes", nodes: edited("log") },
    { of: "a new wire", type: "nodes", nodes: edited("st", { wires: [["log", "apart"], [], DEVICES] }) },
    { of: "the station", type: "nodes", nodes: edited("st"), pauses: true },
    { of: "the bus", type: "nodes", nodes: edited("bss"), pauses: true },
    { of: "the bus's port", type: "nodes", nodes: edited("bss-port"), pauses: true },
    { of: "the emergency input", type: "nodes", nodes: edited("button") },
    { of: "the emergency output", type: "nodes", nodes: edited("k1"), pulses: true },
    { of: "the heartbeat", type: "nodes", nodes: edited("beat") },
  ];
  for (const { of, type, nodes, pauses, pulses } of cases) {
    const effects = `${pauses ? pausing : "lets charging go on"}, and ${pulses ? "pulses" : "spares"}`;
    it(`of type ${type}, for ${of}, ${effects} the emergency output`, async () => {
      const it = await startCabinet();
      const { switchedOn, emergencyLevels, longestBeatGap } = await it.deploy(nodes, type);
      if (pauses) assertPause(switchedOn);
      else assert.deepEqual(switchedOn, CHARGES_ON);
      assert.deepEqual(emergencyLevels, pulses ? [true, false] : []);
      assert.ok(longestBeatGap < 1500, `${longestBeatGap} ms`);
      assert.deepEqual([it.state().stopped, it.alarmEvents()], [false, []]);
    });
  }

  it("spares the emergency output without activeOnClose, even if it is a full one", async () => {
    const nodes = edited("k1", { activeOnClose: false });
    const { emergencyLevels } = await (await startCabinet(nodes)).deploy(nodes, "full");
    assert.ok(!emergencyLevels.includes(true));
  });

  it("of one bus pauses the slots of that bus alone", async () => {
    const nodes = [
      ...edited("st", { wires: [[], [], [...DEVICES, "other"]] }),
      port("other-port"),
      bus("other", { device: "other", slots: "5-6", simSpeed: 1 }),
    ];
    const it = await startCabinet(nodes);
    const { switchedOn } = await it.deploy(edited("bss", undefined, nodes), "nodes");
    assert.deepEqual([Math.min(...switchedOn), switchedOn.at(-1)], [2, 5]);
  });

  it("of the panel alone lets charging go on", async () => {
    const nodes = [...CABINET, { id: "panel", type: "station-panel" }];
    const it = await startCabinet(nodes);
    const { switchedOn } = await it.deploy(edited("panel", undefined, nodes), "nodes");
    assert.deepEqual(switchedOn, CHARGES_ON);
  });

  it("that restarts the emergency input only pauses the station, if another node takes 4 s to close", async () => {
    const slowToClose = (RED) =>
      RED.nodes.registerType("slow", function (config) {
        RED.nodes.createNode(this, config);
        this.on("close", (done) => setTimeout(done, 4000));
      });
    const nodes = [...CABINET, { id: "slow", type: "slow" }];
    const it = await startCabinet(nodes, { withRuntime: slowToClose });
    await it.deploy(edited("slow", undefined, nodes), "full");
    assert.equal(it.state().stopped, false);
    await it.deploy(edited("button", undefined, nodes), "nodes");
    assert.deepEqual(it.alarmEvents(), ["EMERGENCY_INPUT"]);
    await it.flow.until(() => it.states().includes("charging") && it.alarms().length === 0);
  });

  it("that renames the emergency input stops the station, until a full deploy with the new name", async () => {
    const it = await startCabinet();
    const renamed = edited("button", { device: "renamed" });
    await it.deploy(renamed, "nodes");
    await assert.rejects(it.ask("release"), { code: "REFUSED" });
    await it.deploy(edited("st", { emergencyInputs: "renamed" }, renamed), "full");
    assert.equal(it.state().stopped, true);
    await it.ask("release");
    await it.flow.until(() => it.states().includes("charging"));
  });
});

describe("a deploy in a cabinet that is stopped", () => {
  for (const type of ["full", "flows", "nodes"]) {
    it(`of type ${type} keeps the stop, the emergency output and the heartbeat`, async () => {
      const it = await startCabinet();
      await it.ask("emergency-stop");
      await it.pass(1);
      const nodes = edited("k1", undefined, edited("st"));
      const { switchedOn, emergencyLevels, longestBeatGap } = await it.deploy(nodes, type);
      assert.deepEqual([it.state().stopped, Math.max(...switchedOn)], [true, 0]);
      assert.ok(!emergencyLevels.includes(false));
      assert.ok(longestBeatGap < 1500, `${longestBeatGap} ms`);
    });
  }
});

describe("a deploy during a swap", () => {
  const nodes = edited("st", { targetSoc: 10, swapTimeoutSeconds: 60 });
  async function startSwap() {
    const it = await startCabinet(nodes);
    const swap = await it.ask("swap", { requestId: "r" });
    await it.pass(20);
    return { ...it, swap, now: () => it.ask("swap-status", { requestId: "r" }) };
  }

  for (const type of ["full", "flows", "nodes"]) {
    it(`of type ${type} that restarts the station gives the step its whole time again, and the swap completes`, async () => {
      const it = await startSwap();
      await it.deploy(edited("st", undefined, nodes), type);
      const { step, deadline, returnSlot, takeSlot } = await it.now();
      assert.deepEqual([step, returnSlot, takeSlot], ["return", it.swap.returnSlot, it.swap.takeSlot]);
      assert.ok(deadline >= it.swap.deadline + 20_000);
      await it.sim("insert", { device: "boards", slot: returnSlot, soc: 5 });
      await it.pass(12);
      await it.sim("remove", { device: "boards", slot: takeSlot });
      await it.pass(4);
      assert.equal((await it.now()).outcome, "completed");
    });
  }

  for (const id of ["log", "bss"]) {
    it(`that restarts only ${id} leaves the swap as it is`, async () => {
      const it = await startSwap();
      const before = await it.now();
      await it.deploy(edited(id, undefined, nodes), "nodes");
      assert.deepEqual(await it.now(), before);
    });
  }
});

describe("a copy of the folder battery-station, made while Node-RED is stopped", () => {
  async function backUp() {
    const old = await startCabinet();
    await old.ask("add-rider", { rider: "0004411" });
    await old.ask("disable", { slot: 2 });
    await old.ask("emergency-stop", { reason: "moving" });
    await old.flow.stop();
    const userDir = temporaryFolder();
    const [from, to] = [old.flow.userDir, userDir].map((folder) => path.join(folder, "battery-station"));
    fs.cpSync(from, to, { recursive: true });
    return userDir;
  }
  const memoryOf = async (it) => ({
    stopped: it.state().stopped,
    riders: (await it.ask("riders")).entries.length,
    disabled: it.states().includes("disabled"),
  });

  it("brings the stop, the riders and the disabled slots to another user directory", async () => {
    const it = await startCabinet(CABINET, { userDir: await backUp() });
    assert.deepEqual(await memoryOf(it), { stopped: true, riders: 1, disabled: true });
  });

  it("is taken over by a station with another node id, as an imported copy has", async () => {
    const copies = JSON.parse(JSON.stringify(CABINET).replace(/"(st|bss|k1)"/g, '"$1-copy"'));
    const it = await startCabinet(copies, { id: "st-copy", userDir: await backUp() });
    assert.deepEqual(await memoryOf(it), { stopped: true, riders: 1, disabled: true });
  });
});
