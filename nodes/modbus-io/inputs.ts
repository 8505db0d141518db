import type { Clock } from "../../lib/core/clock";
import { StationError } from "../../lib/core/errors";
import type { JobOptions } from "../../lib/core/queue";
import type { DigitalInput, InputOptions } from "../../lib/device/pins";
import { Watch } from "../../lib/device/watch";
import type { Line } from "../../lib/transport/serial/line";
import type { BoardLink } from "./link";
import { PollLoop } from "./poll-loop";
import type { ChannelRead } from "./protocol";

/** One debounced input. A pulse that begins and ends between two reads is not seen. */
class BoardInput implements DigitalInput {
  active: boolean | null = null;
  problem: StationError | null = new StationError("UNAVAILABLE", "the board has not been read yet");
  /** When a level other than `active` was first read. */
  differsSince: number | null = null;

  constructor(
    readonly options: InputOptions,
    readonly notify: () => void,
    readonly watch: () => void,
  ) {}

  observe(isOn: boolean, now: number): void {
    const { activeLow, trips, debounceMs } = this.options;
    const level = isOn !== activeLow;
    this.differsSince = level === this.active ? null : (this.differsSince ?? now);
    const isSettled =
      this.active === null || (level && trips) || now - (this.differsSince ?? now) >= debounceMs;
    if (isSettled) [this.active, this.differsSince] = [level, null];
    this.problem = null;
    this.notify();
  }

  lose(problem: StationError): void {
    [this.active, this.problem, this.differsSince] = [null, problem, null];
    this.notify();
  }
}

/** Reads a board's inputs. They do not wait for its relays to be set up. */
export class Inputs {
  readonly loop: PollLoop;
  private readonly inputs = new Map<number, BoardInput>();
  private readonly watches: Map<number, Watch>;

  constructor(
    private readonly clock: Clock,
    line: Line,
    private readonly link: BoardLink,
    private readonly options: { reads: ChannelRead[]; intervalMs: number; changed(): void },
  ) {
    this.watches = new Map(
      options.reads.flatMap((read) => {
        const watch = new Watch(clock, () => this.readExtra(read));
        return read.channels.map((channel) => [channel, watch]);
      }),
    );
    this.loop = new PollLoop(clock, line, {
      poll: () => this.poll(),
      intervalMs: () => Math.min(options.intervalMs, ...this.debounceTimes()),
      changed: () => {
        const { problem } = this.loop;
        if (problem) for (const input of this.inputs.values()) input.lose(problem);
        options.changed();
      },
    });
  }

  add(options: InputOptions, notify: () => void): DigitalInput {
    const input = new BoardInput(options, notify, () => this.watches.get(options.pin)?.renew());
    this.inputs.set(options.pin, input);
    return input;
  }

  /** An input that has changed is read again as soon as its debounce time has passed. */
  private debounceTimes(): number[] {
    return [...this.inputs.values()].flatMap(({ differsSince, options }) =>
      differsSince === null ? [] : options.debounceMs,
    );
  }

  private async poll(): Promise<void> {
    for (const read of this.options.reads) {
      // An emergency input that is offline stops the station, so it does not wait behind other boards' time-outs.
      const hasEmergency = read.channels.some((channel) => this.inputs.get(channel)?.options.trips);
      await this.read(read, { lane: "poll", rank: hasEmergency ? -1 : 0 });
    }
  }

  /**
   * Uses only the line's idle time, so that no lock, stop or ordinary poll queues behind it. The read that settles a
   * change is an ordinary poll, as it is without a watch.
   */
  private async readExtra(read: ChannelRead): Promise<void> {
    const lane = this.debounceTimes().length > 0 ? "poll" : "idle";
    if (this.loop.isAnswered) await this.read(read, { lane });
  }

  private async read(read: ChannelRead, job: JobOptions): Promise<void> {
    const result = await this.link.send(read, job);
    for (const channel of read.channels)
      this.inputs.get(channel)?.observe(read.isOn(result, channel), this.clock.now());
  }
}
