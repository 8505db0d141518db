const { SmartBms } = require("../../../nodes/smart-bms/driver");
const { fakeContext, simulatedLine } = require("../../support/context");
const { answer, PACKS } = require("./peer");

const OPTIONS = { address: 1, intervalMs: 1000, timeoutMs: 400, invertCurrent: false };

/** The driver, with a BMS on its line whose `family`, `replies`, `baudRate` and `delayMs` a test may change at any time. */
function connect(family, { replies, protocol = family, port, ...options } = {}) {
  const context = fakeContext();
  const peer = { family, ...PACKS[family], ...(replies && { replies }), requests: [] };
  const simulate = (send) => ({
    receive(request) {
      peer.requests.push(request);
      if (peer.family === null || line.baudRate !== peer.baudRate) return;
      const { key, reply } = answer(peer.family, peer.replies, request);
      if (!reply || peer.loses?.(key)) return;
      if (peer.delayMs) context.clock.after(peer.delayMs, () => send(reply));
      else send(reply);
    },
    close() {},
  });
  const baudRate = PACKS[protocol]?.baudRate ?? 9600;
  const line = simulatedLine(context, { protocol: "BMS", baudRate, simulate }, port);
  const bms = new SmartBms(context, line, { ...OPTIONS, protocol, ...options });
  const { clock } = context;
  return { context, clock, peer, bms, read: async () => (await clock.settle(bms.read())).battery };
}

/** The battery that these replies give. */
const batteryFrom = (family, replies, options) => connect(family, { replies, ...options }).read();

module.exports = { batteryFrom, connect, OPTIONS };
