const assert = require("node:assert/strict");
const { LIMIT_PRESETS, objectToCharging } = require("../../../lib/safety/guard");
const { toPackId } = require("../../../nodes/smart-bms/protocol");
const C = require("./captures");
const { changed, dalyFrame, hex, jbdReply, PACKS, withCrc } = require("./peer");
const { batteryFrom, connect } = require("./set-up");

const main = ({ voltage, current, soc, cycles, temperatures }) => [
  voltage,
  current,
  soc,
  cycles,
  temperatures,
];
const faultsOf = ({ faults }) => faults.map(({ code, level }) => `${code} ${level}`);
const categoriesOf = ({ faults }) => faults.map(({ category = "none" }) => category);
const judge = (battery, preset) => objectToCharging(battery, LIMIT_PRESETS[preset])?.code ?? null;
const ascii = (text, length) => Buffer.from(text.padEnd(length, "\0")).toString("hex");

describe("a JBD", () => {
  /** Offsets count from the start of the frame, which is 4 bytes before the data. */
  const status = (changes, base = C.jbdLocked) => changed("jbd", base["03"], changes);
  const read = (changes, cells = C.jbdLocked["04"]) =>
    batteryFrom("jbd", { "03": status({ 20: "0000", 24: "03", ...changes }), "04": cells });

  it("is read from a board of 2017, which answers with 0xA5 in place of the register", async () => {
    const battery = await batteryFrom("jbd", C.jbd2017);
    assert.deepEqual(main(battery), [49.84, 0, 0, 0, [18.5, 18]]);
    assert.deepEqual(
      [battery.id, battery.soh, battery.cells.length, battery.cells[9]],
      [null, null, 12, 4.159],
    );
  });

  it("never has its status taken for its cells", async () => {
    const battery = await batteryFrom("jbd", { ...C.jbd2017, "04": C.jbd2017["03"] });
    assert.deepEqual([battery.cells, judge(battery, "nmc")], [[], "NO_DATA"]);
  });

  it("is read from a clone with a tail of its own, which discharges", async () => {
    const battery = await batteryFrom("jbd", C.jbdClone);
    assert.deepEqual(main(battery), [52.59, -8.32, 69, 170, [21.2, 21.3, 21.2, 20.9]]);
    assert.deepEqual([battery.details.chargeFet, battery.details.capacityAh], [true, 120]);
  });

  it("counts in 0.1 A where it says so, and has its sign turned by invertCurrent", async () => {
    assert.equal((await read({ 6: "0064", 24: "83" })).current, 10);
    assert.equal((await batteryFrom("jbd", C.jbdClone, { invertCurrent: true })).current, 8.32);
  });

  it("has no fault for a FET that is off by command, and waits", async () => {
    const battery = await batteryFrom("jbd", C.jbdLocked);
    assert.deepEqual([battery.faults, battery.details.states], [[], ["FET_OFF_BY_COMMAND"]]);
    assert.deepEqual([battery.cells, judge(battery, "nmc")], [[3.875, 3.868, 3.858, 3.869], "PACK_FORBIDS"]);
  });

  it("names each protection as a fault", async () => {
    assert.deepEqual(faultsOf(await read({ 20: "2D13", 23: "32" })), [
      ...["CELL_OVER_VOLTAGE fault", "CELL_UNDER_VOLTAGE fault", "CHARGE_OVER_TEMPERATURE fault"],
      ...[
        "CHARGE_OVER_CURRENT fault",
        "SHORT_CIRCUIT fault",
        "MEASURING_CHIP fault",
        "CHARGE_FET_BROKEN fault",
      ],
    ]);
  });

  it("names the reserved protection bit by its number", async () => {
    assert.deepEqual((await read({ 20: "8000" })).faults, [{ code: "PROTECTION_BIT_15", level: "fault" }]);
  });

  for (const [sensors, temperatures, objection] of [
    ["0B8B 097F 0B8B", [22.4, 22.4], null],
    ["097F 097F 0B8B", [22.4], null],
    ["097F 0A79 0A79", [-5, -5], "TOO_COLD"],
    ["097F 0993 0B8B", [-30, -28, 22.4], "TOO_COLD"],
    ["097F 097F 097F", [-30, -30, -30], "TOO_COLD"],
    ["0980 0B8B 0B8B", [-29.9, 22.4, 22.4], "TOO_COLD"],
  ])
    it(`has the temperatures ${temperatures.join(", ")} for ${sensors}, as an unplugged sensor reads -30 °C`, async () => {
      const battery = await read({ 27: sensors });
      assert.deepEqual([battery.temperatures, judge(battery, "nmc")], [temperatures, objection]);
    });

  it("gives each protection its category", async () => {
    assert.deepEqual(categoriesOf(await read({ 20: "07F0" })), [
      ...["hot-to-charge", "cold-to-charge", "hot", "cold", "protection", "protection", "defect"],
    ]);
  });

  it("is full, and not faulty, after tripping at the end of a charge, unless a cell is past our limit", async () => {
    const withCells = (cells, changes = {}) =>
      batteryFrom("jbd", { "03": status(changes, C.jbdFull), "04": jbdReply("04", cells) });
    const full = await withCells("0E380DDE0DDE0DD4");
    assert.deepEqual([faultsOf(full), judge(full, "lfp")], [["CELL_OVER_VOLTAGE warning"], "PACK_FULL"]);
    // The gauge has drifted down to 60 %.
    assert.equal(judge(await withCells("0E420D7A0D7A0D7A", { 23: "3C" }), "lfp"), "CELL_FULL");
    assert.equal(judge(await withCells("0EB00DDE0DDE0DD4"), "lfp"), "CELL_OVER_VOLTAGE");
  });

  it("may charge after tripping at the end of a ride, unless a cell is below our limit", async () => {
    const flat = { 4: "04A6", 20: "0002", 23: "00" };
    const battery = await read(flat, jbdReply("04", "0AF00BB80BB80BCC"));
    assert.deepEqual([faultsOf(battery), judge(battery, "nmc")], [["CELL_UNDER_VOLTAGE warning"], null]);
    assert.equal(judge(await read(flat, jbdReply("04", "09600BB80BB80BCC")), "nmc"), "CELL_UNDER_VOLTAGE");
  });

  it("keeps an under-voltage trip as a fault when one cell is dead and the others are half full", async () => {
    const battery = await read({ 4: "0488", 20: "0002", 23: "3F" }, jbdReply("04", "00C80ED80ED80ED8"));
    assert.deepEqual(faultsOf(battery), ["CELL_UNDER_VOLTAGE fault"]);
  });

  it("has its barcode as its id, and none where that is refused or empty", async () => {
    const idFrom = async (FA) => (await batteryFrom("jbd", { ...C.jbdLocked, FA })).id;
    assert.equal(await idFrom(jbdReply("FA", `00581009${ascii("PK2400017", 31)}`)), "PK2400017");
    assert.equal(await idFrom(jbdReply("FA", `00581000${ascii("", 31)}`)), null);
    assert.equal(await idFrom("DDFA8000FF8077"), null);
  });
});

