import { StationError } from "../../core/errors";
import type { OutputOptions } from "../../device/pins";
import type { Chip, GpioLine } from "./chip";
import { Pin } from "./pin";

/** An output whose every write is read back. A write that failed is not repeated later. */
export class OutputPin extends Pin<OutputOptions> {
  constructor(options: OutputOptions, chip: Chip, changed: () => void) {
    super(options, chip, changed);
    this.active = this.use((line) => this.confirm(line, this.resting));
  }

  set(active: boolean): void {
    const problem = this.write(active);
    if (problem) throw problem;
  }

  trySet(active: boolean): void {
    this.write(active);
  }

  check(): void {
    const expected = this.active ?? this.resting;
    this.accept(this.use((line) => this.confirm(line, expected)));
  }

  override close(): void {
    this.write(this.options.closesActive?.() ?? this.resting);
    super.close();
  }

  protected open(): GpioLine {
    return this.chip.openOutput(this.options.pin, this.polarised(this.resting));
  }

  private get resting(): boolean {
    return this.options.restsActive?.() ?? false;
  }

  private write(active: boolean): StationError | null {
    const level = this.use((line) => {
      line.write(this.polarised(active));
      return this.confirm(line, active);
    });
    const { problem } = this;
    this.accept(level);
    return problem;
  }

  private confirm(line: GpioLine, active: boolean): boolean {
    const high = line.read();
    if (high === this.polarised(active)) return active;
    line.write(this.polarised(this.resting));
    const levels = high ? "high although it was set low" : "low although it was set high";
    throw new StationError(
      "NOT_CONFIRMED",
      `it reads ${levels}. Look for a short, or another program using it`,
    );
  }
}
