const assert = require("node:assert/strict");
const { deviceNode, watchFor } = require("../../support/watch");
const { Board, deployWith } = require("./board");

const READ_INPUTS = "02";
const READ_RELAYS = "01";

/** Three boards on one line, each with a limit switch and a lock. The first has the emergency input too. */
async function cabinet(delayMs) {
  const log = [];
  const boards = [1, 2, 3].map((address) => {
    const delayOf = (request) => (log.push(request.toString("hex")), delayMs);
    return new Board("waveshare", { address, delayOf, registers: { 0x1000: 0 } });
  });
  const configs = boards.map(({ address }) => ({
    channels: [
      { device: `switch-${address}`, role: "limit-switch", channel: 1 },
      { device: `lock-${address}`, role: "lock", channel: 1 },
      ...(address === 1 ? [{ device: "button", role: "emergency", channel: 2 }] : []),
    ],
  }));
  const flow = await deployWith(boards, ...configs);
  const switches = ["io/switch-1", "io-2/switch-2"].map(deviceNode);
  return {
    flow,
    boards,
    log,
    watch: (ms) => watchFor(flow, ms, () => switches.forEach((node) => node.watch())),
    count: (start) => log.filter((request) => request.startsWith(start)).length,
  };
}

describe("a watched input of an I/O board", () => {
  it("is read more often and sends each reading, until the watch ends", async () => {
    const { flow, watch } = await cabinet();
    const sentDuring = async (waiting) => {
      flow.messages("io").length = 0;
      await waiting();
      return (device) => flow.readings("io").filter((reading) => reading.device === device).length;
    };
    const watched = await sentDuring(() => watch(3000));
    assert.ok(watched("switch-1") > 25 && watched("button") <= 3);
    await flow.advance(2000);
    assert.ok((await sentDuring(() => flow.advance(3000)))("switch-1") <= 3);
  });

  it("leaves the ordinary polls of a slow line their turns", async () => {
    const { log, watch, count } = await cabinet(20);
    log.length = 0;
    await watch(10_000);
    assert.ok(count(`03${READ_INPUTS}`) >= 39 && count(`03${READ_RELAYS}`) >= 19);
  });

  it("lets a lock's pulse go before the extra reads", async () => {
    const { flow, log, watch } = await cabinet(20);
    for (let phase = 0; phase < 200; phase += 17) {
      await watch(1500 + phase);
      log.length = 0;
      flow.send("io-3", { command: "unlock", device: "lock-3" });
      await watch(500);
      assert.ok([0, 1].includes(log.findIndex((request) => request.startsWith("030502"))), log.join());
    }
  });

  it("is asked no more often than an unwatched one while its board is silent", async () => {
    const { flow, boards, watch } = await cabinet();
    const asked = [0, 0, 0];
    for (const index of [1, 2])
      boards[index].answer = (request) => void (request[0] === index + 1 && asked[index]++);
    await watch(30_000);
    assert.equal(flow.of("switch-2", "io-2").online, false);
    assert.ok(asked[1] <= asked[2] + 5, asked.join());
  });
});
