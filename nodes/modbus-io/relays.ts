import { hasCode, refuse, StationError } from "../../lib/core/errors";
import type { JobOptions } from "../../lib/core/queue";
import type { DeviceContext } from "../../lib/device/context";
import type { OutputOptions } from "../../lib/device/pins";
import type { Line } from "../../lib/transport/serial/line";
import type { RelayRow } from "./channels";
import { InputLinks, type LinkOptions } from "./input-links";
import type { BoardLink, SendOptions } from "./link";
import { PollLoop } from "./poll-loop";
import type { BoardProfile, ChannelRead } from "./protocol";
import { BoardRelay, type RelayBoard } from "./relay";

const POLL_MS = 500;

/** A board's relays. They are switched off at the start and whenever the board has been offline. */
export class Relays implements RelayBoard {
  readonly loop: PollLoop;
  readonly relays = new Map<number, BoardRelay>();
  /** The self-test that is running. Its relay is reported offline, and a write to it ends the test. */
  test: { channel: number; abort: AbortController } | null = null;
  private readonly reads: ChannelRead[];
  private isSetUp = false;
  private readonly inputLinks: InputLinks;
  private readonly firstOutcome: Promise<void>;
  private onOutcome = (): void => undefined;

  constructor(
    context: DeviceContext,
    line: Line,
    readonly link: BoardLink,
    readonly profile: BoardProfile,
    private readonly options: LinkOptions & { changed(): void },
  ) {
    this.reads = profile.readRelays(options.channels);
    this.inputLinks = new InputLinks(context, link, profile, {
      ...options,
      isGateway: line.isGateway,
      pollRelays: () => this.readAndRenew(),
    });
    this.firstOutcome = new Promise((resolve) => (this.onOutcome = resolve));
    this.loop = new PollLoop(context.clock, line, {
      poll: () => this.poll(),
      intervalMs: () => POLL_MS,
      changed: () => this.follow(),
    });
  }

  add(context: DeviceContext, row: RelayRow, options: OutputOptions, notify: () => void): BoardRelay {
    const relay = new BoardRelay(context, this, row, options, notify);
    this.relays.set(row.channel, relay);
    return relay;
  }

  problemOf(channel: number): StationError | null {
    if (this.test?.channel === channel) return refuse("SELFTEST", "a self-test is running on this relay");
    return (
      this.loop.problem ??
      (this.isSetUp ? null : new StationError("UNAVAILABLE", "the board is being set up"))
    );
  }

  async checkUsable(channel: number): Promise<void> {
    await this.firstOutcome;
    const problem = this.problemOf(channel);
    if (problem) throw problem;
    this.inputLinks.checkEnded();
  }

  async readBack(channel: number, job: JobOptions): Promise<void> {
    const read = this.reads.find(({ channels }) => channels.includes(channel));
    if (read) await this.read(read, { ...job, key: `relays/${read.channels[0]}` });
  }

  interrupt(channel: number): void {
    if (this.test?.channel === channel) this.test.abort.abort();
  }

  noteOwnClosing(channel: number): void {
    this.inputLinks.noteOwnClosing(channel);
  }

  private async read(read: ChannelRead, job: SendOptions): Promise<void> {
    const result = await this.link.send(read, job);
    for (const channel of read.channels) this.relays.get(channel)?.observe(read.isOn(result, channel));
  }

  private async poll(): Promise<void> {
    if (!this.isSetUp) await this.setUp();
    await this.readAndRenew();
    await this.inputLinks.followUp();
  }

  private async readAndRenew(): Promise<void> {
    for (const read of this.reads) {
      await this.read(read, { lane: "poll" });
      for (const channel of read.channels) this.relays.get(channel)?.renew();
    }
  }

  private async setUp(): Promise<void> {
    // A read comes first: it shows whether the board is there, and whether the adapter echoes.
    const isLeftOn = this.loop.problem !== null && [...this.relays.values()].some((relay) => relay.mayStayOn);
    for (const read of this.reads) await this.read(read, { lane: "poll", isLeftOn });
    await this.inputLinks.setUp();

    const resets = await Promise.allSettled([...this.relays.values()].map((relay) => relay.reset()));
    // A relay that stays on is reported by its own channel, and the other relays can still be used.
    for (const reset of resets)
      if (reset.status === "rejected" && !hasCode(reset.reason, "NOT_CONFIRMED", "CANCELLED"))
        throw reset.reason;
    this.isSetUp = true;
  }

  private follow(): void {
    if (this.loop.problem) {
      this.isSetUp = false;
      this.test?.abort.abort();
      for (const relay of this.relays.values()) relay.lose();
    }
    this.onOutcome();
    this.options.changed();
  }
}
