const assert = require("node:assert/strict");
const { SharedLine } = require("../../../lib/transport/serial/shared-line");
const { SmartBms } = require("../../../nodes/smart-bms/driver");
const { fakeClock } = require("../../support/clock");
const { fakeContext, simulatedLine } = require("../../support/context");
const { startFlow } = require("../../support/flow");
const { describePolledDevice } = require("../../support/polled-device");
const { SmartBmsSimulator } = require("../../../nodes/smart-bms/simulator");
const C = require("./captures");
const { changed, hex, jbdReply, PACKS, REQUESTS } = require("./peer");
const { connect, OPTIONS } = require("./set-up");

const DETECTED = ["jbd", "daly", "daly-modbus", "jk"];
const READS = DETECTED.flatMap((family) => Object.values(REQUESTS[family]).map(hex));
const isRead = (request) => READS.some((read) => read.equals(request));

for (const protocol of [...DETECTED, "jk-modbus"])
  describe(`with the protocol ${protocol}`, () => {
    describePolledDevice({ type: "smart-bms", config: { protocol }, hasPackId: protocol !== "daly-modbus" });
  });

describe("smart-bms with the protocol auto", () => {
  const boards = [
    ...DETECTED.map((family) => [family, PACKS[family].baudRate]),
    ["jbd", 19_200],
    ["jbd", 115_200],
    ["jk", 9600],
  ];
  for (const [family, baudRate] of boards)
    it(`finds a sleeping ${family} at ${baudRate} baud within 10 s of its insertion at any moment, by reads alone`, async () => {
      for (let moment = 0; moment < 8000; moment += 450) {
        const { clock, context, peer } = connect(family, { protocol: "auto" });
        peer.family = null;
        await clock.advance(moment);
        let heardAt = -Infinity;
        function loses() {
          const isAsleep = clock.now() - heardAt > 1500;
          heardAt = clock.now();
          return isAsleep;
        }
        Object.assign(peer, { family, baudRate, loses });
        await clock.advance(10_000);
        assert.equal(context.latest().battery?.details.protocol, family, `inserted at ${moment} ms`);
        assert.ok(peer.requests.every(isRead));
      }
    });

  it("looks again after silence, and finds another make each time", async () => {
    const { clock, context, peer } = connect("jk", { protocol: "auto", intervalMs: 2000 });
    for (const family of ["jk", "daly", "jbd", "jk", "daly-modbus", "jbd"]) {
      Object.assign(peer, { family, ...PACKS[family] });
      await clock.advance(10_000);
      const { voltage, details } = context.latest().battery;
      assert.deepEqual([details.protocol, voltage], [family, PACKS[family].voltage]);
    }
  });

  it("never sends the write that a JK on Modbus needs, and says how to read one", async () => {
    const { clock, context, peer } = connect("jk-modbus", { protocol: "auto" });
    await clock.advance(60_000);
    assert.ok(peer.requests.length > 50 && peer.requests.every(isRead));
    assert.deepEqual([context.latest().online, context.codes()], [false, ["NO_REPLY"]]);
    assert.match(context.events[0].text, /choose jk-modbus/);
  });

  it("keeps to a baud rate that the port sets", async () => {
    const { peer, read } = connect("daly", { protocol: "auto", port: { baudRate: 38_400 } });
    peer.baudRate = 38_400;
    assert.equal((await read()).voltage, 53);
  });
});

