// Reads and writes one value in a block of bytes. A definition has the parts of a signal in a DBC file.
import { badData } from "../core/errors";
import { clamp } from "../core/numbers";

/** What a raw value stands for, in place of a number. */
type ValueName = string | number | boolean;

export interface SignalDefinition<Name extends ValueName = never> {
  /**
   * As in a DBC file: bit n is bit n % 8 of byte n / 8. A little-endian signal starts at its lowest bit, and a
   * big-endian one at its highest, so a big-endian word at byte 0 has start bit 7.
   */
  startBit: number;
  /** 1 to 64 bits, or 32 or 64 for a float. An integer above 2^53 is read as the nearest number. */
  length: number;
  byteOrder: "big-endian" | "little-endian";
  /** Default `unsigned`. */
  type?: "unsigned" | "signed" | "float" | undefined;
  /** The value is raw * `scale` + `offset`. The defaults are 1 and 0. */
  scale?: number | undefined;
  offset?: number | undefined;
  /** The name of each raw value that has one. */
  valueNames?: Readonly<Record<number, Name | undefined>> | undefined;
}

/** The bits of a signal that lie in one byte. */
interface BitField {
  byte: number;
  shift: number;
  /** 2 to the power of its width. */
  size: number;
}

const NO_BITS: BitField = { byte: 0, shift: 0, size: 1 };
const MAX_DECIMALS = 12;
const floatBytes = new DataView(new ArrayBuffer(8));

export class SignalCodec<Name extends ValueName = never> {
  /** Bytes from the start of the block to the signal's end. */
  readonly byteLength: number;
  private readonly isFloat: boolean;
  private readonly length: number;
  /** The signal's bit fields, the most significant first. */
  private readonly fields: BitField[];
  /** The first field, and the second or else an empty one. Most signals have no more, and are read without a loop. */
  private readonly first: BitField;
  private readonly second: BitField;
  /** The sign bit within the first field, or 0 for a signal without a sign. */
  private readonly signBit: number;
  private readonly rawRange: { min: number; max: number };
  private readonly valueNames: Readonly<Record<number, Name | undefined>> | null;
  private readonly rawByName = new Map<unknown, number>();
  /** Scale and offset, each multiplied by `divisor`. Dividing whole numbers gives 3.8, not 3.8000000000000003. */
  private readonly scale: number;
  private readonly offset: number;
  private readonly divisor: number;

  /** Throws `BAD_DATA` for a definition that describes no signal. */
  constructor(definition: SignalDefinition<Name>) {
    const { length, type = "unsigned", scale = 1, offset = 0, valueNames = null } = definition;
    checkDefinition({ ...definition, type, scale, offset });
    const divisor = decimalDivisor(scale, offset);
    this.isFloat = type === "float";
    this.length = length;
    this.fields = bitFieldsOf(definition);
    this.byteLength = Math.max(...this.fields.map(({ byte }) => byte)) + 1;
    this.first = this.fields[0] ?? NO_BITS;
    this.second = this.fields[1] ?? NO_BITS;
    this.signBit = type === "signed" ? this.first.size >> 1 : 0;
    this.rawRange = rawRangeOf(length, type === "signed");
    this.valueNames = valueNames;
    for (const [raw, name] of Object.entries(valueNames ?? {}).reverse())
      this.rawByName.set(name, Number(raw));
    this.scale = divisor === null ? scale : Math.round(scale * divisor);
    this.offset = divisor === null ? offset : Math.round(offset * divisor);
    this.divisor = divisor ?? 1;
  }

  /** The value before scaling. Bytes beyond the end of `bytes` count as 0: compare with `byteLength` first. */
  readRaw(bytes: Uint8Array): number {
    if (this.isFloat) return this.readFloat(bytes);
    const { fields, first, second, signBit } = this;
    // Taking the sign first keeps a small negative number of 64 bits exact.
    let raw = ((bitsAt(bytes, first) ^ signBit) - signBit) * second.size + bitsAt(bytes, second);
    for (let index = 2; index < fields.length; index++) {
      const field = fields[index] ?? NO_BITS;
      raw = raw * field.size + bitsAt(bytes, field);
    }
    return raw;
  }

  /** The signal's bits as a number without a sign, which is exact at any length. */
  readBits(bytes: Uint8Array): bigint {
    return this.fields.reduce((bits, field) => bits * BigInt(field.size) + BigInt(bitsAt(bytes, field)), 0n);
  }

  /** The scaled value, also where the raw value has a name. */
  readNumber(bytes: Uint8Array): number {
    return this.toNumber(this.readRaw(bytes));
  }

