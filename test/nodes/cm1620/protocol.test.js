const assert = require("node:assert/strict");
const fc = require("fast-check");
const { Exchanger } = require("../../../lib/transport/serial/exchanger");
const { chargerError } = require("../../../nodes/cm1620/error-codes");
const protocol = require("../../../nodes/cm1620/protocol");
const { isCharging } = require("../../../nodes/cm1620/status");
const { fakeClock } = require("../../support/clock");
const { CAPTURED, CELLS, MANUAL } = require("./samples");

const { CONFUSED, HELLO, LOGOUT, RECOVER, STATUS, STOP, TASK, findReply } = protocol;
const read = (query, text) => findReply(query, Buffer.from(text, "latin1"))?.value;
const PROFILE = { chemistry: "lipo", cellVoltage: 4.2, cells: 12, capacity: 20, current: 15, balance: true };
const CHARGE = protocol.charge(PROFILE);
const VOLTAGES = {
  inputVoltage: 48.3,
  outputVoltage: 50.4,
  cells: [4.125, 4.12, ...Array(9).fill(4.125), 4.12],
};
const CALIBRATE = protocol.calibrate("calibration", VOLTAGES);
const STATUSES = [
  MANUAL.standby,
  MANUAL.withCells,
  MANUAL.abnormal,
  MANUAL.charging,
  MANUAL.parallel,
  CAPTURED.charging,
  CAPTURED.standby,
];

describe("CM1620 requests", () => {
  for (const [query, text] of [
    [HELLO, "#hello"],
    [protocol.login(""), "#login null"],
    [protocol.login(" xxx\r\n"), "#login xxx"],
    [LOGOUT, "#logout"],
    [protocol.help(), "#help"],
    [protocol.help("logout"), "#logout ?"],
    [CHARGE, "#charge lipo 4.20V 12S 20000mAh 15.0A BLN"],
    [protocol.charge({ ...PROFILE, cells: null, capacity: 0 }), "#charge lipo 4.20V auto 0mAh 15.0A BLN"],
    [protocol.charge({ ...PROFILE, balance: false }), "#charge lipo 4.20V 12S 20000mAh 15.0A UBL"],
    [STOP, "#stop"],
    [protocol.adjust(100), "#adjust 100.0A"],
    [TASK, "#task"],
    [STATUS, "#status"],
    [RECOVER, "#recover"],
    [
      CALIBRATE,
      "#calibration 48.3V 50.4V 4.125V 4.120V 4.125V 4.125V 4.125V 4.125V 4.125V 4.125V 4.125V 4.125V 4.125V 4.120V 0.0V 0.0V 0.0V 0.0V",
    ],
  ]) {
    it(`writes ${text.slice(0, 45)} as the manual does`, () => {
      assert.equal(query.request.toString(), `${text}\n\r`);
    });
  }

  it("refuses a password that could become a second command, without quoting it", () => {
    for (const password of [
      "se cret",
      "se\n\r#stop",
      "se#cret",
      "se@cret",
      "se\tcret",
      "sécret",
      "se".repeat(40),
    ]) {
      assert.throws(
        () => protocol.login(password),
        ({ code, message }) => code === "BAD_CONFIG" && !/cret|stop|sese/.test(message),
      );
    }
  });
});

