import type { HandBackState, PackFacts, SwapCause, SwapState } from "../../../lib/core/messages";
import { faultsIn, ofKind } from "../assessment/findings";
import type { StationContext } from "../context";
import type { Slot } from "../slots/slot";
import type { SwapRecord } from "../storage/records";
import { Approval } from "./approval";
import { HandBack, KEPT_BECAUSE, keptText, offerText } from "./hand-back";
import { type SwapContext, SwapProgress } from "./swap-progress";
import { stateOf } from "./swap-result";
import { SwapReturn } from "./swap-return";
import { SwapTake } from "./swap-take";

/** Before a swap completes, the return slot gets this long to show that its pack left in the same moment. */
const FINAL_CHECK_MS = 2000;

const ENDINGS = {
  completed: "SWAP_COMPLETED",
  timeout: "SWAP_TIMEOUT",
  rejected: "SWAP_REJECTED",
  cancelled: "SWAP_CANCELLED",
  failed: "SWAP_FAILED",
} as const;

const TIMEOUTS = {
  approval: "The rider was not approved in time",
  return: "No pack was returned in time",
  check: "The returned pack could not be checked in time",
  take: "The pack was not taken in time",
} as const;

const DENIALS = {
  RIDER_DENIED: "Approval of the rider was denied",
  PACK_DENIED: "Approval of the returned pack was denied",
  NO_ANSWER: "The swap could not be approved",
} as const;

/** One swap, from its start to its end, including any hand-back of the rider's own pack. */
export class Swap {
  readonly progress: SwapProgress;
  private readonly returning: SwapReturn;
  private readonly taking: SwapTake;
  private readonly approval: Approval;
  private handBack: HandBack | null = null;
  /** The rider has taken an accepted pack out again. */
  private wasWithdrawn = false;

  constructor(
    private readonly context: StationContext,
    private readonly swapContext: SwapContext,
    record: SwapRecord,
    isResumed = false,
  ) {
    this.progress = new SwapProgress(context, swapContext, record, isResumed);
    this.returning = new SwapReturn(swapContext, this.progress);
    this.taking = new SwapTake(swapContext, this.progress);
    this.approval = new Approval(context, swapContext, this.progress);
    if (record.handBack === "offered") this.handBack = new HandBack(swapContext, this.progress);
  }

  get record(): SwapRecord {
    return this.progress.record;
  }

  /** `null` once it has ended. */
  get state(): SwapState | null {
    return this.record.outcome === null ? stateOf(this.record) : null;
  }

  get handBackState(): HandBackState | null {
    const { requestId, returnSlot: slot, handBack, owner, deadline = 0 } = this.record;
    if (handBack !== "offered" || slot === null) return null;
    return {
      requestId,
      slot,
      deadline,
      unlocked: this.handBack?.isUnlocked === true,
      ...(owner && { owner }),
    };
  }

  noteDeparture(slot: Slot, facts: PackFacts): void {
    this.returning.noteDeparture(slot, facts);
  }

  advance(): void {
    const { progress } = this;
    if (this.record.outcome !== null) return this.handBack?.advance();
    if (progress.hasRunOutWhileOff)
      return this.end("timeout", "The swap ran out of time while the station was off", KEPT_BECAUSE.late);
    if (this.approval.isOverdue) return this.reject("NO_ANSWER", "The approval did not come in time");
    if (this.record.step === "approval") return this.approval.ask("rider");
    this.wasWithdrawn = this.returning.watchAccepted() || this.wasWithdrawn;
    if (this.taking.watch() === "forced") return this.failForcedLock();
    if (this.record.step !== "take") this.takeIn();
    else if (!this.record.packOut) this.handOut();
    if (this.record.outcome !== null) return;

    const { step, packOut, unlocked } = this.record;
    if (step === "take" && packOut) this.complete();
    else if (progress.hasTimedOut && !this.approval.isWaiting)
      this.end(
        "timeout",
        step === "take" && !unlocked ? "No pack could be unlocked in time" : TIMEOUTS[step],
      );
  }

  /** Cancels the swap, unless both packs have moved already. */
  cancel(): void {
    const { outcome, step, packOut } = this.record;
    if (outcome === null && !(step === "take" && packOut)) this.end("cancelled", "The swap was cancelled");
  }

  approvePack(): void {
    this.progress.update({ approval: null, isPackApproved: true });
    this.advance();
  }

  deny(reason: string | undefined, given?: "NO_ANSWER"): void {
    const cause = given ?? (this.record.step === "approval" ? "RIDER_DENIED" : "PACK_DENIED");
    if (reason !== undefined) this.progress.update({ reason });
    this.reject(cause, reason === undefined ? DENIALS[cause] : `${DENIALS[cause]}: ${reason}`);
  }

  /** For a swap whose rider is approved when the station can no longer serve them. */
  failToBegin(cause: SwapCause, text: string): void {
    this.progress.update({ cause });
    this.end("failed", `The rider is approved, but ${text}`);
  }

