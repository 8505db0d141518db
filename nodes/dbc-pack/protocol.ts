// CAN frames to signals and back, by a DBC file.
import { badData, quote } from "../../lib/core/errors";
import { hex } from "../../lib/core/numbers";
import { type CanFrame, MAX_FRAME_BYTES, MAX_STANDARD_ID } from "../../lib/transport/can/frame";
import type { Database, Message, Signal } from "./dbc/database";
import { codecOf, layoutOf, visitGroups } from "./dbc/layout";

export interface DecodedFrame {
  message: string;
  /** The scaled number of each signal that the frame holds, never clamped to the file's range. */
  signals: Record<string, number>;
  /** The value table's text, for the signals that have one for their value. */
  words: Record<string, string>;
}

const indexes = new WeakMap<Database, Map<number, Message>>();

/** An extended frame is never the message of a standard id. The key stays a small integer, which a map finds fastest. */
const keyOf = ({ id, extended }: Pick<CanFrame, "id" | "extended">): number =>
  extended || id > MAX_STANDARD_ID ? ~id : id;

export function findMessage(database: Database, frame: CanFrame): Message | undefined {
  let index = indexes.get(database);
  if (!index)
    indexes.set(database, (index = new Map(database.messages.map((message) => [keyOf(message), message]))));
  return frame.remote || frame.error ? undefined : index.get(keyOf(frame));
}

/** The signals that a frame holds. Of a short frame, those that fit. */
function signalsIn(message: Message, data: Uint8Array): Signal[] {
  const found: Signal[] = [];
  visitGroups(layoutOf(message).root, data, ({ signals }) => found.push(...signals));
  return found.filter((signal) => codecOf(signal).byteLength <= data.length);
}

/** `null` for a frame that is not in the file. */
export function decodeFrame(database: Database, frame: CanFrame): DecodedFrame | null {
  const message = findMessage(database, frame);
  if (!message) return null;
  const raws = signalsIn(message, frame.data).map((signal) => ({
    signal,
    raw: codecOf(signal).readRaw(frame.data),
  }));
  return {
    message: message.name,
    signals: Object.fromEntries(raws.map(({ signal, raw }) => [signal.name, codecOf(signal).toNumber(raw)])),
    words: Object.fromEntries(
      raws.flatMap(({ signal: { name, words }, raw }) =>
        words.has(raw) ? [[name, words.get(raw) ?? ""]] : [],
      ),
    ),
  };
}

/** A frame of zeros with the message's id and length. */
export function blankFrame({ id, extended, length }: Message): CanFrame {
  const data = Buffer.alloc(Math.min(length, MAX_FRAME_BYTES));
  return { id, extended, data, ...(data.length > 8 && { flexible: true }) };
}

/** Signals that are not given are 0. Throws `BAD_DATA` for an unknown name, or a signal that the multiplexers do not select. */
export function encodeFrame(database: Database, name: string, values: Record<string, number>): CanFrame {
  const message = database.messages.find((each) => each.name === name);
  if (!message) throw badData(`the file has no message ${quote(name)}`);
  if (message.problem) throw badData(message.problem);
  const frame = blankFrame(message);
  const left = new Map(Object.entries(values));
  // A group's multiplexers are written before they are read to find the groups below it.
  visitGroups(layoutOf(message).root, frame.data, ({ signals }) => {
    for (const signal of signals) {
      const value = left.get(signal.name);
      if (left.delete(signal.name) && value !== undefined) codecOf(signal).write(frame.data, value);
    }
  });
  const [unused] = left.keys();
  if (unused !== undefined)
    throw badData(`this frame of ${name} (${hex(message.id)}) has no signal ${quote(unused)}`);
  return frame;
}
