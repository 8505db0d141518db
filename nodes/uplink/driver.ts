import { within } from "../../lib/core/clock";
import { digest } from "../../lib/core/digest";
import type { Report } from "../../lib/core/messages";
import type { DeviceContext } from "../../lib/device/context";
import { Outbox } from "../../lib/storage/outbox";
import { RetryingWriter } from "../../lib/storage/retrying-writer";
import { SetAside } from "../../lib/storage/set-aside";
import type { Store } from "../../lib/storage/store";
import { BirthResponder } from "./birth";
import type { Broker } from "./broker";
import { Connection } from "./connection";
import { DeviceAnnouncer, type DeviceAnnouncerOptions } from "./device-announcer";
import { Discovery } from "./discovery";
import { FormerEvents } from "./former-events";
import { Mirror } from "./mirror";
import { OutboxSender } from "./outbox-sender";
import { RemoteControl, type RemoteOptions } from "./remote";
import { Replies } from "./replies";
import { eventJson, leanResult } from "./reports";
import type { Outcome } from "./request";
import { RetainedTopics } from "./retained";
import { StationFollower } from "./station-follower";
import { Topics } from "./topics";

interface UplinkOptions extends Omit<RemoteOptions, "reply" | "isRenamed">, DeviceAnnouncerOptions {
  broker: Broker;
  openStore(): Promise<Store>;
  /** For a failure that belongs to no message. */
  onError(error: unknown): void;
  stationId: string;
  prefix: string;
  clientId?: string;
  intervalMs: number;
  details: boolean;
  outboxLimit: number;
  homeAssistant: boolean;
  discoveryPrefix: string;
}

export interface UplinkStats {
  connected: boolean;
  /** Events that the broker does not have yet. */
  waiting: number;
  /** How many of those are on disk. */
  stored: number;
  /** Events that were dropped, over the outbox's whole life. */
  dropped: number;
}

/** A disk that hangs must not keep a remote stop away for longer than this. */
const LOAD_MS = 3000;
const LAST_REPLIES_MS = 1000;
const STATUS_MS = 1000;
/** How often the events of a former name are checked for the end of their hold. */
const HELD_EVENTS_MS = 10_000;
/** Without retained messages, a new subscriber knows everything after this long. */
const REPEAT_UNRETAINED_MS = 5 * 60_000;

/** Connects one station to one broker. No caller ever waits for the broker or the disk. */
export class Uplink {
  readonly setAside: SetAside;
  readonly follower: StationFollower;
  private readonly remote: RemoteControl;
  private readonly topics: Topics;
  private readonly discovery: Discovery | undefined;
  private readonly writer: RetryingWriter;
  private readonly connection: Connection;
  private readonly outbox: Outbox;
  private readonly former: FormerEvents;
  private readonly birth: BirthResponder;
  private readonly sender: OutboxSender;
  private readonly retained: RetainedTopics;
  private readonly mirror: Mirror;
  private readonly replies: Replies;
  /** Why the connection does not work. */
  private diagnosis: string | undefined;

  constructor(
    private readonly context: DeviceContext,
    private readonly options: UplinkOptions,
  ) {
    const { clock } = context;
    const topics = (this.topics = new Topics(options.prefix, options.stationId));
    const writer = (this.writer = new RetryingWriter(context, () => options.openStore()));
    const connection = (this.connection = new Connection(context, {
      broker: options.broker,
      // Every broker takes an id of 23 letters and digits.
      clientId: options.clientId ?? `station${digest(topics.base, 16)}`,
      statusTopic: topics.of("status"),
      opened: () => this.opened(),
      retry: (isRefused) => this.sendTopics(isRefused),
      working: () => {
        if (this.diagnosis === undefined) return;
        this.diagnosis = undefined;
        context.recovered("BROKER_OFFLINE", `connected to ${options.broker.name}`);
        this.showStatus();
      },
      failed: (diagnosis) => {
        this.diagnosis = diagnosis;
        this.showStatus();
      },
      message: (...message) => this.receive(...message),
    }));
    this.discovery = options.homeAssistant
      ? new Discovery(options.discoveryPrefix, topics, options.intervalMs)
      : undefined;
    this.replies = new Replies(connection, topics.of("reply"));
    const isRenamed = (store: Store): Promise<boolean> => this.former.isRenamed(store);
    this.remote = new RemoteControl(context, writer, {
      ...options,
      isRenamed,
      reply: (json) => this.replies.add(json),
    });
    const written = (): void => {
      this.sender.wake();
      void this.follower.wake();
    };
    this.follower = new StationFollower(context, {
      station: options.station,
      writer,
      outbox: () => this.outbox,
      isRenamed,
      take: (event) => this.take(event),
      onError: (error) => options.onError(error),
    });
    const { station } = options;
    this.former = new FormerEvents(context, writer, {
      base: topics.base,
      station,
      outbox: () => this.outbox,
    });
    const companion = station === undefined ? undefined : this.follower;
    this.outbox = new Outbox(context, writer, options.outboxLimit, written, companion);
    this.setAside = new SetAside(writer);
    this.sender = new OutboxSender(context, {
      outbox: this.outbox,
      setAside: this.setAside,
      publisher: connection,
      base: topics.base,
      former: this.former,
      progressed: () => writer.saveSoon(),
    });
    this.retained = new RetainedTopics(context, writer, connection, { ...options, base: topics.base });
    const { discovery } = this;
    const announcer = discovery && new DeviceAnnouncer(context, this.retained, discovery, options);
    this.mirror = new Mirror(clock, this.retained, { ...options, topics, discovery, announcer });
    this.birth = new BirthResponder(clock, {
      repeatDiscovery: () => this.mirror.announceAgain(),
      isAnnouncing: () => this.mirror.isAnnouncing(),
      repeatState: () => this.repeatState(),
      retains: () => connection.retains,
    });

    this.showStatus();
    clock.every(STATUS_MS, () => this.showStatus());
    clock.every(REPEAT_UNRETAINED_MS, () => connection.retains || this.repeatState());
    clock.every(HELD_EVENTS_MS, () => this.sender.wake());
    void within(clock, LOAD_MS, writer.save()).then(() => connection.start());
  }

