const assert = require("node:assert/strict");
const { Board, deployWith } = require("./board");

const CHANNELS = [{ device: "relay", role: "charge", channel: 2 }];
const [ENDED, UNKNOWN, LINKED] = ["INPUT_LINK_ENDED", "INPUT_LINK_UNKNOWN", "INPUT_DRIVES_RELAY"];

async function start(family, address, settings, config) {
  const board = new Board(family, { address, hasInputs: true, ...settings });
  const flow = await deployWith([board], { address, channels: CHANNELS, ...config });
  return {
    board,
    flow,
    charge: () => flow.order("charge", "relay", { on: true }),
    /** The register and the value of each different write to a setting. */
    written: () =>
      [...new Set(board.writes.map((hex) => hex.slice(4)))].filter((hex) => /^(00f|10)/.test(hex)),
    /** Input 2 closes relay 2. */
    async operateInput() {
      board.inputs.add(2);
      board.closedUntil.set(2, Infinity);
      await flow.advance(2000);
    },
  };
}

describe("an eletechsup board", () => {
  const kinds = [1, 2, 3, 4, 5];
  for (const [what, address, fd, fa, writes, codes] of [
    ...[1, 2, 5, 6, 247].map((address) => ["has its address in 0xFD", address, address, 0, [], []]),
    ...kinds.map((kind) => ["has its link in 0xFA", kind, kind, kind, ["00fa0000"], [ENDED]]),
    ...kinds.map((kind) => ["has its link in 0xFD", 6, kind, undefined, ["00fd0000"], [ENDED]]),
    ["has its link in 0xFA, at a high address", 40, 40, 1, ["00fa0000"], [ENDED]],
    ["has its link in 0xFA, and ignores 0xFD", 1, undefined, 3, ["00fa0000"], [ENDED]],
    ["has no link in 0xFD", 1, 0, undefined, [], []],
    ["answers 0xFA, and has another address in 0xFD", 2, 1, 0, [], [UNKNOWN]],
    ...kinds.map((kind) => ["may have its address or a link in 0xFD", kind, kind, undefined, [], [UNKNOWN]]),
    ["has an address that no link can be", 9, 9, undefined, [], []],
    ["has neither register", 1, undefined, undefined, [], []],
    ["is asked at the address that every board answers", 255, 1, undefined, [], [UNKNOWN]],
    ["has a value in 0xFD that is neither", 1, 9, undefined, [], [UNKNOWN]],
    ["has a value in 0xFA that is no link", 1, 1, 9, [], [UNKNOWN]],
    ["fits neither map", 3, 1, 2, [], [UNKNOWN]],
  ])
    it(`that ${what} (address ${address}, 0xFD ${fd}, 0xFA ${fa}) gets ${writes.length} writes, and charges`, async () => {
      const registers = { ...(fd !== undefined && { 0xfd: fd }), ...(fa !== undefined && { 0xfa: fa }) };
      const { board, flow, charge, written } = await start("eletechsup", address, { registers });
      await charge();
      assert.deepEqual([written(), flow.codes(), board.closed], [writes, codes, [2]]);
    });

  it("is not asked for 0xFA if 0xFD is 0", async () => {
    const { board } = await start("eletechsup", 1, { registers: { 0xfd: 0 } });
    assert.ok(!board.requests.includes("010300fa0001"));
  });

  it("that leaves a doubt is warned of once, with the remedy, and is not asked for 0xFA at each return", async () => {
    const { board, flow } = await start("eletechsup", 1, { registers: { 0xfd: 1 } });
    board.quirks.add("unplugged");
    await flow.advance(5000);
    board.quirks.clear();
    board.requests.length = 0;
    await flow.advance(5000);
    const warnings = flow.events("io").filter(({ code }) => code === UNKNOWN);
    assert.deepEqual([warnings.length, board.requests.includes("010300fa0001")], [1, false]);
    assert.match(warnings[0].text, /an address from 6/);
  });

  it("that replaces one without 0xFA keeps its address, and has its link ended", async () => {
    const { board, written, operateInput } = await start("eletechsup", 1, { registers: { 0xfd: 1 } });
    board.registers[0xfa] = 1;
    await operateInput();
    assert.deepEqual(written(), ["00fa0000"]);
  });

  it("without inputs keeps its 0xFD, even if it is taken for an N4D8B08", async () => {
    const settings = { registers: { 0xfd: 1 }, hasInputs: false };
    const { written } = await start("eletechsup", 1, settings, { model: "n4d8b08" });
    assert.deepEqual(written(), []);
  });

  it("charges nothing while it refuses to end its link in 0xFA", async () => {
    const settings = { registers: { 0xfd: 1, 0xfa: 4 }, readOnly: [0xfa] };
    const { flow, charge, written } = await start("eletechsup", 1, settings);
    await assert.rejects(charge(), { code: "REFUSED", message: /let an input drive a relay/ });
    assert.deepEqual([written(), flow.codes()], [["00fa0000"], [LINKED]]);
  });

  for (const delayMs of [0, 100, 200, 300, 400])
    it(`that is a new N4D8B08 has its link ended once an input closes a relay, ${delayMs} ms into a poll`, async () => {
      const { board, flow, written, operateInput } = await start("eletechsup", 1, { registers: { 0xfd: 1 } });
      await flow.advance(delayMs);
      await operateInput();
      assert.deepEqual([written(), flow.codes().includes(ENDED), board.closed], [["00fd0000"], true, []]);
    });

  it("opens a relay that an input has closed at its next poll", async () => {
    const { board, flow } = await start("eletechsup", 1, { registers: { 0xfd: 1 } });
    board.inputs.add(2);
    board.closedUntil.set(2, Infinity);
    await flow.advance(700);
    assert.deepEqual(board.closed, []);
  });

  for (const [what, registers, before, after] of [
    ["its input stays inactive", { 0xfd: 1 }, [], []],
    ["its input has long been active", { 0xfd: 1 }, [2], [2]],
    ["another input changes", { 0xfd: 1 }, [], [1]],
    ["its input changes, if the board answers 0xFA", { 0xfd: 1, 0xfa: 0 }, [], [2]],
  ])
    it(`keeps 0xFD, and charges, after a relay has closed by itself while ${what}`, async () => {
      const { board, flow, written, charge } = await start("eletechsup", 1, {
        registers,
        inputs: new Set(before),
      });
      board.inputs = new Set(after);
      board.closedUntil.set(2, Infinity);
      await flow.advance(2000);
      assert.deepEqual([written(), board.closed, flow.codes().includes(LINKED)], [[], [], false]);
      await charge();
    });

  it("charges nothing if it has shown a link, and refuses to end it", async () => {
    const { charge, operateInput } = await start("eletechsup", 1, {
      registers: { 0xfd: 1 },
      readOnly: [0xfd],
    });
    await operateInput();
    await assert.rejects(charge(), { code: "REFUSED" });
  });

  it("gets no write for a self-test of a channel that it does not have", async () => {
    const { board, flow } = await start("eletechsup", 1, { registers: { 0xfd: 0 } }, { model: "r421a08" });
    const { answer } = board;
    board.answer = (request) => (request[1] === 3 && request[5] > 8 ? null : answer.call(board, request));
    await assert.rejects(flow.command("io", { command: "selftest", channel: 40 }), { code: "TIMEOUT" });
    assert.deepEqual(
      board.writes.filter((hex) => hex.startsWith("01060028")),
      [],
    );
  });
});

describe("a board that is taken for a Waveshare", () => {
  it("gets no write to a register whose value is no mode", async () => {
    const { flow, written } = await start("waveshare", 1, { registers: { 0x1001: 9600 } });
    assert.deepEqual([written(), flow.codes()], [[], [UNKNOWN]]);
  });
});
