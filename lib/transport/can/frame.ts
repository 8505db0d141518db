import { isListOf, isRecord } from "../../config/values";
import { badData, quote } from "../../core/errors";

export interface CanFrame {
  id: number;
  data: Buffer;
  /** The id has 29 bits. */
  extended?: boolean;
  remote?: boolean;
  /** Not traffic, but the controller's report of a bus error. */
  error?: boolean;
  /** A CAN FD frame. */
  flexible?: boolean;
}

/** A frame in a log. */
export interface LoggedFrame {
  frame: CanFrame;
  /** Its time stamp, if it has one. */
  seconds: number | null;
  /** The interface or channel that it came from, if the log names one. */
  bus: string | null;
}

export const MAX_STANDARD_ID = 0x7ff;
export const MAX_EXTENDED_ID = 0x1fffffff;
/** Of a CAN FD frame. */
export const MAX_FRAME_BYTES = 64;
const ERROR_FLAG = 0x20000000;
const MAX_LINE = 512;

/** `309#1100`, as cansend takes it, alone or as `candump -L` logs it: `(1700000000.1) can0 309#1100`. */
const COMPACT = /^(?:(\S+)\s+)?(?:0x)?([\da-f]{1,8})\s*#(#[\da-f])?\s*(r\d?|[\da-f.\s]*?)(?:\s+[rt])?$/i;
/** `can0  309   [2]  11 00`, as plain candump prints it, with or without its ASCII column. */
const COLUMNS = /^(?:(\S+)\s+)?(?:[rt]x\s+\S\s+\S\s+)?([\da-f]{1,8})\s+\[(\d{1,2})\]\s*(.*)$/i;
const TIME_STAMP = /^\(([^)]*)\)\s*/;

/** Whether a payload is meant as a frame, well formed or not, rather than as a command. */
export function looksLikeFrame(payload: unknown): boolean {
  if (isRecord(payload)) return !("command" in payload) && ("canid" in payload || "data" in payload);
  if (typeof payload !== "string" && !Buffer.isBuffer(payload)) return false;
  return /^(?!\s*\{)[^#[]*[#[]/.test(payload.slice(0, MAX_LINE).toString());
}

/** Takes either of candump's formats, cansend's, or `{ id or canid, data }`. Throws `BAD_DATA`. */
export function parseFrame(payload: unknown): CanFrame {
  if (isRecord(payload)) return fromObject(payload);
  if (typeof payload === "string" || Buffer.isBuffer(payload)) return parseLine(payload.toString()).frame;
  throw badData(`${quote(payload)} is not a CAN frame`);
}

/** One line as candump prints it. */
export function parseLine(line: string): LoggedFrame {
  if (line.length > MAX_LINE) throw badData(`a CAN frame's text is limited to ${MAX_LINE} characters`);
  const stamp = TIME_STAMP.exec(line.trim());
  // The patterns would backtrack for a long time over a run of spaces.
  const text = line.trim().slice(stamp?.[0].length).replace(/\s+/g, " ");
  const compact = COMPACT.exec(text);
  const [, bus = null, ...parts] = compact ?? COLUMNS.exec(text) ?? [];
  const frame = compact ? fromCompact(parts) : fromColumns(parts);
  if (!frame) throw badData(`${quote(line)} is not a CAN frame. Write it as 309#1100607C00FA00FA`);
  return { frame, bus, seconds: stamp?.[1] ? toSeconds(stamp[1]) : null };
}

function toSeconds(stamp: string): number | null {
  const seconds = stamp.includes(":") ? Date.parse(stamp) / 1000 : Number(stamp);
  return Number.isFinite(seconds) ? seconds : null;
}

function fromCompact([id, flexible, data = ""]: (string | undefined)[]): CanFrame | null {
  if (id === undefined) return null;
  const remote = /^r/i.test(data);
  return build(id, remote ? Buffer.alloc(0) : fromHex(data), remote, flexible !== undefined);
}

function fromColumns([id, length = "", rest = ""]: (string | undefined)[]): CanFrame | null {
  if (id === undefined) return null;
  if (/^remote request/i.test(rest)) return build(id, Buffer.alloc(0), true, false);
  const data = fromHex(rest.replace(/'.*$|ERRORFRAME$/i, ""));
  if (data.length !== Number(length))
    throw badData(`the frame announces ${length} bytes and has ${data.length}`);
  // candump writes the length of an FD frame with two digits.
  return build(id, data, false, length.length > 1);
}

function build(idText: string, data: Buffer, remote: boolean, flexible: boolean): CanFrame {
  const raw = parseInt(idText, 16);
  const error = raw >= ERROR_FLAG && raw < 2 * ERROR_FLAG;
  const extended = !error && (idText.length === 8 || raw > MAX_STANDARD_ID);
  return checked({ id: error ? raw - ERROR_FLAG : raw, data, extended, remote, error, flexible });
}

function fromObject(fields: Record<string, unknown>): CanFrame {
  const id = toId(fields.id ?? fields.canid);
  const has = (...names: string[]): boolean => names.some((name) => Boolean(fields[name]));
  const remote = has("rtr", "remote");
  const data = remote ? Buffer.alloc(0) : toBytes(fields.data);
  return checked({
    id,
    data: typeof fields.dlc === "number" && fields.dlc >= 0 ? data.subarray(0, fields.dlc) : data,
    extended: has("ext", "extended") || id > MAX_STANDARD_ID,
    remote,
    error: has("err", "error"),
    flexible: has("canfd", "flexible"),
  });
}

function toId(value: unknown): number {
  if (typeof value === "number") return value;
  const text = typeof value === "string" ? value.trim() : "";
  if (/^\d{2,}$/.test(text))
    throw badData(`the id ${quote(text)} could be decimal or hex. Give a number, or 0x…`);
  if (/^(0x)?[\da-f]{1,8}$/i.test(text)) return parseInt(text, 16);
  throw badData(`a frame's id must be a number, not ${quote(value)}`);
}

function toBytes(value: unknown): Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value.subarray(0, MAX_LINE));
  if (typeof value === "string" && value.length <= MAX_LINE) return fromHex(value);
  // A Buffer that went through JSON arrives as { type: "Buffer", data: [...] }.
  const list = isRecord(value) ? value.data : value;
  const isByte = (item: unknown): item is number => typeof item === "number" && (item & 0xff) === item;
  if (isListOf(list, MAX_LINE, isByte)) return Buffer.from(list);
  throw badData("a frame's data must be a Buffer, hex text, or a list of numbers from 0 to 255");
}

function fromHex(text: string): Buffer {
  const groups = text.split(/[\s.]+/);
  if (groups.every((group) => /^([\da-f]{2})*$/i.test(group))) return Buffer.from(groups.join(""), "hex");
  throw badData(`the data ${quote(text.trim())} is not pairs of hex digits`);
}

function checked(frame: CanFrame): CanFrame {
  if (!Number.isInteger(frame.id) || frame.id < 0 || frame.id > MAX_EXTENDED_ID) {
    throw badData(`${frame.id} is not a CAN id, which has 29 bits at most`);
  }
  const limit = frame.flexible ? MAX_FRAME_BYTES : 8;
  if (frame.data.length > limit)
    throw badData(`a frame has ${limit} bytes at most, not ${frame.data.length}`);
  return frame;
}
