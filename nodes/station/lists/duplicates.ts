import type { AlarmCause } from "../context";
import { listNames } from "../devices/devices";
import { foldId } from "../ids";
import type { Slot } from "../slots/slot";

/**
 * A pack that is moved can show in its old slot until that slot's device has measured again. So each slot must
 * still report the id this long after it first showed in two.
 */
const PROOF_MS = 10_000;

/** Finds one pack id in several slots: a copied id, or packs that were all made with the same one. */
export class DuplicatePacks {
  private since = new Map<string, number>();

  alarmCauses(slots: Slot[], now: number): AlarmCause[] {
    const groups = new Map<string, Slot[]>();
    for (const slot of slots) {
      const id = slot.battery?.id;
      if (id == null) continue;
      const group = groups.get(foldId(id));
      if (group) group.push(slot);
      else groups.set(foldId(id), [slot]);
    }
    const doubled = [...groups].filter(([, group]) => group.length > 1);
    this.since = new Map(doubled.map(([id]) => [id, this.since.get(id) ?? now]));
    return doubled.flatMap(([id, group]): AlarmCause[] => {
      const provedAt = (this.since.get(id) ?? now) + PROOF_MS;
      const [first, ...others] = group.filter(({ inputs }) => inputs.batteryAt >= provedAt);
      if (!first || others.length === 0) return [];
      const numbers = listNames([first, ...others].map(({ number }) => String(number)));
      const { pack } = first.facts;
      const text = `The packs in slots ${numbers} have the same id, ${pack}. Give each pack its own id`;
      return [{ code: "DUPLICATE_PACK", slot: first.number, pack, text }];
    });
  }
}
