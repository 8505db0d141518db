// JK's 0x4E57 protocol: one frame with a run of tags and big-endian values.
// Tag 0xB2 is the settings password in clear, so no byte of a frame may go into a message or an error.
import type { DeviceQuery } from "../../../lib/device/requester";
import {
  byteSum,
  type Family,
  faults,
  findFrame,
  flagsIn,
  listOfLength,
  type PackData,
  textIn,
  toPackId,
  warning,
} from "../protocol";

export const TAG = {
  cells: 0x79,
  fetTemperature: 0x80,
  firstSensor: 0x81,
  secondSensor: 0x82,
  voltage: 0x83,
  current: 0x84,
  soc: 0x85,
  cycles: 0x87,
  cellCount: 0x8a,
  alarms: 0x8b,
  fets: 0x8c,
  capacity: 0xaa,
  chargeSwitch: 0xab,
  password: 0xb2,
  deviceId: 0xb4,
  firmware: 0xb7,
  makerId: 0xba,
  version: 0xc0,
};
export const CHARGING = 0x8000;
const START = Buffer.from([0x4e, 0x57]);
const END = 0x68;
const READ_ALL = 0x06;
const SOURCE = { bms: 0, computer: 3 };
/** The bytes before a frame's data, and after it. */
const [HEAD, TAIL] = [11, 9];
/** The maker's scale ends at -40 °C. A far colder value is a sensor that is not plugged in. */
const COLDEST = -60;

/** A value has no length of its own. The other tags from 0x80 to 0xB0 have two bytes. */
const WIDTHS = new Map([
  ...[0x85, 0x86, 0x9d, 0xa9, 0xab, 0xac, 0xae, 0xaf, 0xb1, 0xb3, 0xb8, 0xc0].map((tag) => [tag, 1] as const),
  ...[0x89, 0xaa, 0xb5, 0xb6, 0xb9].map((tag) => [tag, 4] as const),
  [TAG.password, 10],
  [TAG.deviceId, 8],
  [TAG.firmware, 15],
  [TAG.makerId, 24],
]);

const ALARMS = [
  warning("SOC_LOW"),
  ...faults("FET_OVER_TEMPERATURE", "PACK_OVER_VOLTAGE", "PACK_UNDER_VOLTAGE", "OVER_TEMPERATURE"),
  ...faults("CHARGE_OVER_CURRENT", "DISCHARGE_OVER_CURRENT", "CELL_SPREAD", "BOX_OVER_TEMPERATURE"),
  ...faults("UNDER_TEMPERATURE", "CELL_OVER_VOLTAGE", "CELL_UNDER_VOLTAGE"),
  ...faults("PROTECTION_309_A", "PROTECTION_309_B"),
];

export const widthOf = (tag: number): number | undefined =>
  WIDTHS.get(tag) ?? (tag >= 0x80 && tag <= 0xb0 ? 2 : undefined);

export function frame(kind: "request" | "reply", data: ArrayLike<number>): Buffer {
  const bytes = Buffer.alloc(HEAD + data.length + TAIL);
  START.copy(bytes);
  bytes.writeUInt16BE(bytes.length - 2, 2);
  bytes.set([READ_ALL, ...(kind === "request" ? [SOURCE.computer, 0] : [SOURCE.bms, 1])], 8);
  bytes.set(data, HEAD);
  bytes[bytes.length - 5] = END;
  bytes.writeUInt16BE(byteSum(bytes) & 0xffff, bytes.length - 2);
  return bytes;
}

/** The values up to the first unknown tag. `isWhole` says that there was none. */
function readTags(data: Buffer): { values: Map<number, Buffer>; isWhole: boolean } {
  const values = new Map<number, Buffer>();
  let at = 0;
  while (at < data.length) {
    const tag = data.readUInt8(at);
    const start = at + (tag === TAG.cells ? 2 : 1);
    const end = start + ((tag === TAG.cells ? data[at + 1] : widthOf(tag)) ?? Infinity);
    if (end > data.length) break;
    if (tag !== TAG.password) values.set(tag, data.subarray(start, end));
    at = end;
  }
  return { values, isWhole: at === data.length };
}

