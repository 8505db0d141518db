import { isDeepStrictEqual } from "node:util";
import type { WakeUp } from "../charging/wake-up";
import type { StationContext } from "../context";
import type { SlotParts } from "../slots/slot-parts";
import type { SlotRecord } from "./records";

const BLANK: SlotRecord = { disabled: false, quarantine: null, liveWatts: 0 };

/** Stores what a slot must still know after a restart, whenever that changes. */
export class SlotRecordWriter {
  /** The record that was last handed to the store. */
  record = BLANK;

  constructor(
    private readonly context: StationContext,
    private readonly slot: SlotParts & { wakeUp: WakeUp },
  ) {}

  update(): void {
    const { disabled, quarantine, relay, presence, number, wakeUp } = this.slot;
    const before = this.record;
    const resident = presence.resident ?? undefined;
    // The power at the start is kept for the whole charge, so that a rising current causes no writes.
    const liveWatts = relay.watts > 0 ? before.liveWatts || relay.watts : 0;
    const isSame =
      disabled === before.disabled &&
      quarantine.record === before.quarantine &&
      liveWatts === before.liveWatts &&
      resident === before.resident &&
      wakeUp.isUsed === (before.isWakeUpUsed ?? false);
    if (isSame) return;
    const liveSwitch =
      liveWatts === 0 ? undefined : before.liveWatts > 0 ? before.liveSwitch : this.describeSwitch();
    this.record = {
      disabled,
      quarantine: quarantine.record,
      liveWatts,
      ...(liveSwitch && { liveSwitch }),
      ...(resident && { resident }),
      ...(wakeUp.isUsed && { isWakeUpUsed: true }),
    };
    this.context.persist(`slot/${number}`, isDeepStrictEqual(this.record, BLANK) ? null : this.record);
  }

  private describeSwitch(): SlotRecord["liveSwitch"] {
    const { switches } = this.slot.inputs;
    const source = switches.find((each) => !each.isSimulated) ?? switches[0];
    if (!source) return undefined;
    const { address, isSimulated: simulated, node, isNamed } = source;
    return { ...address, simulated, hasNode: node !== null, isNamed };
  }
}
