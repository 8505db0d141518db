const { parseFrame } = require("../../../lib/transport/can/frame");
const { parseDbc } = require("../../../nodes/dbc-pack/dbc/parser");
const { databaseFor, definePack } = require("../../../nodes/dbc-pack/definition");
const { DbcPack } = require("../../../nodes/dbc-pack/driver");
const { fakeContext } = require("../../support/context");

/** The driver without a bus. `file` is a DBC file's text, or "pylontech". */
function listen(file, mapping) {
  const settings = { mapping, preset: file === "pylontech" ? file : undefined };
  const context = fakeContext();
  const pack = new DbcPack(
    context,
    null,
    definePack(settings.preset ? databaseFor(settings) : parseDbc(file), settings),
  );
  const send = (frames) => Object.values(frames).forEach((frame) => pack.receive(parseFrame(frame)));
  /** Sends the frames once a second, and gives the battery. */
  async function hear(frames, seconds = 1) {
    for (let second = 0; second < seconds; second++) {
      send(frames);
      await context.clock.advance(1000);
    }
    return context.latest()?.battery;
  }
  return { context, send, hear };
}

module.exports = { listen };
