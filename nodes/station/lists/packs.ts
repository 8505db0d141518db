import { quote, refuse } from "../../../lib/core/errors";
import type { PackEntry } from "../../../lib/core/listings";
import { round } from "../../../lib/core/numbers";
import type { AlarmCause, ChargeRun, StationContext } from "../context";
import { fitsPattern, foldId, isSameId } from "../ids";
import type { SlotPack } from "../slots/pack";
import type { PackRecords } from "../slots/pack-records";
import type { Slot } from "../slots/slot";
import { Table } from "../storage/table";
import { inherit, type Inherited } from "./former-ids";
import { withHealthPoint } from "./health";

export const MAX_PACKS = 200_000;
/** The row of a pack that stays in the cabinet is brought up to date this often. */
const UPDATE_MS = 6 * 3_600_000;
/** A pack that comes and goes, as with a loose contact, is written this often at most. That spares the SD card. */
const MIN_WRITE_INTERVAL_MS = 60_000;

/** What is stored of a pack. The rest of its entry is what the station knows now. */
export interface PackRow extends Omit<PackEntry, "slot" | "quarantine" | "needsListing" | "riderName"> {
  /** The name that the pack had when its id was first seen. A row without this property may be that of a name. */
  firstName?: string | null;
  inherited?: Inherited;
  /** In the row of a name: the pack that has last taken over its entries. */
  heir?: string;
}

interface PackInSlot {
  pack: SlotPack;
  /** The id for which `pack.refusal` was looked up. `undefined`: it has not been looked up yet. */
  checkedId?: string | null;
  /** When its row was last written. */
  recordedAt: number | null;
}

const UNSEEN: Omit<PackRow, "pack"> = {
  lastSlot: null,
  takenAt: null,
  rider: null,
  firstSeen: null,
  lastSeen: null,
  charges: 0,
  wh: 0,
  soh: null,
  cycles: null,
  health: [],
  listed: false,
  blocked: null,
  simulated: false,
};

/** Every pack that the station has seen, listed or blocked, by its id. */
export class PackList {
  readonly table: Table<PackRow>;
  private readonly inSlots = new Map<Slot, PackInSlot>();
  /** Whether the last new pack found no room. */
  private isFull = false;

  /** With `patterns`, a pack is accepted only if it is listed or fits one. */
  constructor(
    private readonly context: StationContext,
    private readonly records: PackRecords,
    private readonly patterns: string[] | null,
  ) {
    this.table = new Table(context, "packs", MAX_PACKS);
  }

  /** Gives a row to each pack that an earlier release has quarantined. */
  adoptQuarantined(): void {
    for (const id of this.records.quarantinedIds) if (!this.table.get(id)) this.record(id, () => ({}));
  }

  /** Notes the packs that have come and gone, and sets each one's `refusal`. Call it before anything charges or swaps. */
  follow(slots: Slot[]): void {
    for (const [slot, inSlot] of this.inSlots) {
      if (slot.pack === inSlot.pack && slot.wiring.battery) continue;
      if (inSlot.recordedAt !== null) this.recordSighting(slot, inSlot.pack);
      this.inSlots.delete(slot);
    }
    for (const slot of slots) if (slot.pack?.last && slot.wiring.battery) this.followPack(slot, slot.pack);
  }

  noteTaken(id: string, rider: string | null): void {
    const time = this.context.wall();
    this.record(id, ({ firstSeen }) => ({
      firstSeen: firstSeen ?? time,
      lastSeen: time,
      takenAt: time,
      rider,
    }));
  }

  noteCharge({ pack, wh }: ChargeRun): void {
    if (pack !== null && wh > 0)
      this.record(pack, (row) => ({ charges: row.charges + 1, wh: round(row.wh + wh, 2) }));
  }

  /** Puts a pack on the list of accepted ones, or takes it off. */
  setListed(id: string, listed: boolean): PackEntry {
    return this.change(listed ? this.rowOf(id) : this.known(id), { listed });
  }

  block(id: string, reason: string | undefined): PackEntry {
    const row = this.rowOf(id);
    const since = row.blocked?.since ?? this.context.wall();
    return this.change(row, { blocked: { since, reason: reason ?? row.blocked?.reason ?? null } });
  }

  unblock(id: string): PackEntry {
    return this.change(this.known(id), { blocked: null });
  }

  /** Deletes all that is known of a pack, such as one that is scrapped. `force` ends a block, but never a quarantine. */
  forget(id: string, force = false): { pack: string; removed: boolean } {
    const entry = this.table.get(id) && this.find(id);
    if (entry?.quarantine || (entry?.blocked && !force))
      throw refuse("PACK_BARRED", `${quote(id)} is blocked or quarantined. Send clear-pack first`);
    for (const [slot, { pack }] of this.inSlots) if (isSameId(pack.id, id)) this.inSlots.delete(slot);
    this.isFull = false;
    return { pack: id, removed: this.table.delete(id) };
  }

  find(id: string): PackEntry {
    return this.describe([this.known(id)])[0] as PackEntry;
  }

  describe(rows: PackRow[]): PackEntry[] {
    const slots = new Map([...this.inSlots].map(([slot, { pack }]) => [foldId(pack.id ?? ""), slot]));
    return rows.map((row) => {
      const slot = slots.get(foldId(row.pack));
      const record = slot?.condition.isQuarantined
        ? slot.condition.tracker.record
        : this.records.quarantineOf(row.pack);
      const entry = { ...row };
      for (const key of ["firstName", "inherited", "heir"] as const) delete entry[key];
      return {
        ...entry,
        slot: slot?.number ?? null,
        needsListing: this.patterns !== null && !this.fitsPattern(row.pack),
        lastSeen: slot?.battery ? this.context.wall() : row.lastSeen,
        quarantine: record ? { since: record.since ?? null, causes: record.causes } : null,
      };
    });
  }

