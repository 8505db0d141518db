import type { ChargingSlot } from "../charging/charging-slot";
import type { StationContext } from "../context";
import { keyOf } from "../devices/address";
import type { Wiring } from "../devices/wiring";
import type { SlotRecord } from "../storage/records";

const BLANK: SlotRecord = { disabled: false, liveWatts: 0 };

/** The parts of the record that the slot holds. Each is replaced when it changes, and never altered. */
type Parts = Omit<SlotRecord, "liveWatts" | "liveSwitch" | "devices">;

/** The devices that make a slot what it is, as one text. */
export const devicesOf = ({ battery, switch: relay, charger }: Wiring): string | undefined =>
  battery && [battery, relay, charger].map((source) => source && keyOf(source.address)).join();

/** Stores what a slot must still know after a restart, whenever that changes. */
export class SlotRecordWriter {
  /** The record that was last handed to the store. */
  record = BLANK;

  constructor(
    private readonly context: StationContext,
    private readonly slot: ChargingSlot,
  ) {}

  update(parts: Parts): void {
    const { control, number } = this.slot;
    const before = this.record;
    // The power at the start is kept for the whole charge, so that a rising current causes no writes.
    const liveWatts = control.watts > 0 ? before.liveWatts || control.watts : 0;
    let isSame = liveWatts === before.liveWatts;
    for (const key in parts) isSame &&= parts[key as keyof Parts] === before[key as keyof Parts];
    if (isSame) return;
    const liveSwitch =
      liveWatts === 0 ? undefined : before.liveWatts > 0 ? before.liveSwitch : this.describeSwitch();
    this.record = { ...parts, liveWatts, liveSwitch };
    this.context.persist(
      `slot/${number}`,
      Object.values(this.record).some(Boolean)
        ? { ...this.record, devices: devicesOf(this.slot.wiring) }
        : null,
    );
  }

  private describeSwitch(): SlotRecord["liveSwitch"] {
    const { switches } = this.slot.inputs;
    const source = switches.find((each) => !each.isSimulated) ?? switches[0];
    if (!source) return undefined;
    const { address, isSimulated: simulated, node, isNamed } = source;
    return { ...address, simulated, hasNode: node !== null, isNamed };
  }
}
