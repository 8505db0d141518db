import type { Battery, PackFacts } from "../../../lib/core/messages";
import { factsOf, START_GRACE_MS } from "../context";
import type { SlotInputs } from "../devices/wiring";
import { hasChanged, hasSameMeasurements, isIndependent, type Sample } from "../assessment/evidence";
import type { SlotRecord } from "../storage/records";
import { SlotPack } from "./pack";

/** Where only the BMS shows presence, its pack has left after this much silence. */
const SILENCE_MS = { expected: 5000, unexpected: 10_000 };
/** A device may assemble its data from several messages. All of them are repeated within this time. */
const RENEWAL_MS = 1500;
/** Percentage points within which two states of charge may be those of one resting pack. */
export const SOC_TOLERANCE = 3;
/** A pack without an id that has lost this many percentage points while the station was off is another one. */
const SOC_LOSS = 10;
/** An open switch and a silent BMS prove an empty slot after this long. A locked-in pack is less likely to leave. */
const SURELY_EMPTY_MS = { free: 2000, locked: 5000, quarantined: 10_000 };

/** The store calls it `resident`. */
export type ExpectedPack = NonNullable<SlotRecord["resident"]>;

export const hasSameCharge = (a: number | null, b: number | null): boolean =>
  a === null || b === null || Math.abs(a - b) <= SOC_TOLERANCE;

/** Compares two packs by id or, if they have none, by their state of charge. */
export function isSamePack(a: PackFacts, b: PackFacts): boolean {
  return a.pack === b.pack && (a.pack !== null || hasSameCharge(a.soc, b.soc));
}

interface PresenceListener {
  /** A swap or the operator has freed the pack. */
  mayLeave(): boolean;
  /** Whether a swap waits for a pack here. A pack that arrives counts as the rider's until that swap ends. */
  awaitsReturn(): boolean;
  /** The pack is no longer sensed. Without a presence switch, it may only have fallen silent. */
  vanished(pack: SlotPack): void;
  left(pack: SlotPack): void;
  /** The pack that was here before the restart is gone. */
  missed(expectedPack: ExpectedPack): void;
}

/** Follows which pack is in a slot, and which data is that pack's own. */
export class Presence {
  pack: SlotPack | null = null;
  /** Fresh data that is known to come from `pack`. */
  sample: Sample | null = null;
  /** The pack that was last heard here, and is expected to be here still. Without a switch, it may be asleep. */
  expectedPack: ExpectedPack | null = null;
  /** Whether a pack has left since the start. */
  hasPackLeft = false;
  private absentSince: number | null = null;
  private wasEmpty = false;
  private insertions = 0;
  /** Whether the pack that left last was free to leave. */
  private wasFree: boolean;
  /** The expected pack from before the restart, until it has been found or missed. */
  private awaited: ExpectedPack | null = null;
  /** The previous pack's last data, while the device may still be showing it. A restart keeps only its id. */
  private leftover: { id: string | null; battery: Battery | undefined; first: Sample | null } | null = null;

  constructor(
    private readonly listener: PresenceListener,
    private readonly hasLock: boolean,
  ) {
    this.wasFree = !hasLock;
  }

  restore(expectedPack: ExpectedPack | null): void {
    this.expectedPack = this.awaited = expectedPack;
  }

  get leftoverId(): string | undefined {
    return this.leftover?.id ?? undefined;
  }

  restoreLeftover(id: string): void {
    this.leftover = { id, battery: undefined, first: null };
  }

  /** Whether a switch has been open for longer than a flicker lasts. */
  isSwitchOpen(inputs: SlotInputs, now: number): boolean {
    return !inputs.inferred && this.isEmpty(inputs, now, SURELY_EMPTY_MS.free);
  }

  /** Whether the BMS is silent as well. `isCautious`: a mistake would end a quarantine. */
  isSurelyEmpty(inputs: SlotInputs, now: number, isCautious = false): boolean {
    const ms = SURELY_EMPTY_MS[this.wasFree ? "free" : isCautious ? "quarantined" : "locked"];
    return !inputs.inferred && !inputs.battery && this.isEmpty(inputs, now, ms);
  }

  /** Whether the slot has been without a pack for `leastMs`, and for long enough to be sure of that. */
  isEmpty(inputs: SlotInputs, now: number, leastMs = 0): boolean {
    const silenceMs = this.listener.mayLeave() ? SILENCE_MS.expected : SILENCE_MS.unexpected;
    const neededMs = Math.max(leastMs, inputs.inferred ? silenceMs : 0);
    return inputs.present === false && now - (this.absentSince ?? now) >= neededMs;
  }

