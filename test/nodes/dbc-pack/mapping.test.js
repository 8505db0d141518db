const assert = require("node:assert/strict");
const fc = require("fast-check");
const { LIMIT_PRESETS, objectToCharging } = require("../../../lib/safety/guard");
const { matcherOf } = require("../../../nodes/dbc-pack/mapping/wildcards");
const { fuzz } = require("../../fuzz/near-misses");
const {
  INDEXED,
  lines,
  MULTIPLEXED,
  PLAIN,
  PLAIN_FRAMES: FRAMES,
  PLAIN_MAPPING,
  signal,
} = require("./files");
const { listen } = require("./pack");

const plain = (changes) => listen(PLAIN, { ...PLAIN_MAPPING, ...changes });
const judge = (battery) => objectToCharging(battery, LIMIT_PRESETS.nmc)?.code ?? null;
const without = (name) => Object.entries(FRAMES).flatMap(([each, frame]) => (each === name ? [] : frame));

describe("a mapped pack", () => {
  it("has its cells in the order of their numbers, cut to those fitted, in the units of a battery", async () => {
    const battery = await plain().hear(FRAMES);
    assert.deepEqual(battery, {
      ...{ id: null, voltage: 19.01, current: -0.7, soc: 60, soh: null, cycles: null },
      ...{
        cells: [3.8, 3.801, 3.802, 3.803, 3.804],
        cellRange: null,
        cellCount: 5,
        temperatures: [16.85, 21],
      },
      limits: { chargeVoltage: null, chargeCurrent: 20 },
      faults: [],
      details: { "Status.Counter": 7, Cell10: 0, PowerLimit: 0, "Health.Counter": 9 },
    });
    assert.equal(judge(battery), null);
  });

  it("takes its mapping as JSON text, with numbers as text and names in any case", async () => {
    const text = `\ufeff${JSON.stringify({ CellCount: " 5", cells: " cell# ", current: { signal: "status.packcurrent", scale: "-1", signed: "true" } })}\r\n`;
    const { cells, current } = await listen(PLAIN, text).hear(FRAMES);
    assert.deepEqual([cells.length, current], [5, 0.7]);
  });

  for (const name of ["status", "cellsB", "health"]) {
    it(`has no cells until the frame ${name} has come, nor once it is stale, and names what is missing`, async () => {
      const { context, hear } = plain();
      assert.deepEqual((await hear(without(name), 2)).cells, []);
      assert.equal(judge(await hear(FRAMES)), null);
      assert.equal(judge(await hear(without(name), 3)), null);
      assert.equal(judge(await hear(without(name), 1)), "NO_DATA");
      await hear(without(name), 6);
      assert.match(
        context.events[0].text,
        { status: /not PackCurrent/, cellsB: /not Cell4, Cell5\./, health: /not ChargeLimit/ }[name],
      );
      await hear(FRAMES);
      assert.deepEqual(context.codes(), ["PACK_STALE", "RECOVERED"]);
    });
  }

  it("goes offline after staleMs, and keeps nothing for the next pack", async () => {
    const { context, hear } = plain({ staleMs: 2000 });
    await hear(FRAMES);
    await hear([], 1);
    assert.deepEqual([context.latest().online, context.codes()], [false, ["PACK_LOST"]]);
    assert.deepEqual((await hear([FRAMES.cellsA])).details, { Cell10: 0 });
  });

  it("sends a fault at once, with its level, and allows no current while charging is forbidden", async () => {
    const { context, send, hear } = plain();
    await hear(FRAMES);
    send(["103#0122152C14000900"]);
    assert.deepEqual(context.latest().battery.faults, [
      { code: "OverTempChg", level: "warning" },
      { code: "ShortCircuit", level: "fault" },
    ]);
    send(["103#0122153014000900"]);
    const { faults, limits } = context.latest().battery;
    assert.deepEqual([faults, limits.chargeCurrent], [[{ code: "OverTempChg", level: "fault" }], 0]);
  });

  it("gives a fault the category that the mapping names, also beside a wildcard that matches it", async () => {
    for (const category of ["hot-to-charge", " Hot to  charge ", "HOT_TO_CHARGE"]) {
      const faults = ["OverTemp*", "ShortCircuit", { signal: "OverTempChg", category }];
      const { hear } = listen(PLAIN, { ...PLAIN_MAPPING, faults });
      assert.deepEqual((await hear([...Object.values(FRAMES), "103#0122153814000900"])).faults, [
        { code: "ShortCircuit", level: "fault" },
        { code: "OverTempChg", level: "fault", category: "hot-to-charge" },
      ]);
    }
  });

  it("does not know a value that the mapping or the value table marks so", async () => {
    const { hear } = plain({
      current: { signal: "PackCurrent", signed: true, invalid: "0x8000" },
      cells: { signal: "Cell#", invalid: [65535] },
    });
    const { current, soc, cells } = await hear({ ...FRAMES, status: "100#076D8000FF07" });
    assert.deepEqual([current, soc, cells.length], [null, null, 5]);
    assert.deepEqual((await hear({ ...FRAMES, cellsB: "102#0EDBFFFF" })).cells, []);
  });

  it("has every bit of its serial number as its id, and drops the last pack's values when that changes", async () => {
    const { send, hear } = plain({ id: "Serial" });
    assert.equal(judge(await hear(FRAMES)), "NO_DATA");
    assert.equal((await hear({ ...FRAMES, id: "104#0100000000000080" })).id, "9223372036854775809");
    send(["104#0200000000000080"]);
    const next = await hear([FRAMES.status, FRAMES.cellsA, FRAMES.health]);
    assert.deepEqual([next.id, next.cells], ["9223372036854775810", []]);
    assert.equal((await hear(["104#0000000000000000"])).id, null);
  });

  it("may give only a cell range", async () => {
    const battery = await plain({ cells: "", cellRange: ["Cell1", "Cell5"] }).hear(FRAMES);
    assert.deepEqual(
      [battery.cells, battery.cellRange, judge(battery)],
      [[], { low: 3.8, high: 3.804 }, null],
    );
  });

  it("has multiplexed cells only while each of their flags says valid", async () => {
    const { hear } = listen(MULTIPLEXED, {
      cellCount: 3,
      cells: { signal: "Cells.Cell_#", valid: "Cell_#_invalidFlag" },
    });
    assert.deepEqual((await hear(["200#0003E40CE50C"])).cells, []);
    assert.deepEqual((await hear(["200#0101E60C0000"])).cells, [3.3, 3.301, 3.302]);
    assert.deepEqual((await hear(["200#0001E40CE50C"])).cells, []);
  });

  it("has cells by an index from 0 or from 1, over several messages", async () => {
    for (const first of [0, 1]) {
      const { hear } = listen(INDEXED, { cellCount: 3, cells: { signal: "TapVoltage", index: "Tap" } });
      assert.deepEqual((await hear([`301#0${first + 2}E60C`, `300#0${first}E40C`])).cells, []);
      assert.deepEqual((await hear([`300#0${first + 1}E50C`])).cells, [3.3, 3.301, 3.302]);
    }
  });

  it("has cells in numbered groups without the padding, as a Daly was captured sending them", async () => {
    const { hear } = listen(INDEXED, { cellCount: 8, cells: { signal: "Value*", index: "Group" } });
    const { cells } = await hear(
      ["010CE00CDF0CDF00", "020CDE0CE00CDF00", "030CDE0CE00CDF00"].map((data) => `18954001#${data}`),
    );
    assert.deepEqual(cells, [3.296, 3.295, 3.295, 3.294, 3.296, 3.295, 3.294, 3.296]);
  });

  it("without a mapping has every signal in its details, and does not charge", async () => {
    const battery = await listen(PLAIN, "").hear(FRAMES);
    assert.deepEqual(
      [battery.details.PackVoltage, battery.voltage, judge(battery)],
      [19.01, null, "NO_DATA"],
    );
  });
});

