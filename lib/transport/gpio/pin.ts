import { messageOf, nodeClosing, StationError } from "../../core/errors";
import type { PinOptions } from "../../device/pins";
import type { Chip, GpioLine } from "./chip";

/** A line that is opened again whenever it fails. Its `Gpio` calls `check` and `close`. */
export abstract class Pin<Options extends PinOptions = PinOptions> {
  /** Why it cannot be used now. */
  problem: StationError | null = null;
  /** The logical level, or `null` while the line cannot be used. */
  active: boolean | null = null;
  private line: GpioLine | null = null;
  private closed = false;

  constructor(
    readonly options: Options,
    protected readonly chip: Chip,
    private readonly changed: () => void,
  ) {}

  /** Opens the line if necessary, and checks its level. */
  abstract check(): void;

  close(): void {
    this.active = null;
    this.drop(nodeClosing());
    this.closed = true;
  }

  protected abstract open(): GpioLine;

  /** Runs `action` on the line, opened if need be. Gives `null`, and sets `problem`, if either fails. */
  protected use<T>(action: (line: GpioLine) => T): T | null {
    if (this.closed) return null;
    try {
      const result = action((this.line ??= this.open()));
      this.problem = null;
      return result;
    } catch (error) {
      this.drop(error instanceof StationError ? error : new StationError("UNAVAILABLE", messageOf(error)));
      return null;
    }
  }

  protected accept(level: boolean | null): void {
    if (level === this.active) return;
    this.active = level;
    this.changed();
  }

  /** Turns a logical level into an electrical one, and back. */
  protected polarised(level: boolean): boolean {
    return level !== this.options.activeLow;
  }

  private drop(cause: StationError): void {
    this.line?.close();
    this.line = null;
    const text = `GPIO ${this.options.pin} cannot be used: ${cause.message}`;
    this.problem = new StationError(cause.code, text, cause.reason);
  }
}
