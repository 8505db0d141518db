import { isDeepStrictEqual } from "node:util";
import { backoffMs, type BackoffRange } from "../core/backoff";
import type { Timer } from "../core/clock";
import { asStationError, ignore, StationError } from "../core/errors";
import type { Reading, ReadingValues } from "../core/messages";
import { type JobOptions, RequestQueue } from "../core/queue";
import type { Line } from "../transport/serial/line";
import type { DeviceContext, StatusLevel } from "./context";
import { describeBattery } from "./describe";
import { ReadingPublisher } from "./publisher";
import { Watch } from "./watch";

/** A device that answers requests. A read-only BMS needs the members up to `identify`. */
export interface PolledDevice<Sample, Identity = never> {
  /** What messages call the device, such as "BMS". */
  name: string;
  intervalMs: number;
  /** How long a poll of a healthy device may take with its retries. Readings stay valid for this much longer. */
  pollMs: number;
  /** Asks the device for all that one reading needs. */
  measure(job: JobOptions, identity: Identity | undefined): Promise<Sample>;
  /** Called once for each sample, unless the pack was changed while it was measured. */
  toValues(sample: Sample): ReadingValues;
  /** Reads the pack's identity. It is compared before and after `measure`, so that no reading mixes two packs. */
  identify?(): Promise<Identity>;
  /** What messages call a sample. Default "data". */
  sampleName?: string;
  /** The node's status. The default describes the battery in a few words. */
  status?(sample: Sample): [StatusLevel, string];
  /** The pause after a poll. By default the polls start `intervalMs` apart. */
  pauseMs?(sample: Sample): number;
  /** Failed polls in a row that make the device offline. Default 1. */
  maxMisses?: number;
  /** The pause after failed polls. By default they too start `intervalMs` apart. */
  backoff?: BackoffRange;
  /** For an error that needs a person, gives the pause before the next poll. Its code becomes a lasting fault. */
  pauseForFault?(error: StationError): number | undefined;
  /** Called after each reading has gone out. */
  onSample?(sample: Sample, job: JobOptions): void;
  /** Called after each failed poll, with the number of those in a row. */
  onMiss?(error: StationError, misses: number): void;
  onOffline?(cause: string): void;
}

const MIN_VALID_MS = 5000;
const MIN_PAUSE_AFTER_MISS_MS = 250;
/** The interval while a station watches. A TinyBMS measures this often, so a quicker poll would only repeat the last. */
const WATCHED_INTERVAL_MS = 100;

