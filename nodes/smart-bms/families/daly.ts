// Daly's 0xA5 dialect: frames of 13 bytes, with big-endian numbers.
import { hex } from "../../../lib/core/numbers";
import type { DeviceQuery } from "../../../lib/device/requester";
import { byteSum, decoded, type Family, listOfLength, textIn, toPackId } from "../protocol";
import { FET_OFF_BY_SWITCH, flagsInAlarmBytes, STATES, toCurrent, toTemperatures } from "./daly-common";

const START = 0xa5;
/** A request goes to this plus the board's number, and the reply carries the number alone. */
export const HOST_OFFSET = 0x3f;
export const COMMAND = {
  code: 0x57,
  totals: 0x90,
  fets: 0x93,
  counts: 0x94,
  cells: 0x95,
  sensors: 0x96,
  alarms: 0x98,
};
const FRAME_BYTES = 13;
const DATA_BYTES = 8;
const MAX = { cells: 48, sensors: 21 };
const CODE_FRAMES = 5;
/** Some boards send 16 frames however few cells they have. A USB adapter hands them over up to 16 ms apart. */
const END_OF_LIST_MS = 35;

export function frame(address: number, command: number, data: ArrayLike<number> = []): Buffer {
  const bytes = Buffer.alloc(FRAME_BYTES);
  bytes.set([START, address, command, DATA_BYTES]);
  bytes.set(data, 4);
  bytes[FRAME_BYTES - 1] = byteSum(bytes);
  return bytes;
}

/**
 * The data of each valid frame for `command`. Frames can be cut short, so after a bad one only one byte is
 * skipped.
 */
function framesIn(received: Buffer, board: number, command: number): Buffer[] {
  const frames: Buffer[] = [];
  for (let at = 0; at + FRAME_BYTES <= received.length; at++) {
    const isOurs = received[at] === START && received[at + 1] === board && received[at + 2] === command;
    const end = at + FRAME_BYTES - 1;
    if (!isOurs || received[at + 3] !== DATA_BYTES || (byteSum(received, at, end) & 0xff) !== received[end])
      continue;
    frames.push(received.subarray(at + 4, end));
    at = end;
  }
  return frames;
}

function single(board: number, command: number): DeviceQuery<Buffer> {
  return {
    request: frame(HOST_OFFSET + board, command),
    replyKey: hex(command),
    replyBytes: FRAME_BYTES,
    match(received) {
      const value = framesIn(received, board, command).at(-1);
      return value ? { value, length: FRAME_BYTES } : null;
    },
  };
}

/** A reply of numbered frames. Gives the first `count` of them, joined, with `size` bytes from each. */
function list(board: number, command: number, count: number, size: number): DeviceQuery<Buffer> {
  return {
    ...single(board, command),
    replyBytes: count * FRAME_BYTES,
    silenceMs: END_OF_LIST_MS,
    match(received) {
      const frames = framesIn(received, board, command);
      // Real boards count from 1, and the maker's document from 0.
      const first = frames.some(([number]) => number === 0) ? 0 : 1;
      // What comes before the first frame is the end of an earlier reply.
      const own = frames.slice(frames.findLastIndex(([number]) => number === first));
      const parts = listOfLength(count, (index) => own.find(([number]) => number === first + index));
      if (!parts.every((part) => part !== undefined)) return null;
      return {
        value: Buffer.concat(parts.map((part) => part.subarray(1, 1 + size))),
        length: own.length * FRAME_BYTES,
      };
    },
  };
}

export const daly: Family = {
  title: "Daly",
  baudRate: 9600,
  gapMs: 20,
  hasAddresses: true,
  probe: (board) => single(board, COMMAND.totals),
  async read({ ask, tryAsk }, board) {
    // The current and the state that gives its sign are read one right after the other.
    const totals = await ask(single(board, COMMAND.totals));
    const fets = await ask(single(board, COMMAND.fets));
    const counts = await ask(single(board, COMMAND.counts));
    const alarms = await ask(single(board, COMMAND.alarms));
    const [cellCount = 0, sensorCount = 0] = counts;
    const hasSensors = sensorCount > 0 && sensorCount <= MAX.sensors;
    const sensors = hasSensors
      ? await tryAsk(list(board, COMMAND.sensors, Math.ceil(sensorCount / 7), 7))
      : null;
    const hasCells = cellCount > 0 && cellCount <= MAX.cells;
    const cells = hasCells ? await tryAsk(list(board, COMMAND.cells, Math.ceil(cellCount / 3), 6)) : null;
    const flags = flagsInAlarmBytes(alarms);
    return {
      voltage: totals.readUInt16BE(0) / 10,
      current: toCurrent(totals.readUInt16BE(4), fets.readUInt8(0), -1),
      soc: totals.readUInt16BE(6) / 10,
      cycles: counts.readUInt16BE(5),
      // The last frame is filled up with what an earlier reply left there, which looks like cells.
      cells: cells ? listOfLength(cellCount, (cell) => cells.readUInt16BE(2 * cell) / 1000) : [],
      temperatures: toTemperatures([...(sensors?.subarray(0, sensorCount) ?? [])]),
      flags,
      refusesCharge: false,
      dischargeOff: fets[2] === 0 && !flags.includes(FET_OFF_BY_SWITCH),
      details: {
        state: STATES[fets.readUInt8(0)] ?? null,
        remainingAh: fets.readUInt32BE(4) / 1000,
        chargeFet: fets[1] === 1,
        dischargeFet: fets[2] === 1,
      },
    };
  },
  // The "battery code" is free text, which the pack's builder may have set.
  identify: (board) =>
    decoded(list(board, COMMAND.code, CODE_FRAMES, 7), (text) => ({ id: toPackId(textIn(text)) })),
};
