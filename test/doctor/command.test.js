const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { runCommand } = require("../../doctor/command");
const { loadNative } = require("../../lib/transport/native");
const { temporaryFolder } = require("../support/files");

const CONFIG = "boot/firmware/config.txt";
const NO_CAN = { "sys/class/net/can0/type": null, "sys/class/net/can0/flags": null };
const chip = (base, label, lines) => ({
  [`sys/class/gpio/gpiochip${base}/base`]: `${base}\n`,
  [`sys/class/gpio/gpiochip${base}/label`]: `${label}\n`,
  [`sys/class/gpio/gpiochip${base}/ngpio`]: `${lines}\n`,
});

/** A Pi 4 that is set up as the guide says. */
const PI = {
  [CONFIG]: fs.readFileSync(path.join(__dirname, "../../raspberry-pi/config.txt"), "utf8"),
  "proc/device-tree/model": "Raspberry Pi 4 Model B Rev 1.4\0",
  "proc/cmdline": "coherent_pool=1M console=tty1 rootwait\n",
  "proc/mounts": "/dev/mmcblk0p2 / ext4 rw,noatime 0 0\ntmpfs /run tmpfs rw 0 0\n",
  "dev/ttyAMA0": "",
  "dev/serial0": { link: "ttyAMA0" },
  "sys/class/tty/console/active": "tty1\n",
  "sys/class/net/eth0/type": "1\n",
  "sys/class/net/can0/type": "280\n",
  "sys/class/net/can0/flags": "0x40081\n",
  "sys/class/gpio/export": "",
  ...chip(512, "pinctrl-bcm2711", 58),
  ...chip(570, "raspberrypi-exp-gpio", 8),
};
const CONTROLLER = {
  state: "ERROR-ACTIVE",
  restart_ms: 100,
  bittiming: { bitrate: 1000000 },
  bittiming_const: { name: "mcp251x" },
  clock: 6000000,
};
const without = (prefix) =>
  Object.fromEntries(
    Object.keys(PI)
      .filter((name) => name.startsWith(prefix))
      .map((name) => [name, null]),
  );

