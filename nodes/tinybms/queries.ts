// Commands 0x11-0x20, each of which gives a few registers in a layout of its own.
import { decodeEvents } from "./events";
import { type BmsQuery, frame, wordsOf } from "./protocol";
import { cellsIn, toRegisters, valueIn } from "./registers";
import { LIVE } from "./table";

function plain(
  command: number,
  size: BmsQuery<object>["size"],
  read: BmsQuery<object>["read"],
): BmsQuery<object> {
  return { request: frame(command), head: [command], size, read };
}

function liveValue(name: keyof typeof LIVE, data: Buffer): object {
  return { [name]: valueIn(toRegisters(LIVE[name].address, wordsOf(data)), LIVE[name]) };
}

const single = (command: number, size: number, name: keyof typeof LIVE): BmsQuery<object> =>
  plain(command, size, (data) => liveValue(name, data));

function events(data: Buffer): object | undefined {
  if (data.length < 4 || data.length % 4 !== 0) return undefined;
  return { events: decodeEvents(wordsOf(data.subarray(4)), data.readUInt32LE()) };
}

function temperatures(data: Buffer): object | undefined {
  if (data.length !== 6) return undefined;
  return {
    ...liveValue("internalTemperature", data),
    ...liveValue("externalTemperature1", data.subarray(2)),
    ...liveValue("externalTemperature2", data.subarray(4)),
  };
}

function cells(data: Buffer): object {
  const words = wordsOf(data);
  return { cells: cellsIn(toRegisters(0, words), [0, words.length]) };
}

function version(data: Buffer): object | undefined {
  if (data.length < 5) return undefined;
  const [hardware, hardwareChanges, publicFirmware, , , bootloader, registerMap] = data;
  const extended = registerMap === undefined ? {} : { bootloader, registerMap };
  return { hardware, hardwareChanges, publicFirmware, firmware: data.readUInt16LE(3), ...extended };
}

function trip(data: Buffer): object {
  return { ...liveValue("speed", data), distanceLeft: data.readUInt32LE(4), timeLeft: data.readUInt32LE(8) };
}

export const QUERIES = {
  "newest-events": plain(0x11, "counted", events),
  "all-events": plain(0x12, "counted", events),
  voltage: single(0x14, 4, "voltage"),
  current: single(0x15, 4, "current"),
  "max-cell": single(0x16, 2, "maxCellVoltage"),
  "min-cell": single(0x17, 2, "minCellVoltage"),
  status: single(0x18, 2, "status"),
  lifetime: single(0x19, 4, "lifetime"),
  soc: single(0x1a, 4, "soc"),
  temperatures: plain(0x1b, "counted", temperatures),
  cells: plain(0x1c, "counted", cells),
  version: plain(0x1e, "counted", version),
  "extended-version": plain(0x1f, "counted", version),
  trip: plain(0x20, 12, trip),
};
