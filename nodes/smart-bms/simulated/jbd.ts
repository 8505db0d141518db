import { BARCODE, frame, READ, REGISTER, UNPLUGGED, ZERO_CELSIUS } from "../families/jbd";
import {
  alarmBits,
  type Answer,
  type BoardState,
  dischargeFet,
  millivolts,
  paddedText,
  words,
} from "./board";

const UNKNOWN_COMMAND = 0x80;

function status(board: BoardState): number[] {
  const { voltage, current, soc, capacityAh, cycles, cells, temperatures, trips } = board;
  const alarms = Number(
    alarmBits(board, {
      cellHigh: 0,
      cellLow: 1,
      hot: 4,
      cold: 5,
      overCurrent: 9,
      shortCircuit: 10,
      dischargeLock: 12,
      unnamed: 15,
    }),
  );
  const fets = (trips.cellHigh || trips.hot || trips.cold ? 0 : 1) + 2 * dischargeFet(board);
  return [
    ...words(100 * voltage, 100 * current, soc * capacityAh, 100 * capacityAh, cycles, 0, 0, 0, alarms),
    ...[0x21, Math.floor(soc), fets, cells.length, temperatures.length],
    ...words(...temperatures.map((celsius) => ZERO_CELSIUS + 10 * (celsius ?? UNPLUGGED))),
    // The tail that newer boards add.
    ...Buffer.alloc(9),
  ];
}

export const answerAsJbd: Answer = (request, board) => {
  const [, kind, register = 0, length = 0] = request;
  if (kind !== READ || !request.equals(frame(kind, register, request.subarray(4, 4 + length)))) return null;
  if (register === REGISTER.status) return frame(register, 0, status(board));
  if (register === REGISTER.cells) return frame(register, 0, words(...millivolts(board)));
  if (register !== REGISTER.parameters || board.id === null) return frame(register, UNKNOWN_COMMAND);
  return frame(register, 0, [...BARCODE, board.id.length, ...paddedText(board.id, 31)]);
};
