// Lists the serial ports and CAN interfaces of this machine, for the editor to offer.
import { readdir, readFile, realpath } from "node:fs/promises";
import { join } from "node:path";

interface Choice {
  value: string;
  /** A description, such as the device that a link points to. */
  note: string;
}

/** Linux's hardware type of a CAN interface. */
const ARPHRD_CAN = 280;
const SERIAL_NAMES = [/^serial\d+$/, /^tty(USB|ACM|AMA|SC)\d+$/, /^ttyS\d+$/, /^cu\./];

const byNumber = (a: string, b: string): number => a.localeCompare(b, "en", { numeric: true });

const namesIn = (folder: string): Promise<string[]> =>
  readdir(folder).then(
    (names) => names.sort(byNumber),
    () => [],
  );

/** Windows has no device files, so serialport asks the system. */
async function listComPorts(): Promise<Choice[]> {
  const { SerialPort } = await import("serialport");
  return (await SerialPort.list())
    .map(({ path, manufacturer = "" }) => ({ value: path, note: manufacturer }))
    .sort((a, b) => byNumber(a.value, b.value));
}

/** By-id paths come first: they stay with their adapter when ttyUSB numbers swap at boot. */
export async function listSerialPorts(devices = "/dev", platform = process.platform): Promise<Choice[]> {
  if (platform === "win32") return listComPorts();
  const byId = join(devices, "serial", "by-id");
  const names = await namesIn(devices);
  const paths = [
    ...(await namesIn(byId)).map((name) => join(byId, name)),
    ...SERIAL_NAMES.flatMap((pattern) => names.filter((name) => pattern.test(name))).map((name) =>
      join(devices, name),
    ),
  ];
  return Promise.all(
    paths.map(async (path) => {
      const target = await realpath(path).catch(() => path);
      return { value: path, note: target === path ? "" : target };
    }),
  );
}

export async function listCanInterfaces(interfaces = "/sys/class/net"): Promise<Choice[]> {
  const choices: Choice[] = [];
  for (const name of await namesIn(interfaces)) {
    const read = (file: string): Promise<number> =>
      readFile(join(interfaces, name, file), "utf8").then(Number, () => 0);
    if ((await read("type")) === ARPHRD_CAN)
      choices.push({ value: name, note: (await read("flags")) & 1 ? "up" : "down" });
  }
  return choices;
}
