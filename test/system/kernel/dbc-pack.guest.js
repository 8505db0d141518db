const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { PLAIN, PLAIN_FRAMES, PLAIN_MAPPING } = require("../../nodes/dbc-pack/files");
const { temporaryFolder } = require("../../support/files");
const { background, deploy, sendFrames } = require("./support");

const BUS = { id: "bus", type: "station-can", interface: "vcan0" };
/** A Pytes V5, as captured. */
const PYTES = [
  "351#3802E803E803C701",
  "355#33006400",
  "356#8E14F9FFB400",
  "35A#0000000000000000",
  "373#D80CDA0C21012301",
];
/** The guest is slow, and sends one frame at a time. */
const SLOW = { staleMs: 60_000 };

describe("dbc-pack on vcan", () => {
  it("reads a pack from its file, and takes no extended frame for one of its own", async () => {
    const file = path.join(temporaryFolder(), "pack.dbc");
    fs.writeFileSync(file, PLAIN);
    const flow = await deploy(BUS, {
      id: "pack",
      type: "dbc-pack",
      port: "bus",
      file,
      mapping: { ...PLAIN_MAPPING, ...SLOW },
    });
    await flow.until(async () => {
      await sendFrames("vcan0", [...Object.values(PLAIN_FRAMES), "00000100#FFFFFFFFFFFF"]);
      return flow.latest("pack")?.battery?.cells.length;
    });
    const { simulated, battery } = flow.latest("pack");
    assert.deepEqual(
      [simulated, battery.voltage, battery.cells],
      [false, 19.01, [3.8, 3.801, 3.802, 3.803, 3.804]],
    );
  });

  it("sends the preset's keep-alive, and reads a captured pack", async () => {
    const dump = background("candump", "-L", "vcan0,305:7FF");
    const flow = await deploy(BUS, {
      id: "pack",
      type: "dbc-pack",
      port: "bus",
      preset: "pylontech",
      mapping: SLOW,
    });
    await flow.until(() => dump.output.match(/ 305#0000000000000000$/gm)?.length >= 2);
    await sendFrames("vcan0", PYTES);
    const { cellRange, cellCount } = await flow.until(
      () => flow.latest("pack")?.battery?.cellRange && flow.latest("pack").battery,
    );
    assert.deepEqual([cellRange, cellCount], [{ low: 3.288, high: 3.29 }, 16]);
  });
});
