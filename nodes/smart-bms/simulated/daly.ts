import { crc16, withCrc } from "../../../lib/protocol/crc16";
import { FUNCTION_CODE, SHORT_FRAME_BYTES } from "../../../lib/protocol/modbus/rtu";
import { COMMAND, frame, HOST_OFFSET } from "../families/daly";
import { CURRENT_OFFSET, NO_SENSOR, TEMPERATURE_OFFSET } from "../families/daly-common";
import { ADDRESS, REGISTER } from "../families/daly-modbus";
import { listOfLength } from "../protocol";
import {
  alarmBits,
  type Answer,
  type BoardState,
  dischargeFet,
  millivolts,
  paddedText,
  words,
} from "./board";

/** A. A smaller current leaves the state "idle". */
const LEAST_CURRENT = 0.5;

const stateOf = ({ current }: BoardState): number =>
  Math.abs(current) < LEAST_CURRENT ? 0 : current > 0 ? 1 : 2;
const sensorsOf = ({ temperatures }: BoardState, unplugged: number): number[] =>
  temperatures.map((celsius) => (celsius === null ? unplugged : Math.round(celsius) + TEMPERATURE_OFFSET));

/** Numbered frames of `size` bytes each. */
const numbered = (bytes: ArrayLike<number>, size: number, count: number): number[][] =>
  listOfLength(count, (index) => [index + 1, ...Array.from(bytes).slice(index * size, (index + 1) * size)]);

function dataFor(command: number, board: BoardState): number[][] {
  const { voltage, current, soc, capacityAh, cycles, cells, temperatures, serial, id } = board;
  const milliampereHours = Math.round(10 * soc * capacityAh);
  const cellWords = millivolts(board);
  switch (command) {
    case COMMAND.totals:
      return [words(10 * voltage, 0, CURRENT_OFFSET - 10 * current, Math.floor(10 * soc))];
    case COMMAND.fets:
      return [
        [stateOf(board), 1, dischargeFet(board), 0, ...words(milliampereHours >> 16, milliampereHours)],
      ];
    case COMMAND.counts:
      return [[cells.length, temperatures.length, 0, 0, 0, ...words(cycles)]];
    case COMMAND.alarms: {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(
        alarmBits(board, {
          cellHigh: 1,
          cellLow: 3,
          hot: 9,
          cold: 11,
          overCurrent: 19,
          unnamed: 28,
          shortCircuit: 50,
        }),
      );
      return [[...bytes]];
    }
    case COMMAND.sensors:
      return numbered(sensorsOf(board, 0), 7, 2);
    case COMMAND.cells: {
      // The last frame is filled up with earlier cells, and some boards send all 16 frames.
      const stale = words(...cellWords, ...cellWords.slice(0, 2));
      return numbered(stale, 6, serial % 8 < 4 ? 16 : Math.ceil(cells.length / 3));
    }
    case COMMAND.code:
      return numbered(paddedText(id ?? "", 35), 7, 5);
    default:
      return [];
  }
}

export const answerAsDaly: Answer = (request, board) => {
  const command = request[2] ?? 0;
  if (!request.equals(frame(HOST_OFFSET + board.address, command, request.subarray(4, 12)))) return null;
  const frames = dataFor(command, board).map((data) => frame(board.address, command, data));
  return frames.length > 0 ? Buffer.concat(frames) : null;
};

function registersOf(board: BoardState): number[] {
  const { voltage, current, soc, capacityAh, cycles, cells } = board;
  const registers = Array<number>(0x80).fill(0);
  const put = (start: number, ...values: number[]): unknown =>
    registers.splice(start, values.length, ...values);
  // Level 2 is the middle bit of three.
  const alarms = alarmBits(board, {
    cellHigh: 1,
    cellLow: 4,
    hot: 12,
    cold: 17,
    shortCircuit: 38,
    overCurrent: 44,
    runaway: 60,
    unnamed: 62,
  });
  put(REGISTER.cells, ...millivolts(board));
  // The board counts four sensors, whether or not they are plugged in.
  put(REGISTER.sensors, ...listOfLength(4, (sensor) => sensorsOf(board, NO_SENSOR)[sensor] ?? NO_SENSOR));
  put(REGISTER.voltage, 10 * voltage, CURRENT_OFFSET + 10 * current, Math.floor(10 * soc));
  put(REGISTER.cellCount, cells.length, 4);
  put(REGISTER.state, stateOf(board));
  put(REGISTER.remaining, (soc * capacityAh) / 10, cycles);
  put(REGISTER.chargeFet, 1, dischargeFet(board));
  put(REGISTER.fetTemperature, NO_SENSOR);
  put(REGISTER.alarms, ...listOfLength(4, (word) => Number((alarms >> BigInt(16 * word)) & 0xffffn)));
  return registers;
}

export const answerAsDalyModbus: Answer = (request, board) => {
  const [address, code] = request;
  const isRead = request.length === SHORT_FRAME_BYTES && code === FUNCTION_CODE.readHoldingRegisters;
  if (!isRead || address !== ADDRESS.request + board.address || crc16(request) !== 0) return null;
  const start = request.readUInt16BE(2);
  const data = words(...registersOf(board).slice(start, start + request.readUInt16BE(4)));
  return withCrc([ADDRESS.reply + board.address, code, data.length, ...data]);
};
