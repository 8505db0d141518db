// The requests and replies are the examples of the Modbus Application Protocol Specification V1.1b3.
const assert = require("node:assert/strict");
const { trafficOf } = require("../../lib/protocol/modbus/exchange");
const { ModbusMaster } = require("../../lib/protocol/modbus/master");
const { sealed } = require("../nodes/tinybms/peer");
const { fakeContext, setFault, simulatedLine } = require("../support/context");

/** A master for device 0x11, which answers only the request `asked`, and with `answer`. */
function setUp(asked, answer, fault) {
  const context = fakeContext();
  const simulate = (send) => ({
    receive: (request) => request.equals(sealed(`11 ${asked}`)) && send(sealed(`11 ${answer}`)),
    close() {},
  });
  const line = simulatedLine(
    context,
    { protocol: "Modbus", baudRate: 9600, simulate },
    { echo: fault === "echo" ? "on" : "off" },
  );
  if (fault) setFault(context, fault);
  const master = new ModbusMaster(line, 0x11, { replyMs: 50 });
  const call = (method, ...args) =>
    context.clock.settle(line.run((turn) => master[method](turn, ...args), { lane: "command" }));
  return { call, line, stats: master.exchange.stats };
}

const hex = (text) => Buffer.from(text, "hex");

const CALLS = [
  ["01 0013 0013", "01 03 CD6B05", ["request", 1, [0, 19, 0, 19], 4], hex("03CD6B05")],
  ["02 00C4 0016", "02 03 ACDB35", ["request", 2, [0, 196, 0, 22], 4], hex("03ACDB35")],
  ["03 006B 0003", "03 06 022B00000064", ["readRegisters", 107, 3], hex("022B00000064")],
  ["04 0008 0001", "04 02 000A", ["request", 4, [0, 8, 0, 1], 3], hex("02000A")],
  ["05 00AC FF00", "05 00AC FF00", ["request", 5, [0, 172, 0xff, 0], 4], hex("00ACFF00")],
  ["06 0001 0003", "06 0001 0003", ["writeRegisters", 1, [3]], undefined],
  ["0F 0013 000A 02 CD01", "0F 0013 000A", ["request", 15, [0, 19, 0, 10, 2, 0xcd, 1], 4], hex("0013000A")],
  ["10 0001 0002 04 000A0102", "10 0001 0002", ["writeRegisters", 1, [10, 258]], undefined],
  ["07", "07 6D", ["request", 7, [], 1], hex("6D")],
  ["0B", "0B FFFF 0108", ["request", 11, [], 4], hex("FFFF0108")],
];

describe("the Modbus master", () => {
  for (const [asked, answer, args, result] of CALLS) {
    const code = asked.slice(0, 2);

    it(`carries out function 0x${code}, also with echo, noise or split replies, and sees no second master`, async () => {
      for (const fault of [undefined, "echo", "noise", "split"]) {
        const { call, line } = setUp(asked, answer, fault);
        for (let round = 0; round < 3; round++) assert.deepEqual(await call(...args), result, fault);
        assert.equal(trafficOf(line).hasOtherMaster, false, fault);
      }
    });

    it(`names an exception, a cut reply and silence at function 0x${code}`, async () => {
      const refusing = setUp(asked, `${(0x80 | parseInt(code, 16)).toString(16)} 02`);
      await assert.rejects(refusing.call(...args), { reason: "MODBUS_EXCEPTION", message: /exception 2/ });
      assert.equal(refusing.stats.exceptions, 1);
      await assert.rejects(setUp(asked, answer, "cut-reply").call(...args), { reason: "REPLY_CUT" });
      await assert.rejects(setUp(asked, answer, "cut-cable").call(...args), { code: "TIMEOUT" });
    });
  }

  it("sends a standard function with a maker's own values, and takes only their copy for the reply", async () => {
    const timedOn = ["request", 5, [2, 0, 0, 7], 4];
    assert.deepEqual(await setUp("05 0200 0007", "05 0200 0007").call(...timedOn), hex("02000007"));
    await assert.rejects(setUp("05 0200 0007", "05 0200 0008").call(...timedOn), { code: "TIMEOUT" });
  });
});
