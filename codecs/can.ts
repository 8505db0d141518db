export { type CanFrame, parseFrame } from "../lib/transport/can/frame";