describe("a Daly", () => {
  const read = (replies) => batteryFrom("daly", { ...C.daly14, ...replies });
  const totals = (current) => dalyFrame(1, 0x90, `0212 0000 ${current} 0200`);

  it("is read from a capture", async () => {
    const battery = await read();
    assert.deepEqual(main(battery), [53, 0, 51.2, 0, [16, 16]]);
    assert.deepEqual(
      [battery.cells.length, battery.cells[13], battery.details.remainingAh],
      [14, 3.791, 40.96],
    );
  });

  it("has no cells from the stale end of its last frame, and is not faulty for being empty", async () => {
    const battery = await read({ ...C.dalyEmpty, 90: totals("7530") });
    assert.deepEqual([battery.cells.length, battery.cells[15], battery.temperatures], [16, 3.277, [22]]);
    assert.deepEqual([faultsOf(battery), judge(battery, "lfp")], [["SOC_LOW warning"], null]);
  });

  it("takes the current's sign from its state, and from its dialect only when idle", async () => {
    assert.equal((await read(C.dalyDischarging)).current, -18.7);
    for (const [raw, state, amperes] of [
      ["7594", "01", 10],
      ["74CC", "01", 10],
      ["74CC", "02", -10],
      ["7534", "00", -0.4],
    ])
      assert.equal(
        (await read({ 90: totals(raw), 93: dalyFrame(1, 0x93, `${state}0101`) })).current,
        amperes,
      );
  });

  it("gives no cells while a frame of the list is broken", async () => {
    assert.deepEqual((await read({ ...C.dalyEmpty, ...C.dalyBroken })).cells, []);
  });

  it("places cells by their frame's number, after the end of an earlier reply or counted from 0", async () => {
    const frames = (first) =>
      [0, 1, 2, 3, 4].map((n) => dalyFrame(1, 0x95, `0${first + n} ${`0E0${n}`.repeat(3)}`));
    const expected = Array.from({ length: 14 }, (_, cell) => (0x0e00 + Math.floor(cell / 3)) / 1000);
    for (const reply of [frames(0), [dalyFrame(1, 0x95, "05 0FA00FA00FA0"), ...frames(1)]])
      assert.deepEqual((await read({ 95: Buffer.concat(reply) })).cells, expected);
  });

  it("gives level 1 as a warning and level 2 as a fault, and no reading at all without its alarms", async () => {
    assert.deepEqual(faultsOf(await read({ 98: dalyFrame(1, 0x98, "01 03 00 00 10 40 14 00") })), [
      ...["CELL_OVER_VOLTAGE warning", "CHARGE_OVER_TEMPERATURE fault", "CHARGE_FET_STUCK_ON fault"],
      ...["VEHICLE_LINK warning", "SHORT_CIRCUIT fault"],
    ]);
    await assert.rejects(read({ 98: undefined }), { code: "TIMEOUT" });
  });

  it("names an unnamed alarm bit and a fault's number by their numbers", async () => {
    assert.deepEqual((await read({ 98: dalyFrame(1, 0x98, "00 00 00 10 00 00 80 03") })).faults, [
      { code: "PROTECTION_BIT_28", level: "fault" },
      { code: "PROTECTION_BIT_55", level: "fault" },
      { code: "FAULT_3", level: "fault" },
    ]);
  });

  it("leaves out a sensor at the bottom of its scale, unless the pack may be that cold", async () => {
    const temperaturesOf = async (raw) => (await read({ 96: dalyFrame(1, 0x96, `01 ${raw}`) })).temperatures;
    assert.deepEqual(await temperaturesOf("00 38"), [16]);
    assert.deepEqual(await temperaturesOf("00 03"), [-40, -37]);
  });

  it("is not taken for the board with another number", async () => {
    await assert.rejects(read({ 90: dalyFrame(2, 0x90, "0212000075300200") }), { code: "TIMEOUT" });
  });
});

