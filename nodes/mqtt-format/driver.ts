import type { Timer } from "../../lib/core/clock";
import { quote, StationError } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import { describeBattery } from "../../lib/device/describe";
import { DeviceEvents } from "../../lib/device/device-events";
import { PackSilence } from "../../lib/device/pack-silence";
import { ReadingPublisher } from "../../lib/device/publisher";
import { type Dialect, toBattery } from "./battery";
import { type Field, readFields, readTopic, type Topic } from "./protocol";

/** A message as Node-RED's `mqtt in` node gives it. */
export interface Telemetry {
  topic?: unknown;
  payload?: unknown;
  retain?: unknown;
}

export interface Log {
  warn(text: string): void;
  log(text: string): void;
}

interface DecoderOptions extends Dialect {
  /** How long a topic's values are trusted. */
  timeoutMs: number;
  acceptRetained: boolean;
  simulated: boolean;
}

export const MAX_PREFIXES = 256;
const TICK_MS = 250;

/** Why a battery is offline: the event's code, and the words for the status. */
const OFFLINE_CAUSES = {
  TELEMETRY_LOST: "telemetry lost",
  TOPIC_STALE: "a topic has stopped",
  RETAINED_ONLY: "only retained messages",
} as const;

/** The battery behind one topic prefix. */
class TopicSource {
  readonly publisher: ReadingPublisher;
  offlineCause: keyof typeof OFFLINE_CAUSES | null = null;
  /** False while an empty slot explains the silence. */
  isAtFault = false;
  private readonly context: DeviceContext;
  private readonly events: DeviceEvents;
  private readonly faults: PackSilence;
  private readonly heard = new Map<Topic, { fields: Field[]; at: number; retained: boolean }>();

  constructor(
    context: DeviceContext,
    log: Log,
    private readonly prefix: string,
    private readonly options: DecoderOptions,
  ) {
    const device = prefix === "" ? context.device : `${context.device}/${prefix}`;
    this.context = Object.create(context, { device: { value: device } }) as DeviceContext;
    this.events = new DeviceEvents({
      device,
      clock: context.clock,
      emit: (event) => this.context.emit(event),
      log: (level, text) => log[level](`${device}: ${text}`),
    });
    this.faults = new PackSilence(
      context.clock,
      {
        fault: (code, text) => {
          this.isAtFault = true;
          this.events.startFault(code, text);
        },
        recovered: (code, text) => {
          this.isAtFault = false;
          this.events.endFault(code, text);
        },
      },
      () => (prefix === "" ? context.occupancy?.() : undefined) ?? "unwatched",
    );
    this.publisher = new ReadingPublisher(this.context, {
      simulated: options.simulated,
      validMs: options.timeoutMs,
    });
  }

  get isSilent(): boolean {
    return this.heard.size === 0;
  }

  receive(topic: Topic, fields: Field[], retained: boolean): void {
    if (retained && !this.options.acceptRetained) {
      const text = "The broker gave a retained message, whose age is unknown. Only live ones count";
      if (this.isSilent) this.goOffline("RETAINED_ONLY", text);
      return;
    }
    this.heard.set(topic, { fields, retained, at: this.context.clock.now() });
    if (this.staleTopics().length > 0) return this.checkAges();

    const frames = new Map([...this.heard].map(([each, entry]) => [each, entry.fields]));
    const battery = toBattery(frames, this.options);
    battery.details.prefix = this.prefix;
    battery.details.retained = [...this.heard.values()].some((entry) => entry.retained);
    this.publisher.update({ battery });
    if (this.offlineCause === null) return;
    this.faults.recovered(this.offlineCause, "Telemetry is live");
    this.offlineCause = null;
  }

  /** One topic that stops takes the battery offline: it may be the one that would show the fault. */
  checkAges(): void {
    const stale = this.staleTopics();
    if (stale.length === 0) return;
    const { timeoutMs } = this.options;
    const newest = Math.max(...[...this.heard.values()].map(({ at }) => at));
    if (this.context.clock.now() - newest < timeoutMs / 2) {
      const ids = stale.map(({ id }) => id).join(", ");
      return this.goOffline(
        "TOPIC_STALE",
        `Nothing on ${ids} for ${timeoutMs / 1000} s, while other topics go on`,
      );
    }
    this.heard.clear();
    this.goOffline("TELEMETRY_LOST", "Telemetry has stopped. Check the publisher and the broker");
  }

