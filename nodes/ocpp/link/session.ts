import type { Clock, Timer } from "../../../lib/core/clock";
import { messageOf, StationError, oneLine } from "../../../lib/core/errors";
import { type Answer, describeRefusal } from "../answer";
import {
  callFrame,
  errorFrame,
  type Frame,
  MAX_FRAME_BYTES,
  parseFrame,
  resultFrame,
  RpcError,
} from "../protocol";
import { type OwnAction, readPayload, type Response, RESPONSES } from "../schemas";
import type { Settings } from "../variables/settings";
import type { Socket } from "./endpoint";
import { hangUpOf, type LastCall } from "./hang-up";
import { Interval } from "./interval";
import { Line } from "./line";

export interface SessionEvents {
  opened(): void;
  /** The CSMS has answered a call, with a result or an error. */
  answered(): void;
  /** Fails with an `RpcError` for a call that gets an error as its answer. */
  call(action: string, payload: unknown): Promise<Answer>;
  /** A call of the CSMS has got an error, or an answer that refuses it. A malformed frame has no `action`. */
  refused(action: string | undefined, reason: string): void;
  /** The CSMS objects to one of our answers. */
  objected(text: string): void;
  /** Called once, unless `close` came first. */
  lost(cause: unknown): void;
}

export interface Call<A extends OwnAction = OwnAction> {
  id: string;
  action: A;
  payload: object;
  /** Whether a rider or a stop waits for it. It may change while the call waits for its turn. */
  isUrgent(this: void): boolean;
  /** Shortens `MessageTimeout` for this call. */
  timeoutMs?: number | undefined;
  /** Takes a result that comes after the time-out. */
  answeredLate?: ((response: Response<A>) => void) | undefined;
  /** Checked just before sending. If it returns false, the call fails as if the connection were down. */
  mayBeSent(): boolean;
}

const CONNECT_MS = 20_000;
/** OCPP allows one call at a time. A CSMS that sends a few at once is answered all the same. */
const MAX_OPEN_CALLS = 20;
/** Bytes that the CSMS may leave unread. */
const MAX_UNSENT = 8 * MAX_FRAME_BYTES;
/** The most calls whose results are still taken after their time-outs. The oldest is forgotten first. */
const MAX_TIMED_OUT = 100;
const GOODBYE_MS = 2000;

export const notConnected = (): StationError => new StationError("PORT_CLOSED", "no connection to the CSMS");