describe("a Daly on Modbus", () => {
  /** Replaces registers of the capture. */
  function read(registers = {}) {
    const replies = Object.entries(C.dalyModbus).map(([key, reply]) => {
      const start = parseInt(key, 16);
      const own = Object.entries(registers).filter(
        ([register]) => register >= start && register < start + 0x40,
      );
      return [
        key,
        changed(
          "daly-modbus",
          reply,
          Object.fromEntries(own.map(([register, word]) => [3 + 2 * (register - start), word])),
        ),
      ];
    });
    return batteryFrom("daly-modbus", Object.fromEntries(replies));
  }

  it("is read from a capture, whose failed parallel link does not keep it from charging", async () => {
    const battery = await read();
    assert.deepEqual(main(battery), [53, -8.9, 86.4, 7, [22, 22, 22, 22]]);
    assert.deepEqual([battery.soh, battery.cells.length, battery.details.fetTemperature], [null, 16, 24]);
    assert.deepEqual([faultsOf(battery), judge(battery, "lfp")], [["PARALLEL_LINK warning"], null]);
  });

  it("leaves out a sensor that is not plugged in, and reads a small charge when idle", async () => {
    const battery = await read({ 0x31: "00FF", 0x39: "7534", 0x48: "0000" });
    assert.deepEqual([battery.temperatures, battery.current], [[22, 22, 22], 0.4]);
  });

  it("tells levels, faults and states apart", async () => {
    const battery = await read({ 0x6d: "5041", 0x70: "1003", 0x72: "1000", 0x73: "3000" });
    assert.deepEqual(faultsOf(battery), [
      ...["CELL_OVER_VOLTAGE warning", "CHARGE_OVER_TEMPERATURE fault", "SOC_LOW warning"],
      ...["THERMAL_RUNAWAY fault", "CELL_WIRE fault"],
    ]);
    assert.deepEqual(battery.details.states, ["CHARGER_LINKED", "LOAD_LINKED", "FAN_ON", "HEATER_ON"]);
  });

  it("gives a thermal runaway as a fault, even at level 1", async () => {
    assert.deepEqual((await read({ 0x70: "0800" })).faults, [
      { code: "THERMAL_RUNAWAY", level: "fault", category: "runaway" },
    ]);
  });

  it("leaves out a sensor whose register the board does not support", async () => {
    const { temperatures, details } = await read({ 0x30: "FFFF", 0x5a: "FFFF" });
    assert.deepEqual([temperatures, details.fetTemperature], [[22, 22, 22], null]);
  });

  it("keeps a sensor that reads more than a byte can hold", async () => {
    assert.equal((await read({ 0x30: "012C" })).temperatures[0], 260);
  });

  it("names an unnamed alarm bit by its register and its number", async () => {
    assert.deepEqual(faultsOf(await read({ 0x68: "0000", 0x70: "4000", 0x71: "8001", 0x72: "0080" })), [
      ...["REGISTER_70_PROTECTION_BIT_14 fault", "REGISTER_71_PROTECTION_BIT_0 fault"],
      ...["REGISTER_71_PROTECTION_BIT_15 fault", "REGISTER_72_PROTECTION_BIT_7 fault"],
    ]);
  });

  it("keeps a fault of the older alarm words beside a warning of the newer", async () => {
    assert.deepEqual(faultsOf(await read({ 0x69: "0400" })), [
      "PARALLEL_LINK warning",
      "SHORT_CIRCUIT fault",
    ]);
  });

  it("falls back on the older alarm words", async () => {
    assert.deepEqual(faultsOf(await read({ 0x70: "0000", 0x68: "0000", 0x69: "0400" })), [
      "SHORT_CIRCUIT fault",
    ]);
  });
});

