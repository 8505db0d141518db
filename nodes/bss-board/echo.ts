import type { EchoMode } from "../../lib/transport/serial/line";
import type { ModbusFrame } from "./protocol";

/** No echo takes longer than this, even through a gateway. */
const LATEST_ECHO_MS = 500;
/** This many copies of one write, each right after its reply, are taken for an echo loop. */
const MAX_REPEATS = 100;

/**
 * Tells an adapter's echo of our reply from a request. Only a function 06 reply leaves doubt, being a copy of
 * its request; every other reply shows whether the adapter echoes. Times are monotonic.
 */
export class EchoFilter {
  /** Whether the adapter echoes. `null` until a reply has shown that. */
  private echoes: boolean | null;
  private sent: { reply: Buffer; endsAt: number } | null = null;
  private repeats = 0;

  /** `latencyMs` is how long an adapter may hold bytes back. */
  constructor(
    private readonly mode: EchoMode,
    private readonly latencyMs: number,
  ) {
    this.echoes = mode === "auto" ? null : mode === "on";
  }

  /** `endsAt` is when the reply will have left the wire. */
  expect(reply: Buffer, endsAt: number): void {
    this.sent = { reply, endsAt };
  }

  /**
   * Call it for every frame received. `loop` means that the adapter echoes although neither the setting nor
   * earlier replies said so.
   */
  judge(frame: ModbusFrame, now: number): "traffic" | "echo" | "loop" {
    const { sent, repeats } = this;
    this.sent = null;
    this.repeats = 0;
    if (!sent) return "traffic";
    if (!frame.bytes.equals(sent.reply)) {
      // Skipped bytes may have been a damaged echo.
      if (frame.skipped === 0) this.echoes ??= false;
      return "traffic";
    }
    if (!frame.isRequest) {
      if (this.mode === "auto") this.echoes = true;
      return "echo";
    }
    const delay = now - sent.endsAt;
    if (delay > LATEST_ECHO_MS) return "traffic";
    // If the frame may be an echo, it gets no reply. The write has been done, and a master will ask again.
    if (this.echoes ?? delay <= this.latencyMs) return "echo";
    if (repeats >= MAX_REPEATS) return "loop";
    this.repeats = repeats + 1;
    return "traffic";
  }
}
