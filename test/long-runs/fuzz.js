// Sends near-valid and wild messages to every kind of node. Each must end once, and none as INTERNAL.
const { once } = require("node:events");
const net = require("node:net");
const FLOWS = require("../../examples/flows.json");
const { freePort } = require("../support/node-red");
const { payloadMaker } = require("./payloads");
const { main } = require("./runtime");

/** Messages to each node between two pauses, and between two deploys. */
const BURST = 20;
const PER_DEPLOY = 10_000;

const PLACE = { z: "station-tab", x: 0, y: 0 };
const simulatedPin = { simulated: true, pin: 4, role: "plain", ...PLACE };
const CHANNELS = ["charge", "lock", "plain", "emergency-output", "heartbeat", "limit-switch"].map(
  (role, index) => ({
    device: `io-${role}`,
    role,
    channel: index + 1,
  }),
);
const MODBUS = { id: "modbus", type: "station-modbus", allowWrites: true, ...PLACE };
/** What the example does not have. */
const MORE = [
  { id: "board-port", type: "station-serial", transport: "simulated" },
  { id: "board", type: "bss-board", port: "board-port", ...PLACE },
  { id: "plain-in", type: "station-gpio-in", device: "plain-in", ...simulatedPin },
  { id: "plain-out", type: "station-gpio-out", device: "plain-out", ...simulatedPin, pin: 6 },
  { id: "smart-port", type: "station-serial", transport: "simulated" },
  { id: "smart", type: "smart-bms", port: "smart-port", ...PLACE },
  { id: "dbc", type: "dbc-pack", preset: "pylontech", ...PLACE },
  { id: "io-port", type: "station-serial", transport: "simulated" },
  { id: "io", type: "modbus-io", port: "io-port", channels: CHANNELS, ...PLACE },
  { id: "ocpp", type: "station-ocpp", ...PLACE },
  MODBUS,
];
/** Commands that are off by default are switched on, so that their arguments are read. */
const ALLOWED = { allowWrite: true, allowClear: true, allowRestart: true, allowCalibration: true };

const isTarget = (node) => node.z !== undefined && (node.version !== undefined || MORE.includes(node));

/** An unknown command's failure lists the known ones. */
async function commandsOf(runtime, id) {
  const { error } = await runtime.send(id, { command: "unknown" });
  return /It knows: (?!none)(.*)/.exec(error.message)?.[1].split(", ") ?? [];
}

/** Gives one message of each kind that the nodes send within a while. A cut cable makes a device send events. */
async function gatherSamples(runtime) {
  const samples = new Map();
  const watcher = (node, output, { topic, payload }) => {
    const kind = payload.code ?? payload.command ?? payload.type ?? topic.split("/").at(-1);
    samples.set(`${node.id}/${output}/${kind}`, structuredClone({ topic, payload }));
  };
  runtime.watchers.push(watcher);
  for (const payload of [{ command: "fault", device: "bss", fault: "cut-cable" }, "clear-faults"]) {
    await runtime.send("station-simulator", payload);
    await runtime.time.sleep(20_000);
  }
  runtime.watchers.pop();
  return [...samples.values()];
}

/** The least that an uplink takes for a broker: it accepts the connection, and acknowledges nothing else. */
async function startBroker() {
  const CONNACK = Buffer.from([0x20, 3, 0, 0, 0]);
  const server = net.createServer((socket) => {
    socket.on("error", () => socket.destroy()).once("data", () => socket.write(CONNACK));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return { id: "broker", type: "station-broker", url: `mqtt://127.0.0.1:${server.address().port}` };
}

void main({ cases: 1_000_000 }, async (runtime, { cases }) => {
  const { time, random } = runtime;
  MODBUS.tcpPort = await freePort();
  const settings = { ...ALLOWED, broker: "broker", homeAssistant: true };
  const flows = [...FLOWS.map((node) => ({ ...node, ...settings })), ...MORE, await startBroker()];
  const byType = {};
  await runtime.deploy(flows);
  const samples = await gatherSamples(runtime);
  for (const { id, type } of flows.filter(isTarget))
    (byType[type] ??= []).push({ id, commands: await commandsOf(runtime, id) });

  // Node-RED's own nodes are not under test, and cloning each failure for them would take most of the time.
  const quiet = flows.filter((node) => !["debug", "catch"].includes(node.type));
  const make = payloadMaker(random);
  let sent = 0;
  while (sent < cases && runtime.findings.length < 20) {
    if (sent % PER_DEPLOY === 0) await runtime.deploy(quiet);
    for (const [type, nodes] of Object.entries(byType))
      for (let count = 0; count < BURST; count++) {
        const { id, commands } = random.pick(nodes);
        const { payload, ...rest } = make(type, commands, samples);
        void runtime.send(id, payload, rest);
      }
    sent += BURST;
    await time.sleep(random.between(1, 100));
  }
  await runtime.stop();
  return { casesPerType: sent, types: Object.keys(byType), samples: samples.length };
});
