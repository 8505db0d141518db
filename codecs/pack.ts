export {
  decodeBattery,
  encodeImage,
  FRAME_BYTES,
  identifyFrame,
  IMAGE_BYTES,
  type Signals,
} from "../lib/bss/pack/codec";
