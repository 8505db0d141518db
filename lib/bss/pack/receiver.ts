import type { CanFrame } from "../../transport/can/frame";
import {
  decodePackId,
  type Frame,
  FRAME_BYTES,
  FRAMES,
  identifyFrame,
  IMAGE_BYTES,
  VERSION_FRAME,
} from "./codec";

/** A pack counts as lost after this long: five of the board's time-outs of 1 s. */
export const LOST_MS = 5000;

const STATUS_FRAME_ID = 0x303;

/** The slowest frame comes every 3 s, and missing it once should not stop a charge. */
const maxAge = ({ cycleMs }: Frame): number => Math.max(LOST_MS, 2 * cycleMs + 1000);

/** `incomplete`: frames come, but not all 18 are in and fresh. */
type PackCondition = "live" | "incomplete" | "silent";
type Change = "none" | "values" | "safety";

/** The pack and frame that a CAN frame carries, or `undefined` if it is not pack data. */
export function packFrameOf(can: CanFrame): { pack: number; frame: Frame } | undefined {
  if (can.extended || can.remote || can.error || can.flexible) return undefined;
  const found = identifyFrame(can.id);
  return found && can.data.length >= found.frame.minLength ? found : undefined;
}

/** Gathers one pack's frames into its image, and knows the age of each. Times are monotonic. */
export class PackReceiver {
  readonly image = Buffer.alloc(IMAGE_BYTES);
  private readonly seenAt = new Float64Array(FRAMES.length).fill(-Infinity);
  private heardAt = -Infinity;
  private id: string | null = null;

  accept(frame: Frame, data: Uint8Array, now: number): Change {
    // Frames that arrive after a silence may be from another pack.
    if (now - this.heardAt >= LOST_MS) this.reset();
    const { image } = this;
    const start = frame.index * FRAME_BYTES;
    const emergency = image[start + 1];
    let changed = false;
    for (let at = 0; at < FRAME_BYTES; at++) {
      const byte = data[at] ?? 0;
      changed ||= image[start + at] !== byte;
      image[start + at] = byte;
    }
    const replaced = changed && frame.index === VERSION_FRAME && this.followPackChange();
    this.heardAt = this.seenAt[frame.index] = now;

    if (!changed) return "none";
    // This frame's rolling counter always changes, so only the byte with the emergency nibble is compared.
    const statusChanged = frame.id === STATUS_FRAME_ID && image[start + 1] !== emergency;
    return frame.bearsOnSafety || statusChanged || replaced ? "safety" : "values";
  }

  condition(now: number): PackCondition {
    if (now - this.heardAt >= LOST_MS) return "silent";
    return FRAMES.some((frame) => this.isMissing(frame, now)) ? "incomplete" : "live";
  }

  /** The frames that are missing or too old. */
  missing(now: number): Frame[] {
    return FRAMES.filter((frame) => this.isMissing(frame, now));
  }

  reset(): void {
    this.image.fill(0);
    this.seenAt.fill(-Infinity);
    this.heardAt = -Infinity;
    this.id = null;
  }

  private isMissing(frame: Frame, now: number): boolean {
    return now - (this.seenAt[frame.index] ?? -Infinity) >= maxAge(frame);
  }

  /** Notices a new pack id. The frames that came no later than the old pack's last id are then dropped. */
  private followPackChange(): boolean {
    const before = this.id;
    this.id = decodePackId(this.image);
    if (before === null || before === this.id) return false;
    const oldPackAt = this.seenAt[VERSION_FRAME] ?? -Infinity;
    this.seenAt.forEach((time, index) => {
      if (time <= oldPackAt) this.seenAt[index] = -Infinity;
    });
    return true;
  }
}