describe("a mapping", () => {
  const SHORT = lines("BO_ 1 M: 2 X", signal("Big", "0|32@1+"), signal("Orphan m1", "0|8@1+"));
  for (const [mapping, text, file = PLAIN] of [
    ['{"voltage": "PackVoltage",}', /not valid JSON/],
    [["PackVoltage"], /must be a JSON object/],
    [{ volts: "PackVoltage" }, /has no key "volts"/],
    [{ voltage: "Voltage" }, /^voltage in the mapping: no signal matches "Voltage"/],
    [{ soc: "Counter" }, /matches 2 signals, such as Health.Counter and Status.Counter/],
    [{ voltage: { signal: "PackVoltage", scael: 2 } }, /has no field "scael"/],
    [{ cells: "Cell#" }, /needs cellCount/],
    [{ cells: "Cell#", cellCount: 7 }, /it has 6 signals, and 7 are fitted/],
    [{ cells: "Cell#", cellCount: 0 }, /^cellCount in the mapping: it must be a whole number/],
    [{ cellRange: "Cell1", cellCount: 5 }, /needs the lowest cell, and then the highest/],
    [{ chargeCurrent: "PowerLimit" }, /is a power in kW, and a current is needed/],
    [
      { faults: { signal: "ShortCircuit", category: "defekt" } },
      /^faults in the mapping: category must be one of runaway, hot, .*, defect/,
    ],
    [{ faults: Array(1024).fill("*") }, /it has 1024 entries, and takes 256 at most/],
    [{ faults: Array(256).fill("*") }, /it has at least 266 signals, and takes 256 at most/],
    [{ faults: { signal: "SOC", ok: "1,".repeat(5000) } }, /the entry is longer than 8192 characters/],
    [{ faults: "*a*b*c*d*" }, /more than 4 wildcards/],
    [{ send: [{ frame: "305#0", everyMs: 1000 }] }, /^send in the mapping: /],
    [{ send: [{ frame: "305#00", everyMs: 1 }] }, /everyMs must be/],
    [{ cells: "Cell_#", cellCount: 4 }, /Write it as Message.Signal/, MULTIPLEXED],
    [
      { cells: { signal: "Cells.Cell_#", valid: "Cells.Cell_000*" }, cellCount: 4 },
      /2 flags for 4 values/,
      MULTIPLEXED,
    ],
    [{ soc: "Big" }, /Big in line 2 cannot be used: it does not fit the 2 bytes of M/, SHORT],
    [{ soc: "Orphan" }, /in line 3 cannot be used: it is multiplexed/, SHORT],
  ])
    it(`is refused as ${JSON.stringify(mapping).slice(0, 100)}`, () => {
      assert.throws(() => listen(file, mapping), { code: "BAD_CONFIG", message: text });
    });

  it("has one size limit as text and as an object, however that is nested", () => {
    const endless = [];
    endless.push(endless);
    const long = "a ".repeat(2e6);
    for (const mapping of [long, { soc: { category: long } }, { [long]: 1 }, { send: endless }])
      assert.throws(() => listen(PLAIN, mapping), { code: "BAD_CONFIG", message: /mapping is longer than/ });
  });

  it("fuzz: is either refused with a cause, or takes frames", () => {
    const indexed = {
      cells: { signal: "Cell#", index: "Cell1", valid: "Cell10" },
      cellCount: "SOC",
      send: { frame: "305#00" },
    };
    fuzz(
      [
        PLAIN_MAPPING,
        JSON.stringify(PLAIN_MAPPING),
        { ...indexed, cells: { ...indexed.cells, signal: "CellsA.Cell#" } },
      ],
      (mapping) => {
        const { context, send } = listen(PLAIN, mapping);
        send(FRAMES);
        assert.deepEqual(context.events, []);
      },
    );
  });

  it("finds no match for wildcards that a long name nearly matches in millions of ways", () => {
    const file = lines("BO_ 1 M: 8 X", signal(`b${"1".repeat(199)}`, "0|1@1+"));
    for (const faults of ["*1*1*1*b", "b#1#1#1#b"])
      assert.throws(() => listen(file, { faults }), /no signal matches/);
  });

  it("fuzz: matches wildcards as a regular expression does", () => {
    const text = (letters, maxLength) => fc.string({ unit: fc.constantFrom(...letters), maxLength });
    fc.assert(
      fc.property(text("a1#*", 5), text("a12", 6), (pattern, name) => {
        const expression = new RegExp(`^${pattern.replace(/\*+/g, ".*").replace(/#+/g, "\\d+")}$`);
        assert.equal(matcherOf(pattern)(name), expression.test(name));
      }),
      { numRuns: 5000 },
    );
  });
});

