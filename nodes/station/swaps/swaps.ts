import { quote, refuse, StationError } from "../../../lib/core/errors";
import type { HandBackState, PackFacts, SwapCause, SwapResult, SwapState } from "../../../lib/core/messages";
import type { StationContext } from "../context";
import { listNames } from "../devices/devices";
import { foldId } from "../ids";
import type { Slot } from "../slots/slot";
import type { SwapRecord } from "../storage/records";
import type { Stage } from "./approval";
import { freeSlot, readyPacks } from "./stock";
import { Swap } from "./swap";
import type { SwapContext } from "./swap-progress";
import { resultOf } from "./swap-result";

/** How many ended swaps are remembered, so that their `requestId` cannot be used for a second pack. */
export const REMEMBERED_SWAPS = 10_000;

/** The most swaps that may wait for their riders' approval. They hold no slot, so nothing else bounds them. */
const MAX_UNAPPROVED = 100;

/** The approval that an `approve` or `deny` refers to. The command is refused if the swap waits for another one. */
interface Question {
  stage?: Stage;
  pack?: string;
}

interface Choice {
  returning: Slot | undefined;
  taking: Slot | undefined;
}

interface Shortage {
  cause: SwapCause;
  text: string;
}

/** A swap that has no slots yet. */
const NEW_SWAP = {
  step: "approval",
  outcome: null,
  cause: null,
  returnSlot: null,
  takeSlot: null,
  promised: null,
  unlocked: false,
  packIn: null,
  packOut: null,
  handBack: null,
  approval: null,
  isPackApproved: false,
} as const;

const isOver = ({ outcome, handBack }: SwapRecord): boolean => outcome !== null && handBack !== "offered";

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

  request(
    requestId: string,
    mode: SwapRecord["mode"],
    { rider: given, owner }: { rider?: string; owner?: string } = {},
  ): SwapResult {
    const known = this.describe(requestId);
    if (known && given !== undefined && foldId(given) !== foldId(known.rider ?? ""))
      throw refuse(
        "OTHER_RIDER",
        `the requestId ${quote(requestId)} belongs to another rider's swap. Use a new requestId`,
      );
    if (known) return { ...known, repeated: true };
    const rider = this.swapContext.admit(given ?? null);
    // A swap that cannot be served is refused before anybody is asked to approve it, or to pay for it.
    const choice = this.choose(mode);
    if ("cause" in choice) this.swapContext.noteRefusal(choice.cause);
    if ("cause" in choice) throw refuse(choice.cause, choice.text);
    this.checkRoomFor(rider);

    const record: SwapRecord = {
      ...NEW_SWAP,
      number: ++this.lastNumber,
      requestId,
      mode,
      rider,
      ...(owner && { owner }),
    };
    if (this.swapContext.access === "external") this.add(record).advance();
    else this.begin(record, choice);
    return { ...this.find(requestId), repeated: false };
  }

  approve(requestId: string, question: Question = {}): SwapResult {
    const swap = this.asking(requestId, question);
    if (swap.record.step !== "approval") swap.approvePack();
    else {
      const choice = this.choose(swap.record.mode);
      if ("cause" in choice) swap.failToBegin(choice.cause, choice.text);
      else this.begin(swap.record, choice);
    }
    this.retire();
    return this.find(requestId);
  }

  /** `cause: "NO_ANSWER"` means that the approving server could not be reached, not that it refused. */
  deny(requestId: string, reason?: string, answer: Question & { cause?: "NO_ANSWER" } = {}): SwapResult {
    this.asking(requestId, answer).deny(reason, answer.cause);
    this.retire();
    return this.find(requestId);
  }

  find(requestId: string): SwapResult {
    const result = this.describe(requestId);
    if (!result) throw refuse("UNKNOWN_SWAP", `there is no swap ${quote(requestId)}`);
    return result;
  }

  /** Without an id, it cancels the one swap under way. A swap that has ended keeps its outcome. */
  cancel(requestId: string | undefined): SwapResult {
    const ids = this.states().map((state) => state.requestId);
    if (requestId === undefined && ids.length > 1) {
      throw new StationError(
        "BAD_COMMAND",
        `several swaps are under way. Give one of these as the requestId: ${listNames(ids.map(quote))}`,
      );
    }
    const id = requestId ?? ids[0];
    if (id === undefined) throw refuse("UNKNOWN_SWAP", "no swap is under way");
    this.active.get(id)?.cancel();
    this.retire();
    return this.find(id);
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

  private choose(mode: SwapRecord["mode"]): Choice | Shortage {
    if (!this.swapContext.isOpen())
      return { cause: "STOPPED", text: "the station is stopped, or still starting" };
    const stock = this.swapContext.stock();
    const [taking] = mode === "return" ? [] : readyPacks(stock);
    const returning = mode === "take" ? undefined : freeSlot(stock);
    const note = stock.isMixed ? ". Simulated slots are not offered beside real devices" : "";
    if (mode !== "return" && !taking) return { cause: "NO_STOCK", text: `no pack is ready${note}` };
    if (mode !== "take" && !returning)
      return { cause: "NO_FREE_SLOT", text: `no slot is free for the returned pack${note}` };
    return { returning, taking };
  }

  /** A card that is tapped twice must not reserve two packs. */
  private checkRoomFor(rider: string | null): void {
    const states = this.states();
    if (rider !== null && states.some((swap) => foldId(swap.rider ?? "") === foldId(rider)))
      throw refuse("RIDER_BUSY", `the rider ${quote(rider)} already has a swap under way`);
    if (states.filter(({ step }) => step === "approval").length >= MAX_UNAPPROVED)
      throw new StationError("QUEUE_FULL", `${MAX_UNAPPROVED} swaps are waiting for approval already`);
  }

  private add(record: SwapRecord): Swap {
    const swap = new Swap(this.context, this.swapContext, record);
    this.active.set(record.requestId, swap);
    return swap;
  }

  /** Reserves the slots. The packs that are in the cabinet at this moment do not count as a return. */
  private begin(record: SwapRecord, { returning, taking }: Choice): void {
    const { progress } = this.add({
      ...record,
      step: returning ? "return" : "take",
      approval: null,
      returnSlot: returning?.number ?? null,
      takeSlot: taking?.number ?? null,
      promised: taking?.facts ?? null,
    });
    const text = returning
      ? `Put the pack into slot ${returning.number}`
      : `Slot ${taking?.number} is reserved`;
    progress.sendEvent(
      "SWAP_STARTED",
      text,
      (returning ?? taking)?.number ?? null,
      returning ? null : taking?.facts,
    );
    taking?.review();
  }

  /** The swap, if it waits for an answer to that question. */
  private asking(requestId: string, { stage, pack }: Question): Swap {
    const { approval, packIn, outcome } = this.find(requestId);
    const swap = this.active.get(requestId);
    const refusal = (text: string): StationError => refuse("NOT_ASKED", `swap ${quote(requestId)} ${text}`);
    if (!swap || approval === null)
      throw refusal(outcome ? `has ended: ${outcome}` : "is not waiting for approval");
    if (stage !== undefined && stage !== approval)
      throw refusal(`is waiting for approval of the ${approval}, not of the ${stage}`);
    if (pack !== undefined && foldId(pack) !== foldId(packIn?.pack ?? ""))
      throw refusal(`is not waiting for approval of the pack ${quote(pack)}`);
    return swap;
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
