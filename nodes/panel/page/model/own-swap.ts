import { shallowReactive, watch } from "vue";
import type { Clock, Timer } from "../../../../lib/core/clock";
import type { SwapState } from "../../../../lib/core/messages";
import type { ApiFailure, PublicState, PublicSwapResult } from "../../api";
import type { Connection } from "./connection";
import { failureOf } from "./transport";

/** How long an ending or a refusal is shown before the screen is idle again. */
export const SHOWN_MS = { completed: 6000, refused: 8000, other: 20_000 };

export interface Followed {
  requestId: string | null;
  /** The swap, as the station last answered for it. */
  result: PublicSwapResult | null;
  /** Why the last swap could not start. */
  refusal: ApiFailure | null;
  isStarting: boolean;
}

const IDLE: Followed = { requestId: null, result: null, refusal: null, isStarting: false };

/** `crypto.randomUUID` is missing on a page that is served over plain HTTP. */
function newRequestId(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(8));
  return `panel-${Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

const isOver = (result: PublicSwapResult | null): boolean =>
  !!result?.outcome && result.handBack !== "offered";

/** The one swap that this browser follows. After a reload or a restart it finds the swap again in the state. */
export class OwnSwap {
  readonly followed: Followed = shallowReactive({ ...IDLE });
  private timer: Timer | undefined;
  private isAsking = false;
  /** The state may list a swap for a moment after its result has said that it is over. */
  private lastOver: string | null = null;

  constructor(
    private readonly connection: Connection,
    private readonly clock: Clock,
  ) {
    watch(
      () => connection.view.state,
      (state) => state && this.takeState(state),
      { flush: "sync" },
    );
  }

  /** Whether a swap, or the offer of the rider's own pack, is under way. */
  get isBusy(): boolean {
    const { isStarting, requestId, result } = this.followed;
    return isStarting || (requestId !== null && !isOver(result));
  }

  /** Does nothing during a swap, so a card that is tapped twice starts one. */
  async start(rider?: string, mode: SwapState["mode"] = "swap"): Promise<void> {
    if (this.isBusy) return;
    const requestId = newRequestId();
    this.dismiss();
    this.followed.isStarting = true;
    try {
      const result = await this.connection.command<PublicSwapResult>({
        command: "swap",
        requestId,
        mode,
        rider,
      });
      // A state or a later answer may have overtaken this one.
      this.followed.requestId ??= requestId;
      if (!this.followed.result) this.takeResult(result);
    } catch (error) {
      // Where only the answer was lost, the state has shown the swap, or soon will.
      if (this.followed.requestId !== null) return;
      this.followed.refusal = failureOf(error);
      this.dismissAfter(SHOWN_MS.refused);
    } finally {
      this.followed.isStarting = false;
    }
  }

  async cancel(): Promise<void> {
    const { requestId } = this.followed;
    this.takeResult(await this.connection.command<PublicSwapResult>({ command: "cancel", requestId }));
  }

  dismiss(): void {
    this.timer?.cancel();
    Object.assign(this.followed, IDLE);
  }

  private takeState({ swaps, handBacks }: PublicState): void {
    const { followed } = this;
    const listed = [...swaps, ...handBacks].find(({ requestId }) => requestId !== this.lastOver);
    if (listed && (followed.requestId === null || isOver(followed.result))) {
      this.timer?.cancel();
      Object.assign(followed, { requestId: listed.requestId, result: null, refusal: null });
    }
    const { requestId, result } = followed;
    const isOwn = (each: { requestId: string }): boolean => each.requestId === requestId;
    const isShown = swaps.some(isOwn) || (handBacks.some(isOwn) && !!result?.outcome);
    if (requestId !== null && !isShown && !isOver(result)) void this.askOutcome(requestId);
  }

  private async askOutcome(requestId: string): Promise<void> {
    if (this.isAsking) return;
    this.isAsking = true;
    try {
      this.takeResult(await this.connection.query<PublicSwapResult>({ command: "swap-status", requestId }));
    } catch (error) {
      // The station does not know the swap, or will not tell. After any other failure the next state asks again.
      const isFinal = ["FORBIDDEN", "REFUSED"].includes(failureOf(error).code);
      if (isFinal && this.followed.requestId === requestId) this.dismiss();
    } finally {
      this.isAsking = false;
    }
  }

  private takeResult(result: PublicSwapResult): void {
    const { followed } = this;
    if (result.requestId !== followed.requestId || isOver(followed.result)) return;
    followed.result = result;
    if (!isOver(result)) return;
    this.lastOver = result.requestId;
    this.dismissAfter(result.outcome === "completed" ? SHOWN_MS.completed : SHOWN_MS.other);
  }

  private dismissAfter(ms: number): void {
    this.timer?.cancel();
    this.timer = this.clock.after(ms, () => this.dismiss());
  }
}
