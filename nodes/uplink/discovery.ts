// Home Assistant's device-based MQTT discovery: one message describes a device and all its entities.
import { digest } from "../../lib/core/digest";
import { SLOT, STATION } from "./entities";
import type { Topics } from "./topics";

export class Discovery {
  /** Where Home Assistant says that it has started. */
  readonly birthTopic: string;
  private readonly id: string;

  constructor(
    private readonly prefix: string,
    private readonly topics: Topics,
  ) {
    this.birthTopic = `${prefix}/status`;
    // Home Assistant's ids allow few characters. The digest tells apart station ids that differ only in other characters.
    this.id = `${topics.stationId.replace(/[^\w-]/g, "_")}_${digest(topics.base, 8)}`;
  }

  /** The discovery topic of a slot, or of the station if no slot is given. */
  topic(slot?: number): string {
    return `${this.prefix}/device/${this.deviceId(slot)}/config`;
  }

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
      origin: { name: "battery-station" },
      state_topic: slot === undefined ? topics.of("state") : topics.slot(slot),
      availability: [
        { topic: topics.of("status") },
        { topic: topics.of("state"), value_template: "{{ 'offline' if value_json.stale else 'online' }}" },
      ],
      availability_mode: "all",
      components: Object.fromEntries(
        entities.map(([key, entity]) => [key, { ...entity, unique_id: `${id}_${key}` }]),
      ),
    });
  }

  private deviceId(slot?: number): string {
    return slot === undefined ? this.id : `${this.id}_slot_${slot}`;
  }
}
