import type { Clock } from "../../lib/core/clock";
import type { HistoryEntry } from "../../lib/core/listings";
import type { StationEvent } from "../../lib/core/messages";
import { round } from "../../lib/core/numbers";
import { RepeatLimit, type Repeats, withRepeats } from "../../lib/core/repeat-limit";
import { type EventCode, EVENTS } from "./codes";
import type { ChargeRun } from "./context";

/**
 * The most events from devices and flows that the history takes in a minute, and the most repeats of one in a
 * burst.
 */
const MAX_DEVICE_EVENTS = 300;

interface EventLogContext {
  clock: Clock;
  stationId: string;
  /** Sends the event to output 1. */
  report(event: StationEvent): void;
  log(level: "warn" | "log", text: string): void;
  /** Adds the entry of an event that has been reported to the history. */
  record(entry: HistoryEntry, event: StationEvent): void;
}

/** An event that is ready to be sent. `send` can add to its details, or replace its `wh`. */
interface Announcement {
  details: Record<string, unknown>;
  send(changes: Repeats & { wh?: number }): void;
}

/** Sends the station's events to its output, the log and the history. Repeats are limited. */
export class EventLog {
  private readonly stationRepeats: RepeatLimit;
  private readonly deviceRepeats: RepeatLimit;
  /** The charges of returned packs that the repeat limit has not let through, oldest first. */
  private readonly unsentCharges = new Set<Announcement>();
  private minute = { start: -Infinity, count: 0 };

  constructor(private readonly context: EventLogContext) {
    const now = (): number => context.clock.now();
    this.stationRepeats = new RepeatLimit(now);
    this.deviceRepeats = new RepeatLimit(now, MAX_DEVICE_EVENTS);
  }

  event(code: EventCode, text: string, details: Record<string, unknown>): void {
    const { context } = this;
    if ((details.alarm && details.severity !== "info") || code === "STOPPED") context.log("warn", text);
    else if (details.alarm || code === "RECOVERED" || code === "RELEASED") context.log("log", text);
    // During a swap a slot's events come from a rider and not from a loose contact, so its repeat limit is reset.
    if (details.requestId !== undefined && typeof details.slot === "number")
      this.stationRepeats.reset(String(details.slot));
    this.announce(code, text, details, { kind: "event", code, text });
  }

  charged({ text, ...run }: ChargeRun): void {
    delete run.swap;
    this.announce("CHARGE_STOPPED", `Charging has stopped: ${text}`, run, { kind: "charge", text });
  }

  /** Records an event that the station has passed on from a device. */
  recordPassed(entry: HistoryEntry & { code: string; text: string }, event: StationEvent): void {
    const now = this.context.clock.now();
    if (now - this.minute.start >= 60_000) this.minute = { start: now, count: 0 };
    const subject = `${String(entry.device)}/${String(entry.deviceSlot)}`;
    this.deviceRepeats.pass(subject, `${entry.code}/${entry.text}`, (repeats) => {
      if (this.minute.count++ < MAX_DEVICE_EVENTS) this.context.record({ ...entry, ...repeats }, event);
    });
  }

  tick(): void {
    this.stationRepeats.tick();
    this.deviceRepeats.tick();
  }

  close(): void {
    this.stationRepeats.flush();
    this.deviceRepeats.flush();
  }

  private announce(
    code: EventCode,
    text: string,
    details: Record<string, unknown>,
    entry: Pick<HistoryEntry, "kind"> & { code?: string; text: string },
  ): void {
    const { context } = this;
    const { stationId } = context;
    const time = context.clock.wall();
    const send: Announcement["send"] = (repeats) => {
      const facts = { ...details, ...repeats };
      const event: StationEvent = {
        type: "event",
        code,
        time,
        text: withRepeats(text, repeats),
        ...defined(facts),
        stationId,
      };
      context.report(event);
      context.record({ ...entry, time, text: withRepeats(entry.text, repeats), ...facts }, event);
    };
    if (EVENTS[code]?.repeats) this.limitRepeats(code, { details, send });
    else send({});
  }

  /** A swap's charges that are left out go as one, with the sum of their Wh, before the slot's next event. */
  private limitRepeats(code: EventCode, event: Announcement): void {
    const { slot, pack, requestId } = event.details;
    const isBilled = code === "CHARGE_STOPPED" && requestId !== undefined;
    if (isBilled) this.unsentCharges.add(event);
    const due = [...this.unsentCharges].filter(({ details }) => details.slot === slot);
    this.stationRepeats.pass(String(slot), `${code}/${String(pack)}`, (repeats) => {
      const charges = due.filter((charge) => this.unsentCharges.delete(charge));
      let wh = 0;
      for (const [index, charge] of charges.entries()) {
        wh += Number(charge.details.wh);
        if (charges[index + 1]?.details.requestId === charge.details.requestId) continue;
        charge.send({ ...(charge === event && repeats), wh: round(wh, 2) });
        wh = 0;
      }
      if (!isBilled) event.send(repeats);
    });
  }
}

/** A copy of `values` without the properties that are `undefined`. */
export function defined<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<T>;
}
