// The built node in a Node-RED process, judged by two Modbus masters that are not ours.
const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const { existsSync } = require("node:fs");
const { join } = require("node:path");
const { promisify } = require("node:util");
const { temporaryFolder } = require("../support/files");
const { startFlow } = require("../support/flow");
const { afterTest } = require("../support/hooks");
const { postJson } = require("../support/http");
const { eventually, startNodeRed } = require("../support/node-red");
const { frameLines, packImage } = require("../support/pack");
const { ptyPair } = require("../support/pty");

const run = promisify(execFile);
const ADDRESS = 7;
const IMAGE = packImage();
const PACK = Array.from({ length: 72 }, (_, register) => IMAGE.readUInt16BE(2 * register));

/** Runs `[method, address, ...arguments]` calls on one connection, and prints the outcome of each. */
const PYMODBUS = `
import json, sys
from pymodbus.client import ModbusSerialClient
client = ModbusSerialClient(port=sys.argv[1], baudrate=115200, timeout=3, retries=0)
client.connect()
def outcome(method, slave, *arguments):
    reply = getattr(client, method)(*arguments, slave=slave)
    if hasattr(reply, "exception_code"):
        return "exception %d" % reply.exception_code
    return "silence" if reply.isError() else getattr(reply, "registers", None) or "done"
print(json.dumps([outcome(*call) for call in json.loads(sys.argv[2])]))
`;

/** A board whose pack sends twice a second, and which takes a message's payload from each POST to /board. */
function flowsFor(path) {
  const node = (id, type, fields, next) => ({ id, type, z: "tab", ...fields, wires: next ? [next] : [] });
  const frames = {
    repeat: "0.5",
    props: [{ p: "payload" }],
    payloadType: "json",
    payload: JSON.stringify(frameLines()),
  };
  return [
    { id: "tab", type: "tab" },
    { id: "line", type: "station-serial", path },
    node("board", "bss-board", { port: "line", address: ADDRESS }),
    node("pack", "inject", frames, ["each"]),
    node("each", "split", {}, ["board"]),
    node("command", "http in", { url: "/board", method: "post" }, ["board", "answer"]),
    node("answer", "http response"),
  ];
}

async function startBoard() {
  const pty = await ptyPair(temporaryFolder());
  afterTest(() => pty.unplug());
  const userDir = temporaryFolder();
  let nodeRed;
  afterTest(() => nodeRed?.stop());

  async function mbpoll(options, values = [], address = ADDRESS) {
    const line = `-m rtu -b 115200 -P none -0 -1 -o 3 -t 4:hex -a ${address} ${options}`.split(" ");
    const { stdout, stderr } = await run("mbpoll", [...line, pty.far, ...values.map(String)]).catch(
      (error) => error,
    );
    return stdout + stderr;
  }

  const board = {
    pty,
    mbpoll,
    hasStoredStop: () => existsSync(join(userDir, "battery-station", "board.master-latch.json")),
    read: async (start, count) =>
      [...(await mbpoll(`-r ${start} -c ${count}`)).matchAll(/^\[\d+\]:\s+(0x\w+)/gm)].map(([, value]) =>
        Number(value),
      ),
    write: async (start, ...values) =>
      assert.match(await mbpoll(`-r ${start}`, values), /Written \d references/),
    pymodbus: async (...calls) =>
      JSON.parse((await run("/usr/bin/python3", ["-c", PYMODBUS, pty.far, JSON.stringify(calls)])).stdout),
    until: (...status) => eventually(async () => String(await board.read(72, 4)) === String(status)),
    send: (payload) => postJson(`${nodeRed.url}/board`, payload),
    async insert() {
      await board.send({ command: "present", on: true });
      await eventually(async () => (await board.read(21, 1))[0] === PACK[21]);
    },
    async start(signal) {
      await nodeRed?.stop(signal);
      nodeRed = await startNodeRed({ userDir, flows: flowsFor(pty.near) });
      await eventually(async () => (await board.read(72, 1)).length === 1);
    },
  };
  await board.start();
  return board;
}

