// How a simulated BMS frames requests, and how it answers read requests.
import { MAX_REGISTERS, SETTINGS_TABLES, wordsOf } from "./protocol";
import { addressesOf, decode, encode, numberIn, type Registers } from "./registers";
import { factorySettings, type SimulatedBoard } from "./simulated-board";
import {
  type Block,
  BLOCKS,
  CELL_INPUTS,
  LAST_REGISTER,
  LIVE,
  type RegisterSignals,
  SETTINGS,
} from "./table";

const little = (words: number[]): number[] => words.flatMap((word) => [word & 0xff, word >> 8]);
const big = (words: number[]): number[] => words.flatMap((word) => [word >> 8, word & 0xff]);
const counted = (bytes: number[]): number[] => [bytes.length, ...bytes];

/** Commands whose reply is just these registers. */
const PLAIN: Record<number, Block> = {
  0x14: [LIVE.voltage.address, 2],
  0x15: [LIVE.current.address, 2],
  0x16: [LIVE.maxCellVoltage.address, 1],
  0x17: [LIVE.minCellVoltage.address, 1],
  0x18: [LIVE.status.address, 1],
  0x19: [LIVE.lifetime.address, 2],
  0x1a: [LIVE.soc.address, 2],
};

/** The length of the request that `bytes` begins, as far as they show it. */
export function requestLength(bytes: Buffer): number {
  const [, command = 0, length = 0, , , , modbusLength = 0] = bytes;
  if (command === 0x09 || command === 0x0b || command === 0x0d) return 5 + length;
  return { 0x02: 5, 0x03: 8, 0x07: 7, 0x10: 9 + modbusLength, 0x1d: 7 }[command] ?? 4;
}

/** The addresses and words in a write, or `null` if the request is no well-formed write. */
export function writesIn(command: number, data: Buffer): [address: number, word: number][] | null {
  const block = (address: number, words: number[]): [number, number][] =>
    words.map((word, at) => [address + at, word]);
  if (command === 0x10) return block(data.readUInt16BE(), wordsOf(data.subarray(5), "BE"));
  const [first = 0, ...rest] = wordsOf(data.subarray(1));
  if (command === 0x0b) return block(first, rest);
  if (command !== 0x0d || data.length % 4 !== 1) return null;
  return addressesOf([0, data.length >> 2]).map((at) => [
    data.readUInt16LE(1 + 4 * at),
    data.readUInt16LE(3 + 4 * at),
  ]);
}

/** What follows the command in the reply, or `null` to refuse. A reply that would be split is refused. */
export function replyTo(command: number, data: Buffer, board: SimulatedBoard): number[] | null {
  const at = (address: number, count = 1): number[] => board.words([address, count]);
  const fits = (address: number, count: number, most: number): boolean =>
    count > 0 && count <= most && address + count - 1 <= LAST_REGISTER;
  switch (command) {
    case 0x03: {
      const block = [data.readUInt16BE(), data.readUInt16BE(2)] as const;
      return fits(...block, 127) ? counted(big(at(...block))) : null;
    }
    case 0x07: {
      const block = [data.readUInt16LE(1), data.readUInt8()] as const;
      return fits(...block, MAX_REGISTERS[command]) ? counted(little(at(...block))) : null;
    }
    case 0x09: {
      const addresses = wordsOf(data.subarray(1));
      if (addresses.length > MAX_REGISTERS[command]) return null;
      return counted(little(addresses.flatMap((address) => [address, ...at(address)])));
    }
    case 0x1d:
      return settingsTable(board, data.readUInt8(), data.readUInt8(2));
    default:
      return replyToQuery(command, board);
  }
}

function replyToQuery(command: number, board: SimulatedBoard): number[] | null {
  const at = (address: number, count = 1): number[] => little(board.words([address, count]));
  const version = [...at(500, 2).slice(0, 3), ...at(502)];
  switch (command) {
    case 0x11:
    case 0x12:
      return counted([...at(...BLOCKS.lifetime), ...little(board.events(command === 0x11))]);
    case 0x1b:
      return counted([...at(LIVE.internalTemperature.address), ...at(LIVE.externalTemperature1.address, 2)]);
    case 0x1c:
      return counted(at(CELL_INPUTS - board.pack.cellCount, board.pack.cellCount));
    case 0x1e:
      return counted(version);
    case 0x1f:
      return counted([...version, ...at(503)]);
    case 0x20:
      return [
        ...at(LIVE.speed.address, 2),
        ...at(LIVE.distanceLeft.address),
        0,
        0,
        ...at(LIVE.timeLeft.address, 2),
      ];
    default:
      return PLAIN[command] ? at(...PLAIN[command]) : null;
  }
}

function settingsTable(board: SimulatedBoard, option: number, count: number): number[] | null {
  const tables: Record<number, Registers> = {
    [SETTINGS_TABLES.minimum]: bounds(0),
    [SETTINGS_TABLES.maximum]: bounds(-1),
    [SETTINGS_TABLES.default]: factorySettings(board.pack),
    [SETTINGS_TABLES.current]: board.registers,
  };
  const table = tables[option];
  if (!table || count > 100) return null;
  return counted(little(addressesOf([BLOCKS.settings[0], count]).map((address) => table.get(address) ?? 0)));
}

function bounds(end: 0 | -1): Registers {
  const signals: RegisterSignals = SETTINGS;
  const registers: Registers = new Map();
  for (const [name, { range, options = {} }] of Object.entries(signals)) {
    encode(signals, { [name]: (range ?? Object.values(options)).at(end) }, registers);
  }
  return registers;
}

/** One line of the ASCII broadcast. */
export function broadcastLine({ registers }: SimulatedBoard): string {
  const live = decode(LIVE, registers);
  const fields = {
    BPV: live.voltage,
    MINCV: live.minCellVoltage,
    MAXCV: live.maxCellVoltage,
    BPC: live.current,
    SOC: Math.floor(live.soc ?? 0),
    BMST: live.internalTemperature,
    EXT1: live.externalTemperature1,
    EXT2: live.externalTemperature2,
    OS: numberIn(registers, LIVE.status),
  };
  const parts = Object.entries(fields).map(([key, value]) => `${key}:${value ?? "----"}`);
  return `${parts.join("\t")}\r\n`;
}
