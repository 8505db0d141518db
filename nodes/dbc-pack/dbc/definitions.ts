// Reads a `BO_` or an `SG_` line. A line that cannot be read gives a definition with a `problem`, and no error.
import { quote } from "../../../lib/core/errors";
import { MAX_EXTENDED_ID, MAX_FRAME_BYTES, MAX_STANDARD_ID } from "../../../lib/transport/can/frame";
import { conversionOf } from "../mapping/units";
import { LIMITS, type Message, type Signal } from "./database";
import type { Statement } from "./statements";

/** No real definition of a message or a signal comes near this. */
export const MAX_DEFINITION_LENGTH = 4000;

const MESSAGE = /^BO_ (\d+) ([^ :]+) ?: ?(\d+)(?: (\S+))?/;
const MESSAGE_NAME = /([^ :]{1,200}) ?:/;
const SIGNAL_HEAD = /^(?:SG|sg)_ ?([^ :]+)(?: (M|m\d*M?)(?![^ :]))?/;
const SIGNAL_BODY =
  /^ ?: ?(\d+) ?\| ?(\d+) ?@ ?([01]) ?([+-]) ?\(([^,()]+),([^,()]+)\) ?(?:\[([^\]]*)\])? ?(?:"((?:\\"|[^"])*)"(?![^ "]+")|$|([\w°][^ ,]*))/;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NO_WORDS: Signal["words"] = new Map();
const LONG_NAME = `its name has more than ${LIMITS.nameLength} characters`;

const oneLine = ({ text }: Statement): string => text.slice(0, MAX_DEFINITION_LENGTH).replace(/\s+/g, " ");

const unreadable = (line: string, example: string): string =>
  `${quote(line)} cannot be read. It should look like ${example}`;

const toNumber = (text = ""): number => (text.length < 100 && NUMBER.test(text.trim()) ? Number(text) : NaN);

/** `key` is the number by which the file's other statements name the message. */
export function readMessage(statement: Statement): { key: number; message: Message } {
  const line = oneLine(statement);
  const [, number, name = MESSAGE_NAME.exec(line)?.[1] ?? "", length = 0, sender = ""] =
    MESSAGE.exec(line) ?? [];
  const key = Number(number);
  let problem: string | null = null;
  if (number === undefined) problem = unreadable(line, "BO_ 256 Status: 8 BMS");
  else if (key >= 2 ** 32) problem = `${quote(number)} is not a CAN id`;
  else if (name.length > LIMITS.nameLength) problem = LONG_NAME;
  const message: Message = {
    id: problem ? NaN : key & MAX_EXTENDED_ID,
    // Bit 31 marks an extended id, and some files leave it out.
    extended: !problem && key > MAX_STANDARD_ID,
    name: name.slice(0, LIMITS.nameLength),
    length: Number(length),
    sender: sender.slice(0, LIMITS.nameLength),
    cycleMs: null,
    signals: [],
    problem: problem && `line ${statement.line}: ${problem}`,
  };
  return { key, message };
}

/** `null` for a line without a name. `mark` is "M" for a multiplexer, "m3" for a signal under its value 3, or both. */
export function readSignal(statement: Statement): { signal: Signal; mark: string } | null {
  const line = oneLine(statement);
  const [head, name = "", mark = ""] = SIGNAL_HEAD.exec(line) ?? [];
  if (head === undefined) return null;
  const [body, startBit = 0, length = 0, order, sign, scale, offset, range = "", unit = "", bareWord = ""] =
    SIGNAL_BODY.exec(line.slice(head.length)) ?? [];
  const [min = NaN, max = NaN] = range.split("|", 2).map(toNumber);
  const signal: Signal = {
    name: name.slice(0, LIMITS.nameLength),
    line: statement.line,
    startBit: Number(startBit),
    length: Number(length),
    byteOrder: order === "0" ? "big-endian" : "little-endian",
    type: sign === "-" ? "signed" : "unsigned",
    scale: toNumber(scale),
    offset: toNumber(offset),
    range: min < max ? { min, max } : null,
    // A word without quotes is either the unit or the first receiver.
    unit: (conversionOf(bareWord) ? bareWord : unit).slice(0, LIMITS.nameLength),
    words: NO_WORDS,
    condition: null,
    problem: null,
  };
  if (body === undefined)
    signal.problem = unreadable(line, 'SG_ Voltage : 0|16@1+ (0.01,0) [0|0] "V" Vector__XXX');
  else if (name.length > LIMITS.nameLength) signal.problem = LONG_NAME;
  return { signal, mark };
}

/** Why a signal whose line could be read cannot be decoded. */
export function findProblem({ startBit, length, type, scale, offset }: Signal): string | null {
  if (!Number.isFinite(scale) || !Number.isFinite(offset)) return "its scale and offset must be numbers";
  if (length < 1 || length > 64) return `it has ${length} bits, and 1 to 64 can be decoded`;
  if (type === "float" && length !== 32 && length !== 64)
    return `it is a float of ${length} bits, not of 32 or 64`;
  return startBit >= 8 * MAX_FRAME_BYTES ? `it starts at bit ${startBit}, which no frame has` : null;
}