describe("bss-board over a pty", () => {
  it("is a slot board to mbpoll, from insertion to removal", async () => {
    const board = await startBoard();
    assert.deepEqual(await board.read(0, 76), Array(76).fill(0));
    await board.insert();
    assert.deepEqual(await board.read(0, 72), PACK);
    await board.write(75, 1);
    assert.deepEqual(await board.read(0, 76), [...PACK, 1, 0, 0, 1]);

    await board.write(74, 1);
    await board.write(75, 1);
    assert.deepEqual(await board.read(72, 4), [1, 0, 1, 0]);
    await board.write(74, 0, 1);
    assert.deepEqual(await board.read(72, 4), [1, 0, 0, 1]);

    assert.match(await board.mbpoll("-r 21", [1]), /Illegal data address/);
    assert.match(await board.mbpoll("-r 0 -c 77"), /Illegal data address/);
    assert.match(await board.mbpoll("-r 0 -t 3"), /Illegal function/);
    assert.match(await board.mbpoll("-r 0", [], ADDRESS + 1), /timed out/);

    await board.send({ command: "present", on: false });
    await board.until(0, 0, 0, 0);
    assert.deepEqual(await board.read(0, 76), Array(76).fill(0));
  });

  it("is a slot board to pymodbus, also when a write is repeated without a pause", async () => {
    const board = await startBoard();
    await board.insert();
    const status = ["read_holding_registers", ADDRESS, 72, 4];
    const steps = [
      [
        ["read_holding_registers", ADDRESS, 0, 76],
        [...PACK, 1, 0, 0, 0],
      ],
      ...Array(5).fill([["write_register", ADDRESS, 75, 1], "done"]),
      [status, [1, 0, 0, 1]],
      [["write_register", ADDRESS + 1, 74, 1], "silence"],
      [status, [1, 0, 0, 1]],
      [["write_registers", ADDRESS, 74, [1, 1]], "done"],
      [status, [1, 0, 1, 0]],
      [["write_registers", ADDRESS, 73, [0, 0]], "exception 2"],
      [["read_holding_registers", ADDRESS, 0, 126], "exception 3"],
      [["read_input_registers", ADDRESS, 0, 1], "exception 1"],
    ];
    assert.deepEqual(
      await board.pymodbus(...steps.map(([call]) => call)),
      steps.map(([, outcome]) => outcome),
    );
  });

  it("ends the master's charge when the adapter is unplugged, and answers again when it is back", async () => {
    const board = await startBoard();
    await board.insert();
    await board.write(75, 1);
    await board.pty.unplug();
    await board.pty.plug();
    await board.until(1, 0, 0, 0);
  });

  it("still shows the master's stop after the process was killed", async () => {
    const board = await startBoard();
    await board.write(74, 1);
    await eventually(board.hasStoredStop);
    await board.start("SIGKILL");
    assert.deepEqual(await board.read(72, 4), [0, 0, 1, 0]);
    await board.write(74, 0);
    assert.deepEqual(await board.read(72, 4), [0, 0, 0, 0]);
  });

  it("is a slot board to bss-modbus, which charges, stops and releases it", async () => {
    const board = await startBoard();
    await board.insert();
    const flow = await startFlow(
      [
        { id: "line", type: "station-serial", path: board.pty.far },
        { id: "master", type: "bss-modbus", port: "line", slots: ADDRESS, replyMs: 2000 },
      ],
      { realTime: true },
    );
    await flow.until(() => flow.latest("master")?.battery?.voltage === 49.4);
    await flow.command("master", { command: "charge", on: true });
    assert.deepEqual(flow.latest("master").outputs, { charge: true, emergency: false });
    await flow.command("master", "emergency-stop");
    assert.deepEqual((await flow.command("master", "read")).outputs, { charge: false, emergency: true });
    await flow.command("master", "release");
    assert.deepEqual((await flow.command("master", "read")).outputs, { charge: false, emergency: false });
  });
});
