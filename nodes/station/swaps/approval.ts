import type { StationContext } from "../context";
import type { SwapContext, SwapProgress } from "./swap-progress";

export type Stage = "rider" | "pack";

/** Sends a swap's `APPROVAL_NEEDED`, and times the wait for the answer. */
export class Approval {
  /** `null` until the event has been sent. It is sent again after a restart. */
  private deadline: number | null = null;

  constructor(
    private readonly context: StationContext,
    private readonly swapContext: SwapContext,
    private readonly progress: SwapProgress,
  ) {}

  get isWaiting(): boolean {
    return this.progress.record.approval !== null && this.deadline !== null;
  }

  get isOverdue(): boolean {
    return this.isWaiting && this.context.now() >= (this.deadline ?? Infinity);
  }

  ask(stage: Stage): void {
    if (this.isWaiting) return;
    const { context, progress } = this;
    const { approvalTimeoutMs } = this.swapContext;
    const { returnSlot, packIn } = progress.record;
    const deadline = context.wall() + approvalTimeoutMs;
    this.deadline = context.now() + approvalTimeoutMs;
    progress.update({ approval: { stage, deadline } });
    const subject = stage === "rider" ? "The rider" : `The pack in slot ${returnSlot}`;
    progress.sendEvent("APPROVAL_NEEDED", `${subject} needs approval`, returnSlot, packIn, {
      stage,
      deadline,
    });
  }
}
