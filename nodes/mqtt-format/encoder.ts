import { isSameDevice } from "../../lib/config/commands";
import { isBlank, isRecord, number, optional, readValues, text, withDefault } from "../../lib/config/values";
import { quote, StationError } from "../../lib/core/errors";
import { MAX_CELLS } from "../../lib/core/messages";
import { isEqual } from "../../lib/core/plain-data";
import type { DeviceContext } from "../../lib/device/context";
import { malformedError } from "../../lib/readings/check";
import { checkBattery } from "../../lib/readings/parts";
import { type Dialect, type Encodable, toFrames } from "./battery";
import { type Log, MAX_PREFIXES } from "./driver";
import { PLACEHOLDER } from "./fields";
import { escapeLevel, MAX_PREFIX, topicName, writeFields } from "./protocol";

interface EncoderOptions extends Dialect {
  /** May hold `{device}` and `{slot}`. */
  prefix: string | undefined;
  /** The only `device` or `device/slot` to encode. */
  source: string | undefined;
}

const WATCHED_GAP_MS = 1000;
const ADDRESS = { device: withDefault(text(400), "unknown"), slot: optional(number(-1e6, 1e6)) };
const MEASUREMENT = number(-1e6, 1e6);
const CODE = text();

// A flow that makes its own readings may give numbers as text, and leave values blank. These three functions mend
// that, and pass anything else on to the check.
const toNumber = (value: unknown): unknown => (isBlank(value) ? null : (MEASUREMENT.read(value) ?? value));

const toFault = (fault: unknown): unknown =>
  isRecord(fault)
    ? { code: CODE.read(fault.code) ?? fault.code, level: fault.level === "warning" ? "warning" : "fault" }
    : fault;

function toList(list: unknown, convert: (item: unknown) => unknown): unknown {
  if (isBlank(list)) return [];
  return Array.isArray(list) && list.length <= MAX_CELLS ? list.map(convert) : list;
}

/** Checks only the values that are encoded. */
function toEncodable(given: Record<string, unknown>): Encodable {
  try {
    const battery = checkBattery({
      voltage: toNumber(given.voltage),
      current: toNumber(given.current),
      soc: toNumber(given.soc),
      cells: toList(given.cells, toNumber),
      temperatures: toList(given.temperatures, toNumber),
      faults: toList(given.faults, toFault),
    });
    return { ...battery, details: isRecord(given.details) ? given.details : {} };
  } catch (error) {
    throw malformedError("the reading", error);
  }
}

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
    const { device, slot } = readValues(ADDRESS, report, "BAD_DATA");
    const { source } = this.options;
    if (source !== undefined && !isSameDevice(source, device) && !isSameDevice(source, `${device}/${slot}`))
      return [];
    if (!isRecord(report.battery)) throw new StationError("BAD_DATA", "battery must be an object");
    const battery = toEncodable(report.battery);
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
