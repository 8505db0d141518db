import type { Battery } from "../../lib/core/messages";
import { mapInSteps, type Steps } from "../../lib/core/steps";
import { PACK_CHANGE_MS } from "../../lib/device/pack-change";
import type { CanFrame } from "../../lib/transport/can/frame";
import { toBattery } from "./battery";
import { type Catalog, shortName } from "./dbc/catalog";
import { LIMITS, type Message, type Signal } from "./dbc/database";
import { codecOf, type Group, layoutOf, visitGroups } from "./dbc/layout";
import type { MappedSignal } from "./mapping/mapped-signal";
import type { Mapping } from "./mapping/resolve";
import { findMessage } from "./protocol";

/** A reading's `details` has no more signals than this. A whole vehicle's file has thousands. */
const MAX_DETAILS = 1000;

export type SignalValues = Record<string, number | null>;

/** One group of a message's signals: those that the mapping uses, and the last frame that held the group. */
interface GroupState {
  message: Message;
  values: MappedSignal[];
  /** A change in these goes out at once. */
  urgent: MappedSignal[];
  idParts: MappedSignal[];
  data: Buffer | null;
  at: number;
}

/** The frame that is being taken, and what it has changed so far. */
interface Arrival {
  message: Message;
  data: Buffer;
  now: number;
  isUrgent: boolean;
  isOtherPack: boolean;
}

/** Gathers one pack's frames, and knows the age of each value. Times are monotonic. */
export class DbcReceiver {
  /** When a frame last came that the mapping uses. Without a mapping, any frame of the file counts. */
  heardAt = -Infinity;
  private heardSince = 0;
  /** When the last pause began that was long enough for a change of packs. */
  private pausedAt = -Infinity;
  private readonly usedMessages: Set<Message>;
  private readonly groups = new Map<Group, GroupState>();
  private readonly idParts = new Map<MappedSignal, string | null>();
  private readonly mapped: Set<Signal>;

  constructor(
    private readonly catalog: Catalog,
    private readonly mapping: Mapping,
  ) {
    const { all, faults, chargeAllowed, chargeCurrent, id } = mapping;
    this.usedMessages = new Set(all.map(({ message }) => message));
    const urgent = new Set([...faults, ...chargeAllowed, chargeCurrent]);
    this.mapped = new Set(all.map(({ signal }) => signal));
    for (const mapped of all) {
      const group = layoutOf(mapped.message).groupOf.get(mapped.signal);
      const list = id.includes(mapped) ? "idParts" : urgent.has(mapped) ? "urgent" : "values";
      if (group) (this.groups.get(group) ?? this.addGroup(group, mapped.message))[list].push(mapped);
    }
  }

  /** True if a fault, a limit or the pack itself has changed. */
  accept(can: CanFrame, now: number): boolean {
    const { usedMessages } = this;
    const message = findMessage(this.catalog, can);
    if (!message) return false;
    if (usedMessages.size === 0 || usedMessages.has(message)) this.noteFrame(now);
    const frame = { message, data: can.data, now, isUrgent: false, isOtherPack: false };
    visitGroups(layoutOf(message).root, can.data, (group) => this.take(group, frame));
    if (!frame.isOtherPack) return frame.isUrgent;
    this.forget(now);
    this.accept(can, now);
    return true;
  }

  isLive(now: number): boolean {
    return now - this.heardAt < this.mapping.staleMs;
  }

  forget(now: number): void {
    this.heardAt = -Infinity;
    this.heardSince = now;
    this.idParts.clear();
    for (const mapped of this.mapping.all) mapped.forget();
    for (const state of this.groups.values()) state.data = null;
  }

