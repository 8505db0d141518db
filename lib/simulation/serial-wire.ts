import type { Clock, Timer } from "../core/clock";
import { Faults } from "./faults";
import type { SimulatedDevice } from "./registry";
import { SimulatedWire, type Simulator } from "./wire";

export const SERIAL_FAULTS = {
  echo: "the adapter echoes what it sends",
  noise: "stray bytes come before each reply",
  split: "replies come in pieces, 16 ms apart",
  corrupt: "every third reply has a flipped bit",
  "cut-reply": "every reply lacks its first two bytes, as with a slow direction pin",
} as const;

type Way = "toDevice" | "toPort";

/** The longest frame gap that the wire keeps in place of its line. Modbus needs 1.75 ms at high baud rates. */
export const MAX_WIRE_GAP_MS = 2;
/**
 * A request that would arrive within this time reaches the device at once, and its time on the wire is added to the
 * reply's. The port sees the same timing, and the process wakes once for the exchange.
 */
const AT_ONCE_MS = MAX_WIRE_GAP_MS + 1;

const NOISE = Buffer.from([0x00, 0xff, 0x3f]);
const CUT_BYTES = 2;
const PIECE_BYTES = 32;
const PIECE_GAP_MS = 16;

/** A simulated serial line: bytes take their time on the wire, and arrive in order. */
export class SimulatedSerialWire extends SimulatedWire<Buffer> {
  private readonly defects = new Faults(SERIAL_FAULTS);
  private readonly timers = new Set<Timer>();
  private readonly busyUntil = { toDevice: 0, toPort: 0 };
  private pending: Record<Way, (() => void)[]> = { toDevice: [], toPort: [] };
  /** When the last request that was handed over at once would have arrived. No reply starts before that. */
  private earliestReplyAt = 0;
  private replies = 0;
  private users = 0;

  constructor(
    private readonly clock: Clock,
    private readonly wireMs: (bytes: number) => number,
  ) {
    super("the simulated line");
  }

  override attach(
    make: (send: (bytes: Buffer) => void, simDevice: SimulatedDevice) => Simulator<Buffer>,
    simDevice: SimulatedDevice,
  ): () => void {
    simDevice.expose(this.defects);
    const detach = super.attach(make, simDevice);
    this.users++;
    return () => {
      detach();
      if (--this.users > 0) return;
      for (const timer of this.timers) timer.cancel();
      this.timers.clear();
      this.pending = { toDevice: [], toPort: [] };
    };
  }

  /** The next request starts no sooner than this. */
  keepSilentUntil(time: number): void {
    this.busyUntil.toDevice = Math.max(this.busyUntil.toDevice, time);
  }

  protected override fromPort(bytes: Buffer): void {
    const now = this.clock.now();
    const arrival = this.occupy("toDevice", now, this.wireMs(bytes.length));
    if (arrival <= now + AT_ONCE_MS && this.pending.toDevice.length === 0 && !this.defects.has("echo")) {
      this.earliestReplyAt = arrival;
      return super.fromPort(bytes);
    }
    this.deliverAfter("toDevice", arrival - now, () => {
      if (this.defects.has("echo")) super.fromDevice(bytes);
      super.fromPort(bytes);
    });
  }

  protected override fromDevice(reply: Buffer): void {
    let bytes = this.defects.has("cut-reply") ? reply.subarray(CUT_BYTES) : reply;
    if (this.defects.has("corrupt") && ++this.replies % 3 === 0 && bytes.length > 0) {
      const middle = bytes.length >> 1;
      bytes = Buffer.from(bytes);
      bytes.writeUInt8(bytes.readUInt8(middle) ^ 0x40, middle);
    }
    if (this.defects.has("noise")) bytes = Buffer.concat([NOISE, bytes]);
    const size = this.defects.has("split") ? Math.min(PIECE_BYTES, Math.ceil(bytes.length / 2)) : Infinity;
    const now = this.clock.now();
    const start = Math.max(now, this.earliestReplyAt);
    for (let at = 0; at < bytes.length; at += size) {
      const piece = size < bytes.length ? bytes.subarray(at, at + size) : bytes;
      const arrival = this.occupy("toPort", start, (at > 0 ? PIECE_GAP_MS : 0) + this.wireMs(piece.length));
      this.deliverAfter("toPort", arrival - now, () => super.fromDevice(piece));
    }
  }

  /** Takes one direction of the wire for `ms`, from `start` or from when it is free. Gives the end of that time. */
  private occupy(way: Way, start: number, ms: number): number {
    return (this.busyUntil[way] = Math.max(start, this.busyUntil[way]) + Math.ceil(ms));
  }

  private deliverAfter(way: Way, ms: number, deliver: () => void): void {
    // Timers of nearly the same time may fire in any order, so each delivers whatever is next.
    this.pending[way].push(deliver);
    const timer = this.clock.after(Math.ceil(ms), () => {
      this.timers.delete(timer);
      this.pending[way].shift()?.();
    });
    this.timers.add(timer);
  }
}
