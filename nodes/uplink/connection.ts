import type { IClientOptions } from "mqtt";
import { Backoff } from "../../lib/core/backoff";
import { type Timer, within } from "../../lib/core/clock";
import { hasCode, ignore } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import type { Broker } from "./broker";
import { diagnose, isRateRefusal, isSizeRefusal, type Stage } from "./diagnosis";
import { connectPaced, MAX_PACKET } from "./inbound";
import { Losses } from "./losses";
import { type AttemptOptions, Negotiation, shortfalls } from "./negotiation";
import { Refusals } from "./refusals";
import {
  ANSWER_MS,
  MqttSession,
  notConnected,
  packetBytes,
  type SessionEvents,
  type Unanswered,
} from "./session";

/** The part of the connection that the uplink's senders use. */
export interface Publisher {
  readonly isOpen: boolean;
  /** Whether the broker has lost a message on this topic so lately that the others should go first. */
  isHeld(topic: string): boolean;
  /** Why the broker would not take a message of this size, and what to do. `null` if it would. */
  sizeProblem(topic: string, payload: string): string | null;
  /** Waits for a busy broker. Fails with `PORT_CLOSED`, or with `REFUSED` and a fault if the topic is forbidden. */
  publish(topic: string, payload: string, retain: boolean): Promise<void>;
  /** Tries once, and raises no fault. */
  offer(topic: string, payload: string): Promise<void>;
}

interface ConnectionOptions {
  broker: Broker;
  /** The same at every start, so that a new connection ends a dead one before its last will is due. */
  clientId: string;
  statusTopic: string;
  opened(): void;
  /** It is time to try the topics again that the broker has forbidden. */
  retry(isRefused: (topic: string) => boolean): void;
  /** The broker has answered a message of this connection, and every topic that it had left unanswered. */
  working(): void;
  /** The connection was lost, or an attempt failed. The text says why and what to do. */
  failed(diagnosis: string): void;
  message(topic: string, payload: Buffer, retained: boolean): void;
}

/** Slower than a local port's retries, since each attempt costs mobile data. */
const RETRY = { firstMs: 500, maxMs: 30_000 };
/** A connection that lasted this long resets the back-off. */
const STABLE_MS = 10_000;
/** A time-out this soon after the login is for one of the first messages. */
const OPENING_MS = 2 * ANSWER_MS;
const CONNECT_MS = 20_000;
const GOODBYE_MS = 2000;
const MAX_ANSWER_MS = 8 * ANSWER_MS;
const BUSY_RETRY = { firstMs: 1000, maxMs: 60_000 };
/** The reason codes that may pass: implementation specific error, packet id in use, and quota exceeded. */
const BUSY_SUBACK = ["131", "145", "151"];
/** "Unspecified error" may pass too. But in a SUBACK it is MQTT 3.1.1's code for a forbidden topic. */
const BUSY_PUBACK = [...BUSY_SUBACK, "128"];

/** Keeps a session with the broker open, and the station's `status` topic up to date. */
export class Connection implements Publisher {
  private session: MqttSession | undefined;
  private readonly negotiation: Negotiation;
  private readonly losses: Losses;
  private readonly refusals: Refusals;
  /** Topics of another name, whose fate says nothing about this connection. */
  private readonly offered = new Set<string>();
  /** The packet size limit from the settings, or as learned when the broker refused a large message. */
  private knownMaxPacket: number;
  /** The event codes of the broker limits that have been reported already. */
  private shortfalls: string[] = [];
  /** Connections in a row that ended soon after the login. */
  private shortSessions = 0;
  private retry: Timer | undefined;
  private readonly backoff = new Backoff(RETRY);
  private closed = false;
  /** The session whose `online` is on its way. Repeats must not pile up behind a busy broker. */
  private announcing: MqttSession | undefined;
  private answerMs = ANSWER_MS;
  /** The requests that a busy broker has put off, each with the function that ends its wait. */
  private readonly putOff = new Map<object, () => void>();

  constructor(
    private readonly context: DeviceContext,
    private readonly options: ConnectionOptions,
  ) {
    this.negotiation = new Negotiation(options.broker.retain);
    this.losses = new Losses(context.clock);
    this.refusals = new Refusals(context, (isRefused) => options.retry(isRefused));
    this.knownMaxPacket = options.broker.maxPacketSize ?? Infinity;
  }