describe("a value that a pack does not have", () => {
  const FILE = lines(
    "BO_ 1 M: 8 BMS",
    signal("Cell", "0|16@1+", "mV"),
    [1, 2].map((n) => ` SG_ Temp${n} : ${8 + 8 * n}|8@1+ (1,-40) [-40|210] "degC" X`),
    signal("Allowed", "32|2@1+"),
    signal("Valid", "34|2@1+"),
    signal("Faults", "40|8@1+"),
    signal("Serial", "48|16@1+"),
    'VAL_ 1 Temp2 0 "Not connected" 254 "Sensor error";',
    'VAL_ 1 Allowed 1 "No error" 2 "Error" 3 "Not available";',
    'VAL_ 1 Valid 3 "SNA";',
    'VAL_ 1 Faults 1 "Hot" 2 "Cold";',
  );
  const pack = () =>
    listen(FILE, {
      ...{ cellCount: 1, cells: { signal: "Cell", valid: "Valid" }, temperatures: "Temp#" },
      ...{ chargeAllowed: "Allowed", faults: { signal: "Faults", warning: [1, 2] }, id: "Serial" },
    });
  const frame = ({ second = "3D", flags = "05", faults = "00", serial = "0100" }) => [
    `001#D80E3C${second}${flags}${faults}${serial}`,
  ];

  it("is no sensor, by its word or as all set bits beyond the file's range", async () => {
    for (const second of ["00", "FF"]) {
      const battery = await pack().hear(frame({ second }));
      assert.deepEqual([battery.temperatures, judge(battery)], [[20], null]);
    }
  });

  it("stops the charge while a sensor is broken, and the other sensors still count", async () => {
    const battery = await pack().hear(frame({ second: "FE" }));
    assert.deepEqual([battery.temperatures, judge(battery)], [[20], "NO_DATA"]);
  });

  it("stops the charge when a sensor that has worked drops out, but not after a first frame of zeros", async () => {
    const { hear } = listen(FILE, { cellCount: 1, cells: "Cell", temperatures: "Temp#" });
    const objections = [];
    for (const first of ["00", "FF", "50", "FF"])
      objections.push(judge(await hear([`001#D80E${first}3C05000100`])));
    assert.deepEqual(objections.slice(1), [null, null, "NO_DATA"]);
  });

  it("is a broken sensor if its word tells of a failure, also beside a word for absence", async () => {
    for (const word of ["Over temperature", "Invalid: sensor shorted", "Error - no data", "Unknown error"]) {
      const file = lines(FILE, `VAL_ 1 Temp1 255 "${word}";`);
      const { hear } = listen(file, { cellCount: 1, cells: "Cell", temperatures: "Temp#" });
      assert.equal(judge(await hear(["001#D80EFF3C05000100"])), "NO_DATA", word);
    }
  });

  it("is no permission to charge, no valid flag and no id", async () => {
    for (const flags of ["06", "07", "0D"])
      assert.equal(judge(await pack().hear(frame({ flags }))), "NO_DATA", flags);
    assert.equal((await pack().hear(frame({ serial: "FFFF" }))).id, null);
  });

  it("is a fault in a fault signal, whether or not the file has a word for it", async () => {
    for (const faults of ["03", "80", "FF"])
      assert.deepEqual((await pack().hear(frame({ faults }))).faults, [{ code: "Faults", level: "fault" }]);
  });
});