  alarmCauses(): AlarmCause[] {
    const text = `The pack register is full at ${MAX_PACKS} packs, so new packs are not recorded. Delete old packs with forget-pack`;
    return this.isFull ? [{ code: "REGISTER_FULL", text }] : [];
  }

  private followPack(slot: Slot, pack: SlotPack): void {
    const now = this.context.now();
    const inSlot = this.inSlots.get(slot) ?? { pack, recordedAt: null };
    this.inSlots.set(slot, inSlot);
    if (inSlot.checkedId !== pack.id) {
      const hasInherited = this.inheritFromName(slot, pack);
      pack.refusal = this.refusalOf(pack.id);
      const row = pack.id === null ? undefined : this.table.get(pack.id);
      pack.previousRider = row?.rider ?? null;
      pack.previousTakenAt = row?.takenAt ?? null;
      inSlot.checkedId = pack.id;
      if (pack.refusal || hasInherited) slot.review();
    }
    // An id from one bad reading gets no row.
    const isReal = pack.isConfirmed || pack.isSettled(now) || slot.condition.isQuarantined;
    if (pack.id === null || !isReal || now - (inSlot.recordedAt ?? -Infinity) < UPDATE_MS) return;
    this.recordSighting(slot, pack, { takenAt: null, rider: null });
    inSlot.recordedAt = now;
  }

  /** Only the pack's first name counts, so a new name neither ends a block nor gains a listing. */
  private inheritFromName(slot: Slot, { id, last }: SlotPack): boolean {
    if (id === null || !last?.name) return false;
    const own = this.rowOf(id);
    const { firstName = last.name } = own;
    const row = firstName === null || isSameId(firstName, id) ? undefined : this.table.get(firstName);
    if (!row || row.firstName !== undefined) return false;

    const isAccepted = row.listed || (row.firstSeen !== null && this.fitsPattern(row.pack));
    const former = { blocked: row.blocked, isAccepted, quarantine: this.records.quarantineOf(row.pack) };
    const { changes, quarantine } = inherit(own, former);
    const causes = { ...quarantine?.causes, ...this.records.quarantineOf(id)?.causes };
    if (quarantine) this.records.quarantine({ ...quarantine, pack: id, causes }, slot.number);
    const { rider, takenAt } = own.lastSeen === null ? row : own;
    this.record(id, () => ({ ...changes, firstName, rider, takenAt }));
    this.record(row.pack, () => ({ heir: id, ...(own.lastSeen === null && { rider: null, takenAt: null }) }));
    return true;
  }

  private fitsPattern(id: string): boolean {
    return this.patterns?.some((pattern) => fitsPattern(pattern, id)) ?? false;
  }

  private refusalOf(id: string | null): SlotPack["refusal"] {
    const row = id === null ? undefined : this.table.get(id);
    const reason = row?.blocked?.reason;
    if (row?.blocked)
      return { code: "PACK_BLOCKED", text: `the pack is blocked${reason ? ` (${reason})` : ""}` };
    if (this.patterns === null || row?.listed) return null;
    if (id === null)
      return { code: "PACK_NOT_ACCEPTED", text: "the pack has no id, and only known packs are accepted" };
    if (this.fitsPattern(id)) return null;
    return { code: "PACK_NOT_ACCEPTED", text: "the pack is not one of the accepted packs" };
  }

  private recordSighting(slot: Slot, { id, last }: SlotPack, changes: Partial<PackRow> = {}): void {
    if (id === null || !last) return;
    const time = this.context.wall();
    const { soh, cycles } = last;
    const row = this.table.get(id);
    const isSame = row?.lastSlot === slot.number && row.soh === soh && row.takenAt === null;
    if (isSame && Math.abs(time - (row.lastSeen ?? 0)) < MIN_WRITE_INTERVAL_MS) return;
    this.record(id, ({ firstSeen, health, firstName = last.name ?? null }) => ({
      ...changes,
      ...(id !== last.name && { firstName }),
      // The pack's own spelling replaces the one that was typed.
      pack: id,
      lastSlot: slot.number,
      firstSeen: firstSeen ?? time,
      lastSeen: time,
      soh,
      cycles,
      health: soh === null ? health : withHealthPoint(health, { time, soh, cycles }),
      simulated: slot.inputs.simulated,
    }));
  }

  /** Stores what the station has observed. A full list skips a new pack, so that the pack still charges. */
  private record(id: string, changesOf: (row: PackRow) => Partial<PackRow>): void {
    const known = this.table.get(id);
    if (!known) this.isFull = this.table.size >= this.table.limit;
    const row = known ?? { pack: id, ...UNSEEN };
    if (known || !this.isFull) this.table.put(id, { ...row, ...changesOf(row) });
  }

  /** Stores a command's change, and applies it at once to a pack that is in a slot. */
  private change(before: PackRow, changes: Partial<PackRow>): PackEntry {
    const row = { ...before, ...changes };
    this.table.put(row.pack, row);
    for (const [slot, { pack }] of this.inSlots) {
      if (isSameId(pack.last?.name, row.pack)) this.inheritFromName(slot, pack);
      else if (!isSameId(pack.id, row.pack)) continue;
      pack.refusal = this.refusalOf(pack.id);
      slot.review();
    }
    return this.find(row.pack);
  }

  private rowOf(id: string): PackRow {
    return this.table.get(id) ?? { pack: id, ...UNSEEN };
  }

  private known(id: string): PackRow {
    const row = this.table.get(id);
    if (!row) throw refuse("UNKNOWN_PACK", `the register has no pack ${quote(id)}`);
    return row;
  }
}
