const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { SerialPort } = require("serialport");
const { listCanInterfaces, listSerialPorts } = require("../../../nodes/ports/discovery");
const { temporaryFolder } = require("../../support/files");
const { afterTest } = require("../../support/hooks");

function tree(files) {
  const root = fs.realpathSync(temporaryFolder());
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    if (content.target) fs.symlinkSync(content.target, path.join(root, name));
    else fs.writeFileSync(path.join(root, name), content);
  }
  return root;
}

describe("what the editor offers", () => {
  it("is the serial ports, by-id paths first", async () => {
    const root = tree({
      ttyUSB10: "",
      ttyUSB2: "",
      tty1: "",
      ttyS0: "",
      "serial/by-id/usb-FTDI": { target: "../../ttyUSB2" },
    });
    const ports = await listSerialPorts(root);
    assert.deepEqual(
      ports.map(({ value }) => path.relative(root, value)),
      ["serial/by-id/usb-FTDI", "ttyUSB2", "ttyUSB10", "ttyS0"],
    );
    assert.equal(ports[0].note, path.join(root, "ttyUSB2"));
  });

  it("is the COM ports on Windows, by number", async () => {
    const { list } = SerialPort;
    SerialPort.list = async () => [{ path: "COM10", manufacturer: "FTDI" }, { path: "COM3" }];
    afterTest(() => Object.assign(SerialPort, { list }));
    assert.deepEqual(await listSerialPorts(undefined, "win32"), [
      { value: "COM3", note: "" },
      { value: "COM10", note: "FTDI" },
    ]);
  });

  it("is the CAN interfaces, with their state", async () => {
    const root = tree({
      "eth0/type": "1\n",
      "can0/type": "280\n",
      "can0/flags": "0x40081\n",
      "can1/type": "280\n",
      "can1/flags": "0x40080\n",
    });
    assert.deepEqual(await listCanInterfaces(root), [
      { value: "can0", note: "up" },
      { value: "can1", note: "down" },
    ]);
  });
});