describe("a pack's current, limits and permission", () => {
  const RAWS = { Current: 0x80, Amperes: 20, Volts: 5, Allowed: 1 };
  /** The guard's objection after each of the values that one signal takes in turn. */
  async function objections(name, words, raws) {
    const file = lines(
      "BO_ 1 M: 8 BMS",
      ' SG_ Current : 0|8@1+ (1,-128) [-128|122] "A" X',
      ' SG_ Amperes : 8|8@1+ (1,0) [0|250] "A" X',
      ' SG_ Volts : 16|8@1+ (1,0) [0|250] "V" X',
      [signal("Allowed", "24|2@1+"), signal("Cell", "32|16@1+", "mV"), signal("Temp", "48|8@1+")],
      `VAL_ 1 ${name} ${words};`,
    );
    const { hear } = listen(file, {
      ...{ current: "Current", chargeCurrent: "Amperes", chargeVoltage: "Volts", chargeAllowed: "Allowed" },
      ...{ cellCount: 1, cells: "Cell", temperatures: "Temp" },
    });
    const found = [];
    for (const raw of raws) {
      const bytes = Buffer.from(Object.values({ ...RAWS, [name]: raw }));
      found.push(judge(await hear([`001#${bytes.toString("hex")}D80E14`])));
    }
    return found;
  }

  it("forbid charging with a 0, whatever the file calls that", async () => {
    for (const name of ["Amperes", "Volts", "Allowed"])
      for (const word of ["Charging not available", "Charge inhibited by fault", "Init", "SNA"])
        assert.deepEqual(await objections(name, `0 "${word}"`, [0]), ["PACK_FORBIDS"], `${name} ${word}`);
  });

  for (const name of ["Current", "Amperes", "Volts"]) {
    const good = RAWS[name];
    it(`stop the charge for as long as ${name} has lost its value`, async () => {
      for (const [words, raw] of [
        ['200 "SNA"', 200],
        ['200 "Error value"', 200],
        ["", 254],
        ["", 255],
      ])
        assert.deepEqual(await objections(name, words, [good, raw, good]), [null, "NO_DATA", null], words);
    });

    it(`stop the charge if ${name} is broken from the start, and not if the pack never gives it`, async () => {
      for (const word of ["Sensor Error", "SensorFault", "Init", "Sensor not connected"])
        assert.deepEqual(await objections(name, `200 "${word}"`, [200]), ["NO_DATA"], word);
      assert.deepEqual(await objections(name, '200 "SNA"', [200]), [null]);
    });
  }

  it("stop the charge while the current's flag calls it not valid", async () => {
    const battery = await plain({ current: { signal: "PackCurrent", valid: "ShortCircuit" } }).hear(FRAMES);
    assert.equal(judge(battery), "NO_DATA");
  });

  it("allow charging with a yes that names the absence of a fault", async () => {
    for (const word of ["No cell fault", "Charge OK without error", "Fault free"])
      assert.deepEqual(await objections("Allowed", `1 "${word}" 2 "${word}"`, [1, 2]), [null, null], word);
    assert.deepEqual(await objections("Allowed", '1 "Fault not present"', [1]), [null]);
    for (const [raw, word] of [
      [1, "Error"],
      [1, "Not available"],
      [2, "No charge due to fault"],
    ])
      assert.deepEqual(await objections("Allowed", `${raw} "${word}"`, [raw]), ["NO_DATA"], word);
  });
});
