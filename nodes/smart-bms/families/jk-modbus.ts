// JK's PB series and newer boards. A Modbus write to a trigger register makes the board send a frame of 300 bytes,
// with little-endian numbers, and then its acknowledgement. The write stores nothing.
// The "about" frame holds passwords in clear, so no byte of a frame may go into a message or an error.
import { StationError } from "../../../lib/core/errors";
import { hex } from "../../../lib/core/numbers";
import type { DeviceQuery } from "../../../lib/device/requester";
import { withCrc } from "../../../lib/protocol/crc16";
import { FUNCTION_CODE } from "../../../lib/protocol/modbus/rtu";
import {
  byteSum,
  decoded,
  type Family,
  faults,
  findFrame,
  flagsIn,
  type Identity,
  listOfLength,
  type PackData,
  state,
  textIn,
  toPackId,
  warning,
} from "../protocol";

export const START = Buffer.from([0x55, 0xaa, 0xeb, 0x90]);
export const FRAME_BYTES = 300;
export const DATA_AT = 6;
/** The low byte of each trigger register, and the type of the frame that it brings. The registers below them calibrate and shut down. */
export const FRAMES = { status: { trigger: 0x20, type: 2 }, about: { trigger: 0x1c, type: 3 } };
export const OFFSET = {
  cells: 0x00,
  presentCells: 0x40,
  fetTemperature: 0x8a,
  voltage: 0x90,
  current: 0x98,
  alarms: 0xa0,
  soc: 0xa7,
  remaining: 0xa8,
  capacity: 0xac,
  cycles: 0xb0,
  soh: 0xb8,
  chargeFet: 0xc0,
  dischargeFet: 0xc1,
};
/** The texts of the "about" frame: where each starts and ends. The owner sets the name, for Bluetooth. */
export const ABOUT = { firmware: [0x18, 0x20], name: [0x28, 0x38], serial: [0x50, 0x60] } as const;
export const FIRST_SENSORS = [0x9c, 0x9e];
/** Firmware 11 has no such sensors, and sends zeros in both places. */
export const LATER_SENSORS = [0xfa, 0xfc];
const LATER_SENSORS_FIRMWARE = 14;
/** The bits that say which sensors are fitted can be set for an absent one, so only this value shows it. */
export const NO_SENSOR = -2000;
/** A longer text has lost its end, and runs into the passcode that follows it on older firmware. */
const SERIAL_NUMBER = /^[0-9A-Z]{10,15}$/;
/** Some boards send a zero byte before the acknowledgement. */
const MAX_PADDING = 2;

const ALARMS = [
  warning("BALANCE_WIRE_RESISTANCE"),
  ...faults("FET_OVER_TEMPERATURE", "WRONG_CELL_COUNT", "CURRENT_SENSOR", "CELL_OVER_VOLTAGE"),
  ...faults("PACK_OVER_VOLTAGE", "CHARGE_OVER_CURRENT", "CHARGE_SHORT_CIRCUIT", "CHARGE_OVER_TEMPERATURE"),
  ...faults("CHARGE_UNDER_TEMPERATURE", "INTERNAL_LINK", "CELL_UNDER_VOLTAGE", "PACK_UNDER_VOLTAGE"),
  ...faults("DISCHARGE_OVER_CURRENT", "DISCHARGE_SHORT_CIRCUIT", "DISCHARGE_OVER_TEMPERATURE"),
  ...faults("CHARGE_FET_BROKEN", "DISCHARGE_FET_BROKEN"),
  warning("GPS_LINK"),
  state("CHANGE_CODE_REMINDER"),
  ...faults("DISCHARGE_START_FAILED", "OVER_TEMPERATURE", "TEMPERATURE_SENSOR"),
  warning("PARALLEL_MODULE"),
];

const head = (address: number, trigger: number): number[] => [
  address,
  FUNCTION_CODE.writeRegisters,
  0x16,
  trigger,
  0,
  1,
];
export const request = (address: number, trigger: number): Buffer =>
  withCrc([...head(address, trigger), 2, 0, 0]);
export const acknowledgement = (address: number, trigger: number): Buffer => withCrc(head(address, trigger));

/** What a board at address 0 sends after its own status frame and its settings frame. */
const FROM_MASTER = [FRAMES.status.trigger, 0x1e].map((trigger) => acknowledgement(0, trigger));

