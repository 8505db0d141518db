import { type Answer, answer, rejected } from "../answer";
import type { Transactions } from "../cabinet/transactions";
import type { OcppContext } from "../context";
import type { BootReason } from "../link/link";
import type { Request } from "../schemas";

/** How long a reset waits for the outbox to empty. The rest is sent after the boot. */
const DRAIN_MS = 10_000;

/** A Reset restarts the OCPP link and the transactions. The station, its charging and its stop are not touched. */
export class Reset {
  private pending: { reason: BootReason; stoppedReason: string; endedAt?: number } | null = null;

  constructor(
    private readonly context: OcppContext,
    private readonly transactions: Transactions,
  ) {}

  get isPending(): boolean {
    return this.pending !== null;
  }

  /** The transactions of a cabinet never all end, so OnIdle waits for the swaps alone. */
  request({ type, evseId = 0 }: Request<"Reset">): Answer {
    if (evseId !== 0) return rejected("UnsupportedRequest", "A single EVSE cannot be reset");
    if (type === "ImmediateAndResume")
      return rejected("UnsupportedRequest", "Transactions cannot be resumed");
    const isScheduled = type === "OnIdle" && this.isSwapping;
    return answer(isScheduled ? "Scheduled" : "Accepted", () => {
      if (isScheduled && this.pending) return;
      const reason = isScheduled ? "ScheduledReset" : "RemoteReset";
      this.pending = { reason, stoppedReason: type === "OnIdle" ? "Reboot" : "ImmediateReset" };
      this.update();
    });
  }

  update(): void {
    const { clock, link, storage, onError } = this.context;
    const { pending, transactions } = this;
    if (!pending) return;
    if (pending.endedAt === undefined) {
      if (pending.reason === "ScheduledReset" && this.isSwapping) return;
      transactions.isPaused = true;
      transactions.endAll({ triggerReason: "ResetCommand", stoppedReason: pending.stoppedReason });
      pending.endedAt = clock.now();
    }
    if (link.isOnline && storage.outbox.waiting > 0 && clock.now() - pending.endedAt < DRAIN_MS) return;
    this.pending = null;
    link.reboot(pending.reason).catch(onError);
    storage.queueSecurityEvent("ResetOrReboot");
    transactions.isPaused = false;
  }

  private get isSwapping(): boolean {
    const { swaps = [], handBacks = [] } = this.context.cabinet.state ?? {};
    return swaps.length + handBacks.length > 0;
  }
}
