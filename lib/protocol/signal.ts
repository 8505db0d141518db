// Reads and writes one value in a block of bytes. A definition has the parts of a signal in a DBC file.
import { badData } from "../core/errors";
import { clamp } from "../core/numbers";

/** What a raw value stands for, in place of a number. */
export type ValueName = string | number | boolean;

export interface SignalDefinition<Name extends ValueName = ValueName> {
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
  /** By raw value. */
  valueNames?: Readonly<Record<number, Name | undefined>> | undefined;
}

/** The bits of a signal that lie in one byte. */
interface BitField {
  byte: number;
  shift: number;
  /** 2 to the power of its width. */
  size: number;
}

const MAX_DECIMALS = 12;
const floatBytes = new DataView(new ArrayBuffer(8));

/** The start bit of a big-endian signal that begins with the byte at this index. */
export const topBitOf = (byte: number): number => 8 * byte + 7;

export class SignalCodec<Name extends ValueName = ValueName> {
  /** Bytes from the start of the block to the signal's end. */
  readonly byteLength: number;
  private readonly type: NonNullable<SignalDefinition["type"]>;
  private readonly length: number;
  /** The most significant first. */
  private readonly fields: BitField[];
  private readonly valueNames: Readonly<Record<number, Name | undefined>> | null;
  /** Scale and offset, each multiplied by `divisor`. Dividing whole numbers gives 3.8, not 3.8000000000000003. */
  private readonly scale: number;
  private readonly offset: number;
  private readonly divisor: number;

  /** Throws `BAD_DATA` for a definition that describes no signal. */
  constructor(definition: SignalDefinition<Name>) {
    const { length, type = "unsigned", scale = 1, offset = 0, valueNames = null } = definition;
    checkDefinition({ ...definition, type, scale, offset });
    const divisor = decimalDivisor(scale, offset);
    this.type = type;
    this.length = length;
    this.fields = bitFieldsOf(definition);
    this.byteLength = Math.max(...this.fields.map(({ byte }) => byte)) + 1;
    this.valueNames = valueNames;
    this.scale = divisor === null ? scale : Math.round(scale * divisor);
    this.offset = divisor === null ? offset : Math.round(offset * divisor);
    this.divisor = divisor ?? 1;
  }

  /** The value before scaling. Bytes beyond the end of `bytes` count as 0: compare with `byteLength` first. */
  readRaw(bytes: Uint8Array): number {
    if (this.type === "float") return this.readFloat(bytes);
    let raw = 0;
    let hasSign = this.type === "signed";
    for (const { byte, shift, size } of this.fields) {
      const bits = ((bytes[byte] ?? 0) >> shift) & (size - 1);
      // Taking the sign first keeps a small negative number of 64 bits exact.
      raw = hasSign && 2 * bits >= size ? bits - size : raw * size + bits;
      hasSign = false;
    }
    return raw;
  }

  /** The scaled value, also where the raw value has a name. */
  readNumber(bytes: Uint8Array): number {
    return this.toNumber(this.readRaw(bytes));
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
    const named = this.valueNames && Object.entries(this.valueNames).find(([, name]) => name === value);
    if (named) return this.writeRaw(bytes, Number(named[0]));
    if (typeof value !== "number") throw badData(`the signal has no value called ${String(value)}`);
    this.writeRaw(bytes, (value * this.divisor - this.offset) / this.scale);
  }

  writeRaw(bytes: Uint8Array, raw: number): void {
    if (bytes.length < this.byteLength)
      throw badData(`the signal needs ${this.byteLength} bytes, and there are ${bytes.length}`);
    if (this.type === "float") return this.writeFloat(bytes, raw);
    const limit = 2 ** (this.type === "signed" ? this.length - 1 : this.length);
    // Above 2^53, limit - 1 is no number of its own.
    const max = limit - Math.max(1, limit * 2 ** -53);
    let rest = clamp(Math.round(raw), this.type === "signed" ? -limit : 0, max);
    for (const field of this.fields.toReversed()) {
      const above = Math.floor(rest / field.size);
      putBits(bytes, field, rest - above * field.size);
      rest = above;
    }
  }

  private toNumber(raw: number): number {
    return (raw * this.scale + this.offset) / this.divisor;
  }

  private readFloat(bytes: Uint8Array): number {
    let bits = 0n;
    for (const { byte, shift, size } of this.fields)
      bits = bits * BigInt(size) + BigInt(((bytes[byte] ?? 0) >> shift) & (size - 1));
    floatBytes.setBigUint64(0, bits);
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

function putBits(bytes: Uint8Array, { byte, shift, size }: BitField, bits: number): void {
  bytes[byte] = ((bytes[byte] ?? 0) & ~((size - 1) << shift)) | (bits << shift);
}

function checkDefinition({ startBit, length, type, scale, offset }: SignalDefinition): void {
  if (!Number.isSafeInteger(startBit) || startBit < 0)
    throw badData(`a signal's start bit must be a whole number from 0, not ${startBit}`);
  if (!Number.isInteger(length) || length < 1 || length > 64)
    throw badData(`a signal must have 1 to 64 bits, not ${length}`);
  if (type === "float" && length !== 32 && length !== 64)
    throw badData(`a float must have 32 or 64 bits, not ${length}`);
  if (!Number.isFinite(scale) || !Number.isFinite(offset))
    throw badData(`a signal's scale and offset must be numbers, not ${scale} and ${offset}`);
}

function bitFieldsOf({ startBit, length, byteOrder }: SignalDefinition): BitField[] {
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
