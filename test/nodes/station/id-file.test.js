const assert = require("node:assert/strict");
const fc = require("fast-check");
const { badData } = require("../../../lib/core/errors");
const { readIdFile } = require("../../../nodes/station/lists/id-file");
const { PACK_FILE, RIDER_FILE } = require("../../../nodes/station/lists/id-words");
const { toCsv } = require("../../../nodes/station/csv/writer");

/** Fails wherever an import would be refused. */
async function read(file, { kind = RIDER_FILE, limit = 1000, ...choice } = {}) {
  const found = await readIdFile(file, kind, limit, choice);
  const causes = [...found.layout.doubts, ...found.problems];
  if (causes.length > 0) throw badData(causes.join("; "));
  return found;
}
const pairs = async (file, options) => (await read(file, options)).entries.map(({ id, name }) => [id, name]);
const ids = async (file, options) => (await pairs(file, options)).map(([id]) => id);
const packs = { kind: PACK_FILE };

describe("a CSV file of riders", () => {
  const PLAIN = 'card,name\n0012,"Trần, Mai"\n04A1,Léa\n';
  const utf16 = Buffer.from(`\ufeff${PLAIN.replace(/,(?! )/g, "\t")}`, "utf16le");
  const FORMS = {
    "plain text": PLAIN,
    "Excel's CSV UTF-8": Buffer.from(`\ufeff${PLAIN.replaceAll("\n", "\r\n")}`),
    "Excel's Unicode text": utf16,
    "UTF-16 with the high byte first": Buffer.from(utf16).swap16(),
    "semicolons, and a comma in a name": "Carte;Nom\r\n0012;Trần, Mai\r\n04A1;Léa",
    "a sep line": "sep=|\ncard|name\n0012|Trần, Mai\n04A1|Léa",
    "the line ends of an old Mac": PLAIN.replaceAll("\n", "\r"),
    "a title, empty rows and spaces":
      'Our riders 2026,,\n\n,,\n Card No. , NAME ,\n 0012 , "Trần, Mai" ,\n,,\n04A1,Léa,\n',
    "other columns, in another order": 'id,Name,Paid,Card UID\n1,"Trần, Mai",yes,0012\n2,Léa,no,04A1',
    "titles with commas above semicolons":
      "Riders, depot North\nCards, names, and so on\nAs of 1 March, 2026\ncard;name\n0012;Trần, Mai\n04A1;Léa",
    "titles that hold a header's word, a date and a number": `Card,\nName:,Depot North\nExported,2026-03-01\n2026,\n${PLAIN}`,
    "a padded sep line": "sep=;;\ncard;name\n0012;Trần, Mai\n04A1;Léa",
    "a title and no header": 'Our riders,\n0012,"Trần, Mai"\n04A1,Léa',
    "a column that is all marked with apostrophes": `card,name\n'0012,"Trần, Mai"\n'04A1,Léa`,
    "no header": '0012,"Trần, Mai"\n04A1,Léa',
    "ids that are marked as text": `card,name\n'0012,"Trần,\nMai"\n"=""04A1""",Léa`,
    "two files, one after the other": `${PLAIN}${PLAIN}`,
  };
  for (const [form, file] of Object.entries(FORMS)) {
    it(`is read from ${form}`, async () => {
      assert.deepEqual(await pairs(file), [
        ["0012", "Trần, Mai"],
        ["04A1", "Léa"],
      ]);
    });
  }

  it("is read from Windows-1252, with a warning", async () => {
    const { entries, warnings } = await read(Buffer.from("card;name\n01;L\xe9a C\x9cur", "latin1"));
    assert.equal(entries[0].name, "Léa Cœur");
    assert.match(warnings[0], /not UTF-8/);
  });

  it("skips and reports a rider without a card, and takes no placeholder for a name", async () => {
    const file = "name,card\n#N/A,0004411\nLan,\nNULL,0004412";
    assert.deepEqual(await pairs(file), [
      ["0004411", undefined],
      ["0004412", undefined],
    ]);
    assert.deepEqual((await read(file)).skipped, [{ line: 3, reason: '"Lan" has no id' }]);
  });

  it("warns when leading zeros seem to be lost", async () => {
    assert.match((await read("card\n12345\n1234567890")).warnings[0], /leading zeros/);
    assert.match((await read("card\n0004411001\n4411002")).warnings[0], /zeros, such as those of "4411002"/);
    assert.deepEqual((await read("card\n0000012345\n1234567890\n12E45678")).warnings, []);
  });

  for (const [file, message] of [
    ["card\n0012\n1.23457E+11", /line 3 has "1.23457E\+11": the spreadsheet took the id for a number/],
    ["card;name\n1,23457E+11;A", /line 2 has "1,23457E\+11"/],
    ["card\n12345.0", /took the id for a number/],
    ['card\n"1,234,567"', /took the id for a number/],
    ["card,name\n0004411;0004412,Mai\n0004413,Lan", /line 2 has several ids/],
    ["card,name\n01,Nguy?n An", /line 2 has "01 Nguy\?n An", where a wrong encoding/],
    ["card,name\n01,??", /where a wrong encoding/],
    ["card,name\n01,Tran, Mai", /line 2 has more than 2 cells/],
    ["card,name\n01,Mai\n#N/A,Lan", /line 3 has "#N\/A" in place of an id/],
    ["card,name\n01,Mai\n-,Lan", /line 3 has "-" in place of an id/],
    ['card,name\r\n01,"Tran\r\nMai"\r\n\r\n-,Lan', /line 5 has "-"/],
    ["card,name\n01,Mai\nname,card\nLan,02", /line 3 is a header with the columns in another order/],
    ["card,name\n01,L\ufffda", /line 2 has "01 L\ufffda", where a wrong encoding has lost a letter/],
    ["card,name\n01,M\0a\0i", /line 2 has a NUL character/],
    ["card\n36127183726383000\n36127183726384100", /keeps only 15 digits/],
    ['card,name\n01,"Mai\n02,Lan\n03,"Li"', /line 2 has a quote that is not closed/],
    ["", /has no ids/],
    ["card,name\n0a,Mai\n0A,Lan", /lines 2 and 3 give two names/],
    ['card,name\n01,"Mai\n02,Lan', /line 2 has a quote that is not closed/],
    ["who,what\nMai,01", /not clear which column holds the ids/],
    ["1,0012,Mai", /not clear which column holds the ids/],
    ["card\n", /has no ids/],
    [Buffer.from("PK\x03\x04"), /is a workbook/],
  ]) {
    it(`is refused whole, with the cause: ${JSON.stringify(String(file))}`, () =>
      assert.rejects(read(file), { code: "BAD_DATA", message }));
  }

  it("is refused past its limit, and so is one line without end", async () => {
    await assert.rejects(read(`card\n${"1\n".repeat(1100)}`, { limit: 10 }), /over 10 ids/);
    await assert.rejects(read(",".repeat(20_000)), /line 1 is too long/);
    await assert.rejects(read("a,".repeat(300)), /over 256 columns/);
    await assert.rejects(read("1".repeat(20_000)), /line 1 is too long/);
  });

  it("keeps a letter whose bytes lie on both sides of a step", async () => {
    const file = Buffer.from(`card,name${"\n".repeat(256 * 1024 - 13)}01,ầ`);
    assert.deepEqual(await pairs(file), [["01", "ầ"]]);
  });

  it("keeps a character of two code units wherever it stands", async () => {
    const name = "𠮷".repeat(50);
    const rows = Array.from({ length: 40 }, (_, n) => [`0${n}`, name]);
    assert.deepEqual(await pairs(`card,name\n${rows.join("\n")}`), rows);
  });

  it("takes long ids unless all of them end in zeros", async () => {
    for (const file of ["card\n36127183726383000", "card\n36127183726383000\n36127183726384101"])
      assert.deepEqual((await read(file)).warnings, []);
    assert.match((await read("card\n3612718372638300\n3612718372638410")).warnings[0], /only 15 digits/);
  });

  it("gives other work turns within a long run of empty lines, and still counts the lines", async () => {
    let [turns, isDone] = [0, false];
    const turn = () => isDone || (turns++, setImmediate(turn));
    turn();
    await assert.rejects(read(`card${"\r\n".repeat(200_000)}1.2E+11`), /line 200001 has/);
    isDone = true;
    assert.ok(turns > 20, `${turns} turns`);
  });

  it("gives back every id and name that was exported", async () => {
    const word = fc
      .string({ unit: fc.constantFrom(..."0019eE+-=@'\",;. aé李"), minLength: 1, maxLength: 8 })
      .map((text) => text.trim().replace(/ +/g, " "));
    const isPlaceholder = (id) => !/[\p{L}\d]/u.test(id);
    const survives = async (rider, name) =>
      assert.deepEqual(await pairs(await toCsv(["rider", "name"], [{ rider, name }])), [
        [rider, name || undefined],
      ]);
    await fc.assert(
      fc.asyncProperty(
        word.filter((id) => !isPlaceholder(id)),
        word,
        survives,
      ),
      { seed: 1, numRuns: 2000 },
    );
  });
});

