const assert = require("node:assert/strict");
const { Writable } = require("node:stream");
const { Curves } = require("../../../nodes/panel/server/curves");
const { Feed } = require("../../../nodes/panel/server/feed");
const { fakeClock } = require("../../support/clock");

/** A response whose browser reads nothing until `resume`. */
function stalledResponse() {
  const [chunks, held] = [[], []];
  const response = new Writable({
    write(chunk, _encoding, done) {
      chunks.push(JSON.parse(chunk.toString().slice("data: ".length)));
      if (response.isReading) done();
      else held.push(done);
    },
  });
  const resume = () => ((response.isReading = true), held.splice(0).forEach((done) => done()));
  return Object.assign(response, { chunks, resume, writeHead() {}, removeHeader() {} });
}

describe("a slow browser", () => {
  function start() {
    const clock = fakeClock();
    const feed = new Feed({ clock, infoFor: () => ({ role: "staff" }) });
    const response = stalledResponse();
    feed.streams.add({}, "staff", response);
    const report = (n) =>
      feed.setState({ type: "station", n, time: 0, validMs: 15_000, slots: [], filler: "x".repeat(10_000) });
    return { clock, feed, response, report };
  }

  it("has nothing queued for it, and gets the present state when it reads again", async () => {
    const { clock, response, report } = start();
    for (let n = 1; n <= 1000; n++) report(n);
    assert.ok(response.writableLength < 80_000);
    await clock.advance(2000);
    response.resume();
    await clock.advance(1);
    const { n, validMs } = response.chunks.at(-1);
    assert.deepEqual([n, validMs, response.chunks.length < 12], [1000, 13_000, true]);
  });

  it("is cut off after 30 s", async () => {
    const { clock, feed, response, report } = start();
    for (let n = 1; n <= 10; n++) report(n);
    await clock.advance(33_000);
    assert.deepEqual([response.destroyed, feed.streams.open.size, feed.state], [true, 0, null]);
  });
});

describe("a stream whose login has ended", () => {
  it("gets the very next state and event as a rider would", () => {
    let role = "staff";
    const feed = new Feed({ clock: fakeClock(), infoFor: () => ({ role }) });
    const response = stalledResponse();
    response.resume();
    feed.streams.add({}, "staff", response);
    role = "rider";
    feed.takeEvent({ type: "event", pack: "SECRET" });
    feed.setState({
      type: "station",
      validMs: 15_000,
      alarms: [],
      swaps: [],
      handBacks: [],
      held: [],
      slots: [{ battery: { id: "SECRET" } }],
    });
    assert.deepEqual(
      response.chunks.map(({ type }) => type),
      ["panel", "panel", "station"],
    );
    assert.doesNotMatch(JSON.stringify(response.chunks), /SECRET/);
  });
});

describe("a slot's charge curve", () => {
  const at = (seconds, id = "a", state = "charging") => ({
    time: seconds * 1000,
    slots: [{ slot: 1, state, power: 500, battery: id && { id, soc: 50 } }],
  });
  const timesOf = (...states) => {
    const curves = new Curves();
    for (const state of states) curves.take(state);
    return curves.of(1).points.map(([time]) => time / 1000);
  };

  it("covers over four hours in 240 points", () => {
    const times = timesOf(...Array.from({ length: 6 * 3600 }, (_, second) => at(second)));
    assert.ok(times.length <= 240 && times.at(-1) - times[0] > 4 * 3600);
  });

  it("starts with the pack, outlasts a silence, and goes on after the clock was set back", () => {
    assert.deepEqual(timesOf(at(0), at(10, "b"), at(20, null, "offline"), at(30, "b")), [10, 30]);
    assert.deepEqual(timesOf(at(0), at(10, null, "empty"), at(20)), [20]);
    assert.deepEqual(timesOf(at(9000), at(1)), [1]);
  });
});
