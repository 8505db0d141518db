import { type Frame, FRAME_CYCLE_MS } from "../../lib/bss/pack/codec";
import { PackReceiver } from "../../lib/bss/pack/receiver";

/**
 * A pack that sends frames although the slot counts as empty. The board itself drops those frames, but a station
 * must learn of a pack that a broken limit switch hides. Times are monotonic.
 */
export class UndetectedPack {
  private readonly receiver = new PackReceiver();
  private heardAt = -Infinity;
  private wasHeardWhileEmpty = false;

  /** Takes frames also while the slot is occupied, so that the pack's data goes on when the switch opens. */
  receive(frame: Frame, data: Uint8Array, isEmpty: boolean, now: number): void {
    if (!this.isSending(now)) this.receiver.reset();
    this.receiver.accept(frame, data, now);
    this.heardAt = now;
    this.wasHeardWhileEmpty = isEmpty;
  }

  /** The pack's 18 frames, or `null` if they are incomplete or may be left over from a pack that was removed. */
  image(now: number): Buffer | null {
    const isLive = this.wasHeardWhileEmpty && this.isSending(now) && this.receiver.condition(now) === "live";
    return isLive ? this.receiver.image : null;
  }

  private isSending(now: number): boolean {
    return now - this.heardAt < FRAME_CYCLE_MS;
  }
}