describe("a JK", () => {
  const AT = { sensors: 58, current: 67, alarms: 85, unknown: 90 };
  const read = (changes = {}) => batteryFrom("jk", { all: changed("jk", C.jkCharging.all, changes) });

  it("is read from a capture, with neither its default id nor its password", async () => {
    const battery = await read();
    assert.deepEqual(main(battery), [53.59, 2.08, 15, 4, [30, 28]]);
    assert.deepEqual(
      [battery.id, battery.cells.length, battery.cells[8], battery.faults],
      [null, 14, 3.811, []],
    );
    assert.doesNotMatch(JSON.stringify(battery), /123456|313233|49,50,51/);
  });

  it("reads a discharge, and the older coding of the current", async () => {
    assert.equal((await read({ [AT.current]: "8400D0" })).current, -2.08);
    const old = await batteryFrom("jk", C.jkOld);
    assert.deepEqual([old.current, old.id, old.limits.chargeCurrent], [0, null, null]);
  });

  it("reads 100 as -1 °C, and leaves out a sensor that is far beyond its scale", async () => {
    const frozen = await read({ [AT.sensors]: "810064 82006E" });
    assert.deepEqual([frozen.temperatures, judge(frozen, "nmc")], [[-1, -11], "TOO_COLD"]);
    assert.deepEqual((await read({ [AT.sensors]: "810525" })).temperatures, [28]);
  });

  it("gives low capacity as a warning and the rest as faults", async () => {
    const battery = await read({ [AT.alarms]: "8B0023" });
    assert.deepEqual(faultsOf(battery), [
      "SOC_LOW warning",
      "FET_OVER_TEMPERATURE fault",
      "CHARGE_OVER_CURRENT fault",
    ]);
  });

  it("gives no category to a protection that the document does not explain", async () => {
    assert.deepEqual(categoriesOf(await read({ [AT.alarms]: "8B1242" })), [
      "hot",
      "protection",
      "cold",
      "none",
    ]);
  });

  it("names an unnamed alarm bit by its number", async () => {
    assert.deepEqual(faultsOf(await read({ [AT.alarms]: "8BC000" })), [
      "PROTECTION_BIT_14 fault",
      "PROTECTION_BIT_15 fault",
    ]);
  });

  it("keeps what comes before an unknown tag, and does not charge if its alarms come after", async () => {
    assert.deepEqual(main(await read({ [AT.unknown + 1]: "D7" })), [53.59, 2.08, 15, 4, [30, 28]]);
    assert.equal(judge(await read({ [AT.alarms]: "D7" }), "nmc"), "PACK_FORBIDS");
  });
});

