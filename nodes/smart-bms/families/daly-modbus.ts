// Daly's H, K, M and S series on the wire: Modbus RTU, except that the reply comes from another address.
import { refuse } from "../../../lib/core/errors";
import { hex } from "../../../lib/core/numbers";
import type { DeviceQuery } from "../../../lib/device/requester";
import { withCrc } from "../../../lib/protocol/crc16";
import { findReply, FUNCTION_CODE, isExceptionReply, replyLength } from "../../../lib/protocol/modbus/rtu";
import type { FaultCode } from "../fault-codes";
import { type Family, fault, faults, type Flag, flagsIn, listOfLength, state, warning } from "../protocol";
import {
  FET_OFF_BY_SWITCH,
  flagAtLevel,
  flagsInAlarmBytes,
  STATES,
  toCurrent,
  toTemperatures,
} from "./daly-common";

/** These are added to the board's number. */
export const ADDRESS = { request: 0x80, reply: 0x50 };
export const REGISTER = {
  cells: 0x00,
  sensors: 0x30,
  voltage: 0x38,
  current: 0x39,
  soc: 0x3a,
  cellCount: 0x3c,
  sensorCount: 0x3d,
  state: 0x48,
  remaining: 0x4b,
  cycles: 0x4c,
  chargeFet: 0x52,
  dischargeFet: 0x53,
  fetTemperature: 0x5a,
  oldAlarms: 0x66,
  alarms: 0x6d,
};
/** The two reads that the maker's own tool makes. */
const BLOCKS = { first: { start: 0, count: 0x40 }, second: { start: 0x41, count: 0x3e } };
const UNSUPPORTED = 0xffff;
const CHARGE_OFF = [state("CHARGE_OFF_BY_COMMAND"), state("CHARGE_OFF_BY_SWITCH")] as const;
const DISCHARGE_OFF = {
  byCommand: state("DISCHARGE_OFF_BY_COMMAND"),
  bySwitch: state("DISCHARGE_OFF_BY_SWITCH"),
};

/** Registers 0x6D to 0x70, low byte first. A byte has two levels of three bits each, and then two flags. */
const GRADED_BYTES: [FaultCode, FaultCode, ...Flag[]][] = [
  ["CELL_OVER_VOLTAGE", "CELL_UNDER_VOLTAGE", state("CHARGER_LINKED"), warning("CHARGER_LINK")],
  ["CELL_SPREAD", "CHARGE_OVER_TEMPERATURE", state("LOAD_LINKED"), warning("LOAD_LINK")],
  [
    "CHARGE_UNDER_TEMPERATURE",
    "DISCHARGE_OVER_TEMPERATURE",
    fault("CHARGE_FET_OVER_TEMPERATURE"),
    fault("CHARGE_FET_SENSOR"),
  ],
  [
    "DISCHARGE_UNDER_TEMPERATURE",
    "TEMPERATURE_SPREAD",
    fault("DISCHARGE_FET_OVER_TEMPERATURE"),
    fault("DISCHARGE_FET_SENSOR"),
  ],
  ["PACK_OVER_VOLTAGE", "PACK_UNDER_VOLTAGE", fault("SHORT_CIRCUIT"), state("UPGRADING")],
  [
    "CHARGE_OVER_CURRENT",
    "DISCHARGE_OVER_CURRENT",
    fault("TOO_LOW_TO_CHARGE"),
    fault("TOO_HIGH_TO_DISCHARGE"),
  ],
  ["SOC_LOW", "SOH_LOW", state("PARALLEL_LINKED"), warning("PARALLEL_LINK")],
  ["FET_OVER_TEMPERATURE", "THERMAL_RUNAWAY"],
];

/** The high byte of register 0x72, and register 0x73. */
const MEASURING_FLAGS = [
  ...faults("MEASURING_CHIP", "MEASURING_CHIP_LINK", "MEASURING_CHIP_SAMPLING", "CELL_VOLTAGE_SENSOR"),
  ...faults("CELL_WIRE", "PACK_VOLTAGE_SENSOR", "CURRENT_SENSOR", "TEMPERATURE_SENSOR"),
];
const HARDWARE_FLAGS = [
  ...faults("TEMPERATURE_SENSOR_WIRE", "EEPROM", "FLASH"),
  warning("CLOCK"),
  ...faults("CHARGE_FET_BROKEN", "DISCHARGE_FET_BROKEN", "PRECHARGE_FET_BROKEN", "PRECHARGE"),
  CHARGE_OFF[0],
  DISCHARGE_OFF.byCommand,
  CHARGE_OFF[1],
  DISCHARGE_OFF.bySwitch,
  ...["FAN_ON", "HEATER_ON", "CURRENT_LIMITER_ON"].map(state),
  warning("HEATER"),
];

