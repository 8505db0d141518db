// Digital inputs and outputs as the roles see them, whether they are GPIO pins or the channels of an I/O board.
import type { StationError } from "../core/errors";

export interface PinOptions {
  /** A BCM number, or a board's channel. */
  pin: number;
  /** Low means active. */
  activeLow: boolean;
}

export interface InputOptions extends PinOptions {
  /** A new level is accepted once it has been stable for this long. */
  debounceMs: number;
  /**
   * The input turns active without debouncing, even for a pulse too short to be read. Only the return is
   * debounced.
   */
  trips?: boolean;
}

export interface OutputOptions extends PinOptions {
  /** The level that the output starts at, and comes back at after a failure. Default inactive. */
  restsActive?(): boolean;
  /** The level that the output is left at on close. Default its resting level. */
  closesActive?(): boolean;
}

export interface DigitalInput {
  /** The logical level, or `null` while the pin cannot be used. */
  readonly active: boolean | null;
  /** Why the pin cannot be used now. */
  readonly problem: StationError | null;
  /** For a pin that is polled: reads it more often for the next `WATCH_MS`. */
  watch?(): void;
}

export interface DigitalOutput extends DigitalInput {
  /** Writes the level and reads it back. Throws or rejects if the pin does not take it. */
  set(active: boolean): Promise<void> | void;
  /** Like `set`, for a write that nobody waits for. A failure is reported as the node's lasting fault. */
  trySet(active: boolean): void;
}

/** The pins of one node. It leaves each output at its safe level when the node closes. */
export interface PinBank {
  readonly simulated: boolean;
  /** Behind a Modbus TCP gateway, the time-outs of other devices hold up its reads. */
  readonly isBehindGateway?: boolean;
  /** `input` and `output` throw `BAD_CONFIG` if the pin is already in use. */
  input(options: InputOptions): DigitalInput;
  output(options: OutputOptions): DigitalOutput;
  /** The listener is called in the same turn as any change of a pin's `active`, and after each round of reads. */
  listen(listener: () => void): void;
  /** What has failed, while the device has failed its self-test. */
  failedTest?(): string | undefined;
}
