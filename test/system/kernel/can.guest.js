const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Port } = require("../../../lib/transport/port");
const { systemClock } = require("../../../lib/core/clock");
const { socketCanTransport } = require("../../../nodes/ports/socketcan");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");
const { eventually } = require("../../support/node-red");
const { frameLines } = require("../../support/pack");
const { background, deploy, run, sendFrames } = require("./support");

const link = (...args) => run("ip", "link", ...args);
const create = () => link("add", "vcan1", "up", "type", "vcan");
const listening = () =>
  fs.readFileSync("/proc/net/can/rcvlist_all", "utf8").match(/^\s+vcan1\s/gm)?.length ?? 0;

async function deployListener() {
  const flow = await deploy(
    { id: "bus", type: "station-can", interface: "vcan1" },
    { id: "can", type: "pack-can", port: "bus" },
  );
  const codes = () => flow.events("can").map(({ code }) => code);
  /** Plays a pack's frames until the node reports that state of charge. */
  const hear = (soc, extra = []) =>
    flow.until(async () => {
      const log = path.join(temporaryFolder(), "pack.log");
      const lines = [...frameLines({ 0x30a: `321E${soc.toString(16)}62007B0030` }), ...extra];
      fs.writeFileSync(log, lines.map((line) => `(0.000000) vcan1 ${line}\n`).join(""));
      await run("canplayer", "-t", "-I", log);
      return flow.latest("can")?.battery?.soc === soc;
    });
  return { ...flow, codes, hear };
}

/** A port of its own on vcan1, which records what it is told. */
function openPort() {
  const port = new Port(socketCanTransport("vcan1", systemClock), systemClock);
  const frames = [];
  afterTest(port.listen({ data: (frame) => frames.push(frame) }));
  return { port, frames };
}

describe("SocketCAN", () => {
  beforeEach(async () => {
    if (fs.existsSync("/sys/class/net/vcan1")) await link("delete", "vcan1");
    await create();
  });

  it("gives a real reading from a log that canplayer plays", async () => {
    const flow = await deployListener();
    await flow.hear(60);
    const { simulated, battery } = flow.latest("can");
    assert.deepEqual([simulated, battery.voltage, battery.cells.length], [false, 49.4, 13]);
  });

  it("tells the kinds of frame from cansend apart", async () => {
    const { port, frames } = openPort();
    await eventually(() => port.isOpen);
    await sendFrames("vcan1", [
      "309#0102",
      "00000309#01",
      "309#R",
      "20000040#0000000000000000",
      `309##0${"00".repeat(12)}`,
    ]);
    await eventually(() => frames.length === 5);
    const kinds = frames.map((frame) => [
      frame.id,
      ...Object.keys(frame).filter((key) => frame[key] === true),
    ]);
    assert.deepEqual(kinds, [
      [0x309],
      [0x309, "extended"],
      [0x309, "remote"],
      [0x40, "error"],
      [0x309, "flexible"],
    ]);
    assert.deepEqual([...frames[0].data], [1, 2]);
  });

  it("decodes no extended, remote or short frame that has a pack's id", async () => {
    const flow = await deployListener();
    const impostors = ["00000315#00000300", "315#R4", "309#1100", "0000030A#321E0162007B0030"];
    await flow.hear(60, impostors);
    await flow.hear(61, impostors);
    const batteries = flow.readings("can").flatMap(({ battery }) => battery ?? []);
    assert.ok(batteries.every(({ soc, voltage, faults }) => soc >= 60 && voltage === 49.4 && !faults.length));
  });

  it("reports error frames with a hint, and never as data", async () => {
    const flow = await deployListener();
    await flow.hear(60);
    // The second has the class bits of the pack's frame 0x315.
    await sendFrames("vcan1", ["20000040#0000000000000000", "20000315#0000030000000000"]);
    const { text } = await flow.until(() => flow.events("can").find(({ code }) => code === "CAN_ERRORS"));
    assert.match(text, /bus-off.*bit rate.*restart-ms/);
    await flow.hear(61);
    assert.ok(flow.readings("can").every(({ battery }) => !battery?.faults.length));
  });

  it("sends frames that candump sees", async () => {
    const dump = background("candump", "-L", "vcan1");
    const flow = await deployListener();
    await eventually(() => listening() === 2);
    await flow.command("can", { command: "send", data: "0102" });
    await flow.command("can", { command: "send", frame: "12345678#FF" });
    await eventually(() => /vcan1 200#0102\n.*vcan1 12345678#FF\n/.test(dump.output));
  });

  it("fails a send, and does not block, when frames pile up behind a long queue", async () => {
    // A queue that sends next to nothing stands in for a bus on which nothing acknowledges.
    await run("tc", ..."qdisc add dev vcan1 root tbf rate 8bit burst 100 limit 10000000".split(" "));
    const { port } = openPort();
    await eventually(() => port.isOpen);
    let sent = 0;
    const flood = async () => {
      for (; sent < 5000; sent++) await port.write({ id: 0x200, data: Buffer.alloc(8) });
    };
    await assert.rejects(flood(), { code: "PORT_CLOSED", message: /nothing acknowledges/ });
    assert.ok(sent > 100);
  });

  for (const [state, cause, spoil, mend] of [
    ["missing", /no such interface/, () => link("delete", "vcan1"), create],
    ["down", /it is down/, () => link("set", "vcan1", "down"), () => link("set", "vcan1", "up")],
  ]) {
    it(`names an interface that is ${state} at the start and its remedy, then starts by itself`, async () => {
      await spoil();
      const flow = await deployListener();
      await flow.until(() => cause.test(flow.status("can")?.text));
      await assert.rejects(flow.command("can", { command: "send", data: "01" }), {
        code: "PORT_CLOSED",
        message: new RegExp(`${cause.source}.*ip link set vcan1 up`),
      });
      await mend();
      await flow.hear(60);
    });

    it(`goes offline while the interface is ${state}, and resumes by itself`, async () => {
      const flow = await deployListener();
      await flow.hear(60);
      await spoil();
      await flow.until(() => cause.test(flow.status("can").text) && !flow.latest("can").online);
      await mend();
      await flow.hear(61);
      assert.equal(flow.codes().filter((code) => code === "PORT_CLOSED").length, 1);
    });

    it(`delivers each frame once after the interface was briefly ${state}, five times over`, async () => {
      const { frames } = openPort();
      for (let round = 1; round <= 5; round++) {
        await spoil();
        await mend();
        // A link that has not yet noticed its loss hears nothing.
        await eventually(async () => {
          await sendFrames("vcan1", [`10${round}#`]);
          return frames.some(({ id }) => id === 0x100 + round);
        });
        await sendFrames("vcan1", [`20${round}#`, `30${round}#`]);
        await eventually(() => frames.some(({ id }) => id === 0x300 + round));
        assert.equal(frames.filter(({ id }) => id === 0x200 + round).length, 1);
      }
    });
  }

  for (const ending of ["close", "link-down"]) {
    it(`survives 100 cycles of open and ${ending} under forced garbage collection, and leaks nothing`, async () => {
      const script = path.join(__dirname, "can-cycles.js");
      const { before, after, cycles } = JSON.parse(
        await run(process.execPath, "--expose-gc", script, "vcan1", ending),
      );
      assert.equal(cycles, 100);
      assert.deepEqual(after, before);
    });
  }
});
