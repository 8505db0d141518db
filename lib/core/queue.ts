import { StationError } from "./errors";

/**
 * The `urgent` lane is for switching off: its jobs go first and are never refused. `command` and `poll` take turns.
 * An `idle` job runs only while no other waits.
 */
export type Lane = "urgent" | "command" | "poll" | "idle";

export interface JobOptions {
  lane: Lane;
  /** Within a lane the lowest rank goes first. Default 0. */
  rank?: number;
  /** A job is merged into a waiting one of the same owner and key. */
  key?: string;
  /** Withdraws the job, with `CANCELLED`, for as long as it waits. */
  signal?: AbortSignal;
  owner?: object;
}

interface Job extends JobOptions {
  rank: number;
  work(): Promise<unknown>;
  result: Promise<unknown>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
  /** Listens to `signal` while the job waits. */
  withdraw(this: void): void;
}

/** The most jobs that may wait in a lane other than `urgent`. A bus of 31 boards needs about 60 at its busiest. */
export const MAX_WAITING = 256;

const cancelled = (): StationError =>
  new StationError("CANCELLED", "cancelled by a later stop or charge-off");

/** Runs jobs one at a time. Every job ends exactly once. */
export class RequestQueue {
  private readonly lanes: Record<Lane, Job[]> = { urgent: [], command: [], poll: [], idle: [] };
  private pollHasTurn = false;
  private running = false;

  /** `ready` is awaited before the next job is chosen, so a stop that comes meanwhile still goes first. */
  constructor(private readonly ready: () => Promise<void> | void = () => undefined) {}

  add<R>(work: () => Promise<R>, options: JobOptions): Promise<R> {
    const { key, owner, signal, rank = 0 } = options;
    const lane = this.lanes[options.lane];
    const twin = key !== undefined && lane.find((job) => job.key === key && job.owner === owner);
    if (twin) return twin.result as Promise<R>;
    if (signal?.aborted) return Promise.reject(cancelled());
    if (options.lane !== "urgent" && lane.length >= MAX_WAITING) {
      const text = `${MAX_WAITING} requests are waiting already. Send commands no faster than they are answered`;
      return Promise.reject(new StationError("QUEUE_FULL", text));
    }

    let resolve!: (value: R) => void;
    let reject!: Job["reject"];
    const result = new Promise<R>((resolveResult, rejectResult) => {
      resolve = resolveResult;
      reject = rejectResult;
    });
    const withdraw = (): void => this.reject((waiting) => waiting === job, cancelled());
    const job: Job = {
      lane: options.lane,
      rank,
      key,
      signal,
      owner,
      work,
      result,
      resolve,
      reject,
      withdraw,
    };
    signal?.addEventListener("abort", withdraw);
    if ((lane.at(-1)?.rank ?? rank) <= rank) lane.push(job);
    else lane.splice(lane.findLastIndex((waiting) => waiting.rank <= rank) + 1, 0, job);
    if (!this.running) void this.drain();
    return result;
  }

  /** Fails the waiting jobs that `selects` picks. */
  reject(selects: (job: JobOptions) => boolean, error: StationError): void {
    for (const lane of Object.values(this.lanes)) {
      for (const job of lane.filter(selects)) {
        lane.splice(lane.indexOf(job), 1);
        job.signal?.removeEventListener("abort", job.withdraw);
        job.reject(error);
      }
    }
  }

  private async drain(): Promise<void> {
    this.running = true;
    const { urgent, command, poll, idle } = this.lanes;
    while (urgent.length + command.length + poll.length + idle.length > 0) {
      await this.ready();
      const job = this.takeNext();
      if (!job) continue;
      job.signal?.removeEventListener("abort", job.withdraw);
      try {
        job.resolve(await job.work());
      } catch (error) {
        job.reject(error);
      }
    }
    this.running = false;
  }

  private takeNext(): Job | undefined {
    const { urgent, command, poll, idle } = this.lanes;
    if (urgent.length > 0) return urgent.shift();
    const job = this.pollHasTurn ? (poll.shift() ?? command.shift()) : (command.shift() ?? poll.shift());
    this.pollHasTurn = job?.lane === "command";
    return job ?? idle.shift();
  }
}
