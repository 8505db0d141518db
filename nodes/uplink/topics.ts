import { NEVER_IN_TOPIC } from "./value-types";

/** The name of an uplink that has neither a Station id nor a station to join. */
export const DEFAULT_ID = "station";

const ESCAPED = new RegExp(`[/%]|${NEVER_IN_TOPIC.source}`, "gu");

/** Any text as one level of a topic. What MQTT would read as syntax is percent-encoded. */
export function escapeLevel(text: string): string {
  return text.replace(ESCAPED, (character) =>
    Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}

/** One station's topics. */
export class Topics {
  readonly base: string;

  constructor(
    prefix: string,
    readonly stationId: string,
  ) {
    this.base = `${prefix}/${stationId}`;
  }

  of(name: "status" | "state" | "event" | "command" | "reply"): string {
    return `${this.base}/${name}`;
  }

  slot(slot: number): string {
    return `${this.base}/slot/${slot}`;
  }

  device(device: string, slot?: number): string {
    return `${this.base}/device/${escapeLevel(device)}${slot === undefined ? "" : `/${slot}`}`;
  }

  isDevice(topic: string): boolean {
    return topic.startsWith(`${this.base}/device/`);
  }

  /** The reverse of `device`. */
  addressIn(topic: string): { device: string; slot?: number } {
    const [device = "", slot] = topic.slice(`${this.base}/device/`.length).split("/");
    return { device: decodeURIComponent(device), slot: slot === undefined ? undefined : Number(slot) };
  }
}
