const assert = require("node:assert/strict");
const { Board } = require("../../lib/bss/board");
const { parseFrame } = require("../../lib/transport/can/frame");
const { packFrameOf } = require("../../lib/bss/pack/receiver");
const { frameLines, packImage } = require("../support/pack");

function feed(board, now, changes) {
  for (const can of frameLines(changes).map(parseFrame)) board.receive(packFrameOf(can).frame, can.data, now);
  board.update(now);
}

function chargingBoard() {
  const board = new Board();
  board.setPresent(true, 0);
  feed(board, 0);
  board.write(75, [1]);
  assert.equal(board.outputs.charge, true);
  return board;
}

const statusOf = (board) => [72, 73, 74, 75].map((register) => board.registers().readUInt16BE(2 * register));

describe("the manual's slot board", () => {
  it("shows the pack only once all 18 frames are in", () => {
    const board = new Board();
    board.setPresent(true, 0);
    feed(board, 0, { 0x30b: null });
    assert.deepEqual([board.mode, board.registers().subarray(0, 144)], ["waiting", Buffer.alloc(144)]);
    feed(board, 3000);
    assert.deepEqual([board.mode, board.registers().subarray(0, 144)], ["run", packImage()]);
  });

  it("shows nothing that came before the insertion", () => {
    const board = new Board();
    feed(board, 0);
    board.setPresent(true, 1);
    board.update(1);
    assert.equal(board.image, null);
  });

  it("gives each new pack its five time-outs", () => {
    const board = new Board();
    for (const start of [0, 10_000]) {
      board.setPresent(true, start);
      board.update(start + 4999);
      assert.deepEqual(statusOf(board), [1, 0, 0, 0]);
      board.update(start + 5000);
      assert.deepEqual(statusOf(board), [1, 1, 0, 0]);
      board.setPresent(false, start + 6000);
    }
  });

  it("shows a faulty pack's data, and notices when that pack is lost", () => {
    const board = chargingBoard();
    const fault = { 0x306: "0000003000000000" };
    feed(board, 100, fault);
    assert.deepEqual([board.mode, board.image, statusOf(board)], ["fault", packImage(fault), [1, 0, 0, 0]]);
    board.update(5100);
    assert.deepEqual(statusOf(board), [1, 1, 0, 0]);
  });

  it("loses a pack of which one frame stops", () => {
    const board = chargingBoard();
    for (let now = 1000; now <= 5000; now += 1000) feed(board, now, { 0x320: null });
    assert.deepEqual(statusOf(board), [1, 1, 0, 0]);
  });

  it("ends charging for a silence during which it was not updated", () => {
    const board = chargingBoard();
    feed(board, 6000);
    assert.deepEqual([board.mode, board.outputs.charge], ["run", false]);
  });

  it("ends charging when another pack's id comes", () => {
    const board = chargingBoard();
    feed(board, 100, { 0x32f: "234156705A41002B" });
    assert.deepEqual(statusOf(board), [1, 0, 0, 0]);
  });

  it("takes any value but 0 for on, and lets a stop win within one write", () => {
    const board = chargingBoard();
    board.write(74, [0xff00, 1]);
    assert.deepEqual(statusOf(board), [1, 0, 1, 0]);
  });
});
