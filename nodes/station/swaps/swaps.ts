import { quote, StationError } from "../../../lib/core/errors";
import type { HandBackState, SwapState } from "../../../lib/core/messages";
import type { PackFacts, StationContext } from "../context";
import { listNames } from "../devices/devices";
import type { Slot } from "../slots/slot";
import type { SwapRecord } from "../storage/records";
import { freeSlot, readyPacks } from "./stock";
import { Swap } from "./swap";
import type { SwapContext } from "./swap-progress";

/** How many ended swaps are remembered, so that their `requestId` cannot be used for a second pack. */
export const REMEMBERED_SWAPS = 10_000;

export type SwapResult = Omit<SwapRecord, "number" | "deadline"> & {
  deadline: number | null;
  repeated?: boolean;
};

const isOver = ({ outcome, handBack }: SwapRecord): boolean => outcome !== null && handBack !== "offered";

const refuse = (reason: string, text: string): StationError => new StationError("REFUSED", text, reason);

/** Every running or ended swap, by its `requestId`. */
export class Swaps {
  private readonly active = new Map<string, Swap>();
  private readonly ended = new Map<string, SwapRecord>();
  private lastNumber = 0;

  constructor(
    private readonly context: StationContext,
    private readonly swapContext: SwapContext,
  ) {}

  /** Store version 1 kept no deadline. There it is counted from `lastEventAt`, the end of the history. */
  restore(records: SwapRecord[], lastEventAt = 0): void {
    for (const record of records) {
      const { requestId, number, deadline = lastEventAt + this.swapContext.timeoutMs } = record;
      this.lastNumber = number;
      if (isOver(record)) this.ended.set(requestId, record);
      else
        this.active.set(requestId, new Swap(this.context, this.swapContext, { ...record, deadline }, true));
    }
  }

  states(): SwapState[] {
    return [...this.active.values()].flatMap((swap) => swap.state ?? []);
  }

  handBacks(): HandBackState[] {
    return [...this.active.values()].flatMap((swap) => swap.handBackState ?? []);
  }

  request(requestId: string, mode: SwapRecord["mode"]): SwapResult {
    const known = this.describe(requestId);
    if (known) return { ...known, repeated: true };
    if (!this.swapContext.isOpen()) throw refuse("STOPPED", "the station is stopped, or still starting");

    const stock = this.swapContext.stock();
    const [taking] = mode === "return" ? [] : readyPacks(stock);
    const returning = mode === "take" ? undefined : freeSlot(stock);
    const note = stock.isMixed ? ". Simulated slots are not offered beside real devices" : "";
    if (mode !== "return" && !taking) throw refuse("NO_STOCK", `no pack is ready${note}`);
    if (mode !== "take" && !returning)
      throw refuse("NO_FREE_SLOT", `no slot is free for the returned pack${note}`);

    const swap = new Swap(this.context, this.swapContext, {
      number: ++this.lastNumber,
      requestId,
      mode,
      step: returning ? "return" : "take",
      outcome: null,
      returnSlot: returning?.number ?? null,
      takeSlot: taking?.number ?? null,
      promised: taking?.facts ?? null,
      unlocked: false,
      packIn: null,
      packOut: null,
      handBack: null,
    });
    this.active.set(requestId, swap);
    const text = returning
      ? `Put the pack into slot ${returning.number}`
      : `Slot ${taking?.number} is reserved`;
    swap.progress.sendEvent(
      "SWAP_STARTED",
      text,
      (returning ?? taking)?.number ?? null,
      returning ? null : taking?.facts,
    );
    taking?.review();
    return { ...resultOf(swap.record), repeated: false };
  }

  /** Without an id, it cancels the one swap under way. A swap that has ended stays as it ended. */
  cancel(requestId: string | undefined): SwapResult {
    const ids = this.states().map((state) => state.requestId);
    if (requestId === undefined && ids.length > 1) {
      throw new StationError("BAD_COMMAND", `give a requestId. Under way are: ${listNames(ids.map(quote))}`);
    }
    const id = requestId ?? ids[0];
    if (id === undefined) throw refuse("UNKNOWN_SWAP", "no swap is under way");
    this.active.get(id)?.cancel();
    this.retire();
    const result = this.describe(id);
    if (!result) throw refuse("UNKNOWN_SWAP", `there is no swap ${quote(id)}`);
    return result;
  }

  reserve(): void {
    for (const swap of this.active.values()) swap.progress.reserve();
  }

  advance(): void {
    for (const swap of this.active.values()) swap.advance();
    this.retire();
  }

  noteDeparture(slot: Slot, facts: PackFacts): void {
    for (const swap of this.active.values()) swap.noteDeparture(slot, facts);
  }

  private describe(requestId: string): SwapResult | undefined {
    const record = this.active.get(requestId)?.record ?? this.ended.get(requestId);
    return record && resultOf(record);
  }

  private retire(): void {
    for (const [id, { record }] of this.active) {
      if (!isOver(record)) continue;
      this.active.delete(id);
      this.ended.set(id, record);
    }
    for (const [id, { number }] of this.ended) {
      if (this.ended.size <= REMEMBERED_SWAPS) return;
      this.ended.delete(id);
      this.context.persist(`swap/${number}`, null);
    }
  }
}

function resultOf(record: SwapRecord): SwapResult {
  const deadline = record.outcome === null ? (record.deadline ?? null) : null;
  const result: SwapResult & { number?: number } = { ...record, deadline };
  delete result.number;
  return result;
}
