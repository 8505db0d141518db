// The Modbus RTU interface of a BSS V2 slot board. Registers 0-71 are the pack's image.
import { FUNCTION_CODE } from "../protocol/modbus/rtu";

export const REGISTER = {
  /** The first diagnostic register: over- and under-voltage of the cells and the pack. */
  voltageFaults: 16,
  /** Two registers: the day of manufacture, and that day's serial number. */
  packId: 70,
  present: 72,
  packLost: 73,
  emergency: 74,
  charge: 75,
} as const;
export const REGISTER_COUNT = 76;

/** The Modbus functions that a board supports. */
export const FUNCTION = {
  read: FUNCTION_CODE.readHoldingRegisters,
  writeOne: FUNCTION_CODE.writeRegister,
  writeMany: FUNCTION_CODE.writeRegisters,
} as const;
/** Not in the Modbus standard: the published firmware answers a bad CRC with this exception code. */
export const BAD_CRC_EXCEPTION = 0x0d;

/** The published firmware overruns its 128-byte buffer on a read of more registers. */
export const MAX_FIRMWARE_READ = 61;
export const MAX_ADDRESS = 31;
export const BAUD_RATES = [1200, 2400, 4800, 9600, 14400, 19200, 38400, 56000, 57600, 115200] as const;
export const DEFAULT_BAUD_RATE = 115200;
