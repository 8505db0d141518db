import type { Config } from "../config/fields";
import type { Clock } from "../core/clock";
import { crc16 } from "../protocol/crc16";
import { Bay, SUPPLY_FAULTS } from "./bay";
import { Faults } from "./faults";
import type { simulationFields } from "./fields";

/** The node that claims a port. */
export interface PortOwner {
  device: string;
  /** Called only when the port is simulated. */
  simDevice(): SimulatedDevice;
  onError: (error: unknown) => void;
}

/** The simulated hardware behind one node: what `station-simulator` reaches under that device's id. */
export class SimulatedDevice {
  /** By slot. A device with one pack has slot 1. */
  readonly bays = new Map<number, Bay>();
  /** Sets the level of a simulated input. It is `undefined` for a device that is not an input. */
  setLevel: ((active: boolean) => void) | undefined;
  private readonly exposed: { faults: Faults; slot: number | undefined }[] = [];
  private readonly namedBays: string[] = [];

  constructor(
    private readonly simRegistry: SimulationRegistry,
    readonly device: string,
    readonly clock: Clock,
    private readonly config: Partial<Config<typeof simulationFields>>,
  ) {}

  /** The bay of a slot. It is made on first use, with a part-charged pack in it unless `empty`. */
  bay(slot = 1, { empty = false } = {}): Bay {
    const { simBay, simSpeed } = this.config;
    let bay = this.bays.get(slot);
    if (bay) return bay;
    const name = `${simBay === undefined ? `device ${this.device}` : `bay ${simBay}`}/${slot}`.toLowerCase();
    bay = this.simRegistry.borrowBay(name, () => {
      const made = new Bay(this.clock, simSpeed, this.simRegistry.mains);
      // The same flow gives the same packs at every start.
      const serial = crc16(Buffer.from(name));
      if (!empty) made.insert({ serial, soc: 30 + (serial % 50) });
      return made;
    });
    this.namedBays.push(name);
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
    for (const name of this.namedBays.splice(0)) this.simRegistry.returnBay(name);
    this.simRegistry.simDevices.delete(this);
  }
}

/** All simulated hardware of the running flows. It is empty again once their nodes have closed. */
export class SimulationRegistry {
  readonly simDevices = new Set<SimulatedDevice>();
  readonly mains = new Faults(SUPPLY_FAULTS);
  private readonly bays = new Map<string, { bay: Bay; users: number }>();

  constructor() {
    this.mains.watch(() => this.bays.forEach(({ bay }) => bay.measure()));
  }

  addDevice(
    device: string,
    clock: Clock,
    config: Partial<Config<typeof simulationFields>> = {},
  ): SimulatedDevice {
    const simDevice = new SimulatedDevice(this, device, clock, config);
    this.simDevices.add(simDevice);
    return simDevice;
  }

  borrowBay(name: string, make: () => Bay): Bay {
    const entry = this.bays.get(name) ?? { bay: make(), users: 0 };
    entry.users++;
    this.bays.set(name, entry);
    return entry.bay;
  }

  returnBay(name: string): void {
    const entry = this.bays.get(name);
    if (entry && --entry.users === 0) this.bays.delete(name);
    if (this.bays.size === 0) this.mains.clear();
  }
}
