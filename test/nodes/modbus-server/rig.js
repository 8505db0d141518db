// The node's driver on a loopback port and a fake clock, with the test as its station and as its clients.
const { once } = require("node:events");
const net = require("node:net");
const { setTimeout: realSleep } = require("node:timers/promises");
const { ModbusDriver } = require("../../../nodes/modbus-server/driver");
const { bytes, fakeContext } = require("../../support/context");
const { afterTest } = require("../../support/hooks");
const { freePort } = require("../../support/node-red");

const word = (value) => value.toString(16).padStart(4, "0");

/** A Modbus TCP frame around a PDU in hex. */
const frame = (pdu, id = 1, unit = "01") =>
  bytes(`${word(id)} 0000 ${word(bytes(pdu).length + 1)} ${unit} ${pdu}`);

/** A client written from the specification. `settle` lets the server's time pass until a promise has settled. */
async function connect(port, settle) {
  const socket = net.connect({ port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
  afterTest(() => socket.destroy());
  const closed = new Promise((resolve) => socket.on("close", resolve));
  const replies = [];
  let rest = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 6 && rest.length >= 6 + rest.readUInt16BE(4)) {
      replies.push(rest.subarray(0, 6 + rest.readUInt16BE(4)));
      rest = rest.subarray(replies.at(-1).length);
    }
  });
  await once(socket, "connect");

  const client = {
    socket,
    replies,
    closed: () => settle(closed),
    async next() {
      while (replies.length === 0) await settle(once(socket, "data"));
      return replies.shift();
    },
    /** Gives the registers that were read, "done" for a write, or the exception. */
    async ask(pdu) {
      socket.write(frame(pdu));
      const reply = await client.next();
      if (reply[7] & 0x80) return `exception ${reply[8]}`;
      if (reply[7] > 4) return "done";
      return Array.from({ length: reply[8] / 2 }, (_, index) => reply.readUInt16BE(9 + 2 * index));
    },
    inputs: (address, count = 1) => client.ask(`04 ${word(address)} ${word(count)}`),
    holding: () => client.ask("03 0000 0002"),
    write: (address, value) => client.ask(`06 ${word(address)} ${word(value)}`),
    writeBoth: (stop, limit) => client.ask(`10 0000 0002 04 ${word(stop)} ${word(limit)}`),
  };
  return client;
}

const stateWith = (changes) => ({
  type: "station",
  validMs: 15_000,
  stopped: false,
  lastStop: null,
  simulated: false,
  starting: false,
  ready: 2,
  free: 1,
  nextReadyMinutes: null,
  power: { measured: 0, allocated: 0, budget: null, ceiling: null },
  alarms: [],
  swaps: [],
  slots: [],
  ...changes,
});

async function startServer({ tcpPort, allowWrites = true, stored = "max" } = {}) {
  const context = fakeContext();
  const { clock } = context;
  const rig = {
    context,
    clock,
    tcpPort: tcpPort ?? (await freePort()),
    /** Every command but `status`, with its `origin`. */
    commands: [],
    recorded: () => rig.commands.filter(({ origin }) => origin),
    /** What the station does with a command. */
    answer: async () => {},
    report: (changes) => rig.listener.report(stateWith(changes)),
    join(problem) {
      rig.link.problem = problem;
      rig.listener.changed(problem);
    },
    link: {
      problem: null,
      async command(payload, origin) {
        if (payload.command === "status") return stateWith();
        rig.commands.push({ ...payload, origin });
        await rig.answer(payload);
        return { limit: payload.watts === "same" ? stored : payload.watts };
      },
    },
    async until(check) {
      for (let turn = 0; !check(); turn++) {
        if (turn > 5000) throw new Error(`never came true: ${check}`);
        await realSleep(1);
      }
    },
    /** Each wait passes the time of one request's turn, and no more. */
    async settle(promise) {
      await clock.advance(5);
      let isSettled = false;
      const ended = promise.finally(() => (isSettled = true));
      while (!isSettled) await Promise.race([ended, realSleep(20).then(() => isSettled || clock.advance(5))]);
      return ended;
    },
    connect: () => connect(rig.tcpPort, rig.settle),
  };
  rig.driver = new ModbusDriver(context, {
    host: "127.0.0.1",
    tcpPort: rig.tcpPort,
    allowWrites,
    source: "plc",
    join: (listener) => ((rig.listener = listener), rig.link),
  });
  afterTest(() => rig.driver.close());
  rig.join(null);
  rig.report();
  await rig.until(() => rig.driver.stats().listening || context.faults.size > 0);
  return rig;
}

async function startWithClient(options) {
  const rig = await startServer(options);
  return { rig, client: await rig.connect() };
}

module.exports = { connect, frame, startServer, startWithClient, stateWith };
