import { cellCountOf } from "../../../lib/safety/cells";
import { isWeldCurrent } from "../../../lib/safety/guard";
import { assess, type PackEvidence } from "../assessment/assess";
import { type Finding, found, meaningOf, ofKind } from "../assessment/findings";
import type { PoweredSlot } from "../charging/slot-current";
import { START_GRACE_MS, type StationContext } from "../context";
import type { SlotInputs } from "../devices/wiring";
import type { SlotRecord } from "../storage/records";
import type { CellCounts } from "./cell-counts";
import type { SlotPack } from "./pack";
import { isQuarantined, type PackRecords } from "./pack-records";
import { PackTracker } from "./pack-tracker";
import type { Presence } from "./presence";
import { SwitchCheck, withoutSwitch } from "./switch-check";

/** What the condition of a slot needs from the station. */
export interface ConditionContext {
  packs: PackRecords;
  cellCounts: CellCounts;
  stop(reason: string): void;
  /** Whether Node-RED has just stalled, so that no device has had the chance to report. */
  isResuming(): boolean;
}

interface AssessedSlot extends PoweredSlot {
  readonly presence: Presence;
  readonly pack: SlotPack | null;
  /** Its door has been opened for the pack to leave. */
  readonly isOpened: boolean;
  readonly claim: { hold: string | undefined } | null;
}

/** The condition of a slot and its pack. It gathers the evidence, and keeps what the assessment has confirmed. */
export class Condition {
  findings: Finding[] = [];
  /** The faults of the slot's own hardware. Changing the pack does not end them. */
  faults: SlotRecord["faults"];
  loss: SlotRecord["loss"];
  hasDoorFailed: SlotRecord["hasDoorFailed"];
  readonly tracker: PackTracker;
  private readonly switchCheck = new SwitchCheck();
  private disagrees = false;
  private silentSince: number | null = null;

  constructor(
    private readonly context: StationContext,
    private readonly station: ConditionContext,
    private readonly slot: AssessedSlot,
  ) {
    this.tracker = new PackTracker(station.packs, slot.number, slot.limits);
  }

  get isQuarantined(): boolean {
    return isQuarantined(this.tracker.history.record);
  }

  /** The danger that stopped the station, for as long as no reading shows that it is over. */
  get lastingDanger(): { code: "THERMAL_RUNAWAY" | "CURRENT_WHILE_OFF"; text: string } | null {
    const { history, sample, record } = this.tracker;
    const { number, limits, inputs } = this.slot;
    const isPresent = (wanted: string): boolean =>
      this.findings.some(({ code, isPast }) => code === wanted && !isPast);
    if (
      record?.causes.THERMAL_RUNAWAY &&
      (isPresent("THERMAL_RUNAWAY") || history.heat.signs.temperature === null)
    ) {
      const text = `the pack in slot ${number} had a thermal runaway, and no reading shows that it has cooled down`;
      return { code: "THERMAL_RUNAWAY", text };
    }
    const mayHoldPack = inputs.inferred ? record !== undefined : inputs.present !== false;
    const mayFlow = sample ? isWeldCurrent(sample.battery.current, limits) : mayHoldPack;
    if (!this.faults?.CURRENT_WHILE_OFF || !(mayFlow || isPresent("CURRENT_WHILE_OFF"))) return null;
    const text = sample
      ? `current still flows in slot ${number}. Cut the power to its charger first`
      : `no reading shows that the current in slot ${number} has stopped. Cut the power to its charger, then send clear-fault`;
    return { code: "CURRENT_WHILE_OFF", text };
  }

  /** Gives the inputs to go by: a switch that has contradicted the BMS does not count until it is seen to work. */
  checkSwitch(inputs: SlotInputs, isHandled: boolean, now: number): SlotInputs {
    const verdict = this.switchCheck.observe(inputs, isHandled, now);
    this.disagrees = verdict === "disagree";
    if (verdict === "agree" && this.faults?.SENSORS_DISAGREE)
      this.keepFaults((code) => code !== "SENSORS_DISAGREE");
    return this.disagrees || this.faults?.SENSORS_DISAGREE ? withoutSwitch(inputs) : inputs;
  }

  /** Call it once the slot's presence and its pack's history are up to date. */
  update(now: number): void {
    const { slot, station, tracker } = this;
    const { history, sample } = tracker;
    const { inputs, control, limits } = slot;
    if (sample) history.observe(sample, !control.isWanted);
    const pack =
      tracker.record || slot.pack ? history.evidence(sample, inputs.objection, this.silence(now), now) : null;
    const observed = this.observe(now);
    this.findings = assess({
      limits,
      pack,
      cellCount: station.cellCounts.expectedIn(slot),
      slotFaults: this.faults,
      observed,
    });
    // The stop goes out before anything is stored.
    for (const finding of this.findings) if (finding.isConfirmed && !finding.isPast) this.act(finding);
    if (pack) this.remember(pack);
  }

  /** One failure of a door may be a rider's mistake. The second in a row is the door's. */
  noteDoor(hasWorked: boolean): void {
    if (!hasWorked && this.hasDoorFailed)
      this.faults = { ...this.faults, DOOR_STUCK: "its door has let no pack through, twice in a row" };
    this.hasDoorFailed = !hasWorked || undefined;
  }

