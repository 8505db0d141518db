export { FUNCTION, REGISTER } from "../lib/bss/registers";
export { withCrc } from "../lib/protocol/crc16";
export { type BoardStatus, decodeStatus } from "../nodes/bss-modbus/protocol";
export { findReply } from "../lib/protocol/modbus/rtu";
