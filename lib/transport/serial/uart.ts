// Why a Pi's serial port may open without an error and still not work.
import { lstatSync, readFileSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";

interface UartWarning {
  code: "SERIAL_CONSOLE" | "DEBUG_UART" | "BAUD_RATE_OFF" | "SLOW_ADAPTER";
  text: string;
  fix: string;
}

/** A Pi 5's three-pin connector between the HDMI sockets. */
export const DEBUG_UART = "ttyAMA10";

/** An SC16IS752 with the HATs' 14.7456 MHz crystal divides this rate by a whole number, rounded down. */
const SC16IS752_BAUD = 921_600;
/** Low latency is 1 ms, and the FTDI driver's default is 16 ms. */
const MAX_LATENCY_MS = 2;

/** `root` is the folder that holds `/dev`, `/sys`, `/proc` and `/etc`. Never throws. */
export function uartWarnings(
  path: string,
  options: { root?: string; baudRate?: number } = {},
): UartWarning[] {
  const { root = "/", baudRate } = options;
  const tty = ttyOf(join(root, path));
  return [...headerWarnings(path, tty, root), ...(baudRate ? rateWarnings(path, tty, baudRate) : [])];
}

/** For a USB adapter whose latency timer holds replies back. Never throws. */
export function latencyWarning(path: string, root = "/"): UartWarning | null {
  const tty = ttyOf(join(root, path));
  const file = `/sys/bus/usb-serial/devices/${tty}/latency_timer`;
  const ms = Number(orElse(() => readFileSync(join(root, file), "utf8"), ""));
  if (!(ms > MAX_LATENCY_MS)) return null;
  return {
    code: "SLOW_ADAPTER",
    text: `${path} has a latency timer of ${ms} ms, which delays every reply and so every stop`,
    fix: `Run "echo 1 | sudo tee ${file}". raspberry-pi/99-ftdi-latency.rules does that at each plug-in`,
  };
}

export const isOnBoardUart = (path: string): boolean => /^tty(AMA|SC|S)\d+$/.test(ttyOf(path));

function rateWarnings(path: string, tty: string, baudRate: number): UartWarning[] {
  if (!tty.startsWith("ttySC") || SC16IS752_BAUD % baudRate === 0) return [];
  const real = Math.round(SC16IS752_BAUD / Math.max(1, Math.floor(SC16IS752_BAUD / baudRate)));
  const text = `${path} is an SC16IS752, which cannot run at ${baudRate} baud and runs at ${real} instead`;
  const fix = `Use a rate that divides ${SC16IS752_BAUD}, or the Pi's own UART or a USB adapter`;
  return [{ code: "BAUD_RATE_OFF", text, fix }];
}

function headerWarnings(path: string, tty: string, root: string): UartWarning[] {
  if (tty === DEBUG_UART) {
    const text = `${path} is the Pi 5's debug connector, not the header's UART`;
    const fix = 'For a HAT, add "dtoverlay=uart0-pi5" to config.txt, reboot, and use /dev/ttyAMA0';
    return [{ code: "DEBUG_UART", text, fix }];
  }
  const text = `A login console shares ${path}, and will take and garble its bytes`;
  if (consoles(root).includes(tty)) {
    const fix =
      'In "sudo raspi-config", under Interface Options, Serial Port, turn the login shell off. Then reboot';
    return [{ code: "SERIAL_CONSOLE", text, fix }];
  }
  const getty = `serial-getty@${tty}.service`;
  if (!isPresent(join(root, "etc/systemd/system/getty.target.wants", getty))) return [];
  return [{ code: "SERIAL_CONSOLE", text, fix: `Run "sudo systemctl disable --now ${getty}"` }];
}

function consoles(root: string): string[] {
  const active = orElse(() => readFileSync(join(root, "sys/class/tty/console/active"), "utf8"), "");
  const options = orElse(() => readFileSync(join(root, "proc/cmdline"), "utf8"), "");
  const named = options.match(/(?<=(^|\s)console=)\w+/g) ?? [];
  return [...active.split(/\s+/), ...named.map((name) => ttyOf(join(root, "dev", name)))];
}

const ttyOf = (path: string): string => basename(orElse(() => realpathSync(path), path));
const isPresent = (path: string): boolean => orElse(() => Boolean(lstatSync(path)), false);

function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}