describe("the columns of a CSV file", () => {
  const CARDS = ["0004411001", "0004411002", "0004411003"];
  const NAMES = ["Tran Mai", "Anna Berg", "Li Ming"];
  /** In `row`, N is the row's number, C the card and W the whole name, of which F and L are the parts. */
  const fileOf = (header, row) =>
    [
      header,
      ...CARDS.map((card, n) => {
        const [F, L] = NAMES[n].split(" ");
        return row.replace(/[NCWFL]/g, (key) => ({ N: n + 1, C: card, W: NAMES[n], F, L })[key]);
      }),
    ].join("\n");
  const RIDERS = CARDS.map((card, n) => [card, NAMES[n]]);

  for (const [header, row] of [
    ["ID,Name,RFID card", "N,W,C"],
    ["ID,Họ tên,Số thẻ", "N,W,C"],
    ["Rider ID,Name,Card number", "1000N,W,C"],
    ["id,name,rfid_uid", "N,W,C"],
    ["ID,Name,Card (decimal)", "N,W,C"],
    ["ID,Name,Kartennummer", "N,W,C"],
    ["序号,姓名,卡号", "N,W,C"],
    ["id,name", "C,W"],
    ["id,name,phone,age,joined,card balance", "C,W,091234567N,3N,2026-01-0N,N0"],
    ["No,ID,Name", "N,C,W"],
    ["Rider,ID", "W,C"],
    ["card,name,2026", "C,W,N"],
    ["Card,First name,Last name", "C,F,L"],
    ["Carte,Prénom,Nom", "C,F,L"],
    ["Mã thẻ,Họ,Tên", "C,F,L"],
    ["Mã thẻ,Họ và tên đệm,Tên", "C,F,L"],
    ["Tarjeta,Nombre,Primer apellido", "C,F,L"],
    ["Person ID,Organization,Person Name,Card No.", "N,Depot north,W,C"],
    ["Company,Name,Card", "Total,W,C"],
    ["Bike,Name,Card", "# N,W,C"],
    ["Card,First name,Last name,Name", "C,F,L,W"],
    ["Card,Name,Depot", "C,W,north"],
  ]) {
    it(`are beyond doubt under ${header}`, async () => {
      assert.deepEqual(await pairs(fileOf(header, row)), RIDERS);
    });
  }

  for (const [header, row, message] of [
    ["ID,Name,Ausweisnummer", "N,W,C", /ids: column 1 "ID", column 3 "Ausweisnummer"$/],
    ["ID,Name,Пропуск", "1000N,W,C", /ids: column 1 "ID", column 3 "Пропуск"$/],
    ["Rider,Name,Pas", "N,W,no. C", /ids: column 1 "Rider", column 3 "Pas"$/],
    ["Card no,Name,Kennung", "N,W,C", /ids: column 1 "Card no", column 3 "Kennung"$/],
    ["Card number,Name,Card UID", "77000N,W,C", /ids: column 1 "Card number", column 3 "Card UID"$/],
    ["Badge ID,Name,Card Serial Number", "100N,W,C", /ids: column 1 "Badge ID", column 3 "Card Serial/],
    ["ID card,Name,Key fob", "07912345N,W,C", /ids: column 1 "ID card", column 3 "Key fob"$/],
    ["ID,Name,Phone tag", "1000N,W,C", /ids: column 1 "ID", column 3 "Phone tag"$/],
    ["Card1,Name,Card2", "77000N,W,C", /ids: column 1 "Card1", column 3 "Card2"$/],
    ["Tag,Name,id", "vip,W,C", /ids: column 1 "Tag", column 3 "id"$/],
    ["Nr,Fahrer,Ausweis", "N,W,C", /ids: column 1 "Nr", column 3 "Ausweis"; .* names: column 2 "Fahrer"$/],
    ["", "N,W,C", /ids: column 1 "1", column 3 "0004411001"/],
  ]) {
    it(`are in doubt under "${header}", until they are given`, async () => {
      await assert.rejects(read(fileOf(header, row)), { message });
      const file = fileOf(header, row.replace("no. ", ""));
      assert.deepEqual(await pairs(file, { idColumn: "3", nameColumns: ["2"] }), RIDERS);
    });
  }

  it("never give row numbers, even where no column has the cards", async () => {
    for (const header of ["ID,Name", "Rider ID,Name", "No,Name", ""])
      await assert.rejects(read(fileOf(header, "N,W")), /not clear which column holds the ids/);
    assert.deepEqual(await ids(fileOf("No,Chip", "N,C")), CARDS);
  });

  it("never drop names, or a part of them, without a word", async () => {
    await assert.rejects(read(fileOf("Card,Fahrer", "C,W")), /names: column 2 "Fahrer"/);
    await assert.rejects(read(fileOf("Card,First name,Sukunimi", "C,F,L")), /names: column 2 .* "Sukunimi"/);
    await assert.rejects(read(fileOf("", "C,F,L")), /names: column 2 "Tran", column 3 "Mai"/);
    const file = `${fileOf("Card,Name,Sukunimi", "C,F,L")}\n0004411004,José Luis,Peña`;
    assert.match((await read(file)).warnings[0], /"Sukunimi" holds a part/);
    await assert.rejects(read(fileOf("Card,Name,Father's name", "C,F,L")), /names: column 2 .* "Father's/);
    assert.deepEqual(await ids(fileOf("Card,Paid,Status", "C,yes,active")), CARDS);
  });

  it("are given by their header in any case, and names may be left out", async () => {
    const file = fileOf("Liste, März\nNr,Etunimi,Sukunimi,Ausweis", "N,F,L,C");
    assert.deepEqual(await pairs(file, { idColumn: "AUSWEIS", nameColumns: ["etunimi", "3"] }), RIDERS);
    assert.deepEqual((await pairs(file, { idColumn: "4", nameColumns: [] }))[0], [CARDS[0], undefined]);
    for (const [choice, message] of [
      [{ idColumn: "5" }, /idColumn "5" is none of column 1 "Nr", /],
      [{ idColumn: "4", nameColumns: ["Nom"] }, /nameColumns "Nom" is none of/],
      [{ idColumn: "4", nameColumns: ["4"] }, /cannot hold both/],
    ])
      await assert.rejects(read(file, choice), { code: "BAD_COMMAND", message });
  });

  it("do not take an entry for the header", async () => {
    for (const first of ["0004412,Card (spare)", "0004412,Card", "DEADBEEF,Rider", "A7,Name"])
      assert.deepEqual(await pairs(`${first}\n0004413,Mai`), [first.split(","), ["0004413", "Mai"]]);
    const choice = { idColumn: "1", nameColumns: ["2"] };
    assert.deepEqual(await ids("alice,Card (spare)\nbob,Mai", choice), ["alice", "bob"]);
    assert.deepEqual((await read("alice,Alice\n0004413,Mai", choice)).skipped, [
      { line: 1, reason: '"alice" is taken for the header' },
    ]);
  });

  it("give the serial numbers of packs", async () => {
    for (const [header, row] of [
      ["id,car_id,battery_serial_number", "N,70N,C"],
      ["Battery ID,Model,Serial No.", "N,48V20Ah,C"],
      ["Serial number,Bought", "C,2026"],
      ["id,owner", "C,W"],
    ])
      assert.deepEqual(await ids(fileOf(header, row), packs), CARDS);
    for (const header of ["id,Kennung", "Serial no,Barcode", "Pack,Serial"])
      await assert.rejects(read(fileOf(header, "N,C"), packs), /not clear which column holds the ids/);
    for (const header of ["Pack No,Battery ID", "Pack,BMS ID", "Pack No,Barcode"])
      await assert.rejects(read(fileOf(header, "P00N,C"), packs), /not clear which column holds the ids/);
    await assert.rejects(read(fileOf("S/N,Model", "N,48V20Ah"), packs), /not clear which column holds/);
  });

  it("of the station's own exports need no guess, whatever the ids look like", async () => {
    const riders =
      "rider,name,addedAt\n'1,,2026-01-01T00:00:00.000Z\nFront desk,,2026-01-01T00:00:00.000Z\nAll of them,,";
    assert.deepEqual(await ids(riders), ["1", "Front desk"]);
    const file = "pack,slot,lastSlot,rider,listed\nSpare,,,'0004411,true\n7,1,1,,false";
    assert.deepEqual(await ids(file, packs), ["Spare", "7"]);
  });
});

describe("notes in a CSV file", () => {
  for (const note of [
    "Total riders,",
    "Total riders,2",
    "Total,2",
    "Total:2,",
    "Exported on 1 March",
    "Exported by,Admin",
    "Lost, stolen, or broken cards are left out",
    "Anzahl,2",
    "Ghi chú: thẻ mới,",
    "共2人,",
    "Page 1,",
    "1/1,",
    "note,call first",
    "2026-03-01,",
    "1/2/27,",
    "01-Jan-27,",
    "Stand:31.12.2026,",
    "Page1,",
    "lost,Old Guy",
    "2,",
    "2,riders",
    "***",
  ]) {
    it(`are skipped and reported: ${note}`, async () => {
      const { entries, skipped } = await read(`card,name\n0004411,Mai\n${note}\n04A1B2C3,Lan\n${note}`);
      assert.deepEqual(
        [entries.map(({ id }) => id), skipped.map(({ line }) => line)],
        [
          ["0004411", "04A1B2C3"],
          [3, 5],
        ],
      );
    });
  }

  it("are found beside the column of the ids, and among ids that are words", async () => {
    const file = "No,Name,Card\n1,Mai,4411001\n2,Lan,4411002\nAnzahl,,2\nTotal,,8822003\nChecked by Li,,";
    assert.deepEqual(await ids(file), ["4411001", "4411002"]);
    assert.deepEqual(await ids("card\n4411001\n4411002\n2026"), ["4411001", "4411002"]);
    assert.deepEqual(await ids("card\n2025\n2026\n2027"), ["2025", "2026", "2027"]);
    assert.deepEqual(await ids("rider,name\nalice,Alice\nbob,\nAll riders,\nAnzahl,2"), ["alice", "bob"]);
    assert.deepEqual(await ids("pack\nPack 1\nPack 2\nChecked in March", packs), ["Pack 1", "Pack 2"]);
  });

  it("are not seen in ids of another form", async () => {
    const mixed = ["0004411", "04 A1 B2 C3", "DEADBEEF", "guest", "'Desk", "12E45678"];
    assert.equal((await ids(`card,name\n${mixed.map((id) => `${id},Mai`).join("\n")}`)).length, 6);
    const numbers = Array.from({ length: 300 }, (_, n) => String(n * 7 + 1));
    assert.deepEqual(await ids(`card\n${numbers.join("\n")}`), numbers);
  });
});
