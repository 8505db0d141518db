import { badConfig } from "../../../lib/core/errors";
import { MAX_CELLS } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import { SignalCodec } from "../../../lib/protocol/signal";
import { fullName, type Located } from "../dbc/catalog";
import type { Message, Signal } from "../dbc/database";
import { problemOf } from "../dbc/layout";
import type { Source } from "./syntax";
import { conversionOf, type Quantity } from "./units";

/** A value with its age. `null`: the pack says that it does not know. */
export interface Sample {
  value: number | null;
  at: number;
  /** The sensor is there: a reading has had its value, or the pack calls it broken. */
  isFitted: boolean;
}

/** The values of one name that stands for many cells or sensors, by their place. */
export type IndexedSamples = Map<number, Sample>;

export interface Indexing {
  samples: IndexedSamples;
  codec: SignalCodec;
  /** The frame's own flag for this value. */
  valid: MappedSignal | null;
  /** A frame may hold a group of `size` values under one index, of which this one is at `place`. */
  size: number;
  place: number;
}

/** A `code` is a fault or a part of an id. Its value table is not searched for a word that means "unknown". */
export type Kind = Quantity | "number" | "flag" | "code";

/** What a value table calls a value that is not known, and one from a broken sensor. */
const UNKNOWN_WORD =
  /(^|[ _])(SNA|n\/a|NA|invalid|unavailable|unknown|undefined|unused|absent|init|not?[ _]?(available|valid|value|data|sensor|fitted|present|installed|connected|used))$/i;
const BROKEN_WORD =
  /(^|[ _])(?<!no[ _])(error|faulty?|fail(ed|ure)?|defect(ive)?|disconnected|(open|short)[ _]?(circuit|wire)|sensor[ _](open|short))([ _]indicator)?$/i;

/** Throws `BAD_CONFIG` for a signal that cannot be decoded. */
export function checkedCodec({ message, signal }: Located, signed?: boolean): SignalCodec {
  const refuse = (problem: string): Error =>
    badConfig(`${signal.name} in line ${signal.line} cannot be used: ${problem}`);
  const problem = problemOf(signal);
  if (problem) throw refuse(problem);
  const type = signed === undefined || signal.type === "float" ? signal.type : signed ? "signed" : "unsigned";
  const codec = new SignalCodec({ ...signal, type });
  if (codec.byteLength > message.length)
    throw refuse(`it does not fit the ${message.length} bytes of ${message.name}`);
  return codec;
}

/** A signal that the mapping uses, with its latest value in the unit of a `Battery`. */
export class MappedSignal implements Sample, Located {
  value: number | null = null;
  at = -Infinity;
  isFitted = false;
  /** The signal that says whether this one is valid. */
  valid: MappedSignal | null = null;
  indexing: Indexing | null = null;
  readonly message: Message;
  readonly signal: Signal;
  readonly codec: SignalCodec;
  private readonly factor: number;
  private readonly offset: number;
  /** The value table, if it may say that a value is unknown. */
  private readonly words: Signal["words"] | null;
  /** As in J1939, a value of only set bits means "not available" if the file's range leaves it out. */
  private readonly unavailableRaw: number | null;
  /** 0x8000 and -32768 are the same bits, and are this far apart. */
  private readonly span: number;

  /** A measurement is converted by the file's unit, and a unit of another quantity is refused. */
  constructor(
    located: Located,
    readonly source: Source,
    kind: Kind,
  ) {
    const { signal } = located;
    const quantity = kind === "number" || kind === "flag" || kind === "code" ? undefined : kind;
    const unit = quantity && conversionOf(signal.unit);
    if (unit && unit.quantity !== quantity && source.scale === undefined)
      throw badConfig(
        `${fullName(located)} is a ${unit.quantity} in ${signal.unit}, and a ${quantity} is needed`,
      );
    const { factor = 1, offset = 0 } = unit?.quantity === quantity ? (unit ?? {}) : {};
    this.message = located.message;
    this.signal = signal;
    this.codec = checkedCodec(located, source.signed);
    this.factor = (source.scale ?? 1) * factor;
    this.offset = source.offset * factor + offset;

    this.span = 2 ** signal.length;
    this.words = kind !== "code" && signal.length > 1 && signal.words.size > 0 ? signal.words : null;
    const isOutside = this.codec.toNumber(this.span - 1) > (signal.range?.max ?? Infinity) + signal.scale / 2;
    const isMeasurement = kind !== "code" && kind !== "flag" && signal.length >= 8 && signal.type !== "float";
    this.unavailableRaw = isMeasurement && isOutside ? this.span - 1 : null;
  }

  get isSeen(): boolean {
    return this.at > -Infinity;
  }

  /** Takes its value from a frame that holds it. True if the value has changed. */
  take(data: Uint8Array, now: number): boolean {
    const { codec, indexing } = this;
    if (data.length < codec.byteLength) return false;
    const raw = codec.readRaw(data);
    const scaled = codec.toNumber(raw) * this.factor + this.offset;
    const twin = raw < 0 ? raw + this.span : raw - this.span;
    const { invalid, ok } = this.source;
    const word = ok?.includes(scaled) ? undefined : (this.words?.get(raw) ?? this.words?.get(twin));
    const isBroken = word !== undefined && BROKEN_WORD.test(word);
    const isUnknown =
      raw === this.unavailableRaw ||
      invalid.includes(raw) ||
      invalid.includes(twin) ||
      (word !== undefined && UNKNOWN_WORD.test(word));
    const value = isBroken || isUnknown || !Number.isFinite(scaled) ? null : round(scaled, 6);
    const hasChanged = value !== this.value;
    this.value = value;
    this.at = now;
    // A value that `invalid` lists is what the owner calls a sensor that is not there, whatever its word.
    this.isFitted ||= isBroken && !isUnknown;
    if (indexing) keepIndexed(indexing, data, { value, at: now, isFitted: isBroken && !isUnknown });
    return hasChanged;
  }

  /** For a simulator: the opposite of `take`. */
  write(data: Uint8Array, value: number): void {
    this.codec.write(data, (value - this.offset) / this.factor);
  }

  forget(): void {
    [this.value, this.at, this.isFitted] = [null, -Infinity, false];
    this.indexing?.samples.clear();
  }
}

function keepIndexed(
  { samples, codec, valid, size, place }: Indexing,
  data: Uint8Array,
  sample: Sample,
): void {
  if (data.length < Math.max(codec.byteLength, valid?.codec.byteLength ?? 0)) return;
  const key = codec.readNumber(data) * size + place;
  valid?.take(data, sample.at);
  if (valid && !valid.value) sample.value = null;
  sample.isFitted ||= samples.get(key)?.isFitted ?? false;
  if (Number.isInteger(key) && key >= 0 && key < MAX_CELLS + size) samples.set(key, sample);
}