describe("smart-bms", () => {
  it("does not mix two packs without ids that are changed between its two requests", async () => {
    const other = {
      "03": changed("jbd", C.jbdLocked["03"], { 23: "62" }),
      "04": jbdReply("04", "0F240F1D0F130F1E"),
    };
    const { clock, context, peer } = connect("jbd", {
      replies: { ...C.jbdLocked, FA: "DDFA8000FF8077" },
      timeoutMs: 1000,
    });
    await clock.advance(2500);
    let pulledAt = null;
    peer.loses = (key) => {
      if (key === "04") pulledAt ??= clock.now();
      if (pulledAt !== null) Object.assign(peer.replies, other);
      return clock.now() - (pulledAt ?? -Infinity) < 1800;
    };
    await clock.advance(8000);
    const seen = new Set(context.readings.map(({ battery }) => `${battery?.soc} ${battery?.cells[0]}`));
    assert.deepEqual([...seen], ["99 3.875", "98 3.876"]);
  });

  it("asks only once a minute for an id that the board does not answer with", async () => {
    const { clock, peer } = connect("jbd");
    const asked = () => peer.requests.filter((request) => request[2] === 0xfa).length;
    await clock.advance(60_000);
    assert.equal(asked(), 6);
    await clock.advance(60_000);
    assert.equal(asked(), 8);
  });

  for (const intervalMs of [1000, 5000])
    for (const lostMs of [9000, 100_000])
      it(`reads a JK's serial number that was lost for ${lostMs} ms, polled every ${intervalMs} ms`, async () => {
        const { clock, context, peer } = connect("jk-modbus", { intervalMs });
        peer.loses = () => peer.requests.at(-1)[3] === 0x1c;
        await clock.advance(lostMs);
        assert.equal(context.latest().battery.id, null);
        peer.loses = undefined;
        await clock.advance(16_000);
        const { id, limits } = context.latest().battery;
        assert.deepEqual([typeof id, limits.mode], ["string", undefined]);
      });

  it("gives no pack the serial number of the one before a short gap", async () => {
    const { clock, context, peer } = connect("jk-modbus");
    await clock.advance(3000);
    peer.loses = () => true;
    await clock.advance(1600);
    peer.loses = () => peer.requests.at(-1)[3] === 0x1c;
    context.readings.length = 0;
    await clock.advance(10_000);
    const seen = context.readings.flatMap(({ battery }) =>
      battery ? `${battery.id} ${battery.limits.mode}` : [],
    );
    assert.deepEqual([...new Set(seen)], ["null off"]);
  });

  it("has a JK refuse charge while its serial number is missing, but only for 30 s", async () => {
    const { clock, context, peer } = connect("jk-modbus");
    peer.loses = () => peer.requests.at(-1)[3] === 0x1c;
    const modes = () => [...new Set(context.readings.splice(0).map(({ battery }) => battery.limits.mode))];
    await clock.advance(29_000);
    assert.deepEqual(modes(), ["off"]);
    await clock.advance(3000);
    modes();
    await clock.advance(60_000);
    assert.deepEqual([modes(), context.codes()], [[undefined], []]);
  });

  it("keeps the boards of a shared line online beside six empty slots, and finds a new one", async () => {
    const clock = fakeClock();
    const shared = new SharedLine({ clock });
    const slots = [1, 2, 3, 4, 5, 6, 7, 8].map((address) => {
      const context = fakeContext({ clock, device: `bms-${address}`, simSpeed: 1 });
      const config = { ...OPTIONS, protocol: "daly", address, simEmpty: address > 2 };
      const simulate = (send, simDevice) => new SmartBmsSimulator(send, simDevice, config, () => true);
      const claim = { protocol: "Daly", addresses: [address], baudRate: 9600, gapMs: () => 20, simulate };
      new SmartBms(context, shared.claim(claim, context), config);
      return context;
    });
    await clock.advance(10_000);
    for (const slot of slots) slot.readings.length = 0;
    await clock.advance(60_000);
    for (const slot of slots.slice(0, 2))
      assert.ok(slot.readings.length > 10 && slot.readings.every(({ online }) => online));
    slots[7].simDevice().bay().insert({ serial: 8, soc: 40 });
    await clock.advance(20_000);
    assert.equal(slots[7].latest().battery.id, "SB000008");
  });
});

describe("the smart-bms node", () => {
  const PORT = { id: "port", type: "station-serial", transport: "simulated" };
  const node = (id, config) => ({ id, device: id, type: "smart-bms", port: "port", ...config });

  it("takes its settings as people type them", async () => {
    const flow = await startFlow([
      PORT,
      node("bms", { protocol: " JK-Modbus ", address: "17", intervalMs: "500" }),
    ]);
    assert.equal((await flow.command("bms", "read")).battery.details.protocol, "jk-modbus");
    assert.match(flow.status("bms").text, /^simulated: jk-modbus: \d+ %/);
  });

  for (const [first, second, text] of [
    [{}, {}, /a port of its own/],
    [{ protocol: "jbd" }, { protocol: "jbd", address: 2 }, /a port of its own/],
    [{ protocol: "daly" }, { protocol: "daly" }, /Give each address to one node/],
    [{ protocol: "daly" }, { protocol: "daly", address: 17 }, /from 1 to 16/],
    [{ protocol: "jk-modbus" }, { protocol: "jk-modbus", address: 0 }, /from 1 to 247/],
  ])
    it(`refuses ${JSON.stringify(second)} on a port with ${JSON.stringify(first)}`, async () => {
      const flow = await startFlow([PORT, node("first", first), node("second", second)]);
      await assert.rejects(flow.command("second", "read"), { code: "BAD_CONFIG", message: text });
    });

  for (const protocol of [...DETECTED, "jk-modbus"])
    it(`simulates an unplugged sensor, old firmware and an unnamed protection of a ${protocol}`, async () => {
      const context = fakeContext();
      const config = { ...OPTIONS, protocol, simEmpty: false };
      let simulator;
      const simulate = (send, simDevice) =>
        (simulator = new SmartBmsSimulator(send, simDevice, config, () => true));
      const line = simulatedLine(context, { protocol: "BMS", baudRate: 9600, simulate });
      new SmartBms(context, line, config);
      await context.clock.advance(100);
      for (const fault of ["unplugged-sensor", "old-firmware", "unnamed-protection"])
        simulator.faults.set(fault, true);
      await context.clock.advance(5000);
      const { temperatures, faults } = context.latest().battery;
      assert.ok(temperatures.length === 1 && temperatures[0] > 10);
      assert.match(faults.map(({ code }) => code).join(), /^\w*PROTECTION_BIT_\d+$/);
    });

  it("has no command that writes, and passes over the station's stop", async () => {
    const flow = await startFlow([PORT, node("bms")]);
    await assert.rejects(flow.command("bms", { command: "charge", on: false }), {
      code: "BAD_COMMAND",
      message: /It knows: read$/,
    });
    assert.equal(await flow.command("bms", { command: "emergency-stop", broadcast: true }), undefined);
  });
});
