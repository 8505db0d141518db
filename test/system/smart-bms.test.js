// The node on a real serial port: a pty, with the captured replies of real boards on its far end.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { once } = require("node:events");
const { SerialPort } = require("serialport");
const { answer, hex, PACKS, REQUESTS } = require("../nodes/smart-bms/peer");
const { temporaryFolder } = require("../support/files");
const { startFlow } = require("../support/flow");
const { afterTest } = require("../support/hooks");
const { ptyPair } = require("../support/pty");

const KNOWN = Object.values(REQUESTS).flatMap((requests) => Object.values(requests).map(hex));

/** A BMS whose `family` a test may change. It answers only while the kernel has the node's side at its baud rate. */
async function attachBms(pty, family) {
  const port = new SerialPort({ path: pty.far, baudRate: 9600 });
  await once(port, "open");
  const bms = {
    family,
    unread: Buffer.alloc(0),
    requests: [],
    detach: () => new Promise((resolve) => port.close(resolve)),
  };
  const baudRate = () => Number(execFileSync("stty", ["-F", pty.near, "speed"], { encoding: "utf8" }));
  port.on("error", () => undefined);
  port.on("data", (chunk) => {
    bms.unread = Buffer.concat([bms.unread, chunk]);
    const request = KNOWN.find((known) => known.equals(bms.unread));
    if (!request) return;
    bms.unread = Buffer.alloc(0);
    bms.requests.push(request);
    const { reply } = answer(bms.family, PACKS[bms.family].replies, request);
    if (!reply || baudRate() !== PACKS[bms.family].baudRate) return;
    port.write(reply.subarray(0, 7), () =>
      setTimeout(() => port.isOpen && port.write(reply.subarray(7)), 16),
    );
  });
  afterTest(bms.detach);
  return bms;
}

async function setUp(family, config) {
  const pty = await ptyPair(temporaryFolder());
  afterTest(() => pty.unplug());
  const bms = await attachBms(pty, family);
  const nodes = [
    { id: "line", type: "station-serial", path: pty.near },
    { id: "bms", type: "smart-bms", port: "line", ...config },
  ];
  const flow = await startFlow(nodes, { realTime: true });
  const read = async (name) => {
    await flow.until(() => flow.latest("bms")?.battery?.details.protocol === name);
    const { simulated, battery } = flow.latest("bms");
    assert.deepEqual([simulated, battery.voltage], [false, PACKS[name].voltage]);
  };
  return { pty, bms, flow, read };
}

describe("smart-bms over a pty", () => {
  it("finds each make in turn at its own baud rate, and sends nothing but their reads", async () => {
    const { bms, read } = await setUp("jk");
    for (const family of ["jk", "jbd", "daly", "daly-modbus"]) {
      bms.family = family;
      await read(family);
    }
    assert.equal(bms.unread.length, 0);
    assert.ok(bms.requests.every((request) => request[1] !== 0x10));
  });

  it("reads a JK on Modbus, goes offline when unplugged, and comes back", async () => {
    const { pty, bms, flow, read } = await setUp("jk-modbus", { protocol: "jk-modbus" });
    await read("jk-modbus");
    await bms.detach();
    await pty.unplug();
    await flow.until(() => flow.latest("bms").online === false);
    await pty.plug();
    await attachBms(pty, "jk-modbus");
    await read("jk-modbus");
  });
});
