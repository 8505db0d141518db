import type { Clock, Timer } from "../../core/clock";
import type { InputOptions } from "../../device/pins";
import type { Chip, GpioLine } from "./chip";
import { Pin } from "./pin";

/** A debounced input. */
export class InputPin extends Pin<InputOptions> {
  private isFirstCheck = true;
  private settling: Timer | undefined;

  constructor(
    options: InputOptions,
    chip: Chip,
    private readonly clock: Clock,
    changed: () => void,
  ) {
    super(options, chip, changed);
    this.active = this.read();
  }

  /** Reads the level, in case an edge was missed. */
  check(): void {
    const level = this.read();
    // No level has been reported yet, and a simulated switch may have moved to its slot's bay since the start.
    const isInitial = this.isFirstCheck && !this.options.trips;
    this.isFirstCheck = false;
    if (level === null || this.active === null || isInitial) this.accept(level);
    else if (level !== this.active && !this.settling) this.edge();
  }

  override close(): void {
    this.settling?.cancel();
    super.close();
  }

  protected open(): GpioLine {
    return this.chip.openInput(this.options.pin, () => this.edge());
  }

  private edge(): void {
    const level = this.read();
    if (level === null) return this.accept(null);
    // Any edge means that the line has been active, whatever it reads by now.
    if (this.options.trips) this.accept(true);
    this.settling?.cancel();
    this.settling = this.clock.after(this.options.debounceMs, () => {
      this.settling = undefined;
      this.accept(this.read());
    });
  }

  private read(): boolean | null {
    return this.use((line) => this.polarised(line.read()));
  }
}
