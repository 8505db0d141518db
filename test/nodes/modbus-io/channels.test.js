const assert = require("node:assert/strict");
const { startFlow } = require("../../support/flow");
const { Board, deployWith } = require("./board");

const row = (device, role, channel, more) => ({ device, role, channel, ...more });

async function start(...channels) {
  const board = new Board("waveshare");
  return { board, flow: await deployWith([board], { channels }) };
}

describe("the channels of an I/O board", () => {
  it("give a limit switch's readings under its own id, and pass over a bounce", async () => {
    const { board, flow } = await start(row("switch", "limit-switch", "3", { debounceMs: 400 }));
    const { time, ...reading } = flow.of("switch");
    assert.deepEqual(reading, {
      ...{ type: "reading", device: "switch", validMs: 3000, online: true, simulated: true },
      ...{ role: "limit-switch", active: false, present: false },
    });
    board.inputs.add(3);
    await flow.advance(300);
    board.inputs.clear();
    await flow.advance(2000);
    assert.ok(flow.readings("io").every(({ present }) => !present) && flow.of("switch").time > time);
    board.inputs.add(3);
    await flow.advance(1000);
    assert.deepEqual([flow.of("switch").present, flow.messages("io").at(-1).topic], [true, "switch"]);
    assert.deepEqual(await flow.order("read", "SWITCH"), {
      type: "result",
      command: "read",
      device: "switch",
      active: true,
    });
  });

  it("trip an emergency line at the first read, stay online through a short outage, and never start offline", async () => {
    const board = new Board("waveshare", { inputs: new Set([1]) });
    const flow = await deployWith([board], {
      channels: [row("button", "emergency", 1, { activeLow: "yes", debounceMs: 5000 })],
    });
    board.quirks.add("unplugged");
    await flow.advance(1200);
    board.quirks.clear();
    await flow.advance(2000);
    assert.ok(flow.readings("io").every(({ online, active }) => online && !active));
    board.inputs.clear();
    await flow.advance(300);
    assert.deepEqual(
      [flow.of("button").active, flow.status("io").text],
      [true, "simulated: button: tripped"],
    );
    board.quirks.add("unplugged");
    await flow.advance(3000);
    assert.deepEqual([flow.of("button").online, flow.of("button").role], [false, "emergency"]);
  });

  it("hold an emergency output through a restart of the board, and leave it active on close", async () => {
    const { board, flow } = await start(row("contactor", "Emergency out", 1, { activeLow: true }));
    assert.deepEqual([board.closed, flow.of("contactor").outputs], [[1], { emergency: false }]);
    board.closedUntil.clear();
    await flow.advance(1000);
    assert.deepEqual(board.closed, [1]);
    await flow.command("io", "emergency-stop");
    assert.deepEqual(board.closed, []);
    await flow.command("io", "release");
    assert.deepEqual(board.closed, [1]);
    await flow.stop();
    assert.deepEqual(board.closed, []);
  });

  it("drive a plain output and a heartbeat by on and off, never by toggling", async () => {
    const { board, flow } = await start(row("fan", "plain", 1), row("watchdog", "heartbeat", 2));
    await flow.order("set", "fan", { active: true });
    const seen = [];
    for (let beat = 0; beat < 3; beat++) {
      flow.send("io", { command: "heartbeat", broadcast: true });
      await flow.advance(500);
      seen.push(board.closed.join());
    }
    assert.deepEqual(seen, ["1,2", "1", "1,2"]);
    flow.send("io", false);
    await flow.advance(3000);
    assert.deepEqual([board.closed, flow.codes()], [[], ["HEARTBEAT_LOST"]]);
    assert.ok(board.writes.every((write) => /(ff00|0000)$/.test(write)));
  });

  it("take a command without an id only where that switches off, or one channel alone can be meant", async () => {
    const { board, flow } = await start(row("a", "charge", 1), row("b", "charge", 2), row("lock", "lock", 3));
    await assert.rejects(flow.command("io", { command: "charge", on: true }), {
      code: "BAD_COMMAND",
      message: /a, b$/,
    });
    await assert.rejects(flow.order("unlock", "a"), { code: "BAD_COMMAND", message: /^a: unknown command/ });
    assert.equal(await flow.order("charge", "elsewhere", { on: true }), undefined);
    for (const device of ["a", "b"]) await flow.order("charge", device, { on: true });
    await flow.order("emergency-stop", "a");
    assert.deepEqual([board.closed, flow.of("b").outputs], [[2], { charge: true, emergency: false }]);
    await flow.command("io", { command: "charge", On: "off" });
    await flow.command("io", "unlock");
    assert.deepEqual(board.closed, [3]);
  });

  for (const [config, text] of [
    [{ channels: [row("a", "charge", 0)] }, /row 1 of the channels: channel must be a whole number from 1/],
    [{ channels: [row("a", "charge", 1), row("b", "lock", "1")] }, /row 2 .* relay 1 is already used by a/],
    [{ channels: [row("a", "charge", 1), row("A", "limit-switch", 1)] }, /an earlier row has the id "A"/],
    [{ channels: [row("io", "charge", 1)] }, /the board's own id/],
    [{ channels: [row("a", "toggle", 1)] }, /role must be one of/],
    [{ channels: [row("a", "lock", 1, { activelow: true })] }, /has no field "activelow"/],
    [{ channels: [row("a", "charge", 1, { activeLow: true })] }, /normally open contact/],
    [{ board: "eletechsup", model: "r421a08", channels: [row("a", "limit-switch", 1)] }, /has no inputs/],
    [{ model: "ryn4" }, /is not in the waveshare family/],
    [{ address: 0 }, /address must be/],
  ])
    it(`are refused with ${JSON.stringify(config)}`, async () => {
      const board = new Board("waveshare");
      const flow = await deployWith([board], config);
      await assert.rejects(flow.command("io", "read"), { code: "BAD_CONFIG", message: text });
      assert.deepEqual(board.requests, []);
    });
});

describe("a station with an I/O board", () => {
  const SLOT = [row("relay", "charge", 1), row("lock", "lock", 2), row("switch", "limit-switch", 1)].map(
    (each) => ({ ...each, simBay: "slot" }),
  );

  async function cabinet({ io, more = [], station, orders = ["io"] } = {}) {
    const slots = [{ slot: 1, battery: "bms", presence: "switch", switch: "relay", lock: "lock" }];
    const nodes = [
      ...["bms-line", "line"].map((id) => ({ id, type: "station-serial", transport: "simulated" })),
      {
        id: "bms",
        type: "smart-bms",
        device: "bms",
        port: "bms-line",
        simBay: "slot",
        simSpeed: 1,
        wires: [["station"]],
      },
      { id: "io", type: "modbus-io", port: "line", channels: SLOT, wires: [["station"]], ...io },
      { id: "station", type: "battery-station", slots, wires: [[], [], orders], ...station },
      { id: "simulator", type: "station-simulator" },
      ...more,
    ];
    const flow = await startFlow(nodes);
    const state = () => flow.payloads("station").findLast(({ type }) => type === "station");
    const alarms = () => state().alarms.map(({ code, device }) => `${code} ${device}`);
    return { flow, nodes, state, alarms, slot: () => state()?.slots[0] };
  }

  it("names a missing wire by the channels that it leaves without commands", async () => {
    const { flow, alarms } = await cabinet({ orders: [] });
    await flow.until(() => flow.events("station").some(({ code }) => code === "NOT_WIRED"));
    await flow.advance(2000);
    assert.deepEqual(
      alarms()
        .filter((alarm) => alarm.startsWith("NOT_WIRED"))
        .sort(),
      ["NOT_WIRED lock", "NOT_WIRED relay"],
    );
  });

  it("names a channel's id that another board has too", async () => {
    const twin = {
      id: "twin",
      type: "modbus-io",
      port: "line",
      address: 2,
      channels: [row("Relay", "charge", 1)],
      wires: [["station"]],
    };
    const { flow, alarms, slot } = await cabinet({ more: [twin], orders: ["io", "twin"] });
    await flow.until(() => slot()?.state === "fault");
    await flow.advance(2000);
    assert.match(alarms().join(), /^DUPLICATE_DEVICE relay$/i);
  });

  it("stops when the board of its emergency line cannot start", async () => {
    const { flow, state } = await cabinet({
      io: { address: "x", channels: [row("button", "emergency", 1)] },
    });
    await flow.until(() => state()?.stopped);
    assert.match(state().stopReason, /emergency input button cannot be read/);
  });

  it("wakes a sleeping pack and charges it, if the owner allows that", async () => {
    const { flow, slot } = await cabinet({ station: { wakeSeconds: 5 } });
    await flow.command("simulator", { command: "fault", device: "bms", fault: "deep-sleep" });
    await flow.until(() => slot()?.reason === "waking the pack with a short charge");
    await flow.until(() => slot().state === "charging" && slot().battery.current > 5);
    assert.deepEqual(
      flow.events("station").filter(({ alarm }) => alarm),
      [],
    );
  });

  it("stops a pack whose sign is reversed, and charges it once that is corrected and deployed", async () => {
    const { flow, nodes, slot, alarms } = await cabinet();
    await flow.command("simulator", { command: "fault", device: "bms", fault: "reversed-current" });
    await flow.until(
      () =>
        slot()?.state === "fault" &&
        flow.readings("io").findLast(({ role }) => role === "charge").active === false,
    );
    await flow.advance(2000);
    assert.deepEqual(alarms(), ["CURRENT_REVERSED undefined"]);
    await flow.redeploy(
      nodes.map((node) => (node.id === "bms" ? { ...node, name: "corrected" } : node)),
      "nodes",
    );
    await flow.until(() => slot().state === "charging" && slot().battery?.current > 5);
  });
});
