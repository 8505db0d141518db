const assert = require("node:assert/strict");
const { can, dbc } = require("../../../index");
const { parseInSteps } = require("../../../nodes/dbc-pack/dbc/parser");
const { lines, signal } = require("./files");
const { define } = require("./pack");

/** The odd statements stand before a sound signal, and before the statements that this needs. */
const around = (odd) =>
  lines(
    "BO_ 1816 Diagnosis: 8 BMS",
    signal("First", "0|8@1+"),
    odd,
    "BO_ 256 Status: 8 BMS",
    signal("Voltage", "0|16@1+", "V", "0.01,0"),
    signal("Float", "32|32@1-"),
    "SIG_VALTYPE_ 256 Float : 1;",
    'VAL_ 256 Voltage 4996 "full";',
    'CM_ SG_ 256 Voltage "Of the pack";',
  );
const PLAIN = signal("Odd", "8|8@1+");

function assertRestIsRead(file) {
  const decode = (frame) => dbc.decode(dbc.parse(file), can.parseFrame(frame));
  assert.deepEqual(decode("100#841300000000C03F"), {
    message: "Status",
    signals: { Voltage: 49.96, Float: 1.5 },
    words: { Voltage: "full" },
  });
  assert.deepEqual(decode("718#07").signals, { First: 7 });
  define(file, { voltage: "Voltage" });
}

describe("a DBC file with an odd statement", () => {
  for (const [what, odd, cause = /cannot be read/] of [
    ["a negative start bit", ' SG_ Odd : -1|64@0+ (1,0) [0|0] "" Vector__XXX'],
    ["an unknown byte order", signal("Odd", "0|8@2+")],
    ["a decimal comma", signal("Odd", "0|8@1+", "", "0,1,0")],
    ["nothing but a signal's name", " SG_ Odd"],
    ["an unknown multiplexer mark", signal("Odd x3", "0|8@1+")],
    ["a unit that is not closed", ' SG_ Odd : 0|8@1+ (1,0) [0|0] "V X'],
    ["a scale that is no number", signal("Odd", "0|8@1+", "", "1e999,0"), /must be numbers/],
    ["an odd multiplexer", [signal("Odd m1", "8|8@1+"), " SG_ Mux M : ?"], /multiplexer Mux is skipped/],
    ["a message id in hex", ["BO_ 0x10 Other: 8 X", signal("Odd", "0|8@1+")], /message is skipped: line 3/],
    ["too large a message id", ["BO_ 4294967296 Other: 8 X", PLAIN], /is not a CAN id/],
    ["a message without a space", ["BO_17 Other: 8 X", signal("Odd", "0|8@1+")]],
    ["a message that is commented out", ["// BO_ 17 Other: 8 X", PLAIN], /message is skipped: line 3/],
    ["a message behind a hash sign", ["# BO_ 17 Other: 8 X", PLAIN], /message is skipped: line 3/],
    ["two messages with one id", ["BO_ 256 Old: 8 X", PLAIN, signal("Voltage", "8|8@1+")], /has the same id/],
    ["an unknown value type", [PLAIN, "SIG_VALTYPE_ 1816 Odd : 3;"], /SIG_VALTYPE_ is "3"/],
    ["multiplexer values that are none", [PLAIN, "SG_MUL_VAL_ 1816 Odd First x;"], /has no range/],
    ["a signal that selects itself", [PLAIN, "SG_MUL_VAL_ 1816 Odd Odd 1-1;"], /select each other/],
  ])
    it(`loads with ${what}, and refuses only a mapping that uses the signal`, () => {
      assertRestIsRead(around(odd));
      for (const faults of ["Odd", "O*"])
        assert.throws(() => define(around(odd), { faults }), { code: "BAD_CONFIG", message: cause });
    });

  for (const odd of [
    " SG_ : 0|8@1+ (1,0)",
    signal("x".repeat(201), "0|8@1+"),
    "BO_",
    'CM_ BO_ 1816 "not closed',
    'CM_ BO_ 1816 "not closed;\nCM_ "two\nlines";',
    'CM_ BO_ 1816 "no semicolon"',
    'VAL_ 1816 First 1 "not closed;',
    'VAL_ 1816 First "one" 0x2 "two"',
    'BA_ "GenMsgCycleTime BO_ 1816 10;',
    "SG_MUL_VAL_ 1816;",
    "SIG_VALTYPE_ x",
  ])
    it(`loses nothing after ${JSON.stringify(odd.slice(0, 45))}`, () => assertRestIsRead(around(odd)));

  const HEAD = "SG_ Odd : 8|8@1+ (1,0) [0|0]";
  for (const odd of [
    `${HEAD} "mA" X // sign: "charge" positive`,
    `${HEAD} "mA" X /* was "A" */`,
    `${HEAD} mA X`,
    `${HEAD}\n  "mA" X`,
    'SG_ Odd : 8|8@1+\n (1,0)\n [0|0] "mA" X',
    `${signal("Other", "0|1@1+")} ${HEAD} "mA" X`,
    `${signal("Other", "0|1@1+", '5"')} ${HEAD} "mA" X`,
    `${signal("Other", "0|1@1+", "a;b//c")}; ${HEAD} "mA" X`,
    `// SG_ Odd : 0|8@1+ (1,0) [0|0] "A" X\n${HEAD} "mA" X`,
  ])
    it(`has the signal and its unit in ${JSON.stringify(odd)}`, () => {
      for (const between of [" ", "\n", "\n// BO_ 2 Older: 8 X\n"]) {
        const database = dbc.parse(`BO_ 1 M: 8 X${between}${odd}`);
        assert.equal(database.messages[0].signals.at(-1).unit, "mA");
        assert.equal(dbc.decode(database, can.parseFrame("001#0007")).signals.Odd, 7);
      }
    });

  it("passes over any number of signals that belong to no message", () =>
    assertRestIsRead(
      around(["BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 X", ...Array(2100).fill(PLAIN)]),
    ));

  it("takes twice the steps for twice as many comments that are never closed", () => {
    const steps = (count) =>
      [...parseInSteps(`BO_ 1 M: 8 X\n${'CM_ \\ "x\\\nBA_ 1\n'.repeat(count)}`)].length;
    assert.ok(steps(1000) < 2.1 * steps(500));
  });

  it("passes over a signal before the first message", () => assertRestIsRead(`${PLAIN}\n${around([])}`));
});
