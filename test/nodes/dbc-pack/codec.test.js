const assert = require("node:assert/strict");
const fc = require("fast-check");
const { can, dbc } = require("../../../index");
const { fuzz } = require("../../fuzz/near-misses");
const { lines, MULTIPLEXED, PLAIN, signal } = require("./files");

const decode = (file, frame) => dbc.decode(dbc.parse(file), can.parseFrame(frame));
const message = (...signals) => lines("BO_ 1 M: 8 BMS", ...signals);

describe("a DBC file's signals", () => {
  it("in Motorola order start at their highest bit, as in a captured frame of four cells", () => {
    const file = message(
      [0, 1, 2, 3].map((cell) => signal(`C${cell}`, `${7 + 16 * cell}|16@0+`, "V", "1.0E-4,0")),
    );
    assert.deepEqual(decode(file, "001#947094D4A7F8959C").signals, { C0: 3.8, C1: 3.81, C2: 4.3, C3: 3.83 });
  });

  it("are signed, floats or 64 bits long, and never clamped to their range", () => {
    const file = message(
      ' SG_ Current : 0|12@1- (0.5,-1) [0|10] "A" X',
      signal("Single", "32|32@1-"),
      signal("Whole", "0|64@1-"),
      "SIG_VALTYPE_ 1 Single : 1;",
    );
    assert.deepEqual(decode(file, "001#F60F00000000C03F").signals, {
      Current: -6,
      Single: 1.5,
      Whole: Number(0x3fc0000000000ff6n),
    });
  });

  it("are decoded as far as a short frame goes, and also from a longer one", () => {
    assert.deepEqual(decode(PLAIN, "100#076DFF").signals, { PackVoltage: 19.01 });
    assert.deepEqual(decode(lines("BO_ 1 M: 1 X", signal("A", "0|8@1+")), "001#0102").signals, { A: 1 });
  });

  it("follow nested multiplexers and ranges", () => {
    const file = message(
      ...[
        signal("Leaf m0", "16|8@1+"),
        signal("Inner m1M", "8|8@1+"),
        signal("Wide m4", "16|8@1+"),
        signal("Top M", "0|8@1+"),
      ],
      ...[
        "SG_MUL_VAL_ 1 Leaf Inner 0-0, 7-9;",
        "SG_MUL_VAL_ 1 Inner Top 1-1;",
        "SG_MUL_VAL_ 1 Wide Top 4-65535;",
      ],
    );
    assert.deepEqual(decode(file, "001#010863").signals, { Top: 1, Inner: 8, Leaf: 99 });
    assert.deepEqual(decode(file, "001#010163").signals, { Top: 1, Inner: 1 });
    assert.deepEqual(decode(file, "001#C80063").signals, { Top: 200, Wide: 99 });
  });

  it("belong to an extended id with or without bit 31, and never to a frame of the other kind", () => {
    const file = lines(
      ["2147483905 Marked", "419385573 Unmarked", "257 Standard"].map((head) => `BO_ ${head}: 8 X`),
    );
    const names = ["00000101#00", "18FF50E5#00", "101#00", "101#R", "102#00"].map(
      (frame) => decode(file, frame)?.message,
    );
    assert.deepEqual(names, ["Marked", "Unmarked", "Standard", undefined, undefined]);
  });

  it("that cannot be decoded are passed over, and the others are not", () => {
    const broken = [
      signal("None", "0|0@1+"),
      signal("Long", "0|128@1+"),
      signal("Orphan m1", "0|8@1+"),
      signal("Far", "9999|8@1+"),
    ];
    assert.deepEqual(
      decode(message(broken, signal("__proto__", "0|8@1+")), "001#07").signals,
      JSON.parse('{"__proto__":7}'),
    );
  });

  it("come out as a reader of single bits gives them, and are encoded back", () => {
    const layout = fc.record({
      length: fc.integer({ min: 1, max: 48 }),
      shift: fc.nat(15),
      isBig: fc.boolean(),
      isSigned: fc.boolean(),
    });
    fc.assert(
      fc.property(
        layout,
        fc.uint8Array({ minLength: 8, maxLength: 8 }),
        ({ length, shift, isBig, isSigned }, data) => {
          // Counted along the wire, a Motorola signal's bits run from each byte's highest.
          const bitAt = (index) => (isBig ? (index & ~7) + 7 - (index & 7) : index);
          const bits = Array.from({ length }, (_, index) => bitAt(shift + index)).map(
            (bit) => (data[bit >> 3] >> (bit & 7)) & 1,
          );
          const raw = BigInt(`0b${(isBig ? bits : bits.reverse()).join("")}`);
          const expected = Number(isSigned ? BigInt.asIntN(length, raw) : raw);
          const database = dbc.parse(
            message(signal("S", `${bitAt(shift)}|${length}@${isBig ? 0 : 1}${isSigned ? "-" : "+"}`)),
          );
          assert.equal(dbc.decode(database, { id: 1, data }).signals.S, expected);
          assert.equal(dbc.decode(database, dbc.encode(database, "M", { S: expected })).signals.S, expected);
        },
      ),
    );
  });

  it("are encoded only under their own multiplexer value", () => {
    const database = dbc.parse(MULTIPLEXED);
    assert.equal(
      dbc.encode(database, "Cells", { CellsMux: 1, Cell_003: 3300 }).data.toString("hex"),
      "01000000e40c0000",
    );
    assert.throws(() => dbc.encode(database, "Cells", { Cell_003: 3300 }), {
      code: "BAD_DATA",
      message: /no signal "Cell_003"/,
    });
  });
});

