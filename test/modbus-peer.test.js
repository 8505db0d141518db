// Our Modbus simulators and bss-board, judged by modbus-serial's master. Addresses and values are from the devices' documents.
const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const ModbusRTU = require("modbus-serial");
const crc16 = require("modbus-serial/utils/crc16");
const { BusSimulator } = require("../nodes/bss-modbus/simulator");
const { BoardSimulator } = require("../nodes/modbus-io/simulator");
const { SmartBmsSimulator } = require("../nodes/smart-bms/simulator");
const { TinyBmsSimulator } = require("../nodes/tinybms/simulator");
const { ADDRESS, startSlot } = require("./nodes/bss-board/slot");
const { bytes, fakeContext } = require("./support/context");
const { packImage } = require("./support/pack");

const NO_REPLY = { message: /^Data length error.* got 0$/ };
const exception = (modbusCode) => ({ modbusCode });
const dataOf = async (reply) => (await reply).data;
const near = (value, expected, within) =>
  assert.ok(Math.abs(value - expected) <= within, `${value}, not ${expected}`);

/** The library's master on a port that gives each request to `exchange`. Silence is an empty reply, so no test waits. */
function masterOf(exchange, unit) {
  const port = Object.assign(new EventEmitter(), {
    isOpen: true,
    open: (done) => done(),
    write: async (request) => port.emit("data", await exchange(request)),
  });
  const master = new ModbusRTU(port);
  master.open();
  master.setID(unit);
  return master;
}

/** Starts a simulator whose first bay holds a pack at 60 %. */
function simulate(make, unit) {
  const context = fakeContext();
  const simDevice = context.simDevice();
  const sent = [];
  simDevice.bay().insert({ soc: 60, serial: 42 });
  const simulator = make((reply) => sent.push(reply), simDevice);
  const exchange = (request) => (simulator.receive(request), Buffer.concat(sent.splice(0)));
  return { master: masterOf(exchange, unit), exchange, clock: context.clock, bay: simDevice.bay() };
}

describe("modbus-serial's master, on the simulated BSS boards", () => {
  const start = (flavour) => simulate((send, device) => new BusSimulator(send, device, [1], flavour), 1);

  for (const flavour of ["firmware", "manual"]) {
    it(`reads the pack and switches its charger, as the ${flavour} has it`, async () => {
      const { master, bay } = start(flavour);
      const { voltage, cells } = bay.measure();
      const registers = await dataOf(master.readHoldingRegisters(0, 61));
      near(registers[21] * 0.002, voltage, 0.002);
      assert.equal(registers[25] >> 8, 60);
      for (const [index, volts] of cells.entries()) near(registers[40 + index] * 0.0001, volts, 0.0001);
      await master.writeRegister(75, 1);
      assert.deepEqual(
        [await dataOf(master.readHoldingRegisters(72, 4)), bay.isSwitchedOn],
        [[1, 0, 0, 1], true],
      );
      await master.writeRegisters(74, [0, 0]);
      assert.equal(bay.isSwitchedOn, false);
      await assert.rejects(master.readHoldingRegisters(75, 2), exception(2));
      master.setID(2);
      await assert.rejects(master.readHoldingRegisters(72, 1), NO_REPLY);
    });
  }

  it("meets the firmware's faults: a corrupt read of 62 registers, and a stop that leaves the charger on", async () => {
    const { master, bay } = start("firmware");
    await assert.rejects(master.readHoldingRegisters(0, 62), /CRC error/);
    await master.writeRegister(75, 1);
    await master.writeRegisters(74, [1, 0]);
    assert.equal(bay.isSwitchedOn, true);
  });
});

describe("modbus-serial's master, on bss-board", () => {
  it("reads the pack's 72 registers at once, charges, stops, and is refused what the manual does not allow", async () => {
    const slot = await startSlot();
    const master = masterOf(slot.ask, ADDRESS);
    await slot.insert();
    assert.deepEqual((await master.readHoldingRegisters(0, 72)).buffer, packImage());
    assert.deepEqual(await dataOf(master.readHoldingRegisters(72, 4)), [1, 0, 0, 0]);
    await master.writeRegister(75, 1);
    assert.deepEqual(slot.outputs(), { charge: true, emergency: false });
    await master.writeRegisters(74, [1, 0]);
    assert.deepEqual(slot.outputs(), { charge: false, emergency: true });
    await assert.rejects(master.writeRegister(72, 0), exception(2));
    await assert.rejects(master.readHoldingRegisters(0, 77), exception(2));
    await assert.rejects(master.readCoils(0, 1), exception(1));
  });
});

