export { FUNCTION, REGISTER } from "../lib/bss/registers";
export { withCrc } from "../lib/protocol/crc16";
export { type BoardStatus, decodeStatus, findReply } from "../nodes/bss-modbus/protocol";
