import type { Objection } from "../../../lib/core/messages";
import { chemistryOf, GAUGE_TOLERANCE } from "../../../lib/safety/chemistry";
import { findObjections } from "../../../lib/safety/guard";
import { isTrip, type PackEvidence } from "../assessment/assess";
import { CellFallWatch } from "../assessment/cell-fall";
import { ChargeLevel, looksLikeLfp } from "../assessment/charge-level";
import { Confirmation, type Sample } from "../assessment/evidence";
import { type Finding, meaningOf } from "../assessment/findings";
import { HeatWatch } from "../assessment/heat";
import { type FindingCode, FINDINGS } from "../codes";
import type { SlotLimits } from "../config";
import type { PackRecord } from "../storage/records";

/** °C by which a pack must come back inside its window before charging resumes. */
const HYSTERESIS = 3;
/** A BMS's earlier trips no longer count after this long without one. */
const TRIP_MEMORY_MS = 3_600_000;

const isPackFault = (finding: Finding): boolean => meaningOf(finding).storedWith === "pack";
const textsOf = (findings: Finding[]): Record<string, string> =>
  Object.fromEntries(findings.map(({ code, text }) => [code, text]));

/** One pack's record and trends. They outlast its presence: a switch that flickers, and a BMS that falls silent. */
export class PackHistory {
  readonly level: ChargeLevel;
  readonly heat: HeatWatch;
  /** The pack's latest data, however old. */
  last: Sample | null = null;
  /** The record has it as of the last `checkpoint`. */
  chargedMs: number;
  private cells: CellFallWatch;
  private readonly lfp = new Confirmation();
  private readonly firstSeen = new Map<FindingCode, Sample>();
  /** The guard's objections to `last`. */
  private objections: Objection[] = [];
  private trippedSince: number | null = null;
  private trippedAt: number | null = null;

  /** The record is replaced on each change, and never altered. */
  constructor(
    private readonly limits: SlotLimits,
    public record: PackRecord,
  ) {
    this.level = new ChargeLevel(limits, record.isGaugeWrong);
    this.heat = new HeatWatch(limits, record.warmSensors);
    this.cells = new CellFallWatch(chemistryOf(limits), record.lagBeforeFall);
    this.chargedMs = record.chargedMs ?? 0;
  }

  get soc(): number | null {
    return this.last?.battery.soc ?? this.record.soc ?? null;
  }

  update(changes: Partial<PackRecord>): void {
    this.record = { ...this.record, ...changes };
  }

  /** Adds a sample to the trends. A slot is reviewed several times for each reading, and only the first counts. */
  observe(sample: Sample, isOff: boolean): void {
    if (sample.battery === this.last?.battery) return;
    this.last = sample;
    const { battery } = sample;
    const { crossedLimit, lagBeforeFall, warmSensors = 0 } = this.record;
    this.heat.observe(sample, isOff);
    if (this.heat.warmSensors !== warmSensors) this.update({ warmSensors: this.heat.warmSensors });
    this.cells.observe(sample);
    if (this.cells.lagBefore !== lagBeforeFall) this.update({ lagBeforeFall: this.cells.lagBefore });
    this.countTrips(sample);
    this.followChemistry(sample);

    this.objections = findObjections(battery, this.window());
    const crossed = (["TOO_HOT", "TOO_COLD"] as const).find((code) =>
      this.objections.some((each) => each.code === code),
    );
    const isKnown = crossed !== undefined || !this.objections.some(({ kind }) => kind === "unknown");
    if (isKnown && crossed !== crossedLimit) this.update({ crossedLimit: crossed });
  }

  /** `theirs` is the objection of the pack's device. */
  evidence(
    sample: Sample | null,
    theirs: Objection | null,
    { silentMs, hasLeft }: Pick<PackEvidence, "silentMs" | "hasLeft">,
    now: number,
  ): PackEvidence {
    const { record, firstSeen, chargedMs } = this;
    const ours = sample ? this.objections : findObjections(null, this.limits);
    return {
      record,
      sample,
      // A device that has no data knows best why.
      objections:
        theirs?.kind === "unknown" ? [theirs, ...ours] : theirs && sample ? [...ours, theirs] : ours,
      firstSeen,
      heat: this.heat.signs,
      fall: this.cells.fall,
      silentMs,
      hasLeft,
      chargedMs,
      trippedMs: now - (this.trippedSince ?? now),
      isCharged: this.level.isCharged,
    };
  }