/** The document has 101 for -1 °C, and real boards send 100. */
function toTemperature(raw: number | null): number[] {
  const celsius = raw === null || raw < 100 ? raw : 99 - raw;
  return celsius === null || celsius < COLDEST ? [] : [celsius];
}

/** `version` is that of the protocol, or `null` if the frame could not be read that far. */
function toCurrent(raw: number | null, version: number | null): number | null {
  if (raw === null || (version === null && raw < CHARGING && raw > 0)) return null;
  if (version === 0) return (10_000 - raw) / 100;
  return (raw & CHARGING ? raw - CHARGING : -raw) / 100;
}

/** Each cell is its number and its voltage. A list with a gap, or of another length than `count`, gives none. */
function toCells(list: Buffer = Buffer.alloc(0), count: number | null): number[] {
  const length = Math.floor(list.length / 3);
  const isWhole =
    length === (count ?? length) &&
    listOfLength(length, (cell) => list[3 * cell] === cell + 1).every(Boolean);
  return isWhole ? listOfLength(length, (cell) => list.readUInt16BE(3 * cell + 1) / 1000) : [];
}

function decode(data: Buffer): PackData | null {
  const { values, isWhole } = readTags(data);
  const number = (tag: number): number | null => {
    const value = values.get(tag);
    return value ? value.readUIntBE(0, value.length) : null;
  };
  const text = (tag: number): string => textIn(values.get(tag) ?? Buffer.alloc(0));
  const [voltage, alarms, fets] = [number(TAG.voltage), number(TAG.alarms), number(TAG.fets)];
  if (voltage === null) return null;
  // The version is the last tag, so it can be found behind an unknown one.
  const lastTag = data.at(-2) === TAG.version ? (data.at(-1) ?? null) : null;
  const chargeFet = fets === null ? null : (fets & 1) !== 0;
  const dischargeFet = fets === null ? null : (fets & 2) !== 0;
  return {
    id: toPackId(text(TAG.makerId)) ?? toPackId(text(TAG.deviceId)),
    voltage: voltage / 100,
    current: toCurrent(number(TAG.current), number(TAG.version) ?? (isWhole ? 0 : lastTag)),
    soc: number(TAG.soc),
    cycles: number(TAG.cycles),
    cells: toCells(values.get(TAG.cells), number(TAG.cellCount)),
    temperatures: [TAG.firstSensor, TAG.secondSensor].flatMap((tag) => toTemperature(number(tag))),
    flags: alarms === null ? [warning("ALARMS_UNREADABLE")] : flagsIn(alarms, ALARMS),
    refusesCharge: alarms === null || (number(TAG.chargeSwitch) === 0 && chargeFet === false),
    dischargeOff: dischargeFet === false,
    details: {
      capacityAh: number(TAG.capacity),
      chargeFet,
      dischargeFet,
      fetTemperature: toTemperature(number(TAG.fetTemperature))[0] ?? null,
      firmware: text(TAG.firmware),
    },
  };
}

/** The command byte is not checked: a board was captured sending its whole table under "read one tag". */
const ALL: DeviceQuery<PackData> = {
  request: frame("request", [0]),
  replyKey: "all",
  replyBytes: 340,
  match: (received) =>
    findFrame<PackData>(received, START, (rest) => {
      const length = rest.length > HEAD ? rest.readUInt16BE(2) + 2 : 0;
      if (length < HEAD + TAIL || length > rest.length || rest[length - 5] !== END) return null;
      if ((byteSum(rest, 0, length - 4) & 0xffff) !== rest.readUInt16BE(length - 2)) return null;
      const value = decode(rest.subarray(HEAD, length - TAIL));
      return value && { value, length };
    }),
};

export const jk: Family = {
  title: "JK",
  baudRate: 115_200,
  gapMs: 100,
  probe: () => ALL,
  read: ({ ask }) => ask(ALL),
};
