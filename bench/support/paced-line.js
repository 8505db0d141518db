// 31 slot boards on a pty, which answer no sooner than a line at 115200 baud would let them.
// They run in a process of their own, so that they can wait to a fraction of a millisecond.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");
const { withCrc } = require("../../dist/lib/protocol/crc16");
const { eventually, stopProcess } = require("../../test/support/node-red");
const { packImage } = require("../../test/support/pack");

const BOARDS = 31;
const BYTE_MS = 10_000 / 115_200;
const GAP_MS = 1.75;
const [LINE_IN, LINE_OUT, LOG] = [0, 1, 3];

/** Milliseconds on a clock that all processes share. */
const now = () => Number(process.hrtime.bigint()) / 1e6;

/** How long a request and its reply take, with the silence before each. */
const transactionMs = (requestBytes, replyBytes) => (requestBytes + replyBytes) * BYTE_MS + 2 * GAP_MS;

const parked = new Int32Array(new SharedArrayBuffer(4));

function waitUntil(time) {
  Atomics.wait(parked, 0, 0, time - now() - 0.3);
  while (now() < time);
}

/**
 * `log` fills with `{ address, code, register, value, arrived, ended, early }`, one for each request.
 * socat only makes the pty: with `nofork` it hands its end to the boards, and relays nothing.
 */
async function startPacedLine(folder, silent) {
  const link = path.join(folder, "line");
  const boards = spawn("socat", [`pty,raw,echo=0,link=${link}`, "exec:node paced-line.js,nofork"], {
    cwd: __dirname,
    env: { ...process.env, SILENT: JSON.stringify(silent) },
    stdio: ["ignore", "ignore", "inherit", "pipe"],
  });
  const [log, relays] = [[], []];
  readline.createInterface(boards.stdio[LOG]).on("line", (text) => {
    const entry = JSON.parse(text);
    relays[entry.address] = entry.relay;
    log.push(entry);
  });
  await eventually(() => fs.existsSync(link));
  return { path: link, log, relays, close: () => stopProcess(boards, "SIGKILL") };
}

/** While no master has the pty open, a read fails. */
function nextRequest(buffer) {
  for (;;) {
    try {
      return buffer.subarray(0, fs.readSync(LINE_IN, buffer));
    } catch (error) {
      if (error.code !== "EIO") throw error;
      waitUntil(now() + 20);
    }
  }
}

function serve(silent) {
  const [relays, stops] = [new Uint8Array(BOARDS + 1), new Uint8Array(BOARDS + 1)];
  const registers = Buffer.concat([
    packImage({ 0x309: "1100607C00000000" }),
    Buffer.from("0001000000000000", "hex"),
  ]);
  let freeAt = 0;

  function answer(request) {
    const [address, code, , register, , value] = request;
    if (code === 3) {
      // Like a real board's, the data changes every 3 s.
      registers.writeUInt16BE(Math.floor(now() / 3000) & 0xffff, 2 * 35);
      registers.writeUInt16BE(stops[address], 2 * 74);
      registers.writeUInt16BE(relays[address], 2 * 75);
      return withCrc([address, code, 2 * value, ...registers.subarray(2 * register, 2 * (register + value))]);
    }
    if (code === 16) [stops[address], relays[address]] = [request[8], request[10]];
    else (register === 74 ? stops : relays)[address] = value;
    return withCrc(request.subarray(0, 6));
  }

  for (const buffer = Buffer.alloc(256); ;) {
    const request = nextRequest(buffer);
    const arrived = now();
    const [address, code, , register, , value] = request;
    // A master that does not keep the gap gains nothing by it.
    const early = arrived < freeAt + GAP_MS;
    freeAt = Math.max(arrived, freeAt + GAP_MS) + request.length * BYTE_MS;
    const reply = silent.includes(address) ? null : answer(request);
    if (reply) freeAt += GAP_MS + reply.length * BYTE_MS;
    const entry = { address, code, register, value, arrived, ended: freeAt, early, relay: relays[address] };
    fs.writeSync(LOG, `${JSON.stringify(entry)}\n`);
    if (!reply) continue;
    waitUntil(freeAt);
    fs.writeSync(LINE_OUT, reply);
  }
}

if (require.main === module) serve(JSON.parse(process.env.SILENT));

module.exports = { BOARDS, now, startPacedLine, transactionMs };
