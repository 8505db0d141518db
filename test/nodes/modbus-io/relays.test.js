const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { startFlow } = require("../../support/flow");
const { Board, deployWith } = require("./board");

const row = (device, role, channel, more) => ({ device, role, channel, ...more });
const CHANNELS = [row("relay", "charge", 2), row("lock", "lock", 3), row("switch", "limit-switch", 2)];
const ON = { on: true, leaseMs: 10_000 };

async function start(family, config, settings) {
  const board = new Board(family, { registers: family === "eletechsup" ? { 0xfd: 0 } : {}, ...settings });
  const flow = await deployWith([board], { channels: CHANNELS, ...config });
  /** Lets time pass, and gives for how many ms the relay was closed. */
  async function closedFor(ms, channel = 2) {
    let total = 0;
    for (let step = 0; step < ms; step += 100) {
      await flow.advance(100);
      if (board.closed.includes(channel)) total += 100;
    }
    return total;
  }
  return { board, flow, closedFor };
}

for (const [family, { timed, off }] of Object.entries({
  waveshare: { timed: "01050201005a", off: ["010500010000"] },
  eletechsup: { timed: "010600020609", off: ["010600020600", "010600020200"] },
}))
  describe(`a charge relay on ${family}`, () => {
    it("is closed only with the timer, without a gap while the lease holds, and opened by the family's cancel", async () => {
      const { board, flow, closedFor } = await start(family);
      board.requests.length = 0;
      await flow.order("charge", "relay", { on: true, leaseMs: 30_000 });
      assert.equal(await closedFor(29_000), 29_000);
      assert.deepEqual([flow.of("relay").outputs.charge, [...new Set(board.writes)]], [true, [timed]]);
      assert.ok((await closedFor(15_000)) < 1500);
      assert.deepEqual([board.writes.slice(-off.length), flow.codes()], [off, ["LEASE_EXPIRED"]]);
      assert.equal(flow.of("relay").outputs.charge, false);
    });

    it("opens by itself within 10 s of a cut cable, and stays open when the board is back", async () => {
      const { board, flow, closedFor } = await start(family);
      await flow.order("charge", "relay", { on: true });
      board.quirks.add("unplugged");
      assert.ok((await closedFor(20_000)) <= 9000);
      assert.deepEqual(
        [flow.of("relay").online, flow.of("switch").online, flow.status("io").fill],
        [false, false, "red"],
      );
      board.quirks.clear();
      assert.equal(await closedFor(20_000), 0);
      assert.deepEqual([flow.of("relay").outputs.charge, flow.status("io").fill], [false, "green"]);
    });

    it("is not closed again after Node-RED has hung for longer than the timer", async () => {
      const { board, flow, closedFor } = await start(family);
      await flow.order("charge", "relay", { on: true });
      await flow.advance(2900);
      flow.timers.jump(12_000);
      const before = board.writes.length;
      assert.equal(await closedFor(10_000), 0);
      assert.ok(!board.writes.slice(before).includes(timed));
    });

    it("gets no renewal in the last second of its time, when it may open before that arrives", async () => {
      const { board, flow } = await start(family);
      await flow.order("charge", "relay", { on: true });
      const endsAt = board.closedUntil.get(2);
      const answer = board.answer.bind(board);
      const isLost = (request) => request.toString("hex").startsWith(timed) && Date.now() < endsAt - 1000;
      board.answer = (request) => (isLost(request) ? null : answer(request));
      await flow.advance(10_000);
      assert.deepEqual([board.writes.filter((write) => write === timed).length, board.closed], [1, []]);
    });

    it("is set up afresh when the board is back, as it may be another board", async () => {
      const { board, flow } = await start(family);
      const link = family === "waveshare" ? 0x1001 : 0xfd;
      board.quirks.add("unplugged");
      await flow.advance(5000);
      board.registers[link] = 2;
      board.quirks.clear();
      await flow.advance(3000);
      assert.equal(board.registers[link], 0);
    });

    it("is not closed again after the board has lost its power for a moment", async () => {
      const { board, flow, closedFor } = await start(family);
      await flow.order("charge", "relay", { on: true });
      await flow.advance(2950);
      board.closedUntil.clear();
      assert.deepEqual([await closedFor(10_000), flow.codes()], [0, ["CHARGE_ENDED"]]);
    });

    it("is switched off at the start and whenever nobody asked for it, and a relay without a row is left alone", async () => {
      const { board, flow } = await start(
        family,
        {},
        { closedUntil: new Map([2, 3, 8].map((channel) => [channel, Infinity])) },
      );
      assert.deepEqual(board.closed, [8]);
      board.closedUntil.set(2, Infinity).set(3, Infinity);
      await flow.advance(1500);
      assert.deepEqual([board.closed, flow.codes()], [[8], ["UNEXPECTED_ON"]]);
    });

    it("is never reported off while the board ignores the cancel, and gets its shortest time instead", async () => {
      const { board, flow, closedFor } = await start(family, {}, { quirks: new Set(["ignores-cancel"]) });
      await flow.order("charge", "relay", ON);
      await assert.rejects(flow.order("charge", "relay", { on: false }), { code: "NOT_CONFIRMED" });
      assert.equal(flow.of("relay").outputs.charge, true);
      assert.ok((await closedFor(12_000)) <= 1000);
      assert.deepEqual([board.closed, flow.codes().at(-1)], [[], "OFF_NOT_CONFIRMED ended"]);
    });

    it("says so when the board ignores its renewals", async () => {
      const { flow, closedFor } = await start(family, {}, { quirks: new Set(["ignores-renewal"]) });
      await flow.order("charge", "relay", { on: true });
      assert.ok((await closedFor(30_000)) <= 9000);
      assert.deepEqual(flow.codes(), ["RENEWAL_IGNORED", "CHARGE_ENDED"]);
    });

    it("loses to a stop that comes right behind it, and the stop holds through a redeploy", async () => {
      const { board, flow, closedFor } = await start(family);
      const charging = assert.rejects(flow.order("charge", "relay", ON), { code: "CANCELLED" });
      await flow.command("io", { command: "emergency-stop", broadcast: true });
      await charging;
      assert.equal(await closedFor(3000), 0);
      await flow.redeploy();
      await flow.advance(2000);
      assert.match(flow.status("io").text, /relay: emergency stop/);
      await assert.rejects(flow.order("charge", "relay", ON), {
        code: "REFUSED",
        message: /^relay: an emergency stop/,
      });
      await flow.command("io", "release");
      await flow.order("charge", "relay", ON);
      assert.deepEqual(board.closed, [2]);
    });

    it("shares the board with a lock, whose pulse is timed too and not lengthened", async () => {
      const { board, flow, closedFor } = await start(family);
      await Promise.all([flow.order("unlock", "lock"), flow.order("unlock", "lock")]);
      assert.ok(board.closedUntil.get(3) - Date.now() <= 1000);
      await flow.advance(500);
      await flow.order("unlock", "lock");
      assert.ok((await closedFor(3000, 3)) <= 500);
      assert.deepEqual([flow.of("lock").active, flow.codes()], [false, []]);
    });
  });

