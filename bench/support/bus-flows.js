// The flows that the bus benchmark compares. Each takes its commands as UDP datagrams.
const { execSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

const PEER = "node-red-contrib-modbus";
const PEER_VERSION = "5.23.3";

const CONFIG_TYPES = ["station-serial", "modbus-client"];

/** Node-RED takes a node without a position for a config node. */
const place = (node) => (CONFIG_TYPES.includes(node.type) ? node : { z: "tab", x: 0, y: 0, ...node });
const onTab = (nodes) => [{ id: "tab", type: "tab" }, ...nodes.map(place)];
const udpIn = (port, target) => ({
  id: "udp",
  type: "udp in",
  iface: "127.0.0.1",
  port,
  ipv: "udp4",
  multicast: "false",
  datatype: "utf8",
  wires: [[target]],
});
const bus = (pty, wires) => [
  { id: "line", type: "station-serial", path: pty },
  { id: "bus", type: "bss-modbus", port: "line", slots: "1-31", intervalMs: 0, wires },
];

function ourFlow(pty, udpPort) {
  return onTab([udpIn(udpPort, "bus"), ...bus(pty, [])]);
}

/** A station with an emergency input, which the datagrams reach through the simulator. */
function emergencyFlow(pty, udpPort) {
  return onTab([
    udpIn(udpPort, "route"),
    {
      id: "route",
      type: "switch",
      property: "payload",
      rules: [{ t: "eq", v: "release", vt: "str" }, { t: "else" }],
      wires: [["station"], ["simulator"]],
    },
    { id: "simulator", type: "station-simulator" },
    {
      id: "button",
      type: "station-gpio-in",
      device: "button",
      role: "emergency",
      pin: 17,
      simulated: true,
      wires: [["station"]],
    },
    { id: "station", type: "battery-station", wires: [[], [], ["bus"]] },
    ...bus(pty, [["station"]]),
  ]);
}

/** Runs in a function node: one request at a time, so that a stop never waits behind a queue of polls. */
function sequence(msg, context, reads) {
  const state = context.get("state") ?? { turn: 0, stops: [], sentAt: 0 };
  context.set("state", state);
  if (msg.payload === "emergency-stop") {
    const boards = Array.from({ length: 31 }, (_, index) => index + 1);
    state.stops = [
      [75, 0],
      [74, 1],
    ].flatMap(([address, value]) => boards.map((unitid) => ({ fc: 6, unitid, address, value, quantity: 1 })));
    return null;
  }
  if (msg.payload === "kick" && Date.now() - state.sentAt < 1000) return null;
  state.sentAt = Date.now();
  if (state.stops.length > 0) return [null, { payload: state.stops.shift() }];
  const [address, quantity] = reads[state.turn % reads.length];
  const unitid = (Math.floor(state.turn++ / reads.length) % 31) + 1;
  return [{ payload: { fc: 3, unitid, address, quantity } }, null];
}

/** Tuned: the least delay between commands, our time-out, no reconnecting after one, no logging. */
function peerFlow(reads) {
  const request = {
    server: "client",
    emptyMsgOnFail: true,
    keepMsgProperties: false,
    wires: [["sequence"], []],
  };
  return (pty, udpPort) =>
    onTab([
      udpIn(udpPort, "sequence"),
      {
        id: "kick",
        type: "inject",
        repeat: "1",
        props: [{ p: "payload" }],
        payload: "kick",
        payloadType: "str",
        wires: [["sequence"]],
      },
      {
        id: "sequence",
        type: "function",
        outputs: 2,
        func: `return (${sequence})(msg, context, ${JSON.stringify(reads)});`,
        wires: [["read"], ["write"]],
      },
      { id: "read", type: "modbus-flex-getter", ...request },
      { id: "write", type: "modbus-flex-write", ...request },
      {
        id: "client",
        type: "modbus-client",
        clienttype: "serial",
        serialType: "RTU-BUFFERD",
        serialPort: pty,
        serialBaudrate: "115200",
        serialDatabits: "8",
        serialStopbits: "1",
        serialParity: "none",
        unit_id: 1,
        commandDelay: 1,
        clientTimeout: 62,
        reconnectOnTimeout: false,
        bufferCommands: true,
        parallelUnitIdsAllowed: false,
      },
    ]);
}

/** Installs the peer apart from this package, once. Gives the folder for Node-RED's `nodesDir`. */
function installPeer() {
  const folder = path.join(__dirname, "../../.cache/peer");
  if (!fs.existsSync(path.join(folder, "node_modules", PEER))) {
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(folder, "package.json"), "{}");
    execSync(`npm install ${PEER}@${PEER_VERSION} --no-audit --no-fund --loglevel=error`, {
      cwd: folder,
      stdio: ["ignore", "ignore", "inherit"],
    });
  }
  return path.join(folder, "node_modules", PEER);
}

module.exports = { onTab, ourFlow, emergencyFlow, peerFlow, installPeer };
