import { CHARGING, frame, TAG, widthOf } from "../families/jk";
import {
  acknowledgement,
  DATA_AT,
  FRAME_BYTES,
  FRAMES,
  NO_SENSOR,
  OFFSET,
  request as modbusRequest,
  SENSORS,
  START,
} from "../families/jk-modbus";
import { byteSum } from "../protocol";
import {
  alarmBits,
  type Answer,
  type BoardState,
  dischargeFet,
  millivolts,
  paddedText,
  words,
} from "./board";

/** The factory's password, which real boards send in clear. */
const PASSWORD = "123456";
const PASSWORD_AT = 0x38;
const READ_ALL = frame("request", [0]);

function tagged(tag: number, value: number | string): number[] {
  const width = widthOf(tag) ?? 0;
  const bytes = paddedText(typeof value === "string" ? value : "", width);
  if (typeof value === "number") bytes.writeUIntBE(Math.round(value), 0, width);
  return [tag, ...bytes];
}

/** A value from 100 up is a temperature below zero. */
const toRaw = (celsius = NO_SENSOR / 10): number =>
  Math.round(celsius) < 0 ? 99 - celsius : Math.min(celsius, 99);

export const answerAsJk: Answer = (request, board) => {
  if (!request.equals(READ_ALL)) return null;
  const { voltage, current, soc, cycles, capacityAh, cells, temperatures, id } = board;
  const values: [number, number | string][] = [
    [TAG.fetTemperature, 30],
    [TAG.firstSensor, toRaw(temperatures[0])],
    [TAG.secondSensor, toRaw(temperatures[1])],
    [TAG.voltage, 100 * voltage],
    [TAG.current, 100 * Math.abs(current) + (current > 0 ? CHARGING : 0)],
    [TAG.soc, Math.floor(soc)],
    [TAG.cycles, cycles],
    [TAG.cellCount, cells.length],
    [
      TAG.alarms,
      Number(
        alarmBits(board, { cellHigh: 10, cellLow: 11, hot: 4, cold: 9, shortCircuit: 6, overCurrent: 6 }),
      ),
    ],
    [TAG.fets, 1 + 2 * dischargeFet(board)],
    [TAG.capacity, capacityAh],
    [TAG.chargeSwitch, 1],
    [TAG.password, PASSWORD],
    [TAG.deviceId, "Input Us"],
    [TAG.firmware, "11.XW_S11.261__"],
    [TAG.makerId, id ?? "Input UserdaJK_B1A20S15P"],
    [TAG.version, 1],
  ];
  const list = millivolts(board).flatMap((value, index) => [index + 1, ...words(value)]);
  return frame("reply", [
    TAG.cells,
    list.length,
    ...list,
    ...values.flatMap(([tag, value]) => tagged(tag, value)),
  ]);
};

function writeStatus(data: Buffer, board: BoardState): void {
  const { voltage, current, soc, soh, cycles, capacityAh, cells, temperatures } = board;
  const alarms = alarmBits(board, {
    cellHigh: 4,
    cellLow: 11,
    hot: 8,
    cold: 9,
    overCurrent: 13,
    shortCircuit: 14,
  });
  const reminder = 1n << 19n;
  millivolts(board).forEach((value, index) => data.writeUInt16LE(value, OFFSET.cells + 2 * index));
  data.writeUInt32LE(2 ** cells.length - 1, OFFSET.presentCells);
  SENSORS.forEach((offset, index) => data.writeInt16LE(10 * (temperatures[index] ?? NO_SENSOR / 10), offset));
  data.writeInt16LE(300, OFFSET.fetTemperature);
  data.writeUInt32LE(Math.round(1000 * voltage), OFFSET.voltage);
  data.writeInt32LE(Math.round(1000 * current), OFFSET.current);
  data.writeUInt32LE(Number(alarms | reminder), OFFSET.alarms);
  data.writeUInt8(Math.floor(soc), OFFSET.soc);
  data.writeInt32LE(Math.round(10 * soc * capacityAh), OFFSET.remaining);
  data.writeUInt32LE(1000 * capacityAh, OFFSET.capacity);
  data.writeUInt32LE(cycles, OFFSET.cycles);
  data.writeUInt8(soh, OFFSET.soh);
  data.set([1, dischargeFet(board)], OFFSET.chargeFet);
}

export const answerAsJkModbus: Answer = (request, board) => {
  const kind = Object.values(FRAMES).find(({ trigger }) =>
    request.equals(modbusRequest(board.address, trigger)),
  );
  if (!kind) return null;
  const bytes = Buffer.alloc(FRAME_BYTES);
  const data = bytes.subarray(DATA_AT);
  bytes.set([...START, kind.type, 5]);
  if (kind === FRAMES.status) writeStatus(data, board);
  else {
    data.write(board.id ?? "BB02", OFFSET.serial, "latin1");
    data.write(PASSWORD, PASSWORD_AT, "latin1");
  }
  bytes[FRAME_BYTES - 1] = byteSum(bytes);
  return Buffer.concat([bytes, acknowledgement(board.address, kind.trigger)]);
};
