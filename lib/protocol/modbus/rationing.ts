// Behind a gateway, each request to a dead device can hold the line for a second. Asked at the usual pace, a few dead
// devices would leave no time to read the live ones, or to restart their relays' timers.
import { type Clock, sleep } from "../../core/clock";
import { StationError } from "../../core/errors";
import type { Lane } from "../../core/queue";
import type { Line, LineJobOptions, LineTap, Turn } from "../../transport/serial/line";

/** A time-out that is shorter than this delays nobody much. */
const COSTLY_MS = 250;
/** A device that has missed this many requests in a row is dead. After fewer, it is doubtful. */
const DEAD_AFTER = 3;
/**
 * After a time-out, the live devices have the line for this many times its length. A doubtful device waits for each
 * of them to answer, within these bounds.
 */
const REST = { least: 0.5, most: 1, dead: 2 };
const RECHECK_MS = 50;
/** A dead device is asked once in this many time-outs, times the number of dead devices. A write may be a switch-off. */
const PERIOD = { read: 8, write: 4, optional: 8 };
/** A device that has been neither heard nor asked for in this time has left the line. */
const FORGOTTEN_MS = 10_000;

/**
 * A healthy device may ignore an `optional` request. That costs a time-out too, but is no sign of death. An `off`
 * request serves to open a relay that a dead device has left closed. It waits for its turn, and is never refused.
 */
export type Access = "read" | "write" | "optional" | "off";

/** What the devices of one line know of each other. The maps go by address. */
interface Neighbours {
  clock: Clock;
  liveAt: Map<number, number>;
  deadAt: Map<number, number>;
  /** The dead devices that wait for a turn, first come first. */
  waitingAt: Map<number, number>;
  /** When one of them last joined for a plain read. */
  readJoinedAt: number;
  lastTimeout: { startedAt: number; endedAt: number; ms: number; isFollowed: boolean };
  /** When a dead device or a silent line last came back. Others may have come back with it. */
  revivedAt: number;
}

const makeNeighbours = ({ clock }: LineTap): Neighbours => ({
  clock,
  liveAt: new Map(),
  deadAt: new Map(),
  waitingAt: new Map(),
  readJoinedAt: -Infinity,
  lastTimeout: { startedAt: -Infinity, endedAt: -Infinity, ms: 0, isFollowed: true },
  revivedAt: -Infinity,
});

/** Limits the time that one silent device takes from the live devices behind its gateway. */
export class Ration {
  private readonly neighbours: Neighbours;
  private misses = 0;
  private readonly missedAt = new Map<Access, number>();
  /** Of the request that was last admitted. */
  private access: Access = "read";

  constructor(
    private readonly line: Line,
    private readonly address: number,
  ) {
    this.neighbours = line.shared(makeNeighbours);
  }

  get isDead(): boolean {
    return this.misses >= DEAD_AFTER;
  }

  /**
   * Queues `job` until it gives a result other than `null`. A pause does not hold the line, and the options are
   * asked for again after it. `otherPause` may give a pause for a reason of the caller's.
   */
  async run<R>(
    access: Access,
    optionsNow: () => LineJobOptions,
    job: (turn: Turn) => Promise<R | null>,
    otherPause?: () => Promise<void> | undefined,
  ): Promise<R> {
    for (;;) {
      const options = optionsNow();
      // In a stop, a device that has missed its last request goes after all others, and after their read-backs.
      const ranked = options.lane === "urgent" && this.misses > 0 ? { ...options, rank: Infinity } : options;
      let pause: Promise<void> | undefined;
      const result = await this.line.run((turn) => {
        pause = this.admit(access, options.lane) ?? otherPause?.();
        return pause ? Promise.resolve(null) : job(turn);
      }, ranked);
      if (result !== null) return result;
      await pause;
    }
  }

