import { sleep } from "../../lib/core/clock";
import { hasCode, ignore, StationError } from "../../lib/core/errors";
import type { JobOptions } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import type { DigitalOutput, OutputOptions } from "../../lib/device/pins";
import type { RelayRow } from "./channels";
import type { BoardLink } from "./link";
import { type BoardProfile, type BoardRequest, timedOn } from "./protocol";

/**
 * A charge relay is closed for `ms` at a time. That allows the board's clock one second of error within the
 * promised 10 s. The timer is not renewed in the last `marginMs`, because that might close a relay that has
 * just opened.
 */
const HOLD = { ms: 9000, renewMs: 3000, marginMs: 1200 };
/** A board may answer a read before its relay has moved. */
const READ_BACK = { attempts: 3, pauseMs: 40 };

/** What a relay needs from its board. */
export interface RelayBoard {
  link: BoardLink;
  profile: BoardProfile;
  /** Why this relay's level is not known. */
  problemOf(channel: number): StationError | null;
  /** Resolves once the board has been set up. Throws if this relay must not leave its resting level. */
  checkUsable(channel: number): Promise<void>;
  /** Reads this relay and its neighbours, and tells each through `observe`. */
  readBack(channel: number, job: JobOptions): Promise<void>;
  /** Called for each write that is asked for. */
  interrupt(channel: number): void;
  /** Called when a relay that was known to be open has closed without a command. */
  noteOwnClosing(channel: number): void;
}

/** One relay as an output pin. Every write is read back, and a charge or a pulse runs on the board's timer. */
export class BoardRelay implements DigitalOutput {
  /** The relay's level at the last read. */
  private isClosed: boolean | null = null;
  /** A write has gone out since the last read-back that matched. */
  private isUnconfirmed = true;
  /** A switch-on has gone out since the last read. */
  private isOnUnread = false;
  private wanted: boolean;
  private abort = new AbortController();
  private writing: { active: boolean; done: Promise<void> } | null = null;
  /** The board's timer: when it was first and last started, and whether a renewal or a shortening is under way. */
  private hold: { since: number; sentAt: number; isBusy: boolean } | null = null;

  constructor(
    private readonly context: DeviceContext,
    private readonly board: RelayBoard,
    readonly row: RelayRow,
    private readonly options: OutputOptions,
    readonly notify: () => void,
  ) {
    this.wanted = this.resting;
  }

  get problem(): StationError | null {
    return this.board.problemOf(this.row.channel);
  }

  get active(): boolean | null {
    return this.problem || this.isClosed === null ? null : this.isClosed !== this.row.activeLow;
  }

  get isWanted(): boolean {
    return this.wanted;
  }

  /** It may be charging, and no timer will end that. */
  get mayStayOn(): boolean {
    const { row, isClosed } = this;
    const mayBeOn = isClosed !== null && (isClosed !== row.activeLow || this.isOnUnread);
    return row.role === "charge" && this.timerMs === null && mayBeOn;
  }

  set(active: boolean): Promise<void> {
    const { role, channel } = this.row;
    this.board.interrupt(channel);
    return this.begin(active, (role === "charge" && !active) || (role === "emergency" && active));
  }

  trySet(active: boolean): void {
    // A board that does not answer is reported separately.
    this.begin(active, false).catch((cause: unknown) => {
      if (hasCode(cause, "NOT_CONFIRMED")) this.context.fault("RELAY_STUCK", cause.message);
    });
  }

  /** Writes the resting level, even if the relay already reads as resting. */
  reset(): Promise<void> {
    this.isUnconfirmed = true;
    return this.begin(this.resting, false);
  }

  /** Sets the level that the relay keeps after its node has closed. */
  async close(): Promise<void> {
    const level = this.options.closesActive?.() ?? this.resting;
    const isThere = this.isClosed === (level !== this.row.activeLow) && !this.isUnconfirmed && !this.writing;
    if (!isThere) await this.begin(level, true).catch(ignore);
  }

  /** Call it when the board is offline. No earlier command is repeated when it is back. */
  lose(): void {
    this.notify();
    this.wanted = this.resting;
    if (this.writing?.active === this.wanted) return;
    this.abort.abort();
    this.writing = null;
  }

  observe(isClosed: boolean): void {
    const wasOpen = this.isClosed === false && !this.isUnconfirmed && !this.writing;
    this.isClosed = isClosed;
    this.isOnUnread = false;
    if (this.problem) return;
    if (wasOpen && isClosed) this.board.noteOwnClosing(this.row.channel);
    if (this.active === this.wanted)
      this.context.recovered("RELAY_STUCK", "The relay follows its commands again");
    else if (!this.writing) this.noteOwnMove();
    this.notify();
  }

