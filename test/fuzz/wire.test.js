// The parsers of what devices and brokers send. Where a CRC would turn a flaw away, it is made good again.
const assert = require("node:assert/strict");
const { Board } = require("../../lib/bss/board");
const { serve } = require("../../lib/bss/slave");
const { parseFrame } = require("../../lib/transport/can/frame");
const { decodeBattery } = require("../../lib/bss/pack/codec");
const { packFrameOf, PackReceiver } = require("../../lib/bss/pack/receiver");
const { FrameReader } = require("../../nodes/bss-board/protocol");
const master = require("../../lib/protocol/modbus/rtu");
const cm1620 = require("../../nodes/cm1620/protocol");
const telemetry = require("../../nodes/mqtt-format/battery");
const { readFields, readTopic } = require("../../nodes/mqtt-format/protocol");
const stm32 = require("../../nodes/stm32-json/battery");
const { MAX_LINE, MessageReader } = require("../../nodes/stm32-json/protocol");
const tinybms = require("../../nodes/tinybms/battery");
const { findAnswer, readBlock, readScattered, wordsOf } = require("../../nodes/tinybms/protocol");
const { QUERIES } = require("../../nodes/tinybms/queries");
const { toRegisters } = require("../../nodes/tinybms/registers");
const { readRemoteRequest } = require("../../nodes/uplink/request");
const { crcOf, frame, readReply, readRequest, writeMany, writeOne } = require("../nodes/bss-board/modbus");
const { CAPTURED, MANUAL } = require("../nodes/cm1620/samples");
const LINES = require("../nodes/stm32-json/lines");
const { bytes } = require("../support/context");
const { frameLines, packImage } = require("../support/pack");
const { assertFinite, fuzz } = require("./near-misses");

const unsealed = (whole) => whole.subarray(0, -2);
const REQUESTS = [readRequest(1, 0, 76), writeOne(1, 75, 1), writeMany(1, 74, [0, 1])];

/** Feeds `read` in two chunks, and gives all that it gave. */
function inChunks(input, random, read) {
  const cut = random.between(0, input.length);
  return [...read(input.subarray(0, cut)), ...read(input.subarray(cut))];
}

