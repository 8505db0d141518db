import { type RegisterBank, serve } from "../../lib/bss/slave";
import type { Timer } from "../../lib/core/clock";
import { ignore } from "../../lib/core/errors";
import type { DeviceContext } from "../../lib/device/context";
import { EXCEPTION_FLAG } from "../../lib/protocol/modbus/rtu";
import type { Line, Turn } from "../../lib/transport/serial/line";
import { EchoFilter } from "./echo";
import { BROADCAST, FrameReader, MAX_TRAILING, type ModbusFrame } from "./protocol";

/** USB adapters hand bytes over up to 16 ms apart, and a UART up to 16 bytes at a time. */
const BURST = { ms: 25, bytes: 16 };
/** If a timer fires this late, the event loop was busy, and the rest of a frame may still be waiting to be read. */
const LATE_MS = 10;

interface Slave extends RegisterBank {
  /** A request for this board has been carried out, or turned down with an exception. */
  served(succeeded: boolean): void;
  /** The serial port is lost, so no request of the master can arrive. */
  disconnected(cause: string): void;
}

/** One Modbus slave. It carries out the requests for its address, and answers no others. */
export class Responder {
  private readonly silenceMs: number;
  private reader: FrameReader;
  private echo: EchoFilter;
  private silence: Timer | undefined;
  /** The reply that waits for the frame gap, and how many bytes have come since its request. */
  private due: { reply: Buffer; following: number } | null = null;
  private closed = false;

  constructor(
    private readonly context: DeviceContext,
    private readonly line: Line,
    private readonly address: number,
    private readonly slave: Slave,
  ) {
    this.silenceMs = Math.ceil(BURST.ms + line.wireMs(BURST.bytes));
    this.reader = new FrameReader(address);
    this.echo = new EchoFilter(line.echo, this.silenceMs);
    line.listen({ data: (chunk) => this.receive(chunk), closed: ({ message }) => this.startAfresh(message) });
  }

  close(): void {
    this.closed = true;
    this.due = null;
    this.silence?.cancel();
  }

  private receive(chunk: Buffer): void {
    if (this.closed) return;
    this.silence?.cancel();
    if (this.due) this.due.following += chunk.length;
    const frames = this.reader.push(chunk);
    if (this.reader.isUnsettled) this.awaitSilence(true);
    for (const frame of frames) this.handle(frame);
  }

  private awaitSilence(mayProlong: boolean): void {
    const { clock } = this.context;
    const end = clock.now() + this.silenceMs;
    this.silence = clock.after(this.silenceMs, () => {
      if (mayProlong && clock.now() - end > LATE_MS) return this.awaitSilence(false);
      for (const frame of this.reader.silence()) this.handle(frame);
    });
  }

  private handle(frame: ModbusFrame): void {
    const verdict = this.echo.judge(frame, this.context.clock.now());
    if (verdict === "loop") {
      const text =
        "The same write came back after every reply. If the adapter echoes, set the port's echo to on";
      this.context.event("ECHO_LOOP", text);
    }
    const target = frame.bytes.readUInt8(0);
    if (verdict !== "traffic" || !frame.isRequest || ![this.address, BROADCAST].includes(target)) return;

    const reply = serve(frame.bytes, this.slave);
    if (target !== BROADCAST) {
      this.due = { reply, following: frame.following };
      this.sendAfterGap();
    }
    this.slave.served(reply.readUInt8(1) < EXCEPTION_FLAG);
  }

  /** The line keeps the frame gap before each job, and reports a write that fails. */
  private sendAfterGap(): void {
    const { due } = this;
    const following = due?.following;
    const send = async (turn: Turn): Promise<void> => {
      // A master that has sent more bytes is no longer waiting, and a reply would collide with its traffic.
      if (!this.due || this.due.following > MAX_TRAILING) return;
      if (this.due !== due || due.following !== following) return this.sendAfterGap();
      this.due = null;
      this.echo.expect(due.reply, this.context.clock.now() + this.line.wireMs(due.reply.length));
      await turn.write(due.reply);
    };
    this.line.run(send, { lane: "command", key: "reply" }).catch(ignore);
  }

  /** Forgets what was learned about the link, because the next one may use another adapter. */
  private startAfresh(cause: string): void {
    if (this.closed) return;
    this.due = null;
    this.silence?.cancel();
    this.reader = new FrameReader(this.address);
    this.echo = new EchoFilter(this.line.echo, this.silenceMs);
    this.slave.disconnected(cause);
  }
}