  /** `missing` names the signals that keep the battery from being complete. */
  battery(now: number): { battery: Battery; missing: string[] } {
    const { id: parts, staleMs } = this.mapping;
    // The previous pack may have sent an optional signal that this one does not have.
    for (const mapped of this.mapping.all)
      if (mapped.source.optional && mapped.at <= Math.min(this.pausedAt, now - staleMs)) mapped.forget();
    const { battery, missing } = toBattery(this.mapping, now - staleMs);
    // A station must know a pack before it charges it. Some packs send their id only rarely, so the wait is
    // limited.
    const awaitsId =
      now - this.heardSince < staleMs &&
      parts.some((part) => !part.source.optional && !this.idParts.has(part));
    const details = Object.fromEntries(this.entries(now - staleMs, MAX_DETAILS, this.mapped));
    return {
      battery: { id: this.id, ...battery, ...(awaitsId && { cells: [], cellRange: null }), details },
      missing,
    };
  }

  /** The latest number of each signal that has come since `from`, by its name. */
  *signals(from: number): Steps<SignalValues> {
    const entries = this.entries(from, LIMITS.listedSignals);
    return Object.fromEntries(yield* mapInSteps(entries, (entry) => entry));
  }

  /** The values of the first `most` signals, without those that their last frame was too short for. */
  private *entries(from: number, most: number, except?: Set<Signal>): Generator<[string, number | null]> {
    let count = 0;
    for (const [{ signals }, { message, data, at }] of this.groups) {
      if (!data || at <= from) continue;
      for (const signal of signals) {
        if (except?.has(signal)) continue;
        if (++count > most) return;
        const codec = codecOf(signal);
        if (codec.byteLength > data.length) continue;
        const value = codec.readNumber(data);
        yield [shortName(this.catalog, { message, signal }), Number.isFinite(value) ? value : null];
      }
    }
  }

  /** `null` for an id of only zeros or only set bits, which many packs share. */
  private get id(): string | null {
    const { id } = this.mapping;
    const parts = id.map((part) => this.idParts.get(part) ?? null);
    const text = parts.join(id.every(({ source }) => source.text) ? "" : "-").trim();
    const isErased = id.every(({ signal }, at) => parts[at] === String(2n ** BigInt(signal.length) - 1n));
    return parts.includes(null) || isErased || /^[0 -]*$/.test(text) ? null : text;
  }

  private noteFrame(now: number): void {
    // Frames that follow a silence may come from another pack.
    if (!this.isLive(now)) this.forget(now);
    else if (now - this.heardAt >= PACK_CHANGE_MS) {
      this.pausedAt = this.heardAt;
      for (const part of this.mapping.id) if (part.source.optional) this.idParts.delete(part);
    }
    this.heardAt = now;
  }

  private take(group: Group, frame: Arrival): void {
    const { message, data, now } = frame;
    const hasRoom = this.groups.size < LIMITS.listedSignals;
    const state = this.groups.get(group) ?? (hasRoom ? this.addGroup(group, message) : undefined);
    if (!state) return;
    state.data = data;
    state.at = now;
    for (const mapped of state.values) mapped.take(data, now);
    for (const mapped of state.urgent) if (mapped.take(data, now)) frame.isUrgent = true;
    for (const mapped of state.idParts) {
      const [before, part] = [this.idParts.get(mapped), readIdPart(mapped, data, now)];
      if (part === undefined) continue;
      frame.isOtherPack ||= typeof before === "string" && before !== part;
      this.idParts.set(mapped, part);
    }
  }

  private addGroup(group: Group, message: Message): GroupState {
    const state = { message, values: [], urgent: [], idParts: [], data: null, at: -Infinity };
    this.groups.set(group, state);
    return state;
  }
}

/** `undefined` if the frame is too short to hold it. */
function readIdPart(mapped: MappedSignal, data: Buffer, now: number): string | null | undefined {
  const { signal, codec, source } = mapped;
  if (source.text)
    return data.toString("latin1", signal.startBit >> 3, codec.byteLength).replace(/[^ -~]/g, "");
  if (data.length < codec.byteLength) return undefined;
  mapped.take(data, now);
  // A number has only 53 bits, and would make neighbouring serial numbers the same.
  return mapped.value === null ? null : String(signal.length > 32 ? codec.readBits(data) : mapped.value);
}
