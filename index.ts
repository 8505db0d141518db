// What a program gets from this package. None of it needs Node-RED or a native module.
// Programs depend on every name here and in codecs/: add to them, never change them.
export type * from "./lib/core/messages";
export { ERROR_CODES, type ErrorCode, StationError } from "./lib/core/errors";
export { type ChargeLimits, LIMIT_PRESETS, objectToCharging } from "./lib/safety/guard";
export * as bss from "./codecs/bss";
export * as can from "./codecs/can";
export * as cm1620 from "./codecs/cm1620";
export * as mqttFormat from "./codecs/mqtt-format";
export * as pack from "./codecs/pack";
export * as stm32 from "./codecs/stm32";
export * as tinybms from "./codecs/tinybms";
