import { Socket } from "node:net";
import type { ErrorWithSubackPacket, IConnackPacket, MqttClient } from "mqtt";
import type { Clock, Timer } from "../../lib/core/clock";
import { messageOf, StationError } from "../../lib/core/errors";
import { codeOf } from "../../lib/transport/network-errors";
import type { AttemptOptions } from "./negotiation";

export interface SessionEvents {
  opened(): void;
  /** The broker has taken or refused a message or a subscription. */
  answered(topic: string): void;
  message(topic: string, payload: Buffer, retained: boolean): void;
  /** Called once, unless `end` or `destroy` came first. */
  lost(cause: unknown): void;
}

interface Publication {
  topic: string;
  payload: string;
  retain: boolean;
  resolve(): void;
  reject(error: StationError): void;
}

/** A message or a subscription that the broker has not answered yet. */
export interface Unanswered {
  topic: string;
  payload?: string;
  retain?: boolean;
}

interface Timing {
  clock: Clock;
  answerMs: number;
  /** The pause between two messages. */
  gapMs(): number;
}

/** How long the broker may take to answer, once it has answered everything before. MQTT.js would wait for ever. */
export const ANSWER_MS = 30_000;
/** Added to that time, so that a large message gets through a link of 1 kB/s. */
const MS_PER_BYTE = 1;
/** The limit on unacknowledged messages, unless the broker allows fewer. It is Mosquitto's default. */
const WINDOW = 20;
/** The places in the window that retained messages leave free: one for an event, and one for a reply. */
const RESERVED = 2;

/** The size of an MQTT 5 PUBLISH at QoS 1 without properties, which is the largest form that the uplink sends. */
export function packetBytes(topic: string, payload: string): number {
  const body = 2 + Buffer.byteLength(topic) + 2 + 1 + Buffer.byteLength(payload);
  const lengthBytes = Math.ceil(Math.log2(body + 1) / 7);
  return 1 + lengthBytes + body;
}

export const notConnected = (): StationError =>
  new StationError("PORT_CLOSED", "no connection to the broker");

/** `reason` is the broker's reason code. */
const refusal = (topic: string, error: unknown, reason: unknown): StationError =>
  new StationError("REFUSED", `${topic}: ${messageOf(error)}`, String(reason));

/** One MQTT connection. The session never resends a message: its callers do that. */
export class MqttSession {
  isOpen = false;
  /** Whether the broker has answered a message. That shows that it does not disconnect on a publish. */
  isAcknowledged = false;
  /** The limit that the broker announced. */
  maxPacketSize = Infinity;
  /** The size of the largest message that was unanswered when the session ended. */
  largestUnanswered = 0;
  /** Whether the broker has answered a later request than the oldest. A dead link never does that. */
  isOvertaken = false;
  /** Oldest first. Only the oldest is timed, so the wait behind others on a slow link does not count. */
  readonly unanswered = new Set<Unanswered>();
  private ended = false;
  private window = WINDOW;
  /** Events and replies, which do not queue behind the state. */
  private readonly urgent: Publication[] = [];
  private readonly retained: Publication[] = [];
  private wasUrgent = false;
  private pause: Timer | undefined;
  private readonly inFlight = new Set<Publication>();
  private deadline: Timer | undefined;

  constructor(
    private readonly client: MqttClient,
    /** Narrowed to what the broker announces. */
    readonly terms: AttemptOptions,
    private readonly events: SessionEvents,
    private readonly timing: Timing,
  ) {
    client.on("connect", (packet) => this.open(packet));
    client.on("message", (topic, payload, { retain }) => {
      if (this.isOpen) events.message(topic, payload, retain);
    });
    client.on("error", (error) => this.lose(error));
    // With certificate checks off, the client passes no TLS error on.
    client.stream.on("error", (error) => this.lose(error));
    client.on("disconnect", ({ reasonCode: code }) =>
      this.lose(Object.assign(new Error(`disconnected with reason ${code}`), { code: code || undefined })),
    );
    client.on("close", () => this.lose(new Error("the connection was closed")));
  }

  /** The messages of a topic keep their order. Fails with `PORT_CLOSED`, or `REFUSED` if the broker refuses. */
  publish(topic: string, payload: string, retain: boolean): Promise<void> {
    if (!this.isOpen) return Promise.reject(notConnected());
    return new Promise((resolve, reject) => {
      (retain ? this.retained : this.urgent).push({ topic, payload, retain, resolve, reject });
      this.fillWindow();
    });
  }

