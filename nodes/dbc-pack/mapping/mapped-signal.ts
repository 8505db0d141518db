import { badConfig } from "../../../lib/core/errors";
import { MAX_CELLS } from "../../../lib/core/messages";
import { round } from "../../../lib/core/numbers";
import { SignalCodec } from "../../../lib/protocol/signal";
import { fullName, type Located } from "../dbc/catalog";
import type { Message, Signal } from "../dbc/database";
import { problemOf } from "../dbc/layout";
import type { Source } from "./syntax";
import { conversionOf, type Quantity } from "./units";
import { isSingleTerm, type Mark, markOf } from "./value-words";

/** A value with its age. `null`: the pack says that it does not know. */
export interface Sample {
  value: number | null;
  at: number;
  /** The value is not known, and the pack should know it. Otherwise `null` is a sensor that is not fitted. */
  hasFailed: boolean;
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
export type Kind = Quantity | `${"voltage" | "current"} limit` | "number" | "flag" | "code";

const QUANTITIES: Partial<Record<Kind, Quantity>> = {
  voltage: "voltage",
  current: "current",
  temperature: "temperature",
  "voltage limit": "voltage",
  "current limit": "current",
};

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
  hasFailed = false;
  /** The signal that says whether this one is valid. */
  valid: MappedSignal | null = null;
  indexing: Indexing | null = null;
  readonly message: Message;
  readonly signal: Signal;
  readonly codec: SignalCodec;
  private readonly factor: number;
  private readonly offset: number;
  private readonly isLimit: boolean;
  /** The guard passes over a current or a limit that is `null`, so such a signal must not just drop out. */
  private readonly isVital: boolean;
  private hasHadValue = false;
  /** 0x8000 and -32768 are the same bits, and are this far apart. */
  private readonly span: number;

  /** A measurement is converted by the file's unit, and a unit of another quantity is refused. */
  constructor(
    located: Located,
    readonly source: Source,
    private readonly kind: Kind,
  ) {
    const { signal } = located;
    const quantity = QUANTITIES[kind];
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
    this.isLimit = kind.endsWith("limit");
    this.isVital = this.isLimit || kind === "current";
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
    const mark = this.markOf(raw, scaled);
    const value = mark ? null : round(scaled, 6);
    const hasChanged = value !== this.value;
    this.value = value;
    this.at = now;
    // A pack that is starting may send zeros for a sensor that it does not have.
    this.hasHadValue ||= !mark && (this.isVital || raw !== 0);
    this.hasFailed = mark !== undefined && this.isFailure(mark);
    if (indexing) keepIndexed(indexing, data, { value, at: now, hasFailed: this.hasFailed });
    return hasChanged;
  }

  private isFailure(mark: Mark): boolean {
    if (mark === "broken") return true;
    if (this.isVital) return this.hasHadValue || mark === "absent";
    // One signal with an index stands for many sensors, so an earlier value may have been another's.
    return this.kind === "temperature" && !this.indexing && this.hasHadValue && mark === "absent";
  }

  /** Why a raw value is no value, if the mapping or the file says so. */
  private markOf(raw: number, scaled: number): Mark | undefined {
    const { kind, signal, source, span } = this;
    const twin = raw < 0 ? raw + span : raw - span;
    if (source.invalid.includes(raw) || source.invalid.includes(twin)) return "unsupported";
    if (!Number.isFinite(scaled)) return kind === "current" ? "absent" : "unsupported";
    if (kind === "code" || signal.length === 1 || source.ok?.includes(scaled)) return undefined;
    // A limit or a flag of 0 says no, whatever reason its word gives.
    if (scaled === 0 && (this.isLimit || kind === "flag")) return undefined;
    const word = signal.words.get(raw) ?? signal.words.get(twin);
    // A flag of 1 says yes, also in words such as "Fault not present".
    if (kind === "flag" && scaled === 1 && !isSingleTerm(word ?? "")) return undefined;
    if (word === undefined) return this.markOfRange(raw);
    // A value beyond the range whose word is not one for absence, such as "Over temperature", is bad news.
    return markOf(word) ?? (this.markOfRange(raw) && (this.isLimit ? "unsupported" : "broken"));
  }

  /** As in J1939: beyond the file's range, only set bits mean "not available", and the values just below an error. */
  private markOfRange(raw: number): Mark | undefined {
    const { kind, signal, span } = this;
    if (kind === "flag" || signal.length < 8 || signal.type === "float" || raw < (span * 0xfe) / 0x100)
      return undefined;
    if (this.codec.toNumber(raw) <= (signal.range?.max ?? Infinity) + signal.scale / 2) return undefined;
    if (raw === span - 1) return this.isLimit ? "unsupported" : "absent";
    return this.isVital ? "broken" : undefined;
  }

  /** For a simulator: the opposite of `take`. */
  write(data: Uint8Array, value: number): void {
    this.codec.write(data, (value - this.offset) / this.factor);
  }

  forget(): void {
    [this.value, this.at, this.hasFailed, this.hasHadValue] = [null, -Infinity, false, false];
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
  if (valid && !valid.value) [sample.value, sample.hasFailed] = [null, false];
  if (Number.isInteger(key) && key >= 0 && key < MAX_CELLS + size) samples.set(key, sample);
}
