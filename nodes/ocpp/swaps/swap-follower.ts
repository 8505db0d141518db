import { hasCode } from "../../../lib/core/errors";
import type { StationState, SwapResult } from "../../../lib/core/messages";
import type { CommandPayload } from "../../../lib/core/station-commands";
import { Worker } from "../../../lib/core/worker";
import type { OcppContext } from "../context";
import type { Response } from "../schemas";
import type { SwapReporter } from "./swap-reporter";
import type { SwapSender } from "./swap-sender";

/** A returned pack waits for the CSMS's verdict for this fraction of the station's approval time-out. */
const VERDICT_SHARE = 2 / 3;
/** After this long offline, packs stop waiting for a verdict. A plain reconnect takes less time. */
const OUTAGE_MS = 5000;

/** A returned pack that waits for the CSMS's verdict. The station's `deadline` identifies the approval request. */
interface Wait {
  deadline: number | null;
  /** On the monotonic clock. */
  until: number;
}

/** Follows the swaps that the CSMS has allowed: reports their progress, and answers the station's approval requests. */
export class SwapFollower {
  /** The swaps whose entries are not on disk yet, or that the station does not know yet. */
  readonly starting = new Set<string>();
  private readonly worker: Worker;
  private readonly waits = new Map<string, Wait>();
  private hasFailed = false;

  constructor(
    private readonly context: OcppContext,
    private readonly reporter: SwapReporter,
    private readonly takeState: (state: StationState) => void,
    private readonly sender: Pick<SwapSender, "isStalled" | "tryNow">,
  ) {
    this.worker = new Worker(() => this.followAll(), context.onError);
  }

  get isVerdictAwaited(): boolean {
    return this.waits.size > 0;
  }

  /** Call it when a swap may have moved on. */
  wake(): void {
    if (this.context.storage.isLoaded && this.reporter.entries.size > 0) this.worker.wake();
  }

  tick(): void {
    if (this.hasFailed || this.waits.size > 0) this.wake();
  }

  /** A BatteryIn has left its queue. */
  noteAnswer(messageId: string, response?: Response<"BatterySwap">): void {
    const { id = "", refusal } = this.reporter.noteAnswer(messageId, response);
    if (refusal !== null && !this.waits.has(id))
      this.context.events.warn(
        "REFUSED_TOO_LATE",
        `the CSMS refused a pack after the swap had continued: ${refusal}`,
      );
    this.wake();
  }

  /** Sends `approve` or `deny`. Returns `null` if the station refuses, as when the request has expired. */
  async reply(payload: CommandPayload<"approve" | "deny" | "swap-status">): Promise<SwapResult | null> {
    try {
      return await this.context.cabinet.ask(payload);
    } catch (error) {
      if (hasCode(error, "REFUSED")) return null;
      throw error;
    }
  }

  private async followAll(): Promise<void> {
    const { cabinet } = this.context;
    const ids = [...this.reporter.entries].map(([id]) => id).filter((id) => !this.starting.has(id));
    this.hasFailed = true;
    // The slots are read in the same step as the swaps, so that a pack's transaction is queued before its BatterySwap.
    const [, ...swaps] = await Promise.all([
      cabinet.ask({ command: "status" }).then(this.takeState),
      ...ids.map((requestId) => this.reply({ command: "swap-status", requestId })),
    ]);
    await Promise.all(ids.map((id, index) => this.follow(id, swaps[index] ?? null)));
    this.hasFailed = false;
  }

  private async follow(requestId: string, swap: SwapResult | null): Promise<void> {
    this.reporter.report(requestId, swap);
    const verdict = swap?.approval === "pack" ? this.verdictOn(swap) : undefined;
    if (swap?.approval !== "pack" || verdict) this.waits.delete(requestId);
    if (swap?.approval === "rider") await this.reply({ command: "approve", requestId, stage: "rider" });
    else if (verdict) await this.reply({ ...verdict, requestId, stage: "pack", pack: swap?.packIn?.pack });
  }

  /** A swap that is under way ends properly without the CSMS, so only a refusal in time holds a pack back. */
  private verdictOn(swap: SwapResult): CommandPayload<"approve" | "deny"> | undefined {
    const { packIn } = this.reporter.entries.get(swap.requestId) ?? {};
    if (typeof packIn?.refusal === "string")
      return { command: "deny", reason: `the CSMS refuses it (${packIn.refusal})` };
    const isAwaited = packIn !== undefined && packIn.refusal === undefined;
    const mayWait = this.context.link.offlineMs < OUTAGE_MS && !this.context.storage.hasFailed;
    return isAwaited && mayWait && this.waitsOn(swap) ? undefined : { command: "approve" };
  }

  /** Begins the wait if it is new. `tick` finds its end. */
  private waitsOn({ requestId, deadline }: SwapResult): boolean {
    const { clock } = this.context;
    let wait = this.waits.get(requestId);
    if (wait?.deadline !== deadline) {
      wait = { deadline, until: clock.now() + ((deadline ?? 0) - clock.wall()) * VERDICT_SHARE };
      this.waits.set(requestId, wait);
      this.sender.tryNow();
    }
    return clock.now() < wait.until && !this.sender.isStalled;
  }
}