describe("a JK on Modbus", () => {
  /** Offsets count from the start of the frame, which is 6 bytes before the data. */
  const frame = (key, changes) => changed("jk-modbus", C.jkModbus[key], changes);
  const read = (status = {}, about = {}) =>
    batteryFrom("jk-modbus", { status: frame("status", status), about: frame("about", about) });
  const acknowledgement = (address) => withCrc([address, 0x10, 0x16, 0x20, 0, 1]);

  it("is read from a capture, whose name is one that many packs share", async () => {
    const battery = await read();
    assert.deepEqual(main(battery), [52.695, 0, 55, 62, [19.5, 19.8, 19.4, 19.9]]);
    assert.deepEqual(
      [battery.id, battery.name, battery.soh, battery.cells.length],
      ["40119491480", undefined, 100, 16],
    );
  });

  it("leaves out absent sensors, takes a reminder for no fault, and ignores the frame's sixth byte", async () => {
    const battery = await read({ 5: "05", 0xa2: "CEFF", 0xa6: "00000800", 0x100: "30F830F8" });
    assert.deepEqual([battery.temperatures, battery.faults], [[-5, 19.8], []]);
    assert.deepEqual(faultsOf(await read({ 0xa6: "01410000" })), [
      ...[
        "BALANCE_WIRE_RESISTANCE warning",
        "CHARGE_OVER_TEMPERATURE fault",
        "DISCHARGE_SHORT_CIRCUIT fault",
      ],
    ]);
  });

  it("names an unnamed alarm bit by its number", async () => {
    assert.deepEqual(faultsOf(await read({ 0xa6: "00000081" })), [
      "PROTECTION_BIT_24 fault",
      "PROTECTION_BIT_31 fault",
    ]);
  });

  const firmware = (version) => ({ 0x1e: ascii(version, 8) });
  const sensors = (first, later) => ({ 0xa2: first, 0x100: later });
  for (const [version, first, later, temperatures] of [
    ["11.55", "30F830F8", "00000000", []],
    ["11.55", "1C012401", "00000000", [28.4, 29.2]],
    ["11.55", "00000000", "00000000", [0, 0]],
    ["", "30F830F8", "00000000", []],
    ["15.41", "05000300", "00000000", [0.5, 0.3, 0, 0]],
    ["19.05", "05000300", "000030F8", [0.5, 0.3, 0]],
  ])
    it(`has the temperatures [${temperatures}] for ${first} and ${later} with firmware "${version}"`, async () => {
      assert.deepEqual((await read(sensors(first, later), firmware(version))).temperatures, temperatures);
    });

  it("is not charged on two zeros while it does not say which firmware it has", async () => {
    const battery = await batteryFrom("jk-modbus", {
      status: frame("status", sensors("30F830F8", "00000000")),
    });
    assert.deepEqual([battery.temperatures, judge(battery, "lfp")], [[], "NO_DATA"]);
  });

  it("is not read with the firmware of the pack before it", async () => {
    const replies = { ...C.jkModbus, status: frame("status", sensors("1C012401", "30F830F8")) };
    const { peer, read } = connect("jk-modbus", { replies });
    await read();
    peer.replies = {
      status: frame("status", sensors("30F830F8", "00000000")),
      about: frame("about", firmware("11.55")),
    };
    assert.deepEqual((await read()).temperatures, []);
  });

  it("has its serial number as its id, its name beside it, and none of the passcodes", async () => {
    const battery = await read(
      {},
      {
        0x2e: ascii("Pack 1", 16) + ascii("secret", 16),
        0x56: ascii("40100000017\u0000987", 16),
        0x76: ascii("secret", 16),
      },
    );
    assert.deepEqual([battery.id, battery.name], ["40100000017", "Pack 1"]);
    assert.doesNotMatch(JSON.stringify(battery), /secret|987/);
  });

  it("has no id if its serial number is blank, or runs into the passcode", async () => {
    for (const serial of ["", "00000000000", "4010000001739876"])
      assert.equal((await read({}, { 0x56: ascii(serial, 16) })).id, null);
  });

  it("takes a frame only with its own acknowledgement behind it", async () => {
    const withTail = (...tail) =>
      batteryFrom("jk-modbus", { status: Buffer.concat([hex(C.jkModbus.status), ...tail]) });
    assert.equal((await withTail(hex("00"), acknowledgement(1), hex("00"))).soc, 55);
    await assert.rejects(withTail(acknowledgement(3)), { code: "TIMEOUT" });
  });

  it("names a board at address 0, which polls the line itself", async () => {
    const status = Buffer.concat([hex(C.jkModbus.status), hex("00 10 16 1E 00 01 64 56")]);
    const { context, clock } = connect("jk-modbus", { replies: { status } });
    await clock.advance(2000);
    assert.match(context.events[0].text, /board at address 0 is polling/);
  });
});