  private reject(cause: SwapCause, text: string, keptBecause?: string): void {
    this.progress.update({ cause });
    this.end("rejected", text, keptBecause);
  }

  /** A pack that is not accepted belongs to its rider, and is offered back regardless of `handBackRejected`. */
  private rejectPack(): void {
    const { findings = [], condition } = this.progress.returnSlot ?? {};
    const refusal = condition?.isQuarantined ? undefined : ofKind(findings, "refused");
    const cause = !refusal
      ? "PACK_FAULT"
      : refusal.code === "PACK_BLOCKED"
        ? refusal.code
        : "PACK_NOT_ACCEPTED";
    const why = (refusal ? [refusal] : faultsIn(findings)).map(({ text }) => text).join("; ");
    const isOffered = this.swapContext.handBackRejected || cause === "PACK_NOT_ACCEPTED";
    const keptBecause = isOffered ? undefined : "this station keeps refused packs";
    this.reject(cause, `The returned pack is refused: ${why}`, keptBecause);
  }

  /** `keptBecause` says why a pack of the rider's is not offered back. */
  private end(outcome: keyof typeof ENDINGS, text: string, keptBecause?: string): void {
    const { progress } = this;
    const { step, takeSlot, returnSlot, promised, packIn, packOut } = this.record;
    const slot = progress.returnSlot;
    const { hasRidersPack } = this.returning;
    const isOwed = hasRidersPack && outcome !== "completed" && !packOut;
    const cause = slot?.holdsDanger ? KEPT_BECAUSE.danger : keptBecause;
    const isOffered = isOwed && cause === undefined;
    const next = cause === undefined ? offerText(returnSlot) : keptText(returnSlot, cause);
    // No other swap may count this pack as its own return.
    if (hasRidersPack && slot?.pack) slot.pack.isAccountedFor = true;

    progress.update({ outcome, approval: null, ...(isOwed && { handBack: isOffered ? "offered" : "kept" }) });
    if (isOffered) this.handBack = new HandBack(this.swapContext, progress);
    if (packOut && returnSlot !== null && !hasRidersPack) this.reportUnbalanced(packOut);
    const { number, requestId, rider, mode, handBack } = this.record;
    this.swapContext.noteSwap(number, {
      ...{ requestId, time: this.context.wall(), rider, mode, outcome, cause: this.record.cause },
      ...{ returnSlot, takeSlot, packIn, packOut, handBack, packRefused: null, previousRider: null },
      simulated: (slot ?? progress.takeSlot)?.inputs.simulated ?? false,
    });
    const facts = step === "take" ? (packOut ?? promised) : (packIn ?? slot?.facts);
    progress.sendEvent(
      ENDINGS[outcome],
      isOwed ? `${text}. ${next}` : text,
      step === "take" ? takeSlot : returnSlot,
      facts,
    );
  }

  private takeIn(): void {
    const { progress } = this;
    const status = this.returning.check();
    const { mode, step, packOut, approval, isPackApproved } = this.record;
    const needsApproval = !isPackApproved && (this.swapContext.access === "external" || approval !== null);
    if (status === "rejected") {
      this.rejectPack();
    } else if (status === "accepted" && needsApproval) {
      this.approval.ask("pack");
    } else if (status === "accepted" && (mode === "return" || packOut)) {
      this.end("completed", "The swap is complete");
    } else if (status === "accepted") {
      progress.update({ step: "take" });
      progress.startTimer("take");
    } else if (this.wasWithdrawn && packOut && step === "return") {
      this.end("failed", "The returned pack and the charged one were both taken");
    }
  }

  private handOut(): void {
    if (this.record.mode === "take" || this.returning.isHeld) this.taking.handOut();
  }

  private complete(): void {
    const inputs = this.progress.returnSlot?.inputs;
    const { takenAt } = this.taking;
    const isUnseen =
      inputs !== undefined && inputs.presentAt < takenAt && this.context.now() - takenAt < FINAL_CHECK_MS;
    // A returned pack that has fallen silent either answers again or counts as withdrawn.
    if (!isUnseen && inputs?.present !== false) this.end("completed", "The swap is complete");
  }

  /** The rider may have forced the lock, so no second pack is offered. */
  private failForcedLock(): void {
    const { takeSlot } = this.record;
    if (this.progress.takeSlot?.inputs.inferred)
      this.end(
        "failed",
        `The reserved pack in slot ${takeSlot} has stopped answering, or was forced out of the locked slot`,
      );
    else
      this.end(
        "failed",
        `The reserved pack left slot ${takeSlot} before it was unlocked`,
        KEPT_BECAUSE.taken,
      );
  }

  private reportUnbalanced({ pack }: PackFacts): void {
    const slot = this.progress.takeSlot;
    const isBack = pack !== null && this.swapContext.stock().slots.some((each) => each.pack?.id === pack);
    const text = "a rider took the charged pack without returning one";
    if (slot && !isBack) slot.condition.loss = { code: "SWAP_UNBALANCED", text, pack };
  }
}