describe("bytes from the wire", () => {
  it("fuzz: give a sound CAN frame or a named error", () => {
    const lines = ["309#1100607C00FA00FA", "(1.5) can0 12345678#R", " can0  303   [2]  11 00", "123##1AABB"];
    fuzz([...lines, { id: 0x309, data: [17, 0] }, { canid: "0x309", data: "1100", dlc: 2 }], (input) => {
      const { id, data } = parseFrame(input);
      assert.ok(Number.isInteger(id) && id >= 0 && data.length <= 64);
    });
  });

  it("fuzz: give a pack finite values, whatever its frames hold", () => {
    const frames = frameLines().map(parseFrame);
    const receiver = new PackReceiver();
    fuzz(
      frames.map(({ data }) => Buffer.from(data)),
      (data, { index }) => {
        const found = packFrameOf({ ...frames[index], data });
        if (found) receiver.accept(found.frame, data, 0);
        assertFinite(decodeBattery(receiver.image));
      },
    );
  });

  it("fuzz: give the Modbus master only whole replies from the board that it asked", () => {
    const head = readRequest(1, 0, 16);
    const exchanges = [
      [head, readReply(1, packImage().subarray(0, 32))],
      [head, frame("01 83 0D")],
      [REQUESTS[1], REQUESTS[1]],
      [REQUESTS[2], frame("01 10 004A 0002")],
    ];
    fuzz(
      exchanges.map(([, reply]) => unsealed(reply)),
      (body, { index, random }) => {
        const [request, reply] = exchanges[index];
        const received = random.chance(0.5) ? frame(body) : Buffer.concat([body, reply.subarray(-2)]);
        // A reply behind any other bytes is found, unless those begin like one and so may still be completed.
        const before = Buffer.from(body.filter((byte) => byte !== request[0]));
        assert.deepEqual(master.findReply(Buffer.concat([before, reply]), request).frame, reply);
        const found = master.findReply(received, request).frame;
        if (!found) return;
        assert.deepEqual([found[0], found[1] & 0x7f, crcOf(found)], [1, request[1], 0]);
        assert.equal(found.length, found[1] & 0x80 ? 5 : master.replyLength(request));
      },
    );
  });

  it("fuzz: give the Modbus slave only frames with a good CRC, and leave it ready for the next", () => {
    const traffic = Buffer.concat([readRequest(2, 72, 4), readReply(2, Buffer.alloc(8)), ...REQUESTS]);
    const reader = new FrameReader(1);
    fuzz([traffic], (input, { random }) => {
      const frames = [...inChunks(input, random, (chunk) => reader.push(chunk)), ...reader.silence()];
      assert.ok(frames.every((found) => crcOf(found.bytes) === 0));
      const [next] = [...reader.push(REQUESTS[1]), ...reader.silence()];
      assert.ok(next.bytes.equals(REQUESTS[1]));
    });
  });

  it("fuzz: get a whole reply from the Modbus slave, which never charges an empty slot", () => {
    const board = new Board();
    fuzz(
      REQUESTS.map((request) => request.subarray(1, -2)),
      (body) => {
        if (body.length === 0) return;
        assert.equal(crcOf(serve(frame([1], body), board)), 0);
        assert.equal(board.outputs.charge, false);
      },
    );
  });

  it("fuzz: give finite values or nothing for any TinyBMS reply", () => {
    const queries = [
      readBlock(0x03, 5, 5),
      readBlock(0x07, 0, 4),
      readScattered([34]),
      ...Object.values(QUERIES),
    ];
    const replies = queries.map(({ head, size }) => {
      const counted = head[0] === 0x1b ? "06 FA00 0080 0080" : "0C 00100000 20000061 30000002";
      const data = size === "counted" ? bytes(counted) : Buffer.alloc(size, bytes("22 00"));
      return Buffer.of(0xaa, ...head, ...data);
    });
    for (const [index, reply] of replies.entries())
      assert.equal(findAnswer(queries[index], frame(reply))?.length, reply.length + 2, `reply ${index}`);
    fuzz(replies, (body, { index }) => {
      assertFinite(findAnswer(queries[index], frame(body)));
      // Whatever comes first, a sound reply behind it is found.
      assert.ok(findAnswer(queries[index], Buffer.concat([body, frame(replies[index])])));
    });
  });

  it("fuzz: give a TinyBMS pack finite values, whatever its registers hold", () => {
    const live = Buffer.concat([Buffer.alloc(32, bytes("70 94")), Buffer.alloc(96)]);
    fuzz([live], (input) => {
      const registers = toRegisters(0, wordsOf(Buffer.concat([input], live.length)));
      assertFinite(tinybms.decodeBattery(registers, { version: null, settings: null, reasons: [] }));
    });
  });

  it("fuzz: give finite values, a named error or nothing for any CM1620 reply", () => {
    const task = { chemistry: "lipo", cellVoltage: 4.2, cells: 12, capacity: 20, current: 15, balance: true };
    const exchanges = [
      ...[MANUAL.charging, MANUAL.parallel, CAPTURED.standby].map((text) => [cm1620.STATUS, text]),
      [cm1620.HELLO, MANUAL.hello],
      [cm1620.TASK, MANUAL.task],
      [cm1620.login("null"), MANUAL.login],
      [cm1620.charge(task), "@charge error 107\n\r"],
      [cm1620.adjust(5), "@adjust 5.0A\n\r"],
      [cm1620.RECOVER, "@recover ok\n"],
    ];
    fuzz(
      exchanges.map(([, text]) => Buffer.from(text)),
      (input, { index }) => assertFinite(cm1620.findReply(exchanges[index][0], input)),
    );
  });

  it("fuzz: give finite values from a power board, and the next good line after any", () => {
    const dialect = { voltageUnit: "mV", cellUnit: "mV", currentUnit: "mA", faultFormat: "daly" };
    const lines = [...Object.values(LINES), '>{"id":"00000a","type":1,"status":1}'];
    const good = Buffer.from(`${LINES.CHARGE}\r\n`);
    const reader = new MessageReader();
    fuzz(
      lines.map((line) => Buffer.from(`${line}\r\n`)),
      (input, { random }) => {
        for (const { kind, state } of inChunks(input, random, (chunk) => reader.read(chunk)))
          assertFinite(kind === "battery" ? { ...stm32.toBattery(state, dialect), details: null } : state);
        assert.ok(reader.waiting <= MAX_LINE);
        assert.equal(reader.read(good).at(-1).kind, "charge");
      },
    );
  });

  it("fuzz: give finite values or a named error for any telemetry", () => {
    const messages = [
      "0x186455F4 1;1;00000011;5",
      "a/0x186555F4 481;5;5;76",
      "0x186655F4 250;251;;",
      "0x186B55F4 3800;3801;3802;3803",
    ];
    fuzz(messages, (input) => {
      const [name, ...payload] = input.split(" ");
      const { prefix, topic } = readTopic(name) ?? {};
      if (!topic) return;
      const frames = new Map([[topic, readFields(prefix, topic, payload.join(" "))]]);
      assertFinite(telemetry.toBattery(frames, { cellUnit: "mV", invertCurrent: false }));
    });
  });

  it("fuzz: give a remote command a name and a usable id, or a named error", () => {
    const commands = [
      '{"id":"a1","command":"swap","requestId":"r","expires":1800000000000}',
      "emergency-stop",
    ];
    fuzz(
      commands.map((text) => Buffer.from(text)),
      (input) => {
        const { id, name } = readRemoteRequest(input);
        assert.ok(
          typeof name === "string" && (id === null || typeof id === "string" || Number.isSafeInteger(id)),
        );
      },
    );
  });
});