/** Polls a device for as long as its line is open, sends its readings, and reports it offline when it is silent. */
export class Poller<Sample, Identity = never> {
  private readonly watching: Watch;
  private readonly publisher: ReadingPublisher;
  private readonly polls = new RequestQueue();
  /** `undefined` until it is read, and again once the device has been offline. */
  private identity: Identity | undefined;
  private timer: Timer | undefined;
  private misses = 0;
  private sampleCount = 0;
  private stopped = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly device: PolledDevice<Sample, Identity>,
  ) {
    this.watching = new Watch(context.clock);
    this.publisher = new ReadingPublisher(context, {
      simulated: line.simulated,
      validMs: Math.max(MIN_VALID_MS, 3 * device.intervalMs + device.pollMs),
      expired: () => this.goOffline(`the ${device.name}'s ${this.sampleName} is too old`),
    });
    line.listen({ opened: () => this.pollSoon(), closed: (error) => this.goOffline(error.message) });
  }

  get isWatched(): boolean {
    return this.watching.isOn;
  }

  /** See `DeviceNode.watch`. The readings get a `poll` number, so `measure` must ask the pack itself each time. */
  watch(): void {
    if (!this.isWatched) this.pollSoon();
    this.watching.renew();
  }

  /** Polls now, and gives the reading. Calls that come while a poll runs share the next one. */
  read(): Promise<Reading> {
    return this.polls.add(() => this.poll(), { lane: "poll", key: "poll" });
  }

  /** The reading as it stands, without asking the device. */
  reading(): Reading {
    return this.publisher.reading();
  }

  /** Measures outside the polls, such as to read a command back, and sends the reading. The caller handles a failure. */
  async measure(job: JobOptions): Promise<Sample> {
    const { context, device } = this;
    const startedAt = context.clock.now();
    const sample = await this.measureOnePack(job);
    const values = device.toValues(sample);
    this.misses = 0;
    context.recovered("NO_REPLY", `The ${device.name} answers again`);
    this.publisher.update(this.isWatched ? { ...values, poll: ++this.sampleCount } : values);
    context.status(...(device.status?.(sample) ?? statusOf(values)));
    device.onSample?.(sample, job);
    // A stop's read-back does not postpone the next poll, or repeated stops would leave no time for one.
    if (job.lane !== "urgent")
      this.scheduleNext(startedAt, device.pauseMs?.(sample) ?? this.restOfInterval(startedAt));
    return sample;
  }

  pollSoon(): void {
    this.schedule(0);
  }

  /** Ends the polls. `measure` still works, for a driver that switches off while it closes. */
  stop(): void {
    this.stopped = true;
    this.timer?.cancel();
  }

  close(): void {
    this.stop();
    this.publisher.close();
  }

  private get sampleName(): string {
    return this.device.sampleName ?? "data";
  }

  private schedule(ms: number): void {
    this.timer?.cancel();
    // A failed poll has reported itself.
    if (!this.stopped) this.timer = this.context.clock.after(ms, () => void this.read().catch(ignore));
  }

  private scheduleNext(startedAt: number, pauseMs: number): void {
    const longestMs = this.isWatched ? this.restOfInterval(startedAt, WATCHED_INTERVAL_MS) : Infinity;
    this.schedule(Math.min(pauseMs, longestMs));
  }

  private restOfInterval(startedAt: number, intervalMs = this.device.intervalMs): number {
    return Math.max(0, Math.ceil(startedAt + intervalMs - this.context.clock.now()));
  }

  private async poll(): Promise<Reading> {
    const startedAt = this.context.clock.now();
    this.timer?.cancel();
    try {
      await this.measure({ lane: "poll" });
      return this.reading();
    } catch (error) {
      this.noteMiss(asStationError(error), startedAt);
      throw error;
    }
  }

  /** Measures once more if the pack was changed meanwhile. */
  private async measureOnePack(job: JobOptions): Promise<Sample> {
    const { device } = this;
    if (!device.identify) return device.measure(job, undefined);
    for (let tries = 0; tries < 2; tries++) {
      if (this.identity === undefined) this.identity = await device.identify();
      const before = this.identity;
      const sample = await device.measure(job, before);
      const after = await device.identify();
      if (isDeepStrictEqual(after, before)) return sample;
      this.identity = after;
    }
    throw new StationError(
      "BAD_REPLY",
      `the serial number keeps changing. Give each ${device.name} a port of its own`,
    );
  }

  private noteMiss(error: StationError, startedAt: number): void {
    const { context, device } = this;
    const isPortClosed = error.code === "PORT_CLOSED";
    const pauseMs = Math.max(MIN_PAUSE_AFTER_MISS_MS, this.restOfInterval(startedAt));
    if (this.stopped) return;
    // A closed port is reported by its listener.
    if (isPortClosed && !this.line.isOpen) return this.schedule(pauseMs);
    const faultPauseMs = device.pauseForFault?.(error);
    if (faultPauseMs !== undefined) {
      context.fault(error.code, error.message);
      this.goOffline(error.message);
      return this.schedule(faultPauseMs);
    }
    if (++this.misses >= (device.maxMisses ?? 1)) {
      if (!isPortClosed)
        context.fault("NO_REPLY", `No ${this.sampleName} from the ${device.name}: ${error.message}`);
      this.goOffline(`the ${device.name}'s ${this.sampleName} cannot be read`);
    }
    device.onMiss?.(error, this.misses);
    this.scheduleNext(startedAt, device.backoff ? backoffMs(device.backoff, this.misses - 1) : pauseMs);
  }

  private goOffline(cause: string): void {
    // Whatever answers next may be another pack.
    this.identity = undefined;
    this.publisher.offline();
    this.context.status("waiting", "offline");
    this.device.onOffline?.(cause);
  }
}

function statusOf({ battery }: ReadingValues): [StatusLevel, string] {
  if (!battery) return ["ok", "online"];
  return [battery.faults.some(({ level }) => level === "fault") ? "fault" : "ok", describeBattery(battery)];
}
