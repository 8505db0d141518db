import { z } from "zod";
import { isSameDevice } from "../../lib/config/commands";
import { parse, schemaOf, withBlank } from "../../lib/config/schema";
import { isRecord, number, optional, readValues, text, withDefault } from "../../lib/config/values";
import { quote, StationError } from "../../lib/core/errors";
import { isEqual } from "../../lib/core/plain-data";
import type { DeviceContext } from "../../lib/device/context";
import { type Dialect, toFrames } from "./battery";
import { type Log, MAX_PREFIXES } from "./driver";
import { PLACEHOLDER } from "./fields";
import { escapeLevel, MAX_PREFIX, topicName, writeFields } from "./protocol";

export interface EncoderOptions extends Dialect {
  /** May hold `{device}` and `{slot}`. */
  prefix: string | undefined;
  /** The only `device` or `device/slot` to encode. */
  source: string | undefined;
}

const WATCHED_GAP_MS = 1000;
const ADDRESS = { device: withDefault(text(400), "unknown"), slot: optional(number(-1e6, 1e6)) };
const value = schemaOf(number(-1e6, 1e6));
const measurement = withBlank<number | null>(value, null);
const list = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  withBlank(z.array(item, "must be a list").max(256, "must have at most 256 entries"), []);

/** Only what is encoded is checked, so a reading that a flow has made by itself may be brief. */
const READING = z.object({
  device: schemaOf(ADDRESS.device),
  slot: schemaOf(ADDRESS.slot),
  battery: z.object({
    voltage: measurement,
    current: measurement,
    soc: measurement,
    cells: list(value),
    temperatures: list(value),
    faults: list(z.object({ code: schemaOf(text()), level: z.enum(["warning", "fault"]).catch("fault") })),
    details: z.custom<Record<string, unknown>>(isRecord).catch({}),
  }),
});
const BLANK_BATTERY = Object.fromEntries(
  Object.keys(READING.shape.battery.shape).map((key) => [key, undefined]),
);

/** Turns readings into messages for an `mqtt out` node. It emits no events: they would be published too. */
export class TelemetryEncoder {
  /** Which battery last went out under each prefix. */
  private readonly owners = new Map<string, string>();
  private readonly encoded = new Map<string, { time: number; messages: object[] }>();
  private hasClashed = false;

  constructor(
    private readonly context: Pick<DeviceContext, "device" | "status">,
    private readonly log: Log,
    private readonly options: EncoderOptions,
  ) {
    context.status("waiting", "waiting for readings");
  }

  /** Gives nothing for events and for readings without a battery, so that old values are never repeated. */
  encode(report: unknown): { topic: string; payload: string }[] {
    if (!isRecord(report) || (report.type === undefined && report.battery === undefined)) {
      throw new StationError("BAD_DATA", `the payload must be a reading, not ${quote(report)}`);
    }
    if ((report.type ?? "reading") !== "reading" || report.online === false || report.battery == null)
      return [];
    if (this.isOtherSource(report)) return [];
    if (!isRecord(report.battery)) throw new StationError("BAD_DATA", "battery must be an object");
    const input = {
      device: report.device,
      slot: report.slot,
      battery: { ...BLANK_BATTERY, ...report.battery },
    };
    const { device, slot, battery } = parse(READING, input, "BAD_DATA");
    const name = slot === undefined ? device : `${device}/${slot}`;
    const prefix = this.prefixFor(device, slot, battery.details.prefix);
    this.note(prefix, name, report.simulated === true);
    const messages = [...toFrames(battery, this.options)].map(([topic, fields]) => ({
      topic: topicName(prefix, topic),
      payload: writeFields(topic, fields),
    }));
    return this.isTooSoon(name, report, messages) ? [] : messages;
  }

  /** A watched device sends many readings a second: numbered ones, or repeats. One a second is encoded. */
  private isTooSoon(name: string, { time, poll }: Record<string, unknown>, messages: object[]): boolean {
    if (typeof time !== "number") return false;
    const last = this.encoded.get(name);
    const isRecent = last && Math.abs(time - last.time) < WATCHED_GAP_MS;
    if (isRecent && (poll !== undefined || isEqual(messages, last.messages))) return true;
    if (last || this.encoded.size < MAX_PREFIXES) this.encoded.set(name, { time, messages });
    return false;
  }

  /** This comes before the check of the reading, since one source among many needs few of them checked. */
  private isOtherSource(report: Record<string, unknown>): boolean {
    const { source } = this.options;
    if (source === undefined) return false;
    const { device, slot } = readValues(ADDRESS, report, "BAD_DATA");
    return !isSameDevice(source, device) && !isSameDevice(source, `${device}/${slot}`);
  }

  private prefixFor(device: string, slot: number | undefined, decoded: unknown): string {
    const { prefix } = this.options;
    if (prefix !== undefined) {
      return prefix.replace(PLACEHOLDER, (_, key: string) =>
        escapeLevel(key.toLowerCase() === "device" ? device : String(slot ?? 1)),
      );
    }
    return typeof decoded === "string"
      ? decoded.slice(0, MAX_PREFIX).split("/").map(escapeLevel).join("/")
      : "";
  }

  private note(prefix: string, name: string, simulated: boolean): void {
    const owner = this.owners.get(prefix) ?? name;
    if (this.owners.size < MAX_PREFIXES) this.owners.set(prefix, name);
    if (owner !== name && !this.hasClashed) {
      this.hasClashed = true;
      const remedy = "Put {device}/{slot} into the prefix, or choose one source";
      this.log.warn(
        `${this.context.device}: ${quote(owner)} and ${quote(name)} share their topics. ${remedy}`,
      );
    }
    const subject = this.owners.size > 1 ? `${this.owners.size} batteries` : name;
    if (this.hasClashed) this.context.status("fault", "several batteries share their topics");
    else
      this.context.status("ok", `encoding ${subject}${simulated && subject === name ? " (simulated)" : ""}`);
  }
}
