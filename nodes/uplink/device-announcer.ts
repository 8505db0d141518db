import type { Reading, StationState } from "../../lib/core/messages";
import type { DeviceContext } from "../../lib/device/context";
import { entitiesOf } from "./device-entities";
import { type Discovery, FORGET_DISCOVERY_MS } from "./discovery";
import type { Entities } from "./entities";
import { FORGET_DEVICE_MS, type RetainedTopics } from "./retained";

interface Device {
  address: Pick<Reading, "device" | "slot">;
  firstHeardAt: number;
  heardAt: number;
  /** Those of the latest reading, so none while the device is offline. */
  entities: Entities;
  changedAt: number;
  /** Whether `entities` has been announced, or refused for a limit. */
  isHandled: boolean;
  /** The most entities that were announced at once. */
  size: number;
}

export interface DeviceAnnouncerOptions {
  /** The id of the station that is joined, if any. */
  station?: string;
  /** The ids of the device nodes in the flows. */
  deployedDevices(): string[];
}

const MAX_DEVICES = 64;
/** Leaves half of the retained topics to the station and the readings. */
const MAX_ENTITIES = 2000;
/** A new device waits this long, since the station's next state may show it in a slot. */
const WAIT_MS = { wired: 2000, joined: 30_000 };

/** A station matches addresses in the same way. */
const slotKey = (address: Partial<Device["address"]> | undefined): string =>
  JSON.stringify([address?.device, address?.slot ?? 1]).toLowerCase();

/** Announces each BMS and charger that sends its readings to the uplink, and tells when an entity has gone. */
export class DeviceAnnouncer {
  /** By their id in Home Assistant. */
  private readonly devices = new Map<string, Device>();
  /** The devices whose packs the station's slots show. */
  private inSlots = new Set<string>();
  private stateAt = 0;

  constructor(
    private readonly context: DeviceContext,
    private readonly retained: RetainedTopics,
    private readonly discovery: Discovery,
    private readonly options: DeviceAnnouncerOptions,
  ) {}

  state({ slots }: StationState): void {
    this.inSlots = new Set(slots.map(({ source }) => slotKey(source)));
    this.stateAt = this.context.clock.now();
  }

  reading(reading: Reading): void {
    const now = this.context.clock.now();
    const address = { device: reading.device, slot: reading.slot };
    const id = this.discovery.idOfDevice(address);
    const entities = entitiesOf(reading);
    const known = this.devices.get(id);
    if (known && Object.keys(known.entities).join() === Object.keys(entities).join()) known.heardAt = now;
    else {
      const changed = { entities, heardAt: now, changedAt: now, isHandled: false };
      this.devices.set(id, { address, firstHeardAt: now, size: 0, ...known, ...changed });
    }
  }

  isAnnounced(reading: Reading): boolean {
    return !!this.devices.get(this.discovery.idOfDevice(reading))?.size;
  }

  announceDue(): void {
    const now = this.context.clock.now();
    const waitMs = this.options.station === undefined ? WAIT_MS.wired : WAIT_MS.joined;
    // The station has been deleted, or does not start.
    if (now - this.stateAt > FORGET_DISCOVERY_MS) this.inSlots.clear();
    for (const [id, device] of this.devices) {
      if (now - device.heardAt > FORGET_DEVICE_MS) this.devices.delete(id);
      else if (this.isInSlot(device)) Object.assign(device, { isHandled: false, size: 0 });
      else if (!device.isHandled && now - device.firstHeardAt >= waitMs) this.announce(device);
    }
  }

  /** Whether an entity is to be removed. It may be one that an earlier run announced. */
  isGone(topic: string, { id, key }: { id: string; key: string }, idleMs: number): boolean {
    const device = this.devices.get(id);
    if (device) return this.isInSlot(device) || this.isSurplus(device, key);
    if (idleMs <= FORGET_DEVICE_MS) return false;
    // A CAN node sends no reading until its pack speaks.
    const isDeployed = this.options
      .deployedDevices()
      .some((each) => id.startsWith(this.discovery.idOfDevice({ device: each })));
    if (isDeployed) this.retained.touch(topic);
    return !isDeployed;
  }

  private isInSlot({ address }: Device): boolean {
    return this.inSlots.has(slotKey(address));
  }

  /** Only a list that has become shorter loses entities. An empty one may mean that frames are missing. */
  private isSurplus({ entities, changedAt }: Device, key: string): boolean {
    const isSettled = this.context.clock.now() - changedAt > FORGET_DISCOVERY_MS;
    return isSettled && !(key in entities) && key.replace(/_\d+$/, "_1") in entities;
  }

  private announce(device: Device): void {
    const { address, entities } = device;
    const size = Math.max(device.size, Object.keys(entities).length);
    const others = [...this.devices.values()].filter((each) => each !== device && each.size > 0);
    device.isHandled = true;
    if (size === 0) return;
    if (others.length >= MAX_DEVICES || others.reduce((sum, each) => sum + each.size, size) > MAX_ENTITIES) {
      const limit = `at most ${MAX_DEVICES} devices with ${MAX_ENTITIES} entities in all`;
      const text = `${address.device} is not announced to Home Assistant: an uplink takes ${limit}. Add another uplink`;
      return this.context.warn("TOO_MANY_DEVICES", text, { slot: address.slot });
    }
    device.size = size;
    for (const [topic, payload] of this.discovery.entityMessages(address, entities))
      this.retained.set(topic, payload);
  }
}
