const assert = require("node:assert/strict");
const { decodeText } = require("../../lib/core/text-file");

const NAMES = "Carte;Nom\r\n0001;Hélène Lefèvre\r\n0002;Françoise Cœur\r\n";

describe("a text file", () => {
  for (const [saved, bytes, encoding] of [
    ["UTF-8", Buffer.from(NAMES), "utf-8"],
    ["UTF-8 with a byte order mark", Buffer.from(`\ufeff${NAMES}`), "utf-8"],
    ["UTF-16", Buffer.from(`\ufeff${NAMES}`, "utf16le"), "utf-16le"],
    ["Windows-1252", Buffer.from(NAMES.replace("œ", "\x9c"), "latin1"), "windows-1252"],
  ])
    it(`is read from ${saved}`, async () =>
      assert.deepEqual(await decodeText(bytes), { text: NAMES, encoding }));

  it("keeps its only accent, at the end of 400 kB that look like German", async () => {
    const text = `${"0004411001,Anna Berg\n".repeat(20_000)}0004411002,Nguyễn\n`;
    assert.equal((await decodeText(Buffer.from(text))).text, text);
  });

  it("is read as UTF-8 or UTF-16 wherever a sample of it would cut a character", async () => {
    const rows = "0004411001,Anna Berg\n".repeat(500);
    for (const at of [1022, 1023, 4093, 4094, 4095, 4096, 9000])
      for (const first of ["", "é"])
        for (const [mark, encoding] of [
          ["", "utf8"],
          ["\ufeff", "utf8"],
          ["\ufeff", "utf16le"],
        ]) {
          const text = `${first}${rows.slice(2 * first.length, at)}𠮷${rows}`;
          assert.equal((await decodeText(Buffer.from(mark + text, encoding))).text, text);
        }
  });

  it("is read from Shift JIS whose first Japanese name comes late", async () => {
    const names = Buffer.from("82e282dc82be2082bd82eb82a40a".repeat(200), "hex");
    const { text } = await decodeText(Buffer.concat([Buffer.from("0004411001,\n".repeat(9000)), names]));
    assert.ok(text.endsWith("やまだ たろう\n"));
  });

  it("is refused in an encoding that cannot be read, with that encoding's name", () =>
    assert.rejects(decodeText(Buffer.from("fffe00004100000042000000", "hex")), {
      code: "BAD_DATA",
      message: "the file is in UTF-32LE. Save it as UTF-8",
    }));
});
