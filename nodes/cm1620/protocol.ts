// Requests are `#name arguments` and replies `@name text`. Each line ends with LF, and the whole with CR.
import { StationError } from "../../lib/core/errors";
import { round } from "../../lib/core/numbers";
import { type ChargerError, chargerError } from "./error-codes";
import { isValidPassword } from "./ranges";
import { badReply, decodeStatus, MAX_CELLS, type Units } from "./status";

export const BAUD_RATE = 250_000;
export const DEFAULT_PASSWORD = "null";
/** The commands that have a `?` form. `discharge` is left out on purpose: the firmware takes it as `charge`. */
export const HELP_TOPICS = [
  "logout",
  "charge",
  "stop",
  "adjust",
  "task",
  "status",
  "recover",
  "calibrate",
] as const;

/** The firmware knows only the first name, and the manual only the second. */
export const CALIBRATE_NAMES = ["calibrate", "calibration"] as const;

/** A request, and how to read the reply to it. */
export interface ChargerQuery<R> {
  name: string;
  request: Buffer;
  /** Finds the reply, whose text after the name is group 1. */
  frame: RegExp;
  needsLogin: boolean;
  decode(lines: string[]): R;
}

export interface Task {
  chemistry: string;
  /** V */
  cellVoltage: number;
  /** `null`: the charger counts them. */
  cells: number | null;
  /** Ah. 0 switches the capacity limit off. */
  capacity: number;
  /** A */
  current: number;
  balance: boolean;
}

interface Identity {
  unit: number;
  model: string;
  firmware: string;
  bootloader: string;
  hardware: string;
}

/** V, as measured with a reference meter */
export interface Calibration {
  inputVoltage: number;
  outputVoltage: number;
  cells: number[];
}

export interface ChargeAnswer {
  outcome: string;
  error: ChargerError | null;
}

/** The answer to a request that is unknown or garbled, or that came without a login. It was not carried out. */
export const CONFUSED = Symbol("confused");
// The manual ends this reply with LF alone.
const CONFUSED_FRAME = /@ *confused *[\n\r]/i;

/** Looks for the reply among junk, echoes and other replies. Throws `BAD_REPLY` if it cannot be read. */
export function findReply<R>(
  query: ChargerQuery<R>,
  received: Buffer,
): { value: R | typeof CONFUSED; length: number } | null {
  const text = received.toString("latin1");
  const reply = query.frame.exec(text);
  const confused = CONFUSED_FRAME.exec(text);
  if (confused && (!reply || confused.index < reply.index)) {
    return { value: CONFUSED, length: confused[0].length };
  }
  if (!reply) return null;
  const lines = (reply[1] ?? "").split("\n").map((line) => line.replace(/ +/g, " ").trim());
  return { value: query.decode(lines.filter(Boolean)), length: reply[0].length };
}

/** A unit's Slave socket keeps polling for the next unit, and accepts no commands. */
export function isSlaveSocket(received: Buffer): boolean {
  return received.includes("#hello SL");
}

/** Gives the password as it is sent. The error never quotes it. */
export function checkPassword(typed: string | undefined): string {
  const password = typed?.trim() || DEFAULT_PASSWORD;
  if (isValidPassword(password)) return password;
  const rule = "up to 64 ASCII letters, digits and signs, with no space, line end, # or @";
  throw new StationError("BAD_CONFIG", `the password must be ${rule}. Open the node and type it again`);
}

function query<R>(
  name: string,
  args: string[],
  decode: (lines: string[]) => R,
  frame?: RegExp,
): ChargerQuery<R> {
  return {
    name,
    request: Buffer.from(`#${[name, ...args].join(" ")}\n\r`, "latin1"),
    frame: frame ?? new RegExp(String.raw`@ *${name}\b([^@\r]*)\r`, "i"),
    needsLogin: !["hello", "login", "help"].includes(name),
    decode,
  };
}

function oneLine(name: string, pattern: RegExp, lines: string[]): string[] {
  const match = pattern.exec(lines.join(" ").toLowerCase());
  if (!match) throw badReply(name, "cannot be read");
  return match.slice(1);
}

/** A count, and then a line for each unit. */
function unitLines(name: string, pattern: RegExp, [count, ...lines]: string[]): string[][] {
  if (lines.length === 0 || count !== String(lines.length)) {
    throw badReply(name, "does not list as many units as it announces");
  }
  return lines.map((line, unit) => {
    const [, number, ...fields] = pattern.exec(line) ?? [];
    if (number !== String(unit)) throw badReply(name, `has no readable line for SL${unit}`);
    return fields;
  });
}