describe("an I/O board", () => {
  it("with 32 channels has each relay read as itself, although it reverses the bytes of a long reply", async () => {
    const channels = [4, 12, 20, 32].map((channel) => row(`r${channel}`, "charge", channel));
    const { board, flow } = await start("waveshare", { channels });
    await flow.order("charge", "r12", ON);
    await flow.advance(4000);
    assert.deepEqual(
      [board.closed, channels.map(({ device }) => flow.of(device).active)],
      [[12], [false, true, false, false]],
    );
  });

  it("does not have a late reply about some channels taken for others", async () => {
    const channels = [row("a", "plain-input", 1), row("b", "plain-input", 9)];
    const { board, flow } = await start("waveshare", { channels }, { inputs: new Set([1]) });
    for (let lateMs = 105; lateMs < 160; lateMs += 3) {
      let count = 0;
      board.delayOf = (request) => (request[3] === 0 && count++ < 2 ? lateMs / count : 8);
      await flow.advance(1500);
    }
    assert.ok(flow.readings("io").every(({ device, active }) => active === (device === "a")));
  });

  it("without a timer charges by plain writes from its first coil, and says that it has none", async () => {
    const { board, flow } = await start("generic", { firstCoil: "16" }, { firstCoil: 16 });
    await flow.order("charge", "relay", ON);
    assert.deepEqual([board.closed, board.writes.at(-1), flow.codes()], [[2], "01050011ff00", ["NO_TIMER"]]);
    await flow.advance(600);
    assert.match(flow.status("io").text, /1 charging, no timer/);
    assert.equal((await flow.command("io", "selftest")).passed, false);
    await flow.advance(11_000);
    assert.deepEqual(board.closed, []);
  });

  it("of the model ryn4 has its first relay in register 0", async () => {
    const config = { model: "RYN4", channels: [row("relay", "charge", 1)] };
    const { board, flow } = await start("eletechsup", config, { firstRelay: 0, registers: {} });
    await flow.order("charge", "relay", ON);
    assert.deepEqual([board.closed, board.writes.at(-1)], [[1], "010600000609"]);
  });

  it("without inputs gets no write to the register that links inputs on another model", async () => {
    const board = new Board("eletechsup");
    const flow = await deployWith([board], { channels: [row("relay", "charge", 1)] });
    await flow.order("charge", "relay", ON);
    assert.deepEqual([board.requests.filter((request) => request.includes("00fd")), flow.codes()], [[], []]);
  });

  for (const [family, register, channels] of [
    ["waveshare", 0x1001, CHANNELS],
    ["eletechsup", 0xfd, CHANNELS],
    ["eletechsup", 0xfd, CHANNELS.slice(0, 1)],
  ]) {
    it(`${family} with ${channels.length} channels has a link from an input to a relay ended at the start`, async () => {
      const { board, flow } = await start(family, { channels }, { registers: { [register]: 2 } });
      assert.deepEqual([board.registers[register], flow.codes()], [0, ["INPUT_LINK_ENDED"]]);
      await flow.order("charge", "relay", ON);
    });

    it(`${family} with ${channels.length} channels charges nothing while it keeps such a link`, async () => {
      const { board, flow } = await start(
        family,
        { channels },
        { registers: { [register]: 2 }, quirks: new Set(["keeps-settings"]) },
      );
      await assert.rejects(flow.order("charge", "relay", ON), {
        code: "REFUSED",
        message: /set to let an input drive a relay/,
      });
      assert.deepEqual([board.closed, flow.codes()], [[], ["INPUT_DRIVES_RELAY"]]);
      await flow.advance(3000);
      assert.match(flow.status("io").text, /set to let an input drive a relay/);
    });
  }

  it("that dies with eight relays closed does not take the other board's inputs or its charge with it", async () => {
    const boards = [new Board("waveshare"), new Board("waveshare", { address: 2 })];
    const eight = [1, 2, 3, 4, 5, 6, 7, 8].map((channel) => row(`r${channel}`, "charge", channel));
    const flow = await deployWith(
      boards,
      { channels: [row("button", "emergency", 1), row("relay", "charge", 1)] },
      { channels: eight },
    );
    await flow.order("charge", "relay", { on: true });
    for (const { device } of eight) await flow.command("io-2", { command: "charge", device, on: true });
    boards[1].quirks.add("unplugged");
    await flow.advance(60_000);
    assert.ok(flow.readings("io").every(({ online }) => online));
    assert.deepEqual([boards[0].closed, boards[1].closed, flow.codes()], [[1], [], []]);
  });
});