  /** Call it right after a read, so that a relay which has opened is not closed again. */
  renew(): void {
    const { hold, context } = this;
    if (this.row.role !== "charge" || !hold || hold.isBusy || !this.wanted || this.writing) return;
    if (context.clock.now() - hold.sentAt < HOLD.renewMs) return;
    let sentAt = hold.sentAt;
    const onTurn = (): void => {
      sentAt = context.clock.now();
      if (!this.wanted || sentAt - hold.sentAt > HOLD.ms - HOLD.marginMs)
        throw new StationError("CANCELLED", "too late");
    };
    hold.isBusy = true;
    // A renewal that fails is tried again after the next read.
    this.board.link
      .send(this.onRequest(), { lane: "command", rank: -1, signal: this.abort.signal }, onTurn)
      .then(() => (hold.sentAt = sentAt), ignore)
      .finally(() => (hold.isBusy = false))
      .catch(ignore);
  }

  private get resting(): boolean {
    return this.options.restsActive?.() ?? false;
  }

  /** How long the board keeps the relay closed by itself. `null`: it is not switched with the timer. */
  private get timerMs(): number | null {
    const { role, activeLow, pulseMs } = this.row;
    if (!this.board.profile.timer || activeLow) return null;
    return role === "charge" ? HOLD.ms : role === "lock" ? pulseMs : null;
  }

  private onRequest(): BoardRequest {
    const { timerMs, board, row } = this;
    return (
      (timerMs === null ? null : timedOn(board.profile, row.channel, timerMs)) ??
      board.profile.on(row.channel)
    );
  }

  /** The relay has moved without a command. It goes to its resting level, and stays there. */
  private noteOwnMove(): void {
    const { hold, context } = this;
    const isRenewed = hold !== null && hold.sentAt > hold.since;
    if (this.wanted && isRenewed && Math.abs(context.clock.now() - hold.since - HOLD.ms) <= HOLD.marginMs)
      context.warn("RENEWAL_IGNORED", "The relay opened although its timer was restarted. Run selftest");
    this.wanted = this.resting;
    if (this.active !== this.resting) this.trySet(this.resting);
  }

  /** Cancels a waiting write of the other level, so each relay has at most one request in the queue. */
  private begin(active: boolean, isUrgent: boolean): Promise<void> {
    if (this.writing?.active === active) return this.writing.done;
    this.abort.abort();
    this.abort = new AbortController();
    this.wanted = active;
    const done = this.write(active, { lane: isUrgent ? "urgent" : "command", signal: this.abort.signal });
    const ended = (): void => {
      if (this.writing?.done === done) this.writing = null;
    };
    done.then(ended, ended);
    this.writing = { active, done };
    return done;
  }

  private async write(active: boolean, job: JobOptions & { signal: AbortSignal }): Promise<void> {
    const { board, row, context } = this;
    const closes = active !== row.activeLow;
    if (active !== this.resting && job.lane !== "urgent") await board.checkUsable(row.channel);
    let isSent = false;
    for (let attempt = 1; attempt <= READ_BACK.attempts; attempt++) {
      if (isSent) await sleep(context.clock, READ_BACK.pauseMs);
      // A relay that is known to have this level is not written, so that a stop reaches the other relays
      // sooner.
      else if (this.isUnconfirmed || this.isClosed !== closes || (closes && this.timerMs !== null)) {
        await this.send(closes, job);
        isSent = true;
      }
      await board.readBack(row.channel, { lane: job.lane, rank: 1 });
      if (job.signal.aborted) throw new StationError("CANCELLED", "cancelled by a later command");
      const isPulseOver =
        closes && context.clock.now() - (this.hold?.sentAt ?? Infinity) >= (this.timerMs ?? Infinity);
      if (this.isClosed !== closes && !isPulseOver) continue;
      this.isUnconfirmed = false;
      if (!closes) this.hold = null;
      return;
    }
    if (!closes) await this.shortenTimer(job);
    const [seen, written] = closes ? ["off", "on"] : ["on", "off"];
    throw new StationError(
      "NOT_CONFIRMED",
      `relay ${row.channel} reads ${seen} although it was switched ${written}. Run selftest`,
    );
  }

  private async send(closes: boolean, job: JobOptions): Promise<void> {
    const { board, context } = this;
    const onTurn = (): void => {
      const now = context.clock.now();
      this.isUnconfirmed = true;
      this.isOnUnread ||= closes !== this.row.activeLow;
      if (closes && this.timerMs !== null) this.hold = { since: now, sentAt: now, isBusy: false };
    };
    for (const request of closes ? [this.onRequest()] : board.profile.off(this.row.channel))
      await board.link.send(request, job, onTurn);
  }

  /**
   * A board that ignores the cancel may still accept a shorter time. That is sent once, well before the timer
   * ends.
   */
  private async shortenTimer(job: JobOptions): Promise<void> {
    const { hold, board, context, timerMs } = this;
    const shortest = timedOn(board.profile, this.row.channel, 0);
    this.hold = null;
    if (!hold || !shortest || timerMs === null) return;
    const onTurn = (): void => {
      if (context.clock.now() - hold.sentAt > timerMs - 2 * HOLD.marginMs)
        throw new StationError("CANCELLED", "too late");
    };
    await board.link.send(shortest, job, onTurn).catch(ignore);
  }
}
