export { findAnswer, type BmsQuery as Query, readBlock, write } from "../nodes/tinybms/protocol";
export { decode, type Registers } from "../nodes/tinybms/registers";
export { LIVE, SETTINGS, STATISTICS } from "../nodes/tinybms/table";