function block(board: number, { start, count }: { start: number; count: number }): DeviceQuery<Buffer> {
  const body = [FUNCTION_CODE.readHoldingRegisters, 0, start, 0, count];
  const asAnswered = withCrc([ADDRESS.reply + board, ...body]);
  return {
    request: withCrc([ADDRESS.request + board, ...body]),
    replyKey: hex(start),
    replyBytes: replyLength(asAnswered),
    match(received) {
      const { frame } = findReply(received, asAnswered);
      if (!frame) return null;
      const value = isExceptionReply(frame)
        ? refuse("MODBUS_EXCEPTION", `the BMS answers with Modbus exception ${frame[2]}`)
        : frame.subarray(3, -2);
      return { value, length: frame.length };
    },
  };
}

function flagsOf(word: (register: number) => number): Flag[] {
  const known = (register: number): number => (word(register) === UNSUPPORTED ? 0 : word(register));
  /** The flags of `count` bits of a register, from `firstBit` up. */
  const flagsAt = (register: number, firstBit: number, count: number, table: Flag[]): Flag[] => {
    const bits = (known(register) >> firstBit) & (2 ** count - 1);
    return flagsIn(bits, table, firstBit, `REGISTER_${hex(register).slice(2)}_`);
  };
  const graded = GRADED_BYTES.flatMap(([low, high, ...flags], index) => {
    const [register, firstBit] = [REGISTER.alarms + (index >> 1), 8 * (index & 1)];
    const byte = known(register) >> firstBit;
    const levels = [low, high].map((code, place) => ({ code, level: (byte >> (3 * place)) & 7 }));
    const raised = levels.filter(({ level }) => level > 0).map(({ code, level }) => flagAtLevel(code, level));
    return [...raised, ...flagsAt(register, firstBit + 6, 2, flags)];
  });
  const flags = [
    ...graded,
    ...flagsAt(REGISTER.alarms + 4, 0, 16, []),
    ...flagsAt(REGISTER.alarms + 5, 0, 8, []),
    ...flagsAt(REGISTER.alarms + 5, 8, 8, MEASURING_FLAGS),
    ...flagsAt(REGISTER.alarms + 6, 0, 16, HARDWARE_FLAGS),
  ];
  // Older firmware may have only the older words, whose bytes come in the order of the 0xA5 dialect.
  const bytes = listOfLength(8, (index) => known(REGISTER.oldAlarms + (index >> 1)) >> (index & 1 ? 0 : 8));
  const older = flagsInAlarmBytes(Uint8Array.from(bytes));
  // A board with both kinds of word repeats a warning there under another name.
  const hasNewer = flags.some(({ level }) => level !== "state");
  return [...flags, ...older.filter(({ level }) => !hasNewer || level !== "warning")];
}

export const dalyModbus: Family = {
  title: "Daly (Modbus)",
  baudRate: 9600,
  gapMs: 20,
  hasAddresses: true,
  probe: (board) => block(board, BLOCKS.first),
  async read({ ask }, board) {
    const [first, second] = [await ask(block(board, BLOCKS.first)), await ask(block(board, BLOCKS.second))];
    const word = (register: number): number =>
      register < BLOCKS.second.start
        ? first.readUInt16BE(2 * register)
        : second.readUInt16BE(2 * (register - BLOCKS.second.start));
    const words = (start: number, count: number, room: number): number[] =>
      count > room ? [] : listOfLength(count, (index) => word(start + index));
    const flags = flagsOf(word);
    const chargeFet = word(REGISTER.chargeFet) === 1;
    const isSwitchOff = flags.includes(DISCHARGE_OFF.bySwitch) || flags.includes(FET_OFF_BY_SWITCH);
    return {
      voltage: word(REGISTER.voltage) / 10,
      current: toCurrent(word(REGISTER.current), word(REGISTER.state), 1),
      soc: word(REGISTER.soc) / 10,
      cycles: word(REGISTER.cycles),
      cells: words(REGISTER.cells, word(REGISTER.cellCount), 48).map((millivolts) => millivolts / 1000),
      temperatures: toTemperatures(words(REGISTER.sensors, word(REGISTER.sensorCount), 8)),
      flags,
      refusesCharge: !chargeFet && CHARGE_OFF.some((flag) => flags.includes(flag)),
      dischargeOff:
        flags.includes(DISCHARGE_OFF.byCommand) || (word(REGISTER.dischargeFet) === 0 && !isSwitchOff),
      details: {
        state: STATES[word(REGISTER.state)] ?? null,
        remainingAh: word(REGISTER.remaining) / 10,
        chargeFet,
        dischargeFet: word(REGISTER.dischargeFet) === 1,
        fetTemperature: toTemperatures([word(REGISTER.fetTemperature)])[0] ?? null,
      },
    };
  },
};
