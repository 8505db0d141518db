const assert = require("node:assert/strict");
const { header, run } = require("./support");

describe("battery-station doctor", () => {
  it("finds the native modules, the CAN interface, the header, and the console on the guest's UART", async () => {
    const { code, stdout } = await run(
      process.execPath,
      require("../../../package.json").bin["battery-station"],
      "doctor",
    ).catch((error) => error);
    assert.equal(code, 1);
    assert.equal(stdout.match(/ok +\S+ loads/g).length, 4);
    assert.match(stdout, /ok +vcan0 is up, and virtual/);
    assert.match(stdout, /problem +A login console shares \/dev\/ttyS0/);
    assert.match(
      stdout,
      new RegExp(`ok +pinctrl-bcm2711 has 58 lines, starting at sysfs number ${header.base}`),
    );
  });
});
