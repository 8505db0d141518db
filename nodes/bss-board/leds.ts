import type { Clock, Timer } from "../../lib/core/clock";
import { type BoardPins, drive } from "./pins";

/** The four LED patterns in the board's manual. */
export const PATTERNS = {
  /** Normal, with or without a pack. The status LED flashes for each successful request. */
  normal: { run: "on", fault: "off" },
  /** The pack has a fault, or a switch or output pin has failed. */
  fault: { run: "off", fault: "on" },
  /** The pack's CAN frames have stopped. */
  lost: { run: "off", fault: "blink" },
  /** The DIP switch is at 0, or cannot be read. */
  "no-address": { run: "blink", fault: "off" },
} as const;
export type Pattern = keyof typeof PATTERNS;

const BLINK_MS = 500;
const FLASH_MS = 50;

export class Leds {
  private pattern: Pattern | null = null;
  private blinking: Timer | undefined;
  private flashing: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly pins: BoardPins["leds"],
  ) {}

  show(pattern: Pattern): void {
    if (pattern === this.pattern) return;
    this.pattern = pattern;
    let isLit = true;
    this.blinking?.cancel();
    // A steady LED is written again too, in case its pin could not be opened before.
    this.blinking = this.clock.every(BLINK_MS, () => this.light(pattern, (isLit = !isLit)));
    this.light(pattern, isLit);
  }

  /** A flash is not lengthened, so that the LED flickers however fast the master polls. */
  flash(): void {
    if (this.flashing || this.pattern !== "normal") return;
    this.flashing = this.clock.after(FLASH_MS, () => {
      drive(this.pins.status, false);
      this.flashing = this.clock.after(FLASH_MS, () => (this.flashing = undefined));
    });
    drive(this.pins.status, true);
  }

  close(): void {
    this.blinking?.cancel();
    this.flashing?.cancel();
  }

  private light(pattern: Pattern, isLit: boolean): void {
    for (const led of ["run", "fault"] as const) {
      const state = PATTERNS[pattern][led];
      drive(this.pins[led], state === "on" || (state === "blink" && isLit));
    }
  }
}