describe("CM1620 replies", () => {
  const versions = { model: "CM1620", firmware: "1.0.0.0", bootloader: "1.0.0.0", hardware: "1.0.0.0" };
  const twice = (fields) => [0, 1].map((unit) => ({ unit, ...fields }));
  const answer = (outcome, error = null) => ({ outcome, error });

  for (const [query, text, value] of [
    [HELLO, MANUAL.hello, twice(versions)],
    [HELLO, "@hello 1\nSL0 CM1620 AP1.0.0.0 BT1.0.0.0 HW1.0.0.0\n\r", [{ unit: 0, ...versions }]],
    [protocol.login("x"), MANUAL.login, [true, true]],
    [protocol.login("x"), "@login 2\nSL0 ok\nSL1 error\n\r", [true, false]],
    [LOGOUT, "@logout\n\r", undefined],
    [LOGOUT, "@logout ok\n\r", undefined],
    [STOP, "@stop\n\r", undefined],
    [protocol.help(), "@help infor:  xxx\n\r", "xxx"],
    [protocol.help(), "@help infor:\nhello\nlogin\n\r", "hello\nlogin"],
    [protocol.help("logout"), "@ logout infor: xxxx\n\r", "xxxx"],
    ...["start", "error", "busy", "refuse", "abnormal"].map((word) => [
      CHARGE,
      `@charge ${word}\n\r`,
      answer(word),
    ]),
    [CHARGE, "?\0@ CHARGE   Start \n\r", answer("start")],
    [CHARGE, "@charge error 107\n\r", answer("error", chargerError(107))],
    [protocol.adjust(100), "@adjust 20.0A\n\r", 20],
    [TASK, MANUAL.task, twice(PROFILE)],
    [TASK, MANUAL.task.replaceAll("lipo", "LiPo"), twice(PROFILE)],
    [RECOVER, "@recover  ok\n", true],
    [RECOVER, "@recover refuse\n\r", false],
    [CALIBRATE, "# calibration ok\n\r", true],
    [CALIBRATE, "# calibration error\n\r", false],
    [CALIBRATE, "@calibrate ok\n\r", true],
    [STATUS, "@confused\n", CONFUSED],
    [STATUS, CAPTURED.confused, CONFUSED],
  ]) {
    it(`reads ${JSON.stringify(text.slice(0, 40))}`, () => {
      assert.deepEqual(findReply(query, Buffer.from(text)).value, value);
    });
  }

  it("takes neither an echo nor the reply to another command for the answer", () => {
    assert.equal(findReply(CALIBRATE, CALIBRATE.request), null);
    assert.equal(findReply(STOP, Buffer.from(`#stop\n\r${MANUAL.standby}`)), null);
  });

  it("has words for every error code of the manual and the firmware", () => {
    for (const [first, last] of [
      [1, 2],
      [101, 107],
      [151, 157],
      [201, 213],
      [301, 313],
      [401, 423],
      [501, 502],
    ]) {
      for (let code = first; code <= last; code++)
        assert.doesNotMatch(chargerError(code).text, /undocumented/);
    }
    assert.deepEqual(chargerError(999), { code: 999, text: "an undocumented error" });
  });
});