describe("the self-test", () => {
  const parts = ({ passed, timedOn, renewal, expiry, cancel }) => ({
    passed,
    timedOn,
    renewal,
    expiry,
    cancel,
  });
  const SOUND = { passed: true, timedOn: true, renewal: true, expiry: true, cancel: true };

  for (const family of ["waveshare", "eletechsup"]) {
    it(`passes a sound ${family}, on its charge relay alone`, async () => {
      const { board, flow } = await start(family);
      assert.match(flow.status("io").text, /timer untested$/);
      board.requests.length = 0;
      assert.deepEqual(parts(await flow.command("io", "selftest")), SOUND);
      await flow.advance(1000);
      assert.ok(board.writes.every((write) => write.slice(6, 8) === (family === "waveshare" ? "01" : "02")));
      assert.deepEqual([board.closed, flow.status("io").text, flow.codes()], [[], "simulated: online", []]);
      assert.equal(flow.of("relay").outputs.charge, false);
    });

    for (const [quirk, part] of [
      ["ignores-renewal", "renewal"],
      ["ignores-cancel", "cancel"],
      ["never-ends", "expiry"],
      ["adds-up", "expiry"],
    ])
      it(`fails a ${family} that ${quirk}, and the status says so until it passes`, async () => {
        const { board, flow } = await start(family, {}, { quirks: new Set([quirk]) });
        assert.deepEqual(parts(await flow.command("io", "selftest")), {
          ...SOUND,
          passed: false,
          [part]: false,
        });
        await flow.redeploy();
        await flow.advance(4000);
        assert.deepEqual([board.closed, flow.status("io").fill], [[], "red"]);
        assert.match(flow.status("io").text, /self-test failed/);
        board.quirks.clear();
        await flow.command("io", "selftest");
        await flow.advance(100);
        assert.equal(flow.status("io").fill, "green");
      });
  }

  it("ends a charge that started on another relay while the board was failing", async () => {
    const channels = [...CHANNELS, row("other", "charge", 4)];
    const { board, flow } = await start("waveshare", { channels }, { quirks: new Set(["never-ends"]) });
    flow.send("io", "selftest");
    await flow.advance(1000);
    await flow.order("charge", "other", { on: true });
    await flow.advance(10_000);
    assert.deepEqual([board.closed, flow.codes().includes("CHARGE_CUT")], [[], true]);
  });

  it("is refused during a charge or a stop and on a lock, and a stop ends it", async () => {
    const { board, flow, closedFor } = await start("waveshare");
    await assert.rejects(flow.order("selftest", "io", { channel: 3 }), {
      code: "BAD_COMMAND",
      message: /relay 3 is lock/,
    });
    await flow.order("charge", "relay", ON);
    await assert.rejects(flow.command("io", "selftest"), { code: "REFUSED", message: /is charging/ });
    await flow.order("charge", "relay", { on: false });

    const testing = assert.rejects(flow.order("selftest", "io", { channel: 8 }), { code: "CANCELLED" });
    await flow.until(() => board.closed.includes(8));
    await flow.command("io", "emergency-stop");
    await testing;
    assert.equal(await closedFor(8000, 8), 0);
    await assert.rejects(flow.command("io", "selftest"), { code: "REFUSED", message: /emergency stop/ });
  });
});

