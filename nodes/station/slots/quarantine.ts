// Which packs are quarantined, and what that means for the slot that holds one.
import type { StationContext } from "../context";
import type { QuarantineRecord, Records } from "../storage/records";

/** Beyond this many packs, a new quarantine is stored with its slot only, as for a pack without an id. */
export const MAX_QUARANTINED_PACKS = 10_000;

/** Faults of the slot's relay or charger. They end when the pack leaves, and do not follow it. */
const SLOT_CAUSES = ["CURRENT_WHILE_OFF", "NO_CURRENT", "OVER_CURRENT"];
/** A pack with one of these is never handed back to its rider. */
export const DANGERS = ["THERMAL_RUNAWAY", "TEMPERATURE_RISING", "CELL_OVER_VOLTAGE", "CURRENT_WHILE_OFF"];

/** The quarantined packs by id, wherever they are. */
export class QuarantineList {
  private packs = new Map<string, QuarantineRecord>();
  /** The slot in which each was last seen in this run. */
  private readonly places = new Map<string, number>();

  constructor(private readonly context: StationContext) {}

  /** Store version 1 kept a quarantine with its slot alone, and without `since`. */
  restore({ packs, slots }: Records): void {
    this.packs = packs;
    for (const [number, record] of slots) {
      if (!record.quarantine || record.quarantine.since !== undefined) continue;
      record.quarantine = { ...record.quarantine, since: this.context.wall() };
      this.put(record.quarantine, number);
      this.context.persist(`slot/${number}`, record);
    }
  }

  get ids(): Iterable<string> {
    return this.packs.keys();
  }

  get(id: string): QuarantineRecord | undefined {
    return this.packs.get(id);
  }

  /** The quarantine of a pack that is seen in `slot`. */
  find(id: string, slot: number): QuarantineRecord | undefined {
    const record = this.packs.get(id);
    if (record) this.places.set(id, slot);
    return record;
  }

  hasMovedFrom(id: string, slot: number): boolean {
    return (this.places.get(id) ?? slot) !== slot;
  }

  put(record: QuarantineRecord, slot: number): void {
    const { pack: id } = record;
    const causes = Object.entries(record.causes).filter(([code]) => !SLOT_CAUSES.includes(code));
    if (id === null || causes.length === 0) return;
    if (!this.packs.has(id) && this.packs.size >= MAX_QUARANTINED_PACKS) return;
    const listed = { ...record, causes: Object.fromEntries(causes) };
    this.packs.set(id, listed);
    this.places.set(id, slot);
    this.context.persist(`pack/${id}`, listed);
  }

  remove(id: string): void {
    this.places.delete(id);
    if (this.packs.delete(id)) this.context.persist(`pack/${id}`, null);
  }
}

/** The quarantine of the pack in one slot. */
export class Quarantine {
  /** The record is replaced on each change, and never altered. */
  record: QuarantineRecord | null = null;

  constructor(
    private readonly context: StationContext,
    private readonly list: QuarantineList,
    private readonly slot: number,
  ) {}

  has(code: string): boolean {
    return this.record?.causes[code] !== undefined;
  }

  /** `id` is that of the pack which is known to be there now. `isEmpty`: a switch shows that none is. */
  follow(id: string | null, isEmpty: boolean): void {
    const held = this.record?.pack ?? null;
    // A silent BMS does not show that its pack has left. Without a presence switch, the proof is another
    // pack in this slot, or this pack in another slot.
    const hasLeft = held !== null && (id === null ? this.list.hasMovedFrom(held, this.slot) : id !== held);
    if (isEmpty || hasLeft) this.record = null;
    const listed = id === null ? undefined : this.list.find(id, this.slot);
    if (listed && Object.keys(listed.causes).some((code) => !this.has(code)))
      this.record = { ...listed, causes: { ...this.record?.causes, ...listed.causes } };
  }

  add(code: string, text: string, pack: string | null): void {
    if (this.has(code)) return;
    const { record } = this;
    const since = record?.since ?? this.context.wall();
    this.change({ ...record, pack, since, causes: { ...record?.causes, [code]: text } });
  }

  /** Keeps the highest temperature, to the degree, of a pack that is quarantined for heat. */
  noteTemperature(temperature: number | null, isHeating: boolean): void {
    const { record } = this;
    if (!record || temperature === null) return;
    const peakTemperature = Math.round(temperature);
    const isHigher =
      record.peakTemperature === undefined ? isHeating : peakTemperature > record.peakTemperature;
    if (isHigher) this.change({ ...record, peakTemperature });
  }

  /** Without `isPackThere`, only the slot is freed, and the pack stays quarantined wherever it turns up. */
  clear(isPackThere: boolean): void {
    if (isPackThere && this.record?.pack != null) this.list.remove(this.record.pack);
    this.record = null;
  }

  private change(record: QuarantineRecord): void {
    this.record = record;
    this.list.put(record, this.slot);
    this.context.changed();
  }
}
