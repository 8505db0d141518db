import { execFileSync } from "node:child_process";
import { accessSync, constants, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadNative } from "../lib/transport/native";

/** What the checks look at. Nothing here opens a device or changes anything. */
export interface Machine {
  /** The folder that holds `/sys`, `/dev`, `/proc` and `/boot`. */
  root: string;
  isSuperuser: boolean;
  mayWrite(path: string): boolean;
  /** Throws, with the remedy, if the package cannot be loaded. */
  load(name: string, built: string): unknown;
  /** What `ip -json -details link show` prints for an interface. sysfs does not hold the bit rate. */
  describeLink(name: string): string;
}

export const thisMachine: Machine = {
  root: "/",
  isSuperuser: process.getuid?.() === 0,
  mayWrite(path) {
    try {
      accessSync(path, constants.W_OK);
      return true;
    } catch {
      return false;
    }
  },
  load: loadNative,
  describeLink: (name) =>
    execFileSync("ip", ["-json", "-details", "link", "show", "dev", name], {
      encoding: "utf8",
      env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
      stdio: ["ignore", "pipe", "ignore"],
      timeout: 10_000,
    }),
};

/** The file's text, or `null` if the file cannot be read. */
export function readText(machine: Machine, path: string): string | null {
  try {
    return readFileSync(join(machine.root, path), "utf8");
  } catch {
    return null;
  }
}

/** Where `config.txt` is, and its lines that are not comments. Before Debian 12 it was in `/boot`. */
export function bootConfig(machine: Machine): { path: string; lines: string[] } {
  const paths = ["/boot/firmware/config.txt", "/boot/config.txt"] as const;
  const path = paths.find((each) => readText(machine, each) !== null) ?? paths[0];
  const lines = (readText(machine, path) ?? "")
    .split(/[\r\n]+/)
    .map((line) => line.replace(/#.*/, "").trim());
  return { path, lines };
}