describe("a board that has failed its self-test", () => {
  const REFUSED = { code: "REFUSED", message: /failed its self-test/ };
  const nodes = (id, config) => [
    { id: "line", type: "station-serial", transport: "simulated" },
    { id: "simulator", type: "station-simulator" },
    { id, type: "modbus-io", device: "io", port: "line", channels: CHANNELS, ...config },
  ];
  const charge = (flow, id = "io") => flow.command(id, { command: "charge", device: "relay", ...ON });
  /** The different values of `failedTest` in one channel's readings. */
  const failedTests = (flow, device, id = "io") => [
    ...new Set(
      flow.readings(id).flatMap((reading) => (reading.device === device ? [reading.failedTest] : [])),
    ),
  ];
  const EXPIRY = "the relay does not open in time, so it may stay on if the Pi dies";

  async function restart(flow, id = "io", config = {}) {
    await flow.redeploy(nodes(id, config));
    await flow.advance(2500);
  }

  async function startFailed() {
    const flow = await startFlow(nodes("io"));
    await flow.command("simulator", { command: "fault", device: "io", fault: "ignores-expiry" });
    assert.equal((await flow.command("io", "selftest")).expiry, false);
    flow.messages("io").length = 0;
    return flow;
  }

  async function startWithFile(text, config) {
    const flow = await startFlow([]);
    fs.mkdirSync(path.join(flow.userDir, "battery-station"));
    fs.writeFileSync(path.join(flow.userDir, "battery-station/io.selftest.json"), text);
    await restart(flow, "io", config);
    return flow;
  }

  it("refuses only to charge, until a test passes", async () => {
    const flow = await startFailed();
    await assert.rejects(charge(flow), (error) => error.cause.reason === "SELFTEST_FAILED");
    await flow.command("io", { command: "charge", device: "relay", on: false });
    for (const command of ["unlock", "emergency-stop", "release"]) await flow.command("io", command);
    await flow.command("simulator", "clear-faults");
    await flow.command("io", "selftest");
    await charge(flow);
    assert.equal(failedTests(flow, "relay").at(-1), undefined);
  });

  it("says so in every reading of its relays, through a restart, an aborted test and silence", async () => {
    const flow = await startFailed();
    await restart(flow);
    const testing = assert.rejects(flow.command("io", "selftest"), { code: "CANCELLED" });
    await flow.advance(2000);
    await flow.command("io", { command: "charge", on: false });
    await testing;
    await assert.rejects(charge(flow), REFUSED);
    await flow.command("simulator", { command: "fault", device: "io", fault: "silent" });
    await flow.advance(6000);
    assert.deepEqual(
      ["relay", "lock", "switch"].map((device) => failedTests(flow, device)),
      [[EXPIRY], [EXPIRY], [undefined]],
    );
  });

  it("stays failed under a new node id, and a pass there counts for the old id too", async () => {
    const flow = await startFailed();
    await restart(flow, "other-board", { address: 2 });
    await charge(flow, "other-board");
    await restart(flow, "copy");
    await assert.rejects(charge(flow, "copy"), REFUSED);
    await flow.command("copy", "selftest");
    await restart(flow, "io");
    await charge(flow);
  });

  it("is known from a file of release 0.2.0", async () => {
    const flow = await startWithFile(
      '{"version":1,"board":"waveshare//1/the simulated line","passed":false,"text":"no"}',
    );
    assert.deepEqual(failedTests(flow, "relay"), ["no"]);
  });

  it("is assumed if the saved result cannot be read, until a test passes", async () => {
    const flow = await startWithFile('{"version":1,"bo');
    await assert.rejects(charge(flow), REFUSED);
    await flow.command("io", "selftest");
    await restart(flow);
    await charge(flow);
  });

  it("is never a model without a timer", async () => {
    const flow = await startWithFile("", { board: "generic" });
    assert.equal((await flow.command("io", "selftest")).passed, false);
    await charge(flow);
    assert.deepEqual(failedTests(flow, "relay"), [undefined]);
  });
});
