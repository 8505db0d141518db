const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { SerialPort } = require("serialport");
const { latencyWarning, uartWarnings } = require("../../../lib/transport/serial/uart");
const { serialTransport } = require("../../../nodes/ports/serial");
const { explain } = require("../../../nodes/ports/serial-errors");
const { fakeClock } = require("../../support/clock");
const { fakeContext, simulatedLine } = require("../../support/context");
const { temporaryFolder } = require("../../support/files");
const { startFlow } = require("../../support/flow");
const { afterTest } = require("../../support/hooks");

/** Stands in for serialport's calls to the kernel, and gives what was asked of it. */
function recordCalls(refusal = null) {
  const calls = [];
  const stubs = {
    open(done) {
      const { baudRate, parity, stopBits } = this.settings;
      done(calls.push({ baudRate, parity, stopBits }) && null);
    },
    set: (flags, done) => done(calls.push(flags) && refusal),
    flush: (done) => done(),
    close: (done) => done(),
    _read() {},
  };
  Object.assign(SerialPort.prototype, stubs);
  afterTest(() => Object.keys(stubs).forEach((name) => delete SerialPort.prototype[name]));
  return calls;
}
const open = (name, framing) =>
  serialTransport(name, () => 9600, framing, fakeClock()).open({ data() {}, lost() {}, notice() {} });

describe("a local serial port", () => {
  const PLAIN = { baudRate: 9600, parity: "none", stopBits: 1 };

  it("asks for low latency at each open, and works if the adapter refuses", async () => {
    const calls = recordCalls(new Error("Inappropriate ioctl for device"));
    for (let count = 0; count < 2; count++) await (await open("/dev/ttyUSB97")).close();
    assert.deepEqual(calls, [PLAIN, { lowLatency: true }, PLAIN, { lowLatency: true }]);
  });

  it("leaves the RTS line of an on-board UART alone, and takes parity and stop bits", async () => {
    const calls = recordCalls();
    await open("/dev/ttySC9", { parity: "even", stopBits: 2 });
    assert.deepEqual(calls, [{ baudRate: 9600, parity: "even", stopBits: 2 }]);
  });

  it("gets parity and stop bits from its node as people type them", async () => {
    const calls = recordCalls();
    const line = { id: "line", type: "station-serial", path: "/dev/ttySC9", parity: " Odd", stopBits: "2" };
    const flow = await startFlow([line, { id: "n", type: "stm32-json", port: "line" }]);
    await flow.until(() => calls[0]);
    assert.deepEqual(calls[0], { baudRate: 9600, parity: "odd", stopBits: 2 });
  });

  // The messages are those in serialport's serialport_win.cpp and serialport_unix.cpp.
  for (const [platform, message, advice] of [
    ["win32", "Opening COM3: Access denied", /^another program/],
    ["win32", "Opening COM3: File not found", /Device Manager/],
    ["darwin", "Error: Resource busy, cannot open /dev/cu.usbserial-1", /^another program/],
    ["darwin", "Error: Permission denied, cannot open /dev/cu.usbserial-1", /^Error: Permission denied/],
    ["linux", "Error: Permission denied, cannot open /dev/ttyUSB0", /usermod/],
    ["linux", "Error Resource temporarily unavailable Cannot lock port", /^another program/],
  ])
    it(`gives advice that fits ${platform} for "${message}"`, () => {
      assert.match(explain(new Error(message), platform).message, advice);
    });

  it("counts the parity and stop bits in a frame's time on the wire", () => {
    const claim = { protocol: "test", baudRate: 1000, simulate: () => ({ close() {} }) };
    assert.equal(
      simulatedLine(fakeContext(), claim, { framing: { parity: "even", stopBits: 2 } }).wireMs(10),
      120,
    );
  });

  it("warns of a latency timer that is still long, also behind a by-id link", () => {
    const root = temporaryFolder();
    const timer = path.join(root, "sys/bus/usb-serial/devices/ttyUSB0/latency_timer");
    for (const folder of [path.dirname(timer), path.join(root, "dev")])
      fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(root, "dev/ttyUSB0"), "");
    fs.symlinkSync("ttyUSB0", path.join(root, "dev/by-id"));
    const warnings = ["16\n", "1\n"].map(
      (ms) => (fs.writeFileSync(timer, ms), latencyWarning("/dev/by-id", root)),
    );
    assert.deepEqual(
      [warnings[0].code, warnings[1], latencyWarning("/dev/ttyACM0", root)],
      ["SLOW_ADAPTER", null, null],
    );
  });

  it("warns of each rate that an SC16IS752 cannot make, with the rate that it makes", () => {
    const textOf = (name, baudRate) => uartWarnings(name, { root: temporaryFolder(), baudRate })[0]?.text;
    assert.match(textOf("/dev/ttySC1", 250000), /cannot run at 250000 baud and runs at 307200/);
    assert.match(textOf("/dev/ttySC0", 56000), /runs at 57600/);
    assert.deepEqual(
      [textOf("/dev/ttySC0", 115200), textOf("/dev/ttySC0", 14400), textOf("/dev/ttyAMA0", 250000)],
      [undefined, undefined, undefined],
    );
  });
});
