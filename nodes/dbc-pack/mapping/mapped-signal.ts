import { badConfig } from "../../../lib/core/errors";
import { MAX_CELLS } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import { SignalCodec } from "../../../lib/protocol/signal";
import type { Message, Signal } from "../dbc/database";
import { fullName, type Located } from "./names";
import type { Source } from "./syntax";
import { conversionOf, type Quantity } from "./units";

/** A value with its age. `null`: the pack says that it does not know. */
export interface Sample {
  value: number | null;
  at: number;
}

/** The values of one name that stands for many cells or sensors, by their place. */
export type IndexedSamples = Map<number, Sample>;

export interface Indexing {
  samples: IndexedSamples;
  codec: SignalCodec;
  /** The frame's own flag for this value. */
  valid: SignalCodec | null;
  /** A frame may hold a group of `size` values under one index, of which this one is at `place`. */
  size: number;
  place: number;
}

/** A `code` is a fault, a flag or a part of an id. Its value table is not searched for a word that means "unknown". */
export type Kind = Quantity | "number" | "code";

/** What a value table calls a value that is not known. */
const UNKNOWN_WORD = /^(.*_)?(SNA|invalid|not[ _]?available|n\/a)$/i;

/** Throws `BAD_CONFIG` for a signal that cannot be decoded. */
export function checkedCodec({ message, signal }: Located, signed?: boolean): SignalCodec {
  const refuse = (problem: string): Error =>
    badConfig(`${signal.name} in line ${signal.line} cannot be used: ${problem}`);
  const problem = signal.problem ?? signal.condition?.multiplexer.problem;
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
  /** The signal that says whether this one is valid. */
  valid: MappedSignal | null = null;
  indexing: Indexing | null = null;
  readonly message: Message;
  readonly signal: Signal;
  readonly codec: SignalCodec;
  private readonly factor: number;
  private readonly offset: number;
  private readonly unknownRaws: Set<number> | null;

  /** A measurement is converted by the file's unit, and a unit of another quantity is refused. */
  constructor(
    located: Located,
    readonly source: Source,
    kind: Kind,
  ) {
    const { signal } = located;
    const quantity = kind === "number" || kind === "code" ? undefined : kind;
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

    const named = kind === "code" ? [] : [...signal.words];
    const raws = [...source.invalid, ...named.flatMap(([raw, word]) => (UNKNOWN_WORD.test(word) ? raw : []))];
    // 0x8000 and -32768 are the same bits.
    const span = 2 ** signal.length;
    this.unknownRaws =
      raws.length > 0 ? new Set(raws.flatMap((raw) => [raw, raw < 0 ? raw + span : raw - span])) : null;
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
    const value = this.unknownRaws?.has(raw) || !Number.isFinite(scaled) ? null : round(scaled, 6);
    const hasChanged = value !== this.value;
    this.value = value;
    this.at = now;
    if (indexing) keepIndexed(indexing, data, { value, at: now });
    return hasChanged;
  }

  /** For a simulator: the opposite of `take`. */
  write(data: Uint8Array, value: number): void {
    this.codec.write(data, (value - this.offset) / this.factor);
  }

  forget(): void {
    [this.value, this.at] = [null, -Infinity];
    this.indexing?.samples.clear();
  }
}

function keepIndexed(
  { samples, codec, valid, size, place }: Indexing,
  data: Uint8Array,
  sample: Sample,
): void {
  if (data.length < Math.max(codec.byteLength, valid?.byteLength ?? 0)) return;
  const key = codec.readNumber(data) * size + place;
  if (valid?.readRaw(data) === 0) sample.value = null;
  if (Number.isInteger(key) && key >= 0 && key < MAX_CELLS + size) samples.set(key, sample);
}