  toNumber(raw: number): number {
    return (raw * this.scale + this.offset) / this.divisor;
  }

  /** The raw value's name if it has one, else the scaled value. */
  read(bytes: Uint8Array): number | Name {
    const raw = this.readRaw(bytes);
    return this.valueNames?.[raw] ?? this.toNumber(raw);
  }

  /**
   * Writes a value name or a scaled value, and leaves the other bits as they are. A number is rounded to the
   * signal's step and clamped to its range. Throws `BAD_DATA` for a name that the signal does not have.
   */
  write(bytes: Uint8Array, value: number | Name): void {
    const named = this.valueNames ? this.rawByName.get(value) : undefined;
    if (named !== undefined) return this.writeRaw(bytes, named);
    if (typeof value !== "number") throw badData(`the signal has no value called ${String(value)}`);
    this.writeRaw(bytes, (value * this.divisor - this.offset) / this.scale);
  }

  writeRaw(bytes: Uint8Array, raw: number): void {
    if (bytes.length < this.byteLength)
      throw badData(`the signal needs ${this.byteLength} bytes, and there are ${bytes.length}`);
    if (this.isFloat) return this.writeFloat(bytes, raw);
    let rest = clamp(Math.round(raw), this.rawRange.min, this.rawRange.max);
    for (let index = this.fields.length - 1; index >= 0; index--) {
      const field = this.fields[index] ?? NO_BITS;
      const above = Math.floor(rest / field.size);
      putBits(bytes, field, rest - above * field.size);
      rest = above;
    }
  }

  private readFloat(bytes: Uint8Array): number {
    floatBytes.setBigUint64(0, this.readBits(bytes));
    return this.length === 32 ? floatBytes.getFloat32(4) : floatBytes.getFloat64(0);
  }

  private writeFloat(bytes: Uint8Array, value: number): void {
    if (this.length === 32) floatBytes.setFloat32(4, value);
    else floatBytes.setFloat64(0, value);
    let rest = floatBytes.getBigUint64(0);
    for (const field of this.fields.toReversed()) {
      putBits(bytes, field, Number(rest % BigInt(field.size)));
      rest /= BigInt(field.size);
    }
  }
}

function bitsAt(bytes: Uint8Array, { byte, shift, size }: BitField): number {
  return ((bytes[byte] ?? 0) >> shift) & (size - 1);
}

function rawRangeOf(length: number, isSigned: boolean): { min: number; max: number } {
  const limit = 2 ** (isSigned ? length - 1 : length);
  // Above 2^53, limit - 1 would round back up to the limit.
  return { min: isSigned ? -limit : 0, max: limit - Math.max(1, limit * 2 ** -53) };
}

function putBits(bytes: Uint8Array, { byte, shift, size }: BitField, bits: number): void {
  bytes[byte] = ((bytes[byte] ?? 0) & ~((size - 1) << shift)) | (bits << shift);
}

function checkDefinition({ startBit, length, type, scale, offset }: SignalDefinition<ValueName>): void {
  if (!Number.isSafeInteger(startBit) || startBit < 0)
    throw badData(`a signal's start bit must be a whole number from 0, not ${startBit}`);
  if (!Number.isInteger(length) || length < 1 || length > 64)
    throw badData(`a signal must have 1 to 64 bits, not ${length}`);
  if (type === "float" && length !== 32 && length !== 64)
    throw badData(`a float must have 32 or 64 bits, not ${length}`);
  if (!Number.isFinite(scale) || !Number.isFinite(offset))
    throw badData(`a signal's scale and offset must be numbers, not ${scale} and ${offset}`);
}

function bitFieldsOf({ startBit, length, byteOrder }: SignalDefinition<ValueName>): BitField[] {
  const isBigEndian = byteOrder === "big-endian";
  const fields: BitField[] = [];
  let bit = startBit % 8;
  for (let byte = Math.floor(startBit / 8), left = length; left > 0; byte++) {
    const width = Math.min(left, isBigEndian ? bit + 1 : 8 - bit);
    fields.push({ byte, shift: isBigEndian ? bit + 1 - width : bit, size: 1 << width });
    left -= width;
    bit = isBigEndian ? 7 : 0;
  }
  return isBigEndian ? fields : fields.reverse();
}

/** The smallest power of ten that makes whole numbers of all the values, or `null` if none is small enough. */
function decimalDivisor(...values: number[]): number | null {
  for (let decimals = 0; decimals <= MAX_DECIMALS; decimals++) {
    const divisor = 10 ** decimals;
    if (values.every((value) => Math.round(value * divisor) / divisor === value)) return divisor;
  }
  return null;
}
