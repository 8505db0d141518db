// A BMS that answers from captures. It knows the requests as the makers' documents print them, and nothing of our code.
const { crcOf } = require("../bss-board/modbus");
const CAPTURES = require("./captures");

const hex = (text) => Buffer.from([text].flat().join("").replace(/\s/g, ""), "hex");
const total = (bytes) => bytes.reduce((sum, byte) => sum + byte, 0);

function withCrc(body) {
  const crc = crcOf(body);
  return Buffer.from([...body, crc & 0xff, crc >> 8]);
}

const dalyFrame = (address, command, data = "") => {
  const body = [0xa5, address, command, 8, ...hex(data.replace(/\s/g, "").padEnd(16, "0"))];
  return Buffer.from([...body, total(body) & 0xff]);
};

/** Every request that a read-only driver may send to the first board of each family. */
const REQUESTS = {
  jbd: { "03": "DDA50300FFFD77", "04": "DDA50400FFFC77", FA: "DDA5FA03005810FE9B77" },
  daly: Object.fromEntries(
    ["57", "90", "93", "94", "95", "96", "98"].map((key) => [
      key,
      dalyFrame(0x40, parseInt(key, 16)).toString("hex"),
    ]),
  ),
  "daly-modbus": { "0000": "8103000000405BFA", "0041": "81030041003E8BCE" },
  jk: { all: "4E5700130000000006030000000000006800000129" },
  "jk-modbus": { status: "011016200001020000D6F1", about: "0110161C0001020000D3CD" },
};

/** Each makes the checksum of a changed frame good again. */
const SEALS = {
  jbd: (frame) => frame.writeUInt16BE(-total(frame.subarray(2, -3)) & 0xffff, frame.length - 3),
  daly: (frame) => frame.writeUInt8(total(frame.subarray(0, 12)) & 0xff, 12),
  "daly-modbus": (frame) => withCrc(frame.subarray(0, -2)).copy(frame),
  jk: (frame) => frame.writeUInt16BE(total(frame.subarray(0, -4)) & 0xffff, frame.length - 2),
  "jk-modbus": (frame) => frame.writeUInt8(total(frame.subarray(0, 299)) & 0xff, 299),
};

/** A captured reply, with the bytes at each offset replaced. */
function changed(family, reply, changes) {
  const frame = Buffer.isBuffer(reply) ? Buffer.from(reply) : hex(reply);
  for (const [offset, bytes] of Object.entries(changes)) hex(bytes).copy(frame, Number(offset));
  SEALS[family](frame);
  return frame;
}

const jbdReply = (register, data) =>
  changed("jbd", `DD${register}00${hex(data).length.toString(16).padStart(2, "0")}${data}000077`, {});

/** Gives `{ key, reply }` for a request of this family, with no `reply` if the board has none. */
function answer(family, replies, request) {
  const key = Object.keys(REQUESTS[family]).find((each) => hex(REQUESTS[family][each]).equals(request));
  if (replies[key] === undefined) return { key };
  const reply = Buffer.isBuffer(replies[key]) ? replies[key] : hex(replies[key]);
  const needsAcknowledgement = family === "jk-modbus" && reply.length === 300;
  return {
    key,
    reply: needsAcknowledgement ? Buffer.concat([reply, withCrc(request.subarray(0, 6))]) : reply,
  };
}

/** A sound pack of each family, and the baud rate at which it answers. */
const PACKS = {
  jbd: { replies: CAPTURES.jbd2017, baudRate: 9600, voltage: 49.84 },
  daly: { replies: CAPTURES.daly14, baudRate: 9600, voltage: 53 },
  "daly-modbus": { replies: CAPTURES.dalyModbus, baudRate: 9600, voltage: 53 },
  jk: { replies: CAPTURES.jkCharging, baudRate: 115_200, voltage: 53.59 },
  "jk-modbus": { replies: CAPTURES.jkModbus, baudRate: 115_200, voltage: 52.695 },
};

module.exports = { answer, changed, dalyFrame, hex, jbdReply, PACKS, REQUESTS, withCrc };
