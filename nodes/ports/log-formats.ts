// One line of a CAN log, in each format that is read.
import { StationError } from "../../lib/core/errors";
import { type LoggedFrame, parseFrame, parseLine } from "../../lib/transport/can/frame";

/** Gives `null` for a line that belongs to the format and holds no frame. Throws for any other non-frame. */
export type LineReader = (line: string) => LoggedFrame | null;

export const FORMAT_NAMES = "candump, Vector ASC, PCAN TRC or SavvyCAN CSV";

/** Lines by which a log's format is recognised. */
const HEADER_LINES = 50;
const HEADER_LINE_LENGTH = 1000;

interface Fields {
  seconds: number;
  bus: string | undefined;
  id: number;
  extended: boolean;
  /** `null` for a remote frame. */
  bytes: number[] | null;
}

export function readerFor(lines: string[]): LineReader {
  const header = lines.slice(0, HEADER_LINES).map((line) => line.slice(0, HEADER_LINE_LENGTH).trim());
  const find = (pattern: RegExp): RegExpExecArray | undefined =>
    header.map((line) => pattern.exec(line)).find((match) => match !== null);
  const base = find(/^base\s+(hex|dec)(?:\s+timestamps\s+(\w+))?/i);
  if (base || find(ASC_FRAME))
    return vectorAsc(base?.[1]?.toLowerCase() === "dec" ? 10 : 16, base?.[2] === "relative");
  if (find(/^;\$FILEVERSION|^\d+\)\s+\d/i)) return pcanTrc;
  const columns = find(/^"?time stamp"?([,;])"?id"?\1.*/i);
  return columns ? savvyCanCsv(columns[0]) : candump;
}

const candump: LineReader = (line) => (line.startsWith("#") ? null : parseLine(line));

/** `3.098426 1  18EBFF00x  Rx d 8 01 A0 0F A6 60 3B D1 40  Length = …` */
const ASC_FRAME = /^(\d+\.\d+)\s+(\d+)\s+([\da-f]+)(x?)\s+[rt]x\s+(?:r\b|d\s+(\d)\b(.*))/i;
const ASC_OTHER = /^(date |base |(no )?internal events|\/\/|(begin|end) triggerblock)/i;
const ASC_EVENT = /^\d+\.\d+\s+(start of measurement|can \d+ status|\d+\s+statistic)/i;

function vectorAsc(radix: number, isRelative: boolean): LineReader {
  let seconds = 0;
  return (line) => {
    if (ASC_OTHER.test(line)) return null;
    seconds = (isRelative ? seconds : 0) + (parseFloat(line) || 0);
    if (ASC_EVENT.test(line)) return null;
    const [, , bus, id = "", extended, length, data = ""] = ASC_FRAME.exec(line) ?? notAFrame();
    const bytes = length === undefined ? null : bytesOf(data.trim().split(/\s+/), length, radix);
    return toFrame({ seconds, bus, id: parseInt(id, radix), extended: extended !== "", bytes });
  };
}

/** `1)  17535.4 1  Rx  0300 -  8  00 …`, of versions 1.0 to 1.3. The early ones lack some columns. */
const TRC_1 = /^\d+\)\s+([\d.]+)\s+(?:(?:(\d+)\s+)?[rt]x\s+)?([\da-f]{3,8})\s+(?:-\s+)?(\d)(\s.*|)$/i;
/** `1  17535.400 DT 1  0300 Rx -  8  00 …`, of versions 2.0 and 2.1. */
const TRC_2 =
  /^(?:\d+\s+)?([\d.]+)\s+(?:dt|rr)\s+(?:(\d+)\s+)?([\da-f]{3,8})\s+[rt]x\s+(?:-\s+)?(\d)(\s.*|)$/i;

const pcanTrc: LineReader = (line) => {
  if (line.startsWith(";")) return null;
  const [, ms, bus, id = "", length = "", data = ""] = TRC_1.exec(line) ?? TRC_2.exec(line) ?? notAFrame();
  const bytes = /\s(rr|rtr)\b/i.test(line) ? null : bytesOf(data.trim().split(/\s+/), length, 16);
  return toFrame({ seconds: Number(ms) / 1000, bus, id: parseInt(id, 16), extended: id.length > 4, bytes });
};

/** `166064000,0000021A,false,Rx,0,8,FE,36,…`, with the time in microseconds. Older files have no `Dir`. */
function savvyCanCsv(header: string): LineReader {
  const split = (line: string): string[] =>
    line.split(/[,;]/).map((cell) => cell.replace(/["\s]/g, "").toLowerCase());
  const names = split(header);
  return (line) => {
    const cells = split(line);
    const cell = (name: string): string | undefined => cells[names.indexOf(name)];
    const [time = "", id = ""] = cells;
    if (time === names[0]) return null;
    if (!/^-?\d+(\.\d+)?$/.test(time) || !/^(0x)?[\da-f]{1,8}$/.test(id)) notAFrame();
    return toFrame({
      seconds: time.includes(".") ? Number(time) : Number(time) / 1e6,
      bus: cell("bus"),
      id: parseInt(id, 16),
      extended: cell("extended") === "true",
      bytes: bytesOf(cells.slice(names.indexOf("d1")), cell("len") ?? "", 16),
    });
  };
}

function bytesOf(words: string[], length: string, radix: number): number[] {
  const pattern = radix === 16 ? /^[\da-f]{1,2}$/i : /^\d{1,3}$/;
  const bytes = words
    .slice(0, Number(length))
    .map((word) => (pattern.test(word) ? parseInt(word, radix) : NaN));
  return /^\d$/.test(length) && bytes.length === Number(length) && bytes.every((byte) => byte < 256)
    ? bytes
    : notAFrame();
}

function toFrame({ seconds, bus, id, extended, bytes }: Fields): LoggedFrame {
  const frame = parseFrame({ id, extended, remote: bytes === null, data: bytes });
  return { frame, seconds, bus: bus ?? null };
}

function notAFrame(): never {
  throw new StationError("BAD_DATA", "it is not a whole CAN frame");
}
