import { isSameDevice } from "../config/commands";
import type { Config } from "../config/fields";
import type { Clock } from "../core/clock";
import { crc16 } from "../protocol/crc16";
import { Bay, SharedBay, SUPPLY_FAULTS } from "./bay";
import { Faults } from "./faults";
import type { simulationFields } from "./fields";

const SERIALS = 0x10000;

/** The node that claims a port. */
export interface PortOwner {
  device: string;
  /** Called only when the port is simulated. */
  simDevice(): SimulatedDevice;
  onError: (error: unknown) => void;
}

/** The id of a node, and of the tab that it is on. */
interface NodePlace {
  id?: string;
  z?: string;
}

/** The simulated hardware behind one node: what `station-simulator` reaches under that device's id. */
export class SimulatedDevice {
  /** By slot. A device with one pack has slot 1. */
  readonly bays = new Map<number, Bay>();
  /** The bays of its slot boards, by address. A station gives each of these a slot, even without a row. */
  readonly boards = new Map<number, Bay>();
  /** Sets the level of a simulated input. It is `undefined` for a device that is not an input. */
  setLevel: ((active: boolean) => void) | undefined;
  private readonly exposed: { faults: Faults; slot: number | undefined }[] = [];
  /** The bay that each of `bays` is in while no slot table moves it. */
  readonly homes = new Map<Bay, SharedBay>();

  constructor(
    private readonly simRegistry: SimulationRegistry,
    readonly device: string,
    readonly clock: Clock,
    readonly config: Partial<Config<typeof simulationFields>>,
    readonly node: NodePlace,
  ) {}

  /** The bay of a slot. It is made on first use, with a part-charged pack in it unless `empty`. */
  bay(slot = 1, { empty = false } = {}): Bay {
    const { simBay, simSpeed = 1 } = this.config;
    let bay = this.bays.get(slot);
    if (bay) return bay;
    const name = `${simBay === undefined ? `device ${this.device}` : `bay ${simBay}`}/${slot}`.toLowerCase();
    const home = this.simRegistry.bayAt(
      simBay === undefined ? `${name}/${this.node.id}/${empty}` : name,
      () => {
        const made = new SharedBay(this.clock, simSpeed, this.simRegistry.mains);
        // The same flow gives the same packs at every start.
        const serial = this.simRegistry.freeSerial(crc16(Buffer.from(name)));
        if (!empty) made.insert({ serial, soc: 30 + (serial % 50) });
        return made;
      },
    );
    // The other devices of its row may have kept the bay through a deploy that changed this node's speed.
    if (simBay === undefined) home.setSpeed(simSpeed);
    bay = new Bay(home);
    this.homes.set(bay, home);
    this.bays.set(slot, bay);
    return bay;
  }

  /** Lets `station-simulator` switch these faults: those of one slot, or of the whole device. */
  expose<Name extends string>(faults: Faults<Name>, slot?: number): Faults<Name> {
    this.exposed.push({ faults, slot });
    return faults;
  }

  /** The faults that belong to a slot, or without one to the whole device. */
  faultsOf(slot?: number): Faults[] {
    const bay = slot === undefined ? undefined : this.bays.get(slot);
    const own = this.exposed.filter((entry) => entry.slot === slot).map((entry) => entry.faults);
    return [...own, bay?.faults, bay?.pack?.faults].filter((faults) => faults !== undefined);
  }

  close(): void {
    for (const bay of this.bays.values()) bay.close();
    this.simRegistry.simDevices.delete(this);
    this.simRegistry.dropUnusedBays();
  }
}

/** All simulated hardware of the running flows. It is empty again once their nodes have closed. */
export class SimulationRegistry {
  readonly simDevices = new Set<SimulatedDevice>();
  readonly mains = new Faults(SUPPLY_FAULTS);
  private readonly bays = new Map<string, SharedBay>();

  constructor() {
    this.mains.watch(() => this.bays.forEach((bay) => bay.measure()));
  }

  addDevice(
    device: string,
    clock: Clock,
    config: Partial<Config<typeof simulationFields>> = {},
    node: NodePlace = {},
  ): SimulatedDevice {
    const simDevice = new SimulatedDevice(this, device, clock, config, node);
    this.simDevices.add(simDevice);
    return simDevice;
  }

  /** The devices with that id, or without one all. If some of them are on `tab`, it gives only those. */
  find(device: string | undefined, tab: string | undefined): SimulatedDevice[] {
    const found = [...this.simDevices].filter((each) => isSameDevice(each.device, device ?? each.device));
    const near = found.filter(({ node }) => node.z === tab);
    return near.length > 0 ? near : found;
  }

  bayAt(name: string, make: () => SharedBay): SharedBay {
    const bay = this.bays.get(name) ?? make();
    this.bays.set(name, bay);
    return bay;
  }

  /** The first serial number from `wanted` on that no pack has. */
  freeSerial(wanted: number): number {
    const taken = new Set([...this.bays.values()].map(({ pack }) => pack?.serial));
    let serial = wanted % SERIALS;
    while (taken.has(serial)) serial = (serial + 1) % SERIALS;
    return serial;
  }

  /** A bay lasts while a device is in it or at home in it, so its pack outlives a deploy of only some nodes. */
  dropUnusedBays(): void {
    const used = new Set<SharedBay>();
    for (const { homes } of this.simDevices) for (const [bay, home] of homes) used.add(bay.shared).add(home);
    for (const [name, bay] of this.bays) if (!used.has(bay)) this.bays.delete(name);
    if (this.bays.size === 0) this.mains.clear();
  }
}