describe("a DBC file", () => {
  const ODD = lines(
    ['VERSION "a;b"', "NS_ :", "\tCM_", "\tVAL_", "\tSG_MUL_VAL_", "\tBO_TX_BU_", "BS_:", "BU_: BMS"],
    '// A remark with a " in it',
    "BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX",
    signal("Loose", "0|8@1+"),
    "BO_\t1  M :8\tBMS",
    'SG_ 12V_Rail\t:\t0|8@1+ ( 1E-001 , -4e1 ) [-40|215] "°C" A,B',
    signal("A_name_that_is_cut_at_32_charact", "8|8@1-", "€"),
    'CM_ BO_ 1 "It says \\"so\\"; on a 5" screen',
    "BO_ 2 Ghost: 8 X",
    ' SG_ Ghost : 0|8@1+ (1,0) [0|0] \\"\\" X";',
    'CM_ SG_ 1 12V_Rail "C:\\";',
    'BA_DEF_ BO_ "GenMsgCycleTime" INT 0 9;  BA_ "GenMsgCycleTime" BO_ 1 250;',
    'BA_ "SystemSignalLongSymbol" SG_ 1 A_name_that_is_cut_at_32_charact "A_name_that_is_cut_at_32_characters";',
    'VAL_ 1 A_name_that_is_cut_at_32_charact 1 "one; \\"1\\""',
    '  -2 "minus',
    'two"',
    'VAL_ 1 12V_Rail 0 "off";',
    'VAL_ 9 Gone 0 "x";',
  );
  const cp1252 = Buffer.from(ODD.replace("€", "\x80"), "latin1");

  for (const [how, file] of Object.entries({
    "as text": ODD,
    "with CRLF and a BOM": Buffer.from(`\ufeff${ODD.replaceAll("\n", "\r\n")}`),
    "with CR alone": ODD.replaceAll("\n", "\r"),
    "in Windows-1252": cp1252,
    "in UTF-16": Buffer.from(`\ufeff${ODD}`, "utf16le"),
  }))
    it(`is read with all that real files hold, ${how}`, () => {
      const { messages } = dbc.parse(file);
      const name = "A_name_that_is_cut_at_32_characters";
      assert.deepEqual(
        messages.map(({ name, cycleMs, signals }) => [name, cycleMs, signals.map(({ unit }) => unit)]),
        [["M", 250, ["°C", "€"]]],
      );
      assert.deepEqual(decode(file, "001#00FE"), {
        message: "M",
        signals: { "12V_Rail": -40, [name]: -2 },
        words: { "12V_Rail": "off", [name]: "minus\ntwo" },
      });
      assert.equal(decode(file, "001#0101").words[name], 'one; "1"');
    });

  const many = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");
  for (const [what, file, text] of [
    ["nothing but a broken message", 'CM_ "a\nb";\nBO_ 0x10 M: 8 X', /^line 3: "BO_ 0x10 .* cannot be read/],
    ["no message", '{"voltage": "x"}', /defines no message/],
    ["nothing", Buffer.alloc(0), /defines no message/],
    ["too many bytes", Buffer.alloc(dbc.LIMITS.fileBytes + 1), /larger than 4 MB/],
    [
      "too many messages",
      many(5001, (id) => `BO_ ${id} M${id}: 8 X`),
      /^line 5001: .* more than 5000 messages/,
    ],
    [
      "too many signals in a message",
      message(many(2049, (n) => signal(`S${n}`, "0|1@1+"))),
      /more than 2048 signals/,
    ],
  ])
    it(`is refused for ${what}`, () =>
      assert.throws(() => dbc.parse(file), { code: "BAD_DATA", message: text }));

  it("fuzz: is either refused with a cause, or decodes any frame to numbers", () => {
    fuzz([ODD, cp1252, PLAIN, MULTIPLEXED], (file, { random }) => {
      const database = dbc.parse(file);
      for (const { id, extended } of database.messages) {
        const data = Buffer.from(Array.from({ length: random.between(0, 8) }, () => random.between(0, 3)));
        const { signals } = dbc.decode(database, { id, extended, data });
        assert.ok(Object.values(signals).every((value) => typeof value === "number"));
      }
    });
  });
});