describe("modbus-serial's master, on the simulated relay boards", () => {
  const start = (settings, rows = []) =>
    simulate((send, simDevice) => {
      const channels = rows.map((row) => ({ row, simDevice }));
      return new BoardSimulator(send, simDevice, { address: 1, ...settings }, channels);
    }, settings.address ?? 1);
  const SWITCH_2 = [{ side: "input", role: "limit-switch", channel: 2, activeLow: false }];
  const setBits = async (reply) => (await reply).data.flatMap((isOn, bit) => (isOn ? bit : []));

  it("times a Waveshare's relay, reads its inputs, and gets the coil bytes of 32 channels in reverse", async () => {
    const { master, clock } = start({ board: "waveshare" }, SWITCH_2);
    await master.customFunction(5, [0x02, 0x00, 0x00, 0x07]);
    await clock.advance(699);
    assert.deepEqual(await setBits(master.readCoils(0, 8)), [0]);
    await clock.advance(1);
    await master.writeCoil(11, true);
    assert.deepEqual(await setBits(master.readCoils(0, 32)), [19]);
    assert.deepEqual(await setBits(master.readDiscreteInputs(0, 8)), [1]);
  });

  for (const [model, first] of Object.entries({ n4d8b08: 1, r421a08: 1, ryn4: 0 })) {
    it(`times a relay of an eletechsup ${model}, which only 0x0600 ends early`, async () => {
      const { master, clock } = start({ board: "eletechsup", model });
      const relays = () => dataOf(master.readHoldingRegisters(first, 3));
      for (const [offset, value] of [0x0100, 0x060a, 0x060a].entries())
        await master.writeRegister(first + offset, value);
      await master.writeRegister(first + 1, 0x0200);
      await master.writeRegister(first + 2, 0x0600);
      assert.deepEqual(await relays(), [1, 1, 0]);
      await clock.advance(10_000);
      assert.deepEqual(await relays(), [1, 0, 0]);
      await assert.rejects(master.readInputRegisters(first, 1), NO_REPLY);
    });
  }

  it("reads an N4D8B08's inputs from 0x81", async () => {
    const { master } = start({ board: "eletechsup", model: "n4d8b08" }, SWITCH_2);
    assert.deepEqual(await dataOf(master.readHoldingRegisters(0x81, 3)), [0, 1, 0]);
  });

  it("times a relay of an LC Technology board at address 255", async () => {
    const { master, clock } = start({ board: "generic", model: "lc-technology", address: 255 });
    await master.writeRegisters(3 + 5, [4, 20]);
    await clock.advance(1999);
    assert.deepEqual(await setBits(master.readCoils(0, 8)), [1]);
    await clock.advance(1);
    assert.deepEqual(await setBits(master.readCoils(0, 8)), []);
  });

  it("switches a generic board's coils from its first address", async () => {
    const { master } = start({ board: "generic", firstCoil: 16, firstInput: 8 }, SWITCH_2);
    await master.writeCoil(25, true);
    assert.deepEqual(await setBits(master.readCoils(16, 16)), [9]);
    assert.deepEqual(await setBits(master.readDiscreteInputs(8, 8)), [1]);
  });
});

describe("modbus-serial's master, on the simulated BMSs", () => {
  const startSmart = (protocol, unit) =>
    simulate(
      (send, device) => new SmartBmsSimulator(send, device, { protocol, address: 1 }, () => true),
      unit,
    );

  it("reads and writes a TinyBMS as unit 170, with the low word of a long value first", async () => {
    const { master, bay, clock } = simulate((send, device) => new TinyBmsSimulator(send, device), 170);
    // The first request only wakes the BMS.
    await assert.rejects(master.readHoldingRegisters(36, 2), NO_REPLY);
    const live = (await master.readHoldingRegisters(36, 12)).buffer.swap16();
    near(live.readFloatLE(0), bay.measure().voltage, 0.01);
    near(live.readUInt32LE(20) / 1e6, 60, 0.01);
    await master.writeRegisters(315, [4190]);
    await clock.advance(1000);
    assert.deepEqual(await dataOf(master.readHoldingRegisters(315, 1)), [4190]);
  });

  it("drops a Daly's reply, which comes from 0x51, and reads it once that address is changed", async () => {
    const { master, exchange, bay } = startSmart("daly-modbus", 0x81);
    await assert.rejects(master.readHoldingRegisters(0, 0x40), /expected address 129 got 81/);
    const readdressed = (request) => {
      const reply = exchange(request).fill(0x81, 0, 1);
      reply.writeUInt16LE(crc16(reply.subarray(0, -2)), reply.length - 2);
      return reply;
    };
    const registers = await dataOf(masterOf(readdressed, 0x81).readHoldingRegisters(0, 0x40));
    const { cells, voltage, temperature } = bay.measure();
    near(registers[0] / 1000, cells[0], 0.001);
    near(registers[0x30] - 40, temperature, 0.5);
    near(registers[0x38] / 10, voltage, 0.1);
    assert.deepEqual([registers[0x39], registers[0x3a], registers[0x3c]], [30_000, 600, 13]);
  });

  it("asks a JK for its status, and gets the acknowledgement after the 300 bytes", async () => {
    const { exchange, bay } = startSmart("jk-modbus");
    let reply;
    await masterOf((request) => (reply = exchange(request)).subarray(300), 1).writeRegisters(0x1620, [0]);
    assert.deepEqual(reply.subarray(0, 5), bytes("55 AA EB 90 02"));
    near(reply.readUInt32LE(6 + 0x90) / 1000, bay.measure().voltage, 0.01);
    assert.equal(reply[6 + 0xa7], 60);
  });
});
