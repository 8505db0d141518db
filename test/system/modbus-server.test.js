// The example of station-modbus in a Node-RED process, judged by mbpoll.
const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const { promisify } = require("node:util");
const example = require("../../examples/modbus-server.json");
const { temporaryFolder } = require("../support/files");
const { afterTest } = require("../support/hooks");
const { eventually, freePort, startNodeRed } = require("../support/node-red");

const run = promisify(execFile);

/** Gives the values that were read, or else what mbpoll says of the request. */
async function mbpoll(port, options, ...values) {
  const line = `-0 -1 -o 5 -p ${port} ${options} 127.0.0.1`.split(" ");
  const { stdout, stderr } = await run("mbpoll", [...line, ...values.map(String)]).catch((error) => error);
  const read = [...stdout.matchAll(/^\[\d+\]:\s+(-?\d+)/gm)].map(([, value]) => Number(value));
  return read.length > 0 ? read : stderr || stdout;
}

describe("station-modbus and mbpoll", () => {
  it("read a charging station, limit it and stop it, and leave the release to the flow", async () => {
    const [reader, writer, orphan] = [await freePort(), await freePort(), await freePort()];
    const server = example.find(({ type }) => type === "station-modbus");
    const flows = [
      ...example.map((node) => (node === server ? { ...node, tcpPort: reader } : node)),
      { ...server, id: "writer", tcpPort: writer, allowWrites: true },
      { ...server, id: "orphan", tcpPort: orphan, station: "nowhere" },
    ];
    const nodeRed = await startNodeRed({ userDir: temporaryFolder(), flows });
    afterTest(() => nodeRed.stop());
    const inputs = (address, count = 1) => mbpoll(reader, `-t 3 -r ${address} -c ${count}`);
    const until = (address, value) => eventually(async () => (await inputs(address))[0] === value);
    const write = async (address, ...values) =>
      assert.match(await mbpoll(writer, `-t 4 -r ${address}`, ...values), /Written \d references/);

    await until(100, 4);
    await until(2, 1);
    const [stopped, , , slots] = await inputs(0, 125);
    assert.deepEqual([stopped, slots], [0, 4]);
    const [occupied, , , soc, , voltage] = await inputs(101, 6);
    assert.ok(
      occupied === 1 && soc >= 300 && soc <= 1000 && voltage > 4500 && voltage < 5500,
      `${soc}, ${voltage}`,
    );
    assert.deepEqual(await inputs(130, 11), [1, 0, 0, 0, 65_535, 65_535, 65_535, 32_768, 32_768, 32_768, 0]);

    assert.match(await mbpoll(orphan, "-t 3 -r 0"), /server failure/);
    assert.match(await mbpoll(reader, "-t 4 -r 0", 1), /Illegal function/);
    assert.match(await mbpoll(writer, "-t 0 -r 0", 1), /Illegal function/);
    assert.match(await mbpoll(writer, "-t 4 -r 2", 1), /Illegal data address/);

    await write(1, 7000);
    assert.deepEqual(await mbpoll(writer, "-t 3:int -B -r 14"), [70_000]);
    await write(0, 0, 0);
    await until(4, 0);

    await write(0, 1);
    await write(0, 0, 65_535);
    assert.deepEqual(await mbpoll(writer, "-t 4 -r 0 -c 2"), [1, 65_535]);
    await until(0, 1);
    assert.match(nodeRed.log, /stopped: Modbus client 127\.0\.0\.1 sent a stop/);
    await fetch(`${nodeRed.url}/inject/plc-release`, { method: "POST" });
    await until(0, 0);
    assert.doesNotMatch(nodeRed.log, /\[error\]/);
  });
});
