const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { SerialPort } = require("serialport");
const { ptyPair } = require("../../test/support/pty");

/** What a CH340 adapter hands over at once. */
const PACKET_BYTES = 32;

async function open(options) {
  const port = new SerialPort(options);
  await once(port, "open");
  return port.on("error", () => undefined);
}

/**
 * A device on a pty of its own, which hears only requests at its `baudRate`. `receive(request, send)` is called once
 * a request has crossed the wire. A reply starts after `replyMs`, and comes in packets at the pace of the wire.
 */
async function startPacedDevice(folder, { baudRate, replyMs = 0, receive }) {
  const pty = await ptyPair(fs.mkdtempSync(path.join(folder, "line-")));
  const far = await open({ path: pty.far, baudRate });
  // It is never read, and only shows the rate that the node has set.
  const near = await open({ path: pty.near, baudRate, lock: false });
  const wireMs = (bytes) => Math.ceil((bytes * 10_000) / baudRate);
  const packets = [];
  const writeNext = () => far.isOpen && far.write(packets.shift());
  const send = (reply) => {
    for (let at = 0; at < reply.length; at += PACKET_BYTES) {
      packets.push(reply.subarray(at, at + PACKET_BYTES));
      // Timers of nearly the same time may fire in any order, so each writes whatever is next.
      setTimeout(writeNext, replyMs + wireMs(at + packets.at(-1).length));
    }
  };
  far.on("data", async (request) => {
    const [line] = await Promise.all([
      near.port.getBaudRate().catch(() => null),
      sleep(wireMs(request.length)),
    ]);
    if (line?.baudRate === baudRate) receive(request, send);
  });
  async function close() {
    for (const port of [near, far]) await new Promise((resolve) => port.close(resolve));
    await pty.unplug();
  }
  return { path: pty.near, send, close };
}

module.exports = { startPacedDevice };
