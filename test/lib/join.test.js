const assert = require("node:assert/strict");
const { setImmediate: nextTurn } = require("node:timers/promises");
const { joinStation, ServedStation } = require("../../lib/node-red/join");
const { afterTest } = require("../support/hooks");

function fakeHost() {
  const cleanUps = [];
  const close = () => cleanUps.splice(0).forEach((cleanUp) => cleanUp());
  const errors = [];
  afterTest(close);
  return {
    close,
    errors,
    onClose: (cleanUp) => cleanUps.push(cleanUp),
    report: (error) => errors.push(error),
  };
}

function serve(stationId) {
  const [host, station] = [fakeHost(), new ServedStation(stationId)];
  station.open(host, {
    status: () => ({ type: "station", stationId }),
    echo: ({ args, origin }) => ({ ...args, origin }),
    hang: () => new Promise(() => {}),
  });
  return Object.assign(station, { close: host.close });
}

function join(stationId, onReport = () => {}) {
  const [host, reports, problems] = [fakeHost(), [], []];
  const link = joinStation(host, stationId, {
    report: (report) => (reports.push(report), onReport(report)),
    changed: (problem) => problems.push(problem),
  });
  return { host, link, reports, problems };
}

describe("a node that joins a station by its id", () => {
  it("gets its state at once, its events, and its commands' results", async () => {
    const [, north] = [serve("south"), serve("North")];
    const { link, reports, problems } = join("north");
    await nextTurn();
    north.publish({ type: "event", code: "X" });
    assert.deepEqual(await link.command({ command: "Echo", n: 1 }, "a test"), {
      type: "result",
      command: "echo",
      n: 1,
      origin: "a test",
    });
    assert.deepEqual(
      [reports.map(({ stationId, code }) => stationId ?? code), problems],
      [["North", "X"], [null]],
    );
    await assert.rejects(link.command({ command: "fly" }), { code: "BAD_COMMAND" });
  });

  it("waits for the station, fails what is under way when it closes, and joins the next", async () => {
    const { link, reports, problems } = join(undefined);
    await assert.rejects(link.command({ command: "status" }), {
      code: "UNAVAILABLE",
      message: /no battery-station/,
    });
    const first = serve("a");
    const hanging = link.command({ command: "hang" });
    first.close();
    await assert.rejects(hanging, { code: "CLOSED" });
    serve("b");
    await nextTurn();
    assert.deepEqual([problems.map(Boolean), reports.at(-1).stationId], [[true, false, true, false], "b"]);
  });

  it("joins none where it cannot tell which is meant, and says why", () => {
    ["a", "b", "B"].forEach(serve);
    assert.match(join(undefined).link.problem, /several stations run. Name one of "a", "b", "B"/);
    assert.match(join("b").link.problem, /2 stations have the id "b"/);
    assert.match(join("c").link.problem, /no station has the id "c"/);
  });

  it("cannot disturb the station or another node, and gets nothing once it has closed", async () => {
    const station = serve("a");
    const rude = join("a", (report) => {
      report.code = "CHANGED";
      throw new Error("a defect");
    });
    const [polite, gone] = [join("a"), join("a")];
    const event = { type: "event", code: "X" };
    station.publish(event);
    gone.host.close();
    await nextTurn();
    assert.deepEqual(
      [event.code, polite.reports[0].code, rude.host.errors.length, gone.reports],
      ["X", "X", 2, []],
    );
  });
});
