import type { Clock, Timer } from "../../../lib/core/clock";
import { StationError } from "../../../lib/core/errors";
import type { Frame } from "../protocol";

/** 20 calls a second. A real CSMS failed every call after the 50th in a second. */
const CALL_GAP_MS = 50;
/** `MessageTimeout` is as long as a rider may wait, so an urgent call waits only this long for the call before. */
const OVERTAKE_MS = 5000;
const CHECK_MS = 250;
/** Each sender has one call at a time, so only a flood of triggers from the CSMS comes near this. */
const MAX_WAITING = 256;

interface Turn {
  isUrgent(): boolean;
  send(): Promise<Frame>;
  resolve(answer: Frame): void;
  reject(this: void, error: unknown): void;
  sentAt: number;
}

/** Decides when each call is sent: one at a time, the urgent ones first. Only those may overtake an open call. */
export class Line {
  private readonly waiting = new Set<Turn>();
  private readonly open = new Set<Turn>();
  private lastSentAt = -Infinity;
  private timer: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  add(isUrgent: Turn["isUrgent"], send: Turn["send"]): Promise<Frame> {
    return new Promise((resolve, reject) => {
      if (this.waiting.size >= MAX_WAITING)
        throw new StationError("QUEUE_FULL", `${MAX_WAITING} calls are waiting already`);
      this.waiting.add({ isUrgent, send, resolve, reject, sentAt: -Infinity });
      this.plan();
    });
  }

  close(error: StationError): void {
    for (const turn of this.waiting) turn.reject(error);
    this.waiting.clear();
  }

  private plan(waitMs = this.lastSentAt + CALL_GAP_MS - this.clock.now()): void {
    this.timer?.cancel();
    if (this.waiting.size > 0) this.timer = this.clock.after(Math.max(0, waitMs), () => this.next());
  }

  private next(): void {
    const { clock, open } = this;
    const waiting = [...this.waiting];
    const isOld = ({ sentAt }: Turn): boolean => clock.now() - sentAt >= OVERTAKE_MS;
    const turn =
      open.size === 0
        ? (waiting.find((each) => each.isUrgent()) ?? waiting[0])
        : waiting.find((each) => each.isUrgent() && [each, ...open].every(isOld));
    if (turn)
      void this.send(turn)
        .catch(turn.reject)
        .finally(() => this.plan());
    // A call may become urgent while it waits.
    this.plan(CHECK_MS);
  }

  /** A CSMS that takes one call at a time answers an overtaking call with an error. That call then waits again. */
  private async send(turn: Turn): Promise<void> {
    const overtakes = this.open.size > 0;
    this.waiting.delete(turn);
    this.open.add(turn);
    turn.sentAt = this.lastSentAt = this.clock.now();
    const answer = await turn.send().finally(() => this.open.delete(turn));
    if (overtakes && answer.kind === "error") this.waiting.add(turn);
    else turn.resolve(answer);
  }
}
