// What the kernel and serialport do with a real tty.
const assert = require("node:assert/strict");
const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { SerialPort } = require("serialport");
const { provideSerialLine } = require("../../nodes/ports/start");
const { fakeContext } = require("../support/context");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { eventually } = require("../support/node-red");
const { ptyPair } = require("../support/pty");

async function startPair() {
  const pair = await ptyPair(temporaryFolder());
  afterTest(() => (pair.read(true), pair.unplug()));
  const far = new SerialPort({ path: pair.far, baudRate: 9600 });
  afterTest(() => new Promise((resolve) => far.close(resolve)));
  pair.heard = "";
  far.on("data", (chunk) => (pair.heard += chunk));
  await once(far, "open");
  return pair;
}

function claim(devicePath, stopBits = 1) {
  const shared = provideSerialLine({ transport: "serial", path: devicePath, parity: "none", stopBits });
  const line = shared.claim({ protocol: "test", baudRate: 9600 }, fakeContext());
  afterTest(() => line.close());
  const port = { line, problems: [], notices: [] };
  line.listen({
    closed: ({ message }) => port.problems.push(message),
    notice: (code) => port.notices.push(code),
  });
  /** Nothing answers here, so each request fails. */
  port.fail = (text) => {
    const exchange = { request: Buffer.from(text), timeoutMs: 50, match: () => null };
    return assert.rejects(
      line.run((turn) => turn.exchange(exchange), { lane: "command" }),
      { code: "TIMEOUT" },
    );
  };
  return port;
}

const hasTwoStopBits = (tty) => / cstopb/.test(execFileSync("stty", ["-a", "-F", tty]));

describe("a serial port that stalls", () => {
  it("never sends a request that failed while its output was stopped, and sends the next", async () => {
    const pair = await startPair();
    const port = claim(pair.near);
    await eventually(() => port.line.isOpen);
    pair.flow(false);
    await port.fail("on");
    pair.flow(true);
    await port.fail("off");
    await eventually(() => pair.heard.includes("off"));
    assert.deepEqual([pair.heard, port.notices], ["off", ["PORT_STALLED"]]);
  });

  it("never sends a request that failed while it lay in the kernel's buffer", async () => {
    const pair = await startPair();
    const port = claim(pair.near);
    await eventually(() => port.line.isOpen);
    pair.read(false);
    // The first 4 kB count as received by the far end.
    await port.line.run((turn) => turn.write(Buffer.alloc(5000, ".")), { lane: "command" });
    await port.fail("on");
    await port.fail("?");
    pair.read(true);
    await port.fail("off");
    await eventually(() => pair.heard.includes("off"));
    assert.equal(pair.heard.includes("on"), false);
  });
});

describe("a serial port that is in use", () => {
  it("keeps its settings while a second port node waits for it by another name, and is then taken over", async () => {
    const pair = await startPair();
    const alias = path.join(temporaryFolder(), "by-id");
    fs.symlinkSync(pair.near, alias);
    const ports = [claim(pair.near, 2), claim(alias, 1)];
    await eventually(() => ports.some(({ problems }) => problems.length > 1));
    const [holder, waiter] = ports[0].line.isOpen ? ports : [...ports].reverse();
    assert.equal(hasTwoStopBits(pair.near), holder === ports[0]);
    assert.match(waiter.problems[0], /another port node holds it/);
    await holder.line.close();
    await eventually(() => waiter.line.isOpen);
    assert.equal(hasTwoStopBits(pair.near), waiter === ports[0]);
  });

  it("keeps the settings of another program that has locked it, until that ends", async () => {
    const pair = await startPair();
    const other = spawn("flock", [pair.near, "sh", "-c", "echo locked; cat"]);
    afterTest(() => other.stdin.end());
    await once(other.stdout, "data");
    const port = claim(pair.near, 2);
    await eventually(() => port.problems.length > 1);
    assert.equal(hasTwoStopBits(pair.near), false);
    assert.match(port.problems[0], new RegExp(`process ${other.pid}`));
    other.stdin.end();
    await eventually(() => port.line.isOpen);
  });
});

describe("an adapter that is plugged in again without a hang-up", () => {
  it("is opened as soon as the path leads to it", async () => {
    const [old, fresh] = [await startPair(), await startPair()];
    const alias = path.join(temporaryFolder(), "by-id");
    fs.symlinkSync(old.near, alias);
    const port = claim(alias);
    await eventually(() => port.line.isOpen);
    fs.rmSync(alias);
    fs.symlinkSync(fresh.near, alias);
    await eventually(() => port.problems.length > 0 && port.line.isOpen);
    await port.fail("hello");
    await eventually(() => fresh.heard === "hello");
  });
});
