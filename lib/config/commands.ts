import { badCommand, quote, type StationError } from "../core/errors";
import { MAX_SLOT_NUMBER } from "../core/messages";
import { flag, integer, isBlank, isRecord, optional, readValues, type Shape, type Values } from "./values";

/** An object becomes the result's fields; a string becomes the whole payload. */
export type Result = object | string | void;
export type Command = (request: Request) => Result | Promise<Result>;
export type Commands = Record<string, Command>;

/** A payload that was parsed as a command. Its name and arguments are not checked yet. */
export interface Request {
  /** In lower case, with hyphens between its words. */
  name: string;
  device: string | undefined;
  /** `device` was given as blank text. */
  hasBlankDevice: boolean;
  broadcast: boolean;
  args: Record<string, unknown>;
  /** Who sent it, if that was a person or a server and not the flow itself. */
  origin?: string;
}

const MAX_TEXT = 64 * 1024;
/** No command or argument has a name this long. A longer one is cut, so that comparing it takes no time. */
const MAX_NAME = 100;
/** Callers may tag any command with these. */
const TAGS = ["id", "requestid", "reason"];
/** Commands that switch on or off, depending on an argument. */
const SWITCHING = ["charge", "discharge", "set"];
/** All commands that can switch something on or release it. */
const ENABLING = [...SWITCHING, "adjust", "recover", "release", "unlock"];

const isBlankText = (value: unknown): boolean => typeof value === "string" && isBlank(value);
/** Names of commands and arguments match in any letter case, and with or without separators. */
export const fold = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, "");

export const byFoldedName = (args: Request["args"]): Map<string, unknown> =>
  new Map(Object.entries(args).map(([key, value]) => [fold(key), value]));

/** Takes `{ command, ...arguments }`, the same as JSON text, or just the command's name. */
export function readRequest(payload: unknown): Request {
  const request: Request = { name: "", device: undefined, hasBlankDevice: false, broadcast: false, args: {} };
  const args: [string, unknown][] = [];
  for (const [wholeKey, value] of Object.entries(toFields(payload))) {
    const key = wholeKey.trim().slice(0, MAX_NAME);
    const folded = fold(key);
    if (folded === "command") request.name = typeof value === "string" ? toName(value) : "";
    else if (folded === "device")
      Object.assign(request, { device: toDevice(value), hasBlankDevice: isBlankText(value) });
    else if (folded === "broadcast") request.broadcast = value === true;
    else args.push([key, value]);
  }
  if (request.name === "")
    throw badCommand('the payload names no command. Send { "command": "…" } or just the name');
  return { ...request, args: Object.fromEntries(args) };
}

function toName(text: string): string {
  return text
    .trim()
    .slice(0, MAX_NAME)
    .toLowerCase()
    .replace(/[\s_]+/g, "-");
}

function toDevice(value: unknown): string | undefined {
  if (isBlank(value)) return undefined;
  if (typeof value === "string" || typeof value === "number") return String(value).trim();
  throw badCommand(`device must be a device's id, not ${quote(value)}`);
}

function toFields(payload: unknown): Record<string, unknown> {
  if (isRecord(payload)) return payload;
  if (typeof payload !== "string" && !Buffer.isBuffer(payload)) return {};
  if (payload.length > MAX_TEXT) throw badCommand(`the command is longer than ${MAX_TEXT} characters`);
  const text = payload.toString().trim();
  if (!/^[{"]/.test(text)) return { command: text };
  try {
    const parsed: unknown = JSON.parse(text);
    return isRecord(parsed) ? parsed : { command: parsed };
  } catch {
    throw badCommand("the command starts like JSON but is not valid JSON");
  }
}

/** Device ids match in any letter case. */
export function isSameDevice(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function findCommand<C = Command>(commands: Record<string, C>, name: string): C | undefined {
  return Object.entries(commands).find(([known]) => fold(known) === fold(name))?.[1];
}

export function unknownCommand(request: Request, commands: Commands): StationError {
  const known = Object.keys(commands).join(", ") || "none";
  return badCommand(`unknown command ${quote(request.name)}. It knows: ${known}`);
}

/** A result as it goes out on output 2. `source` names the device that gave it. */
export function toPayload(request: Request, result: Result, source: { device?: string } = {}): unknown {
  return typeof result === "string"
    ? result
    : { type: "result", command: request.name, ...source, ...result };
}

/** Runs a command that did not arrive as a Node-RED message, and gives its result's payload. */
export async function runCommand(commands: Commands, payload: object, origin?: string): Promise<unknown> {
  const request = { ...readRequest(payload), origin };
  const run = findCommand(commands, request.name);
  if (!run) throw unknownCommand(request, commands);
  return toPayload(request, await run(request));
}

/**
 * A command that takes the arguments in `shape`, named in any letter case. An unknown argument is refused,
 * since a misspelt `leaseMs` would otherwise charge without end.
 */
export function command<S extends Shape>(
  shape: S,
  run: (args: Values<S>) => Result | Promise<Result>,
): Command {
  const readArguments = argumentReader(shape);
  return (request) => run(readArguments(request));
}

/** The check that `command` makes. */
export function argumentReader<S extends Shape>(shape: S): (request: Request) => Values<S> {
  const names = new Map(Object.keys(shape).map((name) => [fold(name), name]));

  return (request) => {
    const args: Record<string, unknown> = {};
    let unknown: string | undefined;
    for (const [key, value] of Object.entries(request.args)) {
      const name = names.get(fold(key));
      if (name === undefined) unknown ??= TAGS.includes(fold(key)) || isBlank(value) ? undefined : key;
      else if (name in args) throw badCommand(`${name} is given twice`);
      else args[name] = value ?? undefined;
    }
    if (switchesOff(request.name, args)) {
      // A command that switches off must not fail over a bad argument. Only `on` and `slot` are checked.
      for (const name of Object.keys(args)) if (name !== "on" && name !== "slot") delete args[name];
    } else if (unknown !== undefined) {
      const known = [...names.values()].join(", ") || "no arguments";
      throw badCommand(`${request.name} has no argument ${quote(unknown)}. It takes ${known}`);
    }
    refuseBlankText(request, [...names.values(), "slot"]);
    return readValues(shape, args, "BAD_COMMAND");
  };
}

/**
 * An empty form field must not widen a command that switches on or releases: to every slot, to every device,
 * or to a charge without end. `names` are the arguments that count. `null` leaves an argument out.
 */
export function refuseBlankText({ name, args, hasBlankDevice }: Request, names: string[]): void {
  const given = byFoldedName(args);
  const isOff = ["on", "active"].some((key) => flag.read(given.get(key)) === false);
  if (!ENABLING.includes(fold(name)) || (isOff && SWITCHING.includes(fold(name)))) return;
  const blank = hasBlankDevice
    ? "device"
    : names.find((each) => each !== "on" && isBlankText(given.get(fold(each))));
  if (blank !== undefined)
    throw badCommand(`${blank} is blank. Give it a value, or leave it out of ${name} on purpose`);
}

function switchesOff(name: string, args: Record<string, unknown>): boolean {
  if (["emergencystop", "stop"].includes(fold(name))) return true;
  return ["charge", "discharge"].includes(name) && flag.read(args.on) === false;
}

/** Arguments of `emergency-stop` and `release`. A device with one switch takes `slot` and ignores it. */
export const slotArguments = { slot: optional(integer(1, MAX_SLOT_NUMBER)) };

/** Arguments of `charge`. */
export const chargeArguments = { ...slotArguments, on: flag, leaseMs: optional(integer(1, 86_400_000)) };
