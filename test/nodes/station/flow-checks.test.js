// Mistakes in the flow, made as a new user would make them.
const assert = require("node:assert/strict");
const { once } = require("node:events");
const net = require("node:net");
const EXAMPLE = require("../../../examples/flows.json");
const { afterTest } = require("../../support/hooks");
const { pack } = require("./rig");
const { bus, fromExample, pin, port, startStation, station } = require("./flows");

const BUS = [port("a-port"), bus("a", { simSpeed: 600 })];
const LOCKED = { slots: [1, 2, 3].map((slot) => ({ slot, lock: `lock${slot}` })) };
const LOCKS = [1, 2, 3].map((n) => pin(`lock${n}`, "out", "lock", 4 + n));
const code = (id, func, wires) => ({ id, type: "function", func, outputs: wires.length, wires });

/** A slot board that is not simulated, as a flow of function nodes would make it. */
function realBoard(flow) {
  const reading = { type: "reading", device: "own", slot: 20, validMs: 120_000, online: true, present: true };
  flow.send("st", { ...reading, battery: pack(), outputs: { charge: false } });
}

describe("a bus that goes live", () => {
  it("raises no MIXED_SIMULATION while its slots are read one after another", async () => {
    const server = net.createServer((socket) => socket.on("error", () => {}).resume());
    await once(server.listen(0, "127.0.0.1"), "listening");
    afterTest(() => server.close());
    const gateway = { transport: "tcp", host: "127.0.0.1", tcpPort: server.address().port };
    const flow = (line) => [{ ...port("a-port"), ...line }, bus("a", { replyMs: 300 }), station(["a"])];
    const it = await startStation(flow());
    await it.pass(3);
    await it.redeploy(flow(gateway), "nodes");
    await it.pass(8);
    assert.deepEqual([it.state().simulated, it.alarmEvents()], [false, []]);
  });
});

describe("two nodes with one id", () => {
  const twoBuses = (first, second) => [
    ...[
      port("a-port"),
      bus("a", { simBay: "a", ...first }),
      port("b-port"),
      bus("b", { simBay: "b", ...second }),
    ],
    station(["a", "b"], { budgetWatts: 1200 }),
  ];

  it("raise DUPLICATE_DEVICE and charge nothing, until one is renamed", async () => {
    const it = await startStation(twoBuses());
    for (let second = 0; second < 10; second++) assert.equal(await it.pass(1).then(it.switchedOn), 0);
    assert.deepEqual([it.alarmEvents(), it.states()], [["DUPLICATE_DEVICE"], "fault,fault,fault,fault"]);
    await it.redeploy(twoBuses({}, { device: "second" }), "nodes");
    await it.pass(15);
    assert.deepEqual([it.alarms(), await it.switchedOn()], [["SLOT_CONFLICT"], 2]);
  });

  it("are legal for boards at different addresses", async () => {
    const it = await startStation(twoBuses({ slots: "1" }, { slots: "2" }));
    await it.pass(15);
    assert.deepEqual([it.alarmEvents(), it.states()], [[], "charging,charging"]);
  });

  it("are legal where the second belongs to another station", async () => {
    const other = [
      port("b-port"),
      bus("b", { simBay: "b", wires: [["other"]] }),
      station(["b"], { id: "other" }),
    ];
    const it = await startStation([port("a-port"), bus("a"), station(["a"]), ...other]);
    await it.pass(15);
    assert.deepEqual([it.alarmEvents(), await it.switchedOn()], [[], 6]);
  });

  it("are legal where the flow renames one", async () => {
    const it = await startStation([
      ...[
        port("a-port"),
        bus("a", { slots: "1" }),
        port("b-port"),
        bus("b", { slots: "1", simBay: "b", wires: [["up"]] }),
      ],
      code("up", 'return { payload: { ...msg.payload, device: "b", slot: 2 } };', [["st"]]),
      code(
        "down",
        'if (msg.payload.device !== "b") return null; Object.assign(msg.payload, { device: "bss-modbus", slot: 1 }); return msg;',
        [["b"]],
      ),
      station(["a", "down"]),
    ]);
    await it.pass(15);
    assert.deepEqual([it.alarmEvents(), it.states()], [[], "charging,charging"]);
  });

  for (const [what, wires] of [
    ["with its wires", [["st"]]],
    ["with only its input wired", []],
  ]) {
    it(`keep a GPIO relay that was copied ${what} open`, async () => {
      const it = await startStation([
        { id: "can", type: "station-can", transport: "simulated" },
        { id: "pack", type: "pack-can", device: "pack", port: "can", simBay: "one", wires: [["st"]] },
        pin("relay", "out", "charge", 5, { simBay: "one" }),
        pin("copy", "out", "charge", 6, { device: "relay", simBay: "two", wires }),
        station(["relay", "copy"], { slots: [{ slot: 1, battery: "pack", switch: "relay" }] }),
      ]);
      await it.pass(15);
      const closed = it.flow.readings("copy").filter(({ outputs }) => outputs?.charge);
      assert.deepEqual([it.alarms(), await it.switchedOn(), closed], [["DUPLICATE_DEVICE"], 0, []]);
    });
  }
});

