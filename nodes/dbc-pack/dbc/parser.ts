// Reads the parts of a DBC file that decoding needs, and passes over the rest.
import { badData, quote, type StationError } from "../../../lib/core/errors";
import { decodeText } from "../../../lib/core/text-file";
import { MAX_EXTENDED_ID, MAX_FRAME_BYTES, MAX_STANDARD_ID } from "../../../lib/transport/can/frame";
import { type Database, LIMITS, type Message, type Signal } from "./database";
import { type Statement, statementsIn } from "./statements";

/** No real definition of a message or a signal comes near this. */
const MAX_DEFINITION_LENGTH = 4000;
/** Vector's editor puts the signals that belong to no message into this pseudo-message. */
const NO_MESSAGE = "VECTOR__INDEPENDENT_SIG_MSG";

const MESSAGE = /^BO_ (\d+) ([^ :]+) ?: ?(\d+)(?: (\S+))?/;
const SIGNAL =
  /^SG_ ([^ :]+)(?: (M|m\d*M?))? ?: ?(\d+) ?\| ?(\d+) ?@ ?([01]) ?([+-]) ?\(([^,()]+),([^,()]+)\) ?(?:\[[^\]]*\])? ?(?:"(.*)"|$|(?=\w))/;
const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ABOUT_SIGNAL =
  /^(VAL_|SIG_VALTYPE_|SG_MUL_VAL_|BA_\s+"SystemSignalLongSymbol"\s+SG_)\s+(\d+)\s+([^\s:]+)/;
const ABOUT_MESSAGE = /^BA_\s+"(GenMsgCycleTime|SystemMessageLongSymbol)"\s+BO_\s+(\d+)\s+"?([\w.]+)/;

/** A message while its file is being read. */
interface Draft {
  message: Message;
  /** By the name that the file's other statements use. A repeated name stands for its first signal. */
  byName: Map<string, Signal>;
  multiplexers: Signal[];
  /** The multiplexer value that each signal's own line gives. */
  selectors: Map<Signal, number>;
}

const problemAt = ({ line }: Statement, text: string): StationError => badData(`line ${line}: ${text}`);

/** Takes the file's text or its bytes. Throws `BAD_DATA`, with the line where there is one. */
export function parseDbc(file: string | Uint8Array): Database {
  if (file.length > LIMITS.fileBytes)
    throw badData(`the file is larger than ${LIMITS.fileBytes / 2 ** 20} MB`);
  const text = (typeof file === "string" ? file : decodeText(file).text).replace(/\r\n?/g, "\n");
  const drafts = new Map<number, Draft>();
  const remarks: Statement[] = [];
  let current: Draft | undefined;
  let signalCount = 0;

  for (const statement of statementsIn(text)) {
    if (/^BO_\s/.test(statement.text)) {
      const [key, draft] = readMessage(statement);
      // As in other tools, the later of two messages with one id counts.
      drafts.set(key, (current = draft));
      if (drafts.size > LIMITS.messages)
        throw problemAt(statement, `the file has more than ${LIMITS.messages} messages`);
    } else if (/^SG_\s/.test(statement.text)) {
      if (!current) throw problemAt(statement, "a signal stands before the first message");
      if (++signalCount > LIMITS.signals)
        throw problemAt(statement, `the file has more than ${LIMITS.signals} signals`);
      addSignal(current, statement);
    } else if (/^(VAL_|SIG_VALTYPE_|SG_MUL_VAL_|BA_)\s/.test(statement.text)) remarks.push(statement);
  }

  for (const remark of remarks) applyRemark(drafts, remark);
  const messages = [...drafts.values()].filter(({ message }) => message.name !== NO_MESSAGE).map(finish);
  if (messages.length === 0)
    throw badData("the file defines no message. A DBC file has a line that starts with BO_ for each");
  return { messages };
}

/** The parts of a `BO_` or an `SG_` line. */
function partsOf(statement: Statement, pattern: RegExp, example: string): (string | undefined)[] {
  const line = statement.text.slice(0, MAX_DEFINITION_LENGTH).replace(/\s+/g, " ");
  const parts = pattern.exec(line)?.slice(1);
  if (!parts) throw problemAt(statement, `${quote(line)} cannot be read. It should look like ${example}`);
  return parts;
}

function checkName(statement: Statement, name: string): string {
  if (name.length <= LIMITS.nameLength) return name;
  throw problemAt(statement, `a name has more than ${LIMITS.nameLength} characters`);
}

function readMessage(statement: Statement): [number, Draft] {
  const [key, name = "", length, sender = ""] = partsOf(statement, MESSAGE, "BO_ 256 Status: 8 BMS");
  if (Number(key) >= 2 ** 32) throw problemAt(statement, `${quote(key)} is not a CAN id`);
  const message: Message = {
    id: Number(key) & MAX_EXTENDED_ID,
    // Bit 31 marks an extended id, and some files leave it out.
    extended: Number(key) > MAX_STANDARD_ID,
    name: checkName(statement, name),
    length: Number(length),
    sender,
    cycleMs: null,
    signals: [],
  };
  return [Number(key), { message, byName: new Map(), multiplexers: [], selectors: new Map() }];
}

