// The topics and payloads of Home Assistant's MQTT discovery.
import { digest } from "../../lib/core/digest";
import type { Reading } from "../../lib/core/messages";
import { type Entities, SLOT, STATION } from "./entities";
import { noiseGapMs } from "./retained";
import type { Topics } from "./topics";

/** Home Assistant forgets a removed device's settings, and a station that starts finds its slots one by one. */
export const FORGET_DISCOVERY_MS = 5 * 60_000;

const ORIGIN = { name: "battery-station" };
const ENTITY_TOPIC = /^(?:binary_)?sensor\/(?<id>[^/]+)\/(?<key>[^/]+)\/config$/;

/** Home Assistant's ids allow few characters. The digest tells apart names that differ only in other characters. */
const safeId = (name: string, whole = name): string => `${name.replace(/[^\w-]/g, "_")}_${digest(whole, 8)}`;

export class Discovery {
  /** Where Home Assistant says that it has started. */
  readonly birthTopic: string;
  private readonly id: string;
  /** Entities expire, because a broker that has lost power together with the uplink still retains `online`. */
  private readonly expireSeconds: number;

  constructor(
    private readonly prefix: string,
    private readonly topics: Topics,
    intervalMs: number,
  ) {
    this.birthTopic = `${prefix}/status`;
    this.id = safeId(topics.stationId, topics.base);
    this.expireSeconds = Math.ceil((noiseGapMs(intervalMs) + FORGET_DISCOVERY_MS) / 1000);
  }

  /** The discovery topic of a slot, or of the station if no slot is given. */
  topic(slot?: number): string {
    return `${this.prefix}/device/${this.deviceId(slot)}/config`;
  }

  /** One message describes the slot or the station with all its entities. */
  payload(slot?: number): string {
    const { topics } = this;
    const id = this.deviceId(slot);
    const device =
      slot === undefined
        ? { name: topics.stationId, model: "Battery station" }
        : { name: `${topics.stationId} slot ${slot}`, model: "Battery slot", via_device: this.id };
    const entities = Object.entries(slot === undefined ? STATION : SLOT);
    return JSON.stringify({
      device: { identifiers: [id], ...device },
      origin: ORIGIN,
      state_topic: slot === undefined ? topics.of("state") : topics.slot(slot),
      availability: [
        { topic: topics.of("status") },
        { topic: topics.of("state"), value_template: "{{ 'offline' if value_json.stale else 'online' }}" },
      ],
      availability_mode: "all",
      components: Object.fromEntries(
        entities.map(([key, entity]) => [
          key,
          { ...entity, unique_id: `${id}_${key}`, expire_after: this.expireSeconds },
        ]),
      ),
    });
  }

  /** The id of a slot of a device starts with the id of the device. */
  idOfDevice({ device, slot }: Pick<Reading, "device" | "slot">): string {
    return `${this.id}_${safeId(device)}${slot === undefined ? "" : `_${slot}`}`;
  }

  /**
   * A message for each entity of a BMS or a charger, whose entities change with its pack. Home Assistant keeps an
   * entity that a device's message merely omits, but removes one whose own topic is cleared.
   */
  entityMessages(
    address: Pick<Reading, "device" | "slot">,
    entities: Entities,
  ): [topic: string, payload: string][] {
    const { device, slot } = address;
    const id = this.idOfDevice(address);
    const topic = this.topics.device(device, slot);
    return Object.entries(entities).map(([key, { platform, availability_template, ...entity }]) => [
      `${this.prefix}/${platform}/${id}/${key}/config`,
      JSON.stringify({
        ...entity,
        unique_id: `${id}_${key}`,
        device: { identifiers: [id], name: slot === undefined ? device : `${device} ${slot}` },
        origin: ORIGIN,
        state_topic: topic,
        expire_after: this.expireSeconds,
        availability: [{ topic: this.topics.of("status") }, { topic, value_template: availability_template }],
        availability_mode: "all",
      }),
    ]);
  }

  /** False for a topic from before the discovery prefix was changed. */
  owns(topic: string): boolean {
    return topic.startsWith(`${this.prefix}/`);
  }

  /** The device and the key in a topic of `entityMessages`. */
  entityAt(topic: string): { id: string; key: string } | undefined {
    return ENTITY_TOPIC.exec(topic.slice(this.prefix.length + 1))?.groups as ReturnType<
      Discovery["entityAt"]
    >;
  }

  private deviceId(slot?: number): string {
    return slot === undefined ? this.id : `${this.id}_slot_${slot}`;
  }
}
