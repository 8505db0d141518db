import type { OcppContext } from "../context";
import type { Table } from "../records";
import type { Evse } from "./cabinet";
import { chargingWatts } from "./measurands";

const HOUR_MS = 3_600_000;
/** A power cut loses no more than this much of a count. */
const SAVE_MS = 300_000;
/** After a longer stall of the event loop, the last power says nothing about the time since. */
const MAX_STEP_MS = 10_000;

/** The Wh that each slot has charged into its packs, from the power that they report. A register never falls. */
export class EnergyRegisters {
  /** By EVSE id. A slot that has never reported its power has none. */
  private readonly saved: Table<number>;
  private readonly counts = new Map<Evse, { wh: number; watts: number }>();
  private countedAt: number;
  private savedAt: number;

  constructor(private readonly context: OcppContext) {
    this.saved = context.storage.table("energy");
    this.countedAt = this.savedAt = context.clock.now();
  }

  update(): void {
    const { cabinet, clock } = this.context;
    const now = clock.now();
    const hours = Math.min(now - this.countedAt, MAX_STEP_MS) / HOUR_MS;
    this.countedAt = now;
    for (const evse of cabinet.evses) {
      const power = chargingWatts(evse.state ?? {});
      if (power === null && !this.counts.has(evse)) continue;
      const { wh = this.saved.get(String(evse.id)) ?? 0, watts = 0 } = this.counts.get(evse) ?? {};
      this.counts.set(evse, { wh: wh + watts * hours, watts: power ?? 0 });
    }
    if (now - this.savedAt < SAVE_MS) return;
    this.savedAt = now;
    for (const evse of cabinet.evses) this.read(evse);
  }

  /** The value is saved in one write with the message that carries it, so no restart can give a lower one. */
  read(evse: Evse): number | undefined {
    const key = String(evse.id);
    const wh = this.counts.get(evse)?.wh;
    if (wh !== undefined && wh !== this.saved.get(key)) this.saved.set(key, wh);
    return this.saved.get(key);
  }
}