describe("a missing wire", () => {
  const named = (it) => it.state().alarms.map(({ code, device }) => `${code} ${device}`);

  it("to a lock is named, and its slot is never offered, until the wire is drawn", async () => {
    const flow = (...locks) => [...BUS, ...LOCKS, station(["a", ...locks], LOCKED)];
    const it = await startStation(flow("lock2"));
    for (let second = 0; second < 19; second++) assert.ok(await it.pass(1).then(() => it.state().ready <= 1));
    assert.deepEqual(named(it), ["NOT_WIRED lock1", "NOT_WIRED lock3"]);
    assert.match(it.state().slots[0].reason, /no command reaches lock1/);
    assert.equal((await it.ask("swap", { requestId: "r", mode: "take" })).takeSlot, 2);
    await it.redeploy(flow("lock1", "lock2", "lock3"), "nodes");
    await it.pass(3);
    assert.deepEqual([it.alarms(), it.state().ready], [[], 2]);
  });

  it("to the bus is named, also when it is deleted while the station runs", async () => {
    const it = await startStation([...BUS, station(["a"])]);
    await it.pass(5);
    await it.redeploy([...BUS, station([])], "nodes");
    await it.pass(19);
    assert.deepEqual([named(it), it.state().ready], [["NOT_WIRED bss-modbus"], 0]);
    assert.match(it.flow.status("st").text, /No command reaches bss-modbus/);
  });

  it("from the bus is named", async () => {
    const it = await startStation([port("a-port"), bus("a", { wires: [] }), station(["a"])]);
    await it.pass(19);
    assert.match(it.state().alarms[0].text, /Wire its output 1/);
  });

  it("of an emergency input or output shows in that node's status, and a drawn one does not", async () => {
    const lines = (suffix, wires, first) => [
      pin(`button${suffix}`, "in", "emergency", first, { wires }),
      pin(`siren${suffix}`, "out", "emergency", first + 1, { wires }),
    ];
    const it = await startStation([
      ...lines("", [["st"]], 5),
      ...lines("-loose", [], 12),
      station(["siren"]),
    ]);
    await it.pass(19);
    assert.deepEqual(
      ["button", "siren", "button-loose", "siren-loose"].map((id) => it.flow.status(id).text),
      [
        "simulated: not tripped",
        "simulated: released",
        "simulated: not wired: connect output 1 to the station's input",
        "simulated: not wired: connect the station's output 3 to this input",
      ],
    );
  });

  const router = (property, values) => ({
    ...{ id: "route", type: "switch", property, outputs: 2, wires: [["lock1", "lock2", "lock3"], ["a"]] },
    rules: values.map((v) => ({ t: "regex", v, vt: "str" })),
  });
  const ROUTERS = {
    device: router("payload.device", ["^lock", "^bss"]),
    topic: router("topic", ["^lock", "^bss-modbus/\\d$"]),
    command: router("payload.command", ["^unlock$", "^(charge|emergency-stop|release)$"]),
  };
  for (const [what, route] of Object.entries(ROUTERS)) {
    it(`is not claimed of a flow that routes commands by ${what}`, async () => {
      const it = await startStation([...BUS, ...LOCKS, route, station(["route"], LOCKED)]);
      await it.pass(40);
      assert.deepEqual([it.alarmEvents(), it.state().ready, it.flow.errors], [[], 3, []]);
    });
  }

  it("is named where such a flow has a misspelt rule", async () => {
    const route = router("payload.device", ["^lock[12]", "^bss"]);
    const it = await startStation([...BUS, ...LOCKS, route, station(["route"], LOCKED)]);
    await it.pass(19);
    assert.deepEqual(named(it), ["NOT_WIRED lock3"]);
  });

  it("is named where a function node drops ping, until it lets ping through", async () => {
    const flow = (...passed) => {
      const func = `return ${JSON.stringify(passed)}.includes(msg.payload.command) ? msg : null;`;
      return [
        ...BUS,
        ...LOCKS,
        code("filter", func, [["lock3"]]),
        station(["a", "lock1", "lock2", "filter"], LOCKED),
      ];
    };
    const it = await startStation(flow("unlock"));
    await it.pass(19);
    assert.deepEqual(named(it), ["NOT_WIRED lock3"]);
    assert.match(it.state().alarms[0].text, /let ping through/);
    await it.redeploy(flow("unlock", "ping"), "nodes");
    await it.pass(5);
    assert.deepEqual([it.alarms(), it.state().ready], [[], 3]);
  });

  it("is not claimed of a lock that is made of a function node", async () => {
    const reading =
      '{ type: "reading", device: "own-lock", role: "lock", validMs: 5000, online: true, simulated: true }';
    const it = await startStation([
      ...[port("a-port"), bus("a", { slots: "1", simSpeed: 600, wires: [["st", "own"]] })],
      code("own", `msg.payload = ${reading}; return msg;`, [["st"]]),
      station(["a"], { slots: [{ slot: 1, lock: "own-lock" }] }),
    ]);
    await it.pass(30);
    assert.deepEqual([it.alarmEvents(), it.state().ready], [[], 1]);
  });
});