describe("a CM1620 status", () => {
  it("gives every field of a charging unit with cells and resistances", () => {
    assert.deepEqual(read(STATUS, MANUAL.charging), [
      {
        unit: 0,
        state: "ConstCurChging",
        inputVoltage: 32,
        outputVoltage: 24,
        temperature: 56,
        battGo: false,
        percent: 85,
        balancePort: "BVR",
        cells: Array(8).fill(3.785),
        resistances: Array(8).fill(3.6),
        error: null,
        progress: { setCurrent: 10, inputPower: 400, current: 9.9, charged: 15.2, seconds: 30 },
      },
    ]);
  });

  it("is read in each shape of the manual and of the captures", () => {
    const summary = (units) => [units.length, units[0].cells.length, units[0].error?.code, isCharging(units)];
    assert.deepEqual(
      STATUSES.map((text) => summary(read(STATUS, text))),
      [
        [1, 0, undefined, false],
        [1, 8, undefined, false],
        [1, 0, 407, false],
        [1, 8, undefined, true],
        [3, 0, undefined, true],
        [2, 0, undefined, true],
        [2, 8, undefined, false],
      ],
    );
    assert.deepEqual(read(STATUS, CAPTURED.charging)[0].progress, {
      setCurrent: 33,
      inputPower: 978,
      current: 32.6,
      charged: 0.873,
      seconds: 108,
    });
    assert.deepEqual(
      read(STATUS, CAPTURED.standby)[0].cells,
      [3.33, 3.331, 3.336, 3.329, 3.335, 3.331, 3.333, 3.331],
    );
  });

  it("takes eight units, a cell line under any of them, and a temperature below zero", () => {
    const line = (unit) =>
      `SL${unit} 32.0V 24.0V -5C Y 0% ${unit === 5 ? `BV 000 standby\n${CELLS}` : "UBL 000 standby"}\n`;
    const units = read(STATUS, `@status 8\n${[0, 1, 2, 3, 4, 5, 6, 7].map(line).join("")}\r`);
    assert.deepEqual(
      units.map(({ cells }) => cells.length),
      [0, 0, 0, 0, 0, 8, 0, 0],
    );
    assert.deepEqual([units[7].temperature, units[7].battGo], [-5, true]);
  });

  it("is the same in any letter case", () => {
    for (const text of [MANUAL.charging.toUpperCase(), MANUAL.charging.toLowerCase()]) {
      assert.deepEqual(read(STATUS, text), read(STATUS, MANUAL.charging));
    }
  });

  it("counts a state as charging unless it is known to be idle", () => {
    const charges = (state) => isCharging(read(STATUS, MANUAL.standby.replace("standby", state)));
    const active = [
      "Activate",
      "CurrentClimb",
      "ConstCurChging",
      "ConstVolChging",
      "Trickling",
      "ParallelChging",
      "Novel",
    ];
    const idle = ["Standby", "Abnormal", "NormalEnd", "aging", "selftest", "mastercalc", "state"];
    assert.deepEqual([...active, ...idle].filter(charges), active);
  });

  it("counts current that flows as charging, whatever the state", () => {
    assert.equal(isCharging(read(STATUS, MANUAL.charging.replace("ConstCurChging", "NormalEnd"))), true);
  });

  it("is refused when a unit, a line or a digit is missing or spoilt", () => {
    for (const text of [
      MANUAL.standby.replace("status 1", "status 2"),
      MANUAL.standby.replace("UBL", "BV"),
      MANUAL.standby.replace("24.0", "2t.0"),
      MANUAL.withCells.replace("3.785 ", ""),
      "@status 0\n\r",
    ]) {
      assert.throws(() => read(STATUS, text), { code: "BAD_REPLY" });
    }
  });

  it("fuzz: is the same in any chunking, after any junk or torn reply", () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...STATUSES),
        fc.uint8Array({ maxLength: 60 }),
        fc.nat(40),
        fc.array(fc.integer({ min: 1, max: 80 }), { minLength: 1 }),
        async (text, junk, torn, sizes) => {
          const exchanger = new Exchanger(fakeClock(), "auto");
          const match = (received) => findReply(STATUS, received);
          const reply = exchanger.expect({ request: STATUS.request, timeoutMs: 500, match }, 0);
          const bytes = Buffer.concat([junk, Buffer.from(text.slice(0, torn) + text)]);
          for (let at = 0, chunk = 0; at < bytes.length; chunk++) {
            exchanger.receive(bytes.subarray(at, (at += sizes[chunk % sizes.length])));
          }
          assert.deepEqual(await reply, read(STATUS, text));
        },
      ),
    ));

  it("fuzz: a spoilt reply gives finite numbers, BAD_REPLY or nothing", () => {
    const pairs = [...STATUSES.map((text) => [STATUS, text]), [HELLO, MANUAL.hello], [TASK, MANUAL.task]];
    fc.assert(
      fc.property(
        fc.constantFrom(...pairs),
        fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }),
        ([query, text], changes) => {
          const bytes = Buffer.from(text);
          for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
          let found;
          try {
            found = findReply(query, bytes);
          } catch (error) {
            return assert.equal(error.code, "BAD_REPLY");
          }
          JSON.stringify(found, (_, value) => (assert.ok(!Number.isNaN(value)), value));
        },
      ),
    );
  });
});
