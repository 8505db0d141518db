import type { Battery } from "../../../lib/core/messages";
import { hasChanged, REPEAT_MARGIN_MS, type Sample } from "../assessment/evidence";
import type { SlotLimits } from "../config";
import type { SlotInputs } from "../devices/wiring";
import type { PackRecord } from "../storage/records";
import { PackHistory } from "./pack-history";
import { isQuarantined, type PackRecords } from "./pack-records";
import { hasSameCharge } from "./presence";

const NO_PACK: PackRecord = { pack: null, causes: {} };
/** Percentage points that a gauge may lose in a silence or a restart, without a ride. */
const GAUGE_JUMP = 10;

/** Follows whose history a slot holds. A pack's history stays until the pack has surely left. */
export class PackTracker {
  /** A blank one while the slot is empty. */
  history: PackHistory;
  /** The pack's present data. It is there even while the presence switch reads open. */
  sample: Sample | null = null;
  /** Since the last sample, a switch has shown the slot empty, or nothing has shown that the pack stayed. */
  private gap: "seen" | "possible" | null = "possible";
  private latest: Sample | null = null;

  constructor(
    private readonly records: PackRecords,
    private readonly slot: number,
    private readonly limits: SlotLimits,
  ) {
    this.history = new PackHistory(limits, NO_PACK);
  }

  /** `undefined`: no pack has been heard here since the slot was last surely empty. */
  get record(): PackRecord | undefined {
    return this.history.record === NO_PACK ? undefined : this.history.record;
  }

  restore(record: PackRecord): void {
    this.history = new PackHistory(this.limits, record);
  }

  /** `own` is data that is known to come from the pack which is sensed now. `wasEmptied`: a switch has been open for long enough to change the pack. */
  follow(inputs: SlotInputs, own: Sample | null, wasEmptied: boolean): void {
    const sample = (this.sample = own ?? this.newData(inputs));
    if (wasEmptied) this.gap = "seen";
    else if (inputs.present !== true) this.gap ??= "possible";
    const id = this.record?.pack ?? null;
    if (sample) this.identify(sample.battery);
    else if (id !== null && this.records.hasMovedFrom(id, this.slot)) this.leave();
    if (own) this.gap = null;
    this.latest = sample ?? this.latest;
  }

  leave(): void {
    const { history, record } = this;
    if (!record) return;
    if (history.level.isCharged) history.chargedMs = 0;
    this.checkpoint();
    this.restore(NO_PACK);
  }

  checkpoint(): void {
    if (!this.record) return;
    this.history.checkpoint();
    this.records.noteVisit(this.history.record);
  }

  /** A BMS's node repeats the data of a pack that has left. Data that changes, or outlasts that, is a live pack's. */
  private newData({ battery, batteryAt: at, batteryValidMs, measurement }: SlotInputs): Sample | null {
    const { latest } = this;
    if (!battery) return null;
    if (battery === this.sample?.battery) return this.sample;
    const sample = { battery, at, measurement };
    const isNew =
      !latest || at - latest.at >= batteryValidMs + REPEAT_MARGIN_MS || hasChanged(latest, sample);
    return isNew ? sample : null;
  }

  /**
   * Release 0.2.0 stored a JK pack under its name. Its quarantine has no `soc`, so nothing tells a pack that was renamed
   * since from another pack, and the quarantine stays.
   */
  private replaceName(id: string, name: string): void {
    const { history, record } = this;
    if (!record?.pack || history.last?.battery.id) return;
    const mayBeRenamed = record.soc === undefined && isQuarantined(record) && this.gap !== "seen";
    if (record.pack !== name && !mayBeRenamed) return;
    history.update({ pack: id });
    if (isQuarantined(record)) this.records.quarantine(history.record, this.slot);
  }

  private identify({ id, name, soc }: Battery): void {
    if (id !== null && name !== undefined) this.replaceName(id, name);
    const { record, gap, history } = this;
    const isOtherId = id !== null && record?.pack != null && id !== record.pack;
    const gain = (soc ?? 0) - (history.soc ?? 0);
    // A pack that was charging has gained since its last sample.
    const mayHaveStayed =
      gap === "possible" && gain >= -GAUGE_JUMP && (gain <= GAUGE_JUMP || history.chargedMs > 0);
    if (!record || isOtherId || (gap && !mayHaveStayed && !hasSameCharge(history.soc, soc))) {
      // A failing pack's gauge can jump, so that alone does not show that a quarantined pack has left.
      const mayBeSame = record && !isOtherId && (id === null ? gap === "possible" : id === record.pack);
      const { causes, since, peakTemperature } = mayBeSame ? record : NO_PACK;
      this.leave();
      this.restore({ ...this.records.visitOf(id, soc), pack: id, soc, causes, since, peakTemperature });
    } else if (id !== null && record.pack === null) {
      history.update({ pack: id });
      if (isQuarantined(record)) this.records.quarantine(history.record, this.slot);
    }

    const known = this.history.record;
    const listed = known.pack === null ? undefined : this.records.quarantineOf(known.pack, this.slot);
    if (listed && Object.keys(listed.causes).some((code) => !(code in known.causes)))
      this.history.update({ ...listed, causes: { ...known.causes, ...listed.causes } });
  }
}