function makeMachine({ files, can, ...rest } = {}) {
  const root = temporaryFolder();
  for (const [name, content] of Object.entries({ ...PI, ...files })) {
    if (content === null) continue;
    const file = path.join(root, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    if (typeof content === "object") fs.symlinkSync(content.link, file);
    else fs.writeFileSync(file, content);
  }
  const link = [{ ifname: "can0", linkinfo: { info_kind: "can", info_data: { ...CONTROLLER, ...can } } }];
  return {
    root,
    isSuperuser: false,
    mayWrite: () => true,
    load() {},
    describeLink: () => JSON.stringify(link),
    ...rest,
  };
}

const examine = (setUp, ...args) => runCommand(["doctor", ...args], makeMachine(setUp));

describe("battery-station doctor", () => {
  it("passes a Pi that is set up as the guide says, and leaves its files as they are", async () => {
    const machine = makeMachine();
    const times = () =>
      fs
        .readdirSync(machine.root, { recursive: true })
        .map((name) => [name, fs.lstatSync(path.join(machine.root, name)).ctimeMs]);
    const before = times();
    const { code, output } = await runCommand(["doctor"], machine);
    assert.equal(code, 0);
    assert.match(output, /ok +can0 is up at 1000000 bit\/s, set up for a crystal of 12 MHz/);
    assert.match(output, /Serial ports\n +ok +\/dev\/serial0 \(ttyAMA0\)\n\n/);
    assert.match(output, /0 problems, 0 warnings/);
    assert.deepEqual(times(), before);
  });

  const findings = {
    "a missing native module": [
      { load: (name) => name === "onoff" && loadNative("not-installed") },
      /problem +not-installed is not installed\n +Fix: .*npm install/,
    ],
    "that it runs as root": [{ isSuperuser: true }, /warning .*root.*\n +Fix: .*without sudo/],
    "a CAN overlay that is commented out": [
      { files: { ...NO_CAN, [CONFIG]: "#dtoverlay=mcp2515-can0\n" } },
      /warning +There is no CAN.*\n +Fix: .*\/boot\/firmware\/config.txt/,
    ],
    "an overlay without an interface, in an older config.txt that was saved on Windows": [
      { files: { ...NO_CAN, [CONFIG]: null, "boot/config.txt": "\uFEFF dtoverlay=mcp2515-can0 \r\n" } },
      /problem .*\/boot\/config.txt has "dtoverlay=mcp2515-can0"\n +Fix: .*dmesg/,
    ],
    "an interface that is down": [
      { files: { "sys/class/net/can0/flags": "0x40080\n" } },
      /problem +can0 is down\n +Fix: .*ip link set can0 up type can bitrate 1000000 restart-ms/,
    ],
    "a wrong bit rate": [
      { can: { bittiming: { bitrate: 500000 } } },
      /problem +can0 runs at 500000.*\n +Fix: .*can0 down/,
    ],
    "a bus-off": [{ can: { state: "BUS-OFF" } }, /problem .*BUS-OFF\n +Fix: .*oscillator.*120 Ω/],
    "a missing restart-ms": [
      { can: { restart_ms: 0 } },
      /warning .*no restart-ms.*\n +Fix: .*restart-ms 100/,
    ],
    "a crystal that is too slow": [
      { can: { clock: 4000000 } },
      /problem .*8 MHz.*too slow.*\n +Fix: .*oscillator/,
    ],
    "an ip that prints no JSON": [
      { describeLink: () => "Option -json is unknown" },
      /warning .*cannot be read\n +Fix: .*iproute2/,
    ],
    "a kernel console on the UART": [
      { files: { "sys/class/tty/console/active": "tty1 ttyAMA0\n" } },
      /problem +A login console shares \/dev\/serial0.*\n +Fix: .*raspi-config/,
    ],
    "a console that is named by its alias": [
      { files: { "proc/cmdline": "console=serial0,115200 console=tty1\n" } },
      /problem +A login console/,
    ],
    "a getty of its own on the UART": [
      { files: { "etc/systemd/system/getty.target.wants/serial-getty@ttyAMA0.service": { link: "gone" } } },
      /problem +A login console.*\n +Fix: .*disable --now serial-getty@ttyAMA0/,
    ],
    "a Pi 5's serial0": [
      { files: { "dev/ttyAMA10": "", "dev/serial0": { link: "ttyAMA10" } } },
      /warning +\/dev\/serial0 is the Pi 5's debug.*\n +Fix: .*uart0-pi5/,
    ],
    "that no serial port has hardware": [
      { files: { ...without("dev/"), "dev/ttyS0": "", "sys/class/tty/ttyS0/type": "0\n" } },
      /warning +There is no serial port\n +Fix: .*enable_uart=1/,
    ],
    "a port that the user may not open": [
      { mayWrite: (file) => !file.endsWith("serial0") },
      /problem .*\/dev\/serial0\n +Fix: .*-aG dialout/,
    ],
    "pins that the user may not export": [
      { mayWrite: (file) => !file.endsWith("export") },
      /problem .*export.*\n +Fix: .*-aG gpio/,
    ],
    "a Pi without sysfs GPIO": [
      { files: without("sys/class/gpio") },
      /problem .*no \/sys\/class\/gpio\n +Fix: .*CONFIG_GPIO_SYSFS/,
    ],
    "receive overflows": [
      { files: { "sys/class/net/can0/statistics/rx_over_errors": "412\n" } },
      /warning +can0 has had 412 receive overflows.*\n +Fix: .*spimaxfrequency/,
    ],
    "an FTDI adapter's latency timer": [
      { files: { "dev/ttyUSB0": "", "sys/bus/usb-serial/devices/ttyUSB0/latency_timer": "16\n" } },
      /warning +\/dev\/ttyUSB0 has a latency timer of 16 ms.*\n +Fix: .*ttyUSB0\/latency_timer/,
    ],
    "an SC16IS752, which cannot run a CM1620": [
      { files: { "dev/ttySC0": "" } },
      /warning +\/dev\/ttySC0 .*250000.*307200.*CM1620\n +Fix: .*921600/,
    ],
    "an overlay root": [
      {
        files: {
          "proc/mounts": "/dev/root / ext4 ro 0 0\noverlayroot / overlay rw,lowerdir=/media/root-ro 0 0\n",
        },
      },
      /warning .*overlay file system, so stops.*lost at a reboot\n +Fix: .*raspi-config/,
    ],
    "a container without a volume": [
      { files: { "proc/mounts": "overlay / overlay rw 0 0\n", ".dockerenv": "" } },
      /warning .*container with no volume.*\n +Fix: .*-v /,
    ],
    "a read-only root": [
      { files: { "proc/mounts": "/dev/root / ext4 ro,relatime 0 0\n" } },
      /problem .*read-only.*\n +Fix: /,
    ],
    "another board's chip": [
      { files: { ...without("proc/device-tree"), ...chip(512, "gpio0", 32) } },
      /warning +no Raspberry Pi header.*\n +Fix: .*gpio0/,
    ],
  };
  for (const [title, [setUp, expected]] of Object.entries(findings)) {
    it(`finds ${title}, gives the fix, and finds nothing else`, async () => {
      const { code, output } = await examine(setUp);
      assert.match(output, expected);
      const isProblem = expected.source.startsWith("problem");
      assert.match(output, isProblem ? /1 problem, 0 warnings/ : /0 problems, 1 warning\./);
      assert.equal(code, isProblem ? 1 : 0);
    });
  }

  it("finds GPIO 22 and 27 in use only beside an SC16IS752", async () => {
    const files = { [CONFIG]: "gpio=5,17,27=ip,pu\n", "sys/class/gpio/gpio534/value": "0\n" };
    const pins = async (more) =>
      (await examine({ files: { ...files, ...more } })).output.match(/GPIO \d+ is in use/g);
    assert.deepEqual(
      [await pins(), await pins({ "dev/ttySC0": "" })],
      [null, ["GPIO 22 is in use", "GPIO 27 is in use"]],
    );
  });

  it("passes a user directory that is on a volume or links to one, and not its neighbour", async () => {
    const mounts = "overlay / overlay rw 0 0\n/dev/sda1 /my\\040data ext4 rw 0 0\n";
    const files = {
      "proc/mounts": mounts,
      "my data/red/settings.js": "",
      "home/red": { link: "../my data/red" },
    };
    const outputs = await Promise.all(
      ["/my data", "/home/red", "/my database"].map((folder) => examine({ files }, "--user-dir", folder)),
    );
    assert.deepEqual(
      outputs.map(({ output }) => /is on ext4/.test(output)),
      [true, true, false],
    );
  });

  it("lets a Pi 5 keep its console on the debug port", async () => {
    const files = { "dev/ttyAMA10": "", "sys/class/tty/console/active": "ttyAMA10\n" };
    assert.match((await examine({ files })).output, /0 problems, 0 warnings/);
  });

  it("names a USB adapter once, by its lasting path", async () => {
    const files = { "dev/ttyUSB0": "", "dev/serial/by-id/usb-FTDI-port0": { link: "../../ttyUSB0" } };
    const { output } = await examine({ files });
    assert.deepEqual(output.match(/\/dev.*ttyUSB0.*/g), ["/dev/serial/by-id/usb-FTDI-port0 (ttyUSB0)"]);
  });

  it("judges by the bit rate and the chip that it is given", async () => {
    const can = { bittiming: { bitrate: 500000 }, clock: 4000000 };
    const { code, output } = await examine({ can }, "--bitrate", "500000", "--chip=RaspberryPi-exp-gpio");
    assert.equal(code, 0);
    assert.match(output, /raspberrypi-exp-gpio has 8 lines/);
  });

  it("answers arguments that it does not know with the cause and its usage", async () => {
    for (const [args, cause] of [
      [[], /Give a command/],
      [["repair"], /Unknown command "repair"/],
      [["doctor", "--fix"], /--fix/],
      [["doctor", "--bitrate", "500k"], /bitrate must be a whole number/],
    ]) {
      const { code, output } = await runCommand(args, makeMachine());
      assert.equal(code, 2);
      assert.match(output, cause);
      assert.match(output, /Usage:/);
    }
    assert.equal((await runCommand(["--help"], makeMachine())).code, 0);
  });
});
