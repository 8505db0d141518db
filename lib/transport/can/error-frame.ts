// What an error frame says, by linux/can/error.h: its id holds the classes of error, and its data the details.
import type { CanFrame } from "./frame";

interface BusError {
  /** Such as "bus-off, error-passive while sending". */
  description: string;
  remedy: string;
}

type Names = [mask: number, name: string][];

const CLASS = {
  sendTimeout: 0x01,
  controller: 0x04,
  protocol: 0x08,
  transceiver: 0x10,
  noAck: 0x20,
  busOff: 0x40,
  counters: 0x200,
};
/** Lost arbitration, a restart and the error counters are information, not errors. */
const HARMLESS_CLASSES = 0x02 | 0x100 | CLASS.counters;

/** Data byte 1 */
const RECEIVE_OVERFLOW = 0x01;
const BACK_TO_ACTIVE = 0x40;
const CONTROLLER: Names = [
  [RECEIVE_OVERFLOW, "receive overflow"],
  [0x02, "send overflow"],
  [0x04, "many errors while receiving"],
  [0x08, "many errors while sending"],
  [0x10, "error-passive while receiving"],
  [0x20, "error-passive while sending"],
];
/** Data byte 2 */
const PROTOCOL: Names = [
  [0x01, "bit error"],
  [0x02, "form error"],
  [0x04, "stuff error"],
  [0x08, "cannot send a dominant bit"],
  [0x10, "cannot send a recessive bit"],
  [0x20, "bus overload"],
];
/** Data byte 3 */
const LOCATIONS: Partial<Record<number, string>> = {
  0x08: "CRC error",
  0x18: "error in the CRC delimiter",
  0x19: "error in the ACK slot",
  0x1b: "error in the ACK delimiter",
};
/** Data byte 4: CAN H in the low four bits, CAN L in the high four. */
const WIRE_FAULTS: Partial<Record<number, string>> = {
  4: "is not connected",
  5: "is shorted to the battery",
  6: "is shorted to the supply",
  7: "is shorted to ground",
  8: "is shorted to CAN H",
};

/** Data byte 1: the count of sending errors has reached its warning or its passive level. */
const SENDING_LEVELS = 0x08 | 0x20;

export const OVERFLOW_REMEDY =
  'Take "spimaxfrequency" out of config.txt, lower the load on the Pi, or use a USB or MCP2518FD adapter';
const REMEDY = {
  overflow: `Frames come faster than the Pi fetches them. ${OVERFLOW_REMEDY}`,
  wires: "Check both CAN wires and the ground wire",
  bus: "Check the bit rate, the HAT's crystal frequency and the termination, and set restart-ms",
};

const namesIn = (names: Names, byte: number): string[] =>
  names.filter(([mask]) => byte & mask).map(([, name]) => name);

/** `null` for a frame that reports no error, such as a restart. */
export function decodeErrorFrame({ id, data }: CanFrame): BusError | null {
  const [, controller = 0, protocol = 0, location = 0, wires = 0, , sendErrors, receiveErrors] = data;
  const classes = id & ~HARMLESS_CLASSES & (controller === BACK_TO_ACTIVE ? ~CLASS.controller : ~0);
  if (classes === 0 && id !== 0) return null;

  const wire = (name: string, fault: number): string | undefined =>
    WIRE_FAULTS[fault] && `${name} ${WIRE_FAULTS[fault]}`;
  const found: [number, string, (string | undefined)[]][] = [
    [CLASS.busOff, "bus-off", []],
    [CLASS.noAck, "no acknowledgement", []],
    [CLASS.transceiver, "transceiver fault", [wire("CAN H", wires & 0x0f), wire("CAN L", wires >> 4)]],
    [CLASS.protocol, "protocol violation", [...namesIn(PROTOCOL, protocol), LOCATIONS[location]]],
    [CLASS.controller, "controller problem", namesIn(CONTROLLER, controller)],
    [CLASS.sendTimeout, "transmit time-out", []],
  ];
  const names = found
    .filter(([mask]) => classes & mask)
    .map(([, name, details]) => details.filter(Boolean).join(", ") || name);
  const counters =
    id & CLASS.counters && receiveErrors !== undefined
      ? `; error counters ${sendErrors} sending and ${receiveErrors} receiving`
      : "";
  const isOverflow = classes === CLASS.controller && (controller & ~BACK_TO_ACTIVE) === RECEIVE_OVERFLOW;
  return {
    description: (names.join(", ") || "bus error") + counters,
    remedy: isOverflow ? REMEDY.overflow : classes & CLASS.transceiver ? REMEDY.wires : REMEDY.bus,
  };
}

/** Whether an error frame is what a controller reports when it sends on a bus with no other node. */
export function isFromLoneSender({ id, data }: CanFrame): boolean {
  const [, controller = 0] = data;
  const isSendingLevel =
    (id & ~HARMLESS_CLASSES) === CLASS.controller && (controller & ~SENDING_LEVELS) === 0;
  return (id & CLASS.noAck) !== 0 || isSendingLevel;
}
