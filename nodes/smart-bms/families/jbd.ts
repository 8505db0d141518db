// JBD (Jiabaida), also sold as Xiaoxiang, Overkill and LLT. Numbers are big-endian.
import { StationError } from "../../../lib/core/errors";
import { hex } from "../../../lib/core/numbers";
import type { DeviceQuery } from "../../../lib/device/requester";
import {
  byteSum,
  decoded,
  type Family,
  faults,
  findFrame,
  fittedSensors,
  flagsIn,
  listOfLength,
  type PackData,
  state,
  textIn,
  toPackId,
} from "../protocol";

const START = 0xdd;
export const READ = 0xa5;
export const REGISTER = { status: 0x03, cells: 0x04, parameters: 0xfa };
export const ZERO_CELSIUS = 2731;
/** °C. What an input without a sensor reads. */
export const UNPLUGGED = -30;
/** The barcode's first parameter, and how many words it has. */
export const BARCODE = [0, 88, 16];
const END = 0x77;
/** The start, the register, the status and the length; the checksum and the end. */
const OVERHEAD = 7;
const SENSORS_AT = 23;
const MAX_CELLS = 32;
const BAD_CHECKSUM = 0x82;
const LOCKED = state("FET_OFF_BY_COMMAND");

const PROTECTIONS = [
  ...faults("CELL_OVER_VOLTAGE", "CELL_UNDER_VOLTAGE", "PACK_OVER_VOLTAGE", "PACK_UNDER_VOLTAGE"),
  ...faults("CHARGE_OVER_TEMPERATURE", "CHARGE_UNDER_TEMPERATURE"),
  ...faults("DISCHARGE_OVER_TEMPERATURE", "DISCHARGE_UNDER_TEMPERATURE"),
  ...faults("CHARGE_OVER_CURRENT", "DISCHARGE_OVER_CURRENT", "SHORT_CIRCUIT", "MEASURING_CHIP"),
  LOCKED,
  ...faults("CHARGE_FET_BROKEN", "DISCHARGE_FET_BROKEN"),
];

/** A request has `READ` and the register as its two codes, and a reply the register and a status. */
export function frame(first: number, second: number, data: ArrayLike<number> = []): Buffer {
  const bytes = Buffer.from([START, first, second, data.length, ...Array.from(data), 0, 0, END]);
  bytes.writeUInt16BE(checksum(bytes), bytes.length - 3);
  return bytes;
}

const checksum = (whole: Buffer): number => -byteSum(whole, 2, whole.length - 3) & 0xffff;

/** `fits` tells this register's data from another's, as boards of 2017 answer with `READ` in place of the register. */
function read(
  register: number,
  bytes: number,
  fits: (data: Buffer) => boolean,
  given?: number[],
): DeviceQuery<Buffer> {
  return {
    request: frame(READ, register, given),
    replyKey: hex(register),
    replyBytes: OVERHEAD + bytes,
    match: (received) =>
      findFrame<Buffer>(received, START, (rest) => {
        const [, code, status = 0, size = 0] = rest;
        const length = OVERHEAD + size;
        if ((code !== register && code !== READ) || rest[length - 1] !== END) return null;
        if (checksum(rest.subarray(0, length)) !== rest.readUInt16BE(length - 3)) return null;
        const data = rest.subarray(4, length - 3);
        if (status === 0) return fits(data) ? { value: data, length } : null;
        if (status < 0x80 || size > 0) return null;
        const text = `the BMS answers a read of register ${hex(register)} with the status ${hex(status)}`;
        return { value: new StationError(status === BAD_CHECKSUM ? "BAD_REPLY" : "REFUSED", text), length };
      }),
  };
}

const STATUS = read(REGISTER.status, 48, (data) => {
  const [cells = Infinity, sensors = Infinity] = data.subarray(21);
  return cells <= MAX_CELLS && data.length >= SENSORS_AT + 2 * sensors;
});

const CELLS = listOfLength(MAX_CELLS + 1, (count) =>
  read(REGISTER.cells, 2 * count, (data) => data.length === 2 * count),
);

const BARCODE_QUERY = read(
  REGISTER.parameters,
  35,
  (data) => data.length > 3 && data.readUInt16BE() === BARCODE[1],
  BARCODE,
);

function decode(status: Buffer, cells: Buffer | null): PackData {
  const switches = status.readUInt8(20);
  const chargeFet = (switches & 1) !== 0;
  const dischargeFet = (switches & 2) !== 0;
  // Large packs count in 0.1 A and 0.1 Ah.
  const divisor = switches & 0x80 ? 10 : 100;
  const flags = flagsIn(status.readUInt16BE(16), PROTECTIONS);
  const temperatureOf = (sensor: number): number =>
    (status.readUInt16BE(SENSORS_AT + 2 * sensor) - ZERO_CELSIUS) / 10;
  const balancing = status.readUInt16BE(12) + 0x10000 * status.readUInt16BE(14);
  const current = status.readInt16BE(2) / divisor;
  const isLocked = flags.includes(LOCKED);
  return {
    voltage: status.readUInt16BE(0) / 100,
    current,
    soc: status.readUInt8(19),
    cycles: status.readUInt16BE(8),
    cells: cells ? listOfLength(cells.length / 2, (cell) => cells.readUInt16BE(2 * cell) / 1000) : [],
    temperatures: fittedSensors(listOfLength(status.readUInt8(22), temperatureOf), UNPLUGGED),
    flags,
    refusesCharge: isLocked && !chargeFet,
    // A locked discharge FET may read as on during a charge, which a locked charge FET would not allow.
    dischargeOff: !dischargeFet || (isLocked && chargeFet && current > 0),
    details: {
      remainingAh: status.readUInt16BE(4) / divisor,
      capacityAh: status.readUInt16BE(6) / divisor,
      chargeFet,
      dischargeFet,
      balancing: balancing !== 0,
    },
  };
}

export const jbd: Family = {
  title: "JBD",
  baudRate: 9600,
  gapMs: 0,
  probe: () => STATUS,
  async read({ ask, tryAsk }) {
    const status = await ask(STATUS);
    const cells = CELLS[status.readUInt8(21)];
    return decode(status, cells ? await tryAsk(cells) : null);
  },
  // Only newer boards give their barcode outside factory mode, which takes a write to enter.
  identify: () =>
    decoded(BARCODE_QUERY, (data) => ({ id: toPackId(textIn(data.subarray(4, 4 + data.readUInt8(3)))) })),
};
