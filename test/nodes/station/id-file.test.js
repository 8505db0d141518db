const assert = require("node:assert/strict");
const fc = require("fast-check");
const { PACK_FILE, readIdFile, RIDER_FILE } = require("../../../nodes/station/registers/id-file");
const { toCsv } = require("../../../nodes/station/storage/csv");

const read = (file, limit = 1000) => readIdFile(file, RIDER_FILE, limit);
const pairs = async (file) => (await read(file)).entries.map(({ id, name }) => [id, name]);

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

  it("warns when leading zeros seem to be lost", async () => {
    assert.match((await read("card\n12345\n1234567890")).warnings[0], /leading zeros/);
    assert.deepEqual((await read("card\n0000012345\n1234567890\n12E45678")).warnings, []);
  });

  for (const [file, message] of [
    ["card\n0012\n1.23457E+11", /line 3 has "1.23457E\+11": the spreadsheet took the id for a number/],
    ["card;name\n1,23457E+11;A", /line 2 has "1,23457E\+11"/],
    ["card\n12345.0", /took the id for a number/],
    ['card\n"1,234,567"', /took the id for a number/],
    ["card,name\n\n,Mai", /line 3 has no id/],
    ["card,name\n01,Tran, Mai", /line 2 has more than 2 cells/],
    ["card,name\n01,Mai\nTotal,1", /line 3 has "Total" in place of an id/],
    ["card,name\n01,Mai\nExported on 1 March", /line 3 has "Exported on 1 March" in place of an id/],
    ["card\n01\n***", /line 3 has "\*\*\*" in place of an id/],
    ["card,name\n0a,Mai\n0A,Lan", /lines 2 and 3 give two names/],
    ['card,name\n01,"Mai\n02,Lan', /line 2 has a quote that is not closed/],
    ["who,what\nMai,01", /not clear which column holds the ids/],
    ["1,0012,Mai", /not clear which column holds the ids/],
    ["Rider,ID\nMai,01", /could both hold the ids/],
    ["card\n", /has no ids/],
    [Buffer.from("PK\x03\x04"), /is a workbook/],
  ]) {
    it(`is refused whole, with the cause: ${JSON.stringify(String(file))}`, () =>
      assert.rejects(read(file), { code: "BAD_DATA", message }));
  }

  it("is refused past its limit, and so is one line without end", async () => {
    await assert.rejects(read(`card\n${"1\n".repeat(100)}`, 10), /over 10 ids/);
    await assert.rejects(read("1".repeat(20_000)), /line 1 is too long/);
  });

  it("keeps a letter whose bytes lie on both sides of a step", async () => {
    const file = Buffer.from(`card,name${"\n".repeat(256 * 1024 - 13)}01,ầ`);
    assert.deepEqual(await pairs(file), [["01", "ầ"]]);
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
      assert.deepEqual(await pairs(toCsv(["rider", "name"], [{ rider, name }])), [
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

  it("may list packs instead", async () => {
    const { entries } = await readIdFile("Serial number,Bought\n23105-42,2026", PACK_FILE, 10);
    assert.deepEqual(
      entries.map(({ id }) => id),
      ["23105-42"],
    );
  });
});
