// Some Modbus slaves that overhear a request to another slave wait for its reply, and ignore requests meanwhile.
// They are called deaf here. One dead board then makes its healthy neighbours look dead too.
import { type Clock, sleep } from "../../lib/core/clock";
import type { Line, LineTap } from "../../lib/transport/serial/line";

/** A trial asks a silent board once more after one of these pauses, shortest first. The usual deafness lasts 500 ms. */
const TRIAL_PAUSES_MS = [600, 1100] as const;
const LONGEST_PAUSE_MS = Math.max(...TRIAL_PAUSES_MS);
const OUTLASTS_DEAFNESS_MS = 900;
/** Limits the trials while no board answers, so that a cut cable does not cause a pause for every board. */
const TRIALS_WHILE_SILENT = { count: 3, perMs: 10_000 };
/** One successful trial may be a disturbance that ended during the pause. */
const PROOFS_NEEDED = 2;
/** A board that answers a request this soon after another's time-out is not deaf. */
const PROMPT_MS = 100;
/** After a pause, boards that were answering are asked this much sooner than silent ones. */
const HEAD_START_MS = 100;

/** `board` was silent after `cause` was, and answered after a pause. */
interface Proof {
  board: number;
  cause: number;
  pauseMs: number;
}

/** Finds out whether the boards of a line are deaf after an unanswered request, and keeps the pause they need. */
export class Deafness {
  /** The addresses that have timed out one after another, with no reply or long silence between. */
  private readonly unanswered = new Set<number>();
  private timedOutAt = -Infinity;
  private trial: Proof | null = null;
  private proofs: Proof[] = [];
  /** How many trials each board has had since it last answered. */
  private readonly trials = new Map<number, number>();
  private readonly answering = new Set<number>();
  private recentTrials: number[] = [];
  private hasPromptAnswer = false;
  /** The latest time-out was followed by a prompt answer. */
  private isHeardAfterTimeout = false;
  private readonly pauses = new Map<number, Promise<void>>();

  constructor(private readonly clock: Clock) {}

  /** The silence that is kept after every time-out. 0 while the boards have not been shown to need one. */
  get pauseMs(): number {
    return this.proofs.length < PROOFS_NEEDED ? 0 : Math.max(...this.proofs.map(({ pauseMs }) => pauseMs));
  }

  /** A trial has succeeded, and nothing has disproved it. */
  get hasProof(): boolean {
    return this.proofs.length > 0;
  }

  /** Whether the boards may be deaf now: a request has just timed out, and deafness has not been ruled out. */
  get isPossibleNow(): boolean {
    const isRecent = this.unanswered.size > 0 && this.clock.now() - this.timedOutAt < LONGEST_PAUSE_MS;
    return isRecent && (!this.hasPromptAnswer || this.hasProof);
  }

  /** The pause that a request to that board must wait for, if any. An urgent request does not wait for a trial. */
  wait(address: number, isUrgent: boolean): Promise<void> | undefined {
    if (this.unanswered.size === 0) return undefined;
    const known = this.causeFor(address) === undefined ? 0 : this.pauseMs;
    const pauseMs = Math.max(known, isUrgent ? 0 : (this.trial?.pauseMs ?? 0));
    // Boards that were answering go first, since another time-out would start the pause anew.
    const goesFirst = isUrgent || (this.trial ? this.trial.board === address : this.answering.has(address));
    const until = this.timedOutAt + pauseMs + (goesFirst || pauseMs === 0 ? 0 : HEAD_START_MS);
    if (until <= this.clock.now()) return undefined;
    // All requests that wait for one moment resume together, so that the queue can put them in order.
    const pause =
      this.pauses.get(until) ??
      sleep(this.clock, Math.ceil(until - this.clock.now())).finally(() => this.pauses.delete(until));
    this.pauses.set(until, pause);
    return pause;
  }

  answered(address: number, sentAt: number): void {
    const { trial } = this;
    const silenceMs = sentAt - this.timedOutAt;
    const isPrompt = this.unanswered.size > 0 && !this.unanswered.has(address) && silenceMs < PROMPT_MS;
    this.hasPromptAnswer ||= isPrompt;
    this.isHeardAfterTimeout ||= isPrompt;
    // A proof ends when its dead board is back, or when its board answers without the pause. An outage that happened
    // to end during a trial would otherwise count for ever.
    if (this.hasProof)
      this.proofs = this.proofs.filter(
        ({ board, cause, pauseMs }) =>
          cause !== address && !(board === address && this.isHeardAfterTimeout && silenceMs < pauseMs),
      );
    if (trial?.board === address && silenceMs >= trial.pauseMs)
      this.proofs = [...this.proofs, trial].slice(-PROOFS_NEEDED);
    this.trial = null;
    if (this.recentTrials.length > 0) this.recentTrials = [];
    if (this.unanswered.size > 0) this.unanswered.clear();
    this.trials.delete(address);
    this.answering.add(address);
  }

  timedOut(address: number, sentAt: number): void {
    // A gateway's usual time-out is pause enough.
    if (this.clock.now() - sentAt >= OUTLASTS_DEAFNESS_MS) return;
    if (sentAt - this.timedOutAt >= LONGEST_PAUSE_MS) this.unanswered.clear();
    if (this.trial && sentAt - this.timedOutAt >= this.trial.pauseMs) this.trial = null;
    this.unanswered.add(address);
    this.isHeardAfterTimeout = false;
    this.timedOutAt = this.clock.now();
  }

  /** Call it when a board has used up its tries. Tells whether to ask it once more, after the pause that `wait` gives. */
  startTrial(board: number): boolean {
    const now = this.clock.now();
    const cause = this.causeFor(board);
    const used = this.trials.get(board) ?? 0;
    const wasAnswering = this.answering.has(board);
    // The trial that is under way decides for this board too.
    if (this.trial && wasAnswering) return true;
    const provenMs = this.proofs.at(-1)?.pauseMs ?? 0;
    const pauseMs = TRIAL_PAUSES_MS.filter((ms) => ms > this.pauseMs && ms >= provenMs)[used];
    const isOwed = wasAnswering || (used === 0 && !this.trial && !this.hasPromptAnswer && this.pauseMs === 0);
    this.recentTrials = this.recentTrials.filter((at) => now - at < TRIALS_WHILE_SILENT.perMs);
    const isAffordable = this.recentTrials.length < TRIALS_WHILE_SILENT.count;
    if (cause === undefined || pauseMs === undefined || !isOwed || !isAffordable) {
      this.answering.delete(board);
      return false;
    }
    this.trials.set(board, used + 1);
    this.recentTrials.push(now);
    this.trial = { board, cause, pauseMs };
    return true;
  }

  private causeFor(address: number): number | undefined {
    return [...this.unanswered].find((other) => other !== address);
  }
}

const makeDeafness = ({ clock }: LineTap): Deafness => new Deafness(clock);

/** The one `Deafness` that all masters of a line share. */
export const deafnessOf = (line: Line): Deafness => line.shared(makeDeafness);