  /** `keepRetainFlag` has an MQTT 5 broker mark a retained message even when it passes it on live. Fails as `publish` does. */
  async subscribe(topic: string, keepRetainFlag: boolean): Promise<void> {
    if (!this.isOpen) throw notConnected();
    const request = { topic };
    this.expectAnswer(request);
    try {
      await this.client.subscribeAsync(topic, { qos: this.terms.qos, rap: keepRetainFlag });
    } catch (error) {
      const reason = (error as Partial<ErrorWithSubackPacket>).packet?.granted[0];
      if (reason === undefined) throw notConnected();
      this.answered(request);
      throw refusal(topic, error, reason);
    }
    this.answered(request);
  }

  /** Sends DISCONNECT, so that the broker discards the last will. */
  async end(): Promise<void> {
    this.finish();
    await this.client.endAsync();
  }

  destroy(): void {
    this.finish();
    this.client.end(true);
    this.client.stream.destroy();
  }

  private open({ properties }: IConnackPacket): void {
    if (this.ended) return;
    this.window = Math.min(WINDOW, properties?.receiveMaximum || WINDOW);
    this.maxPacketSize = properties?.maximumPacketSize || Infinity;
    if (properties?.retainAvailable === false) this.terms.retain = false;
    if (properties?.maximumQoS === 0) this.terms.qos = 0;
    // With Nagle's algorithm each window of a backlog would wait for the broker's delayed ACK.
    if (this.client.stream instanceof Socket) this.client.stream.setNoDelay();
    this.isOpen = true;
    // The login and the subscriptions may count towards the broker's rate.
    this.startPause();
    this.events.opened();
  }

  private fillWindow(): void {
    for (let publication = this.takeNext(); publication; publication = this.takeNext()) {
      this.startPause();
      const { topic, payload } = publication;
      const options = { qos: this.terms.qos, retain: publication.retain && this.terms.retain };
      this.inFlight.add(publication);
      this.expectAnswer(publication);
      this.client.publish(topic, payload, options, (error) => {
        // At QoS 0 the callback runs synchronously, while the window is still being filled.
        if (options.qos === 0) queueMicrotask(() => this.settle(publication, error));
        else this.settle(publication, error);
      });
    }
  }

  /** When both kinds wait they take turns, so that a backlog of events does not hold up the state. */
  private takeNext(): Publication | undefined {
    const { urgent, retained, inFlight, window } = this;
    if (this.pause || inFlight.size >= window) return undefined;
    const hasRoom = retained.length > 0 && inFlight.size < Math.max(1, window - RESERVED);
    const queue = hasRoom && (this.wasUrgent || urgent.length === 0) ? retained : urgent;
    if (queue.length > 0) this.wasUrgent = queue === urgent;
    return queue.shift();
  }

  private startPause(): void {
    const gapMs = this.timing.gapMs();
    if (gapMs === 0) return;
    this.pause = this.timing.clock.after(gapMs, () => {
      this.pause = undefined;
      this.fillWindow();
    });
  }

  private settle(publication: Publication, error: Error | null | undefined): void {
    if (!this.inFlight.delete(publication)) return;
    if (error && typeof codeOf(error) !== "number") return this.abandon(publication);
    this.isAcknowledged = true;
    this.answered(publication);
    if (error) publication.reject(refusal(publication.topic, error, codeOf(error)));
    else publication.resolve();
    if (this.client.connected) this.fillWindow();
  }

  private expectAnswer(request: Unanswered): void {
    if (this.unanswered.add(request).size === 1) this.timeOldest();
  }

  private answered(request: Unanswered): void {
    const [oldest] = this.unanswered;
    this.unanswered.delete(request);
    this.isOvertaken = request !== oldest;
    if (request === oldest) this.timeOldest();
    this.events.answered(request.topic);
  }

  /** MQTT allows a message to be repeated only on a new connection. That also frees its packet id. */
  private timeOldest(): void {
    const [oldest] = this.unanswered;
    this.deadline?.cancel();
    if (!oldest || this.ended) return;
    const { topic, payload } = oldest;
    const ms = this.timing.answerMs + MS_PER_BYTE * packetBytes(topic, payload ?? "");
    this.deadline = this.timing.clock.after(ms, () => {
      const missing = payload === undefined ? "SUBACK" : "PUBACK";
      this.lose(new StationError("TIMEOUT", `no ${missing} in ${Math.round(ms / 1000)} s for ${topic}`));
    });
  }

  private abandon(publication: Publication): void {
    const bytes = packetBytes(publication.topic, publication.payload);
    this.largestUnanswered = Math.max(this.largestUnanswered, bytes);
    publication.reject(notConnected());
  }

  private lose(cause: unknown): void {
    if (this.ended) return;
    this.destroy();
    this.events.lost(cause);
  }

  private finish(): void {
    this.ended = true;
    this.isOpen = false;
    this.deadline?.cancel();
    this.pause?.cancel();
    for (const publication of this.inFlight) this.abandon(publication);
    for (const publication of [...this.urgent.splice(0), ...this.retained.splice(0)])
      publication.reject(notConnected());
    this.inFlight.clear();
  }
}