describe("a station that is partly simulated", () => {
  it("names its simulated safety devices, and keeps its budget and its history true", async () => {
    const it = await startStation(fromExample(EXAMPLE), { id: "station-node" });
    await it.ask("set-budget", { watts: 600 });
    await it.pass(5);
    assert.deepEqual(it.alarms(), []);
    realBoard({ send: (_, reading) => it.flow.send("station-node", reading) });
    await it.pass(5);
    const { alarms, power, slots } = it.state();
    assert.match(
      alarms.find(({ code }) => code === "SIMULATED_SAFETY").text,
      /emergency-button, emergency-output, heartbeat/,
    );
    assert.deepEqual([slots.at(-1).reason, power.allocated, power.measured], ["switching on", 600, 0]);
    assert.ok(slots.filter(({ state }) => state === "charging").length > 5);

    await it.ask("disable", { slot: 1 });
    await it.ask("disable", { slot: 20 });
    const marks = async (slot) =>
      (await it.ask("history", { slot })).entries.map(({ simulated }) => simulated);
    assert.deepEqual(
      [new Set(await marks(1)), new Set(await marks(20))],
      [new Set([true]), new Set([undefined])],
    );
    assert.match((await it.ask("history", { slot: 1, format: "csv" })).csv, /,simulated: Slot 1 is disabled/);
  });
});

describe("slots that are deleted from the flow while they charge", () => {
  const BOARD = [
    port("p"),
    { id: "stm32", type: "stm32-json", device: "stm32", port: "p", simSpeed: 1, wires: [["st"]] },
  ];
  const boards = (slots) => [port("a-port"), bus("a", { slots, simSpeed: 1 })];
  const ROW = [{ slot: 9, battery: "stm32" }];
  const before = [...boards("1-2"), ...BOARD, station(["a", "stm32"], { budgetWatts: 1800, slots: ROW })];

  for (const [what, after, type, numbers] of [
    ["with their row", [...boards("1"), station(["a"], { budgetWatts: 1800 })], "full", [1]],
    [
      "but for their row",
      [...boards("1"), station(["a"], { budgetWatts: 1800, slots: ROW })],
      "full",
      [1, 9],
    ],
    [
      "while the station runs on",
      [...boards("1"), station(["a"], { budgetWatts: 1800, slots: ROW })],
      "nodes",
      [1, 9],
    ],
  ]) {
    it(`${what} hold none of the budget`, async () => {
      const it = await startStation(before);
      await it.pass(25);
      assert.equal(it.state().power.allocated, 1800);
      await it.redeploy(after, type);
      await it.pass(19);
      const { slots, power, alarms } = it.state();
      assert.deepEqual([slots.map(({ slot }) => slot), power.allocated], [numbers, 600]);
      assert.deepEqual(
        alarms.map(({ device }) => device),
        numbers.includes(9) ? ["stm32"] : [],
      );
    });
  }

  it("are not those of a bus that is only silent", async () => {
    const flow = (rest) => [
      { ...port("a-port"), ...rest },
      boards("1-2")[1],
      station(["a"], { budgetWatts: 1800 }),
    ];
    const it = await startStation(flow());
    await it.pass(8);
    await it.redeploy(flow({ transport: "serial", path: `${it.flow.userDir}/no-port` }));
    await it.pass(40);
    assert.deepEqual([it.states(), it.state().power.allocated], ["offline,offline", 1200]);
  });
});

describe("a refusal", () => {
  it("reaches a Catch node as a plain sentence", async () => {
    const it = await startStation([station([])]);
    await assert.rejects(it.ask("swap", { requestId: "r" }), {
      message: "battery-station: no pack is ready",
    });
  });
});
