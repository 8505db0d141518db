import type { Link, LinkEvents, Transport } from "../transport/port";
import { Faults } from "./faults";
import type { SimulatedDevice } from "./registry";

/** A device's side of the wire. It answers through the `send` function that it was made with. */
export interface Simulator<T> {
  receive(data: T): void;
  close(): void;
}

export const WIRE_FAULTS = {
  "cut-cable": "nothing gets through, either way",
  unplugged: "the adapter is gone",
} as const;

/** A transport with simulators on its far end. They live on while the port is closed and opened. */
export class SimulatedWire<T> implements Transport<T> {
  readonly simulated = true;
  private readonly faults = new Faults(WIRE_FAULTS);
  private readonly simulators = new Set<Simulator<T>>();
  private events: LinkEvents<T> | null = null;

  constructor(readonly name: string) {
    this.faults.watch((name, on) => {
      if (name === "unplugged" && on) this.events?.lost(new Error("the adapter was unplugged"));
    });
  }

  /** The function returned takes the simulator off the wire and closes it. */
  attach(
    make: (send: (data: T) => void, simDevice: SimulatedDevice) => Simulator<T>,
    simDevice: SimulatedDevice,
  ): () => void {
    simDevice.expose(this.faults);
    const simulator = make((data) => {
      if (!this.faults.has("cut-cable")) this.fromDevice(data);
    }, simDevice);
    this.simulators.add(simulator);
    return () => {
      if (this.simulators.delete(simulator)) simulator.close();
    };
  }

  open(events: LinkEvents<T>): Promise<Link<T>> {
    if (this.faults.has("unplugged")) return Promise.reject(new Error("the adapter was unplugged"));
    this.events = events;
    return Promise.resolve({
      write: (data) => this.fromPort(data),
      close: () => void (this.events = null),
    });
  }

  /** A subclass overrides these two to add delays and defects. */
  protected fromPort(data: T): void {
    if (!this.faults.has("cut-cable")) for (const simulator of this.simulators) simulator.receive(data);
  }

  protected fromDevice(data: T): void {
    this.events?.data(data);
  }
}