  /** Takes what the assessment has found into the record. A confirmed fault of the pack quarantines it. */
  remember(findings: Finding[], { sample, hasLeft }: PackEvidence, wall: number): void {
    const present = findings.filter(({ isPast }) => !isPast);
    const isSound = !present.some((finding) => isPackFault(finding) || meaningOf(finding).kind === "unknown");
    if (sample) this.noteFirstSights(present, sample, isSound);
    if (sample && isSound) this.followLevel(sample, present);
    if (findings.length === 0 && !this.record.suspicions) return;

    const { causes, since = wall, peakTemperature = -Infinity, suspicions = {} } = this.record;
    const confirmed = present.filter(
      (each) => isPackFault(each) && each.isConfirmed && !(each.code in causes),
    );
    if (confirmed.length > 0) this.update({ since, causes: { ...causes, ...textsOf(confirmed) } });
    const { temperature, isCooling } = this.heat.signs;
    const isHeating = present.some(({ code, isConfirmed }) => code === "TEMPERATURE_RISING" && isConfirmed);
    if (isHeating && Math.round(temperature ?? -Infinity) > peakTemperature)
      this.update({ peakTemperature: Math.round(temperature ?? 0) });

    // Silence is no sign of a runaway if the pack was cooling down, or has been taken out.
    const isHeatOver = isCooling || hasLeft;
    const dangers = present.filter(
      (each) =>
        isPackFault(each) && !meaningOf(each).handBack && !(isHeatOver && each.code === "TEMPERATURE_RISING"),
    );
    const isSame =
      dangers.length === Object.keys(suspicions).length && dangers.every(({ code }) => code in suspicions);
    if (!isSame) this.update({ suspicions: dangers.length > 0 ? textsOf(dangers) : undefined });
  }

  /** Brings the record's running values up to date. */
  checkpoint(): void {
    const { chargedMs, soc, record } = this;
    const hasMoved = Math.abs((record.soc ?? 0) - (soc ?? 0)) > 1;
    if (hasMoved || Math.round(chargedMs) !== (record.chargedMs ?? 0))
      this.update({ chargedMs: Math.round(chargedMs), soc });
  }

  /** For a pack that was not sensed for a moment. Without an id it may be another one, whose cells differ. */
  noteReturn(): void {
    this.level.forgetFull();
    if (this.record.pack === null)
      this.cells = new CellFallWatch(chemistryOf(this.limits), this.cells.lagBefore);
  }

  /** Judges the pack afresh from here on, with `causes` as its quarantine. A fault that it still shows stays confirmed. */
  clear(causes: PackRecord["causes"] = {}): void {
    const { pack, soc, crossedLimit, isGaugeWrong, billing, since, peakTemperature } = this.record;
    const quarantine = Object.keys(causes).length > 0 && { since, peakTemperature };
    this.record = { pack, causes, soc, crossedLimit, isGaugeWrong, billing, ...quarantine };
    this.chargedMs = 0;
    this.level.resume();
    this.heat.reset();
    this.cells = new CellFallWatch(chemistryOf(this.limits));
    // The next review takes the present sample again.
    this.last = null;
  }

  /** A fault's first sight lasts until a sound reading, so that two faults in turn are confirmed as well. */
  private noteFirstSights(present: Finding[], sample: Sample, isSound: boolean): void {
    const { firstSeen } = this;
    for (const seen of firstSeen.keys()) {
      const { storedWith, stop } = FINDINGS[seen];
      if ((isSound || !storedWith || stop) && !present.some(({ code }) => code === seen))
        firstSeen.delete(seen);
    }
    for (const { code } of present) if (!firstSeen.has(code)) firstSeen.set(code, sample);
  }

  private followLevel(sample: Sample, present: Finding[]): void {
    const { level, objections } = this;
    level.update(sample);
    // Many packs end their charge by allowing no more current.
    const [first] = objections;
    const full =
      first?.code === "PACK_FORBIDS" && level.isNearlyFull
        ? first
        : present.find(({ code }) => code === "FULL");
    if (level.isAtTarget) level.finish("the target is reached");
    else if (full) level.finish(full.text);
    if (level.endedBecause !== null && level.isCharged) this.chargedMs = 0;
    if (level.isGaugeWrong !== (this.record.isGaugeWrong ?? false))
      this.update({ isGaugeWrong: level.isGaugeWrong });
  }

  /** A gauge that has come down to where it fits an NMC pack was only wrong. */
  private followChemistry(sample: Sample): void {
    const { battery } = sample;
    const { mayBeLfp = false } = this.record;
    const isChanged = mayBeLfp ? (battery.soc ?? 100) <= GAUGE_TOLERANCE : looksLikeLfp(battery, this.limits);
    if (this.lfp.check(isChanged ? String(mayBeLfp) : null, sample)) this.update({ mayBeLfp: !mayBeLfp });
  }

  /** A trip is counted when it ends, so that a restart does not count it twice. */
  private countTrips({ battery, at }: Sample): void {
    const { trips = 0 } = this.record;
    if (battery.faults.some(isTrip)) {
      this.trippedSince ??= at;
      this.trippedAt = at;
    } else if (this.trippedSince !== null) {
      this.trippedSince = null;
      this.update({ trips: trips + 1 });
    } else if (trips > 0 && at - (this.trippedAt ??= at) >= TRIP_MEMORY_MS) this.update({ trips: 0 });
  }

  /** The limits, narrowed by the hysteresis on the side that the pack has crossed. */
  private window(): SlotLimits {
    const { limits } = this;
    const { minTemperature, maxTemperature } = limits;
    const { crossedLimit } = this.record;
    const margin = Math.min(HYSTERESIS, (maxTemperature - minTemperature) / 4);
    if (crossedLimit === "TOO_HOT") return { ...limits, maxTemperature: maxTemperature - margin };
    return crossedLimit === "TOO_COLD" ? { ...limits, minTemperature: minTemperature + margin } : limits;
  }
}
