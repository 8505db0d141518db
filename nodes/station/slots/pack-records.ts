// What the station keeps of a pack by its id, wherever the pack is.
import type { StationContext } from "../context";
import type { PackRecord, QuarantineRecord, Records } from "../storage/records";
import { hasSameCharge } from "./presence";

/** Beyond this many packs, a new quarantine is stored with its slot only, as for a pack without an id. */
export const MAX_QUARANTINED_PACKS = 10_000;
/** This many packs keep their timers when they are lifted and put back, or moved to another slot. */
const MAX_RECENT_PACKS = 2000;

type Visit = Pick<PackRecord, "soc" | "chargedMs" | "trips" | "isGaugeWrong" | "mayBeLfp">;

export const isQuarantined = ({ causes }: QuarantineRecord): boolean => Object.keys(causes).length > 0;

export class PackRecords {
  private quarantines = new Map<string, QuarantineRecord>();
  /** The slot in which each quarantined pack was last seen in this run. */
  private readonly places = new Map<string, number>();
  private readonly visits = new Map<string, Visit>();

  constructor(private readonly context: StationContext) {}

  /** Store version 1 kept a quarantine with its slot alone, and without `since`. */
  restore({ packs, slots }: Records): void {
    this.quarantines = packs;
    for (const [number, record] of slots) {
      if (record.pack) this.noteVisit(record.pack);
      if (!record.pack || !isQuarantined(record.pack) || record.pack.since !== undefined) continue;
      record.pack = { ...record.pack, since: this.context.wall() };
      this.quarantine(record.pack, number);
      this.context.persist(`slot/${number}`, record);
    }
  }

  get quarantinedIds(): Iterable<string> {
    return this.quarantines.keys();
  }

  /** The pack's quarantine. `slot` says that the pack is seen there now. */
  quarantineOf(id: string, slot?: number): QuarantineRecord | undefined {
    const record = this.quarantines.get(id);
    if (record && slot !== undefined) this.places.set(id, slot);
    return record;
  }

  hasMovedFrom(id: string, slot: number): boolean {
    return (this.places.get(id) ?? slot) !== slot;
  }

  quarantine({ pack, causes, since, peakTemperature }: QuarantineRecord, slot: number): void {
    if (pack === null || (!this.quarantines.has(pack) && this.quarantines.size >= MAX_QUARANTINED_PACKS))
      return;
    const record = { pack, causes, since, peakTemperature };
    this.quarantines.set(pack, record);
    this.places.set(pack, slot);
    this.context.persist(`pack/${pack}`, record);
  }

  /** Ends a quarantine on a person's command. A pack without an id has its quarantine in its slot's record. */
  clear(pack: string | null): void {
    this.context.event("PACK_CLEARED", "The pack's quarantine was ended", { pack });
    if (pack === null) return;
    this.places.delete(pack);
    this.visits.delete(pack);
    if (this.quarantines.delete(pack)) this.context.persist(`pack/${pack}`, null);
  }

  noteVisit({ pack, soc, chargedMs, trips, isGaugeWrong, mayBeLfp }: PackRecord): void {
    if (pack === null) return;
    this.visits.delete(pack);
    this.visits.set(pack, { soc, chargedMs, trips, isGaugeWrong, mayBeLfp });
    if (this.visits.size > MAX_RECENT_PACKS) this.visits.delete(this.visits.keys().next().value ?? pack);
  }

  /** The pack's latest visit, unless it has been ridden since. */
  visitOf(id: string | null, soc: number | null): Visit | undefined {
    const visit = id === null ? undefined : this.visits.get(id);
    return soc !== null && hasSameCharge(visit?.soc ?? Infinity, soc) ? visit : undefined;
  }
}
