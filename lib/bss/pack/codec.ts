// Bytes <-> values for the pack. Its "image" is the 18 frames laid end to end, 8 bytes each, which is also
// registers 0-71 of a slot board.
import type { Battery, BatteryFault, BatteryLimits } from "../../core/messages";
import { SignalCodec } from "../../protocol/signal";
import {
  BMS_LEVEL,
  DIAGNOSTIC_CATEGORIES,
  type DiagnosticName,
  FRAME_TABLE,
  type FrameRow,
  LEVEL,
  type SignalName,
  type SignalRow,
  type Words,
} from "./table";

export const FRAME_BYTES = 8;
export const IMAGE_BYTES = FRAME_TABLE.length * FRAME_BYTES;
/** The index of the frame that carries a pack's id. */
export const VERSION_FRAME = FRAME_TABLE.length - 1;
export const MAX_PACKS = 5;
/** Every frame with the pack's id or its measurements comes again within this time. */
export const FRAME_CYCLE_MS = 1500;
/** Pack n sends on the first pack's ids plus (n - 1) times this. */
export const PACK_ID_STEP = 0x30;

export type Signals = Record<SignalName, number | string>;

interface PackSignal {
  name: SignalName;
  /** Its first byte in the image. */
  offset: number;
  bits: number;
  /** For a nibble, how far it is shifted up in its byte. */
  shift: number;
  signed: boolean;
  scale: number;
  unit: string;
  words: Words | null;
  /** Reads and writes the signal in the image. */
  codec: SignalCodec<string>;
}

export interface Frame extends Omit<FrameRow, "signals"> {
  index: number;
  signals: PackSignal[];
  /** A shorter frame does not hold all its signals. */
  minLength: number;
  /** Whether the frame carries faults, or the limits that a fault sets to zero. */
  bearsOnSafety: boolean;
}

function toSignal(
  [name, start, type, scaleOrWords = 1, unit = ""]: SignalRow,
  frameIndex: number,
): PackSignal {
  const bits = Number(type.slice(1));
  const signed = type.startsWith("s");
  const [scale, words] = typeof scaleOrWords === "number" ? [scaleOrWords, null] : [1, scaleOrWords];
  const codec = new SignalCodec({
    startBit: frameIndex * FRAME_BYTES * 8 + start,
    length: bits,
    byteOrder: "big-endian",
    type: signed ? "signed" : "unsigned",
    scale,
    valueNames: words ?? undefined,
  });
  return {
    name: name as SignalName,
    offset: frameIndex * FRAME_BYTES + (start >> 3),
    bits,
    shift: bits === 4 ? (start & 7) - 3 : 0,
    signed,
    scale,
    unit,
    words,
    codec,
  };
}

const isDiagnostic = ({ words }: PackSignal): boolean => words === LEVEL || words === BMS_LEVEL;

export const FRAMES: readonly Frame[] = FRAME_TABLE.map((row: FrameRow, index) => {
  const signals = row.signals.map((signal) => toSignal(signal, index));
  const end = Math.max(...signals.map(({ codec }) => codec.byteLength));
  const bearsOnSafety = signals.some(
    (signal) => isDiagnostic(signal) || signal.name === "chargingCurrentLimit",
  );
  // Object spread would give the frames many V8 hidden classes, which slows down every use of a frame.
  const { id, name, length, cycleMs } = row;
  return { id, name, length, cycleMs, index, signals, minLength: end - index * FRAME_BYTES, bearsOnSafety };
});

const SIGNALS = FRAMES.flatMap((frame) => frame.signals);
const BY_NAME = Object.fromEntries(SIGNALS.map((signal) => [signal.name, signal])) as Record<
  SignalName,
  PackSignal
>;
const BLANK = Object.fromEntries(SIGNALS.map(({ name }) => [name, 0])) as Signals;
export const CELLS = SIGNALS.filter(({ name }) => /^statusVoltageCell\d/.test(name));
export const DIAGNOSTICS = SIGNALS.filter(isDiagnostic).map((signal) => ({
  signal,
  code: faultCode(signal.name),
  category: DIAGNOSTIC_CATEGORIES[signal.name as DiagnosticName],
}));
const BY_ID = new Map(
  Array.from({ length: MAX_PACKS }, (_, before) =>
    FRAMES.map((frame) => [frame.id + before * PACK_ID_STEP, { pack: before + 1, frame }] as const),
  ).flat(),
);

