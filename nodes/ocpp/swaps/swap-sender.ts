import { hasCode, refuse, type StationError } from "../../../lib/core/errors";
import type { OcppContext } from "../context";
import { HangUp } from "../link/hang-up";
import { Retries, setAside } from "../link/retries";
import { isUnsupported, isViolation } from "../protocol";
import type { Response } from "../schemas";
import type { QueuedCall } from "../storage";
import type { QueuedSwap } from "./swap-queue";

const MAX_WAIT_SECONDS = 300;
/** The list of those set aside holds 50. The rest of it is for the second halves of their pairs. */
const MAX_GIVEN_UP = 40;
/** How long a rider waits for a CSMS that has been failing swaps to take one. */
const RECOVERY_MS = 5000;

export interface SwapSenderOptions {
  /** Whether a rider waits for the CSMS's verdict on a pack. */
  isVerdictAwaited(this: void): boolean;
  /** A BatteryIn has left its queue. There is no response if the CSMS did not take it. */
  packInEnded(id: string, response?: Response<"BatterySwap">): void;
}

/** Sends the oldest BatterySwap, and decides what becomes of one that the CSMS fails. */
export class SwapSender {
  private stalledFrom = Infinity;
  private readonly retries: Retries<"BatterySwap">;
  private isSending = false;
  /** The oldest swap, while the CSMS does not take it. */
  private failed: QueuedSwap | undefined;
  /** The swap that the owner has asked to set aside. */
  private skippedId: string | undefined;

  constructor(
    private readonly context: OcppContext,
    private readonly options: SwapSenderOptions,
    wake: () => void,
  ) {
    this.retries = new Retries(context, wake, MAX_WAIT_SECONDS);
  }

  get isDue(): boolean {
    const { link, storage } = this.context;
    return link.isOnline && storage.swaps.stored > 0 && !this.retries.wait.isRunning && !this.isSending;
  }

  /** The CSMS has failed a BatterySwap in a way that leaves no hope of a quick answer. */
  get isStalled(): boolean {
    return this.context.clock.now() >= this.stalledFrom;
  }

  /** For a rider who begins to wait for a verdict. The CSMS may have recovered since the last attempt. */
  tryNow(): void {
    if (this.isStalled) this.stalledFrom = this.context.clock.now() + RECOVERY_MS;
    this.retries.wait.end();
  }

  reconnected(): void {
    this.retries.wait.reconnected();
  }

  /** Gives the swap that holds up the others one last attempt, and sets it aside if that fails. */
  skip(): QueuedCall {
    if (!this.failed) throw refuse("NOTHING_TO_SKIP", "no BatterySwap has failed");
    const { id, action, payload } = this.failed;
    this.skippedId = id;
    this.retries.wait.end();
    return { id, action, payload };
  }

  /** Does nothing unless a swap is due. */
  async sendOldest(): Promise<void> {
    if (!this.isDue) return;
    const { events, storage } = this.context;
    this.isSending = true;
    try {
      const swap = await storage.swaps.oldest();
      if (!swap) events.warn("MESSAGE_DROPPED", "1 BatterySwap was lost, as the disk is damaged");
      else if (!(await this.deliver(swap))) return;
      this.retries.reset();
      this.failed = undefined;
      this.stalledFrom = Infinity;
      storage.swaps.removeOldest();
    } finally {
      this.isSending = false;
    }
  }

  private get setAside(): QueuedCall[] {
    return this.context.storage.swapsSetAside.list() as QueuedCall[];
  }

  /** Returns whether the swap can leave its queue. */
  private async deliver(swap: QueuedSwap): Promise<boolean> {
    const { context, options } = this;
    let response: Response<"BatterySwap">;
    if (this.setAside.some(({ id }) => id === swap.follows))
      await setAside(context, swap, "the first half of its pair is");
    else
      try {
        response = await this.retries.send(swap.id, swap.action, swap.payload, options.isVerdictAwaited);
        context.events.recovered("SWAP_NOT_TAKEN", "the CSMS takes swaps again");
      } catch (error) {
        if (!hasCode(error, "REFUSED", "TIMEOUT")) throw error;
        if (this.retry(swap, error)) return false;
        await setAside(context, swap);
      }
    if ("eventType" in swap.payload && swap.payload.eventType === "BatteryIn")
      options.packInEnded(swap.id, response);
    return true;
  }

  /** Riders are billed by a swap, so it is given up only if it can never be taken, and if that loses no other. */
  private retry(swap: QueuedSwap, error: StationError): boolean {
    const { retries } = this;
    this.context.events.fault(
      "SWAP_NOT_TAKEN",
      `the CSMS does not take swaps. They are kept on disk. Ask the operator whether it supports BatterySwap (${error.message})`,
    );
    retries.failed(error);
    const isHopeless =
      isViolation(error.reason) && retries.isExhausted && this.setAside.length < MAX_GIVEN_UP;
    if (isHopeless || swap.id === this.skippedId) return false;
    this.failed = swap;
    const isLasting = error.code === "TIMEOUT" || error instanceof HangUp || isUnsupported(error.reason);
    if (isLasting || retries.failures > 1) this.stalledFrom = -Infinity;
    retries.tryLater(error);
    return true;
  }
}
