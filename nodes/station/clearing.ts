import { refuse } from "../../lib/core/errors";
import type { PackEntry } from "../../lib/core/listings";
import type { Alarms } from "./alarms";
import type { StationContext } from "./context";
import type { Lists } from "./lists/lists";
import type { Cabinet } from "./slots/cabinet";
import { clearableIn, dangersIn, keptIn } from "./slots/concerns";
import type { PackRecords } from "./slots/pack-records";
import type { Slot } from "./slots/slot";
import type { Swaps } from "./swaps/swaps";

interface Parts {
  alarms: Alarms;
  cabinet: Cabinet;
  records: PackRecords;
  lists: Lists;
  swaps: Swaps;
  /** Judges every slot again. */
  refresh: () => void;
}

/** What the commands `clear-fault` and `clear-pack` end, and what they report. */
export class Clearing {
  constructor(
    private readonly context: StationContext,
    private readonly parts: Parts,
  ) {}

  /** With `only`, it ends just those of the slot's `clearable`. */
  fault(slot: Slot, only?: string[]): void {
    const { alarms, cabinet, swaps } = this.parts;
    const { number } = slot;
    const kept = only ? keptIn(slot, only) : [];
    const text =
      clearableIn(slot).length === 0
        ? `Slot ${number} had no fault to clear, and tries again`
        : `The faults of slot ${number} were cleared${kept.length > 0 ? " in part" : ""}`;
    this.context.event("FAULT_CLEARED", text, { slot: number, ...slot.facts });
    if (!kept.includes("PACK_HELD")) swaps.endHold(number);
    swaps.outOfService.forgetMisses();
    slot.clearFault(kept);
    alarms.forgetFlapping();
    cabinet.dropIfVacant(slot);
  }

  /** Ends a pack's block or else its quarantine, wherever the pack is. A pack with both needs a command for each. */
  pack(id: string, only?: "block" | "quarantine"): PackEntry & { text: string } {
    const { alarms, cabinet, records, refresh, lists } = this.parts;
    const { packs } = lists;
    const { pack, blocked, quarantine } = packs.find(id);
    const { heir } = packs.table.get(id) ?? {};
    const heirs = heir ? `. That is a name: clear each pack by its serial number too, such as ${heir}` : "";
    if (only && only !== (blocked ? "block" : "quarantine"))
      throw refuse(
        "PACK_CHANGED",
        `the pack is ${blocked ? "blocked now" : "no longer blocked"}. Look at it again`,
      );
    if (blocked) {
      const rest = quarantine
        ? ", but the pack is still quarantined. Check it, then send clear-pack again"
        : "";
      return { ...packs.unblock(id), text: `The block has ended${rest}${heirs}` };
    }
    const slots = cabinet.slots.filter(({ condition }) => condition.tracker.record?.pack === pack);
    for (const { condition } of slots) if (condition.isQuarantined) condition.clearPack();
    if (records.quarantineOf(pack)) records.clear(pack);
    alarms.forgetFlapping();
    refresh();
    const [danger] = slots.flatMap(dangersIn);
    const ended = danger ? `The danger is still there: ${danger.text}` : "The quarantine has ended";
    return {
      ...packs.find(id),
      text: (quarantine ? ended : "The pack was neither blocked nor quarantined") + heirs,
    };
  }
}
