// Behind a gateway, each request to a dead device can hold the line for a second. Asked at the usual pace, a few dead
// devices would leave no time to read the live ones, or to restart their relays' timers.
import { type Clock, sleep } from "../../core/clock";
import { StationError } from "../../core/errors";
import type { Lane } from "../../core/queue";
import type { Line, LineTap } from "../../transport/serial/line";

/** A time-out that is shorter than this delays nobody much. */
const COSTLY_MS = 250;
/** A device that has missed this many requests in a row is dead. After fewer, it is doubtful. */
const DEAD_AFTER = 3;
/** After a time-out, the live devices have the line for this many times its length. */
const REST = { doubtful: 0.5, dead: 2 };
/** A dead device is asked once in this many time-outs, times the number of dead devices. A write may be a switch-off. */
const PERIOD = { read: 8, write: 4 };
/** A device that has been neither heard nor asked for in this time has left the line. */
const FORGOTTEN_MS = 10_000;

export type Access = keyof typeof PERIOD;

/** What the devices of one line know of each other. The maps go by address. */
interface Neighbours {
  clock: Clock;
  liveAt: Map<number, number>;
  deadAt: Map<number, number>;
  lastTimeout: { endedAt: number; ms: number; isFollowed: boolean };
  /** When a dead device or a silent line last came back. Others may have come back with it. */
  revivedAt: number;
}

const makeNeighbours = ({ clock }: LineTap): Neighbours => ({
  clock,
  liveAt: new Map(),
  deadAt: new Map(),
  lastTimeout: { endedAt: -Infinity, ms: 0, isFollowed: true },
  revivedAt: -Infinity,
});

/** Limits the time that one silent device takes from the live devices behind its gateway. */
export class Ration {
  private readonly neighbours: Neighbours;
  private misses = 0;
  private readonly missedAt: Record<Access, number> = { read: -Infinity, write: -Infinity };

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
   * Call it when a request has its turn. For a doubtful device, it gives a pause to keep off the line. For a dead
   * one that is not due, it throws `TIMEOUT`, so that a stop never waits for a series of time-outs.
   */
  admit(access: Access, lane: Lane): Promise<void> | undefined {
    const { clock, liveAt, deadAt, lastTimeout, revivedAt } = this.neighbours;
    if (this.misses === 0 || this.count(liveAt) === 0) return undefined;
    const now = clock.now();
    const restedMs = now - lastTimeout.endedAt;
    if (!this.isDead) {
      const restMs = REST.doubtful * lastTimeout.ms - restedMs;
      return restMs > 0 && lane !== "urgent" ? sleep(clock, Math.ceil(restMs)) : undefined;
    }
    deadAt.set(this.address, now);
    const missedAt = this.missedAt[access];
    const periodMs = PERIOD[access] * lastTimeout.ms * this.count(deadAt);
    const isDue = lane === "urgent" || missedAt <= revivedAt || now - missedAt >= periodMs;
    if (isDue && restedMs >= REST.dead * lastTimeout.ms) return undefined;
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
    neighbours.liveAt.set(address, now);
  }

  timedOut(access: Access, sentAt: number): void {
    const { neighbours } = this;
    const now = neighbours.clock.now();
    if (!this.line.isGateway) return;
    if (now - sentAt < COSTLY_MS) return void (this.misses = 0);
    this.misses++;
    this.missedAt[access] = now;
    neighbours.liveAt.delete(this.address);
    neighbours.lastTimeout = { endedAt: now, ms: now - sentAt, isFollowed: false };
  }

  private count(seenAt: Map<number, number>): number {
    const since = this.neighbours.clock.now() - FORGOTTEN_MS;
    return [...seenAt.values()].filter((at) => at > since).length;
  }
}