  get isOpen(): boolean {
    return this.session?.isOpen ?? false;
  }

  get retains(): boolean {
    return this.session?.terms.retain ?? true;
  }

  isHeld(topic: string): boolean {
    return this.losses.isHeld(topic);
  }

  sizeProblem(topic: string, payload: string): string | null {
    const limit = Math.min(this.knownMaxPacket, this.session?.maxPacketSize ?? Infinity);
    const bytes = limit === Infinity ? 0 : packetBytes(topic, payload);
    return bytes > limit
      ? `it has ${bytes} bytes, and the broker's maximum packet size is ${limit}. Raise that limit`
      : null;
  }

  start(): void {
    this.connect().catch((error: unknown) => this.fail(error));
  }

  async publish(topic: string, payload: string, retain: boolean): Promise<void> {
    try {
      await this.untilTaken(BUSY_PUBACK, (session) => session.publish(topic, payload, retain));
      this.refusals.allowed(topic);
    } catch (error) {
      if (hasCode(error, "REFUSED")) this.refusals.refused(topic, error.message);
      throw error;
    }
  }

  offer(topic: string, payload: string): Promise<void> {
    this.offered.add(topic);
    return this.session?.publish(topic, payload, false) ?? Promise.reject(notConnected());
  }

  /** Call it after subscribing, so that whoever sees `online` can send a command. */
  announce(): void {
    const { session } = this;
    if (this.closed || this.announcing === session) return;
    this.announcing = session;
    this.publish(this.options.statusTopic, "online", true)
      .catch(ignore)
      .finally(() => this.announcing === session && (this.announcing = undefined));
  }

  /** The subscription lasts until the connection is lost. A refusal is a fault only for a topic that `matters`. */
  subscribe(topic: string, { matters = true, keepRetainFlag = false } = {}): void {
    this.untilTaken(BUSY_SUBACK, (session) => session.subscribe(topic, keepRetainFlag)).then(
      () => this.refusals.allowed(topic),
      (error: unknown) => {
        if (matters && hasCode(error, "REFUSED")) this.refusals.refused(topic, error.message);
      },
    );
  }

  async close(): Promise<void> {
    const { session } = this;
    this.closed = true;
    this.retry?.cancel();
    if (session?.isOpen) {
      const goodbye = session.publish(this.options.statusTopic, "offline", true).then(() => session.end());
      await within(this.context.clock, GOODBYE_MS, goodbye);
    }
    session?.destroy();
  }

  /** Repeats a request for as long as the broker answers with one of the `busy` codes, and the session lasts. */
  private async untilTaken(busy: string[], send: (session: MqttSession) => Promise<void>): Promise<void> {
    const { session, context, putOff } = this;
    if (!session) throw notConnected();
    const backoff = new Backoff(BUSY_RETRY);
    try {
      for (;;) {
        try {
          await send(session);
          break;
        } catch (error) {
          if (!hasCode(error, "REFUSED") || !busy.includes(error.reason ?? "")) throw error;
          context.fault("BROKER_BUSY", `the broker is busy. Check its quotas and its log (${error.message})`);
        }
        // If it puts the same request off again, the broker may object to that and not to the rate.
        if (!putOff.has(backoff)) this.losses.putOff();
        await new Promise<void>((resolve) => {
          putOff.set(backoff, resolve);
          context.clock.after(backoff.next(), resolve);
        });
        if (this.closed) throw notConnected();
      }
    } finally {
      putOff.delete(backoff);
    }
    this.losses.taken();
    if (putOff.size === 0) context.recovered("BROKER_BUSY", "the broker takes messages again");
  }

