import type { StationError } from "../../../lib/core/errors";
import type { OcppContext } from "../context";
import type { Response } from "../schemas";
import type { QueuedCall } from "../storage";
import { HangUp } from "./hang-up";
import { RetryWait } from "./retry-wait";

/** The attempts to send the oldest message of one queue. */
export class Retries<A extends QueuedCall["action"]> {
  readonly wait: RetryWait;
  failures = 0;
  /** The failures that are the CSMS's, and not the network's. */
  private attempts = 0;
  /** The message that was sent last, and its result if that came after the time-out. */
  private sent: { id: string; late?: { response: Response<A> } } | undefined;

  constructor(
    private readonly context: OcppContext,
    wake: () => void,
    private readonly maxSeconds = Infinity,
  ) {
    this.wait = new RetryWait(context.clock, wake);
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
        if (sent === this.sent) this.wait.end();
      },
    });
  }

  failed(error: StationError): void {
    this.failures++;
    this.attempts += error instanceof HangUp ? error.attempts : 1;
  }

  tryLater(error: StationError): void {
    const seconds = this.failures * this.context.settings.number("MessageAttemptInterval");
    this.wait.start(Math.min(seconds, this.maxSeconds) * 1000, error);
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