function addSignal({ message, byName, multiplexers, selectors }: Draft, statement: Statement): void {
  const example = 'SG_ Voltage : 0|16@1+ (0.01,0) [0|0] "V" Vector__XXX';
  const [name = "", mark = "", startBit, length, order, sign, scale, offset, unit = ""] = partsOf(
    statement,
    SIGNAL,
    example,
  );
  const toNumber = (text = ""): number => {
    if (text.length < 100 && NUMBER.test(text.trim()) && Number.isFinite(Number(text))) return Number(text);
    throw problemAt(statement, `the scale and offset of ${quote(name)} must be numbers, not ${quote(text)}`);
  };
  const signal: Signal = {
    name: checkName(statement, name),
    line: statement.line,
    startBit: Number(startBit),
    length: Number(length),
    byteOrder: order === "0" ? "big-endian" : "little-endian",
    type: sign === "-" ? "signed" : "unsigned",
    scale: toNumber(scale),
    offset: toNumber(offset),
    unit,
    words: new Map(),
    condition: null,
    problem: null,
  };
  if (message.signals.push(signal) > LIMITS.signalsInMessage)
    throw problemAt(statement, `${message.name} has more than ${LIMITS.signalsInMessage} signals`);
  if (!byName.has(name)) byName.set(name, signal);
  if (/^(m|.*M)$/.test(mark)) multiplexers.push(signal);
  if (/\d/.test(mark)) selectors.set(signal, parseInt(mark.slice(1), 10));
}

/** Adds what a later statement says of a message or a signal. One that names neither is passed over. */
function applyRemark(drafts: Map<number, Draft>, statement: Statement): void {
  const [, attribute, messageKey, value = ""] = ABOUT_MESSAGE.exec(statement.text) ?? [];
  const message = drafts.get(Number(messageKey))?.message;
  if (message && attribute === "GenMsgCycleTime") message.cycleMs = Number(value) > 0 ? Number(value) : null;
  else if (message) message.name = checkName(statement, value);

  const [head = "", keyword, key, name = ""] = ABOUT_SIGNAL.exec(statement.text) ?? [];
  const draft = drafts.get(Number(key));
  const signal = draft?.byName.get(name);
  if (!draft || !signal) return;
  const rest = statement.text.slice(head.length);
  if (keyword === "VAL_") signal.words = readWords(rest);
  else if (keyword === "SG_MUL_VAL_") readCondition(draft, signal, rest);
  else if (keyword === "SIG_VALTYPE_") signal.type = /[12]/.test(rest) ? "float" : signal.type;
  // A name of more than 32 characters is cut short in its own line.
  else signal.name = checkName(statement, /"(\w+)"/.exec(rest)?.[1] ?? name);
}

function readWords(list: string): Map<number, string> {
  const pairs = list.matchAll(/(?<![\d.])(-?\d{1,20})(?:\.0{1,20})?\s{0,100}"((?:\\"|[^"]){0,1000})"/g);
  return new Map(Array.from(pairs, ([, raw, word = ""]) => [Number(raw), word.replaceAll('\\"', '"')]));
}

function readCondition({ byName }: Draft, signal: Signal, text: string): void {
  const [head = "", name = ""] = /^\s+(\S+)/.exec(text) ?? [];
  const multiplexer = byName.get(name);
  const ranges = Array.from(
    text.slice(head.length, MAX_DEFINITION_LENGTH).matchAll(/(\d{1,20}) ?- ?(\d{1,20})/g),
    ([, from, to]): [number, number] => [Number(from), Number(to)],
  );
  if (multiplexer) signal.condition = { multiplexer, ranges };
  else signal.problem = `its multiplexer ${quote(name)} is not in the message`;
}

function finish({ message, multiplexers, selectors }: Draft): Message {
  const top = multiplexers.find((signal) => !selectors.has(signal));
  for (const [signal, value] of selectors) {
    if (top) signal.condition ??= { multiplexer: top, ranges: [] };
    if (!signal.condition) signal.problem ??= "it is multiplexed, and its message has no multiplexer";
    else if (!signal.condition.ranges.some(([from, to]) => value >= from && value <= to))
      signal.condition.ranges.push([value, value]);
  }
  for (const signal of message.signals) signal.problem ??= findProblem(signal);
  return message;
}

function findProblem({ startBit, length, type }: Signal): string | null {
  if (length < 1 || length > 64) return `it has ${length} bits, and 1 to 64 can be decoded`;
  if (type === "float" && length !== 32 && length !== 64)
    return `it is a float of ${length} bits, not of 32 or 64`;
  return startBit >= 8 * MAX_FRAME_BYTES ? `it starts at bit ${startBit}, which no frame has` : null;
}
