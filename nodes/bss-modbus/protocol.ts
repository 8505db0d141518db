import { REGISTER, REGISTER_COUNT } from "../../lib/bss/registers";

/** Registers 72-75. The last two hold what was last written, which need not be what the pins do. */
export interface BoardStatus {
  present: boolean;
  packLost: boolean;
  emergency: boolean;
  charge: boolean;
}

/** Reads the status from the end of any block of registers that ends with register 75. */
export function decodeStatus(registers: Buffer): BoardStatus {
  return {
    present: isSet(registers, REGISTER.present),
    packLost: isSet(registers, REGISTER.packLost),
    emergency: isSet(registers, REGISTER.emergency),
    charge: isSet(registers, REGISTER.charge),
  };
}

function isSet(registers: Buffer, register: number): boolean {
  return registers.readUInt16BE(registers.length - 2 * (REGISTER_COUNT - register)) !== 0;
}

interface Intent {
  /** The node's stop latch is set for this slot. */
  stopped: boolean;
  /** A release has not reached the board yet. */
  releasing: boolean;
  /** Charging was switched on, and registers 74 and 75 have not both read 0 since. */
  relayMayBeClosed: boolean;
  /** 74 = 1 was acknowledged during this attempt. */
  stopSent: boolean;
}

export type OffStep = "open-relay" | "clear-stop" | "set-stop" | "done";

/**
 * The next write that is needed to open a board's relay, and to set or clear its stop as intended.
 *
 * The published firmware freezes the relay while register 74 is set. So 74 is set only once 75 has been read
 * back as 0, and a relay that was frozen closed is opened by clearing 74 for a moment.
 */
export function nextOffStep(status: BoardStatus, intent: Intent): OffStep {
  if (status.charge) return "open-relay";
  if (status.emergency) {
    return intent.relayMayBeClosed || (intent.releasing && !intent.stopped) ? "clear-stop" : "done";
  }
  // With no pack the firmware wipes register 74 at once. The stop is sent again when one comes.
  return intent.stopped && (status.present || !intent.stopSent) ? "set-stop" : "done";
}
