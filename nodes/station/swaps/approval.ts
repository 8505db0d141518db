import type { StationContext } from "../context";
import type { SwapContext, SwapProgress } from "./swap-progress";

export type Stage = "rider" | "pack";

/** The question that a swap puts to a flow or a server, and the time that it waits for the answer. */
export class Approval {
  /** `null` until the question has been asked. A restart asks it again. */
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
