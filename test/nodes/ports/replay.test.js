const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { openLog } = require("../../../nodes/ports/log");
const { temporaryFolder } = require("../../support/files");
const { startFlow } = require("../../support/flow");
const { frameLines } = require("../../support/pack");

/** Reads the text in pieces of `size` characters. */
async function parseLog(text, bus, size = text.length) {
  const log = await openLog(() => text.match(new RegExp(`[^]{1,${size}}`, "g")), bus);
  const entries = [];
  for await (const piece of log.read()) entries.push(...piece);
  return { entries, notices: log.notices };
}

const pauses = async (log, bus) =>
  (await parseLog(log, bus)).entries.map(({ pauseMs }) => Math.round(pauseMs));
const compact = frameLines().map((line, index) => `(${(1700000000 + index / 10).toFixed(6)}) can0 ${line}`);
const columns = frameLines().map((line) => {
  const [id, data] = line.split("#");
  return `  can0  ${id.toUpperCase()}   [${data.length / 2}]  ${data.match(/../g).join(" ")}`;
});

/** The healthy pack's frames, each written by `write` from its number, id, length and bytes. */
const logOf = (header, write) =>
  [
    ...header,
    ...frameLines().map((line, index) => {
      const [id, data] = line.toUpperCase().split("#");
      return write(index + 1, id, data.length / 2, data.match(/../g));
    }),
  ].join("\r\n");
// The layouts are those of the sample files in python-can, and of SavvyCAN's own writer.
const OTHER_FORMATS = {
  "Vector ASC": logOf(
    [
      "date Sam Sep 30 15:06:13.191 2017",
      "base hex  timestamps absolute",
      "internal events logged",
      "   0.000000 Start of measurement",
    ],
    (n, id, length, data) =>
      `   ${(n / 10).toFixed(6)} 1  ${id}             Rx   d ${length} ${data.join(" ")}  Length = 240015 BitCount = 124`,
  ),
  "Vector ASC in decimal, with relative times": logOf(
    ["base dec  timestamps relative"],
    (_, id, length, data) =>
      `0.100000 1 ${parseInt(id, 16)} Rx d ${length} ${data.map((byte) => parseInt(byte, 16)).join(" ")}`,
  ),
  "PCAN TRC 1.0": logOf(
    [";####"],
    (n, id, length, data) => `     ${n})      ${n}00  0${id}  ${length}  ${data.join(" ")}`,
  ),
  "PCAN TRC 1.1": logOf(
    [";$FILEVERSION=1.1"],
    (n, id, length, data) => `     ${n})     ${n}00.0  Rx         0${id}  ${length}  ${data.join(" ")} `,
  ),
  "PCAN TRC 1.3": logOf(
    [";$FILEVERSION=1.3"],
    (n, id, length, data) => `     ${n})   ${n}00.000 1  Rx        0${id} -  ${length}    ${data.join(" ")}`,
  ),
  "PCAN TRC 2.0": logOf(
    [";$FILEVERSION=2.0"],
    (n, id, length, data) => `      ${n}     ${n}00.000 DT     0${id} Rx ${length}  ${data.join(" ")}`,
  ),
  "PCAN TRC 2.1": logOf(
    [";$FILEVERSION=2.1"],
    (n, id, length, data) =>
      `      ${n}     ${n}00.000 DT 1      0${id} Rx -  ${length}    ${data.join(" ")}`,
  ),
  "SavvyCAN CSV": logOf(
    ["\uFEFFTime Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8"],
    (n, id, length, data) => `${n}00000,00000${id},false,Rx,0,${length},${data},`,
  ),
  "an older SavvyCAN CSV": logOf(
    ["Time Stamp,ID,Extended,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8"],
    (n, id, length, data) => `${n}00000,0x${id},false,0,${length},${data}`,
  ),
};

function replay(content, options) {
  const file = path.join(temporaryFolder(), "candump.log");
  fs.writeFileSync(file, content);
  return startFlow([
    { id: "bus", type: "station-can", transport: "replay", file, ...options },
    { id: "can", type: "pack-can", port: "bus" },
  ]);
}