function read(address: number, { trigger, type }: { trigger: number; type: number }): DeviceQuery<Buffer> {
  const ours = acknowledgement(address, trigger);
  return {
    request: request(address, trigger),
    replyKey: hex(trigger),
    replyBytes: FRAME_BYTES + ours.length,
    match(received) {
      if (FROM_MASTER.some((frame) => received.includes(frame))) {
        const text = "a JK board at address 0 is polling this line. Give every board an address from 1";
        return { value: new StationError("REFUSED", text, "OTHER_MASTER"), length: received.length };
      }
      return findFrame<Buffer>(received, START, (rest) => {
        // The frame names no sender, so only the acknowledgement after it shows which board sent it.
        const padding = rest.subarray(FRAME_BYTES, FRAME_BYTES + MAX_PADDING + ours.length).indexOf(ours);
        if (padding < 0 || rest[START.length] !== type) return null;
        if ((byteSum(rest, 0, FRAME_BYTES - 1) & 0xff) !== rest[FRAME_BYTES - 1]) return null;
        return { value: rest.subarray(DATA_AT, FRAME_BYTES), length: FRAME_BYTES + padding + ours.length };
      });
    },
  };
}

function decodeAbout(data: Buffer): Identity {
  const text = (field: keyof typeof ABOUT): string => textIn(data.subarray(...ABOUT[field]));
  const name = toPackId(text("name"));
  return {
    id: SERIAL_NUMBER.test(text("serial")) ? toPackId(text("serial")) : null,
    ...(name !== null && { name }),
    firmware: Number(/\d+/.exec(text("firmware"))?.[0] ?? 0),
  };
}

const about = (address: number): DeviceQuery<Identity> => decoded(read(address, FRAMES.about), decodeAbout);
const hasLaterSensors = (identity: Identity | null): boolean =>
  (identity?.firmware ?? 0) >= LATER_SENSORS_FIRMWARE;

function decode(data: Buffer, sensors: number[]): PackData {
  const present = data.readUInt32LE(OFFSET.presentCells);
  const cells = listOfLength(32, (cell) => data.readUInt16LE(OFFSET.cells + 2 * cell) / 1000);
  const temperatures = (offsets: number[]): number[] =>
    offsets.map((offset) => data.readInt16LE(offset)).flatMap((raw) => (raw === NO_SENSOR ? [] : raw / 10));
  return {
    voltage: data.readUInt32LE(OFFSET.voltage) / 1000,
    current: data.readInt32LE(OFFSET.current) / 1000,
    soc: data.readUInt8(OFFSET.soc),
    soh: data.readUInt8(OFFSET.soh),
    cycles: data.readUInt32LE(OFFSET.cycles),
    cells: cells.filter((_, cell) => (present >>> cell) & 1),
    temperatures: temperatures(sensors),
    flags: flagsIn(data.readUInt32LE(OFFSET.alarms), ALARMS),
    refusesCharge: false,
    dischargeOff: data[OFFSET.dischargeFet] === 0,
    details: {
      remainingAh: data.readInt32LE(OFFSET.remaining) / 1000,
      capacityAh: data.readUInt32LE(OFFSET.capacity) / 1000,
      chargeFet: data[OFFSET.chargeFet] === 1,
      dischargeFet: data[OFFSET.dischargeFet] === 1,
      fetTemperature: temperatures([OFFSET.fetTemperature])[0] ?? null,
    },
  };
}

export const jkModbus: Family = {
  title: "JK (Modbus)",
  baudRate: 115_200,
  gapMs: 100,
  hasAddresses: true,
  probe: (address) => read(address, FRAMES.status),
  async read({ ask, tryAsk }, address, identity) {
    const data = await ask(read(address, FRAMES.status));
    // Two zeros are 0 °C only if this very board has the firmware for them, and the pack may have been changed.
    const areSensors =
      LATER_SENSORS.some((offset) => data.readInt16LE(offset) !== 0) ||
      (hasLaterSensors(identity) && hasLaterSensors(await tryAsk(about(address))));
    return decode(data, areSensors ? [...FIRST_SENSORS, ...LATER_SENSORS] : FIRST_SENSORS);
  },
  identify: about,
  alwaysIdentifies: true,
};
