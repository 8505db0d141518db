import type { Battery, PackFacts } from "../../../lib/core/messages";
import type { SlotLimits } from "../config";
import { factsOf } from "../context";
import type { SlotInputs } from "../devices/wiring";
import { hasChanged, hasSameMeasurements, isIndependent, type Sample } from "../assessment/evidence";
import { SlotPack } from "./pack";

/** Where only the BMS shows presence, its pack has left after this much silence. */
const SILENCE_MS = { expected: 5000, unexpected: 10_000 };
/** A device may assemble its data from several messages. All of them are repeated within this time. */
const RENEWAL_MS = 1500;
/** Percentage points within which two states of charge may be those of one resting pack. */
const SOC_TOLERANCE = 3;

const hasSameCharge = (a: PackFacts, b: PackFacts): boolean =>
  a.soc === null || b.soc === null || Math.abs(a.soc - b.soc) <= SOC_TOLERANCE;

/** Compares two packs by id or, if they have none, by their state of charge. */
export function isSamePack(a: PackFacts, b: PackFacts): boolean {
  return a.pack === b.pack && (a.pack !== null || hasSameCharge(a, b));
}

interface PresenceListener {
  /** A swap or the operator has freed the pack. */
  mayLeave(): boolean;
  /** Whether a swap waits for a pack here. A pack that arrives counts as the rider's until that swap ends. */
  awaitsReturn(): boolean;
  /** The pack is no longer sensed. Without a presence switch, it may only have fallen silent. */
  vanished(pack: SlotPack): void;
  left(pack: SlotPack): void;
}

/** Follows which pack is in a slot, and which data is that pack's own. */
export class Presence {
  pack: SlotPack | null = null;
  /** Fresh data that is known to come from `pack`. */
  sample: Sample | null = null;
  /** Without a presence switch: the pack that was last heard here and that no swap took. It may be asleep. */
  resident: PackFacts | null = null;
  /** Whether a pack has left since the start. */
  hasPackLeft = false;
  private absentSince: number | null = null;
  private wasEmpty = false;
  /** The previous pack's last data, while the device may still be showing it. */
  private leftover: { battery: Battery; first: Sample | null } | null = null;

  constructor(
    private readonly limits: SlotLimits,
    private readonly listener: PresenceListener,
  ) {}

  /** Whether the slot has been without a pack for `leastMs`, and for long enough to be sure of that. */
  isEmpty(inputs: SlotInputs, now: number, leastMs = 0): boolean {
    const silenceMs = this.listener.mayLeave() ? SILENCE_MS.expected : SILENCE_MS.unexpected;
    const neededMs = Math.max(leastMs, inputs.inferred ? silenceMs : 0);
    return inputs.present === false && now - (this.absentSince ?? now) >= neededMs;
  }

  /** `isCharging` says that the pack's state of charge is expected to change. */
  update(inputs: SlotInputs, isCharging: boolean, now: number): void {
    const { present, battery, batteryAt: at, measurement } = inputs;
    const isAnother = this.showsAnotherPack(inputs);
    const hasVanished = this.absentSince === null && (present === false || isAnother);
    if (present !== null) this.absentSince = present ? null : (this.absentSince ?? now);
    if (this.pack && hasVanished) this.listener.vanished(this.pack);
    if (this.pack && (isAnother || this.isEmpty(inputs, now)))
      this.remove(this.pack, !isAnother && !inputs.inferred);
    if (present === true && !this.pack) this.insert(inputs, isAnother, now);
    this.wasEmpty ||= present === false;

    const sample = battery && { battery, at, measurement };
    const isOwn =
      sample && this.pack && at >= (this.pack.insertedAt ?? -Infinity) && !this.mayBeLeftover(sample);
    this.sample = isOwn ? sample : null;
    if (this.sample && inputs.inferred && !this.listener.awaitsReturn())
      this.noteResident(factsOf(this.sample.battery), isCharging);
  }

  private showsAnotherPack({ battery, inferred, batteryAt }: SlotInputs): boolean {
    const { pack } = this;
    if (!pack?.last || !battery || batteryAt < (pack.insertedAt ?? -Infinity)) return false;
    if (battery.id !== null && pack.id !== null) return battery.id !== pack.id;
    return inferred && this.absentSince !== null && !hasSameCharge(pack.facts, factsOf(battery));
  }

  private remove(pack: SlotPack, mayLeaveData: boolean): void {
    if (this.listener.mayLeave() && !this.listener.awaitsReturn()) this.resident = null;
    const battery = mayLeaveData ? (pack.last ?? this.leftover?.battery) : null;
    this.leftover = battery ? { battery, first: null } : null;
    this.pack = null;
    this.hasPackLeft = true;
    this.listener.left(pack);
  }

  private insert({ inferred, battery, batteryAt }: SlotInputs, isAnother: boolean, now: number): void {
    const { resident } = this;
    const facts = factsOf(battery);
    const hasWoken = inferred && resident?.pack === facts.pack && hasSameCharge(resident, facts);
    const insertedAt = isAnother || inferred ? batteryAt : now;
    this.pack = new SlotPack(this.limits, this.wasEmpty || isAnother ? insertedAt : null, hasWoken);
  }

  /** Data that looks like the previous pack's is trusted only after the device has measured again. */
  private mayBeLeftover(sample: Sample): boolean {
    const { leftover } = this;
    if (!leftover) return false;
    const { battery } = sample;
    const first = (leftover.first ??= sample);
    const isAlike =
      battery.id === leftover.battery.id &&
      (battery.id !== null || hasSameMeasurements(battery, leftover.battery));
    const isRenewed = sample.at - first.at >= RENEWAL_MS && hasChanged(first, sample);
    if (!isAlike || isRenewed || isIndependent(first, sample)) this.leftover = null;
    return this.leftover !== null;
  }

  /** Each change is written to disk, so a charge is noted when it has ended and not at every percent. */
  private noteResident(facts: PackFacts, isCharging: boolean): void {
    const { resident } = this;
    const hasMoved = !isCharging && Math.abs((resident?.soc ?? 0) - (facts.soc ?? 0)) > 1;
    if (resident?.pack !== facts.pack || hasMoved) this.resident = facts;
  }
}
