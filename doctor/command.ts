import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { integer, optional, text, type Values, withDefault, readValues } from "../lib/config/values";
import { messageOf, quote } from "../lib/core/errors";
import { checkCan } from "./can";
import type { Finding } from "./finding";
import { checkGpio } from "./gpio";
import { type Machine, readText } from "./machine";
import { checkSerial } from "./serial";
import { checkSoftware } from "./software";
import { checkStorage } from "./storage";

const USAGE = `Usage: battery-station doctor [--bitrate <bit/s>] [--chip <label>] [--user-dir <folder>]

Checks native modules, CAN, serial ports, GPIO and storage, and prints a fix for each finding. It changes nothing.

  --bitrate   the packs' CAN bit rate (default 1000000)
  --chip      the GPIO chip's label (default: the Raspberry Pi's header)
  --user-dir  Node-RED's user directory (default: this folder if it has a settings.js, else ~/.node-red)

The exit code is 1 if there is a problem.`;

const OPTIONS = {
  bitrate: withDefault(integer(10_000, 1_000_000), 1_000_000),
  chip: optional(text()),
  userDir: optional(text(4096)),
};
type Options = Values<typeof OPTIONS>;

interface Outcome {
  /** 1: there is a problem. 2: the arguments were not understood. */
  code: 0 | 1 | 2;
  output: string;
}

export async function runCommand(args: string[], machine: Machine): Promise<Outcome> {
  let options: Options | "help";
  try {
    options = readArguments(args);
  } catch (error) {
    return { code: 2, output: `${messageOf(error)}\n\n${USAGE}` };
  }
  if (options === "help") return { code: 0, output: USAGE };
  return report({
    Software: checkSoftware(machine),
    CAN: await checkCan(machine, options.bitrate),
    "Serial ports": await checkSerial(machine),
    GPIO: checkGpio(machine, options.chip),
    Storage: checkStorage(machine, resolve(options.userDir ?? usualUserDir(machine))),
  });
}

function usualUserDir(machine: Machine): string {
  return readText(machine, resolve("settings.js")) === null ? join(homedir(), ".node-red") : resolve();
}

function readArguments(args: string[]): Options | "help" {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      bitrate: { type: "string" },
      chip: { type: "string" },
      "user-dir": { type: "string" },
      help: { type: "boolean", short: "h" },
    },
  });
  const command = positionals.join(" ").toLowerCase();
  if (values.help || command === "help") return "help";
  if (command !== "doctor") throw new Error(command ? `Unknown command ${quote(command)}` : "Give a command");
  const options = { bitrate: values.bitrate, chip: values.chip, userDir: values["user-dir"] };
  return readValues(OPTIONS, options, "BAD_COMMAND");
}

function report(sections: Record<string, Finding[]>): Outcome {
  const count = (level: Finding["level"]): number =>
    Object.values(sections)
      .flat()
      .filter((finding) => finding.level === level).length;
  const total = (level: Finding["level"]): string =>
    `${count(level)} ${level}${count(level) === 1 ? "" : "s"}`;
  const blocks = Object.entries(sections).map(([title, findings]) =>
    [title, ...findings.map(format)].join("\n"),
  );
  const summary = `${total("problem")}, ${total("warning")}. Nothing was changed.`;
  return { code: count("problem") > 0 ? 1 : 0, output: [...blocks, summary].join("\n\n") };
}

function format(finding: Finding): string {
  const line = `  ${finding.level.padEnd(8)} ${finding.text}`;
  return finding.level === "ok" ? line : `${line}\n           Fix: ${finding.fix}`;
}
