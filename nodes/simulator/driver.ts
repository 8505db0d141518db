import { isSameDevice } from "../../lib/config/commands";
import { quote, StationError } from "../../lib/core/errors";
import { round } from "../../lib/core/numbers";
import type { Bay } from "../../lib/simulation/bay";
import type { Faults } from "../../lib/simulation/faults";
import type { PackOptions } from "../../lib/simulation/pack";
import type { Rig, Workshop } from "../../lib/simulation/registry";

export interface Target {
  /** May be left out while only one device is simulated. */
  device?: string;
  /** May be left out for a device with one slot. */
  slot?: number;
}

const bad = (text: string): StationError => new StationError("BAD_COMMAND", text);

/** The hand that moves packs and breaks things in the simulated devices. It cannot reach a real one. */
export class SimulationControl {
  constructor(
    private readonly workshop: Workshop,
    private nextSerial: number,
  ) {}

  insert(target: Target, options: Omit<PackOptions, "serial"> & { serial?: number }): object {
    const { bay, ...where } = this.findBay(target);
    if (bay.pack)
      throw new StationError("REFUSED", `slot ${where.slot} holds a pack already. Remove that first`);
    const pack = bay.insert({ ...options, serial: options.serial ?? this.nextSerial++ % 0x10000 });
    return { ...where, serial: pack.serial, soc: options.soc };
  }

  remove(target: Target): object {
    const { bay, ...where } = this.findBay(target);
    const removed = bay.pack !== null;
    bay.remove();
    return { ...where, removed };
  }

  setFault(target: Target, typed: string, on: boolean): object {
    const name = typed.toLowerCase().replace(/[\s_]+/g, "-");
    const { mains } = this.workshop;
    if (mains.knows(name)) {
      mains.set(name, on);
      return { fault: name, on };
    }
    const rig = this.findRig(target);
    const slot = this.findSlot(rig, target);
    const sets = [...(slot === undefined ? [] : rig.faultsOf(slot)), ...rig.faultsOf()];
    const faults = sets.find((set) => set.knows(name));
    if (!faults) {
      const known = sets.flatMap((set) => Object.keys(set.catalogue)).join(", ");
      const hint = slot === undefined ? " Give a slot for the faults of a slot or a pack." : "";
      const empty = slot !== undefined && !rig.bays.get(slot)?.pack ? " The slot holds no pack." : "";
      throw bad(`${rig.device} has no fault ${quote(typed)} here.${hint}${empty} It has: ${known}`);
    }
    faults.set(name, on);
    return { device: rig.device, slot, fault: name, on };
  }

  /** Ends the faults of a slot, of a device or, with no target, of everything. */
  clearFaults(target: Target): object {
    const isEverything = target.device === undefined && target.slot === undefined;
    const rigs = isEverything ? this.workshop.rigs : [this.findRig(target)];
    if (isEverything) this.workshop.mains.clear();
    for (const rig of rigs) {
      const slots =
        target.slot === undefined ? [undefined, ...rig.bays.keys()] : [this.findSlot(rig, target)];
      for (const faults of slots.flatMap((slot) => rig.faultsOf(slot))) faults.clear();
    }
    return target;
  }

  setLevel(target: Target, active: boolean): object {
    const rig = this.findRig(target);
    if (!rig.setLevel) throw bad(`${rig.device} is not an input that can be set`);
    rig.setLevel(active);
    return { device: rig.device, active };
  }

  list(): object {
    const describe = (sets: Faults[]): object[] =>
      sets.flatMap((set) =>
        Object.entries(set.catalogue).map(([name, text]) => ({ name, text, on: set.has(name) })),
      );
    const devices = [...this.workshop.rigs].map((rig) => ({
      device: rig.device,
      settable: rig.setLevel !== undefined,
      faults: describe(rig.faultsOf()),
      slots: [...rig.bays].map(([slot, bay]) => {
        const state = bay.measure();
        const pack = state && {
          serial: bay.pack?.serial,
          soc: round(state.actual.soc, 1),
          current: round(state.actual.current, 2),
        };
        return { slot, pack, switchedOn: bay.isSwitchedOn, faults: describe(rig.faultsOf(slot)) };
      }),
    }));
    return { devices, faults: describe([this.workshop.mains]) };
  }

  private findRig({ device }: Target): Rig {
    const rigs = [...this.workshop.rigs];
    const [rig, other] = rigs.filter((each) => device === undefined || isSameDevice(each.device, device));
    if (rig && !other) return rig;
    const known = `Simulated are: ${rigs.map((each) => each.device).join(", ") || "none"}`;
    if (device === undefined) throw bad(`give a device. ${known}`);
    throw bad(
      rig ? `two devices have the id ${quote(device)}` : `${quote(device)} is not simulated. ${known}`,
    );
  }

  private findSlot(rig: Rig, { slot }: Target): number | undefined {
    const slots = [...rig.bays.keys()];
    if (slot === undefined) return slots.length === 1 ? slots[0] : undefined;
    if (slots.includes(slot)) return slot;
    throw bad(`${rig.device} has no slot ${slot}. It has: ${slots.join(", ") || "none"}`);
  }

  private findBay(target: Target): { device: string; slot: number; bay: Bay } {
    const rig = this.findRig(target);
    const slot = this.findSlot(rig, target);
    const bay = slot === undefined ? undefined : rig.bays.get(slot);
    if (slot !== undefined && bay) return { device: rig.device, slot, bay };
    throw bad(rig.bays.size > 0 ? `give a slot of ${rig.device}` : `${rig.device} has no place for a pack`);
  }
}
