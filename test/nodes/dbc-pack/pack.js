const { runAtOnce } = require("../../../lib/core/steps");
const { parseFrame } = require("../../../lib/transport/can/frame");
const { makeCatalog } = require("../../../nodes/dbc-pack/dbc/catalog");
const { parseDbc } = require("../../../nodes/dbc-pack/dbc/parser");
const { definePack } = require("../../../nodes/dbc-pack/definition");
const { DbcPack } = require("../../../nodes/dbc-pack/driver");
const { PYLONTECH_DBC } = require("../../../nodes/dbc-pack/pylontech");
const { fakeContext } = require("../../support/context");

const catalogOf = (text) => runAtOnce(makeCatalog(parseDbc(text)));

/** `file` is a DBC file's text, or "pylontech". */
function define(file, mapping) {
  const preset = file === "pylontech" ? file : undefined;
  return runAtOnce(definePack(catalogOf(preset ? PYLONTECH_DBC : file), { mapping, preset }));
}

/** The driver without a bus. */
function listen(file, mapping) {
  const context = fakeContext();
  const pack = new DbcPack(context, null, define(file, mapping));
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

module.exports = { catalogOf, define, listen };
