import type { Timer } from "../../../lib/core/clock";
import type { StationError } from "../../../lib/core/errors";
import type { OcppContext } from "../context";
import type { Response } from "../schemas";
import type { QueuedCall } from "../storage";
import { HangUp } from "./hang-up";

/** The attempts to send the oldest message of one queue. */
export class Retries<A extends QueuedCall["action"]> {
  failures = 0;
  /** The failures that are the CSMS's, and not the network's. */
  private attempts = 0;
  private timer: Timer | undefined;
  /** The message that was sent last, and its result if that came after the time-out. */
  private sent: { id: string; late?: { response: Response<A> } } | undefined;

  constructor(
    private readonly context: OcppContext,
    private readonly wake: () => void,
    private readonly maxSeconds = Infinity,
  ) {}

  get isWaiting(): boolean {
    return this.timer !== undefined;
  }

  get isExhausted(): boolean {
    return this.attempts >= this.context.settings.number("MessageAttempts");
  }

  /** A result that an earlier attempt has got meanwhile is taken, and the message is not sent again. */
  async send(id: string, action: A, payload: object, isUrgent?: () => boolean): Promise<Response<A>> {
    const sent = (this.sent = this.sent?.id === id ? this.sent : { id });
    if (sent.late) return sent.late.response;
    return this.context.link.call(action, payload, {
      id,
      isUrgent,
      isWanted: () => !sent.late,
      answeredLate: (response) => {
        sent.late = { response };
        if (sent === this.sent) this.endWait();
      },
    });
  }

  failed(error: StationError): void {
    this.failures++;
    this.attempts += error instanceof HangUp ? error.attempts : 1;
  }

  wait(): void {
    const { clock, settings } = this.context;
    const seconds = this.failures * settings.number("MessageAttemptInterval");
    this.timer = clock.after(Math.min(seconds, this.maxSeconds) * 1000, () => this.endWait());
  }

  endWait(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.wake();
  }

  /** The message has left its queue. */
  reset(): void {
    this.failures = this.attempts = 0;
  }
}

/** Resolves once the message is on disk in the list. */
export async function setAside(
  { events, storage }: OcppContext,
  { id, action, payload }: QueuedCall,
  why = "the CSMS does not accept it",
): Promise<void> {
  const call = { id, action, payload };
  await (action === "BatterySwap" ? storage.swapsSetAside : storage.setAside).add(JSON.stringify(call));
  events.warn("MESSAGE_DROPPED", `a ${action} is set aside, as ${why}`, call);
}
