import { hasCode } from "../../../lib/core/errors";
import type { SwapEntry } from "../../../lib/core/listings";
import { type EventCode, EVENTS } from "../codes";
import type { StationSettings } from "../config";
import type { AlarmCause, ChargeRun, StationContext } from "../context";
import type { PackRecords } from "../slots/pack-records";
import type { Slot } from "../slots/slot";
import { DuplicatePacks } from "./duplicates";
import { PackList } from "./packs";
import { RiderList } from "./riders";
import { SwapLedger } from "./swap-ledger";
import { Usage } from "./usage";

/** The station's riders, packs, swap records and daily figures, kept up to date from its slots and its events. */
export class Lists {
  readonly riders: RiderList;
  readonly packs: PackList;
  private readonly usage: Usage;
  private readonly ledger: SwapLedger;
  private readonly duplicates = new DuplicatePacks();

  constructor(context: StationContext, settings: StationSettings, records: PackRecords) {
    this.riders = new RiderList(context, settings.access);
    this.packs = new PackList(context, records, settings.packPatterns);
    this.usage = new Usage(context);
    this.ledger = new SwapLedger(context, this.usage);
  }

  restore(): void {
    unlessStoreFails(() => this.packs.adoptQuarantined());
  }

  follow(slots: Slot[]): void {
    unlessStoreFails(() => this.packs.follow(slots));
  }

  /** For an event about a slot. */
  noteEvent(code: EventCode, { pack, rider }: Record<string, unknown>): void {
    unlessStoreFails(() => {
      if (EVENTS[code]?.takesPack && typeof pack === "string")
        this.packs.noteTaken(pack, typeof rider === "string" ? rider : null);
    });
  }

  /** Call it when a swap ends, and again whenever its entry changes. */
  noteSwap(number: number, entry: Omit<SwapEntry, "wh">): void {
    unlessStoreFails(() => this.ledger.noteSwap(number, entry));
  }

  /** For a `swap` command that was refused. */
  noteRefusal(cause: string, simulated: boolean): void {
    unlessStoreFails(() => this.usage.noteRefusal(cause, simulated));
  }

  noteCharge(run: ChargeRun, simulated: boolean): void {
    unlessStoreFails(() => {
      this.usage.noteCharge(run.wh, simulated);
      this.packs.noteCharge(run);
      if (run.swap !== undefined && run.wh > 0) this.ledger.noteCharge(run.swap, run.wh);
    });
  }

  alarmCauses(slots: Slot[], now: number): AlarmCause[] {
    return [...this.duplicates.alarmCauses(slots, now), ...this.packs.alarmCauses()];
  }
}

/** A store failure already stops the station. It must not also abort the tick that checks the slots. */
function unlessStoreFails(action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!hasCode(error, "STORE_FAILED", "CLOSED")) throw error;
  }
}