  take(report: Report): void {
    if (report.type === "station") this.mirror.state(report);
    else if (report.type === "reading") this.mirror.reading(report);
    // The uplink's own events are about its connection. They come back if its output is wired to the station.
    else if (report.device !== this.context.device)
      this.outbox.add(eventJson(report, this.context.clock.wall()));
  }

  /** Ends the remote command that has this ticket. */
  answer(ticket: string, outcome: Outcome): void {
    const isWhole = !outcome.ok || this.options.details;
    this.remote.answer(ticket, isWhole ? outcome : { ok: true, result: leanResult(outcome.result) });
  }

  stats(): UplinkStats {
    const { waiting, stored, dropped } = this.outbox;
    const former = this.former.stored;
    return { connected: this.connection.isOpen, waiting: waiting + former, stored: stored + former, dropped };
  }

  async close(): Promise<void> {
    this.remote.close();
    await within(this.context.clock, LAST_REPLIES_MS, this.replies.send());
    await this.connection.close();
    this.follower.follow(undefined);
    await this.writer.close();
  }

  private opened(): void {
    this.mirror.renewReadings();
    this.sendTopics((topic) => !this.topics.isDevice(topic));
    if (this.discovery) this.birth.connected();
    this.sender.resume();
    this.showStatus();
  }

  private sendTopics(isChosen: (topic: string) => boolean): void {
    const { connection, options, topics, discovery } = this;
    // The command topic is subscribed even if no command is allowed, so that a caller gets the refusal.
    const matters = options.allowRelease || options.remoteCommands.length > 0;
    const command = topics.of("command");
    if (isChosen(command)) connection.subscribe(command, { matters, keepRetainFlag: true });
    if (discovery && isChosen(discovery.birthTopic)) connection.subscribe(discovery.birthTopic);
    if (isChosen(topics.of("status"))) connection.announce();
    if (isChosen(topics.of("reply"))) this.replies.resend();
    this.retained.resend(isChosen);
  }

  private repeatState(): void {
    if (!this.connection.isOpen) return;
    this.connection.announce();
    this.mirror.repeatState();
  }

  private receive(topic: string, payload: Buffer, retained: boolean): void {
    if (topic === this.topics.of("command")) this.remote.receive(payload, retained);
    // A retained birth message from Home Assistant comes with the connection, when everything is being sent
    // anyway.
    else if (!retained && payload.toString("utf8", 0, 20).trim() === "online") this.birth.born();
  }

  private showStatus(): void {
    const { connected, waiting, dropped } = this.stats();
    if (this.diagnosis !== undefined) {
      const backlog =
        waiting === 0 ? "" : `, ${waiting} events wait${dropped === 0 ? "" : `, ${dropped} dropped`}`;
      this.context.fault("BROKER_OFFLINE", this.diagnosis.replace(". ", `${backlog}. `));
    } else if (!connected) this.context.status("waiting", "connecting");
    else if (waiting > 1) this.context.status("busy", `connected, ${waiting} events to send`);
    else this.context.status("ok", "connected");
  }
}
