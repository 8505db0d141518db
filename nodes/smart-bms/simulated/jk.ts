import { CHARGING, frame, TAG, widthOf } from "../families/jk";
import {
  ABOUT,
  acknowledgement,
  DATA_AT,
  FIRST_SENSORS,
  FRAME_BYTES,
  FRAMES,
  LATER_SENSORS,
  NO_SENSOR,
  OFFSET,
  request as modbusRequest,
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
const PASSWORDS_AT = [0x38, 0x70];
const READ_ALL = frame("request", [0]);

function tagged(tag: number, value: number | string): number[] {
  const width = widthOf(tag) ?? 0;
  const bytes = paddedText(typeof value === "string" ? value : "", width);
  if (typeof value === "number") bytes.writeUIntBE(Math.round(value), 0, width);
  return [tag, ...bytes];
}

/** A value from 100 up is a temperature below zero. */
const toRaw = (celsius: number): number => (Math.round(celsius) < 0 ? 99 - celsius : Math.min(celsius, 99));

export const answerAsJk: Answer = (request, board) => {
  if (!request.equals(READ_ALL)) return null;
  const { voltage, current, soc, cycles, capacityAh, cells, temperatures, id } = board;
  const values: [number, number | string][] = [
    [TAG.fetTemperature, 30],
    [TAG.firstSensor, toRaw(temperatures[0] ?? NO_SENSOR / 10)],
    [TAG.secondSensor, toRaw(temperatures[1] ?? NO_SENSOR / 10)],
    [TAG.voltage, 100 * voltage],
    [TAG.current, 100 * Math.abs(current) + (current > 0 ? CHARGING : 0)],
    [TAG.soc, Math.floor(soc)],
    [TAG.cycles, cycles],
    [TAG.cellCount, cells.length],
    [
      TAG.alarms,
      Number(
        alarmBits(board, {
          cellHigh: 10,
          cellLow: 11,
          hot: 4,
          cold: 9,
          shortCircuit: 6,
          overCurrent: 6,
          unnamed: 14,
        }),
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
    unnamed: 24,
  });
  const reminder = 1n << 19n;
  millivolts(board).forEach((value, index) => data.writeUInt16LE(value, OFFSET.cells + 2 * index));
  data.writeUInt32LE(2 ** cells.length - 1, OFFSET.presentCells);
  const sensors = board.hasOldFirmware ? FIRST_SENSORS : [...FIRST_SENSORS, ...LATER_SENSORS];
  sensors.forEach((offset, index) => data.writeInt16LE(10 * (temperatures[index] ?? NO_SENSOR / 10), offset));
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

function writeAbout(data: Buffer, { id, serial, hasOldFirmware }: BoardState): void {
  data.write(hasOldFirmware ? "11.55" : "15.41", ABOUT.firmware[0], "latin1");
  data.write("BB02", ABOUT.name[0], "latin1");
  // Part of a passcode follows the serial number's zero byte.
  if (id !== null) data.write(`${40_100_000_000 + serial}\u0000000`, ABOUT.serial[0], "latin1");
  for (const offset of PASSWORDS_AT) data.write(PASSWORD, offset, "latin1");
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
  else writeAbout(data, board);
  bytes[FRAME_BYTES - 1] = byteSum(bytes);
  return Buffer.concat([bytes, acknowledgement(board.address, kind.trigger)]);
};
