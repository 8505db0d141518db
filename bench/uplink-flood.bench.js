// station-uplink: the longest pause of the event loop while a broker, in another process, sends too much.
const { fork } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");
const { monitorEventLoopDelay } = require("node:perf_hooks");
const packets = require("mqtt-packet");
const { ownedClock, systemClock } = require("../dist/lib/core/clock");
const { openStore } = require("../dist/lib/storage/store");
const { describeBroker } = require("../dist/nodes/uplink/broker");
const { Uplink } = require("../dist/nodes/uplink/driver");
const { printTable } = require("./report");

const nothing = () => undefined;
const repeat = (count, packet) => Buffer.concat(Array(count).fill(packet));
const INPUTS = {
  "A command of 250 MB": (command) => command(Buffer.alloc(250e6, "[")),
  "100 commands, nested 32,000 deep": (command) =>
    repeat(100, command("[".repeat(32_000) + "]".repeat(32_000))),
  "10 commands with 9,000 properties": (command) =>
    repeat(10, command("x", { userProperties: { a: Array(9000).fill("b") } })),
  "20,000 emergency stops": (command) => repeat(20_000, command("emergency-stop")),
  "200,000 PINGRESP": () => Buffer.alloc(400_000, "d000", "hex"),
};
const UNKNOWN_VERSION = Buffer.from("20020001", "hex");

/** Sends the input once the uplink has subscribed, and tells its parent when the command behind it is answered. */
function serve(input, protocolVersion) {
  const encode = (packet) => packets.generate(packet, { protocolVersion });
  const command = (payload, properties) =>
    encode({ cmd: "publish", topic: "bs/a/command", payload, properties });
  const bytes = Buffer.concat([INPUTS[input](command), command('{"id":"last","command":"none"}')]);
  const server = net.createServer((socket) => {
    const parser = packets.parser().on("packet", ({ cmd, messageId, payload, protocolVersion: asked }) => {
      const answer = (name) => encode({ cmd: name, messageId, reasonCode: 0, returnCode: 0, granted: [1] });
      if (cmd === "connect") socket.write(asked === protocolVersion ? answer("connack") : UNKNOWN_VERSION);
      if (cmd === "publish") socket.write(answer("puback"));
      if (cmd === "subscribe") socket.write(answer("suback"), () => socket.write(bytes));
      if (/"last"/.test(payload)) process.send("done");
    });
    socket.on("error", nothing).on("data", (chunk) => parser.parse(chunk));
  });
  server.listen(0, "127.0.0.1", () => process.send(server.address().port));
}

async function longestPause(input, version) {
  const broker = fork(__filename, [input, version]);
  const [port] = await once(broker, "message");
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "uplink-flood-"));
  const clock = ownedClock(systemClock, console.error);
  const delay = monitorEventLoopDelay({ resolution: 1 });
  const context = { clock, event: nothing, warn: nothing, fault: nothing, status: nothing };
  const uplink = new Uplink(
    { ...context, recovered: () => delay.enable() },
    {
      broker: describeBroker({ url: `127.0.0.1:${port}` }),
      openStore: () => openStore(folder, 2, clock),
      ...{ prefix: "bs", stationId: "a", remoteCommands: ["emergency-stop"], commandTimeoutMs: 30_000 },
      forward: (_, ticket) => uplink.answer(ticket, { ok: true }),
    },
  );
  await once(broker, "message");
  await uplink.close();
  delay.disable();
  clock.close();
  broker.kill();
  fs.rmSync(folder, { recursive: true });
  return `${Math.round(delay.max / 1e6)} ms`;
}

async function main() {
  const rows = [];
  for (const input of Object.keys(INPUTS))
    rows.push({ input, "MQTT 5": await longestPause(input, 5), "MQTT 3.1.1": await longestPause(input, 4) });
  printTable(rows);
}

if (process.argv[2] in INPUTS) serve(process.argv[2], Number(process.argv[3]));
else void main();
