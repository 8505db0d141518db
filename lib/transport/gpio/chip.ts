/** One open line. Levels are electrical: true is high. Both calls throw once the line is gone. */
export interface GpioLine {
  read(): boolean;
  write(high: boolean): void;
  /** Never throws. An output keeps its level. */
  close(): void;
}

/** A GPIO controller, real or simulated. Opening fails with `UNAVAILABLE`, and says what to do. */
export interface Chip {
  /** Equal for two chips whose pins are the same pins. */
  readonly id: string;
  readonly simulated: boolean;
  /** `edge` is called after every change, and once for a pulse that was over before it could be read. */
  openInput(pin: number, edge: () => void): GpioLine;
  /** Opens the line at the given level, without a glitch to the other level. */
  openOutput(pin: number, high: boolean): GpioLine;
}

/** The `reason` of a failure that udev normally ends within a moment. */
export const AWAITING_ACCESS = "AWAITING_ACCESS";
