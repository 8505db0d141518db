import type { Clock, Timer } from "../../lib/core/clock";
import { asStationError, hasCode, quote, StationError } from "../../lib/core/errors";
import type { Line, Turn } from "../../lib/transport/serial/line";
import { encodeRequest, type Message, type OutputName, type OutputState, requestId } from "./protocol";

/** An ACK may queue behind nine state lines, which take 1.7 s at 9600 baud. */
const ACK_MS = 2000;
/** A switch-off request is repeated at this interval until its ACK comes. A switch-on request is sent once. */
const REPEAT_OFF_MS = 750;
/** The board may acknowledge before it switches, so a state this soon after the ACK may still be the old one. */
const SETTLE_MS = 500;
/** How long an adapter or a network may take to start sending. */
const ADAPTER_MS = 50;

export const cancelledBySwitchOff = (): StationError =>
  new StationError("CANCELLED", "cancelled by a later stop or switch-off");

interface Request extends OutputState {
  output: OutputName;
  /** False: the ACK ends the request. */
  readBack: boolean;
  signal?: AbortSignal;
}

interface Pending {
  request: Request;
  ackedAt: number | null;
  timers: Timer[];
  end(outcome: OutputState | StationError): void;
}

/**
 * Follows each request to its ACK, and on to the state that shows its effect. The line is held only to write, so
 * a switch-off never waits for the answer to another request.
 */
export class Requests {
  private readonly pending = new Map<string, Pending>();
  private count: number;
  /** When a working line will have sent all that was written. */
  private sentBy = -Infinity;

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly readBackMs: number,
  ) {
    // An ACK that was meant for the node before a redeploy must not match.
    this.count = Math.floor(clock.wall());
  }

  /** Gives the state that was read back. */
  send(request: Request): Promise<OutputState> {
    const id = requestId(this.count++);
    return new Promise((resolve, reject) => {
      const cancel = (): void => end(cancelledBySwitchOff());
      const end = (outcome: OutputState | StationError): void => {
        if (!this.pending.delete(id)) return;
        for (const timer of pending.timers) timer.cancel();
        request.signal?.removeEventListener("abort", cancel);
        if (!(outcome instanceof StationError)) return resolve(outcome);
        const isUnanswered = pending.ackedAt === null && hasCode(outcome, "TIMEOUT", "CANCELLED");
        if (request.enabled && isUnanswered) this.discardUnsent();
        reject(outcome);
      };
      const pending: Pending = { request, ackedAt: null, timers: [], end };
      this.pending.set(id, pending);
      request.signal?.addEventListener("abort", cancel);
      this.transmit(id, pending);
    });
  }

  /** Tells whether the reply belongs to a request. */
  answer(reply: Extract<Message, { kind: "ack" | "error" }>): boolean {
    const pending = reply.id === null ? undefined : this.pending.get(reply.id);
    if (!pending) return false;
    const refused = `the board refused the ${pending.request.output} request`;
    if (reply.kind === "error") pending.end(new StationError("REFUSED", `${refused}: ${quote(reply.text)}`));
    else if (!reply.ok) pending.end(new StationError("REFUSED", `${refused} with status 0`));
    else if (!pending.request.readBack) pending.end(pending.request);
    else if (pending.ackedAt === null) this.awaitState(pending);
    return true;
  }

  observe(output: OutputName, state: OutputState): void {
    for (const pending of this.pending.values()) {
      const { request, ackedAt } = pending;
      // ACKs and states leave through one queue, so a state ahead of the ACK is older than the request.
      if (request.output !== output || ackedAt === null) continue;
      const mismatch = describeMismatch(request, state);
      if (mismatch === null) pending.end(state);
      else if (this.clock.now() - ackedAt > SETTLE_MS) {
        pending.end(new StationError("NOT_CONFIRMED", `the board acknowledged, but reports ${mismatch}`));
      }
    }
  }

  abort(error: StationError): void {
    for (const pending of this.pending.values()) pending.end(error);
  }

  private transmit(id: string, pending: Pending): void {
    const { output, enabled, signal } = pending.request;
    const bytes = encodeRequest(id, output, pending.request);
    const write = (): void => {
      this.line
        // A request that has ended while it waited for the line must not go out late.
        .run(async (turn) => (this.pending.has(id) ? this.write(turn, bytes) : undefined), {
          lane: enabled ? "command" : "urgent",
          signal,
        })
        .catch((error: unknown) => pending.end(asStationError(error)));
    };
    const silence = `no ACK for the ${output} request within ${ACK_MS} ms. Check the cable and the baud rate`;
    const giveUp = (): void => {
      // The board's states may still come through a gateway that passes nothing the other way.
      if (!enabled) this.line.reconnect();
      pending.end(new StationError("TIMEOUT", silence));
    };
    pending.timers.push(this.clock.after(ACK_MS, giveUp));
    if (!enabled) pending.timers.push(this.clock.every(REPEAT_OFF_MS, write));
    write();
  }

  private write(turn: Turn, bytes: Buffer): Promise<void> {
    this.sentBy = Math.max(this.sentBy, this.clock.now() + ADAPTER_MS) + this.line.wireMs(bytes.length);
    return turn.write(bytes);
  }

  /** Waits for a working line to finish, because a request that is cut short would garble the switch-off behind it. */
  private discardUnsent(): void {
    const restMs = this.sentBy - this.clock.now();
    if (restMs > 0) this.clock.after(Math.ceil(restMs), () => this.discardUnsent());
    else this.line.discardUnsent();
  }

  private awaitState(pending: Pending): void {
    for (const timer of pending.timers) timer.cancel();
    const text = `the board acknowledged, but no ${pending.request.output} state showed it within ${this.readBackMs} ms`;
    pending.ackedAt = this.clock.now();
    pending.timers = [
      this.clock.after(this.readBackMs, () => pending.end(new StationError("NOT_CONFIRMED", text))),
    ];
  }
}

/** A lower limit than was asked for passes: the firmware keeps only its low 8 bits. */
export function describeMismatch(wanted: OutputState, state: OutputState): string | null {
  if (state.enabled !== wanted.enabled) return `that the output is ${state.enabled ? "on" : "off"}`;
  if (!state.enabled || state.limit <= wanted.limit) return null;
  return `a limit of ${state.limit / 1000} A instead of ${wanted.limit / 1000} A`;
}