  /** `isCharging` says that the pack's state of charge is expected to change. */
  update(inputs: SlotInputs, isCharging: boolean, now: number): void {
    const { present, battery, batteryAt: at, measurement, poll } = inputs;
    const isAnother = this.showsAnotherPack(inputs);
    const hasVanished = this.absentSince === null && (present === false || isAnother);
    if (present !== null) this.absentSince = present ? null : (this.absentSince ?? now);
    if (this.pack && hasVanished) this.listener.vanished(this.pack);
    if (this.pack && (isAnother || this.isEmpty(inputs, now)))
      this.remove(this.pack, !isAnother && !inputs.inferred);
    if (present === true && !this.pack) this.insert(inputs, isAnother, now);
    this.wasEmpty ||= present === false;

    const sample = battery && { battery, at, measurement, poll };
    // A numbered poll has asked the pack itself, so it holds nothing of the pack before.
    if (poll !== undefined && this.pack && at > (this.pack.insertedAt ?? -Infinity)) this.leftover = null;
    const isOwn =
      sample && this.pack && at >= (this.pack.insertedAt ?? -Infinity) && !this.mayBeLeftover(sample);
    this.sample = isOwn ? sample : null;
    if (this.awaited) this.lookFor(this.awaited, inputs, now);
    if (this.sample && !this.listener.awaitsReturn())
      this.noteExpectedPack(this.sample.battery, inputs, isCharging);
    else if (this.expectedPack && this.isSurelyEmpty(inputs, now)) this.expectedPack = null;
  }

  private lookFor(awaited: ExpectedPack, inputs: SlotInputs, now: number): void {
    const battery = this.sample?.battery;
    // A swap that goes on after the restart has let the pack leave.
    const mayLeave = this.listener.mayLeave() && inputs.present !== null;
    const isGone = inputs.inferred
      ? this.isEmpty(inputs, now, START_GRACE_MS)
      : this.isSurelyEmpty(inputs, now);
    if (!battery && !isGone && !mayLeave && this.expectedPack) return;
    this.awaited = null;
    if (mayLeave || !this.expectedPack) return;
    const { id = null, soc = null, name } = battery ?? {};
    // Release 0.2.0 stored a JK pack under its name.
    const isAnother =
      id !== null && awaited.pack !== null
        ? id !== awaited.pack && name !== awaited.pack
        : (soc ?? 100) < (awaited.soc ?? 0) - SOC_LOSS;
    if (isGone || isAnother) this.listener.missed(awaited);
  }

  private showsAnotherPack({ battery, inferred, batteryAt }: SlotInputs): boolean {
    const { pack } = this;
    if (!pack?.last || !battery || batteryAt < (pack.insertedAt ?? -Infinity)) return false;
    if (battery.id !== null && pack.id !== null) return battery.id !== pack.id;
    return inferred && this.absentSince !== null && !hasSameCharge(pack.facts.soc, battery.soc);
  }

  private remove(pack: SlotPack, mayLeaveData: boolean): void {
    if (this.listener.mayLeave() && !this.listener.awaitsReturn()) this.expectedPack = null;
    this.wasFree = !this.hasLock || this.listener.mayLeave();
    const left = pack.last ? { id: pack.last.id, battery: pack.last } : this.leftover;
    this.leftover = mayLeaveData && left ? { ...left, first: null } : null;
    this.pack = null;
    this.hasPackLeft = true;
    this.listener.left(pack);
  }

  private insert({ inferred, battery, batteryAt }: SlotInputs, isAnother: boolean, now: number): void {
    const { expectedPack } = this;
    const facts = factsOf(battery);
    const hasWoken =
      inferred && expectedPack?.pack === facts.pack && hasSameCharge(expectedPack.soc, facts.soc);
    const insertedAt = isAnother || inferred ? batteryAt : now;
    this.pack = new SlotPack(
      ++this.insertions,
      now,
      this.wasEmpty || isAnother ? insertedAt : null,
      hasWoken,
    );
  }

  /** Data that looks like the previous pack's is trusted only after the device has measured again. */
  private mayBeLeftover(sample: Sample): boolean {
    const { leftover } = this;
    if (!leftover) return false;
    const { battery } = sample;
    const first = (leftover.first ??= sample);
    const isAlike =
      battery.id === leftover.id &&
      (battery.id !== null || hasSameMeasurements(battery, leftover.battery ?? battery));
    const isRenewed = sample.at - first.at >= RENEWAL_MS && hasChanged(first, sample);
    if (!isAlike || isRenewed || isIndependent(first, sample)) this.leftover = null;
    return this.leftover !== null;
  }

  /** Each change is written to disk, so a charge is noted when it has ended and not at every percent. */
  private noteExpectedPack(battery: Battery, { simulated }: SlotInputs, isCharging: boolean): void {
    const { expectedPack } = this;
    const hasMoved = !isCharging && Math.abs((expectedPack?.soc ?? 0) - (battery.soc ?? 0)) > 1;
    if (expectedPack?.pack !== battery.id || hasMoved) this.expectedPack = { ...factsOf(battery), simulated };
  }
}
