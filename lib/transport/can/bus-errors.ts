import type { Timer } from "../../core/clock";
import type { DeviceContext } from "../../device/context";
import { decodeErrorFrame } from "./error-frame";
import type { CanFrame } from "./frame";

const QUIET_MS = 5000;

/** Reports error frames as one lasting fault, which ends when they have stopped for a while. */
export class BusErrorWatch {
  private timer: Timer | undefined;
  private seen = false;
  /** The remedies already reported during this fault. An error with a new remedy causes one more event. */
  private readonly remedies = new Set<string>();

  constructor(private readonly context: DeviceContext) {}

  notice(frame: CanFrame): void {
    const error = decodeErrorFrame(frame);
    if (!error) return;
    this.seen = true;
    if (this.remedies.has(error.remedy)) return;
    this.remedies.add(error.remedy);
    const text = `CAN errors (${error.description}). ${error.remedy}`;
    this.context.fault("CAN_ERRORS", text);
    if (this.timer) return this.context.warn("CAN_ERRORS", text);
    this.timer = this.context.clock.every(QUIET_MS, () => {
      if (!this.seen) {
        this.close();
        this.context.recovered("CAN_ERRORS", "The CAN errors have stopped");
      }
      this.seen = false;
    });
  }

  close(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.remedies.clear();
  }
}
