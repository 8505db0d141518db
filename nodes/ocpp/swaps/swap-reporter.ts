import type { PackFacts, SwapResult } from "../../../lib/core/messages";
import { describeReason } from "../answer";
import type { OcppContext } from "../context";
import { REFUSAL_VENDOR_ID, timestamp } from "../protocol";
import type { Table } from "../records";
import type { IdToken, Response } from "../schemas";
import { batteryData, type BatteryData } from "./battery-data";

const OWN_VENDOR_ID = "battery-station";
/** The station's own request ids are far from those of a CSMS, which mostly counts from 1. */
const OWN_IDS = { first: 1_000_000_000, count: 1_000_000_000 };

/** A swap that the CSMS has allowed, and what has been reported about it so far. */
export interface SwapEntry {
  requestId: number;
  idToken: IdToken;
  /** Set once BatteryIn is queued. `refusal` is `null` for a pack that is not refused, and missing until the CSMS has answered. */
  packIn?: { data: BatteryData; messageId: string; refusal?: string | null };
  /** The charged pack, for a BatteryOutTimeout. */
  offered?: BatteryData | undefined;
  isOutSent?: boolean;
  /** The swap has ended, and is kept only because its rider may still take the charged pack. */
  isWatched?: boolean;
}

/**
 * The swaps that the CSMS has allowed, by the station's `requestId`. It derives the BatterySwap messages from a swap's
 * current state, and not from events, so that a restart neither loses nor repeats one.
 */
export class SwapReporter {
  readonly entries: Table<SwapEntry>;
  private readonly counters: Table<number>;

  constructor(private readonly context: OcppContext) {
    this.entries = context.storage.table("swap");
    this.counters = context.storage.table("counter");
  }

  /** A new store starts counting at the current time, so that ids are not reused after the SD card is replaced. */
  nextRequestId(): number {
    const last = this.counters.get("swaps") ?? Math.floor(this.context.clock.wall() / 1000);
    this.counters.set("swaps", last + 1);
    return OWN_IDS.first + ((last + 1) % OWN_IDS.count);
  }

  /** Queues what the CSMS does not know yet. `swap` is `null` for one that the station has forgotten. */
  report(id: string, swap: SwapResult | null): void {
    const known = this.entries.get(id);
    if (!known) return;
    const hasEnded = swap?.outcome !== null;
    if (known.isWatched && !swap?.packOut) return void (swap?.watching || this.entries.delete(id));
    // A pack that was handed back is no return for one that is taken afterwards.
    if (known.isWatched && swap && !swap.late) swap = { ...swap, packIn: null };
    // OCPP has no message for a pack that is only taken or only returned.
    const entry = swap?.mode === "swap" ? this.reportPacks(known, swap) : known;
    if (hasEnded) {
      this.closePair(entry);
      if (!swap?.watching || swap.mode !== "swap" || entry.isOutSent) return this.entries.delete(id);
      const requestId = entry.packIn ? this.nextRequestId() : entry.requestId;
      this.entries.set(id, { requestId, idToken: entry.idToken, isWatched: true });
    } else if (entry !== known) this.entries.set(id, entry);
  }

  /** Notes the CSMS's answer to a BatterySwap. Gives the swap's id if that was its BatteryIn, and any refusal. */
  noteAnswer(messageId: string, response?: Response<"BatterySwap">): { id?: string; refusal: string | null } {
    // Edition 1's prose has the status beside `customData`, although its schema does not.
    const isCustom = response?.customData?.vendorId.toLowerCase() === REFUSAL_VENDOR_ID;
    const verdict = isCustom ? response.customData : response;
    const refusal =
      verdict?.status === "Rejected" ? describeReason(verdict.statusInfo) || "no reason given" : null;
    for (const [id, entry] of this.entries) {
      if (entry.packIn?.messageId !== messageId) continue;
      this.entries.set(id, { ...entry, packIn: { ...entry.packIn, refusal } });
      return { id, refusal };
    }
    return { refusal };
  }

  private reportPacks(known: SwapEntry, swap: SwapResult): SwapEntry {
    const hasEnded = swap.outcome !== null;
    const packIn = this.dataOf(swap.returnSlot, swap.packIn);
    const packOut = this.dataOf(swap.takeSlot, swap.packOut);
    const offered = this.dataOf(swap.takeSlot, swap.promised);
    let entry = hasEnded ? { ...known, offered } : known;

    // The rider has changed their pack for another. A request id can have only one BatteryIn.
    if (packIn && entry.packIn && !entry.isOutSent && !isSamePack(packIn, entry.packIn.data)) {
      this.closePair({ ...entry, offered });
      entry = { requestId: this.nextRequestId(), idToken: entry.idToken, offered };
    }
    // A pack that is lifted from an open slot may be put back, so it is reported only once that cannot happen.
    const isOutDue = packOut !== undefined && (packIn !== undefined || hasEnded);
    const isInDue = packIn !== undefined && (!hasEnded || isOutDue);
    let outId: string | undefined;
    const sendOut = (): void => {
      if (!isOutDue || entry.isOutSent) return;
      outId = this.send(entry, "BatteryOut", packOut);
      entry = { ...entry, isOutSent: true };
    };
    if (!swap.unlocked) sendOut();
    if (isInDue && !entry.packIn)
      entry = {
        ...entry,
        offered,
        packIn: { data: packIn, messageId: this.send(entry, "BatteryIn", packIn, outId) },
      };
    sendOut();
    return entry;
  }

  /** Ends a BatteryIn for which no pack has left. */
  private closePair(entry: SwapEntry): void {
    if (entry.packIn && !entry.isOutSent)
      this.send(entry, "BatteryOutTimeout", entry.offered ?? entry.packIn.data);
  }

  private dataOf(slot: number | null, facts: PackFacts | null): BatteryData | undefined {
    return slot === null || facts === null
      ? undefined
      : batteryData(this.context.cabinet.evseOf(slot).id, facts);
  }

  /** A BatterySwap has no time of its own, and may wait in the outbox for days. */
  private send(
    { requestId, idToken, packIn }: SwapEntry,
    eventType: string,
    data: BatteryData,
    follows = packIn?.messageId,
  ): string {
    const { clock, storage } = this.context;
    const customData = { vendorId: OWN_VENDOR_ID, timestamp: timestamp(clock.wall()) };
    const payload = { eventType, requestId, idToken, batteryData: [data], customData };
    return storage.queue("BatterySwap", payload, follows);
  }
}

const isSamePack = (a: BatteryData, b: BatteryData): boolean =>
  a.evseId === b.evseId && a.serialNumber === b.serialNumber;