const HELLO_LINE = /^(?:hello-)?SL(\d) ([\w-]+) AP([\d.]+) BT([\d.]+) HW([\d.]+)$/i;
const TASK_LINE =
  /^SL(\d) [a-z]+ ([a-z]+) (\d+(?:\.\d+)?)V (?:(\d+)S|auto) (\d+)mAh (\d+(?:\.\d+)?)A (BLN|UBL)$/i;

export const HELLO = query("hello", [], (lines): Identity[] =>
  unitLines("hello", HELLO_LINE, lines).map(
    ([model = "", firmware = "", bootloader = "", hardware = ""], unit) => ({
      unit,
      model,
      firmware,
      bootloader,
      hardware,
    }),
  ),
);

export const TASK = query("task", [], (lines): (Task & { unit: number })[] =>
  unitLines("task", TASK_LINE, lines).map(([chemistry = "", volts, cells, mAh, amperes, mode], unit) => ({
    unit,
    chemistry: chemistry.toLowerCase(),
    cellVoltage: Number(volts),
    cells: cells === undefined ? null : Number(cells),
    capacity: round(Number(mAh) / 1000, 3),
    current: Number(amperes),
    balance: mode?.toUpperCase() === "BLN",
  })),
);

export const STATUS: ChargerQuery<Units> = query("status", [], decodeStatus);
export const STOP = query("stop", [], () => undefined);
export const LOGOUT = query("logout", [], () => undefined);

/** Gives whether the charger says that it recovered. The manual ends this reply with LF alone. */
export const RECOVER = query(
  "recover",
  [],
  (lines) => oneLine("recover", /^(ok|refuse)$/, lines)[0] === "ok",
  /@ *recover +(\w+) *[\n\r]/i,
);

/** Gives whether each unit took the password. */
export function login(password: string): ChargerQuery<boolean[]> {
  return query("login", [checkPassword(password)], (lines) =>
    unitLines("login", /^SL(\d) (ok|error)$/i, lines).map(([result]) => result?.toLowerCase() === "ok"),
  );
}

/** The list of commands or, with a topic, that command's `?` form. */
export function help(topic?: string): ChargerQuery<string> {
  const frame = new RegExp(String.raw`@ *(?:help|${topic ?? "help"}) +infor *:([^\r]*)\r`, "i");
  return query(topic ?? "help", topic ? ["?"] : [], (lines) => lines.join("\n"), frame);
}

export function charge(task: Task): ChargerQuery<ChargeAnswer> {
  const args = [
    task.chemistry,
    `${task.cellVoltage.toFixed(2)}V`,
    task.cells === null ? "auto" : `${task.cells}S`,
    `${Math.round(task.capacity * 1000)}mAh`,
    `${task.current.toFixed(1)}A`,
    task.balance ? "BLN" : "UBL",
  ];
  return query("charge", args, (lines) => {
    const [outcome = "", code] = oneLine("charge", /^(start|busy|refuse|abnormal|error)(?: (\d+))?$/, lines);
    return { outcome, error: chargerError(Number(code ?? 0)) };
  });
}

/** Gives the current (A) that the charger took, which is 0 when it is not charging. */
export function adjust(current: number): ChargerQuery<number> {
  return query("adjust", [`${current.toFixed(1)}A`], (lines) =>
    Number(oneLine("adjust", /^(\d+(?:\.\d+)?) ?a$/, lines)[0]),
  );
}

/** Gives whether it worked. The manual starts this reply with `#`. */
export function calibrate(
  name: string,
  { inputVoltage, outputVoltage, cells }: Calibration,
): ChargerQuery<boolean> {
  const volts = (value: number): string => `${Number.isInteger(value) ? value.toFixed(1) : round(value, 3)}V`;
  const ports = Array.from({ length: MAX_CELLS }, (_, port) => cells[port] ?? 0);
  return query(
    name,
    [volts(inputVoltage), volts(outputVoltage), ...ports.map((cell) => `${cell ? cell.toFixed(3) : "0.0"}V`)],
    ([result]) => result?.toLowerCase() === "ok",
    /[@#] *calibrat(?:e|ion) +(ok|error)\b[^@#\r]*\r/i,
  );
}