  /** Raises `SWAP_UNBALANCED`, or with `null` for its text ends that alarm. */
  noteUnbalanced(pack: string | null, text: string | null): void {
    if (text !== null) this.loss = { code: "SWAP_UNBALANCED", text, pack };
    else if (this.loss?.code === "SWAP_UNBALANCED") this.loss = undefined;
  }

  /** Ends the pack's quarantine, and lets it be judged afresh. */
  clearPack(): void {
    const { history, record } = this.tracker;
    if (record && isQuarantined(record)) this.station.packs.clear(record.pack);
    if (record) history.clear();
  }

  /**
   * For the command `clear-fault`: ends all but the codes in `kept`. A pack that gives no data cannot be judged
   * afresh, so it stays quarantined.
   */
  clear(kept: string[]): void {
    const { tracker, slot } = this;
    this.keepFaults((code) => kept.includes(code));
    if (this.loss && !kept.includes(this.loss.code)) this.loss = undefined;
    this.hasDoorFailed = undefined;
    if (kept.includes("PACK_QUARANTINED")) return;
    if (tracker.sample) return this.clearPack();
    if (!slot.pack || slot.inputs.inferred) return tracker.leave();
    // The person has seen that the pack no longer burns, which lets the stop be released.
    const { THERMAL_RUNAWAY: runaway, ...causes } = tracker.history.record.causes;
    tracker.history.clear(runaway === undefined ? causes : { TEMPERATURE_RISING: runaway, ...causes });
  }

  private keepFaults(isKept: (code: string) => boolean): void {
    const faults = Object.entries(this.faults ?? {}).filter(([code]) => isKept(code));
    this.faults = faults.length > 0 ? Object.fromEntries(faults) : undefined;
  }

  /** What the slot's devices and the pack list show. */
  private observe(now: number): Finding[] {
    const { loss, slot } = this;
    const { inputs, control, pack } = slot;
    const { broken } = inputs;
    const findings = slot.current.observe(now);
    if (this.disagrees)
      findings.push(found("SENSORS_DISAGREE", "the presence switch shows no pack, but a BMS answers"));
    if (broken)
      findings.push(
        found(
          "SELFTEST_FAILED",
          `the board of ${broken.name} has failed its self-test: ${broken.failedTest}`,
        ),
      );
    if (control.isStuckOn(inputs))
      findings.push(found("RELAY_STUCK", "the charge switch stays on, although it was switched off"));
    if (pack?.refusal) findings.push({ ...pack.refusal, isConfirmed: pack.isConfirmed });
    if (slot.claim?.hold) findings.push(found("PACK_HELD", slot.claim.hold));
    // While a BMS answers behind an open switch, the pack may not have left at all.
    if (loss) findings.push({ code: loss.code, text: loss.text, isConfirmed: this.wasLossShown(inputs) });
    return findings;
  }

  private wasLossShown({ present, battery }: SlotInputs): boolean {
    const isShown = this.findings.some(({ code, isConfirmed }) => code === this.loss?.code && isConfirmed);
    return (
      isShown || this.loss?.code !== "UNEXPECTED_REMOVAL" || !battery || (!!present && !!this.slot.battery)
    );
  }

  private silence(now: number): Pick<PackEvidence, "silentMs" | "hasLeft"> {
    const { inputs, wiring, pack, isOpened } = this.slot;
    const { history } = this.tracker;
    const isSilent = (!inputs.battery || history.heat.signs.isBlind) && !this.station.isResuming();
    this.silentSince = isSilent ? (this.silentSince ?? now) : null;
    const ms = now - (this.silentSince ?? now);
    // A BMS needs a moment to answer after a restart, after a deploy, and after its pack is put in.
    const isWaking = (!history.last || pack?.last === null) && ms < START_GRACE_MS;
    return {
      silentMs: isWaking || wiring.battery?.isRedeploying(now) ? 0 : ms,
      hasLeft: !inputs.battery && (isOpened || (inputs.present === false && !inputs.inferred)),
    };
  }

  private act(finding: Finding): void {
    const { code, text } = finding;
    const { stop, storedWith } = meaningOf(finding);
    if (stop) this.station.stop(`slot ${this.slot.number}: ${stop === true ? text : stop}`);
    if (storedWith === "slot" && !this.faults?.[code]) this.faults = { ...this.faults, [code]: text };
  }

  private remember(evidence: PackEvidence): void {
    const { slot, findings, station } = this;
    const { history } = this.tracker;
    const before = history.record;
    history.remember(findings, evidence, this.context.wall());
    const { record } = history;
    if (record.causes !== before.causes || record.peakTemperature !== before.peakTemperature)
      station.packs.quarantine(record, slot.number);
    if (record.causes !== before.causes) {
      const text = `The pack is quarantined: ${Object.values(record.causes).join("; ")}`;
      this.context.event("PACK_QUARANTINED", text, {
        pack: record.pack,
        slot: slot.number,
        causes: record.causes,
      });
    }

    const { pack, battery } = slot;
    if (!pack || !battery || pack.cellCount === cellCountOf(battery) || ofKind(findings, "unknown")) return;
    station.cellCounts.learn(slot, (pack.cellCount = cellCountOf(battery)));
  }
}
