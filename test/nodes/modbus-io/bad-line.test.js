const assert = require("node:assert/strict");
const EXAMPLE = require("../../../examples/off-the-shelf.json");
const { startFlow } = require("../../support/flow");

const BOARDS = EXAMPLE.filter(({ type }) => type === "modbus-io").map((node) =>
  Object.fromEntries(Object.entries(node).filter(([key]) => key !== "z" && key !== "wires")),
);
const LINE = EXAMPLE.find(({ id }) => id === BOARDS[0].port);

describe("an emergency input on a line of three boards, where every third reply is garbled", () => {
  for (const others of [
    [],
    ["io-1/late-reply"],
    ["io-2/silent", "io-3/silent"],
    ["io-1/late-reply", "io-2/late-reply"],
    ["io-3/silent", "io-1/split"],
  ])
    it(`stays online, and so stops nothing, with ${others.join(" and ") || "no other fault"}`, async () => {
      const flow = await startFlow([LINE, ...BOARDS, { id: "sim", type: "station-simulator" }]);
      await flow.advance(3000);
      for (const [device, fault] of ["io-2/corrupt", ...others].map((each) => each.split("/")))
        await flow.command("sim", { command: "fault", device, fault });
      await flow.advance(60_000);
      const readings = flow.readings(BOARDS[0].id).filter(({ device }) => device === "stop-button");
      assert.ok(readings.length > 30 && readings.every(({ online }) => online));
    });
});
