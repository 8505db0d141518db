import { StationError } from "../../core/errors";
import { Faults } from "../../simulation/faults";
import type { Chip, GpioLine } from "./chip";
import { chipIdOf } from "./header-pins";

export const CHIP_FAULTS = {
  unplugged: "the pins can be neither read nor written",
  "stuck-pin": "outputs keep their level, whatever is written",
} as const;

/** One node's simulated pins, which a simulator can drive and watch. Levels are electrical, and start low. */
export class SimulatedChip implements Chip {
  readonly id: string;
  readonly simulated = true;
  readonly faults = new Faults(CHIP_FAULTS);
  private readonly highPins = new Set<number>();
  private readonly edges = new Map<number, () => void>();
  private readonly loads = new Map<number, (high: boolean) => void>();

  constructor(label?: string) {
    this.id = `simulated ${chipIdOf(label)}`;
  }

  level(pin: number): boolean {
    return this.highPins.has(pin);
  }

  /** Sets a pin from outside. */
  drive(pin: number, high: boolean): void {
    if (high === this.level(pin)) return;
    if (high) this.highPins.add(pin);
    else this.highPins.delete(pin);
    this.loads.get(pin)?.(high);
    this.edges.get(pin)?.();
  }

  /** Calls the listener with an output's level now, and after each change. */
  connect(pin: number, load: (high: boolean) => void): void {
    this.loads.set(pin, load);
    load(this.level(pin));
  }

  openInput(pin: number, edge: () => void): GpioLine {
    this.assertPlugged();
    this.edges.set(pin, edge);
    return this.lineOf(pin);
  }

  openOutput(pin: number, high: boolean): GpioLine {
    const line = this.lineOf(pin);
    line.write(high);
    return line;
  }

  private lineOf(pin: number): GpioLine {
    return {
      read: () => {
        this.assertPlugged();
        return this.level(pin);
      },
      write: (high) => {
        this.assertPlugged();
        if (!this.faults.has("stuck-pin")) this.drive(pin, high);
      },
      close: () => void this.edges.delete(pin),
    };
  }

  private assertPlugged(): void {
    if (this.faults.has("unplugged"))
      throw new StationError("UNAVAILABLE", "the simulated chip is unplugged");
  }
}
