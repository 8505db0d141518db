import { cellCountOf } from "../../../lib/safety/cells";
import { chemistryOf, LFP, NMC } from "../../../lib/safety/chemistry";
import type { ChargingSlot } from "../charging/charging-slot";
import type { StationContext } from "../context";
import type { Records } from "../storage/records";

/** The usual count is that of most of this many latest packs, and of two at least. */
const REMEMBERED_PACKS = 50;

/** Slots of one chemistry share their packs. Simulated packs teach nothing about real ones. */
function kindOf({ limits, inputs }: ChargingSlot): string {
  const chemistry = chemistryOf(limits);
  const name = chemistry === NMC ? "nmc" : chemistry === LFP ? "lfp" : "other";
  return inputs.simulated ? `${name}-simulated` : name;
}

/** Learns how many cells in series the station's packs have. */
export class CellCounts {
  private kinds: Records["cellCounts"] = new Map();

  constructor(private readonly context: StationContext) {}

  restore({ cellCounts }: Records): void {
    this.kinds = cellCounts;
  }

  /** The count that the slot's pack must have, if that is known. A charger that is set up for the pack vouches for it. */
  expectedIn(slot: ChargingSlot): number | null {
    const { limits, inputs, sample } = slot;
    if (limits.cellCount !== undefined) return limits.cellCount;
    const isVouchedFor = sample && inputs.charger?.profile?.cells === cellCountOf(sample.battery);
    return isVouchedFor ? null : (this.kinds.get(kindOf(slot))?.usual ?? null);
  }

  /** Each pack counts once, and all packs without an id in one slot count as one. */
  learn(slot: ChargingSlot, count: number): void {
    if (slot.limits.cellCount !== undefined) return;
    const [kind, name] = [kindOf(slot), slot.facts.pack ?? `slot ${slot.number}`];
    const known = this.kinds.get(kind) ?? { usual: null, packs: [] };
    if (known.packs.some(([other, cells]) => other === name && cells === count)) return;
    const packs = known.packs.filter(([other]) => other !== name).slice(1 - REMEMBERED_PACKS);
    packs.push([name, count]);
    const votes = packs.filter(([, cells]) => cells === count).length;
    const record = { usual: votes >= 2 && votes > packs.length / 2 ? count : known.usual, packs };
    this.kinds.set(kind, record);
    this.context.persist(`cells/${kind}`, record);
  }
}