  close(): void {
    this.faults.forget("TELEMETRY_LOST");
    this.publisher.close();
  }

  private staleTopics(): Topic[] {
    const limit = this.context.clock.now() - this.options.timeoutMs;
    return [...this.heard].filter(([, { at }]) => at <= limit).map(([topic]) => topic);
  }

  private goOffline(code: keyof typeof OFFLINE_CAUSES, text: string): void {
    if (this.offlineCause === code) return;
    this.faults.forget("TELEMETRY_LOST");
    if (this.offlineCause) this.events.endFault(this.offlineCause, null);
    this.offlineCause = code;
    this.publisher.offline();
    this.faults.fault(code, text);
  }
}

/** Merges the topics of each prefix into one reading. */
export class TelemetryDecoder {
  /** By prefix in lower case, since device ids match in any case. */
  private readonly sources = new Map<string, TopicSource>();
  private readonly timer: Timer;

  constructor(
    private readonly context: DeviceContext,
    private readonly log: Log,
    private readonly options: DecoderOptions,
  ) {
    this.timer = context.clock.every(TICK_MS, () => {
      for (const source of this.sources.values()) source.checkAges();
      this.showStatus();
    });
    this.showStatus();
  }

  /** Passes over topics of other formats, so that a subscription may have wildcards. */
  receive({ topic: name, payload, retain }: Telemetry): void {
    if (typeof name !== "string" || name.trim() === "") {
      throw new StationError("BAD_DATA", "msg.topic is missing. It must end in an id such as 0x186555F4");
    }
    const found = readTopic(name);
    if (!found) return;
    const fields = readFields(found.prefix, found.topic, payload);
    this.sourceOf(found.prefix).receive(found.topic, fields, retain === true);
  }

  /** Forgets every topic's values. It is for a publisher that no longer sends one of its topics. */
  forget(): object {
    const forgotten = this.sources.size;
    for (const source of this.sources.values()) {
      source.publisher.offline();
      source.close();
    }
    this.sources.clear();
    return { forgotten };
  }

  close(): void {
    this.timer.cancel();
    for (const source of this.sources.values()) source.close();
  }

  private sourceOf(prefix: string): TopicSource {
    const key = prefix.toLowerCase();
    const known = this.sources.get(key);
    if (known) return known;
    if (this.sources.size >= MAX_PREFIXES) this.makeRoom(prefix);
    const source = new TopicSource(this.context, this.log, prefix, this.options);
    this.sources.set(key, source);
    return source;
  }

  private makeRoom(prefix: string): void {
    for (const [key, source] of this.sources) {
      if (!source.isSilent) continue;
      this.sources.delete(key);
      return source.close();
    }
    const text = `no room for prefix ${quote(prefix)}: ${MAX_PREFIXES} are live. Narrow the subscription`;
    throw new StationError("REFUSED", text, "TOO_MANY_PREFIXES");
  }

  private showStatus(): void {
    const sources = [...this.sources.values()];
    const batteries = sources.flatMap((source) => source.publisher.current?.battery ?? []);
    const faulty = batteries.find(({ faults }) => faults.length > 0);
    const offlineCause = sources.find((source) => source.offlineCause)?.offlineCause;
    const count = `${batteries.length} of ${sources.length} batteries online`;
    if (faulty) this.context.status("fault", describeBattery(faulty));
    else if (sources.length > 1) this.context.status(offlineCause ? "waiting" : "ok", count);
    else if (batteries[0]) this.context.status("ok", describeBattery(batteries[0]));
    else if (offlineCause)
      this.context.status(sources[0]?.isAtFault ? "fault" : "waiting", OFFLINE_CAUSES[offlineCause]);
    else this.context.status("waiting", "waiting for telemetry");
  }
}
