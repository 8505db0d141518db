const { readRequest } = require("../../../lib/config/commands");
const { changingCommands, readingCommands } = require("../../../nodes/tinybms/commands");
const { TinyBms } = require("../../../nodes/tinybms/driver");
const { Maintenance } = require("../../../nodes/tinybms/maintenance");
const { TinyBmsSimulator } = require("../../../nodes/tinybms/simulator");
const { fakeContext, simulatedLine } = require("../../support/context");
const { realPack } = require("./peer");

const CONFIG = { intervalMs: 1000, timeoutMs: 300, allowWrite: true, allowClear: true, allowRestart: true };

function start(simulate, config) {
  const context = fakeContext({ device: "bms" });
  const { clock } = context;
  const options = { ...CONFIG, ...config };
  const line = simulatedLine(context, { protocol: "TinyBMS", baudRate: 115_200, simulate });
  const bms = new TinyBms(context, line, options);
  const maintenance = new Maintenance(bms, clock, options);
  const commands = { ...readingCommands(bms), ...changingCommands(maintenance, options) };
  const begin = async (command, args) => commands[command](readRequest({ command, ...args }));
  return {
    context,
    clock,
    begin,
    run: (command, args) => clock.settle(begin(command, args)),
    battery: () => context.latest().battery,
  };
}

/** The driver and its commands, against the real pack's registers with some `changes`. */
function withRealPack(changes, config) {
  let peer;
  const bench = start((send) => (peer = realPack(send, changes)), config);
  return { ...bench, peer };
}

function withSimulator(config) {
  const bench = start((send, simDevice) => new TinyBmsSimulator(send, simDevice), config);
  return { ...bench, bay: bench.context.simDevice().bay() };
}

module.exports = { withRealPack, withSimulator };