/** One WebSocket connection. The session never resends a call: its callers do that. */
export class Session {
  isOpen = false;
  private hasEnded = false;
  private readonly line: Line;
  /** What ends each call that waits for its answer, by its id. */
  private readonly unanswered = new Map<string, (outcome: Frame | StationError) => void>();
  /** What ends each call that is overdue. Its silence is the CSMS's only if the connection proves to be alive. */
  private readonly overdue = new Set<() => void>();
  /** What takes the late result of each call that has timed out, by its id. */
  private readonly timedOut = new Map<string, (frame: Frame) => void>();
  private lastCall: LastCall | undefined;
  private openedAt = 0;
  private hasAnswered = false;
  private openCalls = 0;
  private readonly pings: Interval;
  /** Runs while the answer to the handshake or to a ping is outstanding. */
  private watchdog: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly socket: Socket,
    private readonly settings: Settings,
    private readonly events: SessionEvents,
  ) {
    this.line = new Line(clock);
    this.pings = new Interval(clock, () => this.ping());
    this.expectSignOfLife(CONNECT_MS, "the handshake");
    socket.on("open", () => this.open());
    socket.on("message", (data) => this.receive((data as Buffer).toString()));
    socket.on("pong", () => this.noteSignOfLife());
    socket.on("error", (error) => this.lose(error));
    socket.on("close", (code, reason) => {
      const { lastCall } = this;
      const hangUp = lastCall && hangUpOf(code, lastCall, clock.now());
      if (hangUp) this.unanswered.get(lastCall.id)?.(hangUp);
      const text = `closed with code ${code} ${oneLine(reason.toString())}`.trim();
      this.lose(Object.assign(new Error(text), { code: `CLOSED_${code}` }));
    });
  }

  /** Fails with `PORT_CLOSED`, `TIMEOUT`, `BAD_REPLY`, `REFUSED` with the CSMS's error code as its reason, or a `HangUp`. */
  async call<A extends OwnAction>(call: Call<A>): Promise<Response<A>> {
    if (!this.isOpen) throw notConnected();
    return this.readAnswer(call, await this.line.add(call.isUrgent, () => this.exchange(call)));
  }

  /** Call it when `WebSocketPingInterval` may have changed. */
  applyPingInterval(): void {
    this.pings.set(this.isOpen ? this.settings.number("WebSocketPingInterval") : 0);
  }

  /** Resolves when the CSMS confirms the close, or after `GOODBYE_MS`. */
  close(): Promise<void> {
    const { isOpen, socket } = this;
    this.end();
    if (!isOpen) return Promise.resolve(socket.terminate());
    return new Promise((resolve) => {
      const timer = this.clock.after(GOODBYE_MS, () => resolve(socket.terminate()));
      socket.on("close", () => resolve(timer.cancel()));
      socket.close(1000);
    });
  }

  private open(): void {
    this.isOpen = true;
    this.openedAt = this.clock.now();
    this.noteSignOfLife();
    this.applyPingInterval();
    this.events.opened();
  }

  private exchange<A extends OwnAction>(call: Call<A>): Promise<Frame> {
    if (!this.isOpen || !call.mayBeSent()) return Promise.reject(notConnected());
    const { id, timeoutMs = Infinity } = call;
    const ms = Math.min(timeoutMs, this.settings.number("MessageTimeout") * 1000);
    return new Promise((resolve, reject) => {
      const timeOut = (): void => {
        settle(new StationError("TIMEOUT", `no answer within ${ms / 1000} s`));
        this.awaitLateResult(call);
      };
      const timer = this.clock.after(ms, () => {
        this.overdue.add(timeOut);
        this.ping();
      });
      const settle = (outcome: Frame | StationError): void => {
        timer.cancel();
        this.overdue.delete(timeOut);
        this.unanswered.delete(id);
        if (outcome instanceof StationError) reject(outcome);
        else resolve(outcome);
      };
      this.timedOut.delete(id);
      this.unanswered.set(id, settle);
      this.lastCall = {
        id,
        sentAt: this.clock.now(),
        openedAt: this.openedAt,
        hasAnswered: this.hasAnswered,
      };
      this.send(callFrame(id, call.action, call.payload));
    });
  }

  private awaitLateResult<A extends OwnAction>({ id, action, answeredLate }: Call<A>): void {
    if (!answeredLate) return;
    this.timedOut.set(id, (frame) => {
      const { success, data } = RESPONSES[action].safeParse("payload" in frame && frame.payload);
      if (!success) return;
      this.timedOut.delete(id);
      this.noteAnswer();
      answeredLate(data as Response<A>);
    });
    const [oldest = ""] = this.timedOut.keys();
    if (this.timedOut.size > MAX_TIMED_OUT) this.timedOut.delete(oldest);
  }

  private noteAnswer(): void {
    this.hasAnswered = true;
    this.events.answered();
  }

  private readAnswer<A extends OwnAction>({ id, action }: Call<A>, frame: Frame): Response<A> {
    this.noteAnswer();
    if (frame.kind === "error")
      throw new StationError("REFUSED", `${frame.code} ${frame.text}`.trim(), frame.code);
    try {
      return readPayload<unknown>(RESPONSES[action], "payload" in frame && frame.payload) as Response<A>;
    } catch (error) {
      this.send(errorFrame("resultError", id, error as RpcError));
      throw new StationError("BAD_REPLY", `its answer is invalid, in ${messageOf(error)}`);
    }
  }

  private receive(text: string): void {
    if (!this.isOpen) return;
    const frame = parseFrame(text);
    if (frame.kind === "call") void this.answer(frame.id, frame.action, frame.payload);
    else if (frame.kind === "malformed")
      this.sendError(frame.id, undefined, new RpcError("RpcFrameworkError", frame.text));
    else if (frame.kind === "resultError") this.events.objected(`${frame.code} ${frame.text}`.trim());
    else if (frame.kind === "result") (this.unanswered.get(frame.id) ?? this.timedOut.get(frame.id))?.(frame);
    else if (frame.kind === "error") this.unanswered.get(frame.id)?.(frame);
    this.noteSignOfLife();
  }

  private async answer(id: string, action: string, payload: unknown): Promise<void> {
    try {
      if (++this.openCalls > MAX_OPEN_CALLS)
        throw new RpcError("GenericError", `${MAX_OPEN_CALLS} calls are waiting for their answers already`);
      const answer = await this.events.call(action, payload);
      this.send(resultFrame(id, answer.payload));
      const refusal = describeRefusal(answer);
      if (refusal) this.events.refused(action, refusal);
      answer.afterwards?.();
    } catch (error) {
      const known = error instanceof RpcError ? error : new RpcError("InternalError", messageOf(error));
      this.sendError(id, action, known);
    } finally {
      this.openCalls--;
    }
  }

  private sendError(id: string, action: string | undefined, error: RpcError): void {
    this.send(errorFrame("error", id, error));
    this.events.refused(action, `${error.code} (${error.message})`);
  }

  private send(frame: string): void {
    if (!this.isOpen) return;
    if (this.socket.bufferedAmount <= MAX_UNSENT) this.socket.send(frame);
    else this.lose(new StationError("TIMEOUT", "the CSMS has stopped reading from the connection"));
  }

  private ping(): void {
    if (!this.isOpen) return;
    this.socket.ping();
    this.expectSignOfLife(this.settings.number("MessageTimeout") * 1000, "a ping");
  }

  private expectSignOfLife(ms: number, what: string): void {
    this.watchdog ??= this.clock.after(ms, () =>
      this.lose(new StationError("TIMEOUT", `no answer to ${what} within ${ms / 1000} s`)),
    );
  }

  private noteSignOfLife(): void {
    this.watchdog?.cancel();
    this.watchdog = undefined;
    for (const timeOut of this.overdue) timeOut();
  }

  private lose(cause: unknown): void {
    if (this.hasEnded) return;
    this.end();
    this.socket.terminate();
    this.events.lost(cause);
  }

  private end(): void {
    this.hasEnded = true;
    this.isOpen = false;
    this.pings.set(0);
    this.watchdog?.cancel();
    for (const settle of this.unanswered.values()) settle(notConnected());
    this.line.close(notConnected());
  }
}