  private async connect(): Promise<void> {
    // Loaded on first use, so that a station without a broker saves its megabytes of memory.
    const { connect } = await import("mqtt");
    if (this.closed) return;
    const { terms } = this.negotiation;
    let openedAt: number | undefined;
    const client = connectPaced(connect, this.clientOptions(terms));
    const events: SessionEvents = {
      opened: () => {
        if (this.negotiation.opened() === "again") return void this.endProbe(session);
        openedAt = this.context.clock.now();
        this.reportTerms(terms);
        this.options.opened();
      },
      answered: (topic) => {
        this.losses.answered(topic);
        if (session.isAcknowledged && this.losses.isMadeGood) this.options.working();
      },
      message: (...message) => this.options.message(...message),
      lost: (cause) => {
        if (openedAt !== undefined) this.lose(session, cause, this.context.clock.now() - openedAt);
        else if (this.negotiation.refused(cause)) this.start();
        else this.fail(cause);
      },
    };
    const timing = { clock: this.context.clock, answerMs: this.answerMs, gapMs: () => this.losses.gapMs };
    const session: MqttSession = (this.session = new MqttSession(client, terms, events, timing));
  }

  /** Ends a trial connection with DISCONNECT, or the broker would send the last will. */
  private async endProbe(session: MqttSession): Promise<void> {
    await within(this.context.clock, GOODBYE_MS, session.end());
    session.destroy();
    this.start();
  }

  private reportTerms(terms: AttemptOptions): void {
    const found = shortfalls(terms, this.options.broker.retain);
    for (const [code, text] of found) if (!this.shortfalls.includes(code)) this.context.warn(code, text);
    this.shortfalls = found.map(([code]) => code);
  }

  private clientOptions({ version, qos, retain }: AttemptOptions): IClientOptions {
    const { broker, clientId, statusTopic } = this.options;
    return {
      ...broker.options(),
      clientId,
      protocolVersion: version,
      properties: version === 5 ? { maximumPacketSize: MAX_PACKET } : undefined,
      will: { topic: statusTopic, payload: Buffer.from("offline"), qos, retain },
      // The broker must not keep commands for an offline station, which would run them hours later.
      clean: true,
      reconnectPeriod: 0,
      connectTimeout: CONNECT_MS,
      writeCache: false,
    };
  }

  private lose(session: MqttSession, cause: unknown, ageMs: number): void {
    const hasLasted = ageMs >= STABLE_MS;
    if (hasLasted) this.backoff.reset();
    for (const wake of this.putOff.values()) wake();
    // A broker that has answered nothing in time may only be slow, so the next connection waits longer.
    const isSlow = hasCode(cause, "TIMEOUT") && !session.isAcknowledged;
    this.answerMs = isSlow ? Math.min(2 * this.answerMs, MAX_ANSWER_MS) : ANSWER_MS;
    if (isSizeRefusal(cause) && session.largestUnanswered > 0)
      this.knownMaxPacket = Math.min(this.knownMaxPacket, session.largestUnanswered - 1);
    // A single dropped connection is blamed on the network, not on the broker.
    this.shortSessions = hasLasted ? 0 : this.shortSessions + 1;
    const isPolicy = !hasLasted && (!session.isAcknowledged || this.shortSessions > 1);
    this.noteLosses(session, cause, ageMs);
    this.fail(cause, isPolicy ? "logged-in" : "in-use", hasLasted);
  }

  /** A broker that throttles drops messages, or disconnects. A link that fails must not slow the next one down. */
  private noteLosses(session: MqttSession, cause: unknown, ageMs: number): void {
    const lost = [...session.unanswered].filter(({ topic }) => !this.offered.has(topic));
    const isState = ({ topic, retain }: Unanswered): boolean =>
      !!retain && topic !== this.options.statusTopic;
    const isThrottled = hasCode(cause, "TIMEOUT")
      ? session.isOvertaken || ageMs < OPENING_MS
      : isRateRefusal(cause) || (this.shortSessions > 1 && lost.some(isState));
    if (session.isAcknowledged && isThrottled)
      this.losses.lost(
        lost.map(({ topic }) => topic),
        lost.every(isState),
      );
  }

  private fail(cause: unknown, stage: Stage = "connecting", hasLasted = false): void {
    if (this.closed) return;
    this.negotiation.startOver(cause, hasLasted);
    this.options.failed(diagnose(cause, this.options.broker.name, stage));
    // The random jitter keeps a fleet from reconnecting all at once after the broker's restart.
    this.retry = this.context.clock.after(this.backoff.next() * (0.5 + Math.random() / 2), () =>
      this.start(),
    );
  }
}