/** `demOverVoltageCell` gives `OVER_VOLTAGE_CELL`, and `demBMSASICComm` gives `BMS_ASIC_COMM`. */
function faultCode(signalName: string): string {
  return signalName
    .replace(/^dem/, "")
    .replace(/^BMS/, "BMS_")
    .replace(/(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, "_")
    .toUpperCase();
}

/** Which pack (1-5) and which of its frames an 11-bit id stands for. */
export function identifyFrame(id: number): { pack: number; frame: Frame } | undefined {
  return BY_ID.get(id);
}

/** One signal, scaled; an enum as its number. */
export function readSignal(image: Buffer, name: SignalName): number {
  return BY_NAME[name].codec.readNumber(image);
}

/** Decodes one frame's signals from the image into `signals`. */
export function decodeFrame(image: Buffer, frame: Frame, signals: Partial<Signals>): void {
  for (const { name, codec } of frame.signals) signals[name] = codec.read(image);
}

/**
 * Levels 1 and 2 warn, for a signal that has them. Any other level is a fault, even one that is not published. A
 * protection at level 4, "failure", is not expected to end by itself.
 */
export function decodeFaults(image: Buffer): BatteryFault[] {
  const faults: BatteryFault[] = [];
  for (const { signal, code, category } of DIAGNOSTICS) {
    const level = signal.codec.readRaw(image);
    if (level === 0) continue;
    const hasFailed = category === "protection" && level > 3;
    const isWarning = level < 3 && signal.words === LEVEL;
    faults.push({ code, level: isWarning ? "warning" : "fault", category: hasFailed ? "defect" : category });
  }
  // The emergency codes are not published, so any code but 0 counts as a fault, without a category.
  if (readSignal(image, "statusEmergency") !== 0) faults.push({ code: "EMERGENCY", level: "fault" });
  return faults;
}

/** The day of manufacture and that day's serial number: the only identity that the frames carry. */
export function decodePackId(image: Buffer): string | null {
  const day = readSignal(image, "versionManufacturerDate");
  const serial = readSignal(image, "OtpBq");
  return day === 0 && serial === 0 ? null : `${day}-${serial}`;
}

/** Frame 0x301. A charger mode that is not published counts as off. */
function decodeLimits(details: Signals): BatteryLimits {
  const chargeVoltage = Number(details.chargingVoltageLimit);
  const chargeCurrent = Number(details.chargingCurrentLimit);
  const limits: BatteryLimits = { chargeVoltage, chargeCurrent };
  if (details.controlModeCharger === "trickle") {
    limits.mode = "trickle";
    limits.chargeCurrent = Math.min(chargeCurrent, Number(details.trickleCurrentCharger));
  } else if (details.controlModeCharger !== "normal") limits.mode = "off";
  if (details.chargingFullyChargedSts === "full") limits.full = true;
  if (limits.mode === "off" || limits.full) limits.chargeCurrent = 0;
  return limits;
}

/** Gives the values that the pack reports, without checking that they are plausible. */
export function decodeBattery(image: Buffer): Battery {
  const read = (name: SignalName): number => readSignal(image, name);
  const details = { ...BLANK };
  for (const frame of FRAMES) decodeFrame(image, frame, details);
  return {
    id: decodePackId(image),
    voltage: read("statusPackVoltageBAT"),
    current: read("statusPackCurrent"),
    soc: read("socRSOC"),
    soh: read("socSOH"),
    cycles: read("socCycleCount"),
    cells: CELLS.map(({ codec }) => codec.readNumber(image)),
    temperatures: [read("statusTemperatureCellMin"), read("statusTemperatureCellMax")],
    limits: decodeLimits(details),
    faults: decodeFaults(image),
    details,
  };
}

/** Makes an image. A signal that is not given, or is given an unknown word, is 0, and a value out of range is clamped. */
export function encodeImage(values: Partial<Signals>): Buffer {
  const image = Buffer.alloc(IMAGE_BYTES);
  for (const { name, codec, words } of SIGNALS) {
    const value = values[name];
    if (typeof value === "number" || (value !== undefined && words?.includes(value)))
      codec.write(image, value);
  }
  return image;
}

/** A frame's bytes, as the pack sends them. */
export function frameData(image: Buffer, { index, length }: Frame): Buffer {
  return image.subarray(index * FRAME_BYTES, index * FRAME_BYTES + length);
}