describe("replaying a CAN log", () => {
  for (const [format, content] of Object.entries({
    "candump -L": compact.join("\n"),
    "plain candump": `${columns.join("\n")}\n`,
    "a log saved on Windows": `\uFEFF# my pack\r\n\r\n${compact.join("\r\n")}\r\n`,
    "a log in UTF-16": Buffer.from(`\uFEFF${columns.join("\r\n")}`, "utf16le"),
  })) {
    it(`gives a simulated reading from ${format}, and loses the pack at its end`, async () => {
      const flow = await replay(content);
      const reading = await flow.until(() => flow.latest("can"));
      assert.deepEqual([reading.simulated, reading.battery.voltage], [true, 49.4]);
      await flow.advance(6000);
      assert.equal(flow.latest("can").online, false);
    });
  }

  it("starts again at the end when told to", async () => {
    const flow = await replay(compact.join("\n"), { loop: true });
    await flow.until(() => flow.latest("can"));
    await flow.advance(20_000);
    assert.ok(flow.readings("can").every(({ online }) => online));
  });

  it("reads the same wherever the pieces of its file end, and only the start of a long line", async () => {
    const text = [...compact, "x".repeat(3000), ...compact].join("\r\n");
    const whole = await parseLog(text);
    assert.equal(whole.entries.length, 2 * compact.length);
    for (const size of [1, 7, 100]) assert.deepEqual(await parseLog(text, undefined, size), whole);
  });

  it("reads a long log only as far as it has played it, and gives up on a file without frames", async () => {
    let pieces = 0;
    const endless = (piece) =>
      function* () {
        for (pieces = 1; pieces < 100; pieces++) yield piece;
      };
    const log = await openLog(endless("300#\n"));
    await log.read().next();
    assert.equal(pieces, 1);
    await assert.rejects(openLog(endless("\n".repeat(10_000))), /holds no frames/);
    assert.equal(pieces, 2);
  });

  it("plays a log of many pieces with equal time stamps to its end", async () => {
    const stamped = (lines) => lines.map((line) => `(1.0) can0 ${line}\n`).join("");
    const flow = await replay(
      stamped(frameLines()).repeat(300) + stamped(frameLines({ 0x30a: "321E1462007B0030" })),
    );
    assert.ok(await flow.until(() => flow.latest("can")?.battery?.soc === 20));
  });

  it("keeps the recorded pace, from absolute stamps and from deltas", async () => {
    assert.deepEqual((await pauses("(1700000000.000) can0 300#\n(1700000000.150) can0 300#")).at(-1), 150);
    assert.deepEqual(
      await pauses("(000.000) can0 300 [0]\n(000.150) can0 300 [0]\n(000.002) can0 300 [0]"),
      [0, 150, 2],
    );
  });

  for (const [format, content] of Object.entries(OTHER_FORMATS)) {
    it(`reads the same frames at the same pace from ${format}`, async () => {
      const brief = ({ entries }) =>
        entries.map(({ frame, pauseMs }, index) => [
          frame.id,
          frame.extended,
          frame.data,
          index && Math.round(pauseMs),
        ]);
      const log = await parseLog(content);
      assert.deepEqual([brief(log), log.notices], [brief(await parseLog(compact.join("\n"))), []]);
    });
  }

  it("does not take an extended or a remote frame of another format for pack data", async () => {
    for (const log of [
      "base hex\n1.0 1 309x Rx d 1 01\n1.1 1 309 Rx r",
      ";$FILEVERSION=1.1\n1) 1.0 Rx 00000309 1 01\n2) 2.0 Rx 0309 1 RTR",
      ";$FILEVERSION=2.0\n1 1.0 DT 00000309 Rx 1 01\n2 2.0 RR 0309 Rx 1",
    ]) {
      const { entries } = await parseLog(log);
      assert.deepEqual(
        entries.map(({ frame }) => [frame.extended, frame.remote]),
        [
          [true, false],
          [false, true],
        ],
      );
    }
  });

  it("plays the frames around a prompt, explanations and a cut line, and reports those once", async () => {
    const explained = [
      "  can0  20000004   [8]  00 40 00 00 00 00 00 00   ERRORFRAME",
      "\tcontroller-problem{back-to-error-active}",
    ];
    const lines = ["pi@station:~ $ candump -e can0", ...explained, ...columns, "  can0  309   [8]  11 0"];
    const flow = await replay(lines.join("\n"), { loop: true });
    await flow.until(() => flow.latest("can")?.online);
    await flow.advance(10_000);
    assert.deepEqual(
      flow.events("can").map(({ code }) => code),
      ["LOG_LINES_SKIPPED"],
    );
    assert.match(flow.events("can")[0].text, /3 lines are not CAN frames.*line 1: "pi@station/);
  });

  for (const [config, soc] of [
    [{}, 60],
    [{ interface: "CAN1" }, 20],
    [{ interface: "can7" }, 20],
  ]) {
    it(`plays one interface of two, and says so: ${JSON.stringify(config)}`, async () => {
      const other = frameLines({ 0x30a: "321E1462007B0030" });
      const flow = await replay(
        frameLines()
          .map((line, index) => `can1 ${other[index]}\ncan0 ${line}`)
          .join("\n"),
        { loop: true, ...config },
      );
      await flow.until(() => flow.latest("can"));
      await flow.advance(5000);
      assert.deepEqual([...new Set(flow.readings("can").map(({ battery }) => battery.soc))], [soc]);
      assert.match(
        flow
          .events("can")
          .map(({ text }) => text)
          .join(),
        /^[^,]*"can1", "can0", and only "can\d" is played[^"]*$/,
      );
    });
  }

  it("keeps the pace of the chosen interface, and plays a lone one whatever its name", async () => {
    assert.deepEqual(await pauses("(1.0) a 300#\n(1.1) b 300#\n(1.3) a 300#", "a"), [20, 300]);
    assert.deepEqual((await parseLog("vcan5 300#", "can0")).notices, []);
  });

  it("names the formats that it reads when a file has no frame", async () => {
    const flow = await replay("LOGG\0\0\nbinary");
    const event = await flow.until(() => flow.events("can")[0]);
    assert.match(event.text, /candump.log is closed: it holds no frames \(line 1.*from candump, Vector ASC/);
  });
});