describe("an open discharge FET", () => {
  const jbd = (changes) => ({ ...C.jbdLocked, "03": changed("jbd", C.jbdLocked["03"], changes) });
  const daly = (fets, alarms) => ({
    ...C.daly14,
    93: dalyFrame(1, 0x93, fets),
    98: dalyFrame(1, 0x98, alarms),
  });
  /** Registers 0x53 and 0x73. */
  const dalyModbus = (fet, states) => ({
    ...C.dalyModbus,
    "0041": changed("daly-modbus", C.dalyModbus["0041"], { 39: fet, 103: states }),
  });
  const jk = (alarms, fets) => ({ all: changed("jk", C.jkCharging.all, { 85: `8B${alarms} 8C${fets}` }) });
  const jkModbus = (fet) => ({
    ...C.jkModbus,
    status: changed("jk-modbus", C.jkModbus.status, { 0xc7: fet }),
  });

  for (const [family, when, replies, expected] of [
    ["jbd", "locked", jbd({ 24: "01" }), true],
    ["jbd", "locked, and reads as on during a charge", jbd({ 6: "01F4", 24: "03" }), true],
    ["jbd", "locked in a full pack", jbd({ 20: "1001", 24: "00" }), true],
    ["jbd", "locked in a pack that is too cold to charge", jbd({ 20: "1020", 24: "00" }), true],
    ["jbd", "on beside a locked charge FET", C.jbdLocked, undefined],
    ["jbd", "opened by the end of a ride", jbd({ 20: "0002", 23: "00", 24: "01" }), undefined],
    ["jbd", "opened by an over-current", jbd({ 20: "0200", 24: "01" }), undefined],
    ["daly", "off", daly("000100"), true],
    ["daly", "opened by a key switch", daly("000100", "00000000000010"), undefined],
    ["daly-modbus", "off", dalyModbus("0000", "0000"), true],
    ["daly-modbus", "off by command, and reads as on", dalyModbus("0001", "0200"), true],
    ["daly-modbus", "opened by a key switch", dalyModbus("0000", "0800"), undefined],
    ["jk", "off", jk("0000", "0005"), true],
    ["jk", "opened by heat", jk("0010", "0005"), undefined],
    ["jk-modbus", "off", jkModbus("00"), true],
    ...Object.entries(PACKS).map(([family, { replies }]) => [family, "as captured", replies, undefined]),
  ])
    it(`is ${expected ? "" : "not "}reported for a ${family} whose FET is ${when}`, async () => {
      assert.equal((await batteryFrom(family, replies)).limits.dischargeOff, expected);
    });

  it("is remembered through a charge, during which a Daly reports it as on", async () => {
    const { peer, read } = connect("daly", { replies: daly("000100") });
    await read();
    peer.replies = { ...daly("010101"), 90: dalyFrame(1, 0x90, "0212 0000 74CC 0200") };
    const { current, limits } = await read();
    assert.deepEqual([current, limits.dischargeOff], [10, true]);
    peer.replies = daly("000101");
    assert.equal((await read()).limits.dischargeOff, undefined);
  });
});

describe("a pack's id", () => {
  it("is none for what many packs share", () => {
    const shared = [
      "",
      "BB02",
      "Input UserdaJK_B1A20S15P",
      "BT3072020120000200521001",
      "JK_PB2A16S20P",
      "JBD-SP04S034",
    ];
    for (const text of [
      ...shared,
      "SP04S034L4S200A",
      "20210222",
      "00000000",
      "12345678",
      "My pack",
      "A1\x01BCD",
    ])
      assert.equal(toPackId(text), null, text);
    for (const text of ["40119491480", "PK-2024-0017", "DL40188"]) assert.equal(toPackId(text), text);
  });
});