  /**
   * Runs when a request has its turn. For one that is likely to time out, it gives a pause to keep off the line.
   * For a dead device that is not due, it throws `TIMEOUT`, so that a stop never waits for a series of time-outs.
   */
  private admit(access: Access, lane: Lane): Promise<void> | undefined {
    const { clock, liveAt, deadAt, waitingAt, lastTimeout, revivedAt, readJoinedAt } = this.neighbours;
    this.access = access;
    if ((this.misses === 0 && access !== "optional") || this.count(liveAt) === 0) return undefined;
    const now = clock.now();
    if (!this.isDead) return this.isRested(REST.least, REST.most) ? undefined : sleep(clock, RECHECK_MS);
    deadAt.set(this.address, now);
    if (access === "off" || (lane === "poll" && waitingAt.has(this.address))) return this.waitInTurn();
    const missedAt = this.missedAt.get(access) ?? -Infinity;
    const periodMs = PERIOD[access] * lastTimeout.ms * this.count(deadAt);
    const isDue = lane === "urgent" || missedAt <= revivedAt || now - missedAt >= periodMs;
    if (this.count(waitingAt) === 0) {
      if (isDue && now - lastTimeout.endedAt >= REST.dead * lastTimeout.ms) return undefined;
    } else if (isDue && lane === "poll" && now - readJoinedAt >= PERIOD.read * lastTimeout.ms) {
      // Closed relays would take every turn, and the other dead devices would never be found again.
      this.neighbours.readJoinedAt = now;
      return this.waitInTurn();
    }
    const text =
      "no reply to the last requests through the gateway. Check the board's power, address and cable";
    throw new StationError("TIMEOUT", text);
  }

  answered(sentAt: number): void {
    if (!this.line.isGateway) return;
    const { neighbours, address } = this;
    const now = neighbours.clock.now();
    if (this.isDead || this.count(neighbours.liveAt) === 0) {
      neighbours.revivedAt = now;
      neighbours.lastTimeout.endedAt = -Infinity;
    }
    // The first request after a time-out may have had to wait in the gateway, which is no rest for the others.
    if (!neighbours.lastTimeout.isFollowed) neighbours.lastTimeout.endedAt += now - sentAt;
    neighbours.lastTimeout.isFollowed = true;
    this.misses = 0;
    neighbours.deadAt.delete(address);
    neighbours.waitingAt.delete(address);
    neighbours.liveAt.set(address, now);
  }

  timedOut(sentAt: number): void {
    const { neighbours } = this;
    const now = neighbours.clock.now();
    if (!this.line.isGateway) return;
    if (now - sentAt < COSTLY_MS) return void (this.misses = 0);
    neighbours.lastTimeout = { startedAt: sentAt, endedAt: now, ms: now - sentAt, isFollowed: false };
    if (this.access === "optional" && !this.isDead) return;
    this.misses++;
    this.missedAt.set(this.access, now);
    neighbours.liveAt.delete(this.address);
  }

  private waitInTurn(): Promise<void> | undefined {
    const { clock, waitingAt } = this.neighbours;
    waitingAt.set(this.address, clock.now());
    const first = [...waitingAt].find(([, at]) => at > clock.now() - FORGOTTEN_MS)?.[0];
    if (first !== this.address || !this.isRested(REST.most, REST.dead)) return sleep(clock, RECHECK_MS);
    waitingAt.delete(this.address);
    return undefined;
  }

  /** The rest lasts until each live device has answered, within these multiples of the time-out. */
  private isRested(least: number, most: number): boolean {
    const { clock, liveAt, lastTimeout } = this.neighbours;
    const haveAllAnswered = this.count(liveAt) === this.count(liveAt, lastTimeout.startedAt);
    return clock.now() - lastTimeout.endedAt >= (haveAllAnswered ? least : most) * lastTimeout.ms;
  }

  private count(seenAt: Map<number, number>, since = this.neighbours.clock.now() - FORGOTTEN_MS): number {
    return [...seenAt.values()].filter((at) => at > since).length;
  }
}
